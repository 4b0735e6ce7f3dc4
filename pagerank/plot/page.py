"""A drawing as one HTML page that needs no other file: page.html with page.js and the scene."""

from __future__ import annotations

import json
import os
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from .._support.checks import Rng
from ..clustering.layout import Centers
from ..graph.graph import GraphLike
from ..graph.selection import Nodes, NodeValues
from ..io.output import whole_file
from ..results.cut import Cut
from ..results.scores import Scores
from .scene import ColorBar, Groups, LabelChoice, Positions, Scene, make_scene

_DECIMALS = 5  # of a position within [-1, 1]: finer than a pixel until one node fills the window
_MAX_EDGES = 500_000  # each adds about 13 bytes to the file, and time to every redraw
_FRAME_HEIGHT = 600  # in pixels, of the page in a notebook


def _hex(colors: np.ndarray) -> list[str]:
    return [f"#{shade.tobytes().hex()}" for shade in np.rint(255 * colors).astype(np.uint8)]


def _numbers(values: np.ndarray) -> list[str]:
    return ["none" if np.isnan(value) else f"{value + 0:.4g}" for value in values.tolist()]


def _bar(bar: ColorBar, order: np.ndarray) -> dict[str, Any]:
    return {
        "title": bar.title,
        "colors": _hex(bar.scale),
        "ticks": _numbers(np.linspace(*bar.limits, 3)),
        "values": _numbers(bar.values[order]),
    }


def _group_names(scene: Scene) -> list[str]:
    if scene.group_names:
        return [*(f"group {name}" for name in scene.group_names), "no group"]
    count = int(scene.groups.max(initial=0)) + 1
    return [f"cluster {group}" for group in range(count)] if count > 1 else []


def _caption(scene: Scene) -> str:
    notes = [scene.caption.rstrip(".")] if scene.caption else []
    if (scene.weights < 0).any():
        notes.append("Negative edges are red")
    if (scene.values < 0).any():
        notes.append("Hollow nodes have negative scores")
    return " ".join(f"{note}." for note in notes)


def _as_json(scene: Scene, labelled: bool) -> str:
    order = np.argsort(-scene.importance, kind="stable")
    place, positions = order.argsort(), scene.positions[order]
    if len(order):
        positions = positions - (positions.min(axis=0) + positions.max(axis=0)) / 2
    offered = None if scene.labelled is None else sorted(place[scene.labelled].tolist())
    columns = {
        "labels": [scene.labels[node] for node in order],
        "x": positions[:, 0].round(_DECIMALS).tolist(),
        "y": positions[:, 1].round(_DECIMALS).tolist(),
        "radii": scene.radii[order].round(_DECIMALS).tolist(),
        "colors": _hex(scene.colors[order]),
        "groups": scene.groups[order].tolist(),
        "values": _numbers(scene.values[order]),
        "groupNames": _group_names(scene),
        "legend": [(name, *_hex(color[None])) for name, color in scene.legend],
        "bar": scene.color_bar and _bar(scene.color_bar, order),
        "highlighted": None if scene.highlighted is None else scene.highlighted[order].tolist(),
        "sources": place[scene.sources].tolist(),
        "targets": place[scene.targets].tolist(),
        "directed": scene.directed,
        "negative": np.flatnonzero(scene.weights < 0).tolist(),
        "labelled": offered if labelled else [],
    }
    # Without a literal "<", no label can end the script element that holds this text.
    return json.dumps(columns, separators=(",", ":")).replace("<", "\\u003c")


class Page:
    """An interactive drawing, which `draw_page` returns. A notebook shows it; `save` writes it.

    Examples
    --------
    >>> pr.draw_page(pr.karate_club(), rng=0)
    <Page: 34 nodes, 78 edges>
    """

    def __init__(self, scene: Scene, *, labelled: bool = True) -> None:
        self._scene, self._labelled = scene, labelled

    def _html(self, title: str) -> bytes:
        folder = files(__package__)
        page = Template(folder.joinpath("page.html").read_text("utf-8")).substitute(
            title=escape(title),
            caption=escape(_caption(self._scene)),
            scene=_as_json(self._scene, self._labelled),
            script=folder.joinpath("page.js").read_text("utf-8"),
        )
        return page.encode(errors="replace")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML file that works offline. It appears whole or not at all."""
        if Path(path).suffix.lower() in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
            raise ValueError(f"a page is HTML, so it cannot be saved as {path}; use draw for that")
        with whole_file(path) as file:
            file.write(self._html(Path(path).stem))

    def _repr_html_(self) -> str:
        # A frame of its own keeps the page's ids, styles and script from those of other pages.
        return (
            f'<iframe title="Graph" sandbox="allow-scripts" width="100%" height="{_FRAME_HEIGHT}" '
            f'style="border: 0" srcdoc="{escape(self._html("Graph").decode())}"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<Page: {len(self._scene.labels):,} nodes, {len(self._scene.sources):,} edges>"


def draw_page(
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
) -> Page:
    """Draw the graph as a web page with zoom, search and a tip for each node.

    It needs no optional packages, and the page works offline. Where many edges are in view, their
    density is drawn. Beyond 500,000 edges the strongest are kept, and the caption says so.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to draw.
    centers : collection of nodes, or a Clustering, optional
        The centres of the clusters, as for `draw`.
    scores : Scores, mapping or array, optional
        The scores that set the nodes' sizes. The default is PageRank.
    highlight : Cut or nodes, optional
        These nodes get a dark rim.
    positions : n x 2 array, or a mapping or frame from node to (x, y), optional
        Where to put the nodes. By default they are laid out as in `draw`.
    groups : mapping, Series, Clustering, or a group for each node, optional
        The groups that colour the nodes, as for `draw`.
    color : Scores, mapping or array, optional
        A number for each node, shown as a colour in place of its cluster.
    labels : bool, nodes or mapping, optional
        By default, and with True, the most important nodes in view get labels where there is room.
        Nodes, or a mapping from nodes to text, limit labels to those. With False they show only
        on hover and in a search.
    damping : float
        The damping of PageRank, as for `layout`.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Page
        A notebook shows it, and `save(path)` writes it as one HTML file.

    Notes
    -----
    This builds on `layout`, which follows Tsiatas (2012), chapter 4.

    Examples
    --------
    >>> page = pr.draw_page(pr.karate_club(), rng=0)
    >>> page
    <Page: 34 nodes, 78 edges>
    >>> page.save("karate.html")
    """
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
        max_edges=_MAX_EDGES,
    )
    return Page(scene, labelled=not (isinstance(labels, bool | np.bool_) and not labels))
