"""The command batch."""

from collections.abc import Iterator
from typing import Any

import click
import numpy as np

import pagerank as pr

from ..graph.internals import labels_of
from ..io.lists.options import ListOptions
from . import filters, inputs, options
from .notes import note
from .output import Output, Row, names_parts
from .queries import best_nodes


def _pushed_rows(graph: pr.Graph, sources: np.ndarray, matrix: Any) -> Iterator[Row]:
    ends = matrix.indptr
    for source, first, last in zip(sources.tolist(), ends[:-1], ends[1:], strict=True):
        best = first + (-matrix.data[first:last]).argsort(kind="stable")
        found = labels_of(graph).take(matrix.indices[best]).tolist(), matrix.data[best].tolist()
        yield from ((source, *pair) for pair in zip(*found, strict=True))


@options.command
@click.option("--sources", metavar="FILE", help="A list of nodes.  [default: every node]")
@click.option(
    "--top-k", "--top", "top_k", type=click.IntRange(1), default=32, help="Nodes for each source."
)
@click.option(
    "--epsilon",
    type=float,
    help="Smaller is more accurate.  [default: 1e-6, less for heavy weights and hubs]",
)
@click.option(
    "--rel-error",
    type=float,
    help="Prove each list to this relative error.  [default: 0.01 with --among or --exclude]",
)
@options.among
@options.exclude
@options.damping()
@options.threads
@options.progress
@options.scheduler
@options.output
@options.lists()
@options.graph
def batch(
    graph: pr.Graph,
    sources: str | None,
    top_k: int,
    epsilon: float | None,
    rel_error: float | None,
    among: str | None,
    exclude: tuple[str, ...],
    listing: ListOptions,
    scheduler: str | None,
    out: Output,
    **settings: Any,
) -> None:
    """List the top nodes by personalized PageRank for many sources.

    By default the scores are approximated by local pushes, to the accuracy --epsilon. If --output
    ends in .parquet or is a URL, it is a folder of part files, and a stopped job can be resumed.

    With --rel-error, --among or --exclude, each list and score has a proved relative error.
    """
    is_proved = rel_error is not None or among is not None or bool(exclude)
    in_parts = names_parts(out.path, writes_parts=not is_proved)
    if is_proved and (epsilon is not None or in_parts):
        flag = "a .parquet output" if in_parts else "--epsilon"
        raise click.UsageError(f"{flag} cannot be combined with --rel-error, --among or --exclude")
    chosen = None if sources is None else inputs.listed(graph, "--sources", sources, listing).nodes
    kept = filters.read(graph, among, exclude, listing)
    settings |= options.given(rel_error=rel_error, epsilon=epsilon)
    with options.dask_client(scheduler) as client:
        settings["client"] = client
        if in_parts:
            parts = pr.write_pagerank_parts(graph, chosen, out.path, top_k=top_k, **settings)
            return note(f"{len(parts):,} parts in {out.path}")
        starts = graph.nodes.tolist() if chosen is None else chosen
        chunks: Iterator[Iterator[Row]]
        if is_proved:
            chunks = (
                ((source, *pair) for source, best in answers for pair in best)
                for answers in best_nodes(graph, starts, kept, k=top_k, **settings)
            )
        else:
            pushed = pr.approximate_pagerank_chunks(graph, chosen, top_k=top_k, **settings)
            chunks = (_pushed_rows(graph, *chunk) for chunk in pushed)
        possible = starts, graph.nodes[kept.allowed]
        out.stream(("source", "node", "score"), chunks, top_k * len(starts), possible)
