"""Green values and effective resistances (Chung and Zhao 2010)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.checks import Rng
from .._support.errors import ConvergenceError
from ..connections.connection import Connection
from ..graph.derived import components
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import labels_of
from ..linear.precision import fits_single_precision
from ..linear.tuning import RELAXATION_MIN_TELEPORT
from ..results.edge_scores import EdgeScores
from .connection_green import connection_scores
from .direct import pushed_resistances, solved_resistances
from .exact import exact_resistances
from .pairs import NodePairs, Pairs, resolve_pairs, without_loops
from .sketch import sketched_resistances

if TYPE_CHECKING:
    from distributed import Client

GreenMethod: TypeAlias = Literal["auto", "exact", "push", "solve", "sketch"]
# A push needs a damping below 1.
ResistanceMethod: TypeAlias = Literal["auto", "exact", "solve", "sketch"]

EXACT_NODES = 2000  # up to here "auto" can afford a dense inverse
_FEW_PAIRS = 100  # up to here one query for each pair is cheaper than a sketch
_MOST_SOLVES = 5000  # on a graph small enough for a dense inverse, this many take seconds
_REL_ERROR = 0.3
_LEAST_ERROR = 1e-9  # the iterative methods' bounds leave out rounding


def _iterative_method(graph: Graph, n_pairs: int, damping: float) -> GreenMethod:
    if n_pairs > _FEW_PAIRS:
        return "sketch"
    return (
        "push"
        if 1 - damping > RELAXATION_MIN_TELEPORT and fits_single_precision(graph)
        else "solve"
    )


def _plan(
    graph: Graph,
    n_rows: int,
    n_pairs: int,
    damping: float,
    method: GreenMethod,
    rel_error: float,
    failure_probability: float,
    n_projections: int | None,
) -> tuple[GreenMethod, float, float, int | None]:
    """The last four arguments, checked and with "auto" decided. A dense inverse has `n_rows`."""
    rel_error = checks.fraction("rel_error", rel_error)
    risk = checks.fraction("failure_probability", failure_probability)
    if n_projections is not None:
        n_projections = checks.count("n_projections", n_projections)
        sketches = method in ("auto", "sketch")
        checks.ignored("n_projections", not sketches, Message("unless ", Advice(method="sketch")))
        checks.ignored(
            "rel_error", sketches and rel_error != _REL_ERROR, "when n_projections is given"
        )
    if method == "auto" and n_projections is not None:
        method = "sketch"
    elif method == "auto":
        method = "exact" if n_rows <= EXACT_NODES else _iterative_method(graph, n_pairs, damping)
    if method != "exact" and rel_error < _LEAST_ERROR:
        raise ValueError(
            Message(f"rel_error must be at least {_LEAST_ERROR:g}, unless ", Advice(method="exact"))
        )
    return method, rel_error, risk, n_projections


def _edge_scores(
    graph: Graph,
    pairs: Pairs,
    damping: float,
    method: GreenMethod,
    rel_error: float,
    failure_probability: float,
    n_projections: int | None,
    rng: Rng,
    **running: Any,
) -> EdgeScores:
    automatic, options = method == "auto", (method, rel_error, failure_probability, n_projections)
    n_pairs = len(pairs.sources)
    method, rel_error, risk, n_projections = _plan(graph, graph.n_nodes, n_pairs, damping, *options)
    values, wanted = np.zeros(len(pairs.sources)), pairs.sources != pairs.targets
    if damping == 1:
        apart = components(graph)[pairs.sources] != components(graph)[pairs.targets]
        values[apart], wanted = np.inf, wanted & ~apart
    error = 0.0
    if wanted.any():
        proper = pairs.select(wanted)
        if method == "exact":
            found, error = exact_resistances(graph, proper, damping)
            if automatic and not error <= rel_error and rel_error >= _LEAST_ERROR:
                # These never subtract weights, so they keep digits that the inverse loses.
                method = "solve" if len(proper.sources) <= _MOST_SOLVES else "sketch"
        if method in ("push", "solve"):
            direct = pushed_resistances if method == "push" else solved_resistances
            settings = damping, rel_error, running["threads"], running["progress"]
            found, error = direct(graph, proper, *settings), rel_error
        elif method == "sketch":
            plan = (rel_error, risk, n_projections, checks.stream_key(rng))
            found, error = sketched_resistances(graph, proper, damping, *plan, **running)
        # A Green value is 1 - damping times the resistance; damping 1 asks for the resistance.
        values[wanted] = found * (1 - damping or 1)
    result = EdgeScores(labels_of(graph), pairs[:2], values, float(error), method)
    if method == "exact" and not error <= rel_error:
        raise ConvergenceError(
            Message(
                "rounding may exceed ",
                Advice(rel_error=rel_error),
                ": the weights span too many orders of magnitude for double precision",
            ),
            result,
        )
    return result


def green_values(
    graph: GraphLike | Connection,
    *,
    method: GreenMethod = "auto",
    pairs: NodePairs | None = None,
    rel_error: float = _REL_ERROR,
    failure_probability: float = 0.01,
    n_projections: int | None = None,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
    client: Client | None = None,
) -> EdgeScores:
    """Rank edges by how much PageRank differs across them; bridges rank high.

    The Green value is ``g(u, v) = pr_u(u) / d(u) - pr_u(v) / d(v) + pr_v(v) / d(v) - pr_v(u) /
    d(u)``, where ``pr_u`` is PageRank personalized to u and d is the degree. Every value is within
    a factor 1 ± the result's `rel_error` of the true one. That bound is proved, apart from
    rounding, for "push", "solve" and "sketch". For "exact" it is an estimate of the rounding.

    On a `Connection` of dimension k, an edge's value is the spectral norm of the k x k matrix that
    the same formula gives, with the edge's rotation comparing its ends. The limits below count
    each node k times, and a pair costs k queries. Pairs must be neighbours; of parallel edges, a
    pair gets the highest value. `client` does not apply.

    Parameters
    ----------
    graph : undirected Graph or Connection, or anything Graph accepts
        The graph.
    method : {"auto", "exact", "push", "solve", "sketch"}
        "exact" inverts a dense matrix of up to 10,000 nodes. "push" makes a local query for each
        pair, and "solve" a global one. "sketch" solves O(log(m) / rel_error²) linear systems in O(m
        + n) memory, and may miss its bound with `failure_probability`. "auto" is "exact" up to
        2,000 nodes, and beyond that "push" for up to 100 pairs and "sketch" for more. It uses
        "solve" in place of "push" if the damping is 0.98 or more, or if the weights span over six
        orders of magnitude. Where rounding spoils "exact", it uses "solve" for up to 5,000 pairs
        and "sketch" for more.
    pairs : list of (node, node), optional
        The pairs to score, which need not be neighbours. By default, all edges.
    rel_error : float in (0, 1)
        The relative error allowed in each value. Only "exact" accepts one below 1e-9.
    failure_probability : float in (0, 1)
        The probability with which "sketch" may exceed `rel_error`.
    n_projections : int, optional
        The number of random projections in the sketch, rounded up to a multiple of 16. It fixes the
        cost instead of the error. The result's `rel_error` then gives the proved bound; typical
        errors are far smaller.
    damping : float in [0, 1)
        The probability that the walk follows an edge instead of restarting.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.
    client : distributed.Client, optional
        A Dask client, whose workers then compute the sketch.

    Returns
    -------
    EdgeScores
        The Green value of each edge or pair, with a bound on the relative error.

    Examples
    --------
    >>> pr.green_values(pr.karate_club(), pairs=[(0, 11), (0, 1)]).values.round(3).tolist()
    [0.15, 0.027]

    References
    ----------
    Chung and Zhao (2010), sections 3 to 5: Theorem 3 and the algorithm ApproximateGreen.
    """
    damping = checks.damping(damping)
    checks.choice("method", method, get_args(GreenMethod))
    if isinstance(graph, Connection):
        if client is not None:
            raise ValueError("client does not apply to a Connection; use threads")
        if pairs is not None and not isinstance(pairs, np.ndarray):
            pairs = list(pairs)
        n_pairs = graph.n_edges if pairs is None else len(pairs)
        options = method, rel_error, failure_probability, n_projections
        checked = _plan(graph.graph, graph.n_nodes * graph.dimension, n_pairs, damping, *options)
        return connection_scores(graph, pairs, damping, *checked, rng, threads, progress)
    graph = as_graph(graph, undirected="green_values")
    chosen = resolve_pairs(graph, pairs)
    for end in chosen[:2] if pairs is not None else ():
        if len(lonely := end[graph.degrees[end] == 0]):
            node = labels_of(graph).take(lonely[:1]).item()
            raise ValueError(f"pairs: node {node!r} has no edges, so it has no Green value")
    plan = (method, rel_error, failure_probability, n_projections, rng)
    running: dict[str, Any] = {"threads": threads, "progress": progress, "client": client}
    return _edge_scores(graph, chosen, damping, *plan, **running)


def effective_resistances(
    graph: GraphLike,
    *,
    method: ResistanceMethod = "auto",
    pairs: NodePairs | None = None,
    rel_error: float = _REL_ERROR,
    failure_probability: float = 0.01,
    n_projections: int | None = None,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
    client: Client | None = None,
) -> EdgeScores:
    """Return each edge's effective resistance, with weights as conductances.

    This is the limit of the Green value divided by 1 - damping, as the damping tends to 1. The
    options and the guarantee are those of `green_values`, with "solve" in place of "push". Where a
    small spectral gap would make solves slow, an approximate Cholesky factor with a few entries per
    edge is made and kept with the graph; a solve then takes some tens of passes. Proving
    `rel_error` for all of a million edges takes some hundreds of solves, while `n_projections=32`
    already gives a typical error of a few per cent. Nodes in different components are infinitely
    far apart.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    method : {"auto", "exact", "solve", "sketch"}
        "exact" inverts a dense matrix, "solve" solves a linear system for each pair, and "sketch"
        uses random projections. "auto" chooses as in `green_values`.
    pairs : list of (node, node), optional
        The pairs to score, which need not be neighbours. By default, all edges.
    rel_error : float in (0, 1)
        The relative error allowed in each value. Only "exact" accepts one below 1e-9.
    failure_probability : float in (0, 1)
        The probability with which "sketch" may exceed `rel_error`.
    n_projections : int, optional
        The number of random projections in the sketch, rounded up to a multiple of 16. It fixes the
        cost instead of the error. The result's `rel_error` then gives the proved bound; typical
        errors are far smaller.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.
    client : distributed.Client, optional
        A Dask client, whose workers then compute the sketch.

    Returns
    -------
    EdgeScores
        The resistance of each edge or pair, with a bound on the relative error.

    Examples
    --------
    >>> round(float(pr.effective_resistances(pr.karate_club()).values.sum()), 6)
    33.0

    References
    ----------
    Chung and Zhao (2010), sections 3 to 5; for approximate Cholesky, Gao, Kyng and Spielman (2023).
    """
    graph = as_graph(graph, undirected="effective_resistances")
    checks.choice("method", method, get_args(ResistanceMethod))
    plan = (method, rel_error, failure_probability, n_projections, rng)
    running: dict[str, Any] = {"threads": threads, "progress": progress, "client": client}
    return _edge_scores(without_loops(graph), resolve_pairs(graph, pairs), 1.0, *plan, **running)
