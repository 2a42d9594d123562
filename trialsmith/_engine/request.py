"""What a run is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from trialsmith._options import Options
from trialsmith._raw_folder import raw_folder_of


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
        """Extracts that study.toml points at are the study's own, and so its QC applies."""
        return self.raw or raw_folder_of(self.study)
