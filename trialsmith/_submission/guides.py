"""What the draft reviewer's guides say: all that a run knows, and marked gaps for what only people know."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any

from metadata import Spec, read_spec
from trialdata import read, read_bytes
from trialsmith._export import STANDARDS, Standard
from trialsmith._settings import read_settings
from trialsmith._submission.draft import Draft
from trialsmith._submission.fitness import Finished


@dataclass(frozen=True)
class Guide:
    file: str
    title: str
    stages: tuple[str, ...]
    """Those whose programs and findings it tells of."""


GUIDES: Mapping[Standard, Guide] = {
    "sdtm": Guide("csdrg.docx", "Clinical Study Data Reviewer's Guide", ("sdtm",)),
    "adam": Guide("adrg.docx", "Analysis Data Reviewer's Guide", ("adam", "tlf")),
}


def guide(run: Finished, standard: Standard, programs: Mapping[str, str]) -> bytes:
    """`programs` leads from each program's file to its name in the package."""
    settings, spec = read_settings(run.study), read_spec(run.out / standard / "define.xml")
    time = datetime.fromisoformat(run.record["time"])
    draft = Draft(GUIDES[standard].title, settings.study.id, time)

    draft.section("Introduction")
    draft.say(
        f"This guide goes with the {STANDARDS[standard]} datasets of study {settings.study.id} and their define.xml. "
        f"It was drafted from the run of {time:%Y-%m-%d}. Highlighted passages are for the sponsor to write."
    )
    draft.table(["Standard or dictionary", "Version"], _standards(spec))
    draft.section("The trial")
    draft.table(["Item", "Description"], [("Study", settings.study.id), *_summary(run, settings.study.title)])
    draft.ask("Name the protocol's versions, and what each amendment meant for the data.")
    if standard == "adam":
        draft.section("Treatments and populations")
        draft.table(["Treatment", "Number"], [(name, str(number)) for name, number in settings.treatments.items()])
        draft.table(["Flag in ADSL", "Population"], list(settings.populations.items()))
        draft.ask("Describe the analysis windows, the imputations and any departure from the analysis plan.")

    draft.section("Datasets")
    draft.table(["Dataset", "Label", "Structure", "Keys", "Records"], list(_datasets(run, standard, spec)))
    if standard == "sdtm":
        draft.ask("Say whether the data were cut off at a date, and whether screen failures are included.")
        draft.section("Supplemental qualifiers")
        draft.table(["Dataset", "QNAM", "Label"], list(_qualifiers(run, spec)))
    draft.section("Dependencies and programs")
    draft.say("In the order of building. The programs are Python, saved as text in analysis/adam/programs.")
    draft.table(["Name", "Program", "Made from"], list(_dependencies(run, GUIDES[standard].stages, programs)))
    draft.section("Findings and their explanations")
    draft.say("These come from trialsmith's own checks, which do not replace the validator that an agency uses.")
    findings = list(_findings(run, standard, spec))
    draft.table(["Dataset or program", "Rule", "Severity", "Finding", "Explanation"], findings)
    draft.ask("Add the results of the agency's validator.")
    draft.section("Software")
    versions = {"trialsmith": run.record["trialsmith"], **run.record["software"]}
    draft.table(["Software", "Version"], list(versions.items()))
    return draft.content()


def _standards(spec: Spec) -> list[tuple[str, str | None]]:
    return [*spec.standards.items(), *((each.name, each.version or None) for each in spec.dictionaries.values())]


def _summary(run: Finished, title: str) -> list[tuple[str, str]]:
    if "sdtm/ts.xpt" not in run.files:
        return [("Title", title)] if title else []
    records = read(run.out / "sdtm/ts.xpt").data.to_dicts()
    return [
        (row.get("TSPARM") or "", "".join(row[name] or "" for name in row if name.rstrip("123456789") == "TSVAL"))
        for row in records
    ]


def _datasets(run: Finished, standard: Standard, spec: Spec) -> Iterator[tuple[str, ...]]:
    for name, dataset in spec.datasets.items():
        records = json.loads(read_bytes(run.out / standard / f"{name.lower()}.json"))["records"]
        yield name, dataset.label, dataset.structure, ", ".join(dataset.keys), f"{records:,}"


def _qualifiers(run: Finished, spec: Spec) -> Iterator[tuple[str, ...]]:
    for name in (name for name in spec.datasets if name.startswith("SUPP")):
        qualifiers = read(run.out / "sdtm" / f"{name.lower()}.xpt").data.select("QNAM", "QLABEL").fill_null("")
        yield from ((name, *row) for row in sorted(qualifiers.unique().rows()))


def _dependencies(run: Finished, stages: tuple[str, ...], programs: Mapping[str, str]) -> Iterator[tuple[str, ...]]:
    for program in (each for each in run.record["programs"] if _stage(each) in stages):
        inputs = [PurePosixPath(name) for name in program["inputs"] if name not in programs]
        names = [path.name if path.parts[0] == "raw" else path.stem.upper() for path in inputs if path.parent.name]
        yield _shown(program), programs.get(program["place"], f"None: from {program['place']}"), ", ".join(names)


def _findings(run: Finished, standard: Standard, spec: Spec) -> Iterator[tuple[str | None, ...]]:
    """A finding that is about neither standard in particular stands in both guides."""
    for program in run.record["programs"]:
        is_general = program["stage"] == "run" and program["name"] not in {f"{each}_define" for each in STANDARDS}
        is_ours = _stage(program) in GUIDES[standard].stages or program["name"] == f"{standard}_define"
        for found in program["findings"]:
            if found["dataset"] in spec.datasets if found["dataset"] else is_ours or is_general:
                where = found["dataset"] or _shown(program)
                yield where, found["kind"], found["severity"], found["message"], found["accepted"]


def _stage(program: Mapping[str, Any]) -> str:
    """A step belongs to no standard, so it goes by the folder that it lies in."""
    if program["stage"] != "step":
        return str(program["stage"])
    return "adam" if {"adam", "tlf"} & set(PurePosixPath(program["place"]).parts) else "sdtm"


def _shown(program: Mapping[str, Any]) -> str:
    return str(program["name"].upper() if program["stage"] in STANDARDS else program["name"])
