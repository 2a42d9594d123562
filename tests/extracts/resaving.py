"""Extracts saved again, as people and their tools save them. It shares no code with the readers."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import date, time

import pandas as pd
import polars as pl
import pyreadstat
import xlsxwriter

import trialsmith
from trialdata import Dataset, Variable

MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
NUMBER = re.compile(r"-?\d+(\.\d+)?")


@dataclass
class Table:
    name: str
    columns: list
    rows: list
    """Of text, with "" for an empty cell."""

    @property
    def heads(self):
        return [column.name for column in self.columns]

    def changed(self, change, *types):
        def cell(text, column):
            return change(text, column) if text and (not types or column.type in types) else text

        return replace(self, rows=[list(map(cell, row, self.columns)) for row in self.rows])


def day_of(text, column):
    """Year, month and day, with None for an unknown part; or nothing, for a value that is not in the format."""
    parts = {"yyyy": r"(?P<y>\d{4}|UNK)", "mmm": "(?P<m>[A-Z]{3})", "mm": r"(?P<m>\d\d|UN)", "dd": r"(?P<d>\d\d|UN)"}
    found = re.fullmatch(re.sub("yyyy|mmm|mm|dd", lambda part: parts[part[0]], column.format), text)
    numbers = {name: at for at, name in enumerate(MONTHS, start=1)}
    return found and [int(found[part]) if found[part].isdecimal() else numbers.get(found[part]) for part in "ymd"]


def dated(table, pattern, unknown="UN"):
    def spelt(text, column):
        if not (parts := day_of(text, column)):
            return text
        y, m, d = (unknown if part is None else f"{part:02}" for part in parts)
        return pattern.format(y=y, m=m, d=d, mon=MONTHS[parts[1] - 1].title() if parts[1] else "UNK")

    return table.changed(spelt, "date")


def on_the_dial(text, column):
    found = re.fullmatch(r"(\d\d)((?::\d\d)+)", text)
    return f"{(int(found[1]) - 1) % 12 + 1}{found[2]} {'am' if found[1] < '12' else 'pm'}" if found else text


def typed(text, column):
    if column.type == "date" and all(parts := day_of(text, column) or [None]):
        return date(*parts)
    if column.type == "time" and re.fullmatch(r"\d\d(:\d\d){1,2}", text):
        return time.fromisoformat(text)
    return float(text) if column.type not in ("text", "date") and NUMBER.fullmatch(text) else text or None


def as_csv(table, folder, *, heads=None, above=(), below=(), name=None, encoding="utf-8", first="", **dialect):
    text = io.StringIO(first)
    text.seek(0, io.SEEK_END)
    csv.writer(text, **dialect).writerows([*above, heads or table.heads, *below, *table.rows])
    try:
        content = text.getvalue().encode(encoding)
    except UnicodeEncodeError:  # Windows-1252 has no Japanese
        content = text.getvalue().encode()
    (folder / (name or f"{table.name}.csv")).write_bytes(content)


def labels(table):
    return [column.label or f"The {column.name.lower()} as entered" for column in table.columns]


def with_gaps(table, folder):
    rows = [line for row in table.rows for line in (["", *row[:1], "", *row[1:], ""], [], [""] * (len(row) + 3))]
    as_csv(replace(table, rows=rows), folder, heads=["", *table.heads[:1], "", *table.heads[1:], ""], above=[[]])


def with_spaces(table, folder):
    spaced = table.changed(lambda text, _: unicodedata.normalize("NFD", f" {text.replace(' ', chr(0xA0))}\xa0 "))
    as_csv(spaced, folder, heads=[f"{head} " for head in table.heads])


def in_other_case(table, folder):
    coded = table.changed(lambda text, column: text.swapcase() if text in column.codes or column.format else text)
    as_csv(coded, folder, heads=[head.swapcase() for head in table.heads], name=f"{table.name.upper()}.CSV")


def through_floats(table, folder):
    """As pandas does, wherever the spec says how the numbers are collected."""

    def spelt(text, column):
        is_stated = column.type in ("id", "code") or column.decimals is not None
        return str(float(text)) if is_stated and NUMBER.fullmatch(text) else text

    as_csv(table.changed(spelt), folder)


def with_commas(table, folder):
    commas = table.changed(lambda text, _: re.sub(r"^([<>]? ?-?\d+)\.(\d+)$", r"\1,\2", text), "number", "float")
    as_csv(commas, folder, delimiter=";", encoding="cp1252")


def add_sheet(book, title, table, above=()):
    sheet, shown = book.add_worksheet(title), {}
    for down, row in enumerate([*above, table.heads]):
        sheet.write_row(down, 0, row)
    for down, row in enumerate(table.rows, start=len(above) + 1):
        for across, (text, column) in enumerate(zip(row, table.columns, strict=True)):
            value = typed(text, column)
            if isinstance(value, str):
                sheet.write_string(down, across, value)
            elif value is not None:
                look = "General"
                if isinstance(value, date | time):
                    look = "m/d/yy" if isinstance(value, date) else "h:mm:ss"[: len(text) - 1]
                elif column.type == "number" and column.decimals is None:
                    look = re.sub(r"\d", "0", text.lstrip("-"))
                if look not in shown:
                    shown[look] = book.add_format({"num_format": look})
                sheet.write(down, across, value, shown[look])


def as_workbook(table, folder):
    with xlsxwriter.Workbook(folder / f"{table.name}.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Exported for the statisticians")
        add_sheet(book, "Data", table, above=[["Extract of " + table.name], []])
        book.add_worksheet("Sheet3")


def as_one_workbook(tables, folder):
    with xlsxwriter.Workbook(folder / "export.xlsx") as book:
        for table in tables:
            add_sheet(book, table.name.upper(), table)


def typed_columns(table):
    """SAS gives a column one type, so one with any word or partial date stays text."""
    for at, column in enumerate(table.columns):
        values = [typed(row[at], column) for row in table.rows]
        is_text = any(isinstance(value, str) for value in values) or not any(value is not None for value in values)
        yield pl.Series(column.name, [row[at] for row in table.rows] if is_text else values)


def as_sas(table, folder):
    frame = pl.DataFrame(series.rename(re.sub(r"\W", "_", series.name).lower()) for series in typed_columns(table))
    trialsmith.write(frame, folder / f"{table.name}.sas7bdat")


def as_xpt(table, folder):
    """Version 5, whose names are too short for many columns: they are numbered, and keep their names as labels."""
    names = [head if re.fullmatch(r"\w{1,8}", head) else f"VAR{at}" for at, head in enumerate(table.heads)]
    frame = pl.DataFrame(series.rename(name) for series, name in zip(typed_columns(table), names, strict=True))
    variables = {name: Variable(head) for name, head in zip(names, table.heads, strict=True)}
    trialsmith.write(Dataset("FORM", frame, variables=variables), folder / "form.xpt")
    (folder / "form.xpt").rename(folder / f"{table.name}.xpt")


def as_xpt_text(table, folder):
    """Version 8, by another writer than ours."""
    frame = pd.DataFrame(table.rows, columns=[re.sub(r"\W", "_", head) for head in table.heads], dtype=object)
    pyreadstat.write_xport(frame, folder / f"{table.name}.xpt", file_format_version=8)


def each(save):
    return lambda tables, folder: [save(table, folder) for table in tables]


def plain(**options):
    return each(lambda table, folder: as_csv(table, folder, **options))


WAYS = {
    "a mark, quotes and bars": plain(encoding="utf-8-sig", quoting=csv.QUOTE_ALL, delimiter="|"),
    "UTF-16 text with tabs": each(
        lambda table, folder: as_csv(table, folder, encoding="utf-16", delimiter="\t", name=f"{table.name}.txt")
    ),
    "UTF-16 without a mark, and sep=": plain(encoding="utf-16-be", delimiter=";", first="sep=;\r\n"),
    "Windows-1252, semicolons and decimal commas": each(with_commas),
    "a title and labels": each(
        lambda table, folder: as_csv(table, folder, above=[["Trial", "made 2024-01-02"], []], below=[labels(table)])
    ),
    "empty rows and columns": each(with_gaps),
    "stray spaces": each(with_spaces),
    "another letter case": each(in_other_case),
    "1.0 for 1": each(through_floats),
    "ISO dates and AM/PM": each(
        lambda table, folder: as_csv(dated(table, "{y}-{m}-{d}", "UNK").changed(on_the_dial, "time"), folder)
    ),
    "SAS datetimes": each(lambda table, folder: as_csv(dated(table, "{d}{mon}{y}:00:00:00", "UK"), folder)),
    "dates in words": each(lambda table, folder: as_csv(dated(table, "{mon} {d}, {y}", "XX"), folder)),
    "the day first": each(lambda table, folder: as_csv(dated(table, "{d}.{m}.{y}"), folder)),
    "the month first": each(lambda table, folder: as_csv(dated(table, "{m}/{d}/{y}"), folder)),
    "typed workbooks": each(as_workbook),
    "one workbook": as_one_workbook,
    "SAS7BDAT": each(as_sas),
    "XPT": each(as_xpt),
    "XPT version 8": each(as_xpt_text),
}
