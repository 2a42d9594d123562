"""report.html, and what is kept so that the next one can say what has changed."""

from collections.abc import Mapping
from typing import Any

from trialsmith._engine.folder import Folder
from trialsmith._engine.store import Made, Store

STATE = "the last state"


def write_unfinished_report(folder: Folder, record: Mapping[str, Any]) -> None:
    """Before anything is built."""


def write_report(folder: Folder, record: Mapping[str, Any], made: Mapping[str, Made], store: Store) -> None:
    """`made[id].kept["view"]` is an output's view, and `made["all"].kept["results"]` all the results, in the store."""
