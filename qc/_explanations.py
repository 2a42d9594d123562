"""Differences that have been looked into and accepted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from qc._items import Item


def explained(
    items: Sequence[Item], reasons: Mapping[tuple[str, str], str]
) -> tuple[list[Item], list[tuple[str, str]]]:
    """Give each group its reason, by the item's name in lower case and the group's fingerprint.

    Also returns the explanations that have lapsed: their item was compared, and no longer has those differences.
    """
    present = {(item.name.lower(), group.fingerprint) for item in items for group in item.groups if reasons}
    idle = {item.name.lower() for item in items if item.status in ("not checked", "could not compare")}
    lapsed = [key for key in reasons if key not in present and key[0] not in idle]
    judged = []
    for item in items:
        name = item.name.lower()
        groups = [replace(group, reason=reasons.get((name, group.fingerprint), "")) for group in item.groups]
        notes = [f"The explanation {key[1]} has lapsed: {reasons[key]}" for key in lapsed if key[0] == name]
        judged.append(replace(item, groups=groups, notes=[*item.notes, *notes]))
    return judged, lapsed
