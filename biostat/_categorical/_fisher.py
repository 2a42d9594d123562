"""Fisher's exact test, for a table of any shape."""

import math
from itertools import combinations
from typing import Any

import numpy as np

from biostat._arms import Level, Levels, two_arms
from biostat._categorical._counts import crosstab, fourfold
from biostat._estimates import HypothesisTest
from biostat._inference import Alternative, Array, check_inference, sides
from trialdata import Frame, failure

# Tables whose probabilities agree to this relative precision are equally probable.
_EQUAL = 1e-7
# The most partial tables held at once, and the most looked at in all: about 1 GB, and about a minute.
_MOST_HELD = 10_000_000
_MOST_STEPS = 500_000_000


class _TooLargeError(Exception):
    pass


def fisher(
    data: Frame,
    variable: str,
    *,
    by: str,
    alternative: Alternative = "two-sided",
    event: Levels | None = None,
    reference: Level | None = None,
    weight: str | None = None,
) -> HypothesisTest:
    """PROC FREQ with EXACT FISHER: the total probability of the tables that are no likelier than the one seen.

    It is exact for r x c tables too (Freeman-Halton), and never simulated. With `event`, two arms are compared on
    that value against all others. A one-sided test needs it: "greater" is more events than in the `reference` arm.
    """
    check_inference(alternative=alternative)
    method = "Fisher's exact test" + ("" if alternative == "two-sided" else f", {sides(alternative)}")
    common: dict[str, Any] = {"method": method, "_omitted": ("statistic", "df")}
    if event is None and alternative != "two-sided":
        raise failure("bad-argument", "a one-sided test needs a direction", "Name the event= and the reference= arm.")
    if event is None:
        table = crosstab(data, variable, by, [], weight)
        counts, reason, account = table.counts[0], table.reason, table.account()
        account |= {} if reference is None else two_arms(data, table.sample, by, reference).names()
    else:
        pair = fourfold(data, variable, by, event, reference, [], weight)
        counts = np.array([[pair.x1[0], pair.n1[0] - pair.x1[0]], [pair.x0[0], pair.n0[0] - pair.x0[0]]])
        one_outcome = np.count_nonzero(counts.sum(axis=0)) < 2
        reason, account = pair.reason or (f"{variable} has only one outcome" if one_outcome else None), pair.account()
    if reason:
        return HypothesisTest(reason=reason, **common, **account)
    try:
        whole = counts.astype(np.int64)
        p = _two_by_two(whole, alternative) if whole.shape == (2, 2) else _freeman_halton(whole)
    except _TooLargeError:
        return HypothesisTest(reason="the table is too large for an exact test", **common, **account)
    return HypothesisTest(p=min(p, 1.0), **common, **account)


def _log_factorials(n: int) -> Array:
    from scipy.special import gammaln

    return np.asarray(gammaln(np.arange(1, n + 2)))


def _two_by_two(table: Array, alternative: Alternative) -> float:
    (n1, n0), events, seen = table.sum(axis=1), table[:, 0].sum(), table[0, 0]
    x = np.arange(max(0, events - n0), min(n1, events) + 1)
    logs = -_log_factorials(n1 + n0)[np.array([x, n1 - x, events - x, n0 - events + x])].sum(axis=0)
    counted = {"less": x <= seen, "greater": x >= seen, "two-sided": logs <= logs[x == seen] + _EQUAL}[alternative]
    chances = np.exp(logs - logs.max())
    return float(chances[counted].sum() / chances.sum())


