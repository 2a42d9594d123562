"""What the implementation guides say of standard variables, known by class."""

import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

SUPP_VARIABLES = ("STUDYID", "RDOMAIN", "USUBJID", "IDVAR", "IDVARVAL", "QNAM", "QLABEL", "QVAL", "QORIG", "QEVAL")
SUPP_KEYS = ("USUBJID", "IDVAR", "IDVARVAL", "QNAM")

_REQUIRED_BY_CLASS = ("DOMAIN", "USUBJID", "--SEQ", "--TRT", "--TERM", "--TESTCD", "--TEST", "--OBJ")
_INDEXES = {"xx": r"\d\d", "zz": r"\d\d", "y": r"[1-9]\d?", "w": "[1-9]"}
_INDEX = "|".join(_INDEXES)
_STEM_ENDINGS = {
    "DT": ("Date", "date", ()),
    "TM": ("Time", "time", ()),
    "DTM": ("Datetime", "datetime", ()),
    "DTF": ("Date Imput. Flag", "text", ("DATEFL",)),
    "TMF": ("Time Imput. Flag", "text", ("TIMEFL",)),
}


@dataclass(frozen=True)
class StandardVariable:
    """One variable of the dictionary, as it stands in one dataset."""

    label: str
    type: str
    role: str | None = None
    core: str = "permissible"
    codelists: tuple[str, ...] = ()
    """The short names of the codelists that its values come from."""
    values: tuple[str, ...] = ()
    """What an ADaM flag may hold."""
    older_label: str = ""
    """Another guide's words for it, which are as good."""
    generic: bool = False
    """Only its class is known, so the guide may give it another label or codelist."""
    indexed: bool = False
    """Its name holds a number, as ANL01FL does. Its label may then go on past the standard words."""


def standard_variable(name: str, dataset: str) -> tuple[str, str] | None:
    """The label and type of a standard variable, or None.

    >>> standard_variable("TRT02P", "ADSL")
    ('Planned Treatment for Period 02', 'text')
    """
    found = look_up(name, dataset)
    return found and (found.label, found.type)


def standard_role(name: str, dataset: str) -> str | None:
    """The role of an SDTM variable. ADaM has no roles.

    >>> standard_role("AETERM", "AE"), standard_role("AETERM", "ADAE")
    ('Topic', None)
    """
    found = look_up(name, dataset)
    return found and found.role


def standard_core(name: str, dataset: str) -> str | None:
    """`required`, `expected` (SDTM), `conditional` (ADaM) or `permissible`; None if the variable is not standard.

    >>> standard_core("AGE", "DM"), standard_core("AGE", "ADSL"), standard_core("AGE", "ADAE")
    ('expected', 'required', 'permissible')
    """
    found = look_up(name, dataset)
    return found and found.core


@cache
def look_up(name: str, dataset: str, structure: str | None = None) -> StandardVariable | None:
    """All that is known of a variable. An ADaM dataset's `structure` is ADSL, BDS, OCCDS or TTE, or else guessed."""
    if structure or (dataset.startswith("AD") and len(dataset) > 2):
        return _in_adam(name, structure or _likely_structure(name, dataset))
    return _in_sdtm(name, domain_of(dataset))


def domain_of(dataset: str) -> str:
    """The domain of an SDTM dataset, which may be one part of it.

    >>> domain_of("QSCG"), domain_of("SUPPAE"), domain_of("RELREC")
    ('QS', 'SUPP', 'RELREC')
    """
    return "SUPP" if dataset.startswith("SUPP") else dataset[:2] if len(dataset) <= 4 else dataset


def domain_class(domain: str) -> str | None:
    """The class of a domain that the dictionary knows by name."""
    known = _file("sdtm_domains").get(domain)
    return known and str(known["class"])


