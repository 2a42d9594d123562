"""From ADSL and the records to the columns of an output."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from tlf._conventions import current
from tlf._numbers import Digits
from tlf._scope import Scope
from trialdata import Finding, Frame, as_frame, check_option, excerpt, failure, plural, report, require

_EVERYONE = "@..everyone"


def opening_scope(
    adsl: Frame,
    data: Frame | None,
    *,
    by: str | None,
    where: pl.Expr | None,
    total: bool | str,
    arms: Sequence[str] | None,
    decimals: Mapping[str, Digits] | None,
) -> Scope:
    """The scope of a whole output. The arguments are those of `table`."""
    conventions = current()
    conventions = replace(conventions, numbers=conventions.numbers.with_decimals(decimals))
    subjects = as_frame(adsl)
    if copied := by in ("TRTP", "TRTA") and by not in subjects.columns and f"TRT01{by[-1]}" in subjects.columns:
        subjects = _by_treatment(subjects, str(by))
    require(subjects, ["USUBJID", *filter(None, [by])])
    heads: dict[str, str] = {}
    if by is None:
        subjects = subjects.with_columns(pl.lit("").alias(_EVERYONE))
    else:
        levels = conventions.levels(subjects, by)
        heads = dict(zip(pl.Series(list(levels), strict=False).cast(pl.String), levels.values(), strict=True))
        subjects = subjects.cast({by: pl.String})
        if arms is not None:
            for arm in arms if conventions.treatments else ():
                check_option("arms", arm, heads)
            subjects, heads = subjects.filter(pl.col(by).is_in(arms)), {arm: heads.get(arm, arm) for arm in arms}
    total_name = total if isinstance(total, str) else "Total" if total or not heads else None
    if total_name in heads:
        raise failure("bad-argument", f"an arm is called {total_name}, like the total", 'Name the total: total="All".')

    texts = heads | ({total_name: total_name} if total_name else {})
    scope = Scope(subjects, subjects, subjects, by or _EVERYONE, list(heads), total_name, texts, {}, conventions)
    scope = replace(scope, copied=copied).with_population(subjects)
    if data is not None:
        scope = scope.with_data(as_frame(data))
        scope = scope if arms is None else replace(scope, data=scope.data.filter(pl.col(scope.by).is_in(arms)))
    scope = scope.where(where)
    if by is not None:
        _report_unplaced(scope)
    return replace(scope, whole=scope.data)


def _by_treatment(adsl: pl.DataFrame, by: str) -> pl.DataFrame:
    """A copy of a subject for each treatment of the periods, TRTxxP or TRTxxA; or one copy with none."""
    periods = [pl.col(name).cast(pl.String) for name in adsl.columns if re.fullmatch(rf"TRT\d\d{by[-1]}", name)]
    given = pl.concat_list(periods).list.drop_nulls().list.unique(maintain_order=True)
    return adsl.with_columns(pl.when(given.list.len() > 0).then(given).otherwise([None]).alias(by)).explode(by)


def _report_unplaced(scope: Scope) -> None:
    for frame in (scope.subjects, scope.data):
        if (lost := frame.filter(~pl.col(scope.by).is_in(scope.arms).fill_null(False))).height:
            message = f"no column has the {scope.by} of {plural(lost.height, 'record')}, so only a total counts them"
            advice = f"Narrow the population, or give them a {scope.by}."
            report(Finding("no-column", "warning", message, advice, excerpt(lost, scope.by)))
            return
