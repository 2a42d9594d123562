"""What a spec need not say, because the standards or the toolkit's own verbs leave no doubt."""

import re
from dataclasses import replace

from metadata._spec import DatasetSpec, Spec, VariableSpec

_DAY = "as a day relative to {}, which is day 1. There is no day 0. Missing if either date is partial or missing."
# A pattern of names, the id of the method, and its words. \1 is the pattern's group, and -- a domain's prefix.
_SDTM_METHODS = (
    ("USUBJID", "USUBJID", "The subject's identifiers as collected, joined by one pattern for the whole study."),
    ("(--)SEQ", r"\1SEQ", "Counts the records of each subject from 1, in the order of the dataset's keys."),
    ("(--(?:ST|EN)?)DY", r"\1DY", r"\1DTC " + _DAY.format("DM.RFSTDTC")),
    ("VISITDY", "VISITDY", "The planned day of the visit, from TV."),
    ("(--)STRESC", r"\1STRESC", r"\1ORRES, converted to the standard unit where it has another."),
    ("(--)STRESN", r"\1STRESN", r"\1STRESC as a number. Missing if it is not one."),
    ("(--)STRESU", r"\1STRESU", "The study's standard unit for the test."),
    ("(--)STNR(LO|HI)", r"\1STNR\2", r"\1ORNR\2, converted to the standard unit."),
)
_ADAM_METHODS = (
    ("ASEQ", "ASEQ", "Counts the records of each subject from 1, in the order of the dataset's keys."),
    ("(A|AST|AEN)DY", r"\1DY", "The analysis date " + _DAY.format("the first dose (ADSL.TRTSDT)")),
    (r"(TRT\d\d[PA])N", r"\1N", r"The study's number for the treatment in \1."),
    ("TRTDURD", "TRTDURD", "TRTEDT - TRTSDT + 1."),
    ("BASE", "BASE", "AVAL of the record with ABLFL = Y in the same series of the subject's values."),
    ("CHG", "CHG", "AVAL - BASE."),
    ("PCHG", "PCHG", "100 x (AVAL - BASE) / BASE. Missing if BASE is 0."),
    (r"\w+DTF", "DTF", "The largest part of the date that was imputed: Y, M or D. Missing if none was."),
    (r"\w+TMF", "TMF", "The largest part of the time that was imputed: H, M or S. Missing if none was."),
    ("SRC(DOM|VAR|SEQ)", "SRC", "The dataset, variable and sequence number of the record that the value came from."),
)
_ASSIGNED = ("DOMAIN", "RDOMAIN", "IDVAR", "IDVARVAL", "QNAM", "QLABEL", "QORIG", "QEVAL", "PARAMCD", "PARAM")
_TRIAL_DESIGN = ("TA", "TD", "TE", "TI", "TM", "TS", "TV")


def completed(variable: VariableSpec, dataset: DatasetSpec, spec: Spec) -> VariableSpec:
    """The variable with the origin, predecessor and method that follow from its name, where it states none."""
    predecessor = variable.predecessor or (_predecessor(variable.name, dataset, spec) if dataset.is_analysis else "")
    method_id, method = (variable.method_id, variable.method) if variable.method else _method(variable.name, dataset)
    origin = variable.origin or _origin(variable, dataset, predecessor, method)
    if origin == "Derived":
        variable = replace(variable, method=method, method_id=method_id)
    return replace(variable, origin=origin, predecessor=predecessor if origin == "Predecessor" else "")


def _origin(variable: VariableSpec, dataset: DatasetSpec, predecessor: str, method: str) -> str:
    clues = (
        (variable.pages, "Collected"),
        (variable.predecessor, "Predecessor"),
        (variable.method, "Derived"),
        (variable.name in _ASSIGNED, "Assigned"),
        (predecessor, "Predecessor"),
        (variable.name == "STUDYID" or dataset.name in _TRIAL_DESIGN, "Protocol"),
        (variable.source or variable.name == "QVAL", "Collected"),
        (variable.value and "{" not in variable.value, "Assigned"),
        (method, "Derived"),
    )
    return next((origin for clue, origin in clues if clue), "")


def _method(name: str, dataset: DatasetSpec) -> tuple[str, str]:
    for pattern, key, words in _ADAM_METHODS if dataset.is_analysis else _SDTM_METHODS:
        if match := re.fullmatch(pattern.replace("--", dataset.name[:2]), name):
            return match.expand(key), match.expand(words)
    return "", ""


def _predecessor(name: str, dataset: DatasetSpec, spec: Spec) -> str:
    """The variable of the same name in ADSL, in the domain whose records the dataset holds, or in DM."""
    subjects = spec.datasets["ADSL"].variables if "ADSL" in spec.datasets and dataset.name != "ADSL" else {}
    if re.fullmatch("TRT[PA]N?", name) and f"TRT01{name[3:]}" in subjects and f"TRT02{name[3]}" not in subjects:
        return f"ADSL.TRT01{name[3:]}"
    if name in subjects:
        return f"ADSL.{name}"
    parents = [key[:2] for key in dataset.variables if key[2:] == "SEQ"]
    for domain in (name[:2], *(parents if len(parents) == 1 else ()), "DM"):
        if domain in spec.datasets and name in spec.datasets[domain].variables:
            return f"{domain}.{name}"
        if f"SUPP{domain}" in spec.codelists and name in spec.codelists[f"SUPP{domain}"].decodes:
            return f"SUPP{domain}.QVAL where QNAM = {name}"
    return ""
