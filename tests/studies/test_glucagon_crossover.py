import json
import re
import shutil
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from polars import col

import trialsmith
from trialsmith._options import Options
from trialsmith._study import load_study
from trialsmith._trace import Folder, trace_in

NAME = "glucagon_crossover"
STUDY = Path(__file__).parents[2] / "studies" / NAME
MASKED = ["t_blind_primary", "t_blind_endpoints", "f_blind_profiles", "t_interim", "t_interim_safety"]
REVEALING = re.compile(r"esmolol|saline|glucagon|bolus|infusion|placebo|\bC[123]\b|ug/kg|\bTRT(\d\d)?[AP]\b", re.I)


@pytest.fixture(scope="module")
def out(build):
    return build(NAME)


@pytest.fixture(scope="module")
def study():
    return load_study(STUDY, Options())


def program(study, name):
    return next(each.function for each in study.programs if each.name == name)


def form(name):
    return pl.read_csv(STUDY / "raw" / f"{name}.csv", infer_schema=False)


def results(out, *outputs):
    return pl.read_csv(out / "tlf/results.csv", infer_schema=False).filter(col("output").is_in(outputs))


@pytest.mark.slow
def test_it_agrees_with_the_independent_programming(check_against_pack, out):
    assert check_against_pack(NAME, out).endswith("138/138 dataset checks, 376/376 results, 33/33 outputs agree")


@pytest.mark.slow
def test_a_heart_rate_traces_to_its_readings_and_their_clock_shifts(out):
    traced = trace_in(Folder(out), "t_primary", "Value at +5 min / Mean (SD)", "Saline + Saline")
    readings = traced.records["VS"].filter(col("@link") == "main")
    assert set(readings["VSTESTCD"]) == {"HR"}
    lines = traced.records["monitor_export.csv"].filter(col("@link") == "main")["@number"]
    means = form("monitor_export")[lines - 2].group_by("RecID").agg(col("HR").cast(float).mean())
    assert means.height == 10
    assert traced.results.filter(statistic="mean")["value"].item() == pytest.approx(means["HR"].mean())
    assert "clock shift" in str(traced)


def in_ars(event, output):
    """The output, its analyses, and all that they refer to."""
    entries = {each["id"]: each for value in event.values() if isinstance(value, list) for each in value}
    listed = event["mainListOfContents"]["contentsList"]["listItems"]
    found, seen = [next(each for each in listed if each["outputId"] == output)], set()
    for entry in found:
        for name in set(re.findall(r'Id": "([^"]+)"', json.dumps(entry))) & entries.keys() - seen:
            seen.add(name)
            found.append(entries[name])
    return json.dumps(found)


def stored(out, output):
    """As text, all that a run keeps of one output."""
    with zipfile.ZipFile(out / f"tlf/{output}.docx") as docx:
        parts = [docx.read(name).decode() for name in docx.namelist() if name.endswith(".xml")]
    return {
        "rtf": (out / f"tlf/{output}.rtf").read_text(),
        "docx": "".join(parts),
        "results": results(out, output).write_csv(),
        "ars": in_ars(json.loads((out / "tlf/ars.json").read_bytes()), output),
        "lineage": pl.read_parquet(out / f"lineage/{output}.parquet").write_json(),
    }


@pytest.mark.slow
def test_no_masked_output_holds_a_treatments_name(out, study):
    assert all(REVEALING.search(text) for text in stored(out, "t_primary").values())
    for output in MASKED:
        assert {place: REVEALING.search(text) for place, text in stored(out, output).items()} == dict.fromkeys(
            ["rtf", "docx", "results", "ars", "lineage"]
        ), output
    advs = trialsmith.read(out / "adam/advs.xpt").data.filter(ANL01FL="Y")
    program(study, "f_blind_profiles")(advs, study.spec)._draw(canvas := Figure())
    drawn = {text.get_text() for text in canvas.findobj(Text)}
    assert drawn >= {*"ABCDE"}
    assert not REVEALING.search(" ".join(drawn))


