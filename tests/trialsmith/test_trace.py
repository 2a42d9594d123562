import json
import shutil

import polars as pl
import pytest

import trialsmith

NAUSEA = ("t_ae", "--row", "nausea", "--column", "TOTAL")
PROGRAMS = """
import polars as pl
from polars import col

from trialsmith import adam, output, tlf


@output("Odd texts", number="14.9.1", population="SAFFL")
def t_odd(adsl, adae):
    mild, severe = tlf.subjects("Mild", col("AESEV") == "MILD"), tlf.subjects("-2 or less", col("AESEV") == "SEVERE")
    rows = [tlf.section("A", mild), tlf.section("B", mild), severe, tlf.subjects("None", col("AESEV") == "?")]
    return tlf.table(adsl, adae, rows=rows, total="=All")


@output("Links dropped", number="14.9.2", population="SAFFL")
def t_dropped(adsl, adae):
    nausea = adae.filter(AEDECOD="Nausea").select("USUBJID", "ASTDY")
    return tlf.table(adsl, nausea, rows=[tlf.subjects("Nausea"), tlf.summary("ASTDY", label="Day")])


@output("Plain numbers", number="14.9.3")
def t_plain(adae):
    return tlf.table(rows=tlf.row("Events", {"All": {"n": adae.height}}, "{n}"))


@output("Serious events", number="16.9.1", population="SAFFL")
def l_serious(adae):
    return tlf.listing(adae, ["USUBJID", "AEDECOD"], where=col("AESER") == "Y")


@output("Events by seriousness", number="16.9.2", population="SAFFL")
def l_pages(adae):
    return tlf.pages({flag: tlf.listing(adae, ["USUBJID"], where=col("AESER") == flag) for flag in "YN"})


@output("Onset", number="14.9.4", population="SAFFL")
def f_onset(adae):
    return tlf.box_plot(adae, "ASTDY", by="TRTA")


@output("Broken", number="14.9.5")
def t_broken(adsl):
    raise ValueError("not today")
"""


@pytest.fixture(scope="module")
def built(module_starter):
    module_starter.write("programs/tlf/more.py", PROGRAMS)
    module_starter.run()
    assert module_starter.programs("failed") == {"t_broken"}
    return module_starter


@pytest.fixture
def copy(built, starter):
    """The built study in another place, to be tampered with."""
    shutil.copytree(built.folder, starter.folder, dirs_exist_ok=True)
    return starter


def events(study, **values):
    """The lines of ae.csv with these values, read apart from the toolkit."""
    lines = pl.read_csv(study.folder / "raw/ae.csv", infer_schema=False).with_row_index("line", offset=2)
    return lines.with_columns(subject="STARTER01-" + pl.col("SITE") + "-" + pl.col("SUBJ")).filter(**values)


def traced(study, *arguments, status=0):
    done = study.cli("trace", study.out, *arguments)
    assert done.exit_code == status, done.output
    return done.stderr if status else done.stdout


def source(study, name, *arguments):
    whole = json.loads(traced(study, *arguments, "--json"))
    return next(each["records"] for each in whole["sources"] if each["name"] == name)


def edit_record(study, **values):
    record = json.loads((study.out / "run.json").read_text(encoding="utf-8"))
    (study.out / "run.json").write_text(json.dumps(record | values), encoding="utf-8")


def test_an_output_gives_its_program_datasets_population_and_cells(built):
    text = traced(built, "T_AE")
    for part in ("programs/tlf/t_ae.py", "ADSL, ADAE", "SAFFL", '"Gastrointestinal disorders / Nausea"', '"Placebo"'):
        assert part in text


def test_a_cell_gives_its_numbers_subjects_lines_and_imputations(built):
    lines, cell = events(built, PT="Nausea"), trialsmith.trace(built.out, "t_ae", row="nausea", column="total")
    size = trialsmith.trace(built.out, "t_ae", row="", column="Total")
    percent = cell.results.filter(statistic="percent").row(0, named=True)
    assert percent["denominator"] == len(size.subjects) == size.results["value"].item()
    assert percent["value"] == 100 * lines["subject"].n_unique() / len(size.subjects)
    assert cell.subjects == sorted(set(lines["subject"]))
    assert cell.records["ae.csv"].select("@number", "START_DT").rows() == lines.select("line", "START_DT").rows()
    assert [name for name, found in cell.records.items() if "main" in found["@link"]] == ["ADAE", "AE", "ae.csv"]
    assert set(cell.records["ADSL"]["@link"]) == {"merged"}
    partial = lines.filter(pl.col("START_DT").str.starts_with("UN-"))["subject"]
    assert cell.imputations.select("subject", "variable", "value").rows() == [(one, "ASTDTF", "D") for one in partial]
    assert not partial.is_empty()
    assert not cell.notes
    assert traced(built, *NAUSEA) == f"{cell}\n"
    for part in (repr(percent["value"]), 'AEDECOD == "Nausea"', "each counted once", *lines["START_DT"]):
        assert part in str(cell)


