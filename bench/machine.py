"""What this machine can do at best."""

import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
import psutil
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order


def best_time(call: Callable[[], Any], rounds: int = 5) -> float:
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


@cache
def bandwidth() -> float:
    """Bytes a second that all cores together read from memory."""
    parts = [np.ones(2**26, np.int32) for _ in range(psutil.cpu_count())]
    with ThreadPoolExecutor(len(parts)) as pool:
        return sum(part.nbytes for part in parts) / best_time(lambda: list(pool.map(np.max, parts)))


def dependent_reads(size: int) -> float:
    """Reads a second on one core when each address depends on the last, in `size` bytes.

    A search along one shuffled cycle makes two such reads a step: the row's start, then its entry.
    """
    n = size // 8
    order = np.random.default_rng(0).permutation(n)
    cycle = sp.csr_array((np.ones(n), (order, np.roll(order, 1))))
    return 2 * n / best_time(lambda: breadth_first_order(cycle, 0, return_predecessors=False), 3)


def peak_megabytes(call: Callable[[], Any]) -> float:
    """The peak of what the call allocates. The kernels allocate through NumPy, so this sees all."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
