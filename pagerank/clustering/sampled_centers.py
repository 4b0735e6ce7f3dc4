"""PageRank-ClusteringA and B (Tsiatas 2012, chapter 3), which draw their centres at random.

Few graphs meet the printed conditions, and k random centres fall into k different clusters of equal
volume with a chance of only k! / k^k. So where the printed search accepts nothing, we pool the
random centres, group them by their PageRank vectors, and move each group's centre to the centre of
mass of the nodes nearest to it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError, warn
from .._support.parallel import Report, blocks
from ..graph.derived import unlabelled
from ..graph.graph import Graph
from ..linear.precision import tightest_tol
from ..ranking.many import pagerank_rows
from ..results.clustering import Clustering, group_weights, modularity
from ..spectral.spectrum import Spectrum
from .centers import highest_members
from .distance import BATCH_ENTRIES, nearest_centers
from .kmeans import cluster_directions
from .variances import Method, damping_for, roots, spectrum_of, variances

_SETS_PER_LOG = 4  # this many sets of centres are drawn, times log n
_EXACT_TOL = 1e-10
_TOL_PER_EPSILON = 1e-4  # keeps the solver's error far below the slack of the acceptance test
_MAX_POOL = 2000  # centres, unless k is larger; their inner products form a dense matrix
_MAX_MOVES = 10  # of the centres to their clusters' centres of mass


@dataclass(frozen=True)
class _Search:
    graph: Graph  # unlabelled
    k: int
    method: Method
    epsilon: float
    spectrum: Spectrum
    random: np.random.Generator
    threads: int | None
    report: Report

    def solving(self, damping: float) -> dict[str, Any]:
        tol = _EXACT_TOL if self.method == "exact" else self.epsilon * _TOL_PER_EPSILON
        return {"damping": damping, "tol": max(tol, tightest_tol(damping)), "threads": self.threads}

    @property
    def n_sets(self) -> int:
        return math.ceil(_SETS_PER_LOG * math.log(self.graph.n_nodes + 1))

    def draw(self, count: int) -> np.ndarray:
        shares = self.graph.degrees / self.graph.degrees.sum()
        count = min(count, int(np.count_nonzero(shares)))
        return self.random.choice(len(shares), count, replace=False, p=shares)

    def nearest(self, seeds: np.ndarray, damping: float) -> tuple[np.ndarray, float, float]:
        """`nearest_centers` for the PageRank vectors of these nodes or rows of distributions."""
        centers = pagerank_rows(self.graph, seeds, **self.solving(damping))
        found = nearest_centers(self.graph, centers, self.spectrum, **self.solving(damping))
        if self.report:
            self.report(1)
        return found

    def failed_conditions(self, damping: float) -> list[str]:
        phi, psi = variances(self.spectrum, damping)
        least, failed = self.k - 2 - self.epsilon, []
        if phi > self.epsilon:
            failed.append(f"phi is {phi:.3g}, above epsilon")
        if psi <= least:
            failed.append(f"psi is {psi:.3g}, not above k - 2 - epsilon = {least:.3g}")
        return failed

    def as_printed(self, damping: float) -> tuple[np.ndarray, np.ndarray] | None:
        """The groups and centres of least mu among the random sets that pass the test."""
        phi, psi = variances(self.spectrum, damping)
        best, least = None, math.inf
        for _ in range(self.n_sets):
            seeds = self.draw(self.k)
            groups, mu, spread = self.nearest(seeds, damping)
            passes = max(abs(mu - phi), abs(spread - psi)) <= self.epsilon
            if passes and mu < least and len(np.unique(groups)) == self.k:
                best, least = (groups, seeds), mu
        return best

    def points(self, pool: np.ndarray, damping: float) -> np.ndarray:
        """The k principal coordinates of (pr(pr(v)) - pi) D^-1/2, for the nodes of the pool.

        The walk is reversible, so the inner product for u and v is entry v of PageRank applied
        four times to u, over pi(v), less 1. Only a batch of whole vectors is ever held.
        """
        products, degrees = np.empty((len(pool), len(pool))), self.graph.degrees
        for batch in blocks(len(pool), max(BATCH_ENTRIES // len(degrees), 1)):
            rows = pool[batch]
            for _ in range(4):
                rows = pagerank_rows(self.graph, rows, **self.solving(damping))
            products[batch] = rows[:, pool] / (degrees[pool] / degrees.sum()) - 1
            if self.report:
                self.report(1)
        values, vectors = np.linalg.eigh((products + products.T) / 2)
        return vectors[:, -self.k :] * np.sqrt(values[-self.k :].clip(0))

    def refined(self, damping: float) -> np.ndarray:
        """Always k groups."""
        k, degrees = self.k, self.graph.degrees
        pool = self.draw(min(k * self.n_sets, max(k, _MAX_POOL)))
        start = cluster_directions(self.points(pool, damping), np.ones(len(pool)), k, self.random)
        groups = np.full(len(degrees), -1)
        groups[pool] = start.groups
        for _ in range(_MAX_MOVES):
            masses = (groups == np.arange(k)[:, None]) * degrees
            masses /= masses.sum(axis=1, keepdims=True)
            before, groups = groups, self.nearest(masses, damping)[0]
            while len(empty := np.flatnonzero(np.bincount(groups, degrees, k) == 0)):
                groups[pool[start.representatives()[empty]]] = empty
            if np.array_equal(before, groups):
                break
        return groups


def _kth_eigenvalue(spectrum: Spectrum, k: int) -> float:
    """The walk's k-th largest. The spectrum leaves out the first, and may be an estimate."""
    order = np.argsort(-spectrum.values)
    at = int(np.searchsorted(spectrum.counts[order].cumsum(), k - 1.5))  # the count nearest k - 1
    return float(spectrum.values[order[min(at, len(order) - 1)]]) if len(order) else 0.0


def by_sampling(
    graph: Graph,
    k: int,
    damping: float | None,
    method: Method,
    epsilon: float,
    random: np.random.Generator,
    threads: int | None,
    report: Report,
) -> Clustering:
    if (linked := np.count_nonzero(graph.degrees)) < k:
        cause = f" draws {k} centres from the nodes with edges, but there are {linked}; use "
        raise ConvergenceError(Message(Advice(method=method), cause, Advice(method="auto")), None)
    spectrum = spectrum_of(graph, method, random)
    search = _Search(unlabelled(graph), k, method, epsilon, spectrum, random, threads, report)
    dampings = roots(spectrum).tolist() if damping is None else [damping]
    dampings.sort(key=lambda value: variances(spectrum, value)[0])
    for tried in dampings:
        if not search.failed_conditions(tried) and (found := search.as_printed(tried)):
            return Clustering(graph, *found, method, tried)

    reason = "phi has no turning point"
    if dampings:
        closest = min(dampings, key=lambda value: len(search.failed_conditions(value)))
        reason = f"at damping {closest:.3g}, " + (
            " and ".join(search.failed_conditions(closest))
            or "no random set of centres gave k clusters with mu and psi within epsilon"
        )
    if damping is None:
        dampings.append(damping_for(_kth_eigenvalue(spectrum, k)))
    groups, best = max(
        ((search.refined(tried), tried) for tried in dampings),
        key=lambda found: modularity(*group_weights(graph, found[0])),
    )
    warn(
        Message(
            "the dissertation's conditions for ",
            Advice(method=method),
            " fail with ",
            Advice(epsilon=epsilon),
            f": {reason}. The clusters come from refined centres at damping {best:.3g}",
        )
    )
    centers = highest_members(graph, groups, threads)
    return Clustering(graph, groups, centers, f"{method}, refined", best)
