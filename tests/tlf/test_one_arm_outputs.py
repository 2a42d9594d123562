import polars as pl
import pytest

from tlf._numbers import Numbers
from trialsmith import tlf

ADSL = pl.DataFrame({"USUBJID": ["1", "2", "3", "4"], "AVAL": [1, 2, 3, 4], "CNSR": [0, 2, 1, 0]})


def values(output, statistic):
    return output.results().filter(statistic=statistic)["value"].to_list()


def test_among_narrows_the_denominator_of_a_table_without_arms():
    rows = tlf.subjects("Event", pl.col("CNSR") == 0, among=pl.col("AVAL") <= 2)
    assert values(tlf.table(ADSL, rows=rows), "percent") == [50]


def test_a_subject_counts_in_each_row_at_the_worst_level_there():
    severity = pl.Series(["LOW", "HIGH", "LOW"], dtype=pl.Enum(["LOW", "HIGH"]))
    events = pl.DataFrame({"USUBJID": ["1", "1", "2"], "TERM": ["A", "B", "A"], "SEV": severity})
    table = tlf.table(ADSL, events, rows=tlf.incidence("TERM", worst="SEV"))
    assert values(table, "n") == [1, 1, 2, 0, 0, 1]  # low and high for any event, A and B


def test_a_competing_event_caps_the_cumulative_incidence():
    # 1/4 at time 1. Half are free of both events after time 2, and the last one at risk has the event: 1/4 + 1/2.
    table = tlf.table(ADSL, rows=tlf.cumulative_incidence(competing=2, at=[1, 9], extend=True))
    assert values(table, "n") == [2, 1, 1]
    assert values(table, "estimate") == pytest.approx([25, 75])


def test_a_subject_plot_counts_the_values_at_each_time():
    records = pl.DataFrame({"USUBJID": ["1", "1", "2", "2"], "HOUR": [0, 1, 0, 1], "AVAL": [5, 6, 7, None]})
    assert values(tlf.subject_plot(records, x="HOUR"), "n") == [2, 1]


@pytest.mark.parametrize(
    ("name", "value", "text"), [("percent", 100, "100"), ("percent", 99.96, "100.0"), ("mean", 100, "100.0")]
)
def test_only_exactly_100_percent_loses_its_decimals(name, value, text):
    assert Numbers(whole_100=True).text(name, value) == text


@pytest.mark.parametrize(("p", "text"), [(0.00049, "<0.001"), (0.0005, "0.001")])
def test_a_small_p_can_be_rounded_first(p, text):
    assert Numbers(round_small_p=True).text("p", p, "3", 0) == text
