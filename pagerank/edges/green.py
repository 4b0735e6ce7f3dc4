"""Green values and effective resistances (Chung and Zhao 2010)."""

from typing import Any

import numpy as np

from pagerank_core.batch import push_pairs

from .. import _checks
from .._checks import Rng
from .._errors import ConvergenceError
from .._parallel import blocks, map_work
from ..graph.derived import components
from ..graph.graph import Graph, GraphLike, as_graph
from ..results.edge_scores import EdgeScores
from .exact import exact_resistances
from .pairs import Pairs, resistance_bounds, resolve_pairs, without_loops
from .sketch import sketched_resistances

_EXACT_NODES = 2000
_PUSHED_PAIRS = 100


def _pushed_resistances(
    graph: Graph, pairs: Pairs, damping: float, rel_error: float, **running: Any
) -> np.ndarray:
    """A push is off by at most epsilon at either end, and `known` bounds the value from below."""
    known, ceiling = resistance_bounds(graph, pairs, damping)
    epsilons = rel_error * (1 - damping) * known / 2

    def push_part(_: None, part: range) -> np.ndarray:
        push, at = graph._pushes.take(), slice(part.start, part.stop)
        gaps = push_pairs(push, pairs.sources[at], pairs.targets[at], epsilons[at], damping)
        graph._pushes.give(push)
        return gaps

    parts = blocks(len(known), max(1, min(256, len(known) // 16)))
    running["client"] = None
    gaps = np.concatenate(list(map_work(push_part, None, parts, **running, unit="pairs")))
    return np.clip(gaps / (1 - damping), known, np.maximum(ceiling, known))


def _edge_scores(
    graph: Graph,
    pairs: Pairs,
    damping: float,
    method: str,
    rel_error: float,
    failure_probability: float,
    n_projections: int | None,
    rng: Rng,
    **running: Any,
) -> EdgeScores:
    rel_error = _checks.fraction("rel_error", rel_error)
    risk = _checks.fraction("failure_probability", failure_probability)
    if n_projections is not None:
        n_projections = _checks.count("n_projections", n_projections)
    if method == "auto":
        small = graph.n_nodes <= _EXACT_NODES and n_projections is None
        method = "exact" if small else "sketch"
    values, wanted = np.zeros(len(pairs.sources)), pairs.sources != pairs.targets
    if damping == 1:
        apart = components(graph)[pairs.sources] != components(graph)[pairs.targets]
        values[apart], wanted = np.inf, wanted & ~apart
    error = 0.0
    if wanted.any():
        proper = pairs.select(wanted)
        if method == "exact":
            found, error = exact_resistances(graph, proper, damping)
        elif method == "push":
            found = _pushed_resistances(graph, proper, damping, rel_error, **running)
            error = rel_error
        else:
            plan = (rel_error, risk, n_projections, _checks.stream_key(rng))
            found, error = sketched_resistances(graph, proper, damping, *plan, **running)
        values[wanted] = found * (1 - damping or 1)
    result = EdgeScores(graph._labels, pairs[:2], values, float(error), method)
    if method == "exact" and not error <= rel_error:
        raise ConvergenceError(
            f"rounding may exceed rel_error={rel_error:g}: the weights span too many orders of "
            "magnitude for double precision",
            result,
        )
    return result


def green_values(
    graph: GraphLike,
    *,
    method: str = "auto",
    pairs: Any = None,
    rel_error: float = 0.3,
    failure_probability: float = 0.01,
    n_projections: int | None = None,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> EdgeScores:
    """Rank edges by how much PageRank differs across them; bridges rank high.

    g(u, v) = pr_u(u) / d(u) - pr_u(v) / d(v) + pr_v(v) / d(v) - pr_v(u) / d(u). Every value is
    within a factor 1 ± `rel_error` of the true one.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
    method : {"auto", "exact", "push", "sketch"}
        "exact" inverts a dense matrix of up to 10,000 nodes. "push" makes one local query for each
        pair. "sketch" solves O(log(m) / rel_error²) linear systems in O(m + n) memory, and may
        miss its bound with `failure_probability`. "auto" is "exact" up to 2,000 nodes, and beyond
        that "push" for up to 100 pairs and "sketch" for more.
    pairs : list of (node, node), optional
        All edges by default. The nodes need not be neighbours.
    rel_error, failure_probability : float in (0, 1)
    n_projections : int, optional
        Fix the sketch's cost instead, rounded up to a multiple of 16. The result's `rel_error`
        then says what that proves; typical errors are far smaller.
    damping : float in [0, 1)
    rng : seed or Generator, optional
    threads : int, optional
    progress : bool
    client : distributed.Client, optional
        Run the sketch on its workers.

    Examples
    --------
    >>> pr.green_values(pr.karate_club(), pairs=[(0, 11), (0, 1)]).values.round(3).tolist()
    [0.15, 0.027]
    """
    graph, damping = as_graph(graph, undirected="green_values"), _checks.damping(damping)
    _checks.choice("method", method, ("auto", "exact", "push", "sketch"))
    chosen = resolve_pairs(graph, pairs)
    for end in chosen[:2] if pairs is not None else ():
        if len(lonely := end[graph.degrees[end] == 0]):
            node = graph._labels.take(lonely[:1]).item()
            raise ValueError(f"pairs: node {node!r} has no edges, so it has no Green value")
    few = len(chosen.sources) <= _PUSHED_PAIRS and n_projections is None
    if method == "auto" and graph.n_nodes > _EXACT_NODES and few:
        method = "push"
    plan = (method, rel_error, failure_probability, n_projections, rng)
    running = {"threads": threads, "progress": progress, "client": client}
    return _edge_scores(graph, chosen, damping, *plan, **running)


def effective_resistances(
    graph: GraphLike,
    *,
    method: str = "auto",
    pairs: Any = None,
    rel_error: float = 0.3,
    failure_probability: float = 0.01,
    n_projections: int | None = None,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> EdgeScores:
    """Return each edge's effective resistance, with weights as conductances.

    This is the limit of the Green value over 1 - damping. The options and the guarantee are those
    of `green_values`, without "push". The sketch gets slower as the spectral gap shrinks, and
    proving `rel_error` for a million edges takes minutes; `n_projections=32` takes seconds.
    Nodes in different components are infinitely far apart.

    Examples
    --------
    >>> round(float(pr.effective_resistances(pr.karate_club()).values.sum()), 6)
    33.0
    """
    graph = as_graph(graph, undirected="effective_resistances")
    _checks.choice("method", method, ("auto", "exact", "sketch"))
    plan = (method, rel_error, failure_probability, n_projections, rng)
    running = {"threads": threads, "progress": progress, "client": client}
    return _edge_scores(without_loops(graph), resolve_pairs(graph, pairs), 1.0, *plan, **running)
