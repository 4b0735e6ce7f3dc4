"""read_graph: choose the format, parse, and settle the direction and the repeats."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from ..graph import adjacency
from ..graph.adjacency import REPEATS, Edges, Repeats
from ..graph.bipartite import split_sides
from ..graph.convert import from_list
from ..graph.graph import Graph, from_arrays
from ..graph.internals import (
    adjacency_of,
    owes_direction_warning,
    waive_direction_warning,
)
from ..graph.labels import Labels
from ..graph.memory import explains_memory
from ..graph.tables.columns import Choice
from ..graph.tables.records import warn_of_zero_weights, zero_weights
from .formats import READERS, Format, check_options, format_of, no_table
from .packing.source import File, Progress, Source, name_of, open_files, warn
from .parsed import Options, Parsed
from .tables.notations import DOUBLE_COLON
from .urls import StorageOptions


class Reading(NamedTuple):
    graph: Graph
    merged: int  # records that repeated an edge
    remark: str | None = None  # which columns were taken, if that was a guess
    format: str = "built in"
    choice: Choice | None = None
    header: str | None = None
    n_rows: int = 0  # the records in the file
    n_filtered: int = 0  # those that `where` dropped
    n_zero: int = 0  # those that a weight of 0 dropped


def read_graph(
    path: Source,
    *,
    directed: bool | None = None,
    signed: bool = False,
    format: Format | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: Hashable = "auto",
    sep: str | None = None,
    header: bool | int | None = None,
    comments: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    repeats: Repeats = "sum",
    bipartite: bool | None = None,
    normalize: bool | None = None,
    sheet: str | None = None,
    names: bool | str | None = None,
    where: Mapping[Any, Any] | None = None,
    nodes: Iterable[Hashable] | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool = False,
    mmap: bool = False,
) -> Graph:
    """Read a graph from a file, which may be compressed or archived, or from a folder of parts.

    Where a file is broken or has two plausible readings, a `ValueError` or a `FileWarning` names
    the line and the option that settles it. Nothing is ever unpickled. docs/files.md describes
    tables, and docs/formats.md every format.

    Parameters
    ----------
    path : path, URL or open file
        "-" is standard input. A URL, such as s3://bucket/edges.parquet, is opened by fsspec.
    directed : bool, optional
        By default what the file declares. Failing that, a matrix is directed unless it is
        symmetric, and an edge list is undirected.
    signed : bool
        Admit negative weights.
    format : str, optional
        A name from docs/formats.md, such as "csv", "adjacency", "matrix" or "graphml". By default
        the content or the suffix decides.
    source, target : str or int, optional
        The columns with the two ends of each edge, by name or by position from 0.
    weight : str, int or None
        The column or edge attribute with the weights. None ignores them, though the repeats of
        an edge still add up unless `repeats` says otherwise.
    sep : str, optional
        The character between columns. A space stands for any run of blanks.
    header : bool or int, optional
        Whether a row names the columns, or the line number of that row, counted from 1.
    comments : str, optional
        The characters that start a comment line.
    decimal : {".", ","}, optional
        The decimal mark of the numbers in a text table.
    encoding : str, optional
        The encoding of a text file, such as "latin-1".
    repeats : {"sum", "first", "max", "error"}
        The weight of an edge that is listed more than once.
    bipartite : bool, optional
        True keeps sources and targets, or rows and columns, apart under the labels (side, id).
    normalize : bool, optional
        True treats 2 and 2.0 in a text table as one node, and likewise two Unicode forms of a name.
    sheet : str, optional
        The name of a spreadsheet's sheet.
    names : bool or str, optional
        Whether the nodes of GraphML, GEXF, GML or JSON go by their names, and not by their ids.
        A string is taken as the attribute that holds the names.
    where : mapping, optional
        From a table's column to a value, or a list of values of which any will do. Only the rows
        that match in every such column are read. 200 and "200" are alike, as are True and "true".
    nodes : collection of labels, optional
        Nodes to include even if they have no edge. New ones follow those of the file.
    storage_options : mapping, optional
        What fsspec needs to open the URL, such as credentials or an endpoint.
    progress : bool
        Show a bar over the file's bytes, as they are stored.
    mmap : bool
        Check and then map the arrays of an .npz from `write_graph(..., compress=False)`, so that
        processes share one copy. Nothing may change the file in place while the graph is in use.

    Returns
    -------
    Graph
        The graph in the file.

    Notes
    -----
    This implements no paper. It builds a `Graph`, and reads the files of `write_graph`.

    Examples
    --------
    >>> import io
    >>> pr.read_graph(io.StringIO("From;To;Weight\\nAda;Bo;1,5\\nBo;Cy;2\\n"))
    <Graph: 3 nodes, 2 edges, undirected, weighted>
    """
    for name, value in ("signed", signed), ("bipartite", bipartite), ("normalize", normalize):
        checks.flag(name, value)
    options = Options(
        source,
        target,
        weight,
        sep,
        header,
        comments,
        decimal,
        encoding,
        bipartite,
        normalize,
        sheet,
        names,
        where,
    )
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable | None):
        raise TypeError(f"nodes must be a collection of labels, not {nodes!r}")
    return read(
        path,
        options,
        format,
        directed,
        signed,
        repeats,
        storage_options,
        checks.flag("progress", progress),
        None if nodes is None else lambda _: nodes,
        mmap=checks.flag("mmap", mmap),
    ).graph


@explains_memory()
def read(
    path: Source,
    options: Options,
    format: str | None,
    directed: bool | None,
    signed: bool,
    repeats: str,
    storage_options: StorageOptions = None,
    progress: Progress = False,
    nodes: Callable[[Labels], Iterable[Hashable]] | None = None,
    *,
    mmap: bool = False,
) -> Reading:
    """`nodes` gets the labels of the file, which decide how a list of nodes is read."""
    name, directed = name_of(path), checks.direction(directed)
    checks.choice("repeats", repeats, REPEATS)
    if format is not None:
        checks.choice("format", format, READERS)
    _check_values(options)
    try:
        if mmap:
            from .matrices.mapped import Unmapped, map_graph, refusal

            if format not in (None, "npz"):
                raise refusal(f"the format is {format}")
            mapped = map_graph(path, options, directed, signed, storage_options, progress is True)
            if isinstance(mapped, Graph) and nodes is None:
                check_options("npz", options, name)
                return Reading(mapped, 0, format="npz", n_rows=adjacency_of(mapped).n_entries)
            unmapped = Unmapped("nodes were added") if isinstance(mapped, Graph) else mapped
        with open_files(path, storage_options, progress) as files:
            format = format or format_of(files[0])
            check_options(format, options, name)
            parsed = _parse(files, format, options)
        if options.weight is None:
            parsed = replace(parsed, edges=replace(parsed.edges, weights=None))
        n_rows, n_zero = _count_rows(parsed)
        if options.bipartite:
            parsed = _with_two_sides(parsed, directed)
        if nodes is not None:
            from .lists.new_nodes import with_nodes

            labels = with_nodes(parsed.edges.labels, nodes(parsed.edges.labels))
            parsed = replace(parsed, edges=replace(parsed.edges, labels=labels))
        graph, merged = _assemble(parsed, directed, signed, repeats, name)
    except ValueError as error:
        raise ValueError(Message(f"{name}: ", error)) from None
    if mmap:
        warn(f"{name} {unmapped.warning}")
    if not graph.n_nodes:
        warn(f"{name} holds no edges, so the graph is empty")
    return Reading(
        graph,
        merged,
        parsed.remark,
        format,
        parsed.choice,
        parsed.header,
        n_rows + parsed.n_filtered,
        parsed.n_filtered,
        n_zero,
    )


def _check_values(options: Options) -> None:
    if options.decimal is not None:
        checks.choice("decimal", options.decimal, (".", ","))
    sep = "\t" if options.sep in (None, DOUBLE_COLON) else str(options.sep)
    if len(sep) != 1 or sep in '"\r\n':
        raise ValueError(f"sep must be one character or '::', not {options.sep!r}")
    for option in ("comments", "encoding", "sheet"):
        if not isinstance(value := getattr(options, option), str | None):
            raise ValueError(f"{option} must be text, not {value!r}")
    for option in ("source", "target", "weight"):
        if isinstance(value := getattr(options, option), bool) or not isinstance(value, Hashable):
            raise ValueError(f"{option} must be a column's name or position, not {value!r}")
    if not isinstance(options.header, int | np.integer | np.bool_ | None):
        raise ValueError(f"header must be True, False or a line's number, not {options.header!r}")
    if not isinstance(options.where, Mapping | None):
        raise TypeError(f"where must map columns to values, but it is {options.where!r}")


def _parse(files: list[File], format: str, options: Options) -> Parsed:
    if len(files) > 1 and not READERS[format].in_batches:
        raise ValueError(f"there are {len(files)} {format} files, but only tables come in parts")
    parsed = READERS[format](files, options)
    if options.where and parsed.choice is None and parsed.edges.labels.n:
        raise no_table("a matrix" if parsed.is_matrix else "a graph of nodes and links")
    return parsed


def _count_rows(parsed: Parsed) -> tuple[int, int]:
    """The records as the file lists them, and those of weight 0, of which matrices give none."""
    edges = parsed.edges
    listed = slice(len(edges.sources) - parsed.n_reversed)
    weights = None if edges.weights is None else edges.weights[listed]
    rows = Edges(edges.labels, edges.sources[listed], edges.targets[listed], weights)
    warn_of_zero_weights(rows)
    return len(rows.sources), zero_weights(rows)


def _with_two_sides(parsed: Parsed, directed: bool | None) -> Parsed:
    """Arcs lead from the first side to the second, and no direction is in doubt."""
    edges = parsed.edges if parsed.two_sided else split_sides(parsed.edges)
    return replace(parsed, edges=edges, directed=bool(parsed.directed or directed), is_matrix=False)


def _assemble(
    parsed: Parsed, directed: bool | None, signed: bool, repeats: str, name: str
) -> tuple[Graph, int]:
    """The graph, and the number of records that repeated an edge."""
    edges = parsed.edges
    if directed and parsed.directed is False:
        graph, merged = _assemble(parsed, False, signed, repeats, name)
        return Graph(graph, directed=True), merged
    if directed is False and (parsed.directed or parsed.is_matrix):
        graph, merged = _assemble(parsed, True, signed, repeats, name)
        return graph.to_undirected(), merged
    stated = parsed.directed if directed is None else directed
    records = len(edges.sources) if edges.weights is None else int(np.count_nonzero(edges.weights))
    by_symmetry = stated is None and parsed.is_matrix
    made = from_list(edges, True if by_symmetry else stated, signed, repeats)
    is_directed = bool(made.directed) and not (by_symmetry and made.arrays.is_symmetric())
    graph = from_arrays(made.labels, made.arrays, is_directed, assumed=made.assumed)
    listed = made.arrays.n_entries if made.directed or made.mirrored else graph.n_edges
    merged = max(records - listed, 0)
    if merged and owes_direction_warning(graph) and (opposed := adjacency.count_opposed(edges)):
        waive_direction_warning(graph)  # this warning is the only one
        warn(
            Message(
                f"{name} states no direction and was read as undirected, but it lists "
                f"{opposed:,} of its edges in both directions; set ",
                Advice(directed=True),
                " or ",
                Advice(directed=False),
            )
        )
    return graph, merged
