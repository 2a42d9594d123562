"""SDTM as it stood at the end of a day. docs/blinding.md states the rules."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from trialdata import date as whole_date
from trialdata import earliest, plural, require, study_day, text, visible

_EXPOSURE = ("EX", "EC")
_KNOWN_AT_THE_END = ("DUR", "OUT", "SDTH", "ENRF", "ENRTPT", "ENTPT")
_KNOWN_FROM = {"DTHDTC": ["DTHFL"], "RFXSTDTC": ["ACTARMCD", "ACTARM", "ACTARMUD"]}
_FROM_THE_REFERENCE = re.compile(r"\w\w(DY|STDY|ENDY|BLFL|STRF|ENRF)")


@dataclass(frozen=True, kw_only=True)
class CutRule:
    """What a domain needs beyond the general rules."""

    date: str | None = None
    """The column that dates a record."""
    known_from: Mapping[str, list[str]] = field(default_factory=dict)
    """For a column of dates, the variables and qualifiers that are not known before it."""
    parent: str | None = None
    on: Mapping[str, str] = field(default_factory=dict)
    """Beside USUBJID, each variable that ties a record to its parent, with the parent's name for it."""

    def __post_init__(self) -> None:
        if bool(self.parent) != bool(self.on):
            raise ValueError("give parent and on together")

    @property
    def columns(self) -> list[str]:
        later = (name for names in self.known_from.values() for name in names)
        return [*filter(None, [self.date]), *self.known_from, *later, *self.on]


@dataclass(frozen=True)
class Cut:
    frame: pl.DataFrame
    removed: int
    changed: int
    undated: int
    """Records that stay because nothing tells when they happened."""

    def __str__(self) -> str:
        undated = f", {self.undated:,} undated" if self.undated else ""
        counts = f"{self.removed:,} removed, {self.changed:,} changed{undated}"
        return f"{plural(self.frame.height, 'record')} (cutoff: {counts})"


