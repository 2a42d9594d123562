"""A date or time as all the moments that it could stand for."""

from dataclasses import dataclass
from typing import TypeAlias

import polars as pl

from trialdata._dates import earliest, latest
from trialdata._frames import Column


@dataclass(frozen=True, eq=False)
class Interval:
    """What `interval` returns. Its questions take another interval, or anything that `interval` takes.

    A missing value could be any time, so every `could_be` is true of it. If the other side is missing there is nothing
    to compare with, and the answer is missing.
    """

    earliest: pl.Expr
    latest: pl.Expr

    def could_be_on_or_after(self, other: "When") -> pl.Expr:
        return self._unless_unknown(self.latest >= (moment := _as_interval(other).earliest), moment)

    def could_be_on_or_before(self, other: "When") -> pl.Expr:
        return self._unless_unknown(self.earliest <= (moment := _as_interval(other).latest), moment)

    def could_be_after(self, other: "When") -> pl.Expr:
        """Whether it could be after all of `other`: after the whole day, if that is a date."""
        return self._unless_unknown(self.latest > (moment := _as_interval(other).latest), moment)

    def could_be_before(self, other: "When") -> pl.Expr:
        """Whether it could be before all of `other`."""
        return self._unless_unknown(self.earliest < (moment := _as_interval(other).earliest), moment)

    def is_before(self, other: "When") -> pl.Expr:
        """Whether it is certainly before `other`."""
        return ~self.could_be_on_or_after(other)

    def is_after(self, other: "When") -> pl.Expr:
        """Whether it is certainly after `other`."""
        return ~self.could_be_on_or_before(other)

    def _unless_unknown(self, answer: pl.Expr, other: pl.Expr) -> pl.Expr:
        return pl.when(other.is_not_null()).then(answer.fill_null(True))


When: TypeAlias = Column | Interval


def interval(when: Column) -> Interval:
    """ISO 8601 text, a date or a datetime, as the span from its `earliest` second to its `latest`.

    >>> ae = pl.DataFrame({"AESTDTC": ["2018-02", "2018-03", None], "RFSTDTC": "2018-03-04T10:15"})
    >>> ae.select(interval("AESTDTC").could_be_on_or_after("RFSTDTC")).to_series().to_list()
    [False, True, True]
    """
    return Interval(earliest(when), latest(when))


def _as_interval(when: When) -> Interval:
    return when if isinstance(when, Interval) else interval(when)
