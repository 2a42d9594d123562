import math

import polars as pl
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from polars import col

import biostat
from tlf import Conventions, PageStyle, cell_records, following, pages
from tlf._figures.canvas import render
from trialdata import TrialError, numbered
from trialsmith.tlf import box_plot, cdf_plot, forest_plot, km_plot, line_plot, panels, profile_plot, scatter_plot

ADTTE = pl.DataFrame(
    {"USUBJID": list("01234567"), "AVAL": [4, 7, 9, 13, 16, 21, 25, 30], "CNSR": [0, 0, 1, 0, 0, 0, 1, 1]}
)
TWO = numbered(ADTTE.with_columns(TRTA=pl.Series(list("ABABABAB")), TIME=pl.Series([1, 1, 1, 1, 2, 2, 2, 2])), "ADTTE")
KINDS = {
    "km": km_plot,
    "cdf": cdf_plot,
    "box": box_plot,
    "profile": lambda data, **options: profile_plot(data, x="TIME", **options),
    "scatter": lambda data, **options: scatter_plot(data, x="TRTA", **options),
    "line": lambda data, **options: line_plot(data, x="TIME", y="AVAL", **options),
}
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def values(*numbers, **columns):
    return pl.DataFrame({"AVAL": pl.Series(numbers, dtype=pl.Float64), **columns})


def drawn(plot):
    plot._draw(canvas := Figure(figsize=(9, 5)))
    return canvas


def lines(plot):
    return drawn(plot).axes[0].lines


def texts(plot):
    return [text.get_text() for text in drawn(plot).findobj(Text)]


def results(plot, **where):
    return dict(plot.results().filter(True, **where).select("statistic", "value").rows())


def ratio(estimate, lower, upper):
    return biostat.Estimate(method="Ratio", n=9, estimate=estimate, lower=lower, upper=upper)


def test_a_kaplan_meier_plot_draws_the_curve_and_keeps_the_numbers_at_risk():
    plot = km_plot(ADTTE, at=[0, 9, 10, 31])
    assert plot.results().filter(statistic="at_risk")["value"].to_list() == [8, 6, 5, 0]
    curve, marks = lines(plot)
    assert list(curve.get_ydata()) == pytest.approx([100, 87.5, 75, 75, 60, 45, 30, 30, 30])
    assert list(marks.get_xdata()) == [9, 25, 30]


def test_the_complement_rises_and_a_cut_axis_counts_what_lies_beyond():
    plot = km_plot(ADTTE, complement=True, at=[0, 10, 20, 30], x_max=20, decimals={"median": 2})
    assert list(lines(plot)[0].get_ydata()[:5]) == pytest.approx([0, 12.5, 25, 25, 40])
    assert {"16.00 (4.00, NE)", "20"} <= set(texts(plot))
    assert "Not drawn: 3 records beyond 20 (counted in the statistics)." in plot.footnotes  # 21, 25 and 30
    assert drawn(km_plot(ADTTE, at=[0, 10])).axes[0].get_xlim()[1] >= 30


def test_given_tests_take_the_place_of_the_log_rank_test():
    assert "Log-rank test." in km_plot(TWO, by="TRTA").footnotes
    plot = km_plot(TWO, by="TRTA", tests={"HR": (ratio(2, 1, 4), "{estimate} ({lower}, {upper})")})
    assert "HR: 2.00 (1.00, 4.00)" in texts(plot)
    assert results(plot, column="Across arms") == {"estimate": 2, "lower": 1, "upper": 4}


def test_a_distribution_steps_at_each_value_and_a_log_axis_still_counts_zero():
    data = values(0, 2, 2, 5, None)
    assert lines(cdf_plot(data))[0].get_xydata().tolist() == [[0, 0], [0, 25], [2, 75], [5, 100]]
    plot = cdf_plot(data, log_x=True)
    assert lines(plot)[0].get_xydata().tolist() == [[2, 25], [2, 75], [5, 100]]
    assert results(plot) == {"n": 4, "median": 2}
    assert plot.footnotes[1:] == [
        "Not drawn: 1 record with AVAL missing.",
        "Not drawn: 1 record with AVAL of 0 or less, on a log axis (counted in the statistics).",
    ]


