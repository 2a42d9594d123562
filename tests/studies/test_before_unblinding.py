import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from trialdata import read

pytestmark = pytest.mark.slow
NAME = "sugammadex_obesity"
RAW = Path(__file__).parents[2] / "studies" / NAME / "raw"


def form(name):
    return pl.read_csv(RAW / f"{name}.csv", infer_schema=False)


def published(out):
    folders = ("sdtm", "adam", "tlf", "lineage", "findings")
    return {path.relative_to(out): path.read_bytes() for name in folders for path in out.glob(f"{name}/*")}


def assert_nothing_after(out, day):
    for path in out.glob("*/*.xpt"):
        data = read(path).data
        dates = data.select(pl.col("^.*DTC$", "^.*DTM?$").cast(pl.String).str.head(10))
        assert all((column.max() or "") <= day.isoformat() for column in dates), path.name


def test_the_flagship_blinded_is_the_same_whatever_was_given(build, tmp_path):
    """In the other extracts the groups are permuted, all had neostigmine with glycopyrrolate, and none has PK data."""
    other = shutil.copytree(RAW, tmp_path / "raw")
    form("ivrs").with_columns(pl.col("ARM_CD").shuffle(seed=1)).write_csv(other / "ivrs.csv")
    dosing, reversal = form("dosing").filter(pl.col("DRUG_CD") != "5"), pl.col("DRUG_CD").is_in(["3", "4"])
    given = {"DRUG_CD": "4", "DOSE": "5000", "DOSE_U": "mcg"}
    dosing = dosing.with_columns(
        pl.when(reversal).then(pl.lit(new)).otherwise(at).alias(at) for at, new in given.items()
    )
    second_drug = dosing.filter(reversal).with_columns(DRUG_CD=pl.lit("5"))
    pl.concat([second_drug, dosing]).write_csv(other / "dosing.csv")
    for name in ("pk_draw", "pk_conc"):
        form(name).clear().write_csv(other / f"{name}.csv")

    first, second = (published(build(NAME, "--blind", "--raw", raw)) for raw in (RAW, other))
    assert sum(path.suffix == ".rtf" for path in first) == 58
    assert [path for path in first | second if first.get(path) != second.get(path)] == []


def test_the_flagship_at_a_cutoff(build):
    day = date(2018, 9, 30)
    out = build(NAME, "--cutoff", day.isoformat())

    def by_then(name, column):
        return form(name).filter(pl.col(column).str.to_date("%d-%b-%Y") <= day).height

    adsl = read(out / "adam/adsl.xpt").data
    assert adsl.height == by_then("demog", "CONSENT_DT")
    assert adsl.filter(RANDFL="Y").height == by_then("ivrs", "RAND_DT")
    assert read(out / "sdtm/suppdm.xpt").data.filter(QNAM="RANDNO").height == by_then("ivrs", "RAND_DT")
    assert_nothing_after(out, day)


def test_the_pilot_blinded_keeps_its_screen_failures(build, shared):
    raw = shared("studies/cdisc_pilot/raw")
    dm = read(build("cdisc_pilot", "--raw", raw, "--blind") / "sdtm/dm.xpt").data
    true = pl.read_csv(raw / "dm.csv").sort("PATNUM")["PLANNED_ARMCD"]
    assert (dm["ARMCD"] == "Scrnfail").to_list() == (true == "Scrnfail").to_list()
    # By chance, a third of the 254 agree: 85, with a standard deviation of 7.5.
    assert 60 < (dm["ARMCD"] == true).filter(true != "Scrnfail").sum() < 110
