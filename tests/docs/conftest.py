"""What the manual's examples take for granted: the starter study, built, and the files and frames that they name."""

import shutil

import numpy as np
import polars as pl
import pytest

import trialsmith
from trialsmith import adam, biostat, qc, sdtm, tlf
from trialsmith._bundled import copy_study

_TERMINOLOGY = """\
Code\tCodelist Code\tCodelist Extensible (Yes/No)\tCodelist Name\tCDISC Submission Value
C66731\t\tNo\tSex\tSEX
C16576\tC66731\t\tSex\tF
C20197\tC66731\t\tSex\tM
"""
_TIMED_SPEC = {
    "datasets": "dataset,label,keys\nVS,Vital Signs,USUBJID\nEX,Exposure,USUBJID",
    "variables": (
        "dataset,variable,source\nVS,USUBJID,\nVS,VSORRESU,UNIT\nVS,VSDTC,DAT\n"
        "EX,USUBJID,\nEX,EXSTDTC,DAT + START\nEX,EXENDTC,DAT + STOP"
    ),
}


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "study"
    copy_study("starter", folder)
    assert trialsmith.run(folder).exit_status == 0
    copies = {"sdtm/ae.xpt": "ae.sas7bdat", "adam/adae.xpt": "qc_adae.sas7bdat", "adam/adsl.xpt": "qc_adsl.csv"}
    for source, target in copies.items():
        trialsmith.write(trialsmith.read(folder / "out" / source), folder / target)
    shutil.copy(folder / "out/tlf/t_ae.docx", folder / "qc_t_ae.docx")
    shutil.copytree(folder / "out", folder / "last_delivery")
    (folder / "SDTM Terminology.txt").write_text(_TERMINOLOGY, encoding="utf-8")
    return folder


@pytest.fixture
def study(built, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(built, tmp_path / "study"))
    return tmp_path / "study"


@pytest.fixture(scope="session")
def frames(built):
    """The starter's datasets, and invented ones of the kinds that it lacks."""
    opened = trialsmith.open_study(built)
    own = {name: opened.load(name) for name in ("dm", "ae", "ex", "tv", "adsl", "adae", "adtte")}
    subjects, random = own["adsl"].select("USUBJID", "TRT01A"), np.random.default_rng(1)

    def at_each(**values):
        records = subjects.join(pl.DataFrame(values), how="cross", maintain_order="left_right")
        return records.with_columns(AVAL=random.lognormal(2, 0.3, records.height))

    place = pl.col("USUBJID").rank("dense")
    return own | {
        "adeff": at_each(PARAMCD=["RESP"]).with_columns(CRIT1FL=adam.yes_no(pl.col("AVAL") > 7)),
        "adcm": at_each(CMCLAS="Analgesics", CMDECOD=["Paracetamol"], PREFL="Y", ONTRTFL="Y"),
        "adpc": at_each(PARAM="Examplamab", NFRLT=[1, 2, 4]),
        "adqs": at_each(AVISIT=["Week 12", "Week 24"]).with_columns(
            TRTP=pl.col("TRT01A").replace("Examplamab 100 mg", "High"),
            SITEGR1=(place % 2).cast(pl.String),
            BASE=(place % 7).cast(pl.Float64),
            CHG="AVAL",
        ),
    }


@pytest.fixture(scope="session")
def timed_inputs(frames, tmp_path_factory):
    """For the programs of the SDTM page."""
    folder = tmp_path_factory.mktemp("spec")
    for sheet, text in _TIMED_SPEC.items():
        (folder / f"{sheet}.csv").write_text(text, encoding="utf-8")
    seen = {"USUBJID": frames["dm"]["USUBJID"].head(1), "DAT": "22-APR-2025"}
    return {
        "spec": trialsmith.read_spec(folder),
        "raw_vs": pl.DataFrame(seen | {"FOLDER": "DAY 1", "SYS_BP": "120", "WEIGHT": None, "UNIT": "mmHg"}),
        "raw_clock": pl.DataFrame(seen | {"WALLTM": "08:00", "LAPTM": "08:01:30"}),
        "raw_dosing": pl.DataFrame(seen | {"START": "09:00:00", "STOP": "09:30:00"}),
    }


@pytest.fixture
def names(frames):
    """What an example may use without importing or loading it."""
    marks = {name: getattr(trialsmith, name) for name in ("dataset", "domain", "output", "step")}
    modules = {"trialsmith": trialsmith, "adam": adam, "biostat": biostat, "qc": qc, "sdtm": sdtm, "tlf": tlf, "pl": pl}
    return {**frames, **marks, **modules, "col": pl.col}
