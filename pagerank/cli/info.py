"""`pagerank info`: how a file was read, and what graph it holds."""

from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from ..graph.graph import Graph, graph_size
from ..graph.internals import loop_count, owes_direction_warning
from ..graph.memory import in_units, ranking_bytes
from ..io.read import Reading
from ..io.text.escapes import printable
from . import inputs, options

Fact = tuple[str, str]


@options.command
@options.reading_flags("FILE")
@options.lists()
def info(path: str, reading: dict[str, Any], **_: Any) -> None:
    """Say how a file is read, and what graph it holds.

    Shows the format, the header, each column's role and the rows that were dropped, and then the
    graph's size and the memory that a ranking needs.

    The other commands take the same flags for reading the graph, and those that read lists of
    nodes take the flags for lists. If a list gives each node a number, --value-column chooses that
    column, and --list-decimal sets its decimal mark.
    """
    found = inputs.read_file(path, reading, signed=True)
    facts = [*_how_read(found), ("", ""), *_what_it_holds(found.graph)]
    width = max(len(name) for name, _ in facts)
    for name, text in facts:
        click.echo(printable(f"{name:{width}}  {text}".rstrip()))


def _how_read(found: Reading) -> Iterator[Fact]:
    yield "format", found.format
    if found.header:
        yield "header", found.header
    if found.choice:
        columns = found.choice.columns
        names = [str(column.name) for column in columns]
        width, role_width = max(map(len, names)), max(len(column.role) for column in columns)
        for at, (name, column) in enumerate(zip(names, columns, strict=True)):
            text = f"{name:{width}}  {column.role:{role_width}}  {column.reason}"
            yield "" if at else "columns", text
    yield "rows", f"{found.n_rows:,}"
    causes = {
        "that do not match --where": found.n_filtered,
        "of weight 0": found.n_zero,
        "merged into an edge that they repeat": found.merged,
    }
    dropped = ", ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
    yield "dropped", dropped or "none"


def _what_it_holds(graph: Graph) -> Iterator[Fact]:
    kind = "directed" if graph.directed else "undirected"
    kind += " (assumed)" * owes_direction_warning(graph)
    kind += ", signed" if graph.signed else ", weighted" * graph.weighted
    yield "nodes", f"{graph.n_nodes:,}"
    yield "edges", f"{graph.n_edges:,}, {kind}"
    yield "loops", f"{loop_count(graph):,}"
    yield "sinks", f"{np.count_nonzero(graph.degrees == 0):,}"
    try:
        components = _components(graph)
    except MemoryError:  # SciPy needs more than a ranking does, and the other facts still stand
        components = "not counted, for lack of memory"
    yield "components", components
    needed = in_units(ranking_bytes(graph_size(graph)))
    yield "memory", f"about {needed} to read and rank it, plus any text in the labels"


def _components(graph: Graph) -> str:
    from scipy.sparse.csgraph import connected_components

    matrix, counts = graph.to_scipy(), []
    for connection in ("weak", "strong")[: 1 + graph.directed]:
        count, component = connected_components(matrix, connection=connection)
        largest = np.bincount(component).max(initial=0)
        counts.append(f"{count:,}{f' {connection}' * graph.directed} (largest: {largest:,})")
    return ", ".join(counts)
