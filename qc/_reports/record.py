"""A comparison as data, for JSON."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from qc._items import STATUSES, Group, Item, likely_cause, overall

FORMAT_VERSION = 1
_MOST_EXAMPLES = 1000


def status_record(items: Sequence[Item], *, examples: int = 0) -> dict[str, Any]:
    """Without `examples` it holds no keys and no values."""
    counts = Counter(item.status for item in items)
    return {
        "status": overall(items),
        "counts": {status: counts[status] for status in STATUSES},
        "likely_cause": likely_cause(items) or next((item.name for item in items if item.count), None),
        "items": [
            {
                "name": item.name,
                "kind": item.kind,
                "status": item.status,
                "a": item.sources[0] or None,
                "b": item.sources[1] or None,
                "compared": item.compared or None,
                "not_covered": list(item.not_covered),
                "notes": list(item.notes),
                "error": item.error or None,
                "follows": list(item.follows),
                "differences": [_group(group, examples) for group in item.groups],
            }
            for item in items
        ],
    }


def full_record(items: Sequence[Item], sources: tuple[str, str], exit_status: int) -> dict[str, Any]:
    record = status_record(items, examples=_MOST_EXAMPLES)
    del record["likely_cause"]  # only a run knows what is made from what
    return {"format_version": FORMAT_VERSION, "a": sources[0], "b": sources[1], "exit_status": exit_status, **record}


def _group(group: Group, examples: int) -> dict[str, Any]:
    return {
        "kind": group.kind,
        "column": group.column or None,
        "count": group.count,
        "missing_on_one_side": group.missing,
        "largest": group.largest,
        "fingerprint": group.fingerprint or None,
        "reason": group.reason or None,
        **({"examples": group.listed.head(examples).to_dicts()} if examples else {}),
    }
