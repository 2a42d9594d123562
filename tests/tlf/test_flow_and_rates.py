import polars as pl
import pytest
from matplotlib.figure import Figure
from polars import col

import tlf

SUBJECTS = pl.DataFrame(
    {
        "USUBJID": list("123456"),
        "ARM": [None, "A", "A", "A", "B", "B"],
        "SAFFL": [None, "Y", "Y", None, "Y", "Y"],
        "WHY": ["Too young", None, None, None, None, None],
        "DCSREAS": [None, "Death", None, None, None, None],
    }
)
STAGES = {"Screened": None, "Randomised": col("ARM").is_not_null(), "Treated": col("SAFFL") == "Y"}


def values(output):
    return {(row, column, name): value for row, column, name, value, *_ in output.results().rows()}


def test_a_flow_diagram_loses_nobody():
    reasons = {"Randomised": ("Failed", "WHY"), "Treated": ("Not treated", "WHY")}
    figure = tlf.flow_diagram(
        SUBJECTS, STAGES, by="ARM", split="Randomised", reasons=reasons, aside={"Left": "DCSREAS"}
    )
    assert {key[:2]: n for key, n in values(figure).items()} == {
        ("Screened", "Total"): 6,
        ("Randomised / Failed", "Total"): 1,
        ("Randomised / Failed / Too young", "Total"): 1,
        ("Randomised", "Total"): 5,
        ("A", "A"): 3,
        ("Treated / Not treated", "A"): 1,
        ("Treated / Not treated / No reason given", "A"): 1,
        ("Treated", "A"): 2,
        ("Left", "A"): 1,
        ("Left / Death", "A"): 1,
        ("B", "B"): 2,
        ("Treated", "B"): 2,
        ("Left", "B"): 0,
    }
    figure._draw(canvas := Figure())
    assert "Failed (n = 1)\nToo young: 1" in [text.get_text() for text in canvas.axes[0].texts]


def test_a_competing_event_does_not_raise_the_curve():
    # Of four, one dies on day 1. The events on days 2 and 3 add 3/4 x 1/3 and 2/4 x 1/2.
    times = pl.DataFrame({"USUBJID": list("1234"), "AVAL": [1, 2, 3, 4], "CNSR": [2, 0, 0, 1]})
    figure = tlf.cif_plot(times, competing=2)
    figure._draw(canvas := Figure())
    assert list(canvas.axes[0].lines[0].get_ydata()) == pytest.approx([0, 0, 25, 50, 50])
    assert figure.results().filter(row="Events / competing")["value"].to_list() == [2, 1]


def test_exact_limits_of_none_and_of_all():
    # With no events in n, the upper limit solves (1 - p)^n = 0.025.
    rows = tlf.exact_limits(tlf.subjects("In A", col("ARM") == "A", cell="{lower}, {upper}"))
    found = values(tlf.table(SUBJECTS.drop_nulls("ARM"), by="ARM", rows=rows))
    assert [found["In A", arm, limit] for arm in "AB" for limit in ["lower", "upper"]] == pytest.approx(
        [100 * 0.025 ** (1 / 3), 100, 0, 100 * (1 - 0.025 ** (1 / 2))]
    )


def test_a_summary_has_the_limits_of_its_mean():
    # The SE of 1 and 3 is 1, and t(0.975, 1) is 12.7062.
    rows = tlf.summary("AVAL", statistics={"95% CI": "{lclm:1}, {uclm:1}"})
    found = tlf.table(pl.DataFrame({"USUBJID": ["1", "2"], "AVAL": [1, 3]}), rows=rows).results()
    assert tuple(found.filter(col("statistic") != "N")["value"]) == pytest.approx((2 - 12.7062, 2 + 12.7062), abs=1e-4)
