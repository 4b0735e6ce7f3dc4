"""The command communities."""

from typing import Any

import click

import pagerank as pr

from ..io.packing.source import suffix_of
from . import options
from .output import Output

_SIZES_SHOWN = 10  # in the summary for people; JSON has all


@options.command
@click.option("-k", "--k", type=int, help="The number of communities.  [default: by Leiden]")
@click.option(
    "--resolution", default=1.0, help="With no -k: above 1 gives finer communities, below coarser."
)
@options.method("auto", "exact", "approximate", "epp")
@options.damping(None)
@options.running
@options.output
@options.graph
def communities(graph: pr.Graph, k: int | None, method: Any, out: Output, **settings: Any) -> None:
    """Divide the whole graph into communities.

    Without -k, the Leiden method chooses their number by maximizing modularity, and the graph may
    be directed. With -k, nodes are clustered by PageRank, and the graph must be undirected. The
    summary gives the number of communities, their sizes from the largest, and the modularity.
    """
    if method == "epp":
        if settings["damping"] is not None:
            raise click.UsageError("--damping does not apply to --method epp")
        if settings["resolution"] != 1:
            raise click.UsageError("--resolution does not apply to --method epp")
        if k is None:
            raise click.UsageError("--method epp needs a number of communities; give -k")
        found = pr.epp_cluster(graph, k, rng=settings["rng"], progress=settings["progress"])
    else:
        found = pr.pagerank_clustering(graph, k, method=method, **settings)
    columns = graph.nodes.tolist(), found.labels.tolist(), found.centers[found.labels].tolist()
    summary = options.given(method=found.method, damping=found.damping)
    sizes = sorted(found.sizes.tolist(), reverse=True)
    shown = " ".join(map(str, sizes[:_SIZES_SHOWN])) + " ..." * (len(sizes) > _SIZES_SHOWN)
    is_json = out.format == "json" or (out.format is None and suffix_of(out.path) == ".json")
    summary.update(
        communities=len(found), sizes=sizes if is_json else shown, modularity=found.modularity
    )
    out.write(("node", "cluster", "center"), zip(*columns, strict=True), **summary)
