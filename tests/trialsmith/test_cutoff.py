import json
from datetime import date

import polars as pl
import pytest

from trialdata import read, read_document

DAY = date(2025, 4, 20)


def collected(column):
    return pl.col(column).str.replace("^UN-", "01-").str.to_date("%d-%b-%Y", strict=False)


def records(out):
    return {each["name"]: each for each in json.loads((out / "run.json").read_text(encoding="utf-8"))["programs"]}


@pytest.fixture(scope="module")
def cut(module_starter):
    assert module_starter.run("--cutoff", DAY).exit_code == 0
    return module_starter


@pytest.mark.parametrize(
    ("domain", "form", "start"), [("dm", "demog", "CONSENT_DT"), ("ex", "dosing", "START_DT"), ("ae", "ae", "START_DT")]
)
def test_the_run_counts_what_it_cut(cut, domain, form, start):
    rows = pl.read_csv(cut.folder / f"raw/{form}.csv", infer_schema=False)
    later = rows.filter(collected(start) > DAY).height
    assert later
    assert read(cut.out / f"sdtm/{domain}.xpt").data.height == rows.height - later
    assert f"cutoff: {later} removed" in records(cut.out)[domain]["summary"]


def test_adam_ends_at_the_cutoff_and_pages_say_so(cut):
    frames = [read(path).data for path in (cut.out / "adam").glob("*.xpt")]
    assert max(day for frame in frames for day in frame.select(pl.col(pl.Date).max()).row(0) if day) == DAY
    assert "Data cutoff: 2025-04-20" in " ".join(read_document(cut.out / "tlf/t_ae.rtf")[0].header)


def test_a_cutoff_after_everything_changes_no_dataset_and_a_bypass_is_named(starter):
    def datasets():
        return {path.name: read(path).data.rows() for path in starter.out.glob("*/*.xpt")}

    starter.edit("programs/adam/adtte.py", "adae: DataFrame", "adae: DataFrame, peek: DataFrame")
    starter.write("programs/peek.py", "from trialsmith import step\n@step\ndef peek(raw_ae):\n    return raw_ae\n")
    assert starter.run("--only", "adtte").exit_code == 0
    whole = datasets()
    done = starter.run("--only", "adtte", "--cutoff", "2030-01-01")
    assert (done.exit_code, datasets()) == (0, whole)
    assert len(whole) == 6
    assert "adtte reads raw_ae" in done.output


def test_accepted_findings_stay_accepted(starter):
    starter.edit("raw/ae.csv", "05-MAY-2025", "35-MAY-2025")
    assert starter.run("--only", "ae", "--cutoff", DAY).exit_code == 1
    starter.write("study.toml", '[[findings]]\nkind = "bad-date"\nprogram = "AE"\naccept = "Queried."\n', "a")
    assert starter.run("--only", "ae", "--cutoff", DAY).exit_code == 0


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('[cutoff.AEE]\ndate = "X"', "Did you mean AE?"),
        ('[cutoff.AE]\nparent = "EX"', "parent and on together"),
        ('[cutoff.AE]\nparent = "AE"\non.AESEQ = "AESEQ"', "its own parent"),
        ('[cutoff.AE]\ndates = "X"', "Did you mean date?"),
    ],
)
def test_a_wrong_rule_is_refused(starter, setting, message):
    starter.write("study.toml", setting, "a")
    done = starter.run("--cutoff", DAY)
    assert done.exit_code == 2
    assert message in done.output
