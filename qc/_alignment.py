"""Pairing two sequences in order, so that one inserted member does not displace all that follow."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

T = TypeVar("T")
Pair = tuple[int, int]
_LARGEST_GAP = 250_000


def in_order(pairs: Sequence[Pair]) -> list[Pair]:
    """The most of these pairs, sorted by their first member, that rise in their second as well.

    >>> in_order([(0, 0), (1, 3), (2, 1), (3, 2)])
    [(0, 0), (2, 1), (3, 2)]
    """
    ends: list[Pair] = []
    before: dict[Pair, Pair | None] = {}
    for pair in pairs:
        length = bisect_left(ends, pair[1], key=lambda end: end[1])
        before[pair] = ends[length - 1] if length else None
        ends[length : length + 1] = [pair]
    chain, last = [], ends[-1] if ends else None
    while last:
        chain.append(last)
        last = before[last]
    return chain[::-1]


def aligned(
    a: Sequence[T], b: Sequence[T], keys: Sequence[Callable[[T], Hashable]], likeness: Callable[[T, T], float]
) -> list[Pair]:
    """Pairs of positions. Members with a key that each side has once anchor the rest, the strictest key first.

    Between anchors, the pairs with the greatest sum of `likeness` win; a likeness of 0 never pairs.
    """
    keyed = [([key(member) for member in a], [key(member) for member in b]) for key in keys]
    pairs: list[Pair] = []
    gaps = [(range(len(a)), range(len(b)))]
    while gaps:
        left, right = gaps.pop()
        if not (left and right):
            continue
        anchors = next(filter(None, (_anchors(left, right, *both) for both in keyed)), None)
        if not anchors:
            pairs += _likeliest(left, right, lambda i, j: likeness(a[i], b[j]))
            continue
        pairs += anchors
        starts = [(left.start, right.start), *((i + 1, j + 1) for i, j in anchors)]
        ends = [*anchors, (left.stop, right.stop)]
        gaps += [(range(i, to_i), range(j, to_j)) for (i, j), (to_i, to_j) in zip(starts, ends, strict=True)]
    return sorted(pairs)


def _anchors(left: range, right: range, a: Sequence[Hashable], b: Sequence[Hashable]) -> list[Pair]:
    if a[left.start : left.stop] == b[right.start : right.stop]:
        return list(zip(left, right, strict=True))
    in_a, in_b = Counter(a[i] for i in left), Counter(b[j] for j in right)
    places = {b[j]: j for j in right}
    return in_order([(i, places[a[i]]) for i in left if in_a[a[i]] == in_b[a[i]] == 1])


def _likeliest(left: range, right: range, likeness: Callable[[int, int], float]) -> list[Pair]:
    if len(left) * len(right) > _LARGEST_GAP:
        return [(i, j) for i, j in zip(left, right, strict=False) if likeness(i, j)]
    best = [[0.0] * (len(right) + 1) for _ in range(len(left) + 1)]
    for i in reversed(range(len(left))):
        for j in reversed(range(len(right))):
            best[i][j] = max(best[i + 1][j], best[i][j + 1], best[i + 1][j + 1] + likeness(left[i], right[j]))
    pairs, i, j = [], 0, 0
    while i < len(left) and j < len(right):
        score = likeness(left[i], right[j])
        if score and best[i][j] == best[i + 1][j + 1] + score:
            pairs.append((left[i], right[j]))
            i, j = i + 1, j + 1
        elif best[i][j] == best[i + 1][j]:
            i += 1
        else:
            j += 1
    return pairs
