"""The command communities."""

from typing import Any

import click

import pagerank as pr

from . import options
from .output import Output


@options.command
@click.option("-k", "--k", type=int, help="The number of communities.  [default: found]")
@click.option(
    "--resolution", default=1.0, help="With no -k: above 1 gives finer communities, below coarser."
)
@options.method("auto", "exact", "approximate", "epp")
@options.damping(None)
@options.running
@options.output
@options.graph
def communities(graph: pr.Graph, k: int | None, method: Any, out: Output, **settings: Any) -> None:
    """Partition all nodes into communities."""
    if method == "epp":
        if settings["damping"] is not None:
            raise click.UsageError("--damping does not apply to --method epp")
        if settings["resolution"] != 1:
            raise click.UsageError("--resolution does not apply to --method epp")
        if k is None:
            raise click.UsageError("--method epp needs a number of communities; give -k")
        found = pr.epp_cluster(graph, k, rng=settings["rng"])
    else:
        found = pr.pagerank_clustering(graph, k, method=method, **settings)
    columns = graph.nodes.tolist(), found.labels.tolist(), found.centers[found.labels].tolist()
    summary = options.given(method=found.method, damping=found.damping)
    out.write(("node", "cluster", "center"), zip(*columns, strict=True), **summary)
