"""Differences in the variables themselves: which there are, their attributes and their order."""

from collections.abc import Iterator, Sequence

from qc._alignment import in_order
from qc._datasets.sides import Side
from qc._items import Difference, Group, grouped


def variable_differences(a: Side, b: Side, *, partial: bool) -> list[Group]:
    common = [name for name in a.names if name in b.names]
    found: list[Difference] = [
        (f"variable only in {letter}", name, "", None, None)
        for letter, side in (("A", a), ("B", b))
        for name in side.names
        if name not in common and not (partial and side is a)
    ]
    found += _types(a, b, common)
    if a.has_attributes and b.has_attributes:
        # What a partial B leaves blank, it does not cover.
        found += [difference for difference in _attributes(a, b, common) if difference[-1] or not partial]
    if not partial or (b.has_attributes and len(common) == len(a.names)):
        found += _moved(list(a.names), list(b.names), common)
    return grouped(found)


def _types(a: Side, b: Side, common: Sequence[str]) -> Iterator[Difference]:
    for name in common:
        types = {a.type_of(name), b.type_of(name)}
        is_pandas_date = types == {"date", "datetime"} and not (a.has_dates and b.has_dates)
        if len(types) > 1 and None not in types and not is_pandas_date:
            yield "type", name, "", a.type_of(name), b.type_of(name)


def _attributes(a: Side, b: Side, common: Sequence[str]) -> Iterator[Difference]:
    if a.dataset.label != b.dataset.label:
        yield "dataset label", "", "", a.dataset.label or None, b.dataset.label or None
    for name in common:
        for attribute in ("length", "label", "format"):
            in_a, in_b = (getattr(side.dataset.variables[side.names[name]], attribute) for side in (a, b))
            if in_a != in_b and None not in (in_a, in_b):
                yield attribute, name, "", str(in_a) or None, str(in_b) or None


def _moved(a: Sequence[str], b: Sequence[str], common: Sequence[str]) -> Iterator[Difference]:
    places = [(a.index(name), b.index(name)) for name in common]
    for i, j in sorted({*places} - {*in_order(places)}):
        yield "order", a[i], "", f"position {i + 1}", f"position {j + 1}"
