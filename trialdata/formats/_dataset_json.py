"""CDISC Dataset-JSON 1.1: one JSON object, or as NDJSON a line of metadata and then a line for each record."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl
from polars.datatypes import DataTypeClass

from trialdata._dataset import Dataset, Variable
from trialdata._findings import Finding, TrialError, failure, plural
from trialdata._frames import excerpt
from trialdata._limits import too_deep
from trialdata._lineage import numbered
from trialdata.formats._encodings import as_utf8
from trialdata.formats._sas import default_format, from_sas_numbers, normal_format
from trialdata.formats._text import as_text, from_iso8601, refuse_bad_names, report_lost_letters
from trialdata.formats._xpt_limits import is_text, stored_length

_TEMPORAL: dict[str, DataTypeClass] = {"date": pl.Date, "datetime": pl.Datetime, "time": pl.Time}
_PYTHON_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["string", "URI", *_TEMPORAL], (str,)),
    **dict.fromkeys(["integer", "float", "double"], (int, float)),
    "decimal": (str, int, float),
    "boolean": (bool,),
}
_ADVICE = "Export it again as Dataset-JSON 1.1."


def json_bytes(
    dataset: Dataset, created: datetime, *, lines: bool = False, more: Mapping[str, str] | None = None
) -> bytes:
    """`more` holds further attributes of the dataset, such as its studyOID."""
    report_lost_letters(dataset, "Dataset-JSON")
    head = {
        "datasetJSONCreationDateTime": f"{created:%Y-%m-%dT%H:%M:%S}",
        "datasetJSONVersion": "1.1.0",
        **(more or {}),
        "itemGroupOID": f"IG.{dataset.name}",
        "records": dataset.frame.height,
        "name": dataset.name,
        "label": dataset.label,
        "columns": [_column(dataset, name) for name in dataset.variables],
    }
    cells = [_encoded(dataset, name) for name in dataset.variables]
    rows = dataset.frame.select("[" + pl.concat_str(cells, separator=",") + "]").to_series()
    text = json.dumps(head, ensure_ascii=False, separators=(",", ":"))
    if lines:
        return "\n".join([text, *rows, ""]).encode()
    return (text[:-1] + ',"rows":[\n' + ",\n".join(rows) + "\n]}\n").encode()


def _column(dataset: Dataset, name: str) -> dict[str, Any]:
    values, variable = dataset.frame[name], dataset.variables[name]
    column: dict[str, Any] = {"itemOID": f"IT.{dataset.name}.{name}", "name": name, "label": variable.label}
    if temporal := next((kind for kind, dtype in _TEMPORAL.items() if values.dtype == dtype), None):
        column |= {"dataType": temporal, "targetDataType": "integer"}
    elif is_text(values.dtype):
        iso = values.cast(pl.String)
        dated = name.endswith("DTC") and iso.str.contains(r"^[\d-][\d:T.-]*$").all()
        column["dataType"] = "string" if not dated else "datetime" if iso.str.contains("T|--").any() else "date"
        column["length"] = stored_length(values, variable)
    elif values.dtype.is_numeric() or values.dtype == pl.Boolean:
        column["dataType"] = (
            "integer" if values.dtype.is_integer() else "float" if values.dtype.is_numeric() else "boolean"
        )
    else:
        raise failure(
            "bad-type", f"{dataset.name}.{name} is of type {values.dtype}", "Make it text, a number or a date."
        )
    if shown := variable.format or default_format(values.dtype):
        column["displayFormat"] = shown
    if name in dataset.keys:
        column["keySequence"] = list(dataset.keys).index(name) + 1
    return column


def _encoded(dataset: Dataset, name: str) -> pl.Expr:
    dtype, value = dataset.frame.schema[name], pl.col(name)
    if dtype.is_float() and (infinite := excerpt(dataset.frame, name).filter(value.is_infinite())).height:
        raise failure(
            "bad-value", f"{dataset.name}.{name} is infinite, which JSON cannot hold", "Correct it.", infinite
        )
    if is_text(dtype):
        value = value.cast(pl.String).fill_null("")
    elif dtype.is_temporal():
        value = as_text(name, dtype)
    return pl.struct(v=value).struct.json_encode().str.strip_prefix('{"v":').str.strip_suffix("}")


def read_json(content: bytes, path: Path) -> Dataset:
    text = as_utf8(content, path.name, "utf-8", _ADVICE).decode()
    try:
        if path.suffix.lower() == ".ndjson":
            head, *rows = (_line(line, number) for number, line in enumerate(text.split("\n"), start=1) if line.strip())
        else:
            head = json.loads(text)
            rows = head.get("rows", [])
        columns, stated, name, label = head["columns"], head["records"], str(head["name"]), str(head.get("label", ""))
        names, types = (
            [str(column["name"]) for column in columns],
            [_PYTHON_TYPES[column["dataType"]] for column in columns],
        )
        ragged = [
            number for number, row in enumerate(rows, start=1) if not isinstance(row, list) or len(row) != len(names)
        ]
        keys = sorted((int(column["keySequence"]), column["name"]) for column in columns if "keySequence" in column)
        variables = {column["name"]: _variable(column) for column in columns}
    except KeyError as error:
        raise failure(
            "unreadable-file", f"{path.name} is not Dataset-JSON 1.1: it lacks, or has no use for, {error}", _ADVICE
        ) from None
    except RecursionError:
        raise too_deep(path.name) from None
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise failure("unreadable-file", f"{path.name} is not Dataset-JSON 1.1: {error}", _ADVICE) from None
    refuse_bad_names(names, path.name)
    if stated != len(rows):
        raise failure("unreadable-file", f"{path.name} states {stated} records but holds {len(rows)}", _ADVICE)
    if ragged:
        raise failure(
            "bad-row", f"{path.name}, record {ragged[0]}: it must have {plural(len(names), 'value')}", _ADVICE
        )
    values = list(zip(*rows, strict=True)) or [()] * len(names)
    frame = pl.DataFrame([_series(*each, path.name) for each in zip(columns, types, values, strict=True)])
    return Dataset(name, numbered(frame, path.name), label, variables, tuple(key for _, key in keys))


def _line(line: str, number: int) -> Any:
    try:
        return json.loads(line)
    except json.JSONDecodeError as error:
        raise ValueError(f"{error.msg}: line {number} column {error.colno}") from None


def _variable(column: Mapping[str, Any]) -> Variable:
    length = int(column["length"]) if column.get("length") else None
    return Variable(str(column.get("label", "")), length, normal_format(str(column.get("displayFormat", ""))))


def _series(column: Mapping[str, Any], allowed: tuple[type, ...], values: Sequence[Any], file: str) -> pl.Series:
    name, kind = column["name"], column["dataType"]
    values = [None if value == "" else value for value in values]
    wrong = [value is not None and type(value) not in allowed for value in values]
    if kind == "boolean":
        series = pl.Series(name, [None if bad else value for value, bad in zip(values, wrong, strict=True)], pl.Boolean)
    else:
        given = pl.Series(name, [None if value is None else str(value) for value in values], pl.String)
        series = _parsed(given, kind, is_number=bool(column.get("targetDataType")))
        wrong = list(pl.Series(wrong, dtype=pl.Boolean) | (series.is_null() & given.is_not_null()))
    if any(wrong):
        records = numbered(pl.DataFrame({"column": name, "value": list(map(json.dumps, values))}), file).filter(wrong)
        raise TrialError(
            Finding(
                "bad-value", "failure", f"{file}: {name} is of type {kind}, unlike some of its values", _ADVICE, records
            )
        )
    return from_sas_numbers(series, _variable(column).format) if series.dtype.is_numeric() else series


def _parsed(text: pl.Series, kind: str, *, is_number: bool) -> pl.Series:
    if kind == "integer":
        return text.str.strip_suffix(".0").cast(pl.Int64, strict=False)
    if kind in ("float", "double", "decimal"):
        return text.cast(pl.Float64, strict=False)
    return from_iso8601(text, _TEMPORAL[kind]) if kind in _TEMPORAL and is_number else text
