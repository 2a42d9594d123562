"""Imputing values by named rules, with a record of each."""

from collections.abc import Mapping

import polars as pl

from trialdata import Finding, Frame, as_frame, excerpt, plural, report, require, text

_WANTED = "@..wanted"


def impute(
    data: Frame,
    name: str,
    rules: Mapping[str, pl.Expr],
    *,
    adjust: Mapping[str, pl.Expr] | None = None,
    where: pl.Expr | None = None,
    record: str = "IMP",
) -> pl.DataFrame:
    """Fill each missing value of `name`, on the records that meet `where`, by the first of `rules` that gives one.

    Each of `adjust` then acts on the imputed values in turn, as an expression of `name` itself; where it is missing it
    changes nothing. Observed values are never touched. A value that no rule fills is a warning.

    Three variables keep the record: IMPRULE names the rule, IMPFROM the values that it was computed from, and IMPADJ
    the last adjustment that changed it. `record` gives them another prefix.

    >>> bds = pl.DataFrame({"AVAL": [5, None], "BASE": [4, 9], "LIMIT": 8})
    >>> impute(bds, "AVAL", {"BOCF": pl.col("BASE")}, adjust={"CAP": pl.min_horizontal("AVAL", "LIMIT")}).rows()
    [(5, 4, 8, None, None, None), (8, 9, 8, 'BOCF', 'BASE = 9; CAP: LIMIT = 8', 'CAP')]
    """
    frame, value = as_frame(data), pl.col(name)
    rule, origin, adjusted = (record + part for part in ("RULE", "FROM", "ADJ"))
    require(frame, [name, *rules.values(), *(adjust or {}).values(), *([] if where is None else [where])])
    wanted = value.is_null() & (True if where is None else where)
    frame = frame.with_columns(
        wanted.alias(_WANTED), *(pl.lit(None, pl.String).alias(key) for key in (rule, origin, adjusted))
    )

    def change(condition: pl.Expr, new: Mapping[str, pl.Expr]) -> pl.DataFrame:
        return frame.with_columns(pl.when(condition).then(to).otherwise(key).alias(key) for key, to in new.items())

    for label, result in rules.items():
        applies = pl.col(_WANTED) & value.is_null() & result.is_not_null()
        frame = change(applies, {name: result, rule: pl.lit(label), origin: _inputs(result, name)})
    for label, result in (adjust or {}).items():
        history = pl.concat_str(origin, f"{label}: " + _inputs(result, name), separator="; ", ignore_nulls=True)
        frame = change(
            pl.col(rule).is_not_null() & (result != value), {name: result, adjusted: pl.lit(label), origin: history}
        )
    if (left := frame.filter(pl.col(_WANTED) & value.is_null())).height:
        message = f"no rule gives {name} a value in {plural(left.height, 'record')}"
        report(Finding("not-imputed", "warning", message, "Add a rule, or narrow where=.", excerpt(left, "PARAMCD")))
    return frame.drop(_WANTED)


def _inputs(rule: pl.Expr, name: str) -> pl.Expr:
    columns = [column for column in dict.fromkeys(rule.meta.root_names()) if column != name]
    stated = (f"{column} = " + text(column) for column in columns)
    return pl.concat_str(*stated, pl.lit(None, pl.String), separator=", ", ignore_nulls=True).replace("", None)
