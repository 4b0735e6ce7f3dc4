"""Threads across independent blocks of work, and progress bars."""

import os
import time
from _thread import start_new_thread
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from contextlib import (
    AbstractContextManager,
    ExitStack,
    closing,
    contextmanager,
    nullcontext,
    suppress,
)
from functools import partial
from itertools import chain, islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from pagerank_core._support import interrupt
from pagerank_core._support.team import usable_cpus

from . import checks
from .quota import cpu_quota
from .remote import remote_map

Item = TypeVar("Item")
Part = TypeVar("Part", bound=Sized)
Result = TypeVar("Result")
Report = Callable[[int], Any] | None

_MAX_THREADS = 1024
_WAIT_SECONDS = 0.2  # at a time, since an endless wait ignores Ctrl-C on Windows


def thread_count(threads: int | None) -> int:
    """Resolve `threads`: None means the usable cores, capped by a CPU quota and OMP_NUM_THREADS."""
    if threads is not None:
        return checks.count("threads", threads, most=_MAX_THREADS)
    cores = usable_cpus()
    cores = min(cores, cpu_quota() or cores)
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(cores, int(limit)) if limit.isdecimal() and int(limit) else cores


def progress_bar(
    shown: bool, total: int | None, unit: str, title: str | None = None
) -> AbstractContextManager[Report]:
    """Give a function that advances a bar on standard error, or None if there is no bar."""
    return _bar(total, f" {unit}", desc=title) if checks.flag("progress", shown) else nullcontext()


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
    """Yield function(item) in order, with only a few results waiting at any time."""
    yield from map(function, items) if threads == 1 else _on_workers(function, items, threads)


def feed(consume: Callable[[Item], Any], items: Iterable[Item]) -> None:
    """Call consume(item) in order on a second thread, while this one makes the next items."""
    items = iter(items)
    first = list(islice(items, 2))
    alone = len(first) < 2 or thread_count(None) == 1
    items = chain(first, items)
    with closing(
        ordered_map(consume, items, 1) if alone else _on_workers(consume, items, 1)
    ) as run:
        deque(run, maxlen=0)


class _Flag:
    """An event that needs no lock, so that an interrupt cannot leave one held."""

    raised = False

    def is_set(self) -> bool:
        return self.raised


def _on_workers(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """The threads belong to this call, so a forked child inherits none. When the consumer leaves,
    by Ctrl-C or otherwise, running kernels stop at their next poll.

    Ctrl-C can strike between any two steps of Python code, and then leaves the locks of
    `threading` and `concurrent.futures` held for good. A `SimpleQueue` takes each step in C.
    """
    stop, started = _Flag(), 0
    tasks: SimpleQueue[tuple[Item, SimpleQueue[Any]] | None] = SimpleQueue()
    finished: SimpleQueue[None] = SimpleQueue()
    pending: deque[SimpleQueue[Any]] = deque()

    def work() -> None:
        interrupt.watch(stop)
        while (task := tasks.get()) is not None and not stop.raised:
            try:
                task[1].put((function(task[0]), None))
            except BaseException as error:
                task[1].put((None, error))
        tasks.put(None)  # for the next worker
        finished.put(None)

    try:
        for item in items:
            pending.append(SimpleQueue())
            tasks.put((item, pending[-1]))
            if started < threads:
                start_new_thread(work, ())
                started += 1
            if len(pending) > 2 * threads:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())
    finally:
        stop.raised = True
        tasks.put(None)
        for _ in range(started):
            _next_in(finished)


def _next_in(queue: SimpleQueue[Result]) -> Result:
    while True:
        with suppress(Empty):
            return queue.get(timeout=_WAIT_SECONDS)


def _result(outcome: SimpleQueue[Any]) -> Any:
    value, error = _next_in(outcome)
    if error is not None:
        raise error
    return value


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
