"""Resistances one pair at a time, each certain to be within `rel_error`."""

import numpy as np

from pagerank_core._local.batch import push_pairs

from .._support.parallel import blocks, map_work
from ..graph.graph import Graph
from ..graph.internals import adjacency_of, push_pool
from ..linear.block import WIDTH
from ..linear.laplacian import Network
from ..linear.precision import fits_single_precision
from .pairs import Pairs, resistance_bounds

_SAFETY = 0.99  # leaves a hundredth of `rel_error` for rounding
# Pairs are pushed in parts: enough to keep threads busy, each short enough to show progress.
_LEAST_PARTS = 16
_MOST_PAIRS_PER_PART = 256


def _epsilons(known: np.ndarray, damping: float, rel_error: float) -> np.ndarray:
    """A push is off by at most epsilon at either end, and `known` bounds the value from below."""
    return rel_error * (1 - damping) * known / 2


def push_passes(graph: Graph, known: np.ndarray, damping: float, rel_error: float) -> float:
    """The most that `pushed_resistances` does, in passes over the graph.

    The bound is on the weight of the edges visited, which says little if weights differ widely.
    """
    if damping == 1 or not fits_single_precision(graph):
        return np.inf
    visited = float(np.sum(2 / (1 - damping) / _epsilons(known, damping, rel_error)))
    n_arcs = len(adjacency_of(graph).indices)
    return visited / graph.degrees.sum() * n_arcs / (n_arcs + graph.n_nodes)


def pushed_resistances(
    graph: Graph,
    pairs: Pairs,
    damping: float,
    rel_error: float,
    threads: int | None,
    progress: bool,
) -> np.ndarray:
    known, ceiling = resistance_bounds(graph, pairs, damping)
    epsilons = _epsilons(known, damping, rel_error)

    def push_part(_: None, part: range) -> np.ndarray:
        push, at = push_pool(graph).take(), slice(part.start, part.stop)
        gaps = push_pairs(push, pairs.sources[at], pairs.targets[at], epsilons[at], damping)
        push_pool(graph).give(push)
        return gaps

    parts = blocks(len(known), max(1, min(_MOST_PAIRS_PER_PART, len(known) // _LEAST_PARTS)))
    gaps = list(map_work(push_part, None, parts, threads=threads, progress=progress, unit="pairs"))
    return np.clip(np.concatenate(gaps) / (1 - damping), known, np.maximum(ceiling, known))


def solved_resistances(
    graph: Graph,
    pairs: Pairs,
    damping: float,
    rel_error: float,
    threads: int | None,
    progress: bool,
) -> np.ndarray:
    """Solve one linear system for each pair."""
    network, error = Network(graph, damping, len(pairs.sources)), _SAFETY * rel_error

    def solve_part(_: None, part: range) -> np.ndarray:
        return network.pair_resistances(pairs.sources[part], pairs.targets[part], error)

    parts = blocks(len(pairs.sources), WIDTH)
    gaps = list(map_work(solve_part, None, parts, threads=threads, progress=progress, unit="pairs"))
    known, ceiling = resistance_bounds(graph, pairs, damping)
    return np.clip(np.concatenate(gaps), known, np.maximum(ceiling, known))