def core_variables(kind: str, core: str) -> list[str]:
    """The variables of one core in a known domain or an ADaM structure. ADaM's are patterns, such as TRTxxP."""
    if structure := _file("adam_variables")["structures"].get(kind):
        return list(structure.get(core, "").split())
    return [name for name, its_core in _cores(kind).items() if its_core == core]


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads(files("metadata").joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def _entries(by_type: dict[str, Any], role: str | None = None) -> dict[str, StandardVariable]:
    entries = {}
    for kind, variables in by_type.items():
        for name, stated in variables.items():
            label, codelists = (stated, "") if isinstance(stated, str) else stated
            entries[name] = StandardVariable(label, kind, role, codelists=tuple(codelists.split()))
    return entries


def _with_exceptions(entry: StandardVariable, name: str, exceptions: dict[str, Any]) -> StandardVariable:
    fields = ("label", "older_label", "role", "codelists")
    own = {field: exceptions[field][name] for field in fields if name in exceptions.get(field, {})}
    if "codelists" in own:
        own["codelists"] = tuple(own["codelists"].split())
    return replace(entry, **own)


@cache
def _sdtm_entries() -> dict[str, StandardVariable]:
    by_role = _file("sdtm_variables")
    return {name: entry for role, by_type in by_role.items() for name, entry in _entries(by_type, role).items()}


@cache
def _cores(domain: str) -> dict[str, str]:
    known = _file("sdtm_domains").get(domain, {})
    cores = ("required", "expected", "permissible")
    listed = {name.replace("--", domain): core for core in cores for name in known.get(core, "").split()}
    return {"STUDYID": "required", **listed}


def _in_sdtm(name: str, domain: str) -> StandardVariable | None:
    pattern = "--" + name[2:] if name not in _sdtm_entries() and name[:2] == domain else name
    if (entry := _sdtm_entries().get(pattern)) is None:
        return None
    if core := _cores(domain).get(name):
        return _with_exceptions(replace(entry, core=core), name, _file("sdtm_domains").get(domain, {}))
    by_class = domain_class(domain) is None and pattern in _REQUIRED_BY_CLASS
    return replace(entry, core="required" if by_class else "permissible", generic=True)


@cache
def _adam_entries() -> dict[str, StandardVariable]:
    stated = _file("adam_variables")
    entries = {
        stem + ending: StandardVariable(f"{words} {last_words}", kind, codelists=codelists)
        for stem, words in stated["stems"].items()
        for ending, (last_words, kind, codelists) in _STEM_ENDINGS.items()
    } | _entries(stated["variables"])
    for name in stated["twins"].split():
        entries[name + "N"] = StandardVariable(f"{entries[name].label} (N)", "integer")
    for values, names in stated["values"].items():
        entries |= {name: replace(entries[name], values=tuple(values.split())) for name in names.split()}
    return entries


@cache
def _indexed_names() -> dict[str, re.Pattern[str]]:
    return {
        pattern: re.compile(re.sub(_INDEX, lambda index: f"(?P<{index[0]}>{_INDEXES[index[0]]})", pattern))
        for pattern in _adam_entries()
        if not pattern.isupper()
    }


@cache
def _adam_pattern(name: str) -> tuple[str, dict[str, str]]:
    """The dictionary's spelling of a name, and the numbers in it."""
    for pattern, shape in _indexed_names().items():
        if match := shape.fullmatch(name):
            return pattern, match.groupdict()
    return name, {}


def _likely_structure(name: str, dataset: str) -> str:
    if dataset in ("ADSL", "ADTTE"):
        return dataset.replace("ADTTE", "TTE")
    return "OCCDS" if _adam_core(name, "BDS") == "permissible" != _adam_core(name, "OCCDS") else "BDS"


def _adam_core(name: str, structure: str) -> str:
    spellings = {_adam_pattern(name)[0], "--" + name[2:]}
    cores = (core for core in ("required", "conditional") if spellings & {*core_variables(structure, core)})
    return next(cores, "permissible")


def _in_adam(name: str, structure: str) -> StandardVariable | None:
    pattern, numbers = _adam_pattern(name)
    if entry := _adam_entries().get(pattern):
        entry = _with_exceptions(entry, pattern, _file("adam_variables")["structures"][structure])
        label = re.sub(rf"\b({_INDEX})\b", lambda index: numbers.get(index[0], index[0]), entry.label)
        entry = replace(entry, label=label, indexed=bool(numbers))
    else:
        # An ADaM dataset may carry variables of any domain.
        entry = _in_sdtm(name, "DM" if name in _cores("DM") else name[:2])
    return entry and replace(entry, role=None, core=_adam_core(name, structure))
