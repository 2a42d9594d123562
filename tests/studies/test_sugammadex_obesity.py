import csv
import json
import random
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import lxml.html
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import trialsmith
from trialsmith import qc

pytestmark = pytest.mark.slow
NAME = "sugammadex_obesity"
STUDY = Path(__file__).parents[2] / "studies" / NAME
LAPTOP_TIMES = {
    "dosing.csv": [("START_DT", "START_TM", "%d-%b-%Y"), ("STOP_DT", "STOP_TM", "%d-%b-%Y")],
    "tof_trace.csv": [("PCDate", "PCTime", "%m/%d/%Y")],
}


@pytest.fixture(scope="module")
def out(build):
    return build(NAME)


def subject_of(row):
    return row.get("PatientID") or row.get("SITE", "") + row.get("SUBJ", "")


def edited_extracts(folder, edit):
    """A copy of the raw folder, in which `edit(file, rows)` has given each file its rows."""
    folder.mkdir()
    for path in (STUDY / "raw").iterdir():
        with path.open(newline="") as source, (folder / path.name).open("w", newline="") as target:
            reader = csv.DictReader(source)
            writer = csv.DictWriter(target, reader.fieldnames)
            writer.writeheader()
            writer.writerows(edit(path.name, list(reader)))
    return folder


def test_it_agrees_with_the_independent_programming(check_against_pack, out):
    assert check_against_pack(NAME, out).endswith("139/139 dataset checks, 382/382 results, 58/58 outputs agree")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_moving_the_laptop_clocks_changes_no_analysis_value(out, tmp_path, seed):
    # Where there is no usable pair the plan moves nothing, so those laptops are left alone.
    paired = trialsmith.read(out / "adam/adsl.xpt").data.drop_nulls("CLKOFFS").select(pl.concat_str("SITEID", "SUBJID"))
    draw = random.Random(seed)
    errors = {
        subject: timedelta(seconds=draw.choice([-1, 1]) * round(10 ** draw.uniform(0, 8)))
        for subject in paired.to_series()
    }

    def move(file, rows):
        for row in rows:
            for day, time, pattern in LAPTOP_TIMES.get(file, []):
                if row[day] and subject_of(row) in errors:
                    moment = (
                        datetime.strptime(f"{row[day]} {row[time]}", f"{pattern} %H:%M:%S") + errors[subject_of(row)]
                    )
                    row[day], row[time] = f"{moment:{pattern}}", f"{moment:%H:%M:%S}"
        return rows

    study = shutil.copytree(STUDY, tmp_path / "study", ignore=shutil.ignore_patterns("tlf", "qc"))
    moved = trialsmith.run(study, raw=edited_extracts(tmp_path / "raw", move))
    assert moved.exit_status == 0
    for path in sorted(out.glob("adam/*.xpt")):
        before, after = (trialsmith.read(folder / "adam" / path.name).data for folder in (out, moved.out))
        assert_frame_equal(after.drop("CLKOFFS", strict=False), before.drop("CLKOFFS", strict=False), check_exact=True)
        if "CLKOFFS" in before.columns:
            assert (after["CLKOFFS"] != before["CLKOFFS"]).sum() == len(errors) > 190


@pytest.mark.parametrize(
    ("share", "emptied"), [(0.6, []), (0.12, ["adjudication.csv", "arrhythmia.csv", "conmed.csv"])]
)
def test_it_runs_on_other_extracts(tmp_path, share, emptied):
    def kept(subject):
        return random.Random(subject).random() < share

    with (STUDY / "raw/pk_draw.csv").open() as stream:
        samples = {row["SAMPLE_ID"] for row in csv.DictReader(stream) if kept(subject_of(row))}

    def thin(file, rows):
        if file in ("sites.csv", "pk_conc.csv"):
            return [row for row in rows if file == "sites.csv" or row["SampleID"] in samples]
        return [row for row in rows if kept(subject_of(row)) and file not in emptied]

    done = trialsmith.run(STUDY, raw=edited_extracts(tmp_path / "raw", thin), out=tmp_path / "out")
    assert done.exit_status == 0, str(done)
    assert len(list(done.out.glob("tlf/*.rtf"))) == 58


def test_an_edited_event_rebuilds_only_what_depends_on_it_and_the_report_shows_the_cells(out, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    again = shutil.copytree(out, tmp_path / "out")
    adae = trialsmith.read(out / "adam/adae.xpt").data
    # The only event of a subject, so that making it serious adds exactly one to a count.
    event = adae.filter(pl.len().over("USUBJID") == 1, ANL01FL="Y", AESER="N").row(0, named=True)
    raw = shutil.copytree(STUDY / "raw", tmp_path / "raw")
    events = pl.read_csv(raw / "ae.csv", infer_schema=False)
    is_it = pl.format("SUG146-{}-{}", "SITE", "SUBJ") == event["USUBJID"]
    events.with_columns(SERIOUS=pl.when(is_it).then(pl.lit("Y")).otherwise("SERIOUS")).write_csv(raw / "ae.csv")

    assert trialsmith.run(NAME, raw=raw, out=again).exit_status == 0
    programs = json.loads((again / "run.json").read_bytes())["programs"]
    below = {"ae"}
    for program in programs:
        below |= {program["name"]} if below & {*program["needs"]} else set()
    built = {program["name"] for program in programs if program["status"] == "built"}
    assert {"ae", "adae", "l_ae", "t_ae_summary_7d"} <= built <= below
    assert not built & {"adsl", "t_primary", "t_tier1"}
    moved = lxml.html.parse(again / "report.html").xpath("//*[@data-changes='t_ae_summary_7d']//tr[@data-kind='moved']")
    counts = [row for row in moved if row.get("data-column") == event["TRTA"]]
    assert counts
    for row in counts:
        old, new = (int(row.find_class(side)[0].text.split()[0]) for side in ("old", "now"))
        assert ("serious" in row.get("data-row").lower(), new) == (True, old + 1)


def test_the_decisions_that_the_data_make(out):
    """As the plan describes this extract."""
    results = trialsmith.read(out / "tlf/results.csv").data
    tiers = dict(
        results.filter(output="t_ae_soc_pt_7d", statistic="tier")
        .select(pl.col("row").str.split(" / ").list.last(), "text")
        .rows()
    )
    assert (tiers["Dysgeusia"], tiers["Pruritus"]) == ("2", "3")
    assert "Not analysed: Age (years), Race." in (out / "tlf/t_subgroups.rtf").read_text()
    assert "Modes kept apart" in (out / "tlf/t_pk_model.rtf").read_text()
    assert "Modes pooled" in (out / "tlf/t_pk_model_interim.rtf").read_text()


def test_the_interim_delivery_is_its_two_tables_alone(build, out):
    folder = build(NAME, "--delivery", "interim_pk")
    tables = [f"tlf/t_pk_{name}_interim.{kind}" for name in ("model", "params") for kind in ("docx", "rtf")]
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert sorted({*files} - {".trialsmith/lock"}) == ["run.json", "tlf/all.pdf", "tlf/results.csv", *tables]
    assert [name for name, content in files.items() if b"SUG146-" in content] == []
    assert [name for name in tables if not qc.compare(folder / name, out / name).matches] == []


@pytest.mark.parametrize("extension", ["rtf", "docx"])
def test_a_word_processor_shows_the_planned_number_of_pages(as_pdf, planned_pages, out, extension):
    assert {name: len(pages) for name, pages in as_pdf(list(out.glob(f"tlf/*.{extension}"))).items()} == planned_pages(
        out
    )
