"""Two long files of results, number by number."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from qc._datasets.values import MISSING_NUMBER
from qc._items import Group, Item, group_of, rows_text
from qc._rules import Rules, noise_at, number_text
from trialdata import Finding, TrialError, excerpt, failure, links, name_of, plural, text, unguarded, visible

_PLACE = ["row", "column", "statistic"]
_A, _B = pl.col("value"), pl.col("value_b")


def is_results(frame: pl.DataFrame) -> bool:
    names = {name.lower() for name in frame.columns}
    return names >= {"output", "value"} and (names >= {*_PLACE} or "label" in names)


def read_results(frame: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The results of each output, with `value` and `tolerance` as numbers."""
    if not is_results(frame):
        advice = "It needs the columns output, row, column, statistic and value."
        raise failure("missing-column", f"{name_of(frame)} is not a file of results", advice)
    frame = frame.rename({name: name.lower() for name in visible(frame)})
    if not frame.height:
        raise failure("unreadable-file", f"{name_of(frame)} holds no results", "Export or copy it again.")
    labels, numbers = ["output", *_PLACE, "label", "text"], ["value", "tolerance"]
    frame = frame.select(
        *links(frame),
        *(text(name) if name in frame.columns else pl.lit(None, pl.String).alias(name) for name in labels + numbers),
    )
    # Our own CSV files put an apostrophe before text that a spreadsheet would run.
    frame = frame.with_columns(unguarded(pl.col(labels)))
    value, tolerance = (pl.col(name).cast(pl.Float64, strict=False).fill_nan(None) for name in numbers)
    problems = {
        "output": (pl.col("output").is_null(), "is blank"),
        "value": (value.is_null() & ~pl.col("value").is_in(MISSING_NUMBER), "is no number"),
        "tolerance": (
            pl.col("tolerance").is_not_null() & ~(tolerance.is_finite() & (tolerance >= 0)).fill_null(False),
            "is no number of 0 or more",
        ),
    }
    for name, (is_bad, problem) in problems.items():
        if (bad := frame.filter(is_bad)).height:
            first = f"line {bad[links(bad)[0]][0]}: " if links(bad) else ""
            message = f"{name_of(frame)}, {first}{name} {bad[name][0] or ''!r} {problem}"
            raise TrialError(Finding("bad-number", "failure", message, "Correct it.", excerpt(bad, name)))
    frame = frame.select(
        pl.col("output").str.to_lowercase(), pl.col(_PLACE).fill_null(""), "label", "text", value, tolerance
    )
    return {str(key[0]): part for key, part in frame.partition_by("output", as_dict=True).items()}


def compare_results(a: pl.DataFrame, b: pl.DataFrame, rules: Rules) -> list[Item]:
    in_a, in_b = read_results(a), read_results(b)
    if not any((part["statistic"] != "").any() for part in in_a.values()):
        raise failure("bad-argument", "A has labels only, and no row, column or statistic", "Give that file second.")
    if not any((part["statistic"] != "").any() for part in in_b.values()):
        rules = replace(rules, partial=True)
    return [compare_output(name, in_a.get(name), in_b.get(name), rules) for name in {**in_a, **in_b}]


