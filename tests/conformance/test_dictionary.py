"""Our dictionary against the metadata of the guides."""

import csv
import re

import pytest

from metadata import _dictionary
from metadata._dictionary import core_variables, domain_class, domain_of, look_up, standard_core, standard_role

CORES = {"Req": "required", "Exp": "expected", "Cond": "conditional", "Perm": "permissible"}
STRUCTURES = {
    "Subject-Level Analysis Dataset": "ADSL",
    "Basic Data Structure": "BDS",
    "Occurrence Data Structure": "OCCDS",
    "Basic Data Structure for Time to Event Analyses": "TTE",
}
KNOWN = "DM CO SE SV CM EC EX PR SU AE CE DS DV HO MH DA EG FA IE LB NV PC PE PP QS RE SC SS VS TA TD TE TI TM TS TV"


@pytest.fixture(scope="module")
def guide(shared):
    def rows(name):
        with shared(f"reference/formats/standards/{name}_variables.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return rows


def stored_as(name, entry):
    return "Char" if entry.type == "text" or name.endswith("DTC") else "Num"


def listed(text):
    return tuple(text.replace(";", " ").split())


def numbered(text):
    return re.sub(r"xx|zz", "01", text).replace("y", "1").replace("w", "1")


@pytest.mark.parametrize("dataset", [*KNOWN.split(), "SUPPQUAL", "RELREC"])
def test_a_known_domain_is_the_guides(guide, dataset):
    rows = [row for row in guide("sdtmig_3.4") if row["dataset"] == dataset]
    ours = {}
    for name in (name for core in CORES.values() for name in core_variables(domain_of(dataset), core)):
        entry = look_up(name, dataset)
        assert not entry.generic
        role, core = standard_role(name, dataset), standard_core(name, dataset)
        ours[name] = (entry.label, stored_as(name, entry), role, core, entry.codelists)
    assert ours == {
        row["variable"]: (row["label"], row["type"], row["role"], CORES[row["core"]], listed(row["codelist"]))
        for row in rows
    }
    assert domain_class(domain_of(dataset)) == rows[0]["class"].replace("-", " ")


def test_what_is_checked_by_class_holds_in_the_other_domains(guide):
    rows = [row for row in guide("sdtmig_3.4") if not domain_class(domain_of(row["dataset"]))]
    entries = [(row, entry) for row in rows if (entry := look_up(row["variable"], row["dataset"]))]
    assert len(entries) > 700
    for row, entry in entries:
        assert stored_as(row["variable"], entry) == row["type"], row
        assert entry.generic or entry.label == row["label"], row


@pytest.mark.parametrize("title", STRUCTURES)
def test_an_adam_structure_is_the_guides(guide, title):
    structure = STRUCTURES[title]
    # Names with a free stem are checked by their endings. PBCHGCyN's label is too long to use.
    rows = [row for row in guide("adamig_1.3") if row["structure"] == title and row["variable"][0] != "*"]
    for row in (row for row in rows if row["variable"] != "PBCHGCyN"):
        name = numbered(row["variable"]).replace("--", "XX")
        entry = look_up(name, "ADXX", structure)
        if entry is None:
            assert row["variable"] in ("--SEVN", "--RELN", "--TOXGRN")
            continue
        assert (stored_as(name, entry), entry.core, entry.role) == (row["type"], CORES[row["core"]], None), row
        if _dictionary._adam_pattern(name)[0] in _dictionary._adam_entries():
            label = re.sub(r"\b(xx|zz|y|w)\b", lambda index: numbered(index[0]), row["label"])
            assert entry.generic or label in (entry.label, entry.older_label), row
            assert entry.codelists == listed(row["codelist"]), row
            assert not name.endswith(("FL", "FN")) or entry.values == listed(row["values"]) or structure == "TTE", row
        elif structure == "ADSL":
            assert (entry.label, entry.codelists) == (row["label"], listed(row["codelist"])), row
    for core, word in [("Req", "required"), ("Cond", "conditional")]:
        assert set(core_variables(structure, word)) == {row["variable"] for row in rows if row["core"] == core}


def test_no_adam_variable_is_our_invention(guide):
    assert set(_dictionary._adam_entries()) <= {row["variable"] for row in guide("adamig_1.3")}


@pytest.mark.parametrize(
    ("name", "dataset", "role", "core"),
    [
        ("QSTESTCD", "QSCG", "Topic", "required"),
        ("QVAL", "SUPPAE", "Result Qualifier", "required"),
        ("XPTESTCD", "XP", "Topic", "required"),
        ("XPORRES", "XP", "Result Qualifier", "permissible"),
        ("PARAMCD", "ADLB", None, "required"),
        ("TRTEMFL", "ADAE", None, "conditional"),
        ("LBTESTCD", "VS", None, None),
        ("BMI", "ADSL", None, None),
    ],
)
def test_role_and_core(name, dataset, role, core):
    assert (standard_role(name, dataset), standard_core(name, dataset)) == (role, core)
