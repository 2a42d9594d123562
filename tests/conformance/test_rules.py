"""Each rule has a change that makes it fire, and a change much like it that must leave it quiet."""

import os
import re
from datetime import date
from pathlib import Path

import pyreadstat
import pytest

import qc._conformance
from metadata import Codelist
from metadata._parts import Condition, Where
from metadata._spec import ValueSpec
from qc._conformance._rules import RULES
from qc._conformance._study import Member, Study

SEXES = Codelist("SEX", {"F": "Female", "M": "Male"})
WOMEN = Codelist("SEX", {"F": "Female"})
LIBRARY_HEADER = 240


def as_version(trial, version):
    path = trial.saved().folder / "sdtm/dm.xpt"
    pyreadstat.write_xport(trial.datasets["DM"].data.to_pandas(), path, table_name="DM", file_format_version=version)
    return trial


def with_members(trial, *names):
    others = b"".join((trial.saved().folder / f"sdtm/{name}.xpt").read_bytes()[LIBRARY_HEADER:] for name in names)
    return trial.saved().file("sdtm/ts.xpt", lambda content: content + others)


def in_windows_text(trial):
    return trial.saved().file("sdtm/ts.xpt", lambda content: content.replace(b"A trial", b"A\x92trial"))


def with_define(trial, label):
    text = f"""<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.1">
      <Study OID="T1"><MetaDataVersion OID="V1" def:DefineVersion="2.1.0">
        <ItemGroupDef OID="G" Name="DM"><Description><TranslatedText>{label}</TranslatedText></Description>
          <ItemRef ItemOID="I" OrderNumber="1" KeySequence="1" Mandatory="Yes"/></ItemGroupDef>
        <ItemDef OID="I" Name="USUBJID" DataType="text" Length="2"/>
      </MetaDataVersion></Study></ODM>"""
    return trial.saved().file("sdtm/define.xml", lambda _: text.encode())


def lb_part(trial, number):
    part = trial.datasets["LB"].data.head(1).to_dict(as_series=False)
    return trial.add("LBUR", **part | {"LBSEQ": [number]})


