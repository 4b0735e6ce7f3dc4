"""Blocks of work on the workers of a `distributed.Client`, which is used but never imported."""

import math
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from typing import Any

from .arrays import aligned
from .errors import warn
from .lazy import ImportedOnUse

futures = ImportedOnUse("concurrent.futures")

MAX_LOSSES = 3
_PATIENCE = 10.0  # seconds without a worker before the user is told; local ones start sooner
_LOOK_EVERY = 1.0  # seconds between looks for new workers, the pace of an adaptive cluster
_AHEAD_PER_THREAD = 3  # tasks that keep a thread busy while results travel
# An adaptive cluster grows with the work that it sees, so more is submitted if results are small.
_MOST_AHEAD, _BYTES_AHEAD = 256, 2**25


def worker_threads(client: Any) -> dict[str, int]:
    """The threads of each worker, once there is at least one."""
    if not all(hasattr(client, method) for method in ("scatter", "submit", "nthreads")):
        raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
    while not (threads := client.nthreads()):
        # An adaptive cluster starts a worker only for a task that waits.
        try:
            _result(client, client.submit(bool, pure=False))
        except Exception as error:
            if not is_loss(error) or client.status != "running":
                raise
    return threads


def _result(client: Any, task: Any, needed: Any = None) -> Any:
    """Wait for a task, and say so if there is no worker to run it.

    Dask may leave a task waiting for ever if the last copy of an uploaded value, `needed`, dies.
    That includes a finished task whose result dies before it is fetched, so every wait is limited.
    """
    warn_at, timeout = time.monotonic() + _PATIENCE, min(_LOOK_EVERY, _PATIENCE)
    while True:
        try:
            return task.result(timeout=timeout)
        except (TimeoutError, UnboundLocalError):  # Dask raises the latter if it cancels its wait.
            if task.status == "error":  # the task's own exception
                return task.result()
            if task.status == "finished":  # a large result needs longer to arrive
                timeout *= 2
        if needed is not None and not client.who_has([needed]).get(needed.key):
            raise futures.CancelledError("every copy of the task's input was lost")
        if time.monotonic() > warn_at and not client.nthreads():
            warn(f"the cluster at {client.scheduler.address} has no worker; waiting for one")
            warn_at = math.inf


def is_loss(error: BaseException) -> bool:
    """Whether a result is missing because a worker left, and not because the work failed."""
    return isinstance(error, futures.CancelledError) or type(error).__name__ == "KilledWorker"


def upload(client: Any, value: Any) -> Any:
    """Send `value` as a `Parcel` to one worker, from which the others fetch it when a task asks.

    Dask's own broadcast is avoided: it never returns if a worker dies in the middle of it.
    """
    parcel = Parcel(value)
    for _ in range(MAX_LOSSES):
        worker_threads(client)
        try:
            return client.scatter([parcel], hash=False)[0]
        except (OSError, KeyError):  # that worker had died unnoticed
            time.sleep(1)
    return client.scatter([parcel], hash=False)[0]


class _Broadcast:
    """A value that is put on every worker, so that the scheduler prefers none, and stays there.

    Dask drops the copies of a value that outnumber the tasks waiting for it, as it would whenever
    the consumer pauses. So one task for each worker waits for it, behind a gate that never opens.
    """

    def __init__(self, client: Any, value: Any) -> None:
        self.client, self.copy = client, upload(client, value)
        self.gate = client.submit(bool, resources={"pagerank-gate": 1}, pure=False)
        self.holds: dict[str, Any] = {}
        self.threads, self.next_look = 1, 0.0

    def spread(self) -> None:
        """Reach the workers that have joined since the last look."""
        if time.monotonic() < self.next_look:
            return
        client, threads = self.client, worker_threads(self.client)
        new = threads.keys() - self.holds.keys()
        self.holds |= {at: client.submit(_hold, self.copy, self.gate, pure=False) for at in new}
        options = {"allow_other_workers": True, "pure": False}
        for task in [client.submit(bool, self.copy, workers=[at], **options) for at in new]:
            _result(client, task, self.copy)
        self.threads, self.next_look = sum(threads.values()), time.monotonic() + _LOOK_EVERY


def _hold(copy: Any, gate: Any) -> None:
    """Never runs; see `_Broadcast`."""


def remote_map(
    client: Any, function: Callable[[Any, Any], Any], shared: Any, parts: Sequence[Any]
) -> Generator[Any, None, None]:
    """Yield function(shared, part) in order. `shared` goes to each worker once.

    The scheduler reruns what a dead worker had. If the last copy of `shared` dies too, it is sent
    again and the work goes on from the first missing part.
    """
    done = losses = largest = 0
    while done < len(parts):
        worker_threads(client)
        pending: deque[Any] = deque()
        sent = None
        try:
            sent = _Broadcast(client, shared)
            while done < len(parts):
                sent.spread()
                affordable = min(_MOST_AHEAD, _BYTES_AHEAD // largest) if largest else 0
                window = max(_AHEAD_PER_THREAD * sent.threads, affordable)
                for at in range(done + len(pending), min(done + window, len(parts))):
                    task = client.submit(_run, function, sent.copy, Parcel(parts[at]), pure=False)
                    pending.append(task)
                result = _result(client, pending.popleft(), sent.copy)
                largest = max(largest, _size(result) + _size(parts[done]))
                done += 1
                yield result
        except Exception as error:
            losses += 1
            if not is_loss(error) or losses > MAX_LOSSES:
                raise
        finally:
            if client.status == "running":  # a consumer may outlive its client
                client.cancel([*pending, *([sent.gate, *sent.holds.values()] if sent else [])])


class _Tally:
    """A file that only counts what is written to it."""

    size = 0

    def write(self, data: Any) -> None:
        self.size += memoryview(data).nbytes


def _size(value: Any) -> int:
    """The bytes that `value` takes in transit. Contiguous arrays are counted without a copy."""
    tally = _Tally()
    try:
        pickle.Pickler(tally, 5, buffer_callback=tally.write).dump(value)
    except (pickle.PicklingError, AttributeError, TypeError):  # Dask has other ways to send it
        return tally.size + sys.getsizeof(value)
    return tally.size


class Parcel:
    """Keeps Dask from looking for tasks inside a value, and aligns it once on arrival."""

    def __init__(self, content: Any) -> None:
        self.content = aligned(content)

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.content,)

    def __sizeof__(self) -> int:
        """Dask places tasks, and spills, by this number."""
        return _size(self.content)


def _run(function: Callable[[Any, Any], Any], shared: Parcel, part: Parcel) -> Any:
    return function(shared.content, part.content)
