"""A graph drawn with Matplotlib, after PageRank-Display (Tsiatas 2012, chapter 4)."""

from __future__ import annotations

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support.checks import Rng
from .._support.extras import require
from ..clustering.layout import Centers
from ..graph.graph import GraphLike
from ..graph.selection import Nodes, NodeValues
from ..results.clustering import Clustering
from ..results.cut import Cut
from ..results.scores import Scores
from .axes import axes
from .density import edge_density
from .scene import Groups, LabelChoice, Positions, Scene, make_scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELLED_NODES = 120  # up to here every node is offered a label
_FEW_LABELS = 40  # beyond that, more would hide the structure
_LINES = 20_000  # more edges are drawn as their density
_LINE_LENGTH = 4_000  # and so are those with a greater total length, which would merge as lines
_FULL_WIDTH = 5.5  # inches; lines are thinner in narrower axes, down to half
_VECTOR_NODES = 20_000  # more are drawn as an image, which keeps an SVG small
_ARROWS = 3_000  # more heads would merge into blots
_FAR = 100  # far outside the layout, which lies within [-1, 1]
_MARGIN = 0.08  # room for the labels of the outer nodes
_LEAST_EXTENT = 0.4  # from the middle to the frame, so that nodes in a row leave room for labels
_CAPTION_SIZE = 7  # points
_CAPTION_CHARACTERS = 17  # of that size, in an inch
_LEAST_CAPTION_WIDTH = 24  # characters
_TINT_ALPHA = 0.08
_FAITHFUL_CELLS = 0.9  # cells that hold a smaller share of their own nodes would mislead

_EDGE_INK = 6.5  # an edge's opacity times the square root of their total length
_EDGE_ALPHAS = (0.04, 0.6)
_EDGE_WIDTHS = (0.3, 0.8)  # in points, at the least and the most opacity
_WEIGHT_WIDTHS = (0.5, 3.5)  # the limits of the factor by which a weight widens its edge
_EDGE_SHADE = 0.8  # an edge within a cluster has its colour, this much darker
_GREY = 0.62  # of the edges between clusters
_FADED = 0.3  # the share of colour that is left outside a highlight
_CROSSING = (0.7, 0.05, 0.1)  # the colour of the edges that leave it
_NEGATIVE = (0.8, 0.1, 0.5)  # the colour of negative edges
_DASHES = (0, (3, 2))
_DENSE_SHADE = 0.6  # a density is this much darker than lines, since most of it is faint
_HIGHLIGHT = (0.25, 0.5, 0.76)
_HEAD_LENGTHS = (0.015, 0.035)  # between these an arrowhead is as long as the mean radius
_HEAD_WIDTH = 0.3  # half its width over its length
_RIM = (25, 0.15, 0.8)  # a white rim's width in points for a unit of radius, and its limits
_RIMLESS = 0.007  # a rim would wash out a node with a smaller radius
_RING = (40, 0.6, 1.5)  # the same for a centre's ring


def _voronoi_cells(sites: np.ndarray) -> list[np.ndarray]:
    """A polygon for each site. Four distant sites close the outer cells."""
    from scipy.spatial import Voronoi

    corners = _FAR * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    diagram = Voronoi(np.vstack([sites, corners]))
    return [diagram.vertices[diagram.regions[at]] for at in diagram.point_region[: len(sites)]]


def _fills(scene: Scene, clustered: bool) -> np.ndarray:
    """Each node's colour. A highlight takes the place of the clusters, unless they were given."""
    if scene.highlighted is None:
        return scene.colors
    inside, outside = (scene.colors, scene.colors) if clustered else (_HIGHLIGHT, np.zeros(3))
    return np.where(scene.highlighted[:, None], inside, 1 - _FADED * (1 - outside))


