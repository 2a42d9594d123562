import gzip
import json
import random
import shutil
from dataclasses import replace

import polars as pl
import pytest

import qc._conformance._sources
from qc._conformance import check
from trialdata import TrialError, read


def kinds(result):
    return sorted(finding.kind for finding in result.findings)


def reasons(result):
    return {skipped.rule: skipped.reason for skipped in result.skipped}


def test_a_sound_study_has_no_findings_and_every_rule_runs(trial):
    result = trial.saved().specified().defined().check()
    assert (result.findings, result.exit_status) == ([], 0)
    assert set(reasons(result).values()) == {"no terminology release was given"}
    assert str(result).endswith("10 datasets checked: no findings.")


def test_an_empty_dataset_is_reported_as_empty_and_the_others_are_still_checked(trial):
    trial.add("DV", STUDYID=["T1"], DOMAIN=["DV"], USUBJID=["S1"], DVSEQ=[1], DVTERM=["x"], DVSTDTC=["x"], DVSTDY=[1])
    result = trial.head("DV", 0).set("AE", AESTDY=[0, 1, None]).saved().specified().defined().check()
    assert result.datasets["DV"].records == 0
    assert ["sdtm", "DV", "empty", "1", "warning"] in [line.split() for line in str(result).splitlines()]
    assert kinds(result) == ["dataset-empty", "sdtm-study-day"]
    assert set(reasons(result)) == {"terminology-closed", "terminology-extensible"}


def test_a_finding_knows_its_dataset_and_its_records_keep_their_links(trial):
    result = trial.set("AE", AESTDY=[-1, 0, None]).check()
    (finding,) = result.findings_by_dataset["AE"]
    assert (finding.kind, finding.severity, result.exit_status) == ("sdtm-study-day", "error", 1)
    assert finding.records.select("USUBJID", "AESEQ", "AESTDY", "expected", "@ae.csv").rows() == [("S1", 2, 0, 1, 2)]
    (stored,) = json.loads(result.to_json())["findings"]
    assert (stored["rule"], stored["dataset"], stored["record_count"]) == ("sdtm-study-day", "AE", 1)
    assert stored["records"][0]["source"] == "ae.csv, line 2"
    assert "error [sdtm-study-day]: AE.AESTDY does not follow from AESTDTC in 1 record" in str(result)


def test_warnings_alone_do_not_fail(trial):
    result = trial.without("TS").check()
    assert (kinds(result), result.exit_status) == (["sdtm-dataset-missing"], 0)


def test_rules_that_cannot_run_say_why(trial):
    result = check(trial.saved().folder / "sdtm/ae.xpt")
    assert result.findings == []
    assert reasons(result)["sdtm-study-day"] == "there is no DM"
    assert "not run, because no terminology release was given: terminology-closed" in str(result)


def test_an_unreadable_file_is_one_finding_and_the_rest_is_checked(trial):
    trial.set("ADLB", ADY=0).defined().saved().file("sdtm/dm.xpt", lambda _: b"").file("sdtm/ae.xpt", lambda _: b"?")
    result = trial.check()
    assert kinds(result) == ["adam-study-day", "file-unreadable", "file-unreadable"]
    assert reasons(result)["sdtm-subject-in-dm"] == "DM could not be read"
    assert reasons(result)["sdtm-supp-parent"] == "there is no AE to look in"


@pytest.mark.parametrize(
    "folders", [(".", "."), ("m5/datasets/t1/tabulations/sdtm", "m5/datasets/t1/analysis/adam/datasets")]
)
def test_anyones_folder_is_read_with_its_define_files(trial, monkeypatch, folders):
    defines = trial.saved(*folders).defined("ADSL", "AGE", label="Years").options.pop("defines")
    for folder, standard in zip(folders, defines, strict=True):
        trial.file(f"{folder}/define.xml", lambda _, standard=standard: standard.encode())
    monkeypatch.setattr(qc._conformance._sources, "read_spec", lambda path: defines[path.read_text()])
    result = trial.check()
    assert (len(result.datasets), kinds(result)) == (10, ["define-label"])


def test_xpt_is_preferred_and_results_are_left_alone(trial):
    trial.saved().file("sdtm/dm.parquet", lambda _: b"?").file("tlf/results.csv", lambda _: b"a\n1")
    result = trial.file("run.json", lambda _: b"{}").file("lineage/links.parquet", lambda _: b"?").check()
    assert (len(result.datasets), result.findings) == (10, [])


def test_a_table_of_text_is_checked_as_far_as_it_can_be(trial):
    trial.set("AE", AEENDTC="soon").datasets["AE"].data.write_csv(trial.folder / "ae.csv")
    result = check(trial.folder / "ae.csv")
    assert kinds(result) == ["sdtm-iso8601"]
    assert reasons(result)["sdtm-type"] == "a table of text holds no labels or types"


