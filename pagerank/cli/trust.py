"""The command trust."""

from typing import Any

import click

import pagerank as pr

from ..io.lists.options import ListOptions
from . import inputs, options
from .output import Output, note_omitted
from .scores import rows_wanted, show


@options.command
@click.option("--spammers", metavar="FILE", help="A list of nodes whose score is fixed at --value.")
@click.option("--value", type=float, default=0.0, help="The spammers' score; may be negative.")
@click.option("--boundary", metavar="FILE", help="A list of nodes and their fixed scores.")
@click.option("--votes", metavar="FILE", help="A list of nodes and their votes, such as 1 or -1.")
@options.seeding
@options.top
@options.bottom
@click.option(
    "--damping", type=float, help=f"{options.DAMPING_HELP}  [default: 0.85; 1 with --votes]"
)
@click.option("--tol", type=float, help="The L1 error to allow; with --votes, per node.")
@options.threads
@options.progress
@options.output
@options.lists(values=True)
@options.reading_flags()
def trust(
    path: str,
    reading: dict[str, Any],
    spammers: str | None,
    value: float,
    boundary: str | None,
    votes: str | None,
    listing: ListOptions,
    top: int,
    bottom: int | None,
    out: Output,
    **settings: Any,
) -> None:
    """Rank nodes by trust, or spread votes over the graph.

    Trust comes from known --spammers, from the fixed scores in --boundary, or from edges with
    negative weights. With --votes, each listed node keeps its vote, and every other node gets the
    mean of the nodes that it links to.
    """
    count, lowest = rows_wanted(top, bottom)
    if votes is not None:
        ranking = [settings.pop(name) for name in ("seeds", "seeds_file", "equal_seeds")]
        if any([spammers, value, boundary, *ranking]):
            raise click.UsageError(
                "--votes cannot be combined with seeds, --spammers or --boundary"
            )
        graph = inputs.load(path, reading)
        cast = inputs.node_values(graph, "--votes", votes, listing)
        _advise(pr.harmonic_extension(graph, cast, **options.given(**settings)), count, lowest, out)
        return
    graph = inputs.load(path, reading, signed=True)
    if spammers is None and boundary is None and not graph.signed:
        raise click.UsageError("no edge is negative; give --spammers, --boundary or --votes")
    chosen = inputs.seeds(graph, settings, listing)
    held: dict[Any, float] = {}
    if spammers is not None:
        held |= dict.fromkeys(inputs.listed(graph, "--spammers", spammers, listing).nodes, value)
    if boundary is not None:
        held |= inputs.node_values(graph, "--boundary", boundary, listing)
    solver = pr.signed_pagerank if graph.signed else pr.dirichlet_pagerank
    scores = solver(graph, chosen, boundary=held, **options.given(**settings))
    show(scores, count, out, lowest=lowest)


def _advise(scores: pr.Extension, count: int, lowest: bool, out: Output) -> None:
    """Write each score with its bound, and its sign where the bound proves it."""
    rows = []
    for node, score in (scores.bottom if lowest else scores.top)(count):
        bound = scores.bounds[node]
        advice = "for" if score > bound else "against" if score < -bound else "undecided"
        rows.append((node, score, bound, advice))
    columns = ("node", "score", "bound", "advice")
    out.write(columns, rows, method=scores.method, max_error=scores.max_error)
    note_omitted(count, len(scores), "--bottom" if lowest else "--top")
