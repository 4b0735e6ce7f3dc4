"""Threads across independent blocks of work, and progress bars."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar

from pagerank_core import interrupt

from . import _checks

Item = TypeVar("Item")
Result = TypeVar("Result")
Report = Callable[[int], Any] | None

_MAX_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """Resolve `threads`: None means the usable cores, capped by OMP_NUM_THREADS."""
    if threads is not None:
        return _checks.count("threads", threads, most=_MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(cores or 1, int(limit)) if limit.isdecimal() and int(limit) else cores or 1


def progress_bar(shown: bool, total: int | None, unit: str) -> AbstractContextManager[Report]:
    """Give a function that advances a bar on standard error, or None if there is no bar."""
    return _bar(total, unit) if shown else nullcontext()


@contextmanager
def _bar(total: int | None, unit: str) -> Iterator[Report]:
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=f" {unit}") as bar:
        yield bar.update


def blocks(total: int, size: int) -> list[range]:
    return [range(first, min(first + size, total)) for first in range(0, total, size)]


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Yield function(item) in order, with only a few results waiting at any time.

    The threads belong to this call, so a forked child inherits none. When the consumer leaves,
    by Ctrl-C or otherwise, running kernels stop at their next poll.
    """
    if threads == 1:
        yield from map(function, items)
        return
    stop = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=interrupt.watch, initargs=(stop,))
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _result(future: Future[Result]) -> Result:
    while not wait([future], timeout=0.2).done:  # an endless wait ignores Ctrl-C on Windows
        pass
    return future.result()


def map_blocks(
    function: Callable[[range], Result],
    parts: list[range],
    threads: int | None,
    progress: bool = False,
    unit: str = "",
) -> Iterator[Result]:
    """`ordered_map` over ranges of work, with a bar that counts their members."""
    workers = max(1, min(thread_count(threads), len(parts)))
    with progress_bar(progress, sum(map(len, parts)), unit) as report:
        for part, result in zip(parts, ordered_map(function, parts, workers), strict=True):
            if report:
                report(len(part))
            yield result
