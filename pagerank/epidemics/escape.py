"""A bound on the chance that an outbreak leaves a dosed set (Tsiatas 2012, Theorem 8.1)."""

from __future__ import annotations

import numpy as np

from .._support import checks
from ..graph.derived import out_edges
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import adjacency_of, labels_of
from ..graph.selection import Nodes, dense_vector, node_set
from ..linear.choose import solve
from ..trust.dirichlet import pushed_dirichlet
from .contact import infected_nodes

# The global solver beats a push once the dosed set has more than this many edges, and also more
# than one in _LOCAL_DIVISOR of the graph's.
_LOCAL_EDGES = 20_000
_LOCAL_DIVISOR = 10
# An allowance of a few rounding errors for each infected node and each step of its walk, which
# takes 1 / (1 - rate) steps on average.
_ROUNDING = 1e-15
_ESCAPE_SLACK = 1e-10  # the accuracy that `escape_bound` documents
_NO_BOUNDARY = (np.empty(0, np.int32), np.empty(0))


def check_rate(infection_rate: float) -> float:
    return checks.fraction("infection_rate", infection_rate, zero=True)


def first_exits(
    graph: Graph,
    infected: np.ndarray,
    dosed: np.ndarray,
    rate: float,
    slack: float,
    threads: int | None,
) -> float:
    """Bound the chance of escape by the expected number of first exits, plus at most `slack`.

    When nodes are cured at their degree, an infection follows a given walk of k steps with
    probability at most rate^k times the chance that a random walk takes it (Lemma 8.5). An escape
    follows some walk that first leaves `dosed` at its last step. The sum over those walks is the
    mass lost by Dirichlet PageRank on `dosed`, with damping `rate` and one unit on each infected
    node, so the bound is len(infected) minus the mass kept.

    The solver is within slack / 2 of the mass kept, and its error is added. A push only
    underestimates that mass, by its residual: at most epsilon * volume for each infected node.
    """
    if not np.isin(infected, dosed).all():
        return 1.0
    infected = infected[graph.degrees[infected] > 0]
    neighbors = out_edges(graph, dosed)[1]
    if not len(infected) or rate == 0 or np.isin(neighbors, dosed).all():
        return 0.0
    volume, stored = graph.degrees[dosed].sum(), len(adjacency_of(graph).indices)
    if len(neighbors) > max(_LOCAL_EDGES, stored // _LOCAL_DIVISOR):
        b, fixed = (
            dense_vector(graph.n_nodes, infected, 1 - rate),
            dense_vector(graph.n_nodes, dosed, 1) == 0,
        )
        kept, error, *_ = solve(graph, b, rate, slack / 2, fixed=fixed, threads=threads)
        lost = len(infected) - kept.sum() + error
    else:
        seeds = infected, np.full(len(infected), 1 / len(infected))
        epsilon = slack / len(infected) / volume
        scores = pushed_dirichlet(graph, seeds, _NO_BOUNDARY, dosed, rate, epsilon)
        lost = len(infected) * (1 - scores._values.sum())
    return min(1.0, max(float(lost), 0) + _ROUNDING * len(infected) / (1 - rate))


def random_first_exits(graph: Graph, dosed: np.ndarray, rate: float) -> float:
    """Bound `first_exits` for one infected node, drawn from `dosed` by degree (Theorem 8.4).

    A walk that starts so, and stops on leaving, never has more than degree / volume of its mass on
    a node. Each step k >= 1 thus leaves with probability at most h = cut / volume, and the sum of
    rate^k h is h rate / (1 - rate).
    """
    _, neighbors, weights = out_edges(graph, dosed)
    cut = np.abs(weights[~np.isin(neighbors, dosed)]).sum()
    return float(cut / (graph.degrees[dosed].sum() or 1) * rate / (1 - rate))


def escape_bound(
    graph: GraphLike,
    infected: Nodes,
    nodes: Nodes,
    *,
    infection_rate: float,
    threads: int | None = None,
) -> float:
    """Bound the probability that an outbreak ever leaves a set of dosed nodes.

    A dosed node has a cure rate equal to its degree. The bound is the expected number of infection
    paths that reach the outside for the first time, capped at 1, and the value returned exceeds
    that by at most 1e-10. Its cost depends on `nodes` alone. `infection_rate` must be below 1.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    infected : node or collection of nodes
        The nodes that are infected at the start.
    nodes : collection of nodes
        The dosed nodes.
    infection_rate : float in [0, 1)
        The rate at which an infected node infects a neighbour, per unit of edge weight.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    float
        An upper bound on the probability that a node outside `nodes` is ever infected.

    Examples
    --------
    >>> round(pr.escape_bound(pr.karate_club(), 16, [4, 5, 6, 10, 16], infection_rate=0.3), 4)
    0.028

    References
    ----------
    Tsiatas (2012), Theorem 8.1. The printed bound is too low, and this one corrects it.
    """
    graph = as_graph(graph, undirected="escape_bound", follows_direction=True)
    sources, dosed = infected_nodes(graph, infected), node_set(labels_of(graph), nodes, "nodes")
    return first_exits(graph, sources, dosed, check_rate(infection_rate), _ESCAPE_SLACK, threads)
