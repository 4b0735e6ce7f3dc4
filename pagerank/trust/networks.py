"""Rankings that carry trust between two graphs (Tsiatas 2012, section 7.4.3)."""

from __future__ import annotations

import numpy as np

from ..graph.adjacency import Edges
from ..graph.graph import Graph, GraphLike, as_graph, edge_arrays, from_records
from ..graph.internals import labels_of, owes_direction_warning, waive_direction_warning
from ..graph.labels import Labels
from ..graph.selection import NodeValues, Seeds, dense_vector, node_vector, seed_vector
from ..results.scores import Scores
from .recipe import Recipe


def _as_graphs(first: GraphLike, second: GraphLike) -> tuple[Graph, Graph]:
    """Both graphs, with one warning between them if a direction was only assumed."""
    first, second = as_graph(first), as_graph(second)
    if owes_direction_warning(first) and second is not first:
        waive_direction_warning(second)
    return as_graph(first, follows_direction=True), as_graph(second, follows_direction=True)


def trust_network_rank(
    graph: GraphLike,
    trusted: GraphLike,
    seeds: Seeds = None,
    *,
    tol: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """Rank a large, loose graph by the PageRank of a small, trusted one inside it.

    The nodes of `trusted`, matched by label, are held at their PageRank there, and the other
    nodes of `graph` get only what flows from them. The L1 error is within `tol`, at the cost of
    one solve on each graph.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The large graph, whose nodes are ranked.
    trusted : Graph, or anything Graph accepts
        The small, trusted graph. Its nodes must all be in `graph`.
    seeds : nodes of `trusted`, optional
        Whose view to take. Uniform over `trusted` by default.
    tol : float, optional
        The promised L1 error. By default 1e-8, or what double precision can prove if that is more.
        The result's `error` states the bound.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Scores
        A score for each node of `graph`. Its `error` bounds the L1 error.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> scores = pr.trust_network_rank(graph, graph.subgraph([0, 1, 2, 3]), 0)
    >>> scores[7] > scores[26]
    True

    References
    ----------
    Tsiatas (2012), dissertation, chapter 7, algorithm PRTrustNetwork.
    """
    graph, trusted = _as_graphs(graph, trusted)
    recipe = Recipe(damping, tol, threads, progress)
    if not trusted.n_nodes:
        raise ValueError("trusted has no nodes")
    n, where = graph.n_nodes, labels_of(graph).indices(trusted.nodes, "trusted")
    restart = seed_vector(labels_of(trusted), seeds)
    trust = recipe.pagerank(trusted, restart, recipe.boundary_tol)
    fixed, values = dense_vector(n, where, 1) > 0, dense_vector(n, where, trust.x)
    return recipe.finish(
        graph, dense_vector(n, where, restart), fixed, values, trust.error, "network"
    )


def inferred_rank(
    graph: GraphLike,
    surrounding: GraphLike,
    seeds: Seeds = None,
    *,
    ranking: NodeValues,
    tol: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """Rank a small graph, given a ranking of the larger graph that surrounds it.

    `graph` keeps its own edges and gains those of `surrounding` that join it to outside nodes,
    which are held at their value in `ranking`. The L1 error is within `tol`, taking `ranking` as
    exact. The cost is one pass over `surrounding` and one small solve.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The small graph, whose nodes are ranked.
    surrounding : Graph, or anything Graph accepts
        The larger graph. It must hold every node of `graph`, matched by label.
    seeds : nodes of `graph`, optional
        Where the walk restarts.
    ranking : Scores, mapping, or array over the nodes of `surrounding`
        The known scores of the larger graph.
    tol : float, optional
        The promised L1 error. By default 1e-8, or what double precision can prove if that is more.
        The result's `error` states the bound.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Scores
        A score for each node of `graph`. Its `error` bounds the L1 error.

    Examples
    --------
    >>> club = pr.karate_club()
    >>> list(pr.inferred_rank(club.subgraph([4, 5, 6]), club, ranking=pr.pagerank(club)))
    [4, 5, 6]

    References
    ----------
    Tsiatas (2012), dissertation, chapter 7, algorithm PRInferRanking.
    """
    graph, surrounding = _as_graphs(graph, surrounding)
    recipe, n = Recipe(damping, tol, threads, progress), graph.n_nodes
    directed = graph.directed or surrounding.directed
    values = node_vector(labels_of(surrounding), ranking, "ranking")
    # The joined graph has the nodes of `graph` first, then their outside neighbours. `place` holds
    # the index there of each node of `surrounding`, or -1.
    place = np.full(surrounding.n_nodes, -1, np.int32)
    place[labels_of(surrounding).indices(graph.nodes, "graph")] = np.arange(n)
    sources, targets, weights = edge_arrays(surrounding, both_ways=directed)
    crossing = (place[sources] < 0) != (place[targets] < 0)
    ends = np.union1d(sources[crossing], targets[crossing])
    outside = ends[place[ends] < 0]
    place[outside] = n + np.arange(len(outside))
    added = place[sources[crossing]], place[targets[crossing]], weights[crossing]
    columns = map(np.append, edge_arrays(graph, both_ways=directed), added)
    joined = from_records(Edges(Labels(n + len(outside)), *columns), directed=directed)
    restart = np.append(seed_vector(labels_of(graph), seeds), np.zeros(len(outside)))
    fixed, given = np.arange(joined.n_nodes) >= n, np.append(np.zeros(n), values[outside])
    return recipe.finish(joined, restart, fixed, given, 0.0, "inferred", graph)
