import csv

import polars as pl
import pyreadstat
import pytest

import trialsmith

pytestmark = pytest.mark.slow

LOW, HIGH = "Xanomeline Low Dose", "Xanomeline High Dose"


@pytest.fixture(scope="module")
def raw(shared):
    return shared("studies/cdisc_pilot/raw")


@pytest.fixture(scope="module")
def out(build, raw):
    return build("cdisc_pilot", "--raw", raw)


def test_it_agrees_with_the_published_datasets_and_tables(check_against_pack, out):
    assert check_against_pack("cdisc_pilot", out).endswith(
        "187/187 dataset checks, 590/590 results, 22/22 outputs agree"
    )


@pytest.mark.parametrize(
    ("output", "row", "column", "statistic", "published"),
    [
        ("t_populations", "Efficacy", "Placebo", "n", "79"),
        ("t_disposition", "Reason for ending before Week 24 / Adverse Event", "Placebo", "percent", "9"),
        ("t_demographics", "Age (years)", "p-value", "p", "0.5934"),
        ("t_demographics", "Origin / Caucasian", HIGH, "percent", "85"),
        ("t_adas_wk24", "Week 24 / Mean (SD)", LOW, "sd", "13.18"),
        ("t_adas_wk24", "Compared with Placebo / 95% CI", HIGH, "lower", "-2.7"),
        ("t_adas_time", "LOCF / Week 16 / Mean (SD)", "Placebo / Value", "sd", "14.16"),
        ("t_adas_mmrm", f"Compared with {LOW} / Difference of LS means (SE)", HIGH, "se", "1.12"),
        ("t_cibic_cat", "Week 8 / Minimal worsening", LOW, "n", "14"),
        ("t_exposure", "Safety population / Cumulative Dose (mg) / Mean (SD)", HIGH, "mean", "7551.0"),
        ("t_teae_soc_pt", "NERVOUS SYSTEM DISORDERS / SYNCOPE", f"p-value vs Placebo / {HIGH}", "p", "0.118"),
        (
            "t_lab_summary",
            "Alanine Aminotransferase (U/L) / Week 24",
            "Placebo / Change from baseline / Mean (SD)",
            "sd",
            "16.62",
        ),
        ("t_lab_abnormal", "Creatine Kinase (U/L) / High", HIGH, "percent", "16"),
        ("t_lab_shift", "Creatine Kinase (U/L) / Normal", "Placebo / Normal at baseline", "n", "77"),
        ("t_glucose_ancova", "Change from baseline / LS mean (95% CI)", HIGH, "estimate", "0.16"),
        ("t_vitals", "Weight (kg) / End of Treatment / Mean (SD)", "Placebo", "sd", "12.71"),
        ("t_conmeds", "UNCODED", LOW, "percent", "83"),
        ("f_km_derm", "At risk / 80", LOW, "at_risk", "14"),
        ("f_km_derm", "Median (95% CI)", HIGH, "estimate", "36.0"),
    ],
)
def test_published_figures_stand_in_their_own_row_and_column(out, output, row, column, statistic, published):
    results = trialsmith.read(out / "tlf/results.csv").data
    assert results.filter(output=output, row=row, column=column, statistic=statistic)["text"].item() == published


def test_a_cell_of_the_adverse_event_table_leads_to_its_lines_in_the_extract(out, raw):
    traced = trialsmith.trace(out, "t_teae_soc_pt", row="CARDIAC DISORDERS / SINUS BRADYCARDIA", column=LOW)
    assert [source for source, found in traced.records.items() if "main" in found["@link"]] == ["ADAE", "AE", "ae.csv"]

    def records(source, path):
        return pyreadstat.read_xport(out / path)[0].iloc[(traced.records[source]["@number"] - 1).to_list()]

    adae, ae = records("ADAE", "adam/adae.xpt"), records("AE", "sdtm/ae.xpt")
    assert (len(adae), adae["USUBJID"].nunique()) == (10, 7)  # published as 7 (8.3%) [10]
    assert set(zip(adae["AEDECOD"], adae["TRTA"], adae["TRTEMFL"], strict=True)) == {("SINUS BRADYCARDIA", LOW, "Y")}
    with (raw / "ae.csv").open(encoding="utf-8") as stream:
        lines = dict(enumerate(csv.DictReader(stream), start=2))
    collected = [lines[number] for number in traced.records["ae.csv"]["@number"]]
    events = sorted((f"01-{line['PATNUM']}", int(line["RECNO"])) for line in collected)
    assert (
        events
        == sorted(zip(ae["USUBJID"], ae["AESEQ"], strict=True))
        == sorted(zip(adae["USUBJID"], adae["AESEQ"], strict=True))
    )


def test_the_supplemental_disposition_records_point_at_disposition_events(out):
    ds, supp = (trialsmith.read(out / f"sdtm/{name}.xpt").data for name in ("ds", "suppds"))
    parents = supp.select("USUBJID", DSSEQ=pl.col("IDVARVAL").cast(float)).join(ds, on=["USUBJID", "DSSEQ"])
    assert parents["DSCAT"].to_list() == ["DISPOSITION EVENT"] * supp.height


def test_a_second_run_gives_the_same_bytes(build, raw, out):
    again = build("cdisc_pilot", "--raw", raw)
    paths = [path.relative_to(out) for path in out.rglob("*") if path.is_file() and ".trialsmith" not in path.parts]
    assert len(paths) > 100
    assert [path for path in paths if (out / path).read_bytes() != (again / path).read_bytes()] == []


@pytest.mark.parametrize("extension", ["rtf", "docx"])
def test_a_word_processor_shows_the_planned_number_of_pages(as_pdf, planned_pages, out, extension):
    assert {name: len(pages) for name, pages in as_pdf(list(out.glob(f"tlf/*.{extension}"))).items()} == planned_pages(
        out
    )


def test_it_runs_on_an_extract_of_fewer_subjects(build, raw, tmp_path):
    for path in raw.iterdir():
        records = trialsmith.read(path, encoding="cp1252").data
        subject = next((name for name in ("PATNUM", "USUBJID") if name in records.columns), None)
        kept = records.filter(pl.col(subject).str.tail(4).cast(int) % 7 == 0) if subject else records
        kept.write_csv(tmp_path / path.name) if path.suffix == ".csv" else kept.write_parquet(
            tmp_path / f"{path.stem}.parquet"
        )
    assert len(list(build("cdisc_pilot", "--raw", tmp_path).glob("tlf/*.docx"))) == 22
