"""Reading a release of CDISC controlled terminology."""

import gzip
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from trialdata import failure, read_bytes

_EVS = {
    "Code": "code",
    "Codelist Code": "parent",
    "Codelist Extensible (Yes/No)": "extensible",
    "CDISC Submission Value": "submission_value",
}
_FLAT = ("codelist", "extensible", "submission_value")
_ADVICE = "Give the tab-delimited text file that NCI EVS publishes, such as SDTM Terminology.txt."


@dataclass(frozen=True)
class Terms:
    values: list[str]
    extensible: bool


Release = Mapping[str, Terms]
"""Codelists by their short names."""


def read_release(paths: Iterable[Path]) -> Release:
    terms = pl.concat(_terms(path) for path in paths).drop_nulls(["codelist", "submission_value"])
    extensible = (pl.col("extensible").str.to_lowercase() == "yes").any()
    lists = terms.group_by("codelist").agg("submission_value", extensible)
    return {name: Terms(values, is_open) for name, values, is_open in lists.iter_rows()}


def _terms(path: Path) -> pl.DataFrame:
    content = read_bytes(path)
    try:
        content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
        is_tabbed = b"\t" in content.partition(b"\n")[0]
        # EVS quotes nothing, and its definitions hold stray quotation marks.
        table = pl.read_csv(
            content,
            separator="\t" if is_tabbed else ",",
            quote_char=None if is_tabbed else '"',
            infer_schema=False,
            encoding="utf8-lossy",
            truncate_ragged_lines=is_tabbed,
        )
    except (OSError, EOFError, zlib.error, pl.exceptions.PolarsError):
        raise failure("bad-terminology", f"{path.name} is damaged, or is not a table of text", _ADVICE) from None
    if set(_FLAT) <= set(table.columns):
        return table.select(_FLAT)
    if absent := [name for name in _EVS if name not in table.columns]:
        raise failure("bad-terminology", f"{path.name} has no column {absent[0]!r}", _ADVICE)
    table = table.select(list(_EVS)).rename(_EVS)
    heads = table.filter(pl.col("parent").is_null()).select("extensible", parent="code", codelist="submission_value")
    return table.select("parent", "submission_value").join(heads, on="parent").select(_FLAT)