def test_the_report_is_shortened_and_the_json_is_not(built):
    count = len(source(built, "ae.csv", "l_ae"))
    assert count == events(built).height
    assert f"... {count - 10} more lines; --json gives all" in traced(built, "l_ae")


@pytest.mark.parametrize(("given", "shown", "asked"), [("--row", "Placebo", "--column"), ("--column", "Rash", "--row")])
def test_half_a_cell_shows_the_rest_to_choose_from(built, given, shown, asked):
    text = traced(built, "t_ae", given, "Nausea" if given == "--row" else "Placebo")
    assert f'{shown}"' in text
    assert f"Add {asked}" in text


@pytest.mark.parametrize(("row", "column"), [("-2 or less", "=All"), ("'-2 or less", "'=All")])
def test_texts_like_options_or_formulas_name_their_cell(built, row, column):
    assert "'-2 or less,'=All" in (built.out / "tlf/results.csv").read_text(encoding="utf-8")
    found = source(built, "ae.csv", "t_odd", "--row", row, "--column", column)
    assert [line["number"] for line in found] == events(built, SEVERITY="3")["line"].to_list()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["t_odd", "--row", "mild"], ["2 rows", '"A / Mild"', '"B / Mild"']),
        (["t_ae", "--row", "Naus"], ["no row", '"Gastrointestinal disorders / Nausea"']),
        (["t_ae", "--row", "Rash", "--column", "Placbo"], ["no column", "Did you mean Placebo?"]),
        (["t_aes"], ["Did you mean t_ae?"]),
        (["t_broken"], ["not current", "failed"]),
        (["l_ae", "--row", "1"], ["no cells"]),
        (["t_ae", "--raw", "no such folder"], ["not a folder"]),
    ],
)
def test_what_cannot_be_traced_is_refused_with_advice(built, arguments, said):
    message = traced(built, *arguments, status=2)
    assert all(part in message for part in said), message


def test_a_count_of_nobody_rests_on_nothing(built):
    cell = trialsmith.trace(built.out, "t_odd", row="None", column="=All")
    assert (cell.subjects, cell.records, cell.notes) == ([], {}, ["The cell rests on no records."])


@pytest.mark.parametrize("row", ["Nausea", "Day / n"])
def test_a_link_dropped_by_an_output_falls_back_to_the_subject(built, row):
    cell = trialsmith.trace(built.out, "t_dropped", row=row, column="Total")
    assert cell.subjects == sorted(set(events(built, PT="Nausea")["subject"]))
    theirs = events(built).filter(pl.col("subject").is_in(cell.subjects))["line"]
    assert cell.records["ae.csv"].select("@number", "@link").rows() == [(line, "subject") for line in theirs]
    assert "known only by subject" in str(cell)


def test_a_link_dropped_by_a_dataset_falls_back_to_the_subject(starter):
    starter.edit("programs/adam/adae.py", "@dataset\ndef adae(", "def derived(")
    program = "\n@dataset\ndef adae(ae, adsl):\n    return derived(ae, adsl).drop('^@.*$')\n"
    starter.write("programs/adam/adae.py", program, "a")
    assert starter.run().exit_code == 0
    cell = trialsmith.trace(starter.out, "t_ae", row="Nausea", column="Total")
    assert (set(cell.records["ADAE"]["@link"]), set(cell.records["AE"]["@link"])) == ({"main"}, {"subject"})
    assert "ADAE keeps no link" in cell.notes[0]


def test_plain_numbers_are_known_only_by_dataset(built):
    cell = trialsmith.trace(built.out, "t_plain", row="Events", column="All")
    assert not cell.records
    assert "Known only by dataset: the program read ADAE." in cell.notes[0]


def test_a_listing_gives_the_records_that_it_lists(built):
    lines = [line["number"] for line in source(built, "ae.csv", "l_serious")]
    assert lines == events(built, SERIOUS="Yes")["line"].to_list()
    assert 'AESER == "Y"' in traced(built, "l_serious")
    assert len(source(built, "ae.csv", "l_pages")) == events(built).height


def test_a_figure_has_cells(built):
    first = trialsmith.trace(built.out, "f_onset").results.filter(statistic="n").row(0, named=True)
    cell = trialsmith.trace(built.out, "f_onset", row=first["row"], column=first["column"])
    assert cell.records["ADAE"]["ASTDY"].count() == first["value"]
    assert set(cell.records["ADAE"]["TRTA"]) == {first["column"]}


