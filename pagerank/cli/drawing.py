"""The command draw."""

from pathlib import Path
from typing import Any

import click

import pagerank as pr

from .._support.extras import require
from ..io.lists.options import ListOptions
from ..io.output import whole_file
from ..plot.page import render_page
from ..plot.scene import make_scene
from . import inputs, options
from .notes import note

_FORMATS = ("png", "svg", "pdf", "html")
_INCHES, _DOTS_PER_INCH = (8, 7), 130


def _save_picture(graph: pr.Graph, centers: Any, output: str, format: str, **settings: Any) -> None:
    figure = require("matplotlib.figure").Figure(figsize=_INCHES, layout="constrained")
    pr.draw(graph, centers, ax=figure.subplots(), **settings)
    keep_text = require("matplotlib").rc_context({"svg.fonttype": "none"})
    with keep_text, whole_file(output) as file:
        figure.savefig(file, format=format, dpi=_DOTS_PER_INCH, bbox_inches="tight")


@options.command
@click.option("-k", "--k", type=int, help="The number of communities.  [default: as found]")
@click.option(
    "--center", "centers", multiple=True, help="A centre, in place of -k; may be repeated."
)
@click.option("--scores", metavar="FILE", help="Nodes and their sizes.  [default: PageRank]")
@click.option("--highlight", metavar="FILE", help="A list of nodes to highlight.")
@click.option("--labels/--no-labels", default=None, help="[default: as many as fit]")
@options.damping()
@options.running
@options.destination("The picture: .png, .svg, .pdf, or .html to explore.", required=True)
@options.lists(values=True)
@options.graph
def draw(
    graph: pr.Graph,
    k: int | None,
    centers: tuple[str, ...],
    scores: str | None,
    highlight: str | None,
    labels: bool | None,
    output: str,
    listing: ListOptions,
    **settings: Any,
) -> None:
    """Draw the graph by its communities, as a picture or as a page with zoom and search."""
    if (format := Path(output).suffix.lower()[1:]) not in _FORMATS:
        raise click.UsageError("--output must end in .png, .svg, .pdf or .html")
    if k is not None and centers:
        raise click.UsageError("give either -k or --center")
    chosen: Any = inputs.nodes(graph, centers, "--center") or None
    if k is not None:
        running = {name: settings[name] for name in ("rng", "threads", "progress")}
        chosen = pr.pagerank_clustering(graph.to_undirected(), k, **running)
    if scores is not None:
        settings["scores"] = inputs.node_values(graph, "--scores", scores, listing)
    if highlight is not None:
        settings["highlight"] = inputs.listed(graph, "--highlight", highlight, listing).nodes
    if format == "html":
        scene = make_scene(graph, chosen, **settings)
        with whole_file(output) as file:
            file.write(render_page(scene, Path(output).stem, labelled=labels is not False))
    else:
        _save_picture(graph, chosen, output, format, labels=labels, **settings)
    note(f"wrote {output}")