def _freeman_halton(table: Array) -> float:
    """The network algorithm of Mehta and Patel (1983).

    Columns are filled one at a time. Partial tables that leave the same row totals share a node. One whose likeliest
    completion is no likelier than the table seen is counted at once, with all its completions.
    """
    table = table.T if table.shape[0] > table.shape[1] else table
    rows, columns = np.sort(table.sum(axis=1)), sorted(table.sum(axis=0).tolist())
    factorial = _log_factorials(int(table.sum()))
    limit = factorial[rows].sum() + factorial[columns].sum() - factorial[-1] - factorial[table].sum() + _EQUAL
    splits = [_splits(total, len(rows)) for total in columns[:-1]]
    # The last columns are listed in full, which keeps the network short.
    tail = len(splits) - 1
    while tail > len(columns) // 2 and math.prod(map(len, splits[tail - 1 :])) <= 100_000:
        tail -= 1
    # For each node: the log probabilities of its partial tables, ascending, and the total probability of each.
    nodes = [(rows, np.zeros(1), np.ones(1))]
    p, steps = 0.0, 0
    for stage in range(tail + 1):
        filled = splits[stage : stage + 1] if stage < tail else splits[tail:]
        steps += len(nodes) * math.prod(map(len, filled))
        if steps > _MOST_STEPS:
            raise _TooLargeError
        undecided, held = [], 0
        for left, past, mass in nodes:
            rest, step = _fill(left, filled, factorial)
            best = _likeliest(rest, columns[stage + 1 :], factorial) if stage < tail else 0.0
            cut = np.searchsorted(past, limit - step - best, side="right")
            p += float(np.exp(step) @ np.append(0.0, mass.cumsum())[cut])
            if stage < tail:
                sizes = len(past) - cut
                held += sizes.sum()
                if held > _MOST_HELD:
                    raise _TooLargeError
                arc = np.repeat(np.arange(len(cut)), sizes)
                path = len(past) + np.arange(len(arc)) - sizes.cumsum()[arc]
                undecided.append((np.sort(rest)[arc], past[path] + step[arc], mass[path] * np.exp(step[arc])))
        if not held:
            break
        nodes = _merged(*(np.concatenate(part) for part in zip(*undecided, strict=True)))
    return p


def _splits(total: int, rows: int) -> Array:
    """Every way to share a column's total among the rows."""
    if math.comb(total + rows - 1, rows - 1) > _MOST_HELD // 2:
        raise _TooLargeError
    bars = np.fromiter(combinations(range(total + rows - 1), rows - 1), np.dtype((np.int32, (rows - 1,))))
    return np.diff(bars, prepend=-1, append=total + rows - 1) - 1


def _fill(left: Array, columns: list[Array], factorial: Array) -> tuple[Array, Array]:
    """For each way to fill the next columns: the row totals that remain, and its log probability."""
    rest, logs = left[None, :], np.array([factorial[left].sum() - factorial[left.sum()]])
    for splits in columns:
        before, split = np.nonzero((splits[None] <= rest[:, None]).all(axis=2))
        rest = rest[before] - splits[split]
        logs = logs[before] + factorial[splits[0].sum()] - factorial[splits[split]].sum(axis=1)
    return rest, logs + factorial[rest[0].sum()] - factorial[rest].sum(axis=1)


def _likeliest(rows: Array, columns: list[int], factorial: Array) -> Array:
    """An upper bound on the log probability of any table with these margins.

    Such a table is a set of independent Poisson counts given their margins, and no count is likelier than its mode.
    """
    n = sum(columns)
    totals = np.arange(rows.max() + 1)
    expected = np.outer(totals, columns) / n
    mode, log = expected.astype(int), np.log(np.maximum(expected, 1e-300))
    by_total = factorial[totals] + ((mode - expected) * log - factorial[mode]).sum(axis=1)
    return np.asarray(by_total[rows].sum(axis=1) + factorial[columns].sum() - factorial[n])


def _merged(rest: Array, past: Array, mass: Array) -> list[tuple[Array, Array, Array]]:
    """Gather partial tables into nodes, and keep those of equal probability as one."""
    order = np.lexsort((past, *rest.T))
    rest, past, mass = rest[order], past[order], mass[order]
    new_node = np.append(True, (rest[1:] != rest[:-1]).any(axis=1))
    distinct = np.flatnonzero(new_node | np.append(True, np.diff(past) > 1e-10))
    starts = np.flatnonzero(new_node[distinct])[1:]
    pasts, masses = np.split(past[distinct], starts), np.split(np.add.reduceat(mass, distinct), starts)
    return list(zip(rest[new_node], pasts, masses, strict=True))
