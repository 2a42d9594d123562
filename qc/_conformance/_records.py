"""Tests of records that SDTM, ADaM and define.xml all call for."""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from qc._conformance._rules import Problems, in_records
from qc._conformance._study import Member

SHORT_NAME = r"^[A-Za-z_][A-Za-z0-9_]{0,7}$"
_TOLERANCE = 1e-8


def repeats(member: Member, keys: Sequence[str], among: pl.Expr | None = None) -> pl.DataFrame:
    """The records that share their keys with another."""
    frame = member.frame if among is None else member.frame.filter(among)
    return member.shown(frame, *keys).filter(frame.select(keys).is_duplicated())


def missing_values(member: Member, names: Iterable[str]) -> Problems:
    for name in member.present(*names):
        if member.frame[name].null_count():
            yield from in_records(f"{member.name}.{name} is missing", member.where(pl.col(name).is_null(), name))


def one_to_one(
    member: Member, left: str, right: str, within: Sequence[str] = (), among: pl.Expr | None = None
) -> Problems:
    """Where both are filled, each value of one goes with one value of the other. One record shows each pairing."""
    if not member.has(left, right):
        return
    keys = [*within, left, right]
    frame = member.frame if among is None else member.frame.filter(among)
    pairs = member.shown(frame, *keys).drop_nulls([left, right]).unique(keys, keep="first", maintain_order=True)
    ambiguous = pairs.filter((pl.len().over(*within, left) > 1) | (pl.len().over(*within, right) > 1))
    yield from in_records(f"{member.name}.{left} and {right} are not one to one, as seen", ambiguous)


def strangers(member: Member, subjects: Member) -> Problems:
    """The records of subjects whom DM or ADSL does not have."""
    if member is not subjects and member.has("USUBJID"):
        known = subjects.frame.select(subjects.text("USUBJID")).to_series().implode()
        yield from in_records(
            f"{member.name} has a subject who is not in {subjects.name}",
            member.where(~member.text("USUBJID").is_in(known)),
        )


def beside(member: Member, subjects: Member, columns: Mapping[str, pl.Expr]) -> pl.DataFrame:
    """The records of known subjects, with variables of DM or ADSL beside them, named as in `DM.RFSTDTC`."""
    theirs = subjects.frame.select(
        subjects.text("USUBJID"), *(column.alias(f"{subjects.name}.{name}") for name, column in columns.items())
    )
    # A subject who is there twice has no one value to compare with, and is another rule's finding.
    theirs = theirs.unique("USUBJID", keep="none")
    return member.frame.with_columns(member.text("USUBJID")).join(theirs, on="USUBJID", maintain_order="left")


def differs(left: pl.Expr, right: pl.Expr) -> pl.Expr:
    """Whether numbers differ by more than arithmetic in doubles explains. Missing if either is."""
    return (left - right).abs() > _TOLERANCE * pl.max_horizontal(left.abs(), right.abs(), 1)


def outside(member: Member, name: str, terms: Iterable[str]) -> pl.Expr:
    """Whether a value is there and is not one of the terms."""
    allowed = pl.Series(list(terms), dtype=pl.String)
    if member.frame.schema[name].is_numeric():
        return ~pl.col(name).cast(pl.Float64).is_in(allowed.cast(pl.Float64, strict=False).implode())
    return ~pl.col(name).cast(pl.String).is_in(allowed.implode())


def unmatched(member: Member, name: str, pattern: str) -> pl.DataFrame:
    """The records whose text does not have a shape."""
    return member.where(~member.text(name).str.contains(pattern), name)