# Rule: what its message says, a change that breaks it, and one that does not.
CASES = {
    "file-unreadable": (
        "ae.xpt is cut short",
        lambda t: t.saved().file("sdtm/ae.xpt", lambda content: content[:-7]),
        lambda t: t.saved().file("sdtm/notes.json", lambda _: b"{}").file("sdtm/acrf.pdf", lambda _: b"%PDF"),
    ),
    "file-encoding": ("ts.xpt is not UTF-8", in_windows_text, lambda t: in_windows_text(t).using(encoding="cp1252")),
    "file-duplicate": (
        "more than one LB",
        lambda t: t.saved().file("sdtm/lb.xpt", bytes, to="sdtm/old/lb.xpt"),
        lambda t: t.saved().file("sdtm/lb.xpt", bytes, to="sdtm/split/lb1.xpt"),
    ),
    "dataset-empty": ("LB has no records", lambda t: t.head("LB", 0), lambda t: t.head("LB", 1)),
    "xpt-one-dataset": ("TS, TA", lambda t: with_members(t, "ta"), with_members),
    "xpt-version": ("version 8", lambda t: as_version(t, 8), lambda t: as_version(t, 5)),
    "xpt-file-name": (
        "should be ts.xpt",
        lambda t: t.saved().rename("sdtm/ts.xpt", "sdtm/TS.xpt"),
        lambda t: t.saved(),
    ),
    "xpt-name": (": NINECHARS", lambda t: t.set("ADSL", NINECHARS=1), lambda t: t.set("ADSL", EIGHTCHR=1)),
    "xpt-name-style": (": bmi, A_B", lambda t: t.set("ADSL", bmi=1, A_B=1), lambda t: t.set("ADSL", BMI2=1)),
    "xpt-label": (
        ": AGE, SEX",
        lambda t: t.describe("DM", "AGE", label="x" * 41).describe("DM", "SEX", label="Género"),
        lambda t: t.describe("DM", "AGE", label="x" * 40),
    ),
    "xpt-label-missing": (": AGE", lambda t: t.describe("DM", "AGE", label=""), lambda t: t.saved()),
    "xpt-label-punctuation": (
        ": AGE, SEX, RACE",
        lambda t: (
            t.describe("DM", "AGE", label="Age (y")
            .describe("DM", "SEX", label="Subject's")
            .describe("DM", "RACE", label="a<b")
        ),
        lambda t: t.describe("DM", "AGE", label="Age (y) ['z']"),
    ),
    "xpt-format": (
        ": SEX",
        lambda t: t.describe("DM", "SEX", format="$SEXF."),
        lambda t: (
            t.describe("DM", "SEX", format="$1.")
            .describe("DM", "AGE", format="BEST12.")
            .describe("ADLB", "AVAL", format="8.2")
        ),
    ),
    "xpt-text-limit": ("TS.TSVAL", lambda t: t.set("TS", TSVAL="é" * 101), lambda t: t.set("TS", TSVAL="x" * 200)),
    "xpt-length": (
        ": ARM",
        lambda t: t.describe("DM", "ARM", length=8),
        lambda t: t.describe("DM", "ARM", length=8).set("TA", ARM=["Placebos", "Drug"]),
    ),
    "xpt-ascii": ("in 1 record", lambda t: t.set("TS", TSVAL=["a\tb", "c"]), lambda t: t.set("TS", TSVAL="a ~b")),
    "xpt-lab-characters": ("LB.LBSTRESC", lambda t: t.set("LB", LBSTRESC="±"), lambda t: t.set("LB", LBSTRESU="µg")),
    "sdtm-dataset-missing": ("no TS", lambda t: t.without("TS"), lambda t: t.without("TA")),
    "sdtm-required-variable": (": AEDECOD", lambda t: t.drop("AE", "AEDECOD"), lambda t: t.drop("AE", "AESER")),
    "sdtm-required-value": (
        "DM.SEX is missing in 1 record",
        lambda t: t.set("DM", SEX=["F", None]),
        lambda t: t.set("DM", AGE=[50.0, None]),
    ),
    "sdtm-expected-variable": (": AESER", lambda t: t.drop("AE", "AESER"), lambda t: t.drop("AE", "AESEV")),
    "sdtm-nonstandard-variable": (": BMI", lambda t: t.set("DM", BMI=1), lambda t: t.set("AE", VISITNUM=1, AEXFN="a")),
    "sdtm-label": (
        ": AETERM",
        lambda t: t.describe("AE", "AETERM", label="Reported Term"),
        lambda t: t.set("AE", AEDY=1).describe("AE", "AEDY", label="Study Day of Visit"),
    ),
    "sdtm-type": (": SUBJID, AGE", lambda t: t.set("DM", SUBJID=1, AGE="50"), lambda t: t.set("DM", AGE=50.5)),
    "sdtm-domain-value": ("AE.DOMAIN is not AE", lambda t: t.set("AE", DOMAIN="MH"), lambda t: lb_part(t, 3)),
    "sdtm-one-per-subject": ("in 2 records", lambda t: t.set("DM", USUBJID="S1"), lambda t: t.set("DM", SUBJID="1")),
    "sdtm-sequence": ("in 2 records", lambda t: t.set("AE", AESEQ=1), lambda t: t.set("AE", AESEQ=[7, 3, 3])),
    "sdtm-test-code": ("LB.LBTESTCD", lambda t: t.set("LB", LBTESTCD="1K"), lambda t: t.set("LB", LBTESTCD="K_1")),
    "sdtm-value-length": ("40", lambda t: t.set("LB", LBTEST="x" * 41), lambda t: t.set("LB", LBTEST="x" * 40)),
    "sdtm-one-to-one": (
        "LB.LBTESTCD and LBTEST",
        lambda t: t.set("LB", LBTEST=["Potassium", "Kalium"]),
        lambda t: t.set("LB", LBTESTCD=["K", "CA"], LBTEST=["Potassium", "Calcium"]),
    ),
    "sdtm-visit-name": ("VISITNUM", lambda t: t.set("LB", VISIT="DAY 1"), lambda t: t.set("LB", VISIT="UNSCHEDULED")),
    "sdtm-flag-value": ("LB.LBLOBXFL", lambda t: t.set("LB", LBLOBXFL="N"), lambda t: t.set("LB", LBFAST="N")),
    "sdtm-numeric-result": (
        "in 2 records",
        lambda t: t.set("LB", LBSTRESC=["4.1", "5"], LBSTRESN=[4.2, None]),
        lambda t: t.set("LB", LBSTRESC=["4.1", "<5"], LBSTRESN=[4.123, None]),
    ),
    "sdtm-not-done": (
        "LBSTAT and LBORRES",
        lambda t: t.set("LB", LBSTAT="NOT DONE"),
        lambda t: t.set("LB", LBSTAT=[None, "NOT DONE"], LBORRES=["4", None]),
    ),
    "sdtm-iso8601": (
        "AE.AEENDTC is not an ISO 8601 date in 3 records",
        lambda t: t.set("AE", AEENDTC=["2023-02-29", "12MAR2024", "2024-03-12 10:00"]),
        lambda t: t.set("AE", AEENDTC=["2024---12", "2024-03-12/2024-03-14", "2024-03-12T10:00+01:00"]),
    ),
    "sdtm-duration": (
        "in 3 records",
        lambda t: t.set("AE", AEDUR=["3 days", "P1H", "P1DT"]),
        lambda t: t.set("AE", AEDUR=["P2W", "-PT0.5H", "P1Y2M3DT4H5M6S"]),
    ),
    "sdtm-start-end": (
        "AE.AESTDTC is after AEENDTC in 2 records",
        lambda t: t.set("AE", AEENDTC=["2024-03-08T23:59", "2024-02", "2024"]),
        lambda t: t.set("AE", AESTDTC="2024-03-10T10:00", AEENDTC=["2024-03-10", "2024-03", "2024-03-10T10"]),
    ),
    "sdtm-study-day": (
        "in 2 records",
        lambda t: t.set("AE", AESTDY=[0, 1, 1]),
        lambda t: t.set("AE", AESTDTC=["2024-02-28", "2024-03-11", "2024-03-10T08:00"], AESTDY=[-11, 2, 1]),
    ),
    "sdtm-study-day-missing": (
        "in 1 record",
        lambda t: t.set("AE", AESTDY=[None, 1, None]),
        lambda t: t.set("AE", AESTDY=None).set("DM", RFSTDTC="2024-03"),
    ),
    "sdtm-subject-in-dm": ("LB has", lambda t: t.set("LB", USUBJID="S3"), lambda t: t.set("LB", USUBJID="S2")),
    "sdtm-study-id": ("LB.STUDYID", lambda t: t.set("LB", STUDYID="T2"), lambda t: t.set("LB", USUBJID="S3")),
    "sdtm-arm-in-ta": ("DM.ARMCD", lambda t: t.set("DM", ARMCD="X"), lambda t: t.set("DM", ARMCD=[None, "Scrnfail"])),
    "sdtm-supp-duplicate": (
        "in 2 records",
        lambda t: t.set("SUPPAE", IDVARVAL="1"),
        lambda t: t.set("SUPPAE", IDVARVAL="1", QNAM=["A", "B"]),
    ),
    "sdtm-supp-parent": (
        "no record of AE in 1 record",
        lambda t: t.set("SUPPAE", USUBJID="S2"),
        lambda t: t.set("SUPPAE", IDVAR=["AESEQ", "AETERM"], IDVARVAL=["   1", "Rash"]),
    ),
    "sdtm-related-record": (
        "no record of LB",
        lambda t: t.set("RELREC", IDVARVAL=["1", "3"]),
        lambda t: t.set("RELREC", USUBJID=None, IDVARVAL=None),
    ),
    "adam-required-variable": (": AVAL or AVALC", lambda t: t.drop("ADLB", "AVAL"), lambda t: t.drop("ADLB", "PCHG")),
    "adam-required-value": ("ADLB.PARAM", lambda t: t.set("ADLB", PARAM=None), lambda t: t.set("ADSL", TRT01P=None)),
    "adam-label": (
        ": AGEGR1",
        lambda t: t.describe("ADSL", "AGEGR1", label="Pooled Age Group 2"),
        lambda t: t.describe("ADSL", "AGEGR1", label="Pooled Age Group 1 (years)").describe(
            "ADTTE", "STARTDT", label="Time to Event Origin Date for Subject"
        ),
    ),
    "adam-type": (": AVAL", lambda t: t.set("ADLB", AVAL="4"), lambda t: t.set("ADSL", WTDOSE="high")),
    "adam-date-type": (
        ": LASTDT, LASTDTM",
        lambda t: t.set("ADSL", LASTDT=23445, LASTDTM=date(2024, 3, 10)),
        lambda t: t.set("ADSL", LASTDT=date(2024, 3, 10)).set("ADLB", LBELTM="PT1H", ARELTM=1),
    ),
    "adam-one-per-subject": ("2 records", lambda t: t.set("ADSL", USUBJID="S1"), lambda t: t.head("ADSL", 1)),
    "adam-subject-in-dm": ("1 record", lambda t: t.head("DM", 1), lambda t: t.head("ADSL", 1)),
    "adam-subject-in-adsl": ("ADTTE has", lambda t: t.head("ADSL", 1), lambda t: t.head("DM", 1)),
    "adam-dm-value": ("ADSL.SEX", lambda t: t.set("ADSL", SEX=["F", None]), lambda t: t.set("ADSL", AGE=[50, 70])),
    "adam-adsl-value": ("ADLB.AGE", lambda t: t.set("ADLB", AGE=[50, 51]), lambda t: t.set("ADLB", AAGE=[50, 51])),
    "adam-sequence": ("ADLB.ASEQ", lambda t: t.set("ADLB", ASEQ=1), lambda t: t.set("ADTTE", ASEQ=1)),
    "adam-one-baseline": (
        "in 2 records",
        lambda t: t.set("ADLB", ABLFL="Y"),
        lambda t: t.set("ADLB", ABLFL="Y", BASETYPE=["RUN-IN", "DOUBLE-BLIND"]),
    ),
    "adam-base": ("in 1 record", lambda t: t.set("ADLB", BASE=[4, 5]), lambda t: t.set("ADLB", BASE=[None, 4])),
    "adam-change": (
        "ADLB.PCHG",
        lambda t: t.set("ADLB", PCHG=[0, 20]),
        lambda t: t.set("ADLB", BASE=0.3, AVAL=[0.3, 0.4], CHG=[0.0, 0.1], PCHG=[None, 33.333333]),
    ),
    "adam-one-to-one": (
        "ADSL.TRT01P and TRT01PN",
        lambda t: t.set("ADSL", TRT01PN=1),
        lambda t: t.set("ADLB", PARAMCD=["K", "CA"], PARAM=["Potassium", "Calcium"], AVISITN=1),
    ),
    "adam-parameter-code": ("PARAMCD", lambda t: t.set("ADLB", PARAMCD="k"), lambda t: t.set("ADLB", PARAMCD="K_1")),
    "adam-flag-value": (
        "ADSL.OLDFL",
        lambda t: t.set("ADSL", OLDFL="Yes"),
        lambda t: t.set("ADSL", OLDFL=["N", None], OLDFN=[0, 1], EGXFN="a.xml"),
    ),
    "adam-flag-yes-only": ("ANL01FL is N", lambda t: t.set("ADLB", ANL01FL="N"), lambda t: t.set("ADLB", CRIT1FL="N")),
    "adam-population-flag": (
        "ADSL.SAFFL",
        lambda t: t.set("ADSL", SAFFL=["Y", None]),
        lambda t: t.set("ADSL", DTHFL=["Y", None]),
    ),
    "adam-study-day": ("ADLB.ADY is 0", lambda t: t.set("ADLB", ADY=[0, 8]), lambda t: t.set("ADLB", ADY=[-1, 8])),
    "adam-start-end": (
        "ADSL.TRTSDT is after TRTEDT",
        lambda t: t.set("ADSL", TRTEDT=date(2024, 3, 9)),
        lambda t: t.set("ADSL", TRTEDT=[date(2024, 3, 10), None]),
    ),
    "adam-censor": ("2 records", lambda t: t.set("ADTTE", CNSR=[-1, None]), lambda t: t.set("ADTTE", CNSR=[0, 2])),
    "terminology-closed": (
        "DM.SEX is outside codelist SEX in 1 record",
        lambda t: t.with_release().set("DM", SEX=["F", "m"]),
        lambda t: t.with_release().set("AE", AESER="NA").set("DM", RACE="MULTIPLE").set("LB", LBSTRESU="mM"),
    ),
    "terminology-extensible": (
        "LB.LBSTRESU is outside codelist UNIT",
        lambda t: t.with_release().set("LB", LBSTRESU="mM"),
        lambda t: t.with_release().set("LB", LBSTRESC=["4.1", "<0.5"]).set("DM", SEX="m"),
    ),
    "spec-key": (
        "AE repeats its key (USUBJID) in 2 records",
        lambda t: t.specified("AE", keys=("USUBJID",)),
        lambda t: t.specified("AE", keys=("USUBJID", "AETERM")),
    ),
    "spec-codelist": (
        "DM.SEX",
        lambda t: t.specified("DM", "SEX", codelist=WOMEN),
        lambda t: t.specified("ADSL", "TRT01PN", codelist=Codelist("TRTN", {"0": "Placebo", "1": "Drug"})),
    ),
    "define-unreadable": (
        "define.xml cannot be read",
        lambda t: t.saved().file("sdtm/define.xml", lambda _: b"<ODM"),
        lambda t: t.saved().file("sdtm/define.html", lambda _: b"<html"),
    ),
    "define-content": ("too many for DM", lambda t: with_define(t, "x" * 41), lambda t: with_define(t, "x" * 40)),
    "define-dataset": ("TA is in define.xml", lambda t: t.defined().without("TA"), lambda t: t.without("TA").defined()),
    "define-variable": (": BMI", lambda t: t.defined().set("ADSL", BMI=1), lambda t: t.set("ADSL", BMI=1).defined()),
    "define-order": (
        "ADSL has AGEU where define.xml has AGE",
        lambda t: t.defined().drop("ADSL", "AGE").set("ADSL", AGE=[50, 70]),
        lambda t: t.defined().drop("ADSL", "AGE"),
    ),
    "define-label": (": AGE", lambda t: t.defined("DM", "AGE", label="AGE"), lambda t: t.defined()),
    "define-type": (
        ": AVAL",
        lambda t: t.set("ADLB", AVAL=4.5).defined("ADLB", "AVAL", type="integer"),
        lambda t: t.defined("ADLB", "AVAL", type="integer"),
    ),
    "define-length": (
        ": ARM",
        lambda t: t.saved().defined("DM", "ARM", length=8),
        lambda t: t.saved().defined("DM", "ARM", length=7),
    ),
    "define-key": ("ADLB", lambda t: t.defined("ADLB", keys=("PARAM",)), lambda t: t.defined("ADLB", keys=("ADY",))),
    "define-codelist": (
        "DM.SEX is outside codelist SEX in 1 record",
        lambda t: t.defined("DM", "SEX", codelist=WOMEN),
        lambda t: t.set("DM", SEX=["M", None]).defined("DM", "SEX", codelist=SEXES),
    ),
}


