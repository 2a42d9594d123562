import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlf import Conventions, Numbers, cell_records, following
from trialdata import numbered
from trialsmith import TrialError, biostat, tlf

ADSL = numbered(
    pl.DataFrame(
        {
            "USUBJID": list("0123456789"),
            "ARM": list("AAAABBBBBB"),
            "AGE": [60, 61, 62, 67, 50, 52, 54, 56, 58, None],
            "SEX": [*"FFFMMMMMM", None],
        }
    ),
    "ADSL",
)
ADAE = numbered(
    pl.DataFrame(
        {
            "USUBJID": ["0", "0", "0", "5", "99"],
            "SOC": ["Skin", "Skin", "Eye", "Skin", "Eye"],
            "PT": ["Rash", "Rash", None, "Acne", "Stye"],
        }
    ),
    "ADAE",
)


def cells(table):
    """The printed rows: each label, indented, and its cells."""
    return [("  " * row.depth + row.texts[0], *row.texts[1:]) for row in table._grid.rows]


def value(table, row, column, statistic):
    return table.results().filter(row=row, column=column, statistic=statistic)["value"].item()


@pytest.mark.parametrize(
    ("number", "digits", "printed"),
    [
        (1.25, "1", "1.3"),
        (-1.25, "1", "-1.3"),
        (-0.04, "1", "0.0"),
        (100 / 16, "1", "6.3"),
        (2.675, "2", "2.68"),
        (0.2, "2", "0.20"),
        (12345, "3s", "12300"),
        (9.996, "3s", "10.0"),
        (0.012345, "3s", "0.0123"),
        (None, "1", "NE"),
    ],
)
def test_pitfall_11_printed_numbers_round_halves_away_from_zero(number, digits, printed):
    results = pl.DataFrame({"row": "r", "column": "c", "statistic": "x", "value": [number]})
    table = tlf.layout(results, cells=f"{{x:{digits}}}")
    assert cells(table) == [("r", printed)]
    assert table.results().select("value", "text").row(0) == (number, printed)


@pytest.mark.parametrize(("p", "printed"), [(0.00099, "<0.001"), (0.001, "0.001"), (0.0495, "0.050")])
def test_p_values(p, printed):
    assert Numbers().text("p", p) == printed


def test_pitfall_12_denominators_come_from_the_population():
    table = tlf.table(ADSL, ADAE, by="ARM", total=True, rows=tlf.subjects("Any"))
    assert cells(table) == [("Any", "1 (25.0)", "1 (16.7)", "2 (20.0)")]
    assert [column.heads for column in table._grid.columns[1:]] == [("A\n(N=4)",), ("B\n(N=6)",), ("Total\n(N=10)",)]
    assert table.results().filter(statistic="percent")["denominator"].to_list() == [4, 6, 10]


def test_pitfall_13_an_arm_with_only_missing_values():
    bds = pl.DataFrame({"USUBJID": ["0", "1", "4"], "AVAL": [None, None, 2.5]})
    table = tlf.table(ADSL, bds, by="ARM", rows=tlf.summary("AVAL", label=""))
    assert cells(table) == [
        ("n", "0", "1"),
        ("Mean (SD)", "NE", "2.50 (NE)"),
        ("Median", "NE", "2.50"),
        ("Min, max", "NE", "2.5, 2.5"),
    ]
    assert table.footnotes == ["NE: not estimable."]


def test_a_summary_has_decimals_that_follow_the_data():
    # A: mean 250 / 4, SD sqrt(29 / 3) = 3.109. B: SD sqrt(40 / 4) = 3.162.
    assert cells(tlf.table(ADSL, by="ARM", rows=tlf.summary("AGE"))) == [
        ("AGE",),
        ("  n", "4", "5"),
        ("  Mean (SD)", "62.5 (3.11)", "54.0 (3.16)"),
        ("  Median", "61.5", "54.0"),
        ("  Min, max", "60, 67", "50, 58"),
    ]


def test_counts_show_missing_values_or_leave_them_out_of_the_denominator():
    assert cells(tlf.table(ADSL, by="ARM", rows=tlf.counts("SEX", label=""))) == [
        ("F", "3 (75.0)", "0"),
        ("M", "1 (25.0)", "5 (83.3)"),
        ("Missing", "0", "1 (16.7)"),
    ]
    of_values = tlf.counts("SEX", label="", levels={"M": "Male"}, denominator="values")
    assert cells(tlf.table(ADSL, by="ARM", rows=of_values)) == [
        ("n", "4", "5"),
        ("Male", "1 (25.0)", "5 (100.0)"),
        ("F", "3 (75.0)", "0"),
    ]


