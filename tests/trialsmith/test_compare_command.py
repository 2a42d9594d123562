import json

import openpyxl
import pytest
from typer.testing import CliRunner

from trialsmith._cli import app

ADLB = "USUBJID,PARAMCD,AVAL\n1,ALT,30\n1,AST,20\n2,ALT,41\n"
TURNED = "USUBJID,PARAMCD,AVAL\n2,ALT,41.2\n1,AST,20\n1,ALT,30\n"


@pytest.fixture
def compare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(arguments, **files):
        for name, text in files.items():
            path = tmp_path / ".".join(name.replace("__", "/").rsplit("_", 1))
            path.parent.mkdir(exist_ok=True, parents=True)
            path.write_text(text)
        return CliRunner().invoke(app, ["compare", *arguments.split()], catch_exceptions=False)

    return run


@pytest.mark.parametrize("keys", ["--key USUBJID PARAMCD", "--key USUBJID --key PARAMCD", "--key USUBJID,PARAMCD"])
def test_it_exits_1_for_differences_and_0_within_a_tolerance(compare, keys):
    done = compare(f"a.csv b.csv {keys} --json", a_csv=ADLB, b_csv=TURNED)
    (group,) = json.loads(done.stdout)["items"][0]["differences"]
    assert done.exit_code == 1
    assert group["examples"] == [{"row": "USUBJID=2, PARAMCD=ALT", "a": "41", "b": "41.2"}]
    assert group["largest"] == pytest.approx(0.2)
    assert compare(f"a.csv b.csv {keys} --absolute AVAL=0.2").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv b.cvs", "Did you mean b.csv?"),
        ("a.csv b.csv", "b.csv is empty"),
        ("a.csv .", "cannot compare a dataset with a folder"),
        ("a.csv a.csv --relative much", "a tolerance cannot be 'much'"),
    ],
)
def test_it_exits_2_when_it_cannot_compare_and_every_report_says_why(compare, tmp_path, arguments, message):
    done = compare(f"{arguments} --json --html r.html --excel r.xlsx", a_csv=ADLB, b_csv="")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (2, "could not compare")
    assert message in json.loads(done.stdout)["items"][0]["error"]
    assert "could not compare" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert message in openpyxl.load_workbook(tmp_path / "r.xlsx")["Tracker"]["I2"].value


def test_it_refuses_a_third_file_and_a_report_over_an_input(compare, tmp_path):
    assert compare("a.csv a.csv a.csv", a_csv=ADLB).exit_code == 2
    assert compare("a.csv a.csv --excel a.csv").exit_code == 2
    assert (tmp_path / "a.csv").read_text() == ADLB


def test_folders_are_paired_by_name_and_what_has_no_partner_is_listed(compare):
    files = {"old__adam__adlb_csv": ADLB, "old__gone_csv": ADLB, "old__same_txt": "x", "old__ars_json": "1"}
    files |= {"new__ADLB_csv": TURNED, "new__added_csv": ADLB, "new__same_txt": "x", "new__ars_json": "2"}
    done = compare("old new --json", new__keys_json='{"adlb": ["USUBJID", "PARAMCD"]}', **files)
    items = json.loads(done.stdout)["items"]
    assert done.exit_code == 1
    assert {
        item["name"]: (item["status"], *((g["kind"], g["count"]) for g in item["differences"])) for item in items
    } == {
        "adam/adlb.csv": ("differs", ("value", 1)),
        "gone.csv": ("differs", ("file only in A", 1)),
        "added.csv": ("differs", ("file only in B", 1)),
        "same.txt": ("matched",),
        "ars.json": ("not checked",),
    }
    assert compare("old new", new__gone_csv="").exit_code == 2


def test_two_runs_differ_only_where_the_data_changed(starter, monkeypatch):
    starter.run("--out", starter.folder / "before")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    starter.edit("raw/demog.csv", "10-APR-2025,68", "10-APR-2025,69")
    starter.run()
    items = json.loads(starter.cli("compare", starter.folder / "before", starter.out, "--json").stdout)["items"]
    differing = {item["name"]: item for item in items if item["status"] == "differs"}
    assert {name.rpartition("/")[2].partition(".")[0] for name in differing} - {"adae", "adtte"} == {
        "dm",
        "adsl",
        "t_demographics",
    }
    # The keys are those of the study that holds the folders.
    assert differing["adam/adsl.xpt"]["differences"][0]["examples"] == [
        {"row": "USUBJID=STARTER01-01-001", "a": "68", "b": "69"}
    ]
