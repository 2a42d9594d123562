"""`trialsmith new --raw`, and the extracts that study.toml points at."""

import re
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import trialsmith
from tests.extracts.resaving import WAYS, Table
from trialdata import collect_findings, text
from trialsmith._bundled import bundled
from trialsmith._cli import app


def cli(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


@pytest.fixture(autouse=True)
def transfer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := Path("transfer")).mkdir()
    (folder / "Demo Graphics.csv").write_bytes(b"Subject;#;Weight;Seen\n007;1;70,5;13.04.2021\n012;2;81,0;03.04.2021\n")
    return folder


def edit(path, old, new):
    content = Path(path).read_text(encoding="utf-8")
    assert old in content
    Path(path).write_text(content.replace(old, new), encoding="utf-8")


def test_the_study_lists_the_columns_and_runs_on_the_extracts_where_they_lie(transfer):
    started = cli("new", "my trial", "--raw", transfer)
    assert started.exit_code == 0
    assert "demo_graphics  2 rows in Demo Graphics.csv: Subject, Weight, Seen" in started.stdout
    assert started.stdout.endswith('trialsmith run "my trial"\n')
    columns = trialsmith.read_spec("my trial/spec").forms["demo_graphics"]
    assert [(each.type, each.width or each.decimals or each.format) for each in columns] == [
        ("id", 3),
        ("number", 1),
        ("date", "dd.mm.yyyy"),
    ]
    done = cli("run", "my trial")
    assert (done.exit_code, "no program reads Demo Graphics.csv" in done.stdout) == (0, True)

    edit("my trial/study.toml", "# usubjid", "usubjid")
    edit(transfer / "Demo Graphics.csv", "81,0", "82,5")
    form = trialsmith.open_study("my trial").load("raw_demo_graphics")
    assert form.select("USUBJID", "Weight", "#").rows() == [
        ("MY_TRIAL-007", "70.5", "1"),
        ("MY_TRIAL-012", "82.5", "2"),
    ]


@pytest.mark.parametrize(
    ("values", "setting", "expected"),
    [
        (["03/04/2021", "05/06/2021"], "date_order", ["03-APR-2021", "05-JUN-2021"]),
        (["04-Mar-29", "04-Mar-30"], "year_cutoff", ["04-MAR-2029", "04-MAR-1930"]),
        (["1,250", "2,500"], "decimal", ["1.250", "2.500"]),
    ],
)
def test_what_is_in_doubt_names_a_setting_that_waits_in_the_study(transfer, values, setting, expected):
    (transfer / "visit.csv").write_text("Subject;X\n007;{}\n012;{}\n".format(*values), encoding="utf-8")
    started = cli("new", "study", "--raw", transfer)
    assert started.exit_code == 1
    assert all(part in started.stdout for part in ("visit.csv, line 2", values[0], setting))
    edit("study/study.toml", f"# {setting}", setting)
    assert trialsmith.open_study("study").load("raw_visit")["X"].to_list() == expected


def test_nothing_in_the_folder_is_passed_over_in_silence(transfer):
    book = openpyxl.Workbook()
    for title in ("Labs", "Vitals", "Notes"):
        book.create_sheet(title).append(["Subject", "Result"])
    book.remove(book.active)
    book.save(transfer / "export.xlsx")
    files = {"labs.csv": "Subject\n1\n", "twice.csv": "A,A\n1,2\n", "old.xls": "x", "~$export.xlsx": "x"}
    for name, content in files.items():
        (transfer / name).write_text(content, encoding="utf-8")
    (transfer / "March").mkdir()
    started = cli("new", "study", "--raw", transfer)
    assert started.exit_code == 1
    told = [
        "0 rows in export.xlsx[Vitals]",
        "both export.xlsx[Labs] and labs.csv",
        "twice.csv, line 1",
        "March/, old.xls, export.xlsx[Notes]",
    ]
    assert [part for part in told if part not in started.stdout] == []
    assert "~$" not in started.stdout


@pytest.mark.parametrize("way", WAYS)
def test_every_form_and_row_is_found_however_the_folder_was_saved(way):
    starter, tables = trialsmith.open_study("starter"), []
    for form, columns in trialsmith.read_spec(bundled()["starter"] / "spec").forms.items():
        frame = starter.load(f"raw_{form}").select(text(each.name).fill_null("") for each in columns)
        tables.append(Table(form, columns, frame.rows()))
    Path("saved").mkdir()
    with collect_findings():
        WAYS[way](tables, Path("saved"))
    started = cli("new", "study", "--raw", "saved")
    assert started.exit_code == 0, started.output
    # The lines of the starter's three files, less their headers.
    assert sorted(re.findall(r"(\w+) +(\d+) rows", started.stdout)) == [("ae", "37"), ("demog", "36"), ("dosing", "70")]
    drafted = trialsmith.read_spec("study/spec").forms
    dates = {form: sum(each.type == "date" for each in columns) for form, columns in drafted.items()}
    assert dates == {"ae": 2, "demog": 1, "dosing": 2}


def test_an_encoding_is_asked_for_and_kept(transfer):
    (transfer / "ae.csv").write_bytes("Subject,Term\n007,頭痛と咳\n".encode("cp932"))
    assert "cp932" in cli("new", "first", "--raw", transfer).stdout
    assert cli("new", "second", "--raw", transfer, "--encoding", "cp932").exit_code == 0
    assert trialsmith.open_study("second").load("raw_ae")["Term"].to_list() == ["頭痛と咳"]


@pytest.mark.parametrize(("study", "folder"), [(".", "transfer"), ("a", "../transfer"), ("transfer/a", "..")])
def test_extracts_in_or_beside_the_study_are_named_so_that_both_can_move(transfer, study, folder):
    assert cli("new", study, "--raw", transfer).exit_code == 0
    assert tomllib.loads(Path(study, "study.toml").read_text(encoding="utf-8"))["raw"]["folder"] == folder


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["study", "--raw", "nowhere"], "no raw extracts in nowhere"),
        (["study", "--raw", "."], "subfolders are not read"),
        (["transfer", "--raw", "transfer"], "not an empty folder"),
        (["study", "--raw", "transfer", "--from", "starter"], "Give --from or --raw"),
        (["study", "--raw", "transfer", "--encoding", "utf-9"], "no encoding 'utf-9'"),
        (["study", "--encoding", "cp932"], "needs --raw"),
    ],
)
def test_a_refusal_writes_nothing(arguments, told):
    refused = cli("new", *arguments)
    assert (refused.exit_code, told in refused.stderr) == (2, True)
    assert [path.name for path in Path().rglob("*")] == ["transfer", "Demo Graphics.csv"]


def test_extracts_that_the_settings_point_at_are_the_studys_own(starter, tmp_path):
    shutil.move(starter.folder / "raw", tmp_path / "elsewhere")
    starter.edit("study.toml", "[raw]", '[Raw]\nFolder = "../elsewhere"')
    (starter.folder / "qc").mkdir()
    starter.write("qc/dm.py", 'def dm(raw_demog):\n    return raw_demog.select("USUBJID", SITEID="SITE")\n')
    assert "QC: 1 matched" in starter.run().stdout
    assert "Loose stools" in trialsmith.trace(starter.out, "l_ae").records["ae.csv"]["EVENT"]
    edit(tmp_path / "elsewhere/ae.csv", "Tiredness", "Weariness")
    starter.run()
    assert "ae" in starter.programs("built")