def test_the_study_gives_labels_orders_and_empty_arms(spec_of):
    spec = spec_of(
        "dataset,variable,codelist\nADSL,USUBJID,\nADSL,SEX,SEX",
        codelists="codelist,term,decode\nSEX,M,Male\nSEX,F,Female\nSEX,U,Unknown",
    )
    with following(Conventions(spec, ["B", "C", "A"], Numbers(count="{n} ({percent:0}%)"))):
        table = tlf.table(ADSL.drop_nulls("SEX").rename({"ARM": "TRT01A"}), by="TRT01A", rows=tlf.counts("SEX"))
    assert cells(table) == [
        ("Sex",),
        ("  Male", "5 (100%)", "0", "1 (25%)"),
        ("  Female", "0", "0", "3 (75%)"),
        ("  Unknown", "0", "0", "0"),
    ]


def test_a_subject_without_an_arm_is_reported(findings):
    adsl = ADSL.with_columns(pl.col("ARM").replace("B", None))
    assert cells(tlf.table(adsl, by="ARM", total=True, rows=tlf.subjects("All", cell="{n}"))) == [("All", "4", "10")]
    assert [(found.kind, found.records.height) for found in findings] == [("no-column", 6)]


@given(st.permutations(range(ADAE.height)))
def test_incidence_counts_subjects_once_and_keeps_uncoded_events(order):
    rows = tlf.incidence("SOC", "PT", sort=["frequency", "alphabetical"], events=True)
    table = tlf.table(ADSL, ADAE[list(order)], by="ARM", rows=rows)
    assert cells(table) == [
        ("Any event", "1 (25.0) [3]", "1 (16.7) [1]"),
        ("Skin", "1 (25.0) [2]", "1 (16.7) [1]"),
        ("  Acne", "0", "1 (16.7) [1]"),
        ("  Rash", "1 (25.0) [2]", "0"),
        ("Eye", "1 (25.0) [1]", "0"),
        ("  Uncoded", "1 (25.0) [1]", "0"),
    ]
    assert cell_records(table).filter(row="Skin / Rash", column="A").select("source", "records").rows() == [
        ("ADAE", [1, 2])
    ]


def test_a_result_knows_its_dataset_and_filter():
    table = tlf.table(ADSL, ADAE, by="ARM", where=pl.col("SOC") != "Eye", rows=tlf.incidence("PT"))
    assert table.results().filter(row="Rash").select("dataset", "filter").row(0) == (
        "ADAE",
        'SOC != "Eye" & PT == "Rash"',
    )


def test_a_test_against_one_arm_uses_all_its_subjects():
    table = tlf.table(ADSL, ADAE, by="ARM", rows=tlf.incidence("PT", test=tlf.compare(biostat.fisher, against="B")))
    # One event among ten subjects falls in the arm of four with probability 0.4, the less likely of two tables.
    assert value(table, "Rash", "p-value vs B / A", "p") == pytest.approx(0.4)
    assert table.footnotes == ["p-value vs B: Fisher's exact test."]


def test_letters_tell_apart_the_tests_in_one_column():
    rows = [
        tlf.summary("AGE", test=biostat.anova),
        tlf.counts("SEX", test=biostat.fisher),
        tlf.summary("AGE", label="Again", test=biostat.anova),
    ]
    table = tlf.table(ADSL, by="ARM", rows=rows)
    assert [row[-1][-3:] for row in cells(table) if not row[0].startswith(" ")] == ["[a]", "[b]", "[a]"]
    assert [note[:3] for note in table.footnotes] == ["[a]", "[b]"]


def test_in_a_crossover_a_record_counts_under_its_own_treatment():
    periods = pl.DataFrame({"USUBJID": ["1", "1", "2"], "TRTA": ["A", "B", "A"]})
    events = pl.DataFrame({"USUBJID": ["1"], "TRTA": ["B"]})
    assert cells(tlf.table(periods, events, by="TRTA", total=True, rows=tlf.subjects("Any"))) == [
        ("Any", "0", "1 (100.0)", "1 (50.0)")
    ]
    with pytest.raises(TrialError, match="does not say which applies"):
        tlf.table(periods, events.drop("TRTA"), by="TRTA", rows=tlf.subjects("Any"))


BDS = pl.DataFrame(
    [
        ("0", "Week 10", 10, 12.0, 2.0, "N", "H"),
        ("0", "Week 2", 2, 11.0, 1.0, "N", "N"),
        ("1", "Week 2", 2, 15.0, 5.0, "N", "H"),
        ("0", "Baseline", 0, 10.0, None, "N", "N"),
    ],
    schema=["USUBJID", "AVISIT", "AVISITN", "AVAL", "CHG", "BNRIND", "ANRIND"],
    orient="row",
)