def _draw_cells(ax: Axes, scene: Scene) -> None:
    from matplotlib.collections import PolyCollection
    from scipy.spatial import KDTree

    sites = scene.positions[scene.centers]
    nearest = scene.centers[KDTree(sites).query(scene.positions)[1]]
    if np.mean(scene.groups[nearest] == scene.groups) < _FAITHFUL_CELLS:
        return
    cells = [
        scene.origin + scene.unit * cell
        for cell in _voronoi_cells((sites - scene.origin) / scene.unit)
    ]
    tints = np.column_stack([scene.colors[scene.centers], np.full(len(cells), _TINT_ALPHA)])
    ax.add_collection(PolyCollection(cells, facecolors=tints, edgecolors="white", zorder=0))


def _opacity(lengths: np.ndarray) -> float:
    return float(np.clip(_EDGE_INK / np.sqrt(lengths.sum() + 1), *_EDGE_ALPHAS))


def _edge_styles(scene: Scene, fills: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each edge's RGBA colour and width, and an order in which the telling ones come last."""
    u, v = scene.sources, scene.targets
    negative = scene.weights < 0
    # Edges stay grey where a colour would hide their sign, or tell nothing.
    inner = (fills[u] == fills[v]).all(axis=1) & (
        not negative.any() and np.ptp(fills, axis=0).any()
    )
    lengths = np.linalg.norm(scene.positions[u] - scene.positions[v], axis=1) / scene.unit
    colors = np.full((len(u), 4), _opacity(lengths))
    colors[:, :3] = np.where(inner[:, None], _EDGE_SHADE * fills[u], _GREY)
    layers = inner.astype(int)
    if scene.highlighted is not None:
        ends = scene.highlighted[u].astype(int) + scene.highlighted[v]
        layers = np.array([0, 2, 1])[ends]
        colors[ends == 1] = *_CROSSING, _opacity(lengths[ends == 1])
        colors[ends == 2, 3] = _opacity(lengths[ends == 2])
    colors[negative, :3] = _NEGATIVE
    widths = np.interp(colors[:, 3], _EDGE_ALPHAS, _EDGE_WIDTHS)
    if len(u):
        roots = np.sqrt(np.abs(scene.weights))
        widths *= np.clip(roots / roots.mean(), *_WEIGHT_WIDTHS)
    return colors, widths, layers.argsort(kind="stable")


def _line_scale(ax: Axes) -> float:
    return float(np.clip(ax.bbox.width / ax.figure.dpi / _FULL_WIDTH, 0.5, 1))


def _is_dense(scene: Scene) -> bool:
    """Whether the edges are too many to be drawn as lines."""
    if not _ARROWS < len(scene.sources) <= _LINES:
        return len(scene.sources) > _LINES
    along = scene.positions[scene.sources] - scene.positions[scene.targets]
    return bool(np.linalg.norm(along, axis=1).sum() > _LINE_LENGTH * scene.unit)


def _draw_edges(ax: Axes, scene: Scene, fills: np.ndarray, progress: bool) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    colors, widths, order = _edge_styles(scene, fills)
    u, v, colors = scene.sources[order], scene.targets[order], colors[order]
    starts, ends = scene.positions[u], scene.positions[v]
    negative, widths = scene.weights[order] < 0, widths[order]
    widths *= _line_scale(ax)
    lined = np.ones(len(u), bool)
    if _is_dense(scene):
        shades = colors[:, :3] * np.where(negative, 1, _DENSE_SHADE)[:, None]
        image, extent = edge_density(starts, ends, shades, progress)
        ax.imshow(image, extent=extent, origin="lower", zorder=1, gid="density")
        # The edges of a highlight would be lost in it, so they are also lines if they are few.
        lined[:] = False if scene.highlighted is None else scene.highlighted[[u, v]].any(axis=0)
        lined &= lined.sum() <= _LINES
    for gid, kind, style in ("edges", ~negative, "solid"), ("negative", negative, _DASHES):
        if (chosen := kind & lined).any() or gid == "edges":
            segments = list(np.stack([starts[chosen], ends[chosen]], axis=1))
            lines = LineCollection(segments, colors=colors[chosen], linewidths=widths[chosen])
            lines.set(linestyle=style, zorder=1, gid=gid)
            ax.add_collection(lines)
    if not scene.directed or len(u) > _ARROWS:
        return
    lengths = np.linalg.norm(ends - starts, axis=1)
    gaps = lengths - scene.radii[u] - scene.radii[v]
    seen = gaps > 0
    along = (ends - starts)[seen] / lengths[seen, None]
    tips = ends[seen] - along * scene.radii[v[seen], None]
    longest = scene.unit * np.clip(scene.radii.mean() / scene.unit, *_HEAD_LENGTHS)
    head = np.minimum(gaps[seen, None] / 2, longest) * along
    wing = _HEAD_WIDTH * head[:, ::-1] * [1, -1]
    heads = np.stack([tips, tips - head + wing, tips - head - wing], axis=1)
    shades = _EDGE_SHADE * colors[seen, :3]
    ax.add_collection(PolyCollection(list(heads), facecolors=shades, lw=0, zorder=2, gid="arrows"))


def _draw_nodes(ax: Axes, scene: Scene, fills: np.ndarray) -> np.ndarray:
    """Draw discs, hollow for negative values, and return the colour within each."""
    from matplotlib.collections import EllipseCollection

    hollow = scene.values < 0
    faces, rims = np.where(hollow[:, None], 1, fills), np.where(hollow[:, None], fills, 1)
    rims[scene.centers] = 0
    strong = hollow | np.isin(np.arange(len(fills)), scene.centers)
    radii = _line_scale(ax) * scene.radii / scene.unit
    rim, ring = (np.clip(rate * radii, low, high) for rate, low, high in (_RIM, _RING))
    rim[radii < _RIMLESS] = 0
    order = scene.importance.argsort()
    diameters = 2 * scene.radii[order]
    discs = EllipseCollection(
        diameters,
        diameters,
        0,
        units="xy",
        offsets=scene.positions[order],
        offset_transform=ax.transData,
        facecolors=faces[order],
        edgecolors=rims[order],
        linewidths=np.where(strong, ring, rim)[order],
        zorder=3,
        gid="nodes",
        rasterized=len(order) > _VECTOR_NODES,
    )
    ax.add_collection(discs)
    return faces


def _draw_frame(ax: Axes, scene: Scene) -> None:
    """Set the limits, and say below the picture what it leaves out."""
    low = (scene.positions - scene.radii[:, None]).min(axis=0) - _MARGIN * scene.unit
    high = (scene.positions + scene.radii[:, None]).max(axis=0) + _MARGIN * scene.unit
    middle, half = (low + high) / 2, np.maximum((high - low) / 2, _LEAST_EXTENT * scene.unit)
    low, high = middle - half, middle + half
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    notes = [scene.caption] if scene.caption else []
    if dense := _is_dense(scene):
        notes.append(f"The {len(scene.sources):,} edges are shown by their density")
    if (scene.weights < 0).any():
        notes.append(f"Negative edges are {'magenta' if dense else 'dashed, in magenta'}")
    if scene.directed and len(scene.sources) > _ARROWS:
        notes.append("The edges are directed, but too many for arrowheads")
    if (scene.values < 0).any():
        notes.append("Hollow nodes have negative scores")
    if notes:
        ax.set(xticks=[], yticks=[], frame_on=False)
        # Matplotlib wraps at the edge of the figure, which would run into the next panel.
        inches = ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi
        width = max(int(_CAPTION_CHARACTERS * inches), _LEAST_CAPTION_WIDTH)
        caption = textwrap.fill(". ".join(notes) + ".", width)
        ax.set_xlabel(caption, size=_CAPTION_SIZE, color="0.3", wrap=True)
    else:
        ax.set_axis_off()


# The result is an Axes. It is typed Any because Matplotlib's stubs reject `ax.figure.savefig`.
def draw(
    graph: GraphLike,
    centers: Centers | Cut | Scores | None = None,
    *,
    scores: NodeValues | None = None,
    highlight: Cut | Nodes | None = None,
    positions: Positions | None = None,
    groups: Groups | None = None,
    color: NodeValues | None = None,
    ax: Axes | None = None,
    labels: LabelChoice = None,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Any:
    """Draw the graph, with a size for each score and a colour for each cluster.

    With no centres or groups, clusters are coloured and set apart only if they are clearly stronger
    than those of a random graph with the same degrees, and are not slices of a mesh. Otherwise the
    layout is neutral. A caption says when the layout has pushed clusters apart.

    Labels never overlap, at any size of the figure: the most important nodes get theirs first, and
    `ax.texts` holds those that found room. Loops are not drawn. Many edges (always above 20,000)
    are drawn as their density, which ignores weights. Beyond 200,000 nodes the graph is coarsened,
    and the caption says how. The cost is that of PageRank, a clustering and a layout.

    Needs the `plot` extra.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to draw. A directed graph gets arrowheads, up to 3,000 edges. Negative edges are
        magenta and dashed.
    centers : collection of nodes, or a Clustering, optional
        The centres of the clusters, which are drawn with rings. If they are given as nodes, their
        Voronoi cells are tinted, provided that the cells match the clusters. A `Cut` here is taken
        as `highlight`, and `Scores` as `scores`.
    scores : Scores, mapping or array, optional
        A node's area follows the magnitude of its score, and a negative one is drawn hollow. The
        default is PageRank.
    highlight : Cut or nodes, optional
        The nodes to emphasize. The other nodes fade, and the edges that cross to them are red.
    positions : n x 2 array, or a mapping or frame from node to (x, y), optional
        As `layout` returns them, or your own. They are the coordinates of the axes.
    groups : mapping, Series, Clustering, or a group for each node, optional
        Colours the nodes, with a legend, and sets the groups apart unless `positions` is given.
        Nodes with no group are grey. The same groups and positions give the same colours.
    color : Scores, mapping or array, optional
        A number for each node, shown with a colour bar in place of the colours of clusters. Nodes
        that a mapping omits are grey.
    ax : Matplotlib axes, optional
        The axes to draw on. By default a new figure is made.
    labels : bool, nodes, or a mapping from node to text, optional
        Write labels, as plain text. By default, where there is room, every node is labelled in a
        graph of up to 120 nodes, and the 40 most important in a larger one. True tries to label
        every node, in smaller type if need be. Nodes or a mapping label only those nodes. Fewer are
        written in a small figure, unless they were asked for.
    damping : float
        The damping of PageRank, as for `layout`.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar for each long stage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the drawing.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> pr.draw(graph, rng=0).figure.savefig("karate.png")
    >>> ax = pr.draw(graph, scores=pr.pagerank(graph, 16), highlight=pr.local_cluster(graph, 16))
    >>> "16" in [text.get_text() for text in ax.texts]
    True

    References
    ----------
    Tsiatas (2012), chapter 4 (PageRank-Display). See `layout` for the sources of the default
    layout.
    """
    require("matplotlib")
    from .keys import draw_color_bar, draw_legend
    from .labelling import NodeLabels

    scene = make_scene(
        graph,
        centers,
        scores=scores,
        highlight=highlight,
        positions=positions,
        groups=groups,
        color=color,
        labels=labels,
        damping=damping,
        rng=rng,
        threads=threads,
        progress=progress,
    )
    points, radii = scene.origin + scene.unit * scene.positions, scene.unit * scene.radii
    scene = replace(scene, positions=points, radii=radii)
    colored = len(scene.centers) > 0 or groups is not None or color is not None
    ax, fills = axes(ax, (8, 7)), _fills(scene, colored)
    if len(scene.centers) and not isinstance(centers, Clustering):
        _draw_cells(ax, scene)
    _draw_edges(ax, scene, fills, progress)
    faces = _draw_nodes(ax, scene, fills)
    _draw_frame(ax, scene)
    if scene.legend:
        draw_legend(ax, scene)
    draw_color_bar(ax, scene)
    offered = np.argsort(-scene.importance)
    if scene.labelled is not None:
        offered = offered[np.isin(offered, scene.labelled)]
    elif labels is None:
        offered = offered if len(offered) <= _LABELLED_NODES else offered[:_FEW_LABELS]
    elif not labels:
        offered = offered[:0]
    if len(offered):
        artist = NodeLabels(ax, scene, faces, offered, every=labels is not None)
        ax.add_artist(artist)
        ax.apply_aspect()
        artist.place()
    return ax
