"""What a run is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from trialsmith._options import Options


@dataclass(frozen=True, kw_only=True)
class Request:
    study: Path
    options: Options
    raw: Path | None
    qc: Path | None
    out: Path
    only: Sequence[str]
    force: bool
    dry_run: bool
    jobs: int | None
    scheduler: str | None
    snapshot: str | None

    @property
    def raw_folder(self) -> Path:
        return self.raw or self.study / "raw"
