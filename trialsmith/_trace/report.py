"""A trace as a person reads it."""

import re
import textwrap
from collections.abc import Iterator, Sequence

import polars as pl

from trialdata import plural, row_word
from trialsmith._trace.folder import NUMBER, is_file
from trialsmith._trace.result import LINK, Trace

_RECORDS, _NAMES, _VARIABLES, _CHARACTERS, _WIDTH = 10, 40, 14, 40, 120
_ALL = "--json gives all"
# What tells one record from the next.
_TELLING = re.compile(
    r"USUBJID|PARAMCD|AVISIT|AVALC?|CNSR|ADT|ASTDT|VISIT|QNAM|QVAL|[A-Z]{1,2}SEQ"
    r"|[A-Z]{2}(TERM|TRT|DECOD|TESTCD|ORRES|DTC|STDTC)"
)


def report(trace: Trace) -> str:
    facts = [
        ["Program", trace.program],
        ["Datasets", ", ".join(trace.datasets) or "none"],
        ["Population", trace.population or "none stated"],
    ]
    facts += [[part, quoted(text)] for part, text in (("Row", trace.row), ("Column", trace.column)) if text is not None]
    blocks = [[_printable(": ".join(filter(None, [trace.output, trace.title]))), *_aligned(facts)]]
    if trace.results.is_empty():
        blocks[0] += [f"  Filter      {_printable(text)}" for text in trace._filters if text]
        blocks += _evidence(trace)
    elif trace.row is not None and trace.column is not None:
        blocks += [_statistics(trace.results), *_evidence(trace)]
    elif trace.row is not None or trace.column is not None:
        blocks += _cells(trace.results, "row" if trace.row is None else "column")
    else:
        for part in ("row", "column"):
            texts = trace.results[part].unique(maintain_order=True).to_list()
            blocks.append([plural(len(texts), part), *(f"  {text}" for text in listed(texts))])
        blocks.append(["Add --row and --column to trace a cell."])
    return "\n\n".join("\n".join(block) for block in blocks)


def quoted(text: str) -> str:
    return f'"{_printable(text)}"'


def listed(texts: Sequence[str]) -> list[str]:
    """Rows or columns to choose from."""
    lines = [quoted(text) + ("" if text else "  (the N of the column heads)") for text in texts[:_NAMES]]
    return lines + ([f"... {len(texts) - _NAMES:,} more in tlf/results.csv"] if len(texts) > _NAMES else [])


def _cells(results: pl.DataFrame, part: str) -> list[list[str]]:
    numbers = (pl.col("statistic") + " " + pl.col("text").fill_null("")).str.join(", ")
    cells = results.group_by(part, maintain_order=True).agg(numbers).rows()
    table = _aligned([[quoted(name), text] for name, text in cells[:_NAMES]])
    return [[plural(len(cells), "cell"), *table, *_more(len(cells), _NAMES)], [f"Add --{part} to trace one of them."]]


def _statistics(results: pl.DataFrame) -> list[str]:
    numbers = [
        [name, "missing" if value is None else _text(value), text or ""]
        for name, value, text in results.select("statistic", "value", "text").rows()
    ]
    first = results.row(0, named=True)
    how = [["Method", first["method"] or "not stated"], ["Filter", first["filter"] or "none"]]
    how += [] if first["denominator"] is None else [["Denominator", str(first["denominator"])]]
    return ["Result", *_aligned([["statistic", "unrounded", "printed"], *numbers]), "", *_aligned(how)]


def _evidence(trace: Trace) -> Iterator[list[str]]:
    if trace.subjects:
        names = _wrapped(", ".join(trace.subjects[:_NAMES]))
        yield [plural(len(trace.subjects), "subject"), *names, *_more(len(trace.subjects), _NAMES)]
    named = set(re.findall(r"\w+", " ".join([*trace._filters, *trace.results["method"].drop_nulls()])))
    merged = []
    for source, records in trace.records.items():
        for link, remark in (("main", ""), ("subject", ", known only by subject")):
            if (own := records.filter(pl.col(LINK) == link)).height:
                heading = f"{trace._levels[source]} {source}: {plural(own.height, row_word(source))}{remark}"
                yield [heading, *_records(source, own, named)]
        if (others := records.filter(pl.col(LINK) == "merged")).height:
            merged.append([source, plural(others.height, row_word(source)), _numbers(others[NUMBER])])
    if merged:
        yield [f"Merged in on the way ({_ALL}, with values)", *_aligned(merged)]
    if trace.imputations.height:
        yield [plural(trace.imputations.height, "imputation"), *_table(trace.imputations, _WIDTH)]
    if trace.clock_shifts.height:
        seconds = pl.col("seconds").cast(pl.String).fill_null("not moved")
        yield [plural(trace.clock_shifts.height, "clock shift"), *_table(trace.clock_shifts.with_columns(seconds))]
    if trace.notes:
        yield ["Notes", *(line for note in trace.notes for line in _wrapped(note, "    "))]


def _records(source: str, records: pl.DataFrame, named: set[str]) -> list[str]:
    variables = records.columns[2:]
    if not variables:
        return _wrapped(", ".join(map(str, records[NUMBER][:_NAMES]))) + _more(records.height, _NAMES)
    shown = variables if is_file(source) else [name for name in variables if name in named or _TELLING.fullmatch(name)]
    shown = shown[:_VARIABLES]
    lines = _aligned(
        [[row_word(source), *shown]]
        + [[_text(value, _CHARACTERS) for value in row] for row in records[[NUMBER, *shown]].head(_RECORDS).rows()]
    )
    hidden = {row_word(source): records.height - _RECORDS, "variable": len(variables) - len(shown)}
    more = [plural(count, f"more {noun}") for noun, count in hidden.items() if count > 0]
    return lines + ([f"  ... {' and '.join(more)}; {_ALL}"] if more else [])


def _table(frame: pl.DataFrame, characters: int = _CHARACTERS) -> list[str]:
    rows = [[_text(value, characters) for value in row] for row in frame.head(_RECORDS).rows()]
    return [*_aligned([frame.columns, *rows]), *_more(frame.height, _RECORDS)]


def _numbers(numbers: pl.Series) -> str:
    return ", ".join([*map(str, numbers[:_RECORDS]), *(["..."] if len(numbers) > _RECORDS else [])])


def _more(count: int, shown: int) -> list[str]:
    return [f"  ... {count - shown:,} more; {_ALL}"] if count > shown else []


def _wrapped(text: str, later: str = "  ") -> list[str]:
    return textwrap.wrap(
        _printable(text),
        _WIDTH,
        initial_indent="  ",
        subsequent_indent=later,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    texts = [[_printable(text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in texts]


def _text(value: object, characters: int = _WIDTH) -> str:
    text = "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
    return text if len(text) <= characters else text[: characters - 3] + "..."


def _printable(text: str) -> str:
    """Escapes keep a line break or a terminal's control code in the data from acting on the report."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
