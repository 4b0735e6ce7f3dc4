"""The command draw."""

from pathlib import Path
from typing import Any

import click

import pagerank as pr

from .._support import checks
from .._support.extras import require
from ..io.lists.options import ListOptions
from ..io.output import whole_file
from . import inputs, options
from .notes import note

_FORMATS = ("png", "svg", "pdf", "html")
_INCHES, _DOTS_PER_INCH = (8, 7), 130
_MAX_PIXELS = 2**28  # a gigabyte of memory


def _groups(graph: pr.Graph, path: str, listing: ListOptions) -> dict[Any, float]:
    """Read the column "cluster", which `communities` writes, or else the list's one value."""
    try:
        found = inputs.node_values(
            graph, "--groups", path, listing._replace(value_column="cluster")
        )
    except click.ClickException:
        found = inputs.node_values(graph, "--groups", path, listing)
    return {node: int(group) if group % 1 == 0 else group for node, group in found.items()}


def _figure(size: tuple[float, float] | None, dpi: int | None) -> Any:
    width, height = (checks.positive("--size", inches) for inches in size or _INCHES)
    dpi = dpi or _DOTS_PER_INCH
    if not min(width, height) * dpi >= 1 or width * height * dpi**2 > _MAX_PIXELS:
        raise click.UsageError(
            f"--size is in inches, and at {dpi} dpi this makes "
            f"{width * dpi:,.0f} x {height * dpi:,.0f} pixels; change --size or --dpi"
        )
    figure = require("matplotlib.figure").Figure
    return figure(figsize=(width, height), dpi=dpi, layout="constrained")


@options.command
@click.option("-k", "--k", type=int, help="The number of communities.  [default: as found]")
@click.option(
    "--center", "centers", multiple=True, help="A centre, in place of -k; may be repeated."
)
@click.option("--groups", metavar="FILE", help="Nodes and their groups, as `communities` writes.")
@click.option("--scores", metavar="FILE", help="Nodes and their sizes.  [default: PageRank]")
@click.option("--highlight", metavar="FILE", help="A list of nodes to highlight.")
@click.option("--labels/--no-labels", default=None, help="Label nodes.  [default: as many as fit]")
@click.option("--size", type=(float, float), metavar="W H", help="In inches.  [default: up to 8 7]")
@click.option(
    "--dpi", type=click.IntRange(min=10), help=f"Dots per inch.  [default: {_DOTS_PER_INCH}]"
)
@options.damping()
@options.running
@options.destination("The picture: .png, .svg, .pdf, or .html to explore.", required=True)
@options.lists(values=True)
@options.graph
def draw(
    graph: pr.Graph,
    k: int | None,
    centers: tuple[str, ...],
    groups: str | None,
    scores: str | None,
    highlight: str | None,
    size: tuple[float, float] | None,
    dpi: int | None,
    output: str,
    listing: ListOptions,
    **settings: Any,
) -> None:
    """Draw the graph as a picture or an interactive web page."""
    if (format := Path(output).suffix.lower()[1:]) not in _FORMATS:
        raise click.UsageError("--output must end in .png, .svg, .pdf or .html")
    if k is not None and centers:
        raise click.UsageError("give either -k or --center")
    if groups is not None and (k is not None or centers):
        raise click.UsageError("--groups sets the communities, so give neither -k nor --center")
    if format == "html" and (size or dpi):
        raise click.UsageError("--size and --dpi do not apply to a page, which fills its window")
    figure = None if format == "html" else _figure(size, dpi)
    chosen: Any = inputs.nodes(graph, centers, "--center") or None
    if k is not None:
        running = {name: settings[name] for name in ("rng", "threads", "progress")}
        chosen = pr.pagerank_clustering(graph.to_undirected(), k, **running)
    if groups is not None:
        settings["groups"] = _groups(graph, groups, listing)
    if scores is not None:
        settings["scores"] = inputs.node_values(graph, "--scores", scores, listing)
    if highlight is not None:
        settings["highlight"] = inputs.listed(graph, "--highlight", highlight, listing).nodes
    if figure is None:
        pr.draw_page(graph, chosen, **settings).save(output)
    else:
        pr.draw(graph, chosen, ax=figure.subplots(), **settings)
        keep_text = require("matplotlib").rc_context({"svg.fonttype": "none"})
        with keep_text, whole_file(output) as file:
            # A size that was asked for is kept exactly; otherwise empty margins are cut off.
            figure.savefig(file, format=format, bbox_inches=None if size else "tight")
    note(f"wrote {output}")
