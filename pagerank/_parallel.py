"""Threads across independent blocks of work, and progress bars."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from functools import partial
from typing import Any, TypeVar

from pagerank_core._support import interrupt
from pagerank_core._support.team import usable_cpus

from . import _checks
from ._quota import cpu_quota
from ._remote import remote_map

Item = TypeVar("Item")
Part = TypeVar("Part", bound=Sized)
Result = TypeVar("Result")
Report = Callable[[int], Any] | None

_MAX_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """Resolve `threads`: None means the usable cores, capped by a CPU quota and OMP_NUM_THREADS."""
    if threads is not None:
        return _checks.count("threads", threads, most=_MAX_THREADS)
    cores = usable_cpus()
    cores = min(cores, cpu_quota() or cores)
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(cores, int(limit)) if limit.isdecimal() and int(limit) else cores


def progress_bar(shown: bool, total: int | None, unit: str) -> AbstractContextManager[Report]:
    """Give a function that advances a bar on standard error, or None if there is no bar."""
    return _bar(total, f" {unit}") if shown else nullcontext()


@contextmanager
def _bar(total: int | None, unit: str, **style: Any) -> Iterator[Callable[[int], Any]]:
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=unit, **style) as bar:
        yield bar.update


@contextmanager
def byte_bar(shown: bool, total: int | None, delay: float) -> Iterator[Report]:
    """A bar of bytes. With a delay in seconds it appears only after that, and is erased at the end.

    tqdm has a delay of its own, but importing it would slow every short job.
    """
    due, done = time.monotonic() + delay, 0
    advance: Report = None

    def report(size: int) -> None:
        nonlocal advance, done
        done += size
        if advance:
            advance(size)
        elif time.monotonic() >= due:
            bar = _bar(total, "B", unit_scale=True, initial=done, leave=not delay)
            advance = stack.enter_context(bar)

    with ExitStack() as stack:
        yield report if shown else None


def blocks(total: int, size: int) -> list[range]:
    return [range(first, min(first + size, total)) for first in range(0, total, size)]


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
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


def map_work(
    function: Callable[[Any, Part], Result],
    shared: Any,
    parts: Sequence[Part],
    *,
    threads: int | None,
    client: Any = None,
    progress: bool = False,
    unit: str = "",
) -> Generator[Result, None, None]:
    """Yield function(shared, part) in order, from local threads or from a cluster's workers.

    The bar counts the members of the parts.
    """
    workers = max(1, min(thread_count(threads), len(parts)))
    if client is None:
        results = ordered_map(partial(function, shared), parts, workers)
    else:
        results = remote_map(client, function, shared, parts)
    total = sum(map(len, parts)) if progress else None
    with closing(results), progress_bar(progress, total, unit) as report:
        for part, result in zip(parts, results, strict=True):
            if report:
                report(len(part))
            yield result
