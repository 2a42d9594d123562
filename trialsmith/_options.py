"""The options of a run that change what it makes."""

from dataclasses import dataclass
from datetime import date, datetime

from trialdata import failure


@dataclass(frozen=True)
class Options:
    delivery: str | None = None
    blind: bool = False
    cutoff: date | None = None

    @staticmethod
    def of(delivery: str | None, blind: bool, cutoff: str | date | None) -> "Options":
        try:
            day = date.fromisoformat(cutoff) if isinstance(cutoff, str) else cutoff
        except ValueError:
            raise failure("bad-argument", f"the cutoff cannot be {cutoff!r}", "Write it like 2025-06-30.") from None
        return Options(delivery, blind, day.date() if isinstance(day, datetime) else day)
