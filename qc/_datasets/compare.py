"""Two datasets, row by row and value by value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from metadata import DatasetSpec
from qc._datasets.rows import Pairing, paired, row_names
from qc._datasets.sides import Side, type_name
from qc._datasets.values import Values, values_of
from qc._datasets.variables import variable_differences
from qc._items import MOST_LISTED, Group, Item, group_of
from qc._rules import Rules
from trialdata import failure, in_parallel, plural, suggestion

_TOPICS = ("PARAMCD", "QNAM", "TESTCD")


def compare_datasets(name: str, a: Side, b: Side, rules: Rules) -> Item:
    datasets = rules.spec.datasets if rules.spec else {}
    spec = datasets.get(a.dataset.name) or datasets.get(b.dataset.name)
    if rules.lacking and not a.dataset.frame.height:
        return Item(name, "dataset", notes=[f"It has no rows, {rules.for_want_of}."])
    keys, notes = _keys(a, b, rules, spec)
    types = {key: type_name(found.dtype) for key, found in spec.variables.items()} if spec else {}
    values = {key: values_of(key, a, b, types.get(key)) for key in a.names if key in b.names}
    not_covered = []
    if rules.partial and (unchecked := [key for key in a.names if key not in values]):
        not_covered.append(f"{plural(len(unchecked), 'variable')}: {', '.join(unchecked)}")
    rows, other_topics = _rows_covered(a, b, values, rules)

    others = {key: found for key, found in values.items() if key not in keys}
    pairing = paired({key: values[key] for key in keys}, list(others.values()), rows)
    groups = [*variable_differences(a, b, partial=rules.partial), *pairing.groups]
    each = in_parallel(lambda found: _differing(found, pairing, rules), others.values(), rows=pairing.pairs.height)
    for (key, found), differing in zip(others.items(), each, strict=True):
        if rules.lacking and (unbuilt := differing.filter(_is_missing("a")).height):
            not_covered.append(f"{plural(unbuilt, 'missing value')} of {key}, {rules.for_want_of}")
            differing = differing.filter(~_is_missing("a"))
        groups += [_group(key, found, differing, pairing)] if differing.height else []
    compared = f"{plural(pairing.pairs.height, 'row')} and {plural(len(values), 'variable')}"
    compared += f", by {', '.join(keys)}" if keys else ", by row order"
    if not (pairing.pairs.height or groups):
        compared, notes = "", ["Neither side has a row, so there is nothing to compare."]
    notes += rules.described(list(others))
    return Item(name, "dataset", compared, groups, [*not_covered, *other_topics], notes)


def _keys(a: Side, b: Side, rules: Rules, spec: DatasetSpec | None) -> tuple[list[str], list[str]]:
    keys = list(dict.fromkeys(key if key in a.names else key.upper() for key in rules.keys))
    for letter, side in (("A", a), ("B", b)):
        for key in (key for key in keys if key not in side.names):
            raise failure("missing-column", f"{letter} has no key variable {key}", suggestion(key, side.names))
    if keys:
        return keys, []
    absent = [key for key in spec.keys if key not in a.names or key not in b.names] if spec else []
    if spec and spec.keys and not absent:
        return list(spec.keys), []
    stated = a.dataset.keys or b.dataset.keys
    if stated and all(key in a.names and key in b.names for key in stated):
        return list(stated), []
    why = f"The spec's key {absent[0]} is not on both sides" if absent else "No keys were given"
    return [], [f"{why}, so rows were paired by their order. One lost row then displaces all that follow."]


def _rows_covered(
    a: Side, b: Side, values: Mapping[str, Values], rules: Rules
) -> tuple[tuple[pl.Series, pl.Series], Sequence[str]]:
    """The positions of the rows to compare. Only whole parameters are ever left out, so no subject can be."""
    every = {
        side: pl.int_range(found.dataset.frame.height, dtype=pl.UInt32, eager=True)
        for side, found in (("a", a), ("b", b))
    }
    rows, left_out = dict(every), []
    for name in (name for name, found in values.items() if name.endswith(_TOPICS) and found.type == "text"):
        for own, other, allowed, why in (("a", "b", rules.partial, ""), ("b", "a", rules.lacking, rules.for_want_of)):
            if not allowed:
                continue
            topics, known = values[name].of(own, rows[own])["text"], values[name].of(other, every[other])["text"]
            outside = (~topics.is_in(known.implode())).fill_null(False)
            if known.count() and outside.any():
                named = ", ".join([*topics.filter(outside).unique().sort(), *filter(None, [why])])
                left_out.append(f"{plural(int(outside.sum()), 'row')} with {name} {named}")
                rows[own] = rows[own].filter(~outside)
    return (rows["a"], rows["b"]), left_out


def _differing(values: Values, pairing: Pairing, rules: Rules) -> pl.DataFrame:
    pairs = values.may_differ(pairing.pairs)
    both = pl.concat(
        [pairs, *(values.of(side, pairs[side]).select(pl.all().name.suffix(f"_{side}")) for side in "ab")],
        how="horizontal",
    )
    a, b = pl.col("number_a"), pl.col("number_b")
    same = pl.col("text_a").eq_missing(pl.col("text_b"))
    if values.type != "text":
        same &= rules.within(values.name, a, b, is_time=values.is_time).fill_null(a.is_null() & b.is_null())
    return both.filter(~same)


def _is_missing(side: str) -> pl.Expr:
    return pl.col(f"number_{side}").is_null() & pl.col(f"text_{side}").is_null()


def _group(name: str, values: Values, differing: pl.DataFrame, pairing: Pairing) -> Group:
    first = differing.head(MOST_LISTED)
    shown = {side: values.shown(pl.col(f"number_{side}"), pl.col(f"text_{side}")) for side in "ab"}
    (group,) = group_of("value", name, first.select(row=row_names(pairing.keys, first), **shown), differing.height)
    gap = (pl.col("number_a") - pl.col("number_b")).abs()
    largest = differing.select(gap.filter(gap.is_finite()).max()).item()
    return replace(group, largest=largest, missing=differing.filter(_is_missing("a") | _is_missing("b")).height)
