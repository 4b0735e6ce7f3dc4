"""Blocks of work on the workers of a `distributed.Client`, which is used but never imported."""

import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ._arrays import aligned

MAX_LOSSES = 3


def worker_threads(client: Any) -> dict[str, int]:
    """The threads of each worker, once there is at least one."""
    if not all(hasattr(client, method) for method in ("scatter", "submit", "nthreads")):
        raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
    client.wait_for_workers(1)
    return client.nthreads()


def is_loss(error: BaseException) -> bool:
    """Whether a result is missing because a worker left, and not because the work failed."""
    return isinstance(error, CancelledError) or type(error).__name__ == "KilledWorker"


def upload(client: Any, value: Any) -> Any:
    """Send `value` as a `Parcel` to one worker, from which the others fetch it when a task asks.

    Dask's own broadcast is avoided: it never returns if a worker dies in the middle of it.
    """
    parcel = Parcel(value)
    for _ in range(MAX_LOSSES):
        try:
            return client.scatter([parcel], hash=False)[0]
        except (OSError, KeyError):  # that worker had died unnoticed
            time.sleep(1)
    return client.scatter([parcel], hash=False)[0]


def _broadcast(client: Any, value: Any) -> Any:
    """Put `value` on every worker, so that the scheduler has no reason to prefer one."""
    copy, options = upload(client, value), {"allow_other_workers": True, "pure": False}
    client.gather([client.submit(bool, copy, workers=[at], **options) for at in client.nthreads()])
    return copy


def remote_map(
    client: Any, function: Callable[[Any, Any], Any], shared: Any, parts: Sequence[Any]
) -> Generator[Any, None, None]:
    """Yield function(shared, part) in order. `shared` goes to each worker once.

    The scheduler reruns what a dead worker had. If the last copy of `shared` dies too, it is sent
    again and the work goes on from the first missing part.
    """
    done = losses = 0
    while done < len(parts):
        window = 3 * sum(worker_threads(client).values())
        pending: deque[Any] = deque()
        try:
            copy = _broadcast(client, shared)
            while done < len(parts):
                for at in range(done + len(pending), min(done + window, len(parts))):
                    task = client.submit(_run, function, copy, Parcel(parts[at]), pure=False)
                    pending.append(task)
                result = pending.popleft().result()
                done += 1
                yield result
        except Exception as error:
            losses += 1
            if not is_loss(error) or losses > MAX_LOSSES:
                raise
        finally:
            client.cancel(list(pending))


class Parcel:
    """Keeps Dask from looking for tasks inside a value, and aligns it once on arrival."""

    def __init__(self, content: Any) -> None:
        self.content = aligned(content)

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.content,)


def _run(function: Callable[[Any, Any], Any], shared: Parcel, part: Parcel) -> Any:
    return function(shared.content, part.content)
