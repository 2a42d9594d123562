"""A run: every program of a study, in order, with its progress shown."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn
from rich.text import Text

from trialdata import remove, write_bytes
from trialsmith._builder import Builder
from trialsmith._bundled import bundled, find_study
from trialsmith._delivery import narrowed_to, require_own_folder
from trialsmith._export import STANDARDS
from trialsmith._extracts import Extracts
from trialsmith._qc_stage import qc_folder
from trialsmith._record import FILE, Outcome, Run, files_of_last_run, run_json
from trialsmith._sources import sources_of
from trialsmith._study import Study, load_study

_LOOKS = {"built": ("built", "green"), "failed": ("FAILED", "bold red"), "skipped": ("skipped", "yellow")}


def run(
    study: str | Path,
    *,
    raw: str | Path | None = None,
    qc: str | Path | None = None,
    out: str | Path | None = None,
    delivery: str | None = None,
) -> Run:
    """Build a study, given as its folder or as the name of a bundled one. Progress goes to standard error.

    `raw` is by default the study's own raw folder. `out` is by default its `out` folder or, for a bundled study,
    `out/NAME` here. The result prints as a report, and has `exit_status`, `findings` and `out`.
    A study that cannot start raises TrialError.

    What was built is compared with the folder `qc`: by default the study's own, unless `raw` is given.

    A `delivery` named in study.toml gives its outputs alone, by default in a folder of its name beside the usual one.
    It does no QC.
    """
    folder = find_study(study)
    if out is None:
        out = Path("out", folder.name) if folder in bundled().values() else Path(study, "out")
        out = out.with_name(f"{out.name}-{delivery}") if delivery else out
    loaded, out = load_study(folder), Path(out)
    loaded = narrowed_to(loaded, delivery) if delivery else loaded
    require_own_folder(out, delivery)
    against = qc_folder(loaded, qc, own_extracts=raw is None)
    raw = Path(raw or folder / "raw")
    builder = Builder(loaded, Extracts(raw, loaded.settings.raw), out)
    sources = None if delivery else sources_of(folder, raw, out)
    # What the last run wrote goes first, so that nothing stale can pass for current if this one fails or is stopped.
    remove([*files_of_last_run(out), out / FILE])
    outcomes = list(_with_progress(builder, loaded, against))
    outcomes = [replace(outcome, inputs=builder.with_hashes(outcome.inputs)) for outcome in outcomes]
    done = Run(out, loaded.settings.study.id, builder.time, outcomes, delivery, sources)
    write_bytes(out / FILE, run_json(done))
    return done


def _stages(
    builder: Builder, study: Study, qc: Path | None, done: Sequence[Outcome]
) -> Iterator[tuple[str, Callable[[], Outcome]]]:
    yield from ((each.name, partial(builder.build, each)) for each in study.programs if each.stage != "tlf")
    if not study.delivery:
        yield "export", builder.export
    yield from ((each.name, partial(builder.build, each)) for each in study.programs if each.stage == "tlf")
    yield "all.pdf", builder.finish
    standards = [name for name in STANDARDS if any(each.stage == name for each in study.programs)]
    if standards and not study.delivery:
        yield from ((f"{name} define", partial(builder.define, name)) for name in standards)
        yield "conformance", builder.conform
    if qc:
        yield "QC", partial(builder.check, qc, done)


def _with_progress(builder: Builder, study: Study, qc: Path | None) -> Iterator[Outcome]:
    console = Console(stderr=True, soft_wrap=True)
    columns = (BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        done: list[Outcome] = []
        stages = list(_stages(builder, study, qc, done))
        width = max(len(name) for name, _ in stages)
        task = progress.add_task("", total=len(stages))
        for name, stage in stages:
            progress.update(task, description=name)
            done.append(outcome := stage())
            progress.advance(task)
            # Even the size of a dataset is more than a delivery's readers may know.
            if study.delivery and outcome.stage not in ("tlf", "run") and outcome.status == "built":
                if all(found.accepted for found in outcome.findings):
                    continue
                outcome = replace(outcome, summary="")
            console.print(_line(outcome, width))
            yield outcome


def _line(outcome: Outcome, width: int) -> Text:
    word, look = _LOOKS[outcome.status]
    word = "done" if outcome.stage == "run" and outcome.status == "built" else word
    name = outcome.name.upper() if outcome.stage in ("sdtm", "adam") else outcome.name
    detail = f"{outcome.summary:>15}  {outcome.seconds:.1f} s" if outcome.status == "built" else outcome.summary
    return Text.assemble(f"{outcome.stage:<4}  {name:<{width}}  ", (f"{word:<7}", look), f"  {detail}")