def test_a_domain_that_is_not_known_is_checked_by_class(trial):
    trial.add("XP", STUDYID=["T1"], DOMAIN=["XP"], USUBJID=["S1"], XPSEQ=["1"], XPTESTCD=["PAIN"])
    result = trial.describe("XP", "XPTESTCD", label="Pain Test Short Name").add("TEST", A=[1]).check()
    assert [finding.message for finding in result.findings] == [
        "XP lacks required variables: XPTEST",
        "XP has variables of the wrong type: XPSEQ",
    ]
    assert "checked by its class, Findings" in result.datasets["XP"].note
    assert "no SDTM or ADaM rule was applied" in result.datasets["TEST"].note


def test_names_in_lower_case_are_one_finding(trial):
    ae = trial.datasets["AE"]
    variables = {name.lower(): variable for name, variable in ae.variables.items()}
    trial.put(replace(ae, frame=ae.frame.rename(str.lower), variables=variables))
    assert kinds(trial.check()) == ["xpt-name-style"]


@pytest.mark.parametrize("seed", range(8))
def test_no_absent_empty_or_mistyped_variable_stops_a_rule(trial, seed):
    chance = random.Random(seed)
    trial.specified().defined().with_release()
    for name, dataset in list(trial.datasets.items()):
        for variable in chance.sample(list(dataset.variables), 4):
            value = chance.choice(["drop", None, "x", 1.5, 1])
            trial.drop(name, variable) if value == "drop" else trial.set(name, **{variable: value})
    result = trial.check()
    assert result.exit_status == 1
    assert not [skipped for skipped in result.skipped if "cannot test" in skipped.reason]


def test_the_order_of_records_changes_no_message(trial):
    trial.set("AE", AESEQ=1, AESTDY=5).set("ADLB", BASE=[3, 4], PARAM=["A", "B"])
    before = [finding.message for finding in trial.check().findings]
    for dataset in list(trial.datasets.values()):
        trial.put(replace(dataset, frame=dataset.frame.reverse()))
    assert sorted(finding.message for finding in trial.check().findings) == sorted(before) != []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda folder: check(folder / "nowhere"), "there is no file or folder"),
        (lambda folder: check(folder), "holds no dataset"),
        (lambda folder: check([pl.DataFrame()]), "not DataFrame"),
        (lambda folder: check([], defines={"SDTM": None}), "defines cannot be 'SDTM'"),
        (lambda folder: check([], terminology=folder / "ct.txt"), "has no column 'Codelist Code'"),
        (lambda folder: check([], terminology=folder / "ct.gz"), "ct.gz is damaged"),
    ],
)
def test_what_cannot_be_checked_at_all_is_refused(tmp_path, call, words):
    (tmp_path / "ct.txt").write_text("Code\tName\nC1\tx\n")
    (tmp_path / "ct.gz").write_bytes(gzip.compress(b"Code\tName\n")[:-6])
    with pytest.raises(TrialError, match=words):
        call(tmp_path)


def test_a_whole_release_is_read(trial, shared):
    standards = shared("reference/formats/standards")
    trial.using(terminology=[standards / "sdtm_ct_2025q1.csv.gz", standards / "adam_ct_2025-03-28.csv"])
    result = trial.set("AE", AESEV=["MILD", "MILD", "GRAVE"], AESER="NA").set("ADLB", DTYPE="GUESS").check()
    assert [(finding.severity, finding.message) for finding in result.findings] == [
        ("error", "AE.AESEV is outside codelist AESEV in 1 record"),
        ("warning", "ADLB.DTYPE is outside codelist DTYPE in 2 records"),
    ]
    assert "terminology-closed" not in reasons(result)


def test_cdiscs_own_adtte_agrees_with_its_define_file(shared, tmp_path):
    shutil.copy(shared("reference/formats/dataset-json/adtte.json"), tmp_path)
    shutil.copy(shared("reference/formats/define/define_adam.xml"), tmp_path / "define.xml")
    result = check(tmp_path)
    assert [finding for finding in result.findings_by_dataset["ADTTE"] if finding.severity == "error"] == []
    assert not [rule for rule in reasons(result) if rule.startswith("define")]
    assert kinds(result).count("define-dataset") == 11  # It lists 12 datasets.


def test_cdiscs_own_pilot_files_give_no_error(shared):
    files = sorted(shared("reference/formats/xpt").glob("pilot_*.xpt"))
    result = check([read(file, encoding="cp1252") for file in files])
    assert {name: dataset.records for name, dataset in result.datasets.items()} == {
        "ADSL": 254,
        "ADTTE": 254,
        "DM": 306,
        "TA": 8,
        "TS": 33,
    }
    # They follow older guides, have no dataset labels, pad their text, and hold a curly apostrophe.
    expected = {"adam-label", "sdtm-label", "sdtm-expected-variable", "xpt-label-missing", "xpt-length", "xpt-ascii"}
    assert (set(kinds(result)), result.exit_status) == (expected, 0)
