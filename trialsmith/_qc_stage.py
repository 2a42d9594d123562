"""The last stage of a run: its QC, as findings and reports."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import qc
from trialdata import Finding, TrialError, failure, plural, report
from trialsmith._hashes import file_hash
from trialsmith._products import Product
from trialsmith._qc_items import Checker
from trialsmith._record import QC_REPORT
from trialsmith._settings import QC_FILE, read_qc_settings
from trialsmith._study import Study

_SIDES = ("production", "QC")
_NAMED = 8


def qc_folder(study: Study, given: str | Path | None, *, own_extracts: bool) -> Path | None:
    """The study's own QC describes its own extracts, whole, and so is no use with others."""
    if study.options.blind and given is not None:
        raise failure("bad-argument", "a blinded run does no QC, whose reports would show the truth", "Leave out --qc.")
    if study.delivery or study.options.blind:
        return None
    own_extracts = own_extracts and not study.options.cutoff
    if given is None:
        return study.folder / "qc" if own_extracts and (study.folder / "qc").is_dir() else None
    if not Path(given).is_dir():
        raise failure("missing-file", f"there is no QC: {given} is not a folder", "Check --qc.")
    return Path(given).resolve()


def checked(
    study: Study, folder: Path, out: Path, built: Mapping[str, Sequence[str]], supply: Callable[[str, bool], Any]
) -> Product:
    """`built` holds the programs that are built, each with the optional extracts that it went without."""
    try:
        own = read_qc_settings(folder)
        checker = Checker(study, out.absolute(), built, supply, folder, own)
    except TrialError as error:
        items, lapsed = [qc.Item.refused("qc", "folder", error)], list[tuple[str, str]]()
    else:
        reasons = {(rule.item.lower(), rule.fingerprint): rule.reason for rule in own.explained}
        items, lapsed = qc.explained(checker.items(), reasons)
        items = checker.with_causes(items)
    for finding in _findings(items, lapsed):
        report(finding)
    files = {
        QC_REPORT: qc.html_bytes(items, f"QC of {study.settings.study.id}", ("", ""), _SIDES),
        "qc/tracker.xlsx": qc.excel_bytes(items, ("", ""), _SIDES),
    }
    return Product(qc.tally(items), files=files, facts={"qc": qc.status_record(items)})


def hashes_of(folder: Path) -> dict[str, str]:
    files = [*qc.files_in(folder), Path(qc.KEYS_FILE)]
    return {f"qc/{file.as_posix()}": file_hash(folder / file) for file in files if (folder / file).is_file()}


def _findings(items: Sequence[qc.Item], lapsed: Sequence[tuple[str, str]]) -> Iterator[Finding]:
    """An item that only follows another gets a mention, so that the cause is what a reader sees."""
    for item in items:
        if item.error:
            yield Finding("qc-not-compared", "error", f"the QC of {item.name} could not be compared", item.error)
        elif item.count and not item.follows:
            after = list(dict.fromkeys(other.name for other in items if item.name in other.follows))
            more = f" and {len(after) - _NAMED} more" if len(after) > _NAMED else ""
            message = f"{item.name} has {plural(item.count, 'difference')} from its QC"
            message += f", the likely cause of those in {', '.join(after[:_NAMED])}{more}" if after else ""
            advice = f"Correct the side that is wrong, or explain the difference in qc/{QC_FILE}; see {QC_REPORT}."
            yield Finding("qc-difference", "error", message, advice, qc.excerpts(item, _SIDES))
    for name, fingerprint in lapsed:
        message = f"{QC_FILE}: the explanation {fingerprint} has lapsed, for {name} no longer has that difference"
        yield Finding("qc-lapsed-explanation", "warning", message, "Remove it, or look again and renew it.")
    if all(item.status == "not checked" for item in items):
        advice = "Name each QC file after its dataset or output, as in adsl.csv."
        yield Finding("qc-nothing-checked", "warning", "there is a QC folder, but nothing was checked", advice)
