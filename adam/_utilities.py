"""EQ-5D: from a form's answers to its health state, and from that to a utility."""

from collections.abc import Sequence

import polars as pl

from trialdata import (
    Finding,
    Frame,
    as_frame,
    excerpt,
    failure,
    merge,
    name_of,
    number,
    plural,
    report,
    require,
    text,
)

_STATE, _SEX, _BAND = "@..state", "@..sex", "@..band"


def health_state(dimensions: Sequence[str], *, item: str = "QSTESTCD", value: str = "QSSTRESN") -> pl.Expr:
    """For `summarize`: a form's levels, joined in the order of `dimensions`. Missing unless each has one, of 1 to 5.

    >>> form = pl.DataFrame({"QSTESTCD": ["AD", "MO", "PD", "SC", "UA"], "QSSTRESN": [2, 2, 2, 1, 3]})
    >>> form.select(health_state(["MO", "SC", "UA", "PD", "AD"])).item()
    '21322'
    """

    def level(dimension: str) -> pl.Expr:
        answers = pl.col(value).cast(pl.Float64).filter(pl.col(item) == dimension)
        usable = (answers.count() == 1) & answers.max().is_in([1.0, 2.0, 3.0, 4.0, 5.0])
        return pl.when(usable).then(answers.max().cast(pl.Int64))

    return pl.concat_str(map(level, dimensions))


def add_utility(data: Frame, value_set: Frame | None, *, state: str = "EQSTATE", absent: str = "") -> pl.DataFrame:
    """Add AVAL: the utility of each record's health `state`, from a table with the columns `state` and `utility`.

    A value set that also has `sex` or `age_band` (`55-64`, `65+`) is matched by SEX and AGE too. A record that it does
    not cover is an error finding. Value sets have owners, so a study may come without: for None, AVAL is missing, and a
    warning gives your words for why it is `absent`, and where to get it.
    """
    frame = as_frame(data)
    require(frame, [state])
    if value_set is None:
        message = f"the utility is missing in {plural(frame.height, 'record')}. {absent or 'There is no value set.'}"
        report(Finding("no-value-set", "warning", message.removesuffix(".")))
        return frame.with_columns(AVAL=pl.lit(None, pl.Float64))
    table = as_frame(value_set)
    require(table, ["state", "utility"])
    keys = {_STATE: (state, text(state), "state")}
    if "sex" in table.columns:
        keys[_SEX] = ("SEX", text("SEX"), "sex")
    if "age_band" in table.columns:
        keys[_BAND] = ("AGE", _band(table), "age_band")
    ours = [name for name, _, _ in keys.values()]
    require(frame, ours)
    valued = merge(
        frame.with_columns(value.alias(key) for key, (_, value, _) in keys.items()),
        table.with_columns(text(theirs).alias(key) for key, (_, _, theirs) in keys.items()),
        on=list(keys),
        AVAL=number("utility"),
    ).drop(keys)
    if (lost := valued.filter(pl.col(state).is_not_null(), pl.col("AVAL").is_null())).height:
        message = f"{name_of(table)} has no utility for {plural(lost.height, 'record')}"
        report(Finding("no-match", "error", message, "Check them, and that the file is whole.", excerpt(lost, *ours)))
    return valued


def _band(table: pl.DataFrame) -> pl.Expr:
    """The value set's band for AGE, which counts in completed years."""
    bands = table.select(band=text("age_band")).drop_nulls().unique().sort("band")
    bands = bands.with_columns(pl.col("band").str.extract_groups(r"^(\d+)(?:-(\d+)|\+)$").alias("ends")).unnest("ends")
    age, choices = pl.col("AGE").floor(), [pl.lit(None, pl.String)]
    for band, low, high in bands.rows():
        if low is None:
            raise failure("bad-value", f"{name_of(table)} has the age_band {band!r}", "Write it like 55-64 or 65+.")
        choices.append(pl.when(age.is_between(int(low), float(high or "inf"))).then(pl.lit(band)))
    return pl.coalesce(choices)
