"""What a picture of a graph shows, apart from how it is rendered."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import Rng
from .._support.errors import warn
from .._support.parallel import progress_bar
from ..clustering.layout import Centers, cells, center_indices, compute_layout
from ..clustering.pagerank_clustering import pagerank_clustering
from ..clustering.significance import stands_out
from ..graph.graph import Graph, GraphLike, as_graph, edge_arrays
from ..graph.internals import labels_of
from ..graph.selection import Nodes, NodeValues, node_set, node_vector
from ..linear.precision import tightest_tol
from ..ranking.pagerank import pagerank
from ..results.clustering import Clustering
from ..results.cut import Cut
from ..results.scores import Scores
from .axes import plain
from .colors import COLORS, NO_COLOR, cluster_colors, number_colors
from .given import given_color, given_groups, given_labels, given_positions
from .thinning import kept_edges, kept_nodes, regions

Positions: TypeAlias = ArrayLike | Mapping[Any, Any]
Groups: TypeAlias = Clustering | ArrayLike | Mapping[Any, Any]
LabelChoice: TypeAlias = bool | Nodes | Mapping[Any, Any] | None

MAX_NODES = 200_000  # more are smaller than a pixel
MAX_EDGES = 3_000_000  # more would not change their density

_TOL = 1e-9  # far finer than a picture shows
_LEGEND_ROWS = 12  # of the largest groups, where there are more groups than colours
_CROWDED = 0.08  # the share of the ink that may belong to nodes which touch their nearest
_SHRINK = 0.6  # the most that crowding shrinks all nodes
_TYPICAL_RADIUS = 0.37  # of a node of mean size, over the usual distance to the nearest node
_RADII = (0.012, 0.06)  # the limits of the largest; the layout lies within [-1, 1]
_FILLING_RADIUS = 0.4  # over the root of the number of nodes; it lowers the lower of those limits
_LEAST_SHARE = 0.12  # the smallest radius over the largest, so that a score of 0 shows


class ColorBar(NamedTuple):
    """What the colours mean where they stand for numbers."""

    values: np.ndarray  # each node's number; NaN if it has none
    scale: np.ndarray  # RGB colours, evenly spaced between the limits
    limits: tuple[float, float]
    title: str


@dataclass(frozen=True)
class Scene:
    """Nodes and edges, ready to be drawn. Nodes are numbered by their place in these arrays."""

    labels: list[str]
    positions: np.ndarray  # within [-1, 1]
    radii: np.ndarray  # in the units of the positions; an area follows the magnitude of a value
    colors: np.ndarray  # RGB in [0, 1]
    groups: np.ndarray
    importance: np.ndarray  # a higher one gets its label first
    values: np.ndarray
    highlighted: np.ndarray | None
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray  # some are negative in a signed graph
    directed: bool
    caption: str  # how the graph was thinned or summarized, if it was
    centers: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # those the caller gave
    group_names: list[str] = field(default_factory=list)  # by number, if the caller gave groups
    legend: list[tuple[str, np.ndarray]] = field(default_factory=list)  # names and RGB colours
    color_bar: ColorBar | None = None
    labelled: np.ndarray | None = None  # the only nodes to label, if the caller chose some
    origin: tuple[float, float] = (0, 0)  # the caller's coordinates are origin + unit * positions
    unit: float = 1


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
    least = min(_RADII[0], _FILLING_RADIUS / np.sqrt(len(sizes)))
    return shares * np.clip(np.clip(roomy, _SHRINK * largest, largest), least, _RADII[1])


def _restricted(graph: Graph, part: Graph, kept: np.ndarray, centers: Centers) -> Centers:
    """The same clusters, on the nodes that are kept."""
    if not isinstance(centers, Clustering) or not centers._nodes.equals(labels_of(graph)):
        return labels_of(graph).take(np.intersect1d(center_indices(graph, centers), kept))
    groups = centers.labels[kept]
    present, first = np.unique(groups, return_index=True)
    heads = labels_of(part).find_all(centers.centers[present])
    return Clustering(part, groups, np.where(heads < 0, first, heads), centers.method)


def _absolute(graph: Graph) -> Graph:
    """A signed graph with the magnitudes of its weights."""
    if not graph.signed:
        return graph
    return Graph(abs(graph.to_scipy()), directed=graph.directed, nodes=labels_of(graph).array)


def _as_clustering(graph: Graph, groups: np.ndarray) -> Clustering:
    """Groups, each around its node of highest degree."""
    order = np.argsort(-graph.degrees, kind="stable")
    return Clustering(graph, groups, order[np.unique(groups[order], return_index=True)[1]], "given")


def _clear_clusters(
    graph: Graph, plain_graph: Graph, rng: Rng, threads: int | None, progress: bool
) -> Clustering | None:
    """The graph's clusters, if they stand out. Negative edges hold no cluster together."""
    if graph.signed:
        positive = graph.to_scipy().maximum(0)
        nodes = labels_of(graph).array
        plain_graph = Graph(positive, directed=graph.directed, nodes=nodes).to_undirected()
    clustering = pagerank_clustering(plain_graph, rng=rng, threads=threads, progress=progress)
    return clustering if stands_out(plain_graph, clustering, rng) else None