def test_change_by_visit_follows_the_visit_number():
    table = tlf.table(ADSL, BDS, by="ARM", arms=["A"], rows=tlf.by_visit(statistics={"n": "{n}", "Mean": "{mean}"}))
    assert cells(table) == [
        ("Baseline", "1", "10.0", "", ""),
        ("Week 2", "2", "13.0", "2", "3.0"),
        ("Week 10", "1", "12.0", "1", "2.0"),
    ]


def test_shift_within_each_visit():
    table = tlf.table(
        ADSL,
        BDS,
        by="ARM",
        arms=["A"],
        rows=tlf.each("AVISIT", tlf.shift(levels=["N", "H"]), where=pl.col("AVISITN") == 2),
    )
    assert cells(table) == [("Week 2",), ("  n", "2", "0"), ("  N", "1 (50.0)", "0"), ("  H", "1 (50.0)", "0")]


def test_a_section_narrows_the_denominator_only_if_asked():
    women, old = pl.col("SEX") == "F", tlf.subjects("Over 60", pl.col("AGE") > 60)
    table = tlf.table(
        ADSL, rows=[tlf.section("Of all", old, where=women), tlf.section("Of women", old, population=women)]
    )
    assert [row[1] for row in cells(table) if len(row) > 1] == ["2 (20.0)", "2 (66.7)"]


def test_model_results_stand_in_their_arms_columns():
    fit = biostat.linear_model(ADSL, "AGE ~ ARM")
    rows = [
        tlf.estimates(fit.ls_means("ARM"), {"LS mean": "{estimate:1}"}),
        tlf.estimates(fit.differences("ARM", against="A"), {"Difference": "{estimate:1}"}),
    ]
    assert cells(tlf.table(ADSL, by="ARM", rows=rows)) == [
        ("LS mean", "62.5", "54.0"),
        ("Compared with A",),
        ("  Difference", "", "-8.5"),
    ]


ADTTE = pl.DataFrame(
    {"USUBJID": list("01234567"), "AVAL": [4, 7, 9, 13, 16, 21, 25, 30], "CNSR": [0, 0, 1, 0, 0, 0, 1, 1]}
)


def test_pitfall_14_time_to_event_prints_what_cannot_be_estimated_as_such():
    rows = dict(row for row in cells(tlf.table(ADTTE, rows=tlf.time_to_event(at=[7]))) if len(row) == 2)
    assert (rows["Events"], rows["Censored"], rows["  Median"]) == ("5 (62.5)", "3 (37.5)", "16.0 (4.0, NE)")
    assert rows["  At 7 days"].startswith("75.0 (")  # 7/8 x 6/7


def test_the_free_layout_nests_rows_and_spans_columns():
    results = pl.DataFrame(
        [
            ("Power", "n = 8", "Ours", "percent", 93.14, None),
            ("Size", None, "Ours", "n", 7, None),
            ("Power", "n = 8", "Plan", "x", None, "{at least} 80"),
        ],
        schema=["topic", "case", "column", "statistic", "value", "text"],
        orient="row",
    )
    assert cells(tlf.layout(results, rows=["topic", "case"])) == [
        ("Power",),
        ("  n = 8", "93.1", "{at least} 80"),
        ("Size", "7", ""),
    ]


def test_a_listing_sorts_groups_and_marks_repeated_ids():
    data = pl.DataFrame({"USUBJID": ["2", "1", "1", "3"], "ARM": ["A", "A", "A", None], "X": [1.0, 2.25, None, 3]})
    listing = tlf.listing(data, {"Subject": "USUBJID", "Twice": 2 * pl.col("X")}, by="ARM", order=["USUBJID", "X"])
    assert cells(listing) == [("A",), ("  1", ""), ("  1", "4.5"), ("  2", "2.0"), ("ARM missing",), ("  3", "6.0")]
    assert [row.repeats for row in listing._grid.rows] == [0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (tlf.summary("AEG"), "ADSL has no column AEG"),
        (tlf.summary("SEX"), "SEX must be numeric"),
        (tlf.summary("AGE", statistics={"Mean": "{maen}"}), "Did you mean mean"),
        (tlf.summary("AGE", statistics={"Mean": "{mean:.2f}"}), "cannot be '.2f'"),
        ([tlf.subjects("All"), tlf.subjects("All")], "the row 'All' more than once"),
        (["AGE"], "is not a block of rows"),
    ],
)
def test_a_mistake_in_a_table_is_named(rows, message):
    with pytest.raises(TrialError, match=message):
        tlf.table(ADSL, by="ARM", rows=rows)