def compare_output(name: str, a: pl.DataFrame | None, b: pl.DataFrame | None, rules: Rules) -> Item:
    """One output's results, as `read_results` gives them. None stands for a side that has none."""
    nothing = next(side for side in (a, b) if side is not None).clear()
    a, b = nothing if a is None else a, nothing if b is None else b
    is_placed = (pl.col("statistic") != "") | pl.col("label").is_null()
    placed, labelled = b.filter(is_placed), b.filter(~is_placed)
    both = a.with_columns(in_a=True).join(
        placed.with_columns(in_b=True), on=_PLACE, how="full", coalesce=True, suffix="_b", maintain_order="left_right"
    )
    not_covered, notes = [], rules.described(["value"])
    if rules.partial and (unchecked := both["in_b"].null_count()):
        both = both.filter(pl.col("in_b"))
        not_covered.append(f"{'the place of ' if labelled.height else ''}{unchecked:,} of {plural(a.height, 'number')}")
    unbuilt = _A.is_null() & _B.is_not_null()
    if rules.lacking and (count := both.filter(unbuilt).height):
        both = both.filter(~unbuilt)
        not_covered.append(f"{plural(count, 'number')}, {rules.for_want_of}")
    groups = [*_duplicates(a, placed), *_by_place(both, rules)]
    if labelled.height:
        unfound = _by_value(a, labelled, rules)
        if rules.lacking and unfound:
            not_covered.append(f"{plural(unfound[0].count, 'number')} not found, {rules.for_want_of}")
            labelled = labelled.head(labelled.height - unfound[0].count)
        else:
            groups += unfound
        notes.append(
            "Numbers with only a label were looked for among the output's results; their place was not checked."
        )
    if (largest := b["tolerance"].max()) is not None:
        notes.append(f"Each number has its own tolerance, at most {largest!s}.")
    counts = {
        "by row, column and statistic": both.drop_nulls(["in_a", "in_b"]).height,
        "by value only": labelled.height,
    }
    compared = ", ".join(f"{plural(count, 'number')} {how}" for how, count in counts.items() if count)
    return Item(name, "results", compared, groups, not_covered, notes)


def _agrees(rules: Rules) -> pl.Expr:
    stated = (_A - _B).abs() <= pl.coalesce("tolerance_b", "tolerance") + noise_at(_B.abs())
    return (rules.within("value", _A, _B) | (stated & _B.is_finite())).fill_null(_A.is_null() & _B.is_null())


def _groups(kind: str, found: pl.DataFrame, a: pl.Expr, b: pl.Expr) -> Iterator[Group]:
    """A group for each column. A row is named with its statistic."""
    row = pl.format("{} [{}]", "row", "statistic").str.strip_chars()
    for (column,), part in found.partition_by("column", as_dict=True).items():
        (group,) = group_of(kind, str(column), part.select(row=row, a=a, b=b))
        if kind == "value":
            largest, missing = part.select((_A - _B).abs().max(), (_A - _B).null_count().alias("n")).row(0)
            group = replace(group, largest=None if largest == float("inf") else largest, missing=missing)
        yield group


def _duplicates(a: pl.DataFrame, b: pl.DataFrame) -> Iterator[Group]:
    sides = pl.concat([a.select(*_PLACE, in_a=True), b.select(*_PLACE, in_a=False)])
    counts = sides.group_by(_PLACE, maintain_order=True).agg(a=pl.col("in_a").sum(), b=(~pl.col("in_a")).sum())
    repeated = counts.filter(pl.max_horizontal("a", "b") > 1)
    return _groups("duplicate key", repeated, *(rows_text(pl.col(side)) for side in "ab"))


def _by_place(both: pl.DataFrame, rules: Rules) -> Iterator[Group]:
    shown, common = (number_text(_A), number_text(_B)), both.drop_nulls(["in_a", "in_b"])
    yield from _groups("value", common.filter(~_agrees(rules)), *shown)
    texts = pl.col("text"), pl.col("text_b")
    yield from _groups("printed text", common.filter(_agrees(rules), texts[0] != texts[1]), *texts)
    yield from _groups("number only in A", both.filter(pl.col("in_b").is_null()), *shown)
    yield from _groups("number only in B", both.filter(pl.col("in_a").is_null()), *shown)


def _by_value(a: pl.DataFrame, labelled: pl.DataFrame, rules: Rules) -> list[Group]:
    """Each number against the nearest of the output's."""
    wanted = labelled.select("label", value_b="value", tolerance_b="tolerance").with_row_index()
    nearest = (
        wanted.drop_nulls("value_b")
        .sort("value_b")
        .join_asof(
            a.select("value", "tolerance").drop_nulls("value").sort("value"),
            left_on="value_b",
            right_on="value",
            strategy="nearest",
        )
    )
    unfound = nearest.filter(~_agrees(rules))
    if not a["value"].null_count():
        unfound = pl.concat([unfound, wanted.filter(_B.is_null())], how="diagonal")
    listed = unfound.sort("index").select(row="label", a=number_text(_A), b=number_text(_B))
    return group_of("not among the results (A is the nearest)", "", listed)
