"""Where a study's own extracts lie."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trialdata import MAX_SETTINGS, TrialError, as_utf8, collect_findings, read_bytes


def raw_folder_of(study: Path) -> Path:
    """`folder` under [raw], or else raw/.

    A run with nothing to do asks too, so the settings are not checked here: loading the study reports their mistakes.
    """
    try:
        with collect_findings():
            text = as_utf8(read_bytes(study / "study.toml", MAX_SETTINGS), "study.toml").decode()
        stated = _setting(_setting(tomllib.loads(text.replace("\xa0", " ")), "raw"), "folder")
    except (TrialError, tomllib.TOMLDecodeError, RecursionError):
        stated = None
    return study / (stated if isinstance(stated, str) else "raw")


def _setting(table: Any, name: str) -> Any:
    return next((table[key] for key in table if key.lower() == name), None) if isinstance(table, Mapping) else None
