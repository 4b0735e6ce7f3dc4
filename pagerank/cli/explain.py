"""The command explain."""

from typing import Any

import click
import numpy as np

import pagerank as pr

from ..io.lists.options import ListOptions
from . import filters, inputs, options
from .notes import note
from .output import Output, Row


def _link_starts(graph: pr.Graph, target: Any, among: str | None, listing: ListOptions) -> Any:
    """Where a link to the target may start. In a bipartite graph that is on the other side."""
    sides = filters.sides_of(graph).values()
    across = next((side for side in sides if not side[graph.index(target)]), None)
    return filters.read(graph, among, (), listing, across).nodes(graph)


def _sinks_apart(graph: pr.Graph, starts: Any) -> dict[str, Any]:
    """The starts of each kind of new link, without a kind that has none."""
    allowed = None if starts is None else set(starts)
    groups: dict[str, list[Any]] = {"add_link": [], "add_sink_link": []}
    for node, degree in zip(graph.nodes.tolist(), graph.degrees.tolist(), strict=True):
        if allowed is None or node in allowed:
            groups["add_link" if degree else "add_sink_link"].append(node)
    return {kind: nodes for kind, nodes in groups.items() if nodes}


@options.command
@click.option("--top", "k", type=click.IntRange(1), default=5, help="Rows of each kind.")
@click.option("--remove", is_flag=True, help="Also list the links whose loss would cost most.")
@click.option("--among", metavar="FILE", help="Consider only links from these nodes.")
@click.option("--link-weight", type=float, default=1.0, help="The weight of a new link.")
@options.seeding
@options.damping()
@options.threads
@options.progress
@options.output
@options.lists(values=True)
@options.graph
@click.argument("node")
def explain(
    graph: pr.Graph,
    node: str,
    k: int,
    remove: bool,
    among: str | None,
    link_weight: float,
    listing: ListOptions,
    out: Output,
    **settings: Any,
) -> None:
    """Explain a node's score, and find links that would raise it.

    \b
    A row's share is its value divided by NODE's score. The kinds of row are:
      score          NODE's PageRank, and its rank among all nodes
      contributor    the part of that score that starts at this node
      add_link       the change in the score if this node linked to NODE
      add_sink_link  the same for a node with no link of its own, such as an outside page
      remove_link    the change if this node's link to NODE were removed
    """
    if not 0 < link_weight < np.inf:
        raise click.UsageError("--link-weight must be a positive number")
    (target,) = inputs.nodes(graph, [node], "NODE")
    seeds = inputs.seeds(graph, settings, listing)
    starts = _link_starts(graph, target, among, listing)
    scores = pr.pagerank(graph, seeds, **settings)
    score = scores[target]
    # Scores that the error bound cannot tell apart share a rank.
    rank = 1 + int(np.count_nonzero(scores.to_numpy() > score + scores.error))
    parts = pr.contributions(
        graph, target, seeds, damping=settings["damping"], threads=settings["threads"]
    )
    found = {"contributor": [pair for pair in parts.top(k) if pair[1] > 0]}
    groups = {"add_link": starts}
    if graph.directed and among is None:
        groups = _sinks_apart(graph, starts)
    changes: dict[str, Any] = {
        kind: {"sources": nodes, "weight": link_weight} for kind, nodes in groups.items()
    }
    changes |= {"remove_link": {"sources": starts, "remove": True}} if remove else {}
    for kind, change in changes.items():
        links = pr.link_effects(graph, target, seeds, k=k, **change, **settings)
        found[kind] = list(zip(links.sources.tolist(), links.values.tolist(), strict=True))
    rows: list[Row] = [("score", rank, target, score, 1.0)]
    for kind, best in found.items():
        if kind == "add_sink_link":
            if best:
                note(
                    "add_sink_link rows start at nodes with no link of their own, such as outside "
                    "pages; --among takes the pages that you can edit"
                )
        elif not best:
            note(f"no {kind} row: none has an effect on the score")
        for place, (other, value) in enumerate(best, 1):
            rows.append((kind, place, other, value, value / score if score else np.inf))
    summary = {"score": score, "rank": rank, "nodes": graph.n_nodes}
    out.write(("kind", "rank", "node", "value", "share"), rows, **summary)
