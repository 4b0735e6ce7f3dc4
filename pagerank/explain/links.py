"""The links whose gain or loss would change a node's PageRank most."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from pagerank_core._local.reach import reached_from

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import warn
from .._support.parallel import progress_bar, thread_count
from ..graph import selection
from ..graph.graph import GraphLike, as_graph
from ..graph.internals import csr_of, labels_of
from ..graph.selection import Nodes, Seeds
from ..results.edge_scores import EdgeScores
from ..results.ties import best_relative
from .link_formula import Links
from .link_search import Search


def link_effects(
    graph: GraphLike,
    target: Hashable,
    seeds: Seeds = None,
    *,
    k: int = 10,
    sources: Nodes | None = None,
    weight: float = 1.0,
    remove: bool = False,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> EdgeScores:
    """Find the k new links to `target` that would raise its PageRank most, best first.

    Each value is the target's score with that one link changed, minus its score now. It is the
    exact effect, not a slope, to within the result's `rel_error`. No link that is left out beats
    the last one returned by more than 1%, beyond that error. Effects of several links do not add.

    A link whose effect is proved to be next to 0 may be left out, so there may be fewer than k.
    That includes sources that the seeds cannot reach, and effects below 7e-11 at the default
    damping. The limit is never above the larger of 1e-9 and 5e-14 / (1 - damping). On an undirected
    graph a link leads both ways, so a new one can lower the score.

    The cost is typically that of k + 15 calls of `pagerank`, or fewer. Where many links have
    nearly the same effect, as on a long ring, each also costs a few local pushes, which can add up
    to hundreds of such calls at damping 0.99. Closer to 1, rounding can make it necessary to solve
    the changed graph for each link whose rank is still uncertain.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    target : node
        The node whose score is studied.
    seeds : node, collection of nodes, or mapping from node to weight, optional
        Where the walk restarts. Uniform by default.
    k : int
        The most links to return.
    sources : node or collection of nodes, optional
        Where a link may start. Anywhere by default. A new loop on the target is never proposed.
        If `sources` is not given, a warning reports proposed links that start at sinks of a
        directed graph.
    weight : float
        The weight of a new link, in the unit of the graph's weights.
    remove : bool
        Instead, find the existing links whose removal would lower the score most. A loss is
        reported as a negative value.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    EdgeScores
        Up to k links, each with the change that it makes to the target's score.

    Raises
    ------
    ConvergenceError
        If damping is so near 1 that rounding hides the effects of too many links.

    Examples
    --------
    >>> graph = pr.Graph.from_edges(list("abcd"), list("bcac"), directed=True)
    >>> [(u, v, round(effect, 3)) for u, v, effect in pr.link_effects(graph, "d", k=2).top()]
    [('c', 'd', 0.164), ('a', 'd', 0.136)]
    >>> costliest = pr.link_effects(graph, "c", remove=True)
    >>> costliest.sources.tolist(), bool(costliest.values[0] < 0)
    (['b', 'd'], True)

    References
    ----------
    Avrachenkov and Litvak (2006). Weights, sinks, removals and undirected edges are our extensions.
    """
    graph = as_graph(graph, follows_direction=True)
    damping, k = checks.damping(damping), checks.count("k", k)
    weight = checks.positive("weight", weight)
    remove = checks.flag("remove", remove)
    if remove and weight != 1:
        raise ValueError(
            Message(
                "weight applies only to new links; ", Advice(remove=True), " removes whole links"
            )
        )
    thread_count(threads)
    labels = labels_of(graph)
    node = labels.index(target, "target")
    restart = selection.seed_vector(labels, seeds)
    matrix = graph.to_scipy()
    present = matrix @ selection.dense_vector(labels.n, np.array([node]), 1.0) > 0
    allowed = present if remove else ~present & (np.arange(labels.n) != node)
    if not restart.all():
        # A link has no effect unless the walk reaches a node whose row it changes.
        reached = reached_from(csr_of(graph), restart, not graph.directed)
        if graph.directed or not reached[node]:
            allowed = allowed & reached
    if sources is None:
        starts = np.flatnonzero(allowed).astype(np.int32)
    else:
        starts = selection.node_set(labels, sources, "sources")
        if not len(starts):
            raise ValueError("sources is empty")
        starts = starts[allowed[starts]]

    sign, gains, rel_error = -1 if remove else 1, np.zeros(0), 0.0
    if len(starts) and damping > 0:
        with progress_bar(progress, None, "links") as report:
            added = None if remove else weight
            links = Links(graph, matrix, restart, node, starts, added, damping, threads)
            at, found = Search(links, k, report).best()
        errors = found.radius / np.minimum(abs(found.low), abs(found.high))
        leaders = np.argsort(-found.middle)[:k]
        order = best_relative(found.middle, k, errors[leaders].max(initial=0))
        starts, gains = starts[at[order]], found.middle[order]
        rel_error = float(errors[order].max(initial=0))
        from_sinks = starts[graph.degrees[starts] == 0]
        if sources is None and graph.directed and len(from_sinks):
            warn(
                f"{len(from_sinks)} of the {len(starts)} best links would start at a node with no "
                f"link of its own, such as {labels.take(from_sinks[:1]).tolist()[0]!r}; in a crawl "
                "those are outside pages and files, so give sources= the pages that you can edit"
            )
    ends = starts[: len(gains)], np.full(len(gains), node, np.int32)
    return EdgeScores(labels, ends, sign * gains, rel_error, "exact", ranked=True)
