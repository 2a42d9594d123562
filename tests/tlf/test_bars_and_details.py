import polars as pl
import pytest
from polars import col

from tlf._figures.canvas import render
from tlf._pages.model import PageStyle
from trialsmith import TrialError, biostat, tlf

ADSL = pl.DataFrame(
    {
        "USUBJID": [*"123456"],
        "TRT01P": [*"AAAABB"],
        "AVAL": [0, 3, 3, None, 1, 1],
        "WHY": ["Moved", "Ill", None, None, "Ill", None],
    }
)


def numbers(output):
    return {tuple(key): value for *key, value in output.results().select("row", "column", "statistic", "value").rows()}


def drawn(figure):
    return render(figure._draw, PageStyle(), 400).png.startswith(b"\x89PNG")


def test_bars_are_percentages_of_those_with_a_value():
    figure = tlf.bar_plot(ADSL, by="TRT01P", levels=range(3))
    found = numbers(figure)
    assert [found[level, "A", "percent"] for level in "0123"] == pytest.approx([100 / 3, 0, 0, 200 / 3])
    assert [found["All values", "A", name] for name in ("n", "mean", "median")] == [3, 2, 3]
    assert "Not drawn: 1 record with AVAL missing." in figure.footnotes
    assert drawn(figure)


def test_bars_of_categories_and_of_an_empty_arm():
    figure = tlf.bar_plot(ADSL, "WHY", by="TRT01P", arms=["A", "C"], levels=["Moved", "Died"])
    found = numbers(figure)
    assert [found[level, "A", "percent"] for level in ("Moved", "Died", "Ill")] == [50, 0, 50]
    assert found["Ill", "C", "percent"] is None
    assert drawn(figure)
    assert numbers(tlf.bar_plot(ADSL.clear())) == {}


def test_a_box_counts_its_details_among_its_own_subjects():
    details = {"All": {"Zero": col("AVAL") == 0}, "Known": {"Left": (col("WHY").is_not_null(), "WHY")}}
    stages = {"All": None, "Known": col("AVAL") > 0}
    figure = tlf.flow_diagram(ADSL, stages, by="TRT01P", split="All", details=details)
    found = numbers(figure)
    assert [found[row, "A", "n"] for row in ("A / Zero", "Known", "Known / Left", "Known / Left / Ill")] == [1, 2, 1, 1]
    assert drawn(figure)


def test_a_forest_prints_a_test_beside_its_heading():
    test = biostat.fisher(ADSL.with_columns(X=col("TRT01P")), "X", by="TRT01P")
    rows = {"Sex": {"Both": biostat.mean(ADSL, "AVAL")}}
    figure = tlf.forest_plot(rows, interactions={"Sex": test}, log_x=False, method_notes=False)
    assert numbers(figure)["Sex", "Interaction p", "p"] == pytest.approx(1 / 15)  # one of the 6-choose-2 tables
    assert not figure.footnotes
    assert drawn(figure)
    with pytest.raises(TrialError, match="interactions"):
        tlf.forest_plot(rows, interactions={"Both": test})


def test_blocks_side_by_side_share_their_rows():
    counts = {"All": tlf.subjects("Site", cell="{n}"), "Zero": tlf.subjects("Site", col("AVAL") == 0, cell="{n}")}
    table = tlf.table(ADSL, by="TRT01P", rows=tlf.side_by_side(counts, tlf.row("Site", {"p": {"p": 0.5}}, "{p}")))
    assert str(table).splitlines()[-1].split() == ["Site", "4", "1", "2", "0", "0.500"]
    with pytest.raises(TrialError, match="two blocks fill"):
        tlf.table(ADSL, by="TRT01P", rows=tlf.side_by_side(*counts.values()))