def test_a_whisker_ends_at_the_last_value_on_or_within_the_fence():
    # Q1 = (2 + 3) / 2 and Q3 = (6 + 7) / 2, so the fences are 2.5 - 6 and 6.5 + 6.
    plot = box_plot(values(-3.5, 2, 3, 4, 5, 6, 7, 13))
    quartiles = {"n": 8, "mean": 36.5 / 8, "q1": 2.5, "median": 4.5, "q3": 6.5}
    assert results(plot) == quartiles | {"lower_whisker": -3.5, "upper_whisker": 7, "outliers": 1}
    outline, *rest = lines(plot)
    assert {y for y in outline.get_ydata() if not math.isnan(y)} == {-3.5, 2.5, 6.5, 7}
    assert [list(line.get_ydata()) for line in rest] == [[4.5, 4.5], [13], [36.5 / 8]]


def test_boxes_over_time_join_their_means():
    plot = box_plot(TWO, by="TRTA", x="TIME")
    assert list(lines(plot)[-1].get_ydata()) == [(7 + 13) / 2, (21 + 30) / 2]
    assert results(plot, row="2", column="A")["median"] == (16 + 25) / 2


# Of 1, 2, 6: the mean is 3 and the variance (4 + 1 + 9) / 2 = 7. Student's t on 2 df is 4.302653.
@pytest.mark.parametrize(
    ("options", "bar"),
    [
        ({}, [3 - (7 / 3) ** 0.5, 3, 3 + (7 / 3) ** 0.5]),
        ({"bars": "sd"}, [3 - 7**0.5, 3, 3 + 7**0.5]),
        ({"bars": "ci"}, [3 - 4.302653 * (7 / 3) ** 0.5, 3, 3 + 4.302653 * (7 / 3) ** 0.5]),
        ({"statistic": "median"}, [1, 2, 6]),
    ],
)
def test_a_profile_draws_its_results(options, bar):
    plot = profile_plot(values(1, 2, 6, TIME=[5, 5, 5]), x="TIME", **options)
    points, bars = lines(plot)
    assert points.get_xydata().tolist() == [[5, bar[1]]]
    assert list(bars.get_ydata()[:3]) == pytest.approx(bar)
    assert all(pytest.approx(end) in results(plot).values() for end in bar)


def test_a_profile_orders_visits_and_counts_what_it_cannot_draw():
    data = values(
        0, 0, 1, 9, 4, 7, AVISIT=["Pre", "Pre", "Day 2", "Day 2", "Day 10", None], AVISITN=[0, 0, 2, 2, 10, 11]
    )
    plot = profile_plot(data, x="AVISIT", bars="sd", log_y=True)
    assert [label.get_text() for label in drawn(plot).axes[0].get_xticklabels()] == ["Pre", "Day 2", "Day 10"]
    assert list(lines(plot)[0].get_ydata()) == pytest.approx([math.nan, 5, 4], nan_ok=True)
    assert plot.footnotes[1:] == [
        "Not drawn: 1 record with AVISIT missing.",
        "Not drawn: 1 bar where one value gives no spread.",
        "Not drawn: 1 mean of 0 or less, on a log axis.",
        "Not drawn: 1 lower bar reaching 0 or less, on a log axis.",  # 5 - sqrt(32)
    ]


def test_a_scatter_plot_spreads_a_category_and_puts_its_estimate_beside_it():
    data = values(1, 3, 3, 0, DOSE=[2, 4, 4, 4])
    plot = scatter_plot(data, x="DOSE", log_y=True, reference=1, estimates={4: ratio(3, 2, 4.5)})
    points, reference, bar, _ = lines(plot)
    assert [(round(x), y) for x, y in sorted(points.get_xydata().tolist())] == [(0, 1), (1, 3), (1, 3)]
    assert len(set(points.get_xdata())) == 3
    assert (list(reference.get_ydata()), list(bar.get_ydata())) == ([1, 1], [2, 3, 4.5])
    assert max(points.get_xdata()) < bar.get_xdata()[0] < 1.5
    assert "3.00 (2.00, 4.50)" in texts(plot)
    assert results(plot, row="4") == {"estimate": 3, "lower": 2, "upper": 4.5}
    assert plot.footnotes[-1] == "Not drawn: 1 record with AVAL of 0 or less, on a log axis."


def test_a_line_plot_needs_no_subjects():
    (line,) = lines(line_plot(pl.DataFrame({"x": [2, 1], "y": [9, 5]}), x="x", y="y", step=True))
    assert (line.get_xydata().tolist(), line.get_drawstyle()) == ([[1, 5], [2, 9]], "steps-post")


