"""Choosing a community from the sweeps of ever finer local vectors."""

from collections.abc import Callable

import numpy as np

from ..graph.graph import Graph
from .sweep import SweepArrays

LARGEST_SHARE = 0.75  # of the volume; a larger set is the rest of the graph, not a cluster

_FIRST_SCALE = 2000  # 1 / epsilon, in edges of the seeds' mean weight
_SCALE_STEP = 6
_SCALES = 4
_RISE = 1.2
_RESOLUTION = 20  # a set is trusted once 1 / epsilon is this many times its volume


def first_valley(volumes: np.ndarray, conductances: np.ndarray, first: int) -> int:
    """The size of the first set, from position `first`, past which conductance clearly rises.

    This is the rule of Yang and Leskovec (2012). Returns 0 if there is no such set.
    """
    tail = conductances[first:]
    lowest = np.minimum.accumulate(tail)
    risen = (tail > _RISE * lowest) & (lowest < 0.5) | (lowest == 0)
    return first + int(tail[: risen.argmax() + 1].argmin()) + 1 if risen.any() else 0


def search_scales(
    graph: Graph,
    seeds: np.ndarray,
    sweep_at: Callable[[float], SweepArrays],
    max_volume: float,
    max_size: int,
) -> tuple[int, SweepArrays]:
    """The size of the chosen prefix (0 if there is none) and its sweep, which holds the seeds.

    With a limit, the best set within it is chosen; without, the first valley.
    """
    indptr = graph._arrays.indptr
    volume = float(graph.degrees[seeds].sum())
    edges = int((indptr[seeds + 1] - indptr[seeds]).sum())
    unit = volume / edges if edges else 1.0
    scale = max(_FIRST_SCALE * unit, _RESOLUTION * volume)
    limited = max_volume < np.inf or max_size >= 0
    for attempt in range(3 * _SCALES if limited else _SCALES):
        order, table = arrays = sweep_at(1 / scale)
        if not len(order):
            break
        held = np.flatnonzero(np.isin(order, seeds))
        first = int(held[-1]) if len(held) else 0
        size = 0 if limited else first_valley(table[0], table[2], first)
        if size and _RESOLUTION * table[0, size - 1] <= scale * table[2, size - 1] * 2 + scale * 0.1:
            return size, arrays
        if limited and scale > 5 * _RESOLUTION * min(max_volume, table[0, -1]) and attempt:
            break
        scale *= _SCALE_STEP
    if not len(order):
        return 0, arrays
    return size or first + int(table[2, first:].argmin()) + 1, arrays