def test_raw_values_are_shown_only_from_the_extracts_of_the_run(built, copy):
    lines = source(built, "ae.csv", *NAUSEA)
    assert {line["values"]["PT"] for line in lines} == {"Nausea"}
    assert source(copy, "ae.csv", *NAUSEA) == lines
    copy.edit("raw/ae.csv", "Nausea", "Edited")
    assert source(copy, "ae.csv", *NAUSEA) == [line | {"values": None} for line in lines]
    assert "ae.csv are not shown: changed since the run" in traced(copy, *NAUSEA)
    shutil.rmtree(copy.folder / "raw")
    assert "--raw DIR" in " ".join(traced(copy, *NAUSEA).split())
    assert source(copy, "ae.csv", *NAUSEA, "--raw", built.folder / "raw") == lines


def test_a_rebuild_follows_lines_that_moved_and_a_snapshot_keeps_its_own(starter):
    assert starter.run("--snapshot", "first").exit_code == 0
    before, kept = source(starter, "ae.csv", *NAUSEA), starter.out / "snapshots/first"
    assert set(trialsmith.trace(kept, "t_ae", row="Nausea", column="Total").records["ae.csv"]["PT"]) == {"Nausea"}
    starter.edit("raw/ae.csv", "\n", "\n\n")
    starter.run()
    assert source(starter, "ae.csv", *NAUSEA) == [line | {"number": line["number"] + 1} for line in before]
    old = trialsmith.trace(kept, "t_ae", row="Nausea", column="Total").records["ae.csv"]
    assert old.rows() == [(line["number"], "main") for line in before]


def test_a_blinded_run_shows_no_raw_values(copy):
    edit_record(copy, blinded=True)
    whole = json.loads(traced(copy, *NAUSEA, "--json", "--raw", copy.folder / "raw"))
    raw = [line["values"] for each in whole["sources"] if each["level"] == "raw" for line in each["records"]]
    assert set(raw) == {None}
    assert "blinded" in traced(copy, *NAUSEA)


def test_an_unfinished_run_is_refused(copy):
    edit_record(copy, finished=False)
    assert "has not finished" in traced(copy, "t_ae", status=2)


@pytest.mark.parametrize("file", ["adam/adae.xpt", "lineage/ae.parquet", "tlf/results.csv", "run.json"])
def test_a_file_that_is_not_the_runs_is_refused(copy, file):
    copy.write(f"out/{file}", "x", "a")
    assert file.rpartition("/")[2] in traced(copy, *NAUSEA, status=2)


def test_clock_shifts_are_traced_though_no_dataset_holds_them(starter):
    """The laptop is 90 seconds behind; the second subject has no reference pair."""
    starter.write("raw/taps.csv", "SITE,SUBJ,TAPDTC\n01,002,2025-03-01T23:59:00\n01,004,2025-03-02T10:00:00\n")
    starter.write("raw/pairs.csv", "SITE,SUBJ,WALL,LAPTOP\n01,002,2025-03-01T08:01:30,2025-03-01T08:00:00\n")
    program = """
from trialsmith import domain, output, sdtm, tlf

@domain
def xt(raw_taps, raw_pairs):
    offsets = sdtm.clock_offsets(raw_pairs, reference="WALL", device="LAPTOP")
    return sdtm.synchronize(raw_taps.rename({"TAPDTC": "XTDTC"}), offsets, "XTDTC")

@output("Taps", number="14.9.1", population="SAFFL")
def t_taps(adsl, xt):
    return tlf.table(adsl, xt, rows=tlf.subjects("Tapped"))
"""
    starter.write("programs/sdtm/xt.py", program)
    for sheet, rows in {
        "datasets": {"dataset": ["XT"], "label": ["Taps"], "keys": ["USUBJID"]},
        "variables": {"dataset": ["XT"] * 3, "variable": ["STUDYID", "USUBJID", "XTDTC"]},
    }.items():
        path = starter.folder / f"spec/{sheet}.csv"
        pl.concat([pl.read_csv(path, infer_schema=False), pl.DataFrame(rows)], how="diagonal").write_csv(path)
    done = starter.run()
    assert "t_taps" in starter.programs("built"), done.output
    cell = trialsmith.trace(starter.out, "t_taps", row="Tapped", column="Total")
    assert cell.clock_shifts.rows() == [
        ("taps.csv", 2, "main", "XTDTC", "2025-03-01T23:59:00", "2025-03-02T00:00:30", 90),
        ("taps.csv", 3, "main", "XTDTC", "2025-03-02T10:00:00", "2025-03-02T10:00:00", None),
    ]
    assert "not moved" in str(cell)
    edit_record(starter, blinded=True)
    assert "23:59:00" not in traced(starter, "t_taps", "--row", "Tapped", "--column", "Total", "--json")
