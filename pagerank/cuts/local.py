"""Local clusters (Andersen, Chung and Lang 2006, section 5)."""

import numpy as np

from pagerank_core.refine import Refiner

from .. import _checks
from ..graph.graph import Graph, GraphLike, Pool, as_graph, cached
from ..graph.selection import Nodes, Seeds, node_set, seed_weights, spread
from ..ranking.heat import check_time, heat_into
from ..ranking.linear import promised, solve
from ..ranking.push import seeded_push
from ..results.cut import Cut
from .scales import LARGEST_SHARE, search_scales
from .sweep import SweepArrays, conductance, limits, measured_cut, prefix_cut

_METHODS = ("pagerank", "heat")


def local_cluster(
    graph: GraphLike,
    seeds: Seeds,
    *,
    epsilon: float | None = None,
    method: str = "pagerank",
    max_size: int | None = None,
    max_volume: float | None = None,
    refine: bool = False,
    damping: float = 0.85,
    t: float = 5,
) -> Cut:
    """Find a community around the seeds, by sweeping a local PageRank vector.

    By default the vector is refined through a few scales, until a finer one shows no clearly
    better community; among the sets that hold the seeds, low conductance is weighed against size.
    With `epsilon`, the result is that one sweep's set of least conductance. No set above three
    quarters of the graph's volume is considered. The reported conductance is exact, and the cost
    does not depend on the size of the graph.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
    seeds : node, collection of nodes, or mapping from node to weight
    epsilon : float, optional
        The accuracy of one push. About 1 / (20 * volume) finds a cluster of that volume.
    method : {"pagerank", "heat"}
    max_size, max_volume : optional
        Limits on the result.
    refine : bool
        Move single nodes in and out while that lowers the conductance. The seeds stay, and the
        volume at most doubles.
    damping : float
        For "pagerank".
    t : float
        For "heat".

    Examples
    --------
    >>> pr.local_cluster(pr.karate_club(), 16).nodes.tolist()
    [4, 5, 6, 10, 16]
    """
    graph = as_graph(graph, undirected="local_cluster (unlike directed_local_cluster)")
    damping, heat = _checks.damping(damping), _checks.choice("method", method, _METHODS) == "heat"
    volume_limit, size_limit = limits(max_volume, max_size)
    largest = min(volume_limit, LARGEST_SHARE * graph._csr.volume)
    weights = seed_weights(graph._labels, seeds) if heat or refine or epsilon is None else None
    push, sweep = seeded_push(graph, seeds), graph._sweeps.take()

    def sweep_at(accuracy: float) -> SweepArrays:
        if weights and heat:
            heat_into(graph, push, weights, check_time(t), accuracy)
        else:
            push.push(damping, accuracy)
        sweep.sweep_push(push, largest, size_limit)
        return sweep.profile()

    if weights and epsilon is None:
        size, arrays = search_scales(graph, weights[0], sweep_at, graph._csr.volume)
    else:
        arrays, size = sweep_at(_checks.positive("epsilon", epsilon)), sweep.best
    graph._pushes.give(push)
    graph._sweeps.give(sweep)
    if not size:
        return seeds_alone(graph, seeds, volume_limit, size_limit, method)
    cut = prefix_cut(graph, arrays, size, method)
    if not (weights and refine):
        return cut
    bounds = (0.0, min(largest, 2 * cut.volume), size_limit)
    members = refined(graph, cut._indices, weights[0], *bounds, patience=25)
    return measured_cut(graph, members, f"{method}, refined", arrays)


def seeds_alone(graph: Graph, seeds: Seeds, max_volume: float, max_size: int, method: str) -> Cut:
    """The answer when nothing was swept: the seeds have no edges, or none was pushed."""
    cut = measured_cut(graph, seed_weights(graph._labels, seeds)[0], method)
    if cut.volume > max_volume or 0 <= max_size < len(cut):
        raise ValueError(
            f"the seeds alone, {len(cut)} of volume {cut.volume:g}, exceed max_size or max_volume"
        )
    return cut


def refined(
    graph: Graph,
    members: np.ndarray,
    pinned: np.ndarray,
    min_volume: float,
    max_volume: float,
    max_size: int,
    patience: int,
) -> np.ndarray:
    pool = cached(graph, Refiner, lambda: Pool(Refiner, graph._csr))
    refiner = pool.take()
    members = refiner.refine(members, pinned, min_volume, max_volume, max_size, patience)
    pool.give(refiner)
    return members


def retained_shares(
    graph: Graph, members: np.ndarray, damping: float, threads: int | None = None
) -> np.ndarray:
    """For each member with an edge, how much of its own PageRank lies in the set, within 1e-9.

    An undirected walk is reversible, so one solve from the whole set gives all of them.
    """
    degrees = graph.degrees[members]
    tol = max(1e-9 * degrees[degrees > 0].min(), 1e-14 * degrees.sum() / (1 - damping))
    b = spread(graph.n_nodes, members, (1 - damping) * degrees)
    scores = promised(graph._labels, solve(graph, b, damping, tol, threads=threads), tol, "auto")
    return np.divide(scores._values[members], degrees, out=np.ones(len(members)), where=degrees > 0)


def cluster_core(
    graph: GraphLike, nodes: Nodes, *, damping: float = 0.85, threads: int | None = None
) -> Cut:
    """Return the nodes of a set that are good seeds for finding it again.

    These keep at least 1 - conductance / alpha of their PageRank inside the set, where
    alpha = (1 - damping) / (1 + damping). They hold at least half of its volume (Andersen, Chung
    and Lang 2006, Theorem 4). The cost is one global solve.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> len(pr.cluster_core(graph, pr.local_cluster(graph, 0).nodes, damping=0.2))
    15
    """
    graph, damping = as_graph(graph, undirected="cluster_core"), _checks.damping(damping)
    members = node_set(graph._labels, nodes, "nodes")
    allowed = conductance(graph, graph._labels.take(members)) * (1 + damping) / (1 - damping)
    kept = retained_shares(graph, members, damping, threads) >= 1 - allowed - 1e-9
    return measured_cut(graph, members[kept], "core")
