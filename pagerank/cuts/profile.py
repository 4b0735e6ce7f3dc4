"""The network community profile (Leskovec, Lang, Dasgupta and Mahoney 2009)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.checks import Rng
from .._support.parallel import blocks, map_work
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of, push_pool, sweep_pool
from ..graph.queries import source_nodes
from ..graph.selection import Nodes
from ..results.cut import Cut
from ..results.result import Columns, Result, first_rows
from .sweep import SweepArrays, prefix_cut


def _sweep(graph: Graph, seed: int, damping: float, epsilon: float, max_size: int) -> SweepArrays:
    push, sweep = push_pool(graph).take(), sweep_pool(graph).take()
    push.seed_node(seed)
    push.push(damping, epsilon)
    sweep.sweep_push(push, csr_of(graph).volume / 2, max_size)
    arrays = sweep.profile()
    push_pool(graph).give(push)
    sweep_pool(graph).give(sweep)
    return arrays


_N_SEEDS = 200


@dataclass(frozen=True, eq=False, repr=False)
class CommunityProfile(Result):
    """The least conductance found for each size of set.

    `to_pandas` has the columns conductance and seed, indexed by size.

    Attributes
    ----------
    sizes : ndarray
        The sizes for which a set was found.
    conductances : ndarray
        The least conductance found at each size.
    seeds : ndarray
        The seed whose sweep gave each set.

    Examples
    --------
    >>> pr.community_profile(pr.karate_club(), rng=0).cut(5).nodes.tolist()
    [4, 5, 6, 10, 16]
    """

    sizes: np.ndarray
    conductances: np.ndarray
    seeds: np.ndarray
    _epsilons: np.ndarray
    _graph: Graph
    _damping: float

    _index = "size"

    def cut(self, size: int) -> Cut:
        """Return the set of that size, by repeating the query that found it."""
        at = checks.count("size", size, most=len(self.sizes)) - 1
        seed = self._graph.index(self.seeds[at])
        arrays = _sweep(self._graph, seed, self._damping, self._epsilons[at], size)
        return prefix_cut(self._graph, arrays, size, "profile")

    def _summary(self) -> str:
        summary = f"CommunityProfile of {len(self.sizes):,} sizes"
        if not len(self.sizes):
            return summary
        best = self.conductances.argmin()
        return f"{summary}, least conductance {self.conductances[best]:.4g} at {self.sizes[best]:,}"

    def _n_rows(self) -> int:
        return len(self.sizes)

    def _columns(self, count: int) -> Columns:
        return first_rows(count, size=self.sizes, conductance=self.conductances, seed=self.seeds)


def community_profile(
    graph: GraphLike,
    seeds: Nodes = None,
    *,
    n_seeds: int = _N_SEEDS,
    max_size: int = 10_000,
    damping: float = 0.95,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> CommunityProfile:
    """Return the best conductance at each size, over sweeps from many seeds at several scales.

    Each value belongs to a real set of at most half the volume, so it is an upper bound on the
    least conductance at that size. The cost is a few local queries for each seed.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    seeds : collection of nodes, optional
        The nodes to start from. By default, `n_seeds` nodes with edges, drawn uniformly.
    n_seeds : int
        The number of seeds to draw if `seeds` is not given.
    max_size : int
        The largest size of set to consider.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    CommunityProfile
        The least conductance found at each size. Its `cut` method gives the set.

    Notes
    -----
    This builds on the push and the sweep of Andersen, Chung and Lang (2006), sections 3 and 2.2.

    Examples
    --------
    >>> pr.community_profile(pr.karate_club(), rng=0).cut(5).nodes.tolist()
    [4, 5, 6, 10, 16]
    """
    graph, damping = as_graph(graph, undirected="community_profile"), checks.damping(damping)
    max_size = min(checks.count("max_size", max_size), max(graph.n_nodes, 1))
    if seeds is None:
        linked = np.flatnonzero(graph.degrees)
        count = min(checks.count("n_seeds", n_seeds), len(linked))
        starts = checks.generator(rng).choice(linked, count, replace=False)
    else:
        checks.ignored("n_seeds", n_seeds != _N_SEEDS, "when seeds are given")
        starts = source_nodes(labels_of(graph), seeds, "seeds")
    mean_degree = csr_of(graph).volume / max(graph.n_nodes - csr_of(graph).n_sinks, 1) or 1.0
    epsilons = 1 / (mean_degree * np.geomspace(100, 50 * max(max_size, 10), 4))

    def explore(_: None, part: range) -> list[tuple[int, float, np.ndarray]]:
        queries = [(int(starts[i]), epsilon) for i in part for epsilon in epsilons]
        return [(s, e, _sweep(graph, s, damping, e, max_size)[1][2]) for s, e in queries]

    least, finders = np.full(max_size, np.inf), np.zeros((max_size, 2))
    parts = blocks(len(starts), 4)
    for sweeps in map_work(explore, None, parts, threads=threads, progress=progress, unit="seeds"):
        for seed, epsilon, ratios in sweeps:
            better = np.flatnonzero(ratios < least[: len(ratios)])
            least[better], finders[better] = ratios[better], (seed, epsilon)
    found = np.count_nonzero(np.isfinite(least))
    best_seeds = labels_of(graph).take(finders[:found, 0].astype(np.int64))
    sizes = np.arange(1, found + 1)
    return CommunityProfile(sizes, least[:found], best_seeds, finders[:found, 1], graph, damping)