def messages(result, rule):
    return [finding.message for finding in result.findings if finding.kind == rule]


@pytest.fixture
def only(monkeypatch):
    """Run one rule alone, which keeps these many tests quick."""
    return lambda rule: monkeypatch.setattr(qc._conformance._check, "RULES", {rule: RULES[rule]})


@pytest.mark.parametrize("rule", CASES)
def test_the_rule_fires(trial, only, rule):
    only(rule)
    words, spoil, _ = CASES[rule]
    (message,) = messages(spoil(trial).check(), rule)
    assert words in message


@pytest.mark.parametrize("rule", CASES)
def test_the_rule_stays_quiet(trial, only, rule):
    only(rule)
    result = CASES[rule][2](trial).check()
    assert messages(result, rule) == []
    assert all("release has no codelist" in skipped.reason for skipped in result.skipped)


@pytest.mark.parametrize(("size", "count"), [(5 * 10**9, 0), (5 * 10**9 + 80, 1)])
def test_a_file_may_take_5_gb(trial, monkeypatch, size, count):
    member = Member(trial.datasets["DM"], Path("dm.xpt"))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "stat", lambda _: os.stat_result([0] * 6 + [size] + [0] * 3))
        problems = list(RULES["xpt-file-size"].test(member, Study({"DM": member})))
    assert len(problems) == count


