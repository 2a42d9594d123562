import csv
import json
import shutil

import openpyxl
import pytest

ADSL = """
from polars import col


def adsl(raw_demog):
    return raw_demog.select("USUBJID", AGE=col("AGE").cast(int))
"""


@pytest.fixture
def study(starter):
    """The starter with one table, and QC for DM, ADSL and that table, all taken from the extract."""
    for name in ("f_km", "l_ae", "t_ae"):
        (starter.folder / f"programs/tlf/{name}.py").unlink()
    (starter.folder / "spec/results.csv").unlink()
    with (starter.folder / "raw/demog.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    (starter.folder / "qc").mkdir(exist_ok=True)
    starter.write(
        "qc/dm.csv", "USUBJID,AGE\n" + "".join(f"STARTER01-{r['SITE']}-{r['SUBJ']},{r['AGE']}\n" for r in rows)
    )
    starter.write("qc/adsl.py", ADSL)
    oldest = max(int(row["AGE"]) for row in rows)
    starter.write("qc/results.csv", f"output,label,value,tolerance\nt_demographics,Oldest,{oldest},0\n")
    return starter


def record(study):
    return json.loads((study.out / "run.json").read_text(encoding="utf-8"))["qc"]


def items(study):
    return {item["name"]: item for item in record(study)["items"]}


def test_a_run_gives_each_item_a_status_and_the_same_reports_anywhere(study, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    done = study.run()
    assert (done.exit_code, record(study)["status"]) == (0, "matched")
    assert "QC: 3 matched, 9 not checked." in done.stdout
    assert "SAFFL" in items(study)["ADSL"]["not_covered"][0]
    assert "place was not checked" in items(study)["t_demographics"]["notes"][0]
    tracker = openpyxl.load_workbook(study.out / "qc/tracker.xlsx")["Tracker"]
    assert {row[0]: row[2] for row in tracker.iter_rows(min_row=2, values_only=True)} == {
        **dict.fromkeys(["DM", "ADSL", "t_demographics"], "matched"),
        **dict.fromkeys(["EX", "AE", "TS", "TA", "TE", "TV", "TI", "ADAE", "ADTTE"], "not checked"),
    }
    shutil.move(study.folder / "qc", tmp_path / "theirs")
    study.run("--qc", tmp_path / "theirs", "--out", study.folder / "again")
    for file in ("qc/report.html", "qc/tracker.xlsx", "run.json"):
        assert (study.out / file).read_bytes() == (study.folder / "again" / file).read_bytes()


def test_the_most_upstream_difference_is_named_as_the_cause(study):
    study.edit(
        "programs/adam/adsl.py", "AGEGR1=", 'AGE=col("AGE") + 0.5 * (col("AGE") == col("AGE").max()) * 2,\nAGEGR1='
    )
    done = study.run()
    assert (done.exit_code, record(study)["likely_cause"]) == (1, "ADSL")
    assert items(study)["t_demographics"]["follows"] == ["ADSL"]
    assert "the likely cause of those in t_demographics" in done.stdout
    assert "STARTER01-" not in json.dumps(record(study))


def test_an_explanation_holds_until_the_values_change(study):
    study.edit("qc/dm.csv", "01-001,68", "01-001,67")
    assert study.run().exit_code == 1
    fingerprint = items(study)["DM"]["differences"][0]["fingerprint"]
    study.write("qc/qc.toml", f'[[explained]]\nitem = "DM"\nfingerprint = "{fingerprint}"\nreason = "QC floors it."')
    assert (study.run().exit_code, items(study)["DM"]["status"]) == (0, "explained")
    study.edit("qc/dm.csv", "01-001,67", "01-001,66")
    done = study.run()
    assert (done.exit_code, items(study)["DM"]["status"]) == (1, "differs")
    assert f"the explanation {fingerprint} has lapsed" in done.stdout
    study.write("study.toml", '[[tolerances]]\nitem = "dm"\nvariable = "AGE"\nabsolute = 2\nreason = "Why not."', "a")
    assert (study.run().exit_code, items(study)["DM"]["notes"][0]) == (0, "Tolerance: 2 absolute for AGE.")


def test_other_extracts_and_deliveries_get_no_qc_and_leave_no_old_report(study):
    study.write("study.toml", '[deliveries]\nboard = ["t_demographics"]', "a")
    study.edit("qc/dm.csv", "01-001,68", "01-001,67")
    assert study.run().exit_code == 1
    assert (study.run("--raw", study.folder / "raw").exit_code, record(study)) == (0, None)
    assert not list(study.out.glob("qc/*"))
    assert study.run("--delivery", "board").exit_code == 0
    assert not (study.folder / "out-board/qc").exists()
    assert study.run("--qc", study.folder / "nowhere").exit_code == 2


def test_qc_that_cannot_be_used_is_an_error_and_the_rest_is_still_checked(study, monkeypatch):
    monkeypatch.syspath_prepend(study.folder)
    study.write("qc/ex.csv", "")
    study.write("qc/adea.csv", "USUBJID\n1\n")
    study.write("qc/keys.json", '{"ae": ["USUBJID"]}')
    study.write("qc/adsl.py", "from programs.adam.adsl import adsl")
    study.write("qc/adae.py", "def adae(adae):\n    return adae")
    study.write("qc/adtte.py", "def adtte(adsl):\n    return 1 / 0")
    study.write("qc/t_demographics.rtf", r"{\rtf1 cut")
    done = study.run()
    errors = {name: item["error"] for name, item in items(study).items()}
    assert (done.exit_code, errors["DM"]) == (1, None)
    assert "ex.csv is empty" in errors["EX"]
    assert "Did you mean adae?" in errors["adea"]
    assert "no QC file ae.csv" in errors["AE"]
    assert "adsl.py, line 1: a QC program cannot import programs" in errors["ADSL"]
    assert "cannot be made from the production adae" in errors["ADAE"]
    assert "adtte.py, line 2: ZeroDivisionError" in errors["ADTTE"]
    assert "cut short" in errors["t_demographics"]


def test_a_mistake_in_qc_toml_names_its_line(study):
    study.write("qc/qc.toml", '[[explained]]\nitem = "DM"\nfingerprint = "1"\nreason = ""')
    done = study.run()
    assert (done.exit_code, record(study)["status"]) == (1, "could not compare")
    assert "qc.toml, line 4: explained.reason cannot be ''" in done.stdout


def test_a_program_may_give_the_results_of_an_output_and_use_helpers(study):
    study.write("qc/_shared.py", "def size(frame):\n    return frame.filter(SAFFL='Y', TRT01A='Placebo').height")
    study.write(
        "qc/t_demographics.py",
        "import pandas\nfrom ._shared import size\n\ndef t_demographics(adsl):\n"
        "    return pandas.DataFrame([dict(row='', column='Placebo', statistic='N', value=size(adsl))])",
    )
    (study.folder / "qc/results.csv").unlink()
    assert study.run().exit_code == 0
    assert items(study)["t_demographics"]["compared"] == "1 number by row, column and statistic"


def test_what_an_optional_extract_would_have_given_is_not_checked(study):
    study.write("study.toml", '[[findings]]\nkind = "adam-dm-value"\naccept = "AGE is left out."\n', "a")
    study.edit("programs/adam/adsl.py", "float])", "float], raw_births=None)")
    study.edit("programs/adam/adsl.py", "AGEGR1=", 'AGE=col("AGE") + (None if raw_births is None else 0),\nAGEGR1=')
    assert study.run().exit_code == 0
    assert "of AGE, for want of raw_births" in items(study)["ADSL"]["not_covered"][-1]
    assert items(study)["t_demographics"]["status"] == "not checked"
    study.edit("programs/adam/adsl.py", "None if raw_births is None else 0", "None")
    study.write("raw/births.csv", "YEAR\n1950\n")
    assert (study.run().exit_code, record(study)["likely_cause"]) == (1, "ADSL")


def test_what_was_not_built_is_not_checked(study):
    study.edit("programs/adam/adsl.py", "AGEGR1=", 'X=col("NONE"),\nAGEGR1=')
    assert study.run().exit_code == 3
    assert [items(study)[name]["status"] for name in ("DM", "ADSL", "t_demographics")] == [
        "matched",
        "not checked",
        "not checked",
    ]
