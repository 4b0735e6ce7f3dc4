"""Local clusters (Andersen, Chung and Lang 2006, section 5)."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Literal, TypeAlias, get_args, overload

from pagerank_core._partition.node_moves import NodeMover

from .._support import checks
from .._support.advice import Advice, Message
from ..connections.connection import Connection
from ..connections.seeds import VectorSeeds
from ..graph.graph import GraphLike, as_graph
from ..graph.internals import cached, csr_of, labels_of, push_pool, sweep_pool
from ..graph.pool import Pool
from ..graph.selection import Seeds, seed_weights
from ..ranking.heat import check_time, heat_into
from ..ranking.push import seeded_push
from ..results.cut import Cut
from ..results.frustrated_cut import FrustratedCut
from .frustrated import frustrated_cluster
from .scales import LARGEST_SHARE, search_scales
from .snowball import regrown
from .sweep import SweepArrays, limits, measured_cut, prefix_cut, seeds_alone

Method: TypeAlias = Literal["pagerank", "heat"]

_DAMPING = 0.85  # the default for "pagerank"
_TIME = 5  # the default for "heat"
_PATIENCE = 25  # moves without a new best after which moving nodes stops


@overload
def local_cluster(
    graph: Connection,
    seeds: VectorSeeds | Hashable,
    *,
    epsilon: float | None = ...,
    max_size: int | None = ...,
    max_volume: float | None = ...,
    damping: float = ...,
) -> FrustratedCut: ...
@overload
def local_cluster(
    graph: GraphLike,
    seeds: Seeds,
    *,
    epsilon: float | None = ...,
    method: Method = ...,
    max_size: int | None = ...,
    max_volume: float | None = ...,
    refine: bool = ...,
    damping: float = ...,
    t: float = ...,
) -> Cut: ...
def local_cluster(
    graph: GraphLike | Connection,
    seeds: Any,
    *,
    epsilon: float | None = None,
    method: Method = "pagerank",
    max_size: int | None = None,
    max_volume: float | None = None,
    refine: bool = False,
    damping: float = _DAMPING,
    t: float = _TIME,
) -> Cut:
    """Find a community around the seeds, by sweeping a local PageRank vector.

    By default the vector is pushed at a few ever finer scales, until a finer one shows no clearly
    better community. Among the sets that hold the seeds, low conductance is weighed against size.
    If many edges leave the best set, a second set is grown from the first nodes of the sweep, by
    repeatedly adding the node most strongly tied to it. The second set is returned if it is clearly
    better, and `profile` then describes its growth.

    With `epsilon`, the result is that one sweep's set of least conductance. No set above three
    quarters of the graph's volume is considered. The reported conductance is exact, and the cost
    does not depend on the size of the graph.

    On a `Connection` the vectors' lengths are swept, and a set also pays for the disagreement of
    their directions along its edges; see `FrustratedCut`. By default a poorly separated set is then
    swept again, in order of the length of the weighted sum of the vectors that its members send to
    each node. "heat", `t` and `refine` do not apply.

    Parameters
    ----------
    graph : undirected Graph or Connection, or anything Graph accepts
        The graph.
    seeds : node, collection of nodes, or mapping from node to weight
        The nodes to search around. For a `Connection`, a mapping from node to vector, or one node
        with the first unit vector.
    epsilon : float, optional
        The accuracy of one push. About ``1 / (20 * volume)`` finds a cluster of that volume.
    method : {"pagerank", "heat"}
        The vector to sweep: personalized PageRank, or heat kernel PageRank.
    max_size : int, optional
        The largest number of nodes that the set may have.
    max_volume : float, optional
        The largest volume (sum of degrees) that the set may have.
    refine : bool
        Move single nodes in and out while that lowers the conductance. The seeds stay, and the
        volume at most doubles.
    damping : float
        For "pagerank", the probability that the walk follows an edge instead of restarting.
    t : float
        For "heat", the diffusion time, which is the mean length of a walk.

    Returns
    -------
    Cut
        The community and its conductance. A `Connection` gives a `FrustratedCut`.

    Examples
    --------
    >>> pr.local_cluster(pr.karate_club(), 16).nodes.tolist()
    [4, 5, 6, 10, 16]

    References
    ----------
    Andersen, Chung and Lang (2006), section 5, Theorem 5. The default search over scales is this
    library's own. For connections, Chung and Kempton (2013), and Bandeira, Singer and Spielman
    (2013).
    """
    damping, heat = (
        checks.damping(damping),
        checks.choice("method", method, get_args(Method)) == "heat",
    )
    refine = checks.flag("refine", refine)
    if isinstance(graph, Connection):
        for option, given in (("method='heat'", heat), ("t", t != _TIME), ("refine", refine)):
            if given:
                raise ValueError(f"{option} does not apply to a Connection, only to its .graph")
        return frustrated_cluster(graph, seeds, epsilon, max_size, max_volume, damping)
    graph = as_graph(graph, undirected="local_cluster (unlike directed_local_cluster)")
    checks.ignored("t", not heat and t != _TIME, Message("unless ", Advice(method="heat")))
    checks.ignored(
        "damping",
        heat and damping != _DAMPING,
        Message("with ", Advice(method="heat"), "; set t instead"),
    )
    volume_limit, size_limit = limits(max_volume, max_size)
    largest = min(volume_limit, LARGEST_SHARE * csr_of(graph).volume)
    weights = seed_weights(labels_of(graph), seeds)
    push, sweep = seeded_push(graph, weights), sweep_pool(graph).take()

    def sweep_at(accuracy: float) -> SweepArrays:
        if heat:
            heat_into(graph, push, weights, check_time(t), accuracy)
        else:
            push.push(damping, accuracy)
        sweep.sweep_push(push, largest, size_limit)
        return sweep.profile()

    if epsilon is None:
        size, arrays = search_scales(graph, weights[0], sweep_at, csr_of(graph).volume)
        size, arrays = regrown(graph, weights[0], size, arrays, largest, size_limit)
    else:
        arrays, size = sweep_at(checks.positive("epsilon", epsilon)), sweep.best
    push_pool(graph).give(push)
    sweep_pool(graph).give(sweep)
    if not size:
        return seeds_alone(graph, weights[0], volume_limit, size_limit, method)
    cut = prefix_cut(graph, arrays, size, method)
    if not refine:
        return cut
    pool = cached(graph, NodeMover, lambda: Pool(NodeMover, csr_of(graph)))
    mover, room = pool.take(), min(largest, 2 * cut.volume)
    members = mover.refine(cut._indices, weights[0], 0.0, room, size_limit, _PATIENCE)
    pool.give(mover)
    return measured_cut(graph, members, f"{method}, refined", arrays)