@pytest.mark.parametrize(("number", "expected"), [(2, ["LBUR.LBSEQ repeats a number of LB in 1 record"]), (3, [])])
def test_sequence_numbers_are_unique_across_the_parts_of_a_domain(trial, number, expected):
    assert [finding.message for finding in lb_part(trial, number).check().findings] == expected


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("adam-change", lambda t: t.set("ADLB", CHG=[None, -1])),
        ("adam-change", lambda t: t.set("ADLB", BASE=0, CHG=[4, 5], PCHG=[None, 0])),
        ("adam-base", lambda t: t.set("ADLB", ABLFL=[None, "N"])),
        ("adam-base", lambda t: t.set("ADLB", AVALC=["LOW", "HIGH"], BASEC="HIGH")),
        ("adam-one-to-one", lambda t: t.set("ADLB", AVALC="NORMAL")),
        ("adam-one-to-one", lambda t: t.set("ADLB", AVALCAT1=["LOW", "HIGH"], AVALCA1N=1)),
        ("adam-start-end", lambda t: t.set("ADTTE", ADT=date(2024, 3, 9))),
        ("adam-required-variable", lambda t: t.drop("ADSL", "TRT01P")),
        ("adam-required-variable", lambda t: t.drop("ADTTE", "TRTP")),
        ("sdtm-supp-parent", lambda t: t.without("AE")),
        ("sdtm-supp-parent", lambda t: t.set("SUPPAE", IDVAR="AESPID")),
        ("sdtm-start-end", lambda t: t.set("DM", RFENDTC="2024-03-01")),
        ("define-dataset", lambda t: t.defined().add("ADXX", USUBJID=["S1"])),
        ("define-length", lambda t: t.defined("DM", "ARM", length=6)),
    ],
)
def test_other_ways_to_break_a_rule(trial, only, rule, change):
    only(rule)
    assert len(messages(change(trial).check(), rule)) == 1


