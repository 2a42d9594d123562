"""Text beyond the 200 bytes of an XPT variable, continued as the SDTM implementation guide says."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from metadata import DatasetSpec
from sdtm._supplemental import supplemental
from trialdata import MAX_TEXT, Finding, as_frame, excerpt, plural, report, stack

# These go on in further variables of their own dataset.
_IN_PLACE = ("COVAL", "TSVAL")
_MOST_PIECES = 10


@dataclass(frozen=True)
class Continued:
    frame: pl.DataFrame
    spec: DatasetSpec
    supplement: pl.DataFrame | None = None
    """The records that the domain's SUPP-- gains."""


def continue_long_text(frame: pl.DataFrame, spec: DatasetSpec) -> Continued:
    """Keep the first 200 bytes of each long text, and move the rest to AETERM1, AETERM2 and so on in SUPP--.

    What cannot be continued is left as it is, for the spec to refuse: a key, a variable of a stated shorter length, or
    text in a dataset without subjects.
    """
    supplements = []
    for name, variable in spec.variables.items():
        if frame.schema.get(name) != pl.String or name in spec.keys or (variable.length or MAX_TEXT) < MAX_TEXT:
            continue
        frame = frame.with_columns(pl.col(name).str.strip_chars_end(" "))
        is_long = pl.col(name).str.len_bytes() > MAX_TEXT
        long = frame.filter(is_long)
        pieces = {text: _pieces(text) for text in long[name].unique()}
        count = max(map(len, pieces.values()), default=0)
        has_parent = "USUBJID" in frame.columns and (spec.name == "DM" or f"{spec.name[:2]}SEQ" in frame.columns)
        if not 0 < count <= _MOST_PIECES or not (has_parent or name in (*_IN_PLACE, "QVAL")):
            continue
        first, *rest = (_piece(name, pieces, index) for index in range(count))
        further = {_numbered(name, index): piece for index, piece in enumerate(rest, start=1)}
        where = spec.name
        if name in _IN_PLACE:
            frame, spec = frame.with_columns(**further), _with_variables(spec, name, list(further))
        elif name == "QVAL":
            more = (
                long.with_columns(QNAM=pl.col("QNAM").str.head(7) + str(index), QVAL=piece)
                for index, piece in enumerate(rest, start=1)
            )
            frame = stack(frame, *(part.drop_nulls("QVAL") for part in more))
        else:
            where = f"SUPP{spec.name}"
            for qualifier, piece in further.items():
                part = as_frame(long.with_columns(piece.alias(qualifier))).drop_nulls(qualifier)
                records = supplemental(
                    part, spec.name[:2], {qualifier: variable.label}, origin=variable.origin or "Collected"
                )
                # Untrimmed, for the space at which it was broken belongs to the text.
                supplements.append(records.with_columns(QVAL=part[qualifier]))
        frame = frame.with_columns(pl.when(is_long).then(first).otherwise(name).alias(name))
        message = (
            f"{spec.name}.{name} has {plural(long.height, 'value')} longer than {MAX_TEXT} bytes, continued in {where}"
        )
        advice = "Later programs see the first part in this variable."
        report(Finding("long-text", "warning", message, advice, excerpt(long, name)))
    return Continued(frame, spec, stack(*supplements) if supplements else None)


def _pieces(text: str) -> list[str]:
    """Break before a space if there is one, and never inside a character. Joined, the pieces are the text again."""
    pieces = []
    while len(text.encode()) > MAX_TEXT:
        fitting = text.encode()[:MAX_TEXT].decode(errors="ignore")
        # XPT drops a value's trailing blanks and keeps its leading ones.
        head = text[: max(0, text.rfind(" ", 0, len(fitting) + 1))].rstrip(" ") or fitting
        pieces.append(head)
        text = text[len(head) :]
    return [*pieces, text]


def _piece(name: str, pieces: Mapping[str, list[str]], index: int) -> pl.Expr:
    known = {text: parts[index] for text, parts in pieces.items() if index < len(parts)}
    return pl.col(name).replace_strict(known, default=None, return_dtype=pl.String)


def _numbered(name: str, index: int) -> str:
    return f"{name[:7]}{index}"


def _with_variables(spec: DatasetSpec, after: str, names: list[str]) -> DatasetSpec:
    variables = {}
    for name, variable in spec.variables.items():
        variables[name] = variable
        if name == after:
            variables |= {
                new: replace(variable, name=new, label=f"{variable.label} {new[-1]}", source="", value="")
                for new in names
            }
    return replace(spec, variables=variables)
