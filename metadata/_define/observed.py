"""What the data themselves say: types, sizes, and the parameters and qualifiers that there are."""

import re
from dataclasses import dataclass, replace

import polars as pl

from metadata._parts import Condition, Where
from metadata._spec import Codelist, ItemSpec, ValueSpec, VariableSpec
from metadata._where import selects
from trialdata import text

_DATE, _TIME = r"\d{4}-\d\d-\d\d", r"T\d\d:\d\d:\d\d(\.\d+)?"
_ZONE = r"(Z|[+-]\d\d:\d\d)?"
# From the narrowest to the widest: ISO 8601 text has the first type that all its values fit.
_ISO_TYPES = {
    "date": _DATE,
    "datetime": _DATE + _TIME + _ZONE,
    "partialDate": r"\d{4}(-\d\d){0,2}",
    "partialDatetime": rf"\d{{4}}(-\d\d){{0,2}}|{_DATE}T\d\d(:\d\d){{0,2}}(\.\d+)?{_ZONE}",
    "incompleteDatetime": r"[\d-]{3,}(T[\d:.+Z-]+)?",
    "intervalDatetime": r"[^/]+/[^/]+",
}
_NUMBER_BYTES, _MAX_DECIMALS = 8, 12
# Variables whose terms the program makes, and the variable that decodes each.
_SELF_CODED = {
    "PARAM(CD|N)": "PARAM",
    "QNAM": "QLABEL",
    "(..)TESTCD": r"\1TEST",
    r"(AVISIT|ATPT|TRT(?:\d\d)?[PA])N?": r"\1",
    r"(PARAM|PARCAT\d|EVNTDESC)": r"\1",
}
# Variables that hold another quantity on each record, with the variables that name it and label it.
_BY_TOPIC = {
    "QVAL": ("QNAM", "QLABEL"),
    "TSVAL": ("TSPARMCD", "TSPARM"),
    "(..)ORRES": (r"\1TESTCD", r"\1TEST"),
    "AVALC?": ("PARAMCD", "PARAM"),
}
_QORIG = {"crf": "Collected", "edt": "Collected"} | {
    origin.lower(): origin for origin in ("Collected", "Derived", "Assigned", "Protocol", "Predecessor")
}


@dataclass(frozen=True)
class Shape:
    """An item's DataType, Length and SignificantDigits. Define-XML gives ISO 8601 text no length."""

    data_type: str
    length: int | None = None
    decimals: int | None = None


def variable_shape(variable: VariableSpec, values: pl.Series, stored: int | None) -> Shape:
    values = values.drop_nulls().unique()
    if values.dtype.is_temporal():
        physical = values.to_physical() // (1000 if values.dtype == pl.Time else 1)
        has_fractions = values.dtype != pl.Date and (physical % 1_000_000 != 0).any()
        if has_fractions:
            return Shape("float", 16, 6)
        return Shape("integer", 10 if values.dtype == pl.Datetime else _NUMBER_BYTES)
    if values.dtype.is_numeric():
        return _number_shape(variable, values, "integer" if variable.type == "integer" else "float")
    values = values.cast(pl.String)
    if variable.is_iso8601 and (kind := _iso_type(values) if len(values) else variable.type):
        return Shape(kind)
    if re.fullmatch("..(DUR|ELTM|EVLINT)", variable.name) and _all_match(values, "-?P.+"):
        return Shape("durationDatetime")
    return Shape("text", stored or variable.length or _longest(values))


def value_shape(value: ValueSpec, values: pl.Series, whole: Shape) -> Shape:
    """The shape of some of a variable's values. Text that is all numbers, or all dates, is said to be so."""
    values = values.drop_nulls().unique()
    if values.dtype.is_temporal() or not (len(values) or value.type):
        return whole
    if values.dtype.is_numeric():
        kind = value.type or ("integer" if (values % 1 == 0).all() else "float")
        return _number_shape(value, values, kind)
    values = values.cast(pl.String)
    number = r"-?(0|[1-9]\d{0,14})"
    patterns = {"integer": number, "float": number + r"(\.\d+)?", "date": _DATE + "(T.+)?"}
    seen = next((kind for kind, pattern in patterns.items() if _all_match(values, pattern)), "text")
    found: str = value.type or seen
    if found in ("date", "datetime", "time"):
        return Shape(_iso_type(values) if len(values) and found != "time" and _iso_type(values) else found)
    length = max(value.length or 0, _longest(values))
    written = max(values.str.extract(r"\.(\d+)$").str.len_bytes().drop_nulls(), default=0)
    return Shape(found, length, max(value.decimals or 0, written) if found == "float" else None)


