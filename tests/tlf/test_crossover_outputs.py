import polars as pl
import pytest
from matplotlib.figure import Figure
from polars import col

from tlf._figures.canvas import render
from tlf._pages.model import PageStyle
from trialsmith import TrialError, tlf

ADSL = pl.DataFrame({"USUBJID": [*"123"], "TRT01A": [*"ABA"], "TRT02A": ["B", "A", None], "WHY": [None, None, "Ill"]})
STAGES = {"Dosed": None, "Completed": col("TRT02A").is_not_null()}


def numbers(output):
    return {tuple(key): value for *key, value in output.results().select("row", "column", "statistic", "value").rows()}


def axes_of(figure):
    figure._draw(canvas := Figure())
    return canvas.axes[0]


def test_a_subject_is_in_the_column_of_each_treatment_and_once_in_the_total():
    events = pl.DataFrame({"USUBJID": [*"112"], "TRTA": [*"ABB"]})
    found = numbers(tlf.table(ADSL, events, by="TRTA", total=True, rows=tlf.subjects("Any", events=True)))
    assert [found["", arm, "N"] for arm in ("A", "B", "Total")] == [3, 2, 3]
    assert [found["Any", arm, "n"] for arm in ("A", "B", "Total")] == [1, 2, 2]
    assert found["Any", "Total", "events"] == 3
    assert numbers(tlf.table(ADSL, by="TRTA", total=True, rows=tlf.counts("TRT01A", label="")))["A", "Total", "n"] == 2


def test_a_flow_without_arms_is_one_column():
    figure = tlf.flow_diagram(ADSL, STAGES, aside={"Left": "WHY"})
    assert {row: n for (row, *_), n in numbers(figure).items()} == {
        "Dosed": 3,
        "Completed / Excluded": 1,
        "Completed": 2,
        "Left": 1,
        "Left / Ill": 1,
    }
    boxes = [text for text in axes_of(figure).texts if text.get_text().startswith(("Dosed", "Completed", "Left"))]
    assert [text.get_position()[0] for text in boxes] == [0.5] * 3
    with pytest.raises(TrialError, match="go together"):
        tlf.flow_diagram(ADSL, STAGES, by="TRT01A")


def test_only_a_long_flow_takes_the_height_of_an_upright_page():
    def height(stages):
        figure = tlf.flow_diagram(ADSL, dict.fromkeys(map(str, range(stages))))
        return render(figure._draw, PageStyle(), 700).height

    assert height(3) == 0.8 * PageStyle().width < height(12) == 700


def test_a_schedule_has_a_bar_for_a_span_and_a_point_for_a_time():
    rows = {"Infusion": [(-15, 30)], "ECG": [0, 60]}
    figure = tlf.schedule_plot(rows, x_label="Minutes", x_ticks={0: "T0", 60: "+60"}, shaded={"Window": (4, 6)})
    axes = axes_of(figure)
    assert [(patch.get_x(), patch.get_width()) for patch in axes.patches] == [(4, 2), (-15, 45)]
    assert [line.get_xydata().tolist() for line in axes.lines] == [[[0, 1]], [[60, 1]]]
    assert [label.get_text() for label in axes.get_yticklabels()] == list(rows)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["T0", "+60"]
    assert [text.get_text() for text in axes.texts] == ["Window"]
    assert axes.yaxis_inverted()
    assert numbers(figure) == {}
    with pytest.raises(TrialError, match="one or more rows"):
        tlf.schedule_plot({}, x_label="Minutes")


def test_a_lowess_curve_of_the_means_is_a_result_unless_they_are_too_few():
    records = pl.DataFrame(
        {"USUBJID": [*"111112222233"], "ARM": [*"AAAAAAAAAABB"], "X": [0, 1, 2, 4, 5] * 2 + [0, 1]}
    ).with_columns(AVAL=2 * col("X") + col("USUBJID").cast(int))
    figure = tlf.profile_plot(records, x="X", by="ARM", lowess=0.5)
    found = numbers(figure)
    assert [found[x, "A", "lowess"] for x in "01245"] == pytest.approx([1.5, 3.5, 5.5, 9.5, 11.5])
    assert found["0", "B", "lowess"] is None
    assert any("1 curve with too few points" in note for note in figure.footnotes)
