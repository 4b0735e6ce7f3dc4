"""The peers' own graph objects, and their global PageRank set to aim at an L1 error of 1e-10."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
import scipy.sparse as sp
from scipy.sparse.linalg import bicgstab, cg

import pagerank as pr

from . import limits, store

TOL = 1e-10
KRYLOV, POWER = "SciPy cg or bicgstab", "SciPy power loop"
GRAPH_MATE = "graph-mate"
GRAPH_MATE_STEPS = (1e-4, 1e-5, 1e-6, 1e-7)  # changes at which to stop; float32 allows little less
GRAPH_MATE_ITERATIONS = 200
MAX_ITERATIONS = 10**6  # the time limit comes first
SEARCH_LIMITS = 2.5  # checking each iterate about doubles the time of a run


def edge_list(graph: pr.Graph) -> sp.coo_array:
    return sp.coo_array(graph.to_scipy() if graph.directed else sp.triu(graph.to_scipy()))


def networkit_arguments(graph: pr.Graph) -> dict[str, Any]:
    entries = edge_list(graph)
    ends = entries.row.astype(np.uint64), entries.col.astype(np.uint64)
    data = (entries.data, ends) if graph.weighted else ends
    return {
        "inputData": data,
        "n": graph.n_nodes,
        "weighted": graph.weighted,
        "directed": graph.directed,
    }


@lru_cache(maxsize=1)
def build(side: str, graph: pr.Graph) -> Any:
    if side == "NetworKit":
        import networkit

        return networkit.GraphFromCoo(**networkit_arguments(graph))
    if side == "igraph":
        import igraph

        entries = edge_list(graph)
        attributes = {"weight": entries.data.tolist()} if graph.weighted else {}
        pairs = zip(entries.row.tolist(), entries.col.tolist(), strict=True)
        return igraph.Graph(graph.n_nodes, list(pairs), graph.directed, edge_attrs=attributes)
    if side == GRAPH_MATE:  # it ranks only directed graphs without weights
        import graph_mate

        arcs = np.column_stack(graph.to_scipy().nonzero()).astype(np.uint32)
        return graph_mate.DiGraph.from_numpy(arcs, graph_mate.Layout.Sorted)
    if side == "GraphBLAS":
        import graphblas

        return graphblas.io.from_scipy_sparse(sp.csr_array(graph.to_scipy().T, copy=True))
    if side in (KRYLOV, POWER):
        return sp.csr_array((sp.diags_array(1 / _divisors(graph)) @ graph.to_scipy()).T)
    return graph.to_networkx() if side == "NetworkX" else sp.csr_matrix(graph.to_scipy(), copy=True)


def _divisors(graph: pr.Graph) -> np.ndarray:
    return np.where(graph.degrees > 0, graph.degrees, 1.0)


def _residual(walked: np.ndarray, x: np.ndarray, damping: float) -> float:
    """The L1 change that one step makes to x. Divided by 1 - damping, it bounds the error."""
    following = damping * walked
    return float(np.abs(following + (1 - following.sum()) / len(x) - x).sum())


def _krylov(graph: pr.Graph, walk: sp.csr_array, damping: float) -> Callable[[], Any]:
    """Jacobi cg if undirected and bicgstab if not, for the fewest iterations that prove TOL."""
    ones = np.ones(graph.n_nodes)
    if graph.directed:
        # From zero, the first residual is a left eigenvector of a walk without sinks, on which
        # bicgstab breaks down.
        method, scale, options = bicgstab, 1.0, {"x0": ones}
        system = sp.csr_array(sp.diags_array(ones) - damping * walk)
    else:
        method, scale = cg, _divisors(graph)
        options = {"M": sp.diags_array(1 / scale)}
        system = sp.csr_array(sp.diags_array(scale) - damping * graph.to_scipy())

    def scores(y: np.ndarray) -> np.ndarray:
        x = scale * y
        return x / x.sum()

    def solve(count: int, callback: Any = None) -> np.ndarray:
        return scores(method(system, ones, rtol=0, maxiter=count, callback=callback, **options)[0])

    def search() -> dict[str, int]:
        count, deadline = 0, time.perf_counter() + SEARCH_LIMITS * limits.seconds

        def check(y: np.ndarray) -> None:
            nonlocal count
            count, x = count + 1, scores(y)
            # A run that has broken down gives NaN and stops too. Its error then shows the failure.
            if not _residual(walk @ x, x, damping) > TOL * (1 - damping):
                raise StopIteration
            if time.perf_counter() > deadline:
                raise limits.TooSlow

        with suppress(StopIteration):
            solve(MAX_ITERATIONS, check)
        return {"count": count}

    try:
        key = f"iterations-{store.fingerprint(graph)}-{method.__name__}-{damping}"
        count = int(store.arrays(f"{key}-{scipy.__version__}", search)["count"])
    except limits.TooSlow:
        count = MAX_ITERATIONS
    return lambda: (solve(count), count)


def _graphblas(graph: pr.Graph, inward: Any, damping: float, step: float) -> tuple[Any, int]:
    from graphblas import Vector, binary, semiring, unary

    n, change, count = graph.n_nodes, 1.0, 0
    product = semiring.plus_times if graph.weighted else semiring.plus_second
    shares = Vector.from_dense(damping / _divisors(graph))
    linked = Vector.from_dense(damping * (graph.degrees > 0))
    x, following, sent = Vector.from_dense(np.full(n, 1 / n)), Vector(float, n), Vector(float, n)
    while change > step:
        sent << x.ewise_mult(shares, binary.times)
        following[:] << (1 - x.inner(linked).new().value) / n
        following(binary.plus) << inward.mxv(sent, product)
        x(binary.minus) << following
        x << x.apply(unary.abs)
        x, following, change, count = following, x, x.reduce().new().value, count + 1
    return x.to_dense(), count


def _power(walk: sp.csr_array, damping: float, step: float) -> tuple[Any, int]:
    x, change, count = np.full(walk.shape[0], 1 / walk.shape[0]), 1.0, 0
    while change > step:
        following = damping * (walk @ x)
        following += (1 - following.sum()) / len(x)
        x, change, count = following, np.abs(following - x).sum(), count + 1
    return x, count


def _networkit(network: Any, damping: float, step: float) -> Any:
    from networkit import centrality

    sinks = centrality.SinkHandling.DistributeSinks
    run = centrality.PageRank(network, damping, step, distributeSinks=sinks)
    run.norm = centrality.Norm.L1_NORM
    return run.run().scores(), run.numberOfIterations()


@lru_cache(maxsize=1)
def graph_mate_solver(graph: pr.Graph, damping: float) -> tuple[Callable[[], Any], float]:
    """The call that stops soonest within twice graph-mate's least error, and the call's error.

    graph-mate lets the mass of sinks vanish. With a uniform restart that only scales the vector,
    so dividing by the sum gives PageRank.
    """
    network, n = build(GRAPH_MATE, graph), graph.n_nodes

    def solve(step: float) -> tuple[np.ndarray, int]:
        result = network.page_rank(
            max_iterations=GRAPH_MATE_ITERATIONS, tolerance=step, damping_factor=damping
        )
        known = result.scores()  # it knows no node beyond the last that has an edge
        scores = np.full(n, (1 - damping) / len(known))
        scores[: len(known)] = known
        return scores / scores.sum(), result.ran_iterations

    errors = {step: error(solve(step)[0], graph, damping) for step in GRAPH_MATE_STEPS}
    step = max(step for step in errors if errors[step] <= 2 * min(errors.values()))
    return lambda: solve(step), errors[step]


def solver(side: str, graph: pr.Graph, damping: float) -> Callable[[], Any]:
    """A call that returns the peer's scores and its iterations, if it tells them.

    Power iterations stop on the step that proves TOL.
    """
    network, step = build(side, graph), TOL * (1 - damping) / damping
    if side == KRYLOV:
        return _krylov(graph, network, damping)
    weights = "weight" if graph.weighted else None
    return {
        "igraph": lambda: (network.pagerank(damping=damping, weights=weights), None),
        "NetworKit": lambda: _networkit(network, damping, step),
        POWER: lambda: _power(network, damping, step),
        "GraphBLAS": lambda: _graphblas(graph, network, damping, step),
    }[side]


@lru_cache(maxsize=2)
def reference(graph: pr.Graph, damping: float) -> np.ndarray:
    """A vector within 1e-12, whose residual SciPy checks."""

    def solve() -> dict[str, np.ndarray]:
        x = pr.pagerank(pr.Graph(graph), damping=damping, tol=1e-12).to_numpy()
        assert _residual(x / _divisors(graph) @ graph.to_scipy(), x, damping) < 1e-12
        return {"scores": x}

    return store.arrays(f"reference-{store.fingerprint(graph)}-{damping}", solve)["scores"]


def error(scores: Any, graph: pr.Graph, damping: float) -> float:
    if hasattr(scores, "items") and not isinstance(scores, pr.Scores):
        scores = [score for _, score in sorted(scores.items())]
    return float(np.abs(np.asarray(scores) - reference(graph, damping)).sum())