@pytest.mark.parametrize(
    ("conditions", "strays"),
    [
        ([("AGE", "GT", "50")], ["S2"]),
        ([("AGE", "LE", "50")], []),
        ([("AGE", "IN", "50", "70"), ("ARMCD", "NE", "P")], ["S2"]),
        ([("AGE", "EQ", "70"), ("ARMCD", "NOTIN", "D", "X")], []),
        ([("DTHFL", "EQ", "")], ["S2"]),
    ],
)
def test_a_value_level_codelist_holds_where_its_conditions_do(trial, only, conditions, strays):
    only("define-codelist")
    where = Where(tuple(Condition("DM", name, comparator, tuple(values)) for name, comparator, *values in conditions))
    result = trial.defined("DM", "SEX", values=(ValueSpec(label="Sex", where=where, codelist=WOMEN),)).check()
    assert [subject for finding in result.findings for subject in finding.records["USUBJID"]] == strays


def test_every_rule_has_its_cases():
    assert {*CASES, "xpt-file-size"} == set(RULES)


def test_the_manual_lists_every_rule_with_its_severity():
    manual = (Path(__file__).parents[2] / "docs/conformance.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([a-z0-9-]+)` \| (\w+) \|", manual, re.MULTILINE)
    assert sorted(listed) == sorted((rule.id, rule.severity) for rule in RULES.values())
