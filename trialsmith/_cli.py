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

    Exit status: 0 all is well, 1 errors in the data or differences, 2 could not start or compare, 3 a program failed.
    """
    # A console in a legacy code page must not turn a finding that quotes the data into a crash.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@app.command(context_settings={"allow_extra_args": True})
def run(
    context: typer.Context,
    study: Annotated[str, typer.Argument(help="A study's folder, or the name of a bundled study.")],
    raw: Annotated[Path | None, typer.Option(help="The folder of raw extracts, if not the study's own.")] = None,
    qc: Annotated[
        Path | None, typer.Option(help="The folder of QC results: by default the study's own, but not with --raw.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Where to write: STUDY/out, or out/NAME for a bundled study.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="ID ...", help="Build only these datasets or outputs, and what they need."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Rebuild also what is current.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would run and why, and write nothing.")] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Programs at a time: by default one for each core, up to 4.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    blind: Annotated[bool, typer.Option("--blind", help="Replace what reveals treatment with dummies.")] = False,
    cutoff: Annotated[str | None, typer.Option(metavar="DATE", help="Cut the data after this day.")] = None,
    snapshot: Annotated[str | None, typer.Option(metavar="NAME", help="Keep a copy in OUT/snapshots/NAME.")] = None,
    delivery: Annotated[
        str | None, typer.Option(help="Build only the outputs of this delivery in study.toml, with no QC.")
    ] = None,
) -> None:
    """Build what is stale in a study: SDTM, ADaM and every output, checked and compared with its QC."""
    if context.args and not only:
        context.fail(f"Give one study; {context.args[0]} is one too many.")
    from trialsmith._run import run

    with _plain_errors():
        done = run(
            study,
            raw=raw,
            qc=qc,
            out=out,
            only=[*(only or []), *context.args],
            force=force,
            dry_run=dry_run,
            jobs=jobs,
            scheduler=scheduler,
            delivery=delivery,
            blind=blind,
            cutoff=cutoff,
            snapshot=snapshot,
        )
    typer.echo(done)
    raise typer.Exit(done.exit_status)


@app.command(context_settings={"allow_extra_args": True})
def compare(
    context: typer.Context,
    a: Annotated[Path, typer.Argument(help="A dataset, a file of results, an RTF or DOCX document, or a folder.")],
    b: Annotated[Path, typer.Argument(help="Another of the same kind, in any format.")],
    key: Annotated[list[str] | None, typer.Option(metavar="VAR ...", help="The variables that identify a row.")] = None,
    spec: Annotated[
        Path | None, typer.Option(help="A spec or study to take keys from: by default the study that holds A or B.")
    ] = None,
    absolute: Annotated[
        list[str] | None, typer.Option(metavar="[VAR=]SIZE", help="An absolute tolerance. May be repeated.")
    ] = None,
    relative: Annotated[
        list[str] | None, typer.Option(metavar="[VAR=]SIZE", help="A relative tolerance. May be repeated.")
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="B may leave out variables, parameters, results and files.")
    ] = False,
    encoding: Annotated[str | None, typer.Option(help="Of the datasets that are not UTF-8, such as cp1252.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the report.")] = False,
    html: Annotated[Path | None, typer.Option(help="Write a page with the differences side by side.")] = None,
    excel: Annotated[Path | None, typer.Option(help="Write a tracker as an Excel workbook.")] = None,
) -> None:
    """Compare two datasets, files of results, finished tables, or folders of them.

    Exit status: 0 they match, 1 they differ, 2 could not compare.
    """
    if context.args and not key:
        context.fail(f"Give two things to compare; {context.args[0]} is one too many.")
    if {path.resolve() for path in (html, excel) if path} & {a.resolve(), b.resolve()}:
        context.fail("A report cannot be written over A or B.")
    from trialsmith._compare_command import compared

    keys = [*(key or []), *context.args]
    comparison = compared(
        a, b, keys=keys, absolute=absolute or [], relative=relative or [], spec=spec, partial=partial, encoding=encoding
    )
    typer.echo(comparison.to_json() if as_json else comparison)
    with _plain_errors():
        if html:
            comparison.write_html(html)
        if excel:
            comparison.write_excel(excel)
    raise typer.Exit(comparison.exit_status)


@app.command()
def check(
    path: Annotated[Path, typer.Argument(help="A dataset, or a folder of them with any define.xml files.")],
    terminology: Annotated[
        list[Path] | None, typer.Option(help="The text file of an NCI EVS release. May be repeated.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Of the datasets that are not UTF-8, such as cp1252.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the report.")] = False,
) -> None:
    """Check datasets against the CDISC guides, the terminology, their define.xml and each other.

    Exit status: 0 no errors, 1 errors, 2 could not check.
    """
    from trialsmith._conformance import check_path

    with _plain_errors():
        checked = check_path(path, terminology or [], encoding)
    typer.echo(checked.to_json() if as_json else checked)
    raise typer.Exit(checked.exit_status)


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(help="A CSV, Excel, XPT, SAS7BDAT, Parquet, Dataset-JSON or NDJSON file.")],
    target: Annotated[Path, typer.Argument(help="The file to write, in the format of its extension.")],
    encoding: Annotated[str | None, typer.Option(help="Of a source that is not UTF-8, such as cp1252.")] = None,
    member: Annotated[str | None, typer.Option(help="The dataset or sheet, if the source holds several.")] = None,
) -> None:
    """Convert a dataset, keeping labels, formats and lengths wherever the target can hold them."""
    from trialdata import collect_findings, failure, plural, read, write

    with _plain_errors(), collect_findings() as found:
        if source.exists() and target.exists() and source.samefile(target):
            raise failure("unwritable-file", f"{target} is the source itself", "Choose another name.")
        dataset = read(source, encoding=encoding, member=member)
        write(dataset, target)
    for finding in found:
        typer.echo(finding.describe(), err=True)
    typer.echo(
        f"Wrote {target}: {plural(dataset.frame.height, 'record')}, {plural(len(dataset.variables), 'variable')}."
    )
    raise typer.Exit(int(any(finding.severity == "error" for finding in found)))


@app.command()
def trace(
    out: Annotated[Path, typer.Argument(help="The output folder of a finished run.")],
    output: Annotated[str, typer.Argument(metavar="ID", help="A table, listing or figure, such as t_ae.")],
    row: Annotated[
        str | None, typer.Option(help='As in results.csv, or its last part. The N of a column head has the row "".')
    ] = None,
    column: Annotated[str | None, typer.Option(help="As in results.csv, or its last part.")] = None,
    raw: Annotated[Path | None, typer.Option(help="The folder of raw extracts, if it has moved.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON in place of the report.")] = False,
) -> None:
    """From an output, or one of its cells, to the ADaM records, SDTM records and raw lines behind it.

    Exit status: 0 traced, 2 could not trace.
    """
    from trialsmith._trace import trace

    with _plain_errors():
        traced = trace(out, output, row=row, column=column, raw=raw)
    typer.echo(traced.to_json() if as_json else traced)


@app.command()
def package(
    out: Annotated[Path, typer.Argument(help="The output folder of a finished run.")],
    target: Annotated[Path, typer.Argument(help="A folder that is empty or does not exist yet.")],
    study: Annotated[Path | None, typer.Option(help="The study's folder, if it has moved since the run.")] = None,
    raw: Annotated[Path | None, typer.Option(help="The folder of raw extracts, if it has moved.")] = None,
) -> None:
    """Lay a run out as eCTD module 5, with checksums and draft reviewer's guides.

    Exit status: 0 written, 1 written but the run has unexplained errors, 2 refused.
    """
    from trialsmith._submission.folders import package

    with _plain_errors():
        written = package(out, target, study=study, raw=raw)
    typer.echo(written)
    raise typer.Exit(written.exit_status)


@app.command()
def new(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(help="A folder that is empty or does not exist yet.")],
    source: Annotated[
        str | None, typer.Option("--from", help="The study to copy, a folder or a bundled one: by default starter.")
    ] = None,
    raw: Annotated[
        Path | None, typer.Option(help="Start from this folder of your own extracts, and list their columns.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Of the extracts that are not UTF-8, such as cp932.")] = None,
) -> None:
    """Start a study that runs as it is: a copy of another, or an empty one around your extracts.

    Exit status: 0 started, 1 started but an extract needs a setting or a correction, 2 refused.
    """
    if source and raw:
        context.fail("Give --from or --raw. To point a copy at other extracts, set folder under [raw] in study.toml.")
    if encoding and not raw:
        context.fail("--encoding is that of the extracts, and needs --raw.")
    if raw:
        from trialsmith._new_study import start_from_extracts

        with _plain_errors():
            started = start_from_extracts(folder, raw, encoding)
        typer.echo(started)
        raise typer.Exit(started.exit_status)
    from trialsmith._bundled import as_argument, copy_study

    with _plain_errors():
        copy_study(source or "starter", folder)
    typer.echo(f"Started a study in {folder}. Build it with: trialsmith run {as_argument(folder)}")


@contextmanager
def _plain_errors() -> Iterator[None]:
    from trialdata import TrialError

    try:
        yield
    except TrialError as error:
        typer.echo(error, err=True)
        raise typer.Exit(_COULD_NOT_START) from None
