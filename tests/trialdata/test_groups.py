"""The quick ways of grouping, held against plain Python."""

from datetime import date

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialdata import beside, collect_findings, distinct_rows, in_parallel, is_extreme, merge

KINDS = {
    "text": (pl.String, ["a", "b", "a text too long to be kept inline"]),
    "float": (pl.Float64, [-1.5, 0.0, 2.0, float("inf")]),
    "small": (pl.Int8, [-128, 0, 127]),
    "large": (pl.Int64, [-(2**62), 2**53, 2**53 + 1]),
    "date": (pl.Date, [date(1900, 1, 1), date(2024, 1, 1), date(2024, 1, 2)]),
    "flag": (pl.Boolean, [False, True]),
    "enum": (pl.Enum(["a", "b"]), ["a", "b"]),
}
records = st.fixed_dictionaries({name: st.sampled_from([None, *values]) for name, (_, values) in KINDS.items()})
frames = st.lists(records, max_size=30).map(
    lambda rows: pl.DataFrame(rows, {name: dtype for name, (dtype, _) in KINDS.items()})
)
names = st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=4, unique=True)


@given(frames, names)
def test_distinct_rows_are_each_combination_once_and_lead_back_to_the_records(frame, by):
    distinct, positions = distinct_rows(frame, by)
    assert distinct.height == len(set(frame.select(by).rows()))
    assert distinct[positions].rows() == frame.select(by).rows()


@given(frames, names, names, st.booleans())
def test_the_extreme_record_is_one_that_a_sort_puts_first(frame, by, order, last):
    with collect_findings() as found:
        chosen = frame.filter(is_extreme(frame, by=by, order=order, last=last))
    groups = {}
    for key, rank in zip(frame.select(by).rows(), frame.select(order).rows(), strict=True):
        # A missing value loses, whichever end is asked for.
        groups.setdefault(key, []).append([((value is None) != last, value) for value in rank])
    best = {key: (max if last else min)(ranks) for key, ranks in groups.items()}
    assert chosen.height == len(groups)
    for key, rank in zip(chosen.select(by).rows(), chosen.select(order).rows(), strict=True):
        assert rank == tuple(value for _, value in best[key])
    assert bool(found) == any(ranks.count(best[key]) > 1 for key, ranks in groups.items())


@given(frames, frames, names)
def test_a_merge_finds_what_a_dict_finds(left, right, on):
    right = right.unique(on).with_row_index("found")
    known = {key: at for at, key in enumerate(right.select(on).rows()) if None not in key}
    assert merge(left, right, "found", on=on)["found"].to_list() == [known.get(key) for key in left.select(on).rows()]


def test_a_new_column_does_not_make_polars_copy_a_frame_that_lies_in_pieces():
    frame = pl.concat([pl.DataFrame({"a": range(size)}) for size in (3000, 2000)], rechunk=False)
    assert beside(frame, [pl.Series("b", range(5000))])["b"].chunk_lengths() == [3000, 2000]


def test_parallel_work_keeps_its_order_and_its_errors():
    assert list(in_parallel(abs, range(0, -50, -1), rows=10**6)) == list(range(50))
    with pytest.raises(ZeroDivisionError):
        list(in_parallel(lambda number: 1 / number, [1, 0], rows=10**6))
