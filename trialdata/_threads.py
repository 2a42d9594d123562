"""Work on several cores, for numpy and Arrow, which let go of Python's lock as they compute."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import polars as pl

_Given = TypeVar("_Given")
_Result = TypeVar("_Result")
_MOST_THREADS = 8
# Below this, starting threads costs more than they save.
_FEW_ROWS = 20_000


def in_parallel(function: Callable[[_Given], _Result], items: Iterable[_Given], *, rows: int) -> Iterator[_Result]:
    """As `map`, for a job of so many `rows`. Only a few results wait at a time, so that memory stays bounded."""
    threads = min(pl.thread_pool_size(), _MOST_THREADS)
    # In a callback we hold one of polars' threads. Waiting there for others, which need those threads, never ends.
    if rows < _FEW_ROWS or threads == 1 or threading.current_thread() is not threading.main_thread():
        yield from map(function, items)
        return
    waiting: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