def _group_colors(
    positions: np.ndarray, groups: np.ndarray, names: list[str]
) -> tuple[np.ndarray, list[tuple[str, np.ndarray]]]:
    """The colours of the caller's groups, which do not depend on the edges, and their legend."""
    present, first, sizes = np.unique(groups, return_index=True, return_counts=True)
    listed = np.flatnonzero(present < len(names))
    if len(names) <= len(COLORS):
        colors = COLORS[groups % len(COLORS)]
    else:
        colors = cluster_colors(positions, groups, groups[:0], groups[:0])
        listed = listed[np.argsort(-sizes[listed], kind="stable")[:_LEGEND_ROWS]]
    colors[groups == len(names)] = NO_COLOR
    legend = [(names[present[at]], colors[first[at]]) for at in listed]
    return colors, legend + [("no group", NO_COLOR)] * int(present[-1] == len(names))


def make_scene(
    graph: GraphLike,
    centers: Centers | Cut | Scores | None = None,
    *,
    scores: NodeValues | None = None,
    highlight: Cut | Nodes | None = None,
    positions: Positions | None = None,
    groups: Groups | None = None,
    color: NodeValues | None = None,
    labels: LabelChoice = None,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
    max_nodes: int = MAX_NODES,
    max_edges: int = MAX_EDGES,
) -> Scene:
    """Lay out, size and colour a graph. The arguments are those of `draw`."""
    signed = as_graph(graph, signed=True)
    graph, damping, rng = _absolute(signed), checks.damping(damping), checks.generator(rng)
    if isinstance(centers, Cut):
        if highlight is not None:
            raise ValueError("a Cut given as centers is the highlight, so omit highlight")
        centers, highlight = None, centers
    elif isinstance(centers, Scores):
        if scores is not None:
            raise ValueError("Scores given as centers set the node sizes, so omit scores")
        centers, scores = None, centers
    elif centers is not None and groups is not None:
        raise ValueError("centers and groups both set the clusters, so give only one")
    elif isinstance(centers, Mapping) and not isinstance(centers, Clustering):
        warn(
            "centers is a mapping, so each of its keys becomes a centre and its values are "
            "ignored; to colour nodes by group, pass it as groups="
        )
        centers = list(centers)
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
    points = None if positions is None else given_positions(labels_of(graph), positions)
    numbers = None if color is None else given_color(labels_of(graph), color)
    texts = given_labels(labels_of(graph), labels)
    members, names = (None, []) if groups is None else given_groups(labels_of(graph), groups)
    names = [plain(name) for name in names]

    plain_graph = graph.to_undirected()
    if values is None:
        tol = max(_TOL, tightest_tol(damping))
        ranked = graph if graph.directed else plain_graph
        values = pagerank(ranked, damping=damping, tol=tol, threads=threads).to_numpy()

    shown, kept, notes = signed, np.arange(n), []
    if n > max_nodes:
        heads = np.union1d(marked, np.array(list(texts or ()), int))
        heads = heads if len(heads) <= max_nodes // 2 else heads[:0]
        kept = kept_nodes(plain_graph, np.abs(values), highlighted, heads, max_nodes, threads)
        if highlighted is not None and highlighted.any():
            shown = signed.subgraph(labels_of(graph).take(kept))
            notes.append(f"Thinned to the {len(kept):,} of {n:,} nodes in and around the highlight")
        else:
            shown = regions(graph, kept)
            notes.append(f"Coarsened to {len(kept):,} of {n:,} nodes")
            notes.append("Each stands for the nodes nearest to it, and has their edges")
            if signed.signed:
                notes.append("The signs of edges are not shown")
        plain_graph = _absolute(shown).to_undirected()
        if centers is not None:
            centers = _restricted(graph, plain_graph, kept, centers)
    if members is not None:
        centers = _as_clustering(plain_graph, members[kept])
    elif centers is None and (points is None or numbers is None):
        centers = _clear_clusters(shown, plain_graph, rng, threads, progress)

    origin, unit = np.zeros(2), 1.0
    if points is None:
        with progress_bar(progress, None, "passes", title="Laying out") as report:
            points, clusters = compute_layout(plain_graph, centers, damping, rng, threads, report)
        if centers is not None and np.ptp(clusters):
            kind = "clusters" if members is None else "groups"
            notes.append(f"The gaps between {kind} are imposed by the layout")
    else:
        origin = (points.min(axis=0) + points.max(axis=0)) / 2
        unit = float(np.abs(points - origin).max()) or 1.0
        points = (points[kept] - origin) / unit
        clusters = np.zeros(len(kept), int)
        if centers is not None:
            heads = center_indices(plain_graph, centers)
            clusters = cells(plain_graph, centers, heads, damping, threads)

    sources, targets, weights = edge_arrays(shown)
    edges = np.flatnonzero(sources != targets)
    if len(edges) > max_edges:
        roots = np.sqrt(plain_graph.degrees)
        u, v = sources[edges], targets[edges]
        notes.append(f"Only the {max_edges:,} strongest of {len(edges):,} edges are shown")
        edges = edges[kept_edges(u, v, abs(weights[edges]) / roots[u] / roots[v], max_edges)]
    sources, targets = sources[edges], targets[edges]
    legend: list[tuple[str, np.ndarray]] = []
    color_bar, clusters = None, clusters if members is None else members[kept]
    if numbers is not None:
        colors, scale, limits = number_colors(numbers[kept])
        title = getattr(color, "name", None)
        color_bar = ColorBar(numbers[kept], scale, limits, plain(title) if title else "")
    elif members is not None:
        colors, legend = _group_colors(points, clusters, names)
        if len(names) > len(COLORS):
            notes.append(f"Colours repeat among {len(names):,} groups; the largest are named")
    else:
        # At given positions the edges have no say, so that a sparsifier keeps the colours.
        some = slice(None if positions is None else 0)
        colors = cluster_colors(points, clusters, sources[some], targets[some])

    values, marked = values[kept], np.flatnonzero(np.isin(kept, marked))
    highlighted = None if highlighted is None else highlighted[kept]
    first = np.zeros(len(kept)) if highlighted is None else highlighted
    named = np.isin(np.arange(len(kept)), marked) & (not isinstance(centers, Clustering))
    order = np.lexsort((-kept, plain_graph.degrees, np.abs(values), first, named))
    written = labels_of(shown).array.tolist()
    if texts:
        written = [texts.get(at, label) for at, label in zip(kept.tolist(), written, strict=True)]
    return Scene(
        labels=[plain(label) for label in written],
        positions=points,
        radii=_radii(points, np.abs(values)),
        colors=colors,
        groups=clusters,
        importance=order.argsort(),
        values=values,
        highlighted=highlighted,
        sources=sources,
        targets=targets,
        weights=weights[edges],
        directed=graph.directed,
        caption=". ".join(notes),
        centers=marked,
        group_names=names,
        legend=legend,
        color_bar=color_bar,
        labelled=None if texts is None else np.flatnonzero(np.isin(kept, list(texts))),
        origin=(origin[0], origin[1]),
        unit=unit,
    )
