import csv
import random
import shutil
from pathlib import Path

import polars as pl
import pytest

import trialsmith

pytestmark = pytest.mark.slow
NAME = "eculizumab_gbs"
STUDY = Path(__file__).parents[2] / "studies" / NAME


@pytest.fixture(scope="module")
def out(build):
    return build(NAME)


def test_it_agrees_with_the_independent_programming(check_against_pack, out):
    assert check_against_pack(NAME, out).endswith("141/141 dataset checks, 380/380 results, 84/84 outputs agree")


def test_japanese_terms_survive_in_the_datasets(out):
    coded = set(pl.read_csv(STUDY / "raw/ae_coding.csv")["PT_JA"])
    for name in ["adae.xpt", "adae.json"]:
        terms = set(trialsmith.read(out / "adam" / name).data["AEPTJ"].drop_nulls())
        assert "便秘" in terms
        assert terms <= coded


def test_the_models_take_the_weeks_and_structures_that_the_plan_states(out):
    results = pl.read_csv(out / "tlf/results.csv", infer_schema=False).filter(statistic="p", column="Eculizumab")
    for output, weeks in {"t_fg_improve": [1, 2, 3, 4, 6, 8, 12], "t_fg_walk": [2, 3, 4, 6, 8, 12, 16]}.items():
        assert results.filter(output=output)["row"].to_list() == [f"Week {week} / Model p-value" for week in weeks]
    assert "TOEP, with 161 df" in (out / "tlf/t_fg_improve.rtf").read_text()
    assert "UN, with 27 df" in (out / "tlf/t_fg_walk.rtf").read_text()


def test_the_models_run_on_a_small_extract(tmp_path):
    # The long descriptive outputs are left out, for time.
    left_out = shutil.ignore_patterns("qc", "function.py", "safety.py", "listings.py")
    study = shutil.copytree(STUDY, tmp_path / "study", ignore=left_out)
    for path in (study / "raw").iterdir():
        head, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        if "SUBJ" in head:
            with path.open("w", newline="", encoding="utf-8") as target:
                csv.writer(target).writerows([head, *(row for row in rows if random.Random(row[1]).random() < 0.3)])
    assert trialsmith.run(study).exit_status == 0
