"""The commands cluster, cut, edges and sparsify."""

import math
from typing import Any

import click

import pagerank as pr

from ..graph.graph import describe
from ..io.write import writer_for
from . import inputs, options
from .notes import note
from .output import Output, check_graph_name, note_omitted


def _show(cut: pr.Cut, out: Output) -> None:
    summary = {name: getattr(cut, name) for name in ("conductance", "volume", "cut_weight")}
    out.write(("node",), zip(cut), size=len(cut), **summary)


@options.command
@options.seeds(required=True)
@click.option("--epsilon", type=float, help="The push's accuracy.  [default: try several]")
@click.option("--max-size", type=int, help="The most nodes in the cluster.")
@click.option("--max-volume", type=float, help="The largest volume of the cluster.")
@options.method("pagerank", "heat")
@click.option("--t", type=float, default=5.0, help="The mean walk length of the heat kernel.")
@click.option("--refine", is_flag=True, help="Move single nodes to lower the conductance.")
@options.damping()
@options.output
@options.graph
def cluster(graph: pr.Graph, seeds: tuple[str, ...], out: Output, **settings: Any) -> None:
    """Find the community around a seed node.

    The graph may be directed. The summary gives the community's volume, which is the sum of its
    degrees, and its conductance, which is low if few of its edges leave it.
    """
    if not graph.directed:
        return _show(pr.local_cluster(graph, inputs.nodes(graph, seeds), **settings), out)
    if settings.pop("refine") or settings.pop("method") != "pagerank":
        raise click.UsageError("--refine and --method heat need --undirected")
    del settings["t"]
    _show(pr.directed_local_cluster(graph, inputs.nodes(graph, seeds), **settings), out)


@options.command
@click.option("--balance", type=float, help="The minimum share of each side.  [default: 1/3]")
@options.method("auto", "sparsify")
@click.option("--phi", type=float, help="Use PageRank-Partition with this conductance instead.")
@options.damping(None)
@options.running
@options.output
@options.graph
def cut(graph: pr.Graph, method: Any, out: Output, **settings: Any) -> None:
    """Split the graph in two, and list the smaller side."""
    settings = options.given(**settings)
    if "phi" not in settings:
        return _show(pr.balanced_cut(graph, method=method, **settings), out)
    if "balance" in settings or method != "auto":
        raise click.UsageError("--balance and --method do not apply with --phi")
    if (found := pr.pagerank_partition(graph, **settings)) is None:
        raise click.ClickException(f"no cut of conductance {settings['phi']:g} was found")
    _show(found, out)


@options.command
@options.top
@click.option("--resistance", is_flag=True, help="Effective resistances, not Green values.")
@options.method("auto", "exact", "push", "solve", "sketch")
@click.option("--rel-error", type=float, default=0.3, help="The relative error of every value.")
@click.option("--n-projections", type=int, help="The sketch's size, in place of --rel-error.")
@options.damping(None)
@options.running
@options.scheduler
@options.output
@options.graph
def edges(
    graph: pr.Graph, top: int, resistance: bool, scheduler: str | None, out: Output, **settings: Any
) -> None:
    """Rank edges by how hard they are to replace.

    The measure is the Green value, which is high for bridges, or the effective resistance.
    """
    if resistance and settings["damping"] is not None:
        raise click.UsageError("--damping does not apply to --resistance")
    score: Any = pr.effective_resistances if resistance else pr.green_values
    with options.dask_client(scheduler) as client:
        scores = score(graph, client=client, **options.given(**settings))
    summary = {"method": scores.method, "rel_error": scores.rel_error}
    out.write(("source", "target", "value"), scores.top(top), **summary)
    note_omitted(top, len(scores))


@options.command
@click.option("--n-edges", type=int, help="The number of edges to keep.")
@click.option("--epsilon", type=float, help="The error to aim at, in place of --n-edges.")
@options.method("independent", "replacement")
@click.option("--keep-connected/--no-keep-connected", default=True, help="Keep a spanning forest.")
@click.option("--measure", is_flag=True, help="Report how far any cut's weight can have changed.")
@options.damping()
@options.running
@options.destination("The graph file to write; its suffix gives the format.", default="-")
@options.graph
def sparsify(graph: pr.Graph, measure: bool, output: str, **settings: Any) -> None:
    """Write a graph with fewer edges and nearly the same cuts."""
    check_graph_name(output)
    if (settings["n_edges"] is None) == (settings["epsilon"] is None):
        raise click.UsageError("give exactly one of --n-edges and --epsilon")
    writer_for(output, None)
    sparse = pr.sparsify(graph, **settings)
    pr.write_graph(sparse, output)
    note(f"wrote {output}: {describe(sparse)}")
    if measure:
        error = pr.sparsifier_error(graph, sparse, damping=settings["damping"])
        beta = 1 / settings["damping"] - 1 if settings["damping"] else math.inf
        note(f"sparsifier error {error:.4g}")
        note(
            f"this estimate means that no cut's weight changed by more than {error:.4g} x "
            f"(its weight + {beta:.3g} x its smaller side's volume); 0 is exact"
        )
