"""PageRank by sampling random walks (Borgs, Brautbar, Chayes and Teng 2012)."""

from __future__ import annotations

import math

import numpy as np

from pagerank_core._local.walks import walk_ends
from pagerank_core._support.alias import AliasTable, single_row

from .._support import checks
from .._support.checks import Rng
from .._support.parallel import blocks, map_work
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import cached, csr_of, labels_of
from ..graph.selection import Seeds, seed_weights
from ..results.scores import Scores

# Each block of walks has its own random stream, so the result does not depend on the threads.
_WALKS_PER_STREAM = 2**16
_MAX_WALKS = 10**11  # More would run for hours, and a solve is then the better way.
_MAX_ERROR = 2.0  # No two distributions are further apart in the L1 norm.
_MIN_SLACK = 1 + 1e-6  # Nearer to 1, the Chernoff exponent is lost in cancellation.
_MIN_EXPONENT = 1e-300  # An exponent that rounds to 0 must end in the error for too many walks.


def edge_table(graph: Graph) -> AliasTable:
    """The alias table for choosing a neighbour by weight."""
    return cached(
        graph, AliasTable, lambda: AliasTable(csr_of(graph).indptr, csr_of(graph).weights)
    )


def _sample(
    graph: Graph,
    seeds: Seeds,
    walks: float,
    damping: float,
    rng: Rng,
    threads: int | None,
    progress: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes where some walk stopped, and the share of the walks that stopped at each."""
    if not walks <= _MAX_WALKS:
        raise ValueError(
            f"this accuracy takes {walks:.2g} walks, over the limit {_MAX_WALKS:.0e}; use pagerank"
        )
    nodes, table = None, None
    if seeds is not None:
        nodes, weights = seed_weights(labels_of(graph), seeds)
        table = single_row(weights)
    if not graph.n_nodes:
        return np.empty(0, np.int32), np.empty(0)
    count, key, edges = math.ceil(walks), checks.stream_key(rng), edge_table(graph)

    def walk(_: None, part: range) -> np.ndarray:
        return walk_ends(csr_of(graph), edges, nodes, table, damping, len(part), key, part.start)[0]

    parts = blocks(count, _WALKS_PER_STREAM)
    ends = map_work(walk, None, parts, threads=threads, progress=progress, unit="walks")
    if count < graph.n_nodes:
        reached, visits = np.unique(np.concatenate(list(ends)), return_counts=True)
        return reached, visits / count
    visits = np.zeros(graph.n_nodes, np.int64)
    for part in ends:
        np.add.at(visits, part, 1)
    reached = np.flatnonzero(visits).astype(np.int32)
    return reached, visits[reached] / count


def _sampling_error(outcomes: float, walks: float, failure_probability: float) -> float:
    """Bound the L1 error of the frequencies of so many outcomes, except with that probability.

    A frequency with mean p is off by at most sqrt(p / walks) on average. By Cauchy-Schwarz these
    sum to at most sqrt(outcomes / walks). One walk changes the L1 error by at most 2 / walks, so
    by McDiarmid's inequality it exceeds its mean by x with probability <= exp(-walks x² / 2).
    """
    return math.sqrt(outcomes / walks) + math.sqrt(2 * math.log(1 / failure_probability) / walks)


def monte_carlo_pagerank(
    graph: GraphLike,
    seeds: Seeds,
    *,
    epsilon: float = 1e-4,
    delta: float = 0.1,
    failure_probability: float = 0.01,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """Estimate personalized PageRank by where random walks stop.

    With probability at least 1 - `failure_probability`, every node's estimate lies between
    ``(1 - delta) p - epsilon`` and ``(1 + delta) p + epsilon``, where p is its exact score, and the
    L1 error is within `error`. It takes ``3 ln(4 n / failure_probability) / (epsilon delta)``
    walks.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    seeds : node, collection of nodes, mapping from node to weight, or None for all nodes
        Where the walks start.
    epsilon : float in (0, 1]
        The additive error. Unlike a push's epsilon, it is not per unit of degree.
    delta : float in (0, 1]
        The multiplicative error.
    failure_probability : float in (0, 1)
        The largest probability that the guarantee fails.
    damping : float in [0, 1)
        The probability of following an edge.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Scores
        The estimates. A node at which no walk stopped scores 0.

    Examples
    --------
    >>> scores = pr.monte_carlo_pagerank(pr.karate_club(), 0, epsilon=1e-3, rng=0)
    >>> round(scores[0], 1)
    0.3

    References
    ----------
    Chung, *A brief survey of PageRank algorithms*, section 3.4, algorithm ApproximatePRaccess.
    """
    graph, damping = as_graph(graph, follows_direction=True), checks.damping(damping)
    epsilon = checks.fraction("epsilon", epsilon, one=True)
    delta = checks.fraction("delta", delta, one=True)
    # Half of the failure probability is for the bounds at the nodes, and half for the L1 error.
    risk = checks.fraction("failure_probability", failure_probability) / 2
    # By Chernoff's bound, an estimate of p misses by x = delta p + epsilon with probability at most
    # 2 exp(-walks x² / (2 p + x)). Since 2 p + x <= 3 x / delta and x >= epsilon, that is at most
    # 2 exp(-walks epsilon delta / 3). This many walks make it risk / n for each of the n nodes.
    walks = 3 * math.log(2 * max(graph.n_nodes, 1) / risk) / epsilon / delta
    reached, shares = _sample(graph, seeds, walks, damping, rng, threads, progress)
    error = min(_MAX_ERROR, _sampling_error(graph.n_nodes, walks, risk))
    return Scores(labels_of(graph), reached, shares, error, "monte-carlo")


def significant_nodes(
    graph: GraphLike,
    threshold: float,
    *,
    slack: float = 2,
    failure_probability: float = 0.01,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """Find the nodes of high global PageRank by sampling walks.

    With probability at least 1 - `failure_probability`, the result stores an estimate for every
    node whose PageRank is at least `threshold`, and for none below threshold / slack. The number of
    walks grows as log(1 / threshold) / threshold and does not depend on the graph. On a weighted
    graph, the first call also reads every edge once, to build the table from which steps are drawn.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    threshold : float in (0, 1]
        The score from which a node must be found, on the scale where all scores sum to 1.
    slack : float above 1
        Nodes between ``threshold / slack`` and `threshold` may or may not be returned. A slack
        nearer 1 takes more walks.
    failure_probability : float in (0, 1)
        The largest probability that the guarantee fails.
    damping : float in [0, 1)
        The probability of following an edge.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Scores
        The estimated PageRank of the nodes that were found. No other node is stored.

    Examples
    --------
    >>> list(pr.significant_nodes(pr.karate_club(), 0.09, slack=1.2, rng=0))
    [0, 33]

    References
    ----------
    Chung, *A brief survey of PageRank algorithms*, section 3.4, on significant PageRank.
    """
    graph, damping = as_graph(graph, follows_direction=True), checks.damping(damping)
    threshold = checks.fraction("threshold", threshold, one=True)
    risk = checks.fraction("failure_probability", failure_probability) / 2
    if not _MIN_SLACK < checks.real("slack", slack) < math.inf:
        raise ValueError(f"slack must be finite and greater than 1, not {slack}")
    # A node is kept if its share reaches a = line * threshold. By Chernoff's bound, a node with
    # PageRank p falls on the wrong side with probability at most exp(-walks (p - a + a ln(a / p))).
    # This line makes the exponent the same at p = threshold and at p = threshold / slack.
    line = (1 - 1 / slack) / math.log(slack)
    exponent = threshold * (1 - line + line * math.log(line))
    # At most 1 / threshold nodes must be kept. For those that must not, the bound falls at least
    # in proportion to p, so together they count as slack / threshold nodes at the limit.
    walks = math.log((1 + slack) / threshold / risk) / max(exponent, _MIN_EXPONENT)
    reached, shares = _sample(graph, None, walks, damping, rng, threads, progress)
    kept = shares >= line * threshold
    # Let e be the L1 error on the kept nodes. The others hold at most 1 - sum(kept shares) + e.
    # The kept nodes are among the at most slack / threshold with p >= threshold / slack, a set
    # that does not depend on the walks, so its sampling error bounds e.
    error = 1 - shares[kept].sum() + 2 * _sampling_error(slack / threshold, walks, risk)
    return Scores(
        labels_of(graph), reached[kept], shares[kept], min(_MAX_ERROR, float(error)), "significant"
    )