def _number_shape(item: ItemSpec, values: pl.Series, kind: str) -> Shape:
    numbers = values.cast(pl.Float64).abs()
    digits = len(str(int(max(numbers, default=0))))
    if kind != "float":
        return Shape("integer", max(item.length or _NUMBER_BYTES, digits))
    exact = (n for n in range(_MAX_DECIMALS) if ((numbers.round(n) - numbers).abs() <= 1e-13 * numbers).all())
    decimals = next(exact, _MAX_DECIMALS) if item.decimals is None else item.decimals
    return Shape("float", max(item.length or _NUMBER_BYTES, digits + decimals), decimals)


def _all_match(values: pl.Series, pattern: str) -> bool:
    return bool(values.str.contains(f"^(?:{pattern})$").all())


def _iso_type(values: pl.Series) -> str:
    return next((kind for kind, pattern in _ISO_TYPES.items() if _all_match(values, pattern)), "")


def _longest(values: pl.Series) -> int:
    return max(values.str.len_bytes(), default=1) or 1


def own_codelist(name: str, dataset: str, data: pl.DataFrame) -> Codelist | None:
    """The terms of a variable such as PARAMCD, as the records have them."""
    decode = next((m.expand(of) for pattern, of in _SELF_CODED.items() if (m := re.fullmatch(pattern, name))), "")
    if decode not in data.columns or not data[name].count():
        return None
    order = [twin for twin in (f"{decode}N", name) if twin in data.columns]
    records = (
        data.select(list(dict.fromkeys([*order, decode]))).drop_nulls(name).unique().sort(pl.all(), nulls_last=True)
    )
    pairs = records.select(term=text(name), decode=text(decode)).unique("term", keep="first", maintain_order=True)
    return Codelist(f"{dataset}.{name}", {term: words or term for term, words in pairs.rows()})


def values_of(variable: VariableSpec, dataset: str, data: pl.DataFrame) -> list[ValueSpec]:
    """The spec's value-level rows, and one for each test, parameter or qualifier that they leave out."""
    name = variable.name
    topic, label = next(
        ((m.expand(a), m.expand(b)) for pattern, (a, b) in _BY_TOPIC.items() if (m := re.fullmatch(pattern, name))),
        ("", ""),
    )
    stated = list(variable.values)
    if topic not in data.columns or (data[topic].n_unique() < 2 and name != "QVAL" and not stated):
        return [_inheriting(value, variable) for value in stated]
    records = data.with_columns(
        _label=text(label) if label in data.columns else pl.lit(""),
        _origin=text("QORIG") if "QORIG" in data.columns else pl.lit(""),
    ).drop_nulls([topic, name])
    values, covered = [], set()
    for value in stated:
        own = records.filter(selects(value.where, dataset, data.schema))
        covered |= set(own[topic])
        labels = own["_label"].drop_nulls().unique()
        values.append(replace(value, label=value.label or (labels[0] if len(labels) == 1 else "")))
    topics = records.group_by(topic).agg(pl.col("_label", "_origin").min()).sort(topic)
    for code, words, origin in topics.rows():
        if code not in covered:
            where = Where((Condition(dataset, topic, "EQ", (str(code),)),))
            values.append(ValueSpec(where=where, label=words or "", origin=_QORIG.get((origin or "").lower(), "")))
    return [_inheriting(value, variable) for value in values]


def _inheriting(value: ValueSpec, variable: VariableSpec) -> ValueSpec:
    clues = ((value.pages, "Collected"), (value.predecessor, "Predecessor"), (value.method, "Derived"))
    origin = value.origin or next((origin for clue, origin in clues if clue), variable.origin)
    value = replace(value, origin=origin, label=value.label or variable.label)
    if origin != variable.origin:
        return value
    method, link = value if value.method else variable, value if value.pages else variable
    return replace(
        value,
        origin_source=value.origin_source or variable.origin_source,
        predecessor=value.predecessor or variable.predecessor,
        method=method.method,
        method_id=method.method_id,
        document=link.document,
        pages=link.pages,
    )
