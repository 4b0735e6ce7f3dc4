"""The peers' own graph objects, and their global PageRank set to aim at an L1 error of 1e-10."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.sparse as sp

import pagerank as pr

TOL = 1e-10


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
    if side == "rustworkx":
        import rustworkx

        entries, network = graph.to_scipy().tocoo(), rustworkx.PyDiGraph()
        network.add_nodes_from(range(graph.n_nodes))
        pairs = zip(entries.row.tolist(), entries.col.tolist(), strict=True)
        network.add_edges_from_no_data(list(pairs))
        return network
    if side == "SciPy":
        shares = sp.diags_array(1 / np.where(graph.degrees > 0, graph.degrees, 1))
        return sp.csr_array((shares @ graph.to_scipy()).T)
    return graph.to_networkx() if side == "NetworkX" else sp.csr_matrix(graph.to_scipy(), copy=True)


def _power(walk: sp.csr_array, damping: float, step: float) -> np.ndarray:
    x, change = np.full(walk.shape[0], 1 / walk.shape[0]), 1.0
    while change > step:
        following = damping * (walk @ x)
        following += (1 - following.sum()) / len(x)
        x, change = following, np.abs(following - x).sum()
    return x


def _networkit(network: Any, damping: float, step: float) -> Any:
    from networkit import centrality

    sinks = centrality.SinkHandling.DistributeSinks
    run = centrality.PageRank(network, damping, step, distributeSinks=sinks)
    run.norm = centrality.Norm.L1_NORM
    return run.run().scores()


def solver(side: str, graph: pr.Graph, damping: float) -> Callable[[], Any]:
    """A call that returns the peer's scores. Power iterations stop on the step that proves TOL."""
    import networkx
    import rustworkx
    from sknetwork.ranking import PageRank

    network, n, step = build(side, graph), graph.n_nodes, TOL * (1 - damping) / damping
    weights = "weight" if graph.weighted else None
    return {
        "igraph": lambda: network.pagerank(damping=damping, weights=weights),
        "NetworKit": lambda: _networkit(network, damping, step),
        "SciPy": lambda: _power(network, damping, step),
        "scikit-network": lambda: PageRank(damping, n_iter=9999, tol=step).fit_predict(network),
        "rustworkx": lambda: rustworkx.pagerank(network, damping, tol=step / n, max_iter=9999),
        "NetworkX": lambda: networkx.pagerank(network, damping, tol=step / n, max_iter=9999),
    }[side]


@lru_cache(maxsize=2)
def reference(graph: pr.Graph, damping: float) -> np.ndarray:
    """A vector within 1e-12, whose residual SciPy checks."""
    x = pr.pagerank(pr.Graph(graph), damping=damping, tol=1e-12).to_numpy()
    following = damping * (x / np.where(graph.degrees > 0, graph.degrees, 1) @ graph.to_scipy())
    assert np.abs(following + (1 - following.sum()) / len(x) - x).sum() < 1e-12
    return x


def error(scores: Any, graph: pr.Graph, damping: float) -> float:
    if hasattr(scores, "items") and not isinstance(scores, pr.Scores):
        scores = [score for _, score in sorted(scores.items())]
    return float(np.abs(np.asarray(scores) - reference(graph, damping)).sum())
