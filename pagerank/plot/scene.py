"""What a picture of a graph shows, apart from how it is rendered."""

from dataclasses import dataclass, field

import numpy as np

from .._support import checks
from .._support.checks import Rng
from .._support.parallel import progress_bar
from ..clustering.layout import Centers, center_indices, compute_layout
from ..clustering.pagerank_clustering import pagerank_clustering
from ..graph.graph import Graph, GraphLike, as_graph, edge_arrays
from ..graph.internals import labels_of
from ..graph.selection import Nodes, NodeValues, node_set, node_vector
from ..linear.precision import tightest_tol
from ..ranking.pagerank import pagerank
from ..results.clustering import Clustering
from ..results.cut import Cut
from ..results.scores import Scores
from .axes import plain
from .colors import cluster_colors
from .thinning import kept_edges, kept_nodes, regions

MAX_NODES = 5_000  # more are dust on a page
MAX_EDGES = 100_000  # more are a solid block of ink

_TOL = 1e-9  # far finer than a picture shows
_STEPS = 4  # of the progress bar: scores, clusters, layout and colours
_DUST = 0.5  # with fewer edges for each node, the kept nodes show no structure by themselves
_CROWDED = 0.08  # the share of the ink that may belong to nodes which touch their nearest
_SHRINK = 0.6  # the most that crowding shrinks all nodes
_TYPICAL_RADIUS = 0.37  # of a node of mean size, over the usual distance to the nearest node
_RADII = (0.006, 0.06)  # the limits of the largest; the layout lies within [-1, 1]
_LEAST_SHARE = 0.12  # the smallest radius over the largest, so that a score of 0 shows


@dataclass(frozen=True)
class Scene:
    """Nodes and edges, ready to be drawn. Nodes are numbered by their place in these arrays."""

    labels: list[str]
    positions: np.ndarray
    radii: np.ndarray  # in the units of the positions; an area follows the magnitude of a value
    colors: np.ndarray  # RGB in [0, 1]
    groups: np.ndarray
    importance: np.ndarray  # a higher one gets its label first
    values: np.ndarray
    highlighted: np.ndarray | None
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    directed: bool
    caption: str  # how the graph was thinned or summarized, if it was
    centers: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # those the caller gave


