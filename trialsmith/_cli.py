"""The command line. Everything heavy is imported inside the commands, so that --help answers at once."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_COULD_NOT_START = 2


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"trialsmith {version('trialsmith')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """From raw clinical trial extracts to SDTM, ADaM, tables, listings and figures.

    Exit status: 0 all is well, 1 the data have errors, 2 could not start, 3 a program failed.
    """
    # A console in a legacy code page must not turn a finding that quotes the data into a crash.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@app.command()
def run(
    study: Annotated[str, typer.Argument(help="A study's folder, or the name of a bundled study.")],
    raw: Annotated[Path | None, typer.Option(help="The folder of raw extracts, if not the study's own.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Where to write: STUDY/out, or out/NAME for a bundled study.")
    ] = None,
    delivery: Annotated[str | None, typer.Option(help="Build only the outputs of this delivery in study.toml.")] = None,
) -> None:
    """Build a study: SDTM, ADaM and every output."""
    from trialsmith._run import run

    with _plain_errors():
        done = run(study, raw=raw, out=out, delivery=delivery)
    typer.echo(done)
    raise typer.Exit(done.exit_status)


@app.command()
def new(
    folder: Annotated[Path, typer.Argument(help="A folder that is empty or does not exist yet.")],
    source: Annotated[
        str, typer.Option("--from", help="The study to start from: a folder or a bundled one.")
    ] = "starter",
) -> None:
    """Start a study that runs as it is."""
    from trialsmith._bundled import copy_study

    with _plain_errors():
        copy_study(source, folder)
    typer.echo(f"Started a study in {folder}. Build it with: trialsmith run {folder}")


@contextmanager
def _plain_errors() -> Iterator[None]:
    from trialdata import TrialError

    try:
        yield
    except TrialError as error:
        typer.echo(error, err=True)
        raise typer.Exit(_COULD_NOT_START) from None
