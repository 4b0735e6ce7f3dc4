"""The extended planted partition model (Dasgupta, Hopcroft and McSherry 2004)."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Rng
from .adjacency import Edges
from .graph import Graph, from_records
from .labels import Labels

_MAX_CLASS = 40  # propensities below 2^-40 of the largest share one class


def _successes(trials: int, chance: float, random: np.random.Generator) -> np.ndarray:
    """The positions of the successes among Bernoulli trials, by skipping the failures."""
    found, last = [np.empty(0)], -1.0
    while chance > 0 and last < trials:
        expected = (trials - last) * chance
        gaps = random.geometric(chance, int(expected + 4 * expected**0.5) + 4)
        found.append(last + gaps.cumsum(dtype=np.float64))
        last = found[-1][-1]
    positions = np.concatenate(found)
    return positions[positions < trials].astype(np.int64)


def _pairs(
    first: np.ndarray, second: np.ndarray, chance: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = np.divmod(_successes(len(first) * len(second), chance, random), len(second))
    keep = rows < columns if first is second else slice(None)
    return first[rows[keep]], second[columns[keep]]


def planted_partition(
    sizes: Iterable[int], p: float, q: float, *, propensities: Any = None, rng: Rng = None
) -> tuple[Graph, np.ndarray]:
    """Draw a graph with planted clusters, and return it with each node's cluster.

    Nodes u and v are joined with probability d(u) d(v) p within a cluster and d(u) d(v) q between
    two, capped at 1. The time grows with the edges drawn, not with the pairs of nodes.

    Parameters
    ----------
    sizes : iterable of int
        The number of nodes in each cluster.
    p : float in [0, 1]
        The probability of an edge within a cluster, before the propensities.
    q : float in [0, 1]
        The probability of an edge between two clusters, before the propensities.
    propensities : array of length n, optional
        The numbers d, which are 1 by default.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.

    Returns
    -------
    graph : Graph
        The undirected graph that was drawn.
    clusters : ndarray
        The number of each node's cluster, from 0, in index order.

    Examples
    --------
    >>> graph, planted = pr.planted_partition([3, 2], 1, 0)
    >>> graph.n_edges, planted.tolist()
    (4, [0, 0, 0, 1, 1])

    References
    ----------
    Tsiatas (2012), dissertation, chapter 6.
    """
    sizes = [checks.count("sizes", size, most=2**26) for size in sizes]
    p, q = (checks.fraction(*named, zero=True, one=True) for named in (("p", p), ("q", q)))
    if not 0 < (n := sum(sizes)) <= 2**26:
        raise ValueError(f"sizes must sum to between 1 and {2**26:,} nodes, not {n:,}")
    random, planted = checks.generator(rng), np.repeat(np.arange(len(sizes)), sizes)
    d = np.ones(n) if propensities is None else checks.numbers("propensities", propensities)
    if d.shape != (n,) or not (0 <= d.min() <= d.max() < 1e100):
        raise ValueError(f"propensities must be {n} finite numbers that are not negative")
    inner = (np.bincount(planted, d) ** 2).sum()
    expected = min(p * inner + q * (d.sum() ** 2 - inner), n**2) / 2
    checks.result_size(60 * expected, f"about {expected:.2g} edges", "lower p, q or sizes")
    # Within a class the propensities differ by a factor 2 at most, so thinning wastes little.
    classes = np.minimum(np.frexp(d.max())[1] - np.frexp(d)[1], _MAX_CLASS)
    pools = [(np.arange(n), q, False)]
    pools += [(block, p, True) for block in np.split(np.arange(n), np.cumsum(sizes)[:-1])]
    ends = []
    for nodes, rate, within in pools:
        groups = [nodes[classes[nodes] == c] for c in np.unique(classes[nodes])]
        for first, second in combinations_with_replacement(groups, 2):
            ceiling = min(1.0, rate * d[first].max() * d[second].max())
            u, v = _pairs(first, second, ceiling, random)
            keep = random.random(len(u)) * ceiling < rate * d[u] * d[v]
            keep &= (planted[u] == planted[v]) == within
            ends.append(np.sort([u[keep], v[keep]], axis=0).astype(np.int32))
    return from_records(Edges(Labels(n), *np.hstack(ends)), directed=False), planted
