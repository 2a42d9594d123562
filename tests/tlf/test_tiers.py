import polars as pl
import pytest

from tlf import Conventions, Numbers, following
from trialsmith import biostat, tlf

# 20 subjects an arm; the first ten of each are in stratum X.
ADSL = pl.DataFrame(
    {
        "USUBJID": [f"{arm}{n:02}" for arm in "AB" for n in range(20)],
        "ARM": ["A"] * 20 + ["B"] * 20,
        "STRATUM": (["X"] * 10 + ["Y"] * 10) * 2,
    }
)
EVENTS = {
    "Four subjects": ["A00", "A01", "A02", "A03"],
    "Four events": ["A00", "A00", "A01", "A12"],
    "Spread": ["A00", "A11", "B00", "B11"],
    "One and two": ["A00", "B00", "B01"],
}
ADAE = pl.DataFrame(
    [(subject, term) for term, subjects in EVENTS.items() for subject in subjects],
    schema=["USUBJID", "PT"],
    orient="row",
)


def printed(table):
    return {row.texts[0]: row.texts[1:] for row in table._grid.rows}


def test_a_row_is_tier_2_with_four_subjects_in_one_arm():
    rows = printed(
        tlf.table(
            ADSL, ADAE, by="ARM", total=True, rows=tlf.incidence("PT", overall=None, test=tlf.tiered(against="B"))
        )
    )
    assert {term: (cells[3], bool(cells[4])) for term, cells in rows.items()} == {
        "Four events": ("3", False),
        "Four subjects": ("2", True),
        "One and two": ("3", False),
        "Spread": ("3", False),
    }


def test_tier_1_has_limits_and_a_p_value():
    row = tlf.subjects("Event", pl.col("PT") == "One and two", test=tlf.tiered(against="B", tier=1))
    # The limits of 1/20 - 2/20 are those in the sugammadex study's independent results.
    # With the pooled 3/40, z = 0.05 / sqrt(3/40 x 37/40 x 2/20 x 40/39) = 0.5927.
    assert printed(tlf.table(ADSL, ADAE, by="ARM", rows=row))["Event"] == (
        "1 (5.0)",
        "2 (10.0)",
        "-5.0 (-26.4, 15.5)",
        "0.553",
    )


def test_pages_have_their_own_n_and_share_their_rows_and_tiers():
    rows = tlf.incidence("PT", overall=None, test=tlf.tiered(against="B", omit_tier3=True))
    (first, in_x), (second, in_y) = tlf.table(ADSL, ADAE, by="ARM", per="STRATUM", rows=rows)._parts
    assert (first, second, in_y._grid.columns[1].heads) == ("STRATUM: X", "STRATUM: Y", ("A\n(N=10)",))
    assert [(term, cells[:3]) for page in (in_x, in_y) for term, cells in printed(page).items()] == [
        ("Four subjects", ("4 (40.0)", "0", "2")),
        ("Four subjects", ("0", "0", "2")),
    ]


def test_among_narrows_the_denominator_and_the_comparison():
    bds = pl.DataFrame({"USUBJID": ["A00", "A00", "A01", "A02", "B00"], "FL": ["Y", "N", "N", None, "N"]})
    row = tlf.subjects(
        "Met",
        pl.col("FL") == "Y",
        among=pl.col("FL").is_not_null(),
        cell="{n}/{N}",
        test=tlf.tiered(against="B", tier=2),
    )
    a, b, difference = printed(tlf.table(ADSL, bds, by="ARM", rows=row))["Met"]
    assert (a, b, difference.split()[0]) == ("1/2", "0/1", "50.0")


def test_inference_fills_each_arm_or_each_comparison():
    bds = pl.DataFrame({"USUBJID": ["A00", "A01", "B00", "B01"], "AVAL": [2, 8, 1, 4]})
    rows = [
        tlf.inference(biostat.geometric_mean, "AVAL", {"Mean": "{estimate}"}),
        tlf.inference(biostat.t_test, "AVAL", {"Ratio": "{estimate}"}, against="B", log=True),
    ]
    assert printed(tlf.table(ADSL, bds, by="ARM", rows=rows)) == {"Mean": ("4.00", "2.00"), "Ratio": ("2.00", "")}


@pytest.mark.parametrize(("cap_p", "text"), [(True, ">0.999"), (False, "1.000")])
def test_a_table_of_given_rows_needs_no_subjects(cap_p, text):
    with following(Conventions(numbers=Numbers(cap_p=cap_p))):
        table = tlf.table(rows=tlf.row("Test", {"Published": "{n.s.}", "Ours": {"p": 0.9996}}, "{p}"))
    assert (printed(table), [column.heads for column in table._grid.columns[1:]]) == (
        {"Test": ("{n.s.}", text)},
        [("Published",), ("Ours",)],
    )


def test_a_listing_marks_values_under_a_spanning_head():
    data = pl.DataFrame({"USUBJID": ["1", "2"], "AVAL": [1.234, 12.34], "MARK": ["+", None]})
    head = ("Minutes", "0.9")
    listing = tlf.listing(data, {"Subject": "USUBJID", head: "AVAL"}, decimals="3s", marks={head: pl.col("MARK")})
    assert (printed(listing), listing._grid.columns[1].heads) == ({"1": ("1.23+",), "2": ("12.3",)}, head)
