import csv
import random
import shutil
from pathlib import Path

import polars as pl
import pytest

import trialsmith
from trialsmith._trace import Folder, trace_in

pytestmark = pytest.mark.slow
NAME = "sinfonia"
STUDY = Path(__file__).parents[2] / "studies" / NAME
VALUE_SETS = ["dsu_uk.csv", "crosswalk_uk.csv"]


def test_with_the_value_sets_it_agrees_with_the_independent_programming(build, check_against_pack, shared, tmp_path):
    raw = shutil.copytree(STUDY / "raw", tmp_path / "raw")
    for name in VALUE_SETS:
        shutil.copy(shared(f"reference/eq5d/{name}"), raw)
    out = build(NAME, "--raw", raw, "--qc", STUDY / "qc")
    assert check_against_pack(NAME, out).endswith("94/94 dataset checks, 350/350 results, 37/37 outputs agree")

    traced = trace_in(Folder(out), "t_dah30", "With 0 days", "Sugammadex")
    expected = pl.read_csv(STUDY / "qc/adeff.csv", infer_schema_length=None).filter(PARAMCD="DAH30", AVAL=0)
    arm = pl.read_csv(STUDY / "qc/adsl.csv", infer_schema=False).filter(TRT01P="Sugammadex")
    assert set(traced.subjects) == set(expected["USUBJID"]) & set(arm["USUBJID"])
    assert {"ADEFF", "ADHO", "HO", "discharge.csv"} <= set(traced.records)


def test_a_few_sites_with_empty_forms_and_no_value_sets(tmp_path):
    raw = shutil.copytree(STUDY / "raw", tmp_path / "raw")
    for path in raw.iterdir():
        head, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        site = head.index("Site") if "Site" in head else 0
        kept = [row for row in rows if row[site][:3] in ("101", "110", "129", "133") and path.stem != "readmission"]
        random.Random(1).shuffle(kept)
        with path.open("w", newline="", encoding="utf-8") as target:
            csv.writer(target).writerows([head, *kept])
    out, outputs = tmp_path / "out", ["t_ppc", "t_subgroups", "t_eq5d", "t_eq5d_sensitivity"]
    assert trialsmith.run(STUDY, raw=raw, out=out, only=outputs).exit_status == 0

    assert "Firth, " in (out / "tlf/t_ppc.rtf").read_text()
    assert "ML, " not in (out / "tlf/t_ppc.rtf").read_text()
    adqs = trialsmith.read(out / "adam/adqs.xpt").data
    assert set(adqs.filter(pl.col("AVAL").is_null())["PARAMCD"]) == {"EQDSU", "EQCW"}
    assert set(adqs.drop_nulls("AVAL")["PARAMCD"]) == {"QOR15"}
    assert "dsu_uk.csv is not distributed" in (out / "tlf/t_eq5d.rtf").read_text()
    for name in VALUE_SETS:
        assert f"{name} is not distributed" in (out / "tlf/t_eq5d_sensitivity.rtf").read_text()
        assert f"{name} is not distributed" in (out / "run.json").read_text(encoding="utf-8")