def _radii(positions: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    shares = np.sqrt(sizes / sizes.max()) if sizes.any() else np.ones(len(sizes))
    shares = np.maximum(shares, _LEAST_SHARE)
    if len(sizes) == 1:
        return shares * _RADII[1]
    gaps, nearest = (found[:, 1] for found in KDTree(positions).query(positions, 2))
    largest = _TYPICAL_RADIUS * np.median(gaps) / np.sqrt(np.square(shares).mean())
    touching = gaps / (shares + shares[nearest])
    order = touching.argsort()
    ink = np.square(shares[order]).cumsum()
    roomy = touching[order[ink.searchsorted(_CROWDED * ink[-1])]]
    return shares * np.clip(np.clip(roomy, _SHRINK * largest, largest), *_RADII)


def _restricted(graph: Graph, part: Graph, kept: np.ndarray, centers: Centers) -> Centers:
    """The same clusters, on the nodes that are kept."""
    if not isinstance(centers, Clustering) or not centers._nodes.equals(labels_of(graph)):
        return labels_of(graph).take(np.intersect1d(center_indices(graph, centers), kept))
    groups = centers.labels[kept]
    present, first = np.unique(groups, return_index=True)
    heads = labels_of(part).find_all(centers.centers[present])
    return Clustering(part, groups, np.where(heads < 0, first, heads), centers.method)


def make_scene(
    graph: GraphLike,
    centers: Centers | Cut | Scores | None = None,
    *,
    scores: NodeValues | None = None,
    highlight: Cut | Nodes | None = None,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
    max_nodes: int = MAX_NODES,
    max_edges: int = MAX_EDGES,
) -> Scene:
    """Lay out, size and colour a graph. The arguments are those of `draw`."""
    graph, damping, rng = as_graph(graph), checks.damping(damping), checks.generator(rng)
    if isinstance(centers, Cut):
        if highlight is not None:
            raise ValueError("a Cut given as centers is the highlight, so give no other")
        centers, highlight = None, centers
    elif isinstance(centers, Scores):
        if scores is not None:
            raise ValueError("Scores given as centers size the nodes, so give no other scores")
        centers, scores = None, centers
    marked = np.empty(0, int) if centers is None else center_indices(graph, centers)
    if not (n := graph.n_nodes):
        raise ValueError("graph has no nodes to draw")
    if centers is not None and not isinstance(centers, Clustering):
        centers = labels_of(graph).take(marked)  # an iterator can be read only once
    highlighted = None
    if highlight is not None:
        nodes = highlight.nodes if isinstance(highlight, Cut) else highlight
        highlighted = np.isin(np.arange(n), node_set(labels_of(graph), nodes, "highlight"))
    values = None if scores is None else node_vector(labels_of(graph), scores, "scores")

    with progress_bar(progress, _STEPS, "steps") as report:
        advance = report or (lambda _: None)
        plain_graph = graph.to_undirected()
        if values is None:
            tol = max(_TOL, tightest_tol(damping))
            ranked = graph if graph.directed else plain_graph
            values = pagerank(ranked, damping=damping, tol=tol, threads=threads).to_numpy()
        advance(1)

        shown, kept, notes = graph, np.arange(n), []
        if n > max_nodes:
            heads = marked if len(marked) <= max_nodes // 2 else marked[:0]
            kept = kept_nodes(plain_graph, np.abs(values), highlighted, heads, max_nodes, threads)
            which = "with the largest scores" if scores is not None else "highest by PageRank"
            if highlighted is not None and highlighted.any():
                which = "in and around the highlight"
            shown = graph.subgraph(labels_of(graph).take(kept))
            notes.append(f"Thinned to the {len(kept):,} of {n:,} nodes {which}")
            if highlighted is None and shown.n_edges / len(kept) < _DUST * min(
                graph.n_edges / n, 1
            ):
                shown = regions(graph, kept)
                notes.append("Each stands for the nodes nearest to it, and has their edges")
            plain_graph = shown.to_undirected()
            if centers is not None:
                centers = _restricted(graph, plain_graph, kept, centers)
        if centers is None:
            centers = pagerank_clustering(plain_graph, rng=rng, threads=threads)
        advance(1)

        positions, groups = compute_layout(plain_graph, centers, damping, rng, threads)
        advance(1)

        sources, targets, weights = edge_arrays(shown)
        edges = np.flatnonzero(sources != targets)
        if len(edges) > max_edges:
            roots = np.sqrt(plain_graph.degrees)
            u, v = sources[edges], targets[edges]
            notes.append(f"Only the {max_edges:,} strongest of {len(edges):,} edges are shown")
            edges = edges[kept_edges(u, v, weights[edges] / roots[u] / roots[v], max_edges)]
        sources, targets = sources[edges], targets[edges]
        colors = cluster_colors(positions, groups, sources, targets)
        advance(1)

    values, marked = values[kept], np.flatnonzero(np.isin(kept, marked))
    highlighted = None if highlighted is None else highlighted[kept]
    first = np.zeros(len(kept)) if highlighted is None else highlighted
    named = np.isin(np.arange(len(kept)), marked) & (not isinstance(centers, Clustering))
    order = np.lexsort((-kept, plain_graph.degrees, np.abs(values), first, named))
    return Scene(
        labels=[plain(label) for label in labels_of(shown).array.tolist()],
        positions=positions,
        radii=_radii(positions, np.abs(values)),
        colors=colors,
        groups=groups,
        importance=order.argsort(),
        values=values,
        highlighted=highlighted,
        sources=sources,
        targets=targets,
        weights=weights[edges],
        directed=graph.directed,
        caption=". ".join(notes),
        centers=marked,
    )
