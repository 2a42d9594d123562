"""What is sent to the process that does a task. It is all plain data, so that it can go to another machine."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from trialsmith._engine.store import Made, Store
from trialsmith._options import Options
from trialsmith._products import Provenance


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What all the jobs of one run share. Paths are absolute."""

    id: str
    study: Path
    options: Options
    raw: Path
    qc: Path | None
    out: Path
    store: Store
    time: datetime
    toolkit: str
    study_files: Mapping[str, str]
    raw_files: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Job:
    setup: Setup
    task: str
    upstream: Mapping[str, Made]
    provenance: Provenance
    basis_hash: str
    last: Made | None
    """What the task made before, unless it is to start afresh."""
    time_limit: float