@dataclass(frozen=True)
class Cutoff:
    """`domains` are whole and by name: the one to cut, DM, and those that its records point to."""

    day: date
    domains: Mapping[str, pl.DataFrame]
    rules: Mapping[str, CutRule] = field(default_factory=dict)

    def cut(self, name: str) -> Cut:
        whole = self.domains[name]
        if "USUBJID" not in whole.columns:
            return Cut(whole, 0, 0, 0)
        kept = whole.filter(~self._removed(name))
        blanked = self._unknown(name)
        frame = kept.with_columns(pl.when(~late).then(each).alias(each) for each, late in blanked.items())
        differs = (late & pl.col(each).is_not_null() for each, late in blanked.items())
        changed = kept.filter(pl.any_horizontal(False, *differs)).height
        if name in _EXPOSURE and (end := f"{name}ENDTC") in blanked:
            frame = self._dosed_until_the_cutoff(frame, name, kept.select(self._is_after(end)).to_series())
        follows = "RDOMAIN" in whole.columns or self._rule(name).parent
        undated = 0 if follows else kept.filter(self._start(name).is_null()).height
        return Cut(frame, whole.height - kept.height, changed, undated)

    def _rule(self, name: str) -> CutRule:
        rule = self.rules.get(name, CutRule())
        require(self.domains[name], rule.columns)
        return rule

    def _is_after(self, when: str | pl.Expr) -> pl.Expr:
        """For certain: a partial date that could be in time is not."""
        return (earliest(when).dt.date() > self.day).fill_null(False)

    def _start(self, name: str) -> pl.Expr:
        usual = ["RFICDTC", "DMDTC", "RFSTDTC"] if name == "DM" else [f"{name[:2]}STDTC", f"{name[:2]}DTC"]
        own = self._rule(name).date
        dates = (earliest(each) for each in ([own] if own else usual) if each in self.domains[name].columns)
        return pl.coalesce(*dates, pl.lit(None, pl.Datetime("us")))

    def _removed(self, name: str) -> pl.Series:
        frame, rule = self.domains[name], self._rule(name)
        reasons = [self._is_after(self._start(name))]
        if name != "DM" and "DM" in self.domains:
            reasons.append(self._follows("DM", self._removed("DM"), {}))
        if rule.parent:
            reasons.append(self._follows(rule.parent, self._removed(rule.parent), rule.on))
        if "RDOMAIN" in frame.columns:
            reasons += self._pointing_at_the_cut(frame)
        if "QVAL" in frame.columns:
            # A year alone could be any number.
            reasons.append(self._is_after(text("QVAL").str.extract(r"^\d{4}-\d\d(?:-\d\d(?:T[\d:.-]+)?)?$", 0)))
        return frame.with_columns(removed=pl.any_horizontal(reasons).fill_null(False))["removed"]

    def _follows(self, parent: str, gone: pl.Series | pl.Expr, on: Mapping[str, str]) -> pl.Expr:
        """Whether all that a record points to is gone. One that never had a parent stays, for the checks to find."""
        frame = self.domains[parent]
        require(frame, list(on.values()))
        own, theirs = (pl.concat_str(map(text, ["USUBJID", *names]), separator="\n") for names in (on, on.values()))
        keys = frame.with_columns(key=theirs, gone=gone).filter(pl.col("gone").all().over("key"))["key"]
        return own.is_in(keys.implode())

    def _pointing_at_the_cut(self, frame: pl.DataFrame) -> list[pl.Expr]:
        """Of SUPP--, RELREC and CO."""
        idvar = text("IDVAR") if "IDVAR" in frame.columns else pl.lit(None, pl.String)
        reasons = []
        for domain, variable in frame.select(text("RDOMAIN"), idvar.alias("IDVAR")).unique().rows():
            for name, parent in self.domains.items():
                if name[:2] != domain or "RDOMAIN" in parent.columns or (variable and variable not in parent.columns):
                    continue
                on = {"IDVARVAL": variable} if variable else {}
                points = (text("RDOMAIN") == domain) & idvar.eq_missing(variable)
                reasons.append(points & self._follows(name, self._removed(name), on))
                for when, later in self._rule(name).known_from.items() if "QNAM" in frame.columns else ():
                    reasons.append(points & text("QNAM").is_in(later) & self._follows(name, self._is_after(when), on))
        return reasons

    def _unknown(self, name: str) -> dict[str, pl.Expr]:
        """For each variable that can hold later knowledge, the records in which it does."""
        variables = visible(self.domains[name])
        reasons = [
            (self._is_after(when), [when, when[:-3] + "DY", *_KNOWN_FROM.get(when, [])])
            for when in variables
            if when.endswith("DTC")
        ]
        if (end := f"{name[:2]}ENDTC") in variables:
            reasons.append((self._is_after(end), [name[:2] + suffix for suffix in _KNOWN_AT_THE_END]))
        reasons += [(self._is_after(when), later) for when, later in self._rule(name).known_from.items()]
        timed = {"RFSTDTC": list(filter(_FROM_THE_REFERENCE.fullmatch, variables)), "RFXSTDTC": [f"{name[:2]}LOBXFL"]}
        for reference, later in timed.items():
            if "DM" in self.domains and reference in self.domains["DM"].columns:
                reasons.append((self._follows("DM", self._is_after(reference), {}).fill_null(False), later))
        found = {each: [late for late, later in reasons if each in later] for each in variables}
        return {each: pl.any_horizontal(late) for each, late in found.items() if late}

    def _dosed_until_the_cutoff(self, frame: pl.DataFrame, name: str, goes_on: pl.Series) -> pl.DataFrame:
        """With no end, the last interval would count as no exposure at all."""
        end, day = f"{name}ENDTC", f"{name}ENDY"
        frame = frame.with_columns(pl.when(goes_on).then(pl.lit(self.day.isoformat())).otherwise(text(end)).alias(end))
        dm = self.domains.get("DM", pl.DataFrame())
        if day not in frame.columns or "RFSTDTC" not in dm.columns or not goes_on.any():
            return frame
        begun = dm.filter(~self._is_after("RFSTDTC"))
        days = begun.select("USUBJID", day=study_day(pl.repeat(self.day, pl.len()), reference=whole_date("RFSTDTC")))
        own = pl.col("USUBJID").replace_strict(days["USUBJID"], days["day"], default=None, return_dtype=pl.Int64)
        return frame.with_columns(pl.when(goes_on).then(own).otherwise(day).alias(day))
