"""Local clusters of a connection graph: few edges leave, and those inside agree."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._support import checks
from ..connections.clusters import borrowed_push, check_undirected, frustrations, pulls
from ..connections.connection import Connection
from ..connections.seeds import VectorSeeds, vector_seeds
from ..graph.internals import csr_of, labels_of
from ..graph.selection import is_single
from ..results.frustrated_cut import FrustratedCut
from .scales import LARGEST_SHARE, search_scales, set_costs
from .sweep import SweepArrays, limits, measured_cut, seeds_alone, sweep_arrays

_LEAKY = 0.3  # as for plain graphs, a set that leaks less is taken as the sweep found it
_RANDOM = 0.8  # a set that leaks more is too near a random one to start from
_ROUNDS = 10  # of regrouping; it usually settles in a few


class _Sweep(NamedTuple):
    order: np.ndarray
    table: np.ndarray  # the prefixes' volumes, cuts and frustrated conductances
    directions: np.ndarray
    frustrations: np.ndarray

    def leaking(self, total: float) -> np.ndarray:
        """Volumes, and cuts with which a set's leak rises by its frustration over its volume."""
        volumes, cuts = self.table[:2]
        return np.array([volumes, cuts + self.frustrations * (1 - volumes / total)])


def _sweep(
    connection: Connection,
    indices: np.ndarray,
    vectors: np.ndarray,
    bounds: tuple[float, int],
    first: np.ndarray | None = None,
) -> _Sweep:
    """Order the nodes by falling length over degree, but those in `first` before all others."""
    lengths = np.linalg.norm(vectors, axis=1)
    held = np.flatnonzero(lengths)
    held = held[indices[held].argsort()]
    nodes, scores = indices[held], lengths[held]
    if first is not None:
        degrees = connection.degrees[nodes]
        scores += np.isin(nodes, first) * 2 * degrees * (scores / degrees).max(initial=0)
    order, table = sweep_arrays(connection.graph, nodes, scores, *bounds)[1]
    rows = held[nodes.searchsorted(order)]
    directions = vectors[rows] / lengths[rows, None]
    inner = frustrations(connection, order, directions)
    return _Sweep(order, np.array([*table[:2], table[2] + inner / table[0]]), directions, inner)


def _regrouped(
    connection: Connection, seeds: np.ndarray, sweep: _Sweep, size: int, bounds: tuple[float, int]
) -> tuple[_Sweep, int]:
    """Sweep again and again by how strongly, and how unanimously, the set pulls at each node.

    A pushed vector ranks all of a seed's neighbours high, whether they belong or not, and their
    wrong directions spread. Here each member has an equal say. The volume at most doubles.
    """
    total = csr_of(connection.graph).volume
    leak, least = (part[size - 1] for part in set_costs(sweep.leaking(total), total))
    best, seeds = (sweep, size), np.intersect1d(seeds, sweep.order[:size])
    if leak <= _LEAKY or not len(seeds):
        return best

    def start(sweep: _Sweep, size: int, leak: float) -> int:
        return size if leak < _RANDOM else max(size, int(sweep.table[2].argmin()) + 1)

    size = start(sweep, size, leak)
    bounds = min(bounds[0], 2 * sweep.table[0, size - 1]), bounds[1]
    for _ in range(_ROUNDS):
        members = sweep.order[:size]
        reached, sums = pulls(connection, members, sweep.directions[:size] / total)
        sweep = _sweep(connection, reached, sums, bounds, seeds)
        if not np.isin(seeds, sweep.order).all():
            break
        leaks, costs = set_costs(sweep.leaking(total), total)
        size = len(seeds) + int(costs[len(seeds) - 1 :].argmin())
        if costs[size - 1] < least:
            best, least = (sweep, size), costs[size - 1]
        size = start(sweep, size, leaks[size - 1])
        if np.array_equal(np.sort(members), np.sort(sweep.order[:size])):
            break
    return best


def frustrated_cluster(
    connection: Connection,
    seeds: VectorSeeds | Hashable,
    epsilon: float | None,
    max_size: int | None,
    max_volume: float | None,
    damping: float,
) -> FrustratedCut:
    """`local_cluster` for a connection."""
    check_undirected(connection, "local_cluster")
    graph, (volume_limit, size_limit) = connection.graph, limits(max_volume, max_size)
    total = csr_of(graph).volume
    bounds = min(volume_limit, LARGEST_SHARE * total), size_limit
    if is_single(labels_of(graph), seeds):
        seeds = {seeds: np.eye(connection.dimension)[0]}
    indices, vectors = vector_seeds(labels_of(graph), seeds, connection.dimension)
    vectors = vectors / np.abs(vectors).max()  # so that the squares stay in range
    lengths = np.linalg.norm(vectors, axis=1)
    indices, vectors, lengths = (part[lengths > 0] for part in (indices, vectors, lengths))
    sweeps: list[_Sweep] = []
    with borrowed_push(connection) as push:
        push.seed(indices, vectors / lengths.sum())

        def sweep_at(accuracy: float) -> SweepArrays:
            push.push(damping, accuracy)
            sweeps.append(_sweep(connection, *push.scores(), bounds))
            return sweeps[-1].order, sweeps[-1].leaking(total)

        if epsilon is None:
            size, (order, _) = search_scales(graph, indices, sweep_at, total)
        else:
            order = sweep_at(checks.positive("epsilon", epsilon))[0]
            size = int(sweeps[0].table[2].argmin()) + 1 if len(order) else 0
    if not size:
        directions = vectors / lengths[:, None]
        inner = frustrations(connection, indices, directions)[-1]
        cut = seeds_alone(graph, indices, volume_limit, size_limit, "connection")
        return FrustratedCut(cut, directions, float(inner))
    chosen = next(sweep for sweep in sweeps if sweep.order is order)
    if epsilon is None:
        chosen, size = _regrouped(connection, indices, chosen, size, bounds)
    cut = measured_cut(graph, chosen.order[:size], "connection", (chosen.order, chosen.table))
    return FrustratedCut(cut, chosen.directions[:size], float(chosen.frustrations[size - 1]))