@pytest.mark.slow
def test_under_another_key_the_masked_outputs_are_the_same(out, tmp_path):
    """Each letter stands for the next one's treatment, whose doses it gets. All rows are shuffled too."""
    raw, following = shutil.copytree(STUDY / "raw", tmp_path / "raw"), dict(zip("ABCDE", "BCDEA", strict=True))
    doses = form("dosing").join(form("trial_day").select("Subject", "Visit", "CodeGiven"), on=["Subject", "Visit"])
    drugs = ["Drug", "Mode", "TotalMg"]
    typical = doses.group_by("CodeGiven", "Line").agg(col(drugs).first())
    doses = doses.drop(drugs).with_columns(col("CodeGiven").replace(following)).join(typical, on=["CodeGiven", "Line"])
    changed = {
        "dosing": doses.select(form("dosing").columns),
        "unblinding_key": form("unblinding_key").with_columns(col("Code").replace([*"BCDEA"], [*"ABCDE"])),
    }
    for path in raw.iterdir():
        changed.get(path.stem, form(path.stem)).sample(fraction=1, shuffle=True, seed=1).write_csv(path)
    other = tmp_path / "out"
    assert trialsmith.run(STUDY, raw=raw, out=other, only=MASKED).exit_status == 0

    first, second = (trialsmith.read(each / "adam/adsl.xpt").data.filter(SAFFL="Y")["TRT01A"] for each in (out, other))
    assert (first != second).all()
    shown = ["output", "row", "column", "statistic", "text"]
    assert results(other, *MASKED)[shown].equals(results(out, *MASKED)[shown])
    pictures = (zipfile.ZipFile(each / "tlf/f_blind_profiles.docx") for each in (out, other))
    first, second = ([docx.read(name) for name in docx.namelist() if name.endswith(".png")] for docx in pictures)
    assert first == second != []


@pytest.mark.slow
def test_one_man_who_left_before_t0_and_empty_forms(tmp_path):
    raw = shutil.copytree(STUDY / "raw", tmp_path / "raw")
    forms = {path.stem: form(path.stem) for path in raw.iterdir()}
    forms["dosing"] = forms["dosing"].remove(Visit="Day 3", Line="2")
    forms["monitor_export"] = forms["monitor_export"].join(
        forms["monitor_log"].filter(Subject="109"), on="RecID", how="semi"
    )
    for name, rows in forms.items():
        kept = rows.filter(Subject="109") if "Subject" in rows.columns else rows
        is_empty = name in ("adverse_events", "central_lab", "ecg", "glucose", "nausea", "paracetamol")
        (kept.clear() if is_empty else kept).write_csv(raw / f"{name}.csv")
    assert trialsmith.run(STUDY, raw=raw, out=tmp_path / "out").exit_status == 0
    assert trialsmith.read(tmp_path / "out/adam/adsl.xpt").data.select("NPERDOS", "COMPLFL").rows() == [(3, "N")]
    assert set(trialsmith.read(tmp_path / "out/adam/advs.xpt").data["APERIOD"]) == {1, 2}


def latin_square(times, day_sd=0, carry_over=0):
    """Heart rates of ten men. With several times, a day's errors sum to 0, so that days differ by `day_sd` alone."""
    treatments, random, rows = form("unblinding_key")["Intervention"].sort().to_list(), np.random.default_rng(1), []
    for man, day in product(range(10), range(5)):
        order = [(man + step * (1 if man < 5 else -1)) % 5 for step in (0, 1, 4, 2, 3)]
        errors = random.normal(0, 2, len(times))
        level = 3 * man + order[day] + random.normal(0, day_sd) + carry_over * (day > 0 and order[day - 1] == 0)
        for time, error in zip(times, errors - (errors.mean() if len(times) > 1 else 0), strict=True):
            rows.append((str(man), day + 1, treatments[order[day]], time, f"+{time} min", level + error))
    records = pl.DataFrame(rows, ["USUBJID", "APERIOD", "TRTA", "ATPTN", "ATPT", "CHG"], orient="row")
    return records.with_columns(PARAMCD=pl.lit("HR"), ANL02FL=pl.lit("Y"), BASE=60, AVAL=60 + col("CHG"))


def value(table, row, statistic):
    return table.results().filter(col("row").str.ends_with(row), statistic=statistic)["value"].item()


def test_a_variance_at_zero_leaves_the_nested_model_and_the_table_says_so(study):
    with_days, without = (program(study, "t_hr_observed")(latin_square([5, 10, 15], sd)) for sd in (5, 0))
    note = "the variance of subject by period is estimated at 0, and has left the model"
    assert note in str(without)
    assert "estimated at 0" not in str(with_days)
    # Treatment is tested between days: 50 less 10 men, 4 periods and 4 treatments. Without the random day, it is
    # tested on the residual: 150 values less those 18, 2 times and 8 interactions.
    assert value(with_days, "F tests / Treatment", "den_df") == pytest.approx(32, abs=1e-3)
    assert value(without, "F tests / Treatment", "den_df") == pytest.approx(122, abs=1e-3)


@pytest.mark.parametrize(("carry_over", "method"), [(0, "Paired t test"), (15, "Mixed model M2")])
def test_a_carry_over_changes_the_primary_method(study, carry_over, method):
    advs = latin_square([5], carry_over=carry_over)
    table = program(study, "t_primary")(advs.select("USUBJID", "TRTA"), advs)
    assert re.search(rf"Primary method +{method}", str(table))
    assert (value(table, "Carry-over p (model A2)", "p") < 0.05) == bool(carry_over)
