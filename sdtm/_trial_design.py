"""The trial design domains, from a description of the trial."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from trialdata import failure, suggestion

# The names of the usual trial summary parameters. Any other needs its name given.
_PARAMETERS = {
    "ACTSUB": "Actual Number of Subjects",
    "ADAPT": "Adaptive Design",
    "ADDON": "Added on to Existing Treatments",
    "AGEMAX": "Planned Maximum Age of Subjects",
    "AGEMIN": "Planned Minimum Age of Subjects",
    "COMPTRT": "Comparative Treatment Name",
    "DCUTDTC": "Data Cutoff Date",
    "DOSE": "Dose per Administration",
    "DOSFRQ": "Dosing Frequency",
    "DOSU": "Dose Units",
    "FCNTRY": "Planned Country of Investigational Sites",
    "HLTSUBJI": "Healthy Subject Indicator",
    "INDIC": "Trial Disease/Condition Indication",
    "INTMODEL": "Intervention Model",
    "INTTYPE": "Intervention Type",
    "LENGTH": "Trial Length",
    "NARMS": "Planned Number of Arms",
    "OBJPRIM": "Trial Primary Objective",
    "OBJSEC": "Trial Secondary Objective",
    "OUTMSPRI": "Primary Outcome Measure",
    "OUTMSSEC": "Secondary Outcome Measure",
    "PLANSUB": "Planned Number of Subjects",
    "RANDOM": "Trial is Randomized",
    "REGID": "Registry Identifier",
    "ROUTE": "Route of Administration",
    "SENDTC": "Study End Date",
    "SEXPOP": "Sex of Participants",
    "SPONSOR": "Clinical Study Sponsor",
    "SSTDTC": "Study Start Date",
    "STOPRULE": "Study Stop Rules",
    "STRATFCT": "Stratification Factor",
    "STYPE": "Study Type",
    "TBLIND": "Trial Blinding Schema",
    "TCNTRL": "Control Type",
    "TINDTP": "Trial Intent Type",
    "TITLE": "Trial Title",
    "TPHASE": "Trial Phase Classification",
    "TRT": "Investigational Therapy or Treatment",
    "TTYPE": "Trial Type",
}


@dataclass(frozen=True)
class Value:
    """A summary value with more to say than its text."""

    value: str | int | float
    name: str = ""
    code: str = ""
    terminology: str = ""
    version: str = ""


@dataclass(frozen=True)
class Element:
    name: str
    epoch: str
    start: str
    end: str = ""
    duration: str = ""


@dataclass(frozen=True)
class Arm:
    name: str
    elements: Sequence[str]
    branches: Mapping[str, str] = field(default_factory=dict)
    """By element: what sends a subject to this arm when it ends."""


@dataclass(frozen=True)
class Visit:
    number: float
    start: str
    day: int | None = None
    end: str = ""


@dataclass(frozen=True)
class Design:
    summary: Mapping[str, str | int | float | Value | Sequence[str | int | float | Value]] = field(default_factory=dict)
    elements: Mapping[str, Element] = field(default_factory=dict)
    arms: Mapping[str, Arm] = field(default_factory=dict)
    visits: Mapping[str, Visit] = field(default_factory=dict)
    inclusion: Sequence[str] = ()
    exclusion: Sequence[str] = ()

    def __post_init__(self) -> None:
        for code, arm in self.arms.items():
            for element in (*arm.elements, *arm.branches):
                if element not in self.elements:
                    message = f"the arm {code} names {element}, which is not among design.elements"
                    raise failure("bad-argument", message, suggestion(element, self.elements))
        for code, given in self.summary.items():
            if code not in _PARAMETERS and not all(value.name for value in _values(given)):
                advice = f'{suggestion(code, _PARAMETERS)} For another, write {{ name = "...", value = "..." }}.'
                raise failure("bad-argument", f"design.summary has no parameter {code}", advice)


DESIGN_SECTIONS = (Design, Value, Element, Arm, Visit)


def trial_design(design: Design, title: str) -> dict[str, pl.DataFrame]:
    """TS, TA, TE, TV and TI, as far as the design describes them. TS gets the title and the number of arms unasked."""
    summary = {"TITLE": title or [], "NARMS": len(design.arms) or [], **design.summary}
    kinds = {"INCLUSION": design.inclusion, "EXCLUSION": design.exclusion}
    domains: dict[str, list[dict[str, Any]]] = {
        "TS": [
            {
                "TSSEQ": number,
                "TSPARMCD": code,
                "TSPARM": value.name or _PARAMETERS[code],
                "TSVAL": str(value.value),
                "TSVALCD": value.code,
                "TSVCDREF": value.terminology,
                "TSVCDVER": value.version,
            }
            for code, given in summary.items()
            for number, value in enumerate(_values(given), start=1)
        ],
        "TA": [
            {
                "ARMCD": code,
                "ARM": arm.name,
                "TAETORD": order,
                "ETCD": element,
                "ELEMENT": design.elements[element].name,
                "TABRANCH": arm.branches.get(element, ""),
                "TATRANS": "",
                "EPOCH": design.elements[element].epoch,
            }
            for code, arm in design.arms.items()
            for order, element in enumerate(arm.elements, start=1)
        ],
        "TE": [
            {
                "ETCD": code,
                "ELEMENT": element.name,
                "TESTRL": element.start,
                "TEENRL": element.end,
                "TEDUR": element.duration,
            }
            for code, element in design.elements.items()
        ],
        "TV": [
            {
                "VISITNUM": float(visit.number),
                "VISIT": name,
                "VISITDY": visit.day,
                "ARMCD": "",
                "TVSTRL": visit.start,
                "TVENRL": visit.end,
            }
            for name, visit in design.visits.items()
        ],
        "TI": [
            {"IETESTCD": f"{kind[:4]}{number:02}", "IETEST": text, "IECAT": kind}
            for kind, criteria in kinds.items()
            for number, text in enumerate(criteria, start=1)
        ],
    }
    return {name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in domains.items() if rows}


def _values(given: Any) -> list[Value]:
    several = given if isinstance(given, list | tuple) else [given]
    return [value if isinstance(value, Value) else Value(value) for value in several]