def test_a_forest_plot_prints_every_row_and_points_to_limits_off_the_axis():
    rows = {"All": ratio(2, 1, 4), "Sex": {"F": ratio(1, 0.5, 900), "M": ratio(None, None, None)}}
    plot = forest_plot(rows, columns={"N": "{n}"}, sides=("Worse", "Better"))
    assert {"Sex", "2.00 (1.00, 4.00)", "1.00 (0.50, 900.00)", "NE", "9", "Worse"} <= set(texts(plot))
    assert results(plot, row="Sex / F") == {"n": 9, "estimate": 1, "lower": 0.5, "upper": 900}
    marks = [(line.get_marker(), line.get_xdata()[0]) for line in lines(plot) if line.get_marker() in "s<>"]
    assert marks == [("s", 2), (">", drawn(plot).axes[0].get_xlim()[1]), ("s", 1)]
    assert plot.footnotes == ["Ratio.", "NE: not estimable.", "An arrow marks a limit that is off the axis."]


def test_a_forest_plot_finds_the_counts_of_a_cox_model():
    rows = {"All": biostat.cox(TWO, by="TRTA", reference="A")}
    assert results(forest_plot(rows, columns={"E/N": "{events}/{n}"}), column="E/N") == {"events": 5, "n": 8}


def test_panels_share_a_legend_and_say_which_of_them_a_count_is_about():
    gap = TWO.with_columns(AVAL=pl.when(col("AVAL") > 4).then("AVAL"))
    plot = panels({"Whole": cdf_plot(TWO, by="TRTA"), "Gap": cdf_plot(gap, by="TRTA")})
    assert texts(plot).count("A") == 1
    assert plot.footnotes[1:] == ["Not drawn: 1 record with AVAL missing. [Gap]"]
    assert results(pages({"All": plot}), row="All / Gap / Distribution", column="A") == {"n": 3, "median": 16}


def test_panels_keep_their_legends_where_a_look_has_two_meanings():
    plot = panels({"Arm": cdf_plot(TWO, by="TRTA"), "Time": cdf_plot(TWO, by="TIME")})
    legends = drawn(plot).findobj(lambda artist: hasattr(artist, "legend_handles"))
    assert [[text.get_text() for text in legend.texts] for legend in legends] == [["A", "B"], ["1", "2"]]


@each_kind
def test_an_arm_keeps_its_look_when_another_is_absent(kind):
    with following(Conventions(treatments=["A", "B"])):
        both, alone = kind(TWO, by="TRTA"), kind(TWO.filter(TRTA="B"), by="TRTA")
        named = kind(TWO.filter(TRTA="B"), by="TRTA", arms=["A", "B"])
    assert alone._draw.keys == both._draw.keys[1:]
    assert lines(alone)[0].get_color() == lines(both)[-1].get_color() != lines(both)[0].get_color()
    assert "A" in texts(named)


@each_kind
def test_results_know_their_records(kind):
    records = cell_records(kind(TWO, by="TRTA", where=col("AVAL") > 4)).filter(column="A")["records"]
    assert {number for cell in records for number in cell} == {3, 5, 7}


@each_kind
def test_no_records_is_said(kind):
    assert "No records to report." in texts(kind(TWO, by="TRTA", where=col("AVAL") < 0))


def test_the_same_records_give_the_same_bytes_and_text_is_never_a_formula():
    def picture(data):
        parts = {rf"$\bad{{$ {name}": kind(data, by="TRTA", y_label=r"$\bad{$") for name, kind in KINDS.items()}
        return render(panels(parts, columns=3)._draw, PageStyle(), 400).png

    assert picture(TWO) == picture(TWO.sample(fraction=1, shuffle=True, seed=1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: box_plot(TWO, "TRTA"), "TRTA must be numeric"),
        (lambda: cdf_plot(TWO, "AVL"), "has no column AVL"),
        (lambda: profile_plot(TWO, x="TIME", statistic="median", bars="sd"), "belongs to a mean"),
        (lambda: scatter_plot(TWO, x="TRTA", log_x=True), "no log axis"),
        (lambda: forest_plot({"All": biostat.kaplan_meier(TWO, by="TRTA")}), "has 2 rows"),
        (lambda: forest_plot({"All": ratio(2, 1, 4)}, columns={"N": "{count}"}), "asks for count"),
        (lambda: forest_plot({"All": ratio(2, 1, 4)}, reference=0), "must be above 0"),
        (lambda: panels({"Two": pages({"One": cdf_plot(TWO)})}), "each of one page"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(TrialError, match=message):
        make()
