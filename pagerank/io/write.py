"""write_graph."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.arrow import ArrowArray, ArrowTable, from_numpy, is_text, pa, pc
from .._support.parallel import blocks
from ..graph.graph import Graph, GraphLike, as_graph, edge_arrays
from ..graph.internals import adjacency_of, labels_of, loop_count
from ..graph.labels import Labels
from ..graph.tables.typed import DIRECTION_KEY
from .formats import SUFFIXES
from .output import HOW_TO_COMPRESS, whole_file
from .packing.compression import COMPRESSIONS
from .packing.members import UNWRITTEN_PACKINGS
from .packing.source import suffix_of, warn
from .text.escapes import escape
from .urls import without_query

_MAX_STRING_BYTES = 2**31 - 2  # what one array of Arrow's `string` holds


def _quoted(text: str) -> str:
    special = any(c in ',;|"#%' or c.isspace() for c in text)
    return '"' + text.replace('"', '""') + '"' if special else text


def _check_labels(graph: Graph, format: str) -> None:
    """Warn if labels can be stored only as their text."""
    if graph.nodes.dtype != np.int64 and not all(isinstance(v, str) for v in graph.nodes):
        if len(set(map(str, graph.nodes))) < graph.n_nodes:
            raise ValueError(f"two labels have the same text, which is all that {format} stores")
        warn(f"{format} stores these labels as text; npz keeps their types")


def _check_isolated(graph: Graph, format: str) -> None:
    linked = graph.degrees > 0
    linked[adjacency_of(graph).indices] = True
    if not linked.all():
        warn(f"{format} cannot store the {np.count_nonzero(~linked):,} isolated nodes; npz can")


def _numbers(graph: Graph, format: str, first: int) -> np.ndarray:
    numbers = np.arange(first, graph.n_nodes + first)
    if not np.array_equal(graph.nodes, numbers):
        warn(f"{format} stores no labels: nodes are numbered from {first} in index order")
    return numbers


def _lines(graph: Graph, names: np.ndarray, sep: str, extra: str = "") -> Iterator[bytes]:
    sources, targets, weights = edge_arrays(graph)
    for block in blocks(len(sources), 2**16):
        part = slice(block.start, block.stop)
        columns = [map(str, names[ends[part]].tolist()) for ends in (sources, targets)]
        columns += [map(repr, weights[part].tolist())] if graph.weighted else []
        rows = map(sep.join, zip(*columns, strict=True))
        yield "".join(f"{row}{extra}\n" for row in rows).encode()


def _table_writer(format: str, sep: str) -> Callable[[Graph, IO[bytes]], None]:
    def write(graph: Graph, file: IO[bytes]) -> None:
        _check_labels(graph, format)
        _check_isolated(graph, format)
        names = graph.nodes
        if names.dtype != np.int64:
            names = np.array([_quoted(escape(name)) for name in names], object)
        kind = "Directed" if graph.directed else "Undirected"
        columns = ["Source", "Target", *["Weight"] * graph.weighted]
        if format != "edgelist":
            file.write((sep.join([*columns, "Type"]) + "\n").encode())
            file.writelines(_lines(graph, names, sep, sep + kind))
            return
        file.write(f"# {kind} graph\n".encode())
        if names.dtype != np.int64:  # so that no first edge can pass for a header
            file.write((sep.join(columns) + "\n").encode())
        file.writelines(_lines(graph, names, sep))

    return write


def _write_konect(graph: Graph, file: IO[bytes]) -> None:
    _check_isolated(graph, "konect")
    numbered = graph.nodes.dtype == np.int64 and graph.nodes.min(initial=1) > 0
    names = graph.nodes if numbered else _numbers(graph, "konect", 1)
    weights = "signed" if graph.signed else "posweighted" if graph.weighted else "unweighted"
    file.write(f"% {'asym' if graph.directed else 'sym'} {weights}\n".encode())
    file.writelines(_lines(graph, names, " "))


def _write_matrix_market(graph: Graph, file: IO[bytes]) -> None:
    from scipy.io import mmwrite

    _numbers(graph, "mtx", 0)
    if not graph.n_edges:
        shape = "general\n% directed" if graph.directed else "symmetric"
        size = f"{graph.n_nodes} {graph.n_nodes} 0"
        file.write(f"%%MatrixMarket matrix coordinate pattern {shape}\n{size}\n".encode())
        return
    # SciPy seeks as it writes, which a pipe or a compressed stream cannot do.
    buffer = io.BytesIO()
    mmwrite(
        file if file.seekable() else buffer,
        graph.to_scipy(),
        comment=" directed" if graph.directed else " undirected",
        field="real" if graph.weighted else "pattern",
        symmetry="general" if graph.directed else "symmetric",
    )
    file.write(buffer.getbuffer())


def _write_metis(graph: Graph, file: IO[bytes]) -> None:
    arrays = adjacency_of(graph)
    weights = arrays.values()
    if graph.directed or loop_count(graph) or not ((weights > 0) & (weights % 1 == 0)).all():
        raise ValueError("metis holds only undirected graphs with whole weights and no loops")
    _numbers(graph, "metis", 1)
    file.write(f"{graph.n_nodes} {graph.n_edges}{' 1' * graph.weighted}\n".encode())
    for first, last in zip(arrays.indptr[:-1].tolist(), arrays.indptr[1:].tolist(), strict=True):
        fields = (arrays.indices[first:last] + 1).tolist()
        if graph.weighted:
            fields = [f"{v} {int(w)}" for v, w in zip(fields, weights[first:last], strict=True)]
        file.write((" ".join(map(str, fields)) + "\n").encode())


def _json_label(label: Any) -> Any:
    if isinstance(label, np.generic):
        return label.item()
    raise ValueError(f"npz stores strings, numbers and tuples as labels, not {label!r}")


def _write_npz(graph: Graph, file: IO[bytes], *, compress: bool = True) -> None:
    """The arrays of scipy.sparse.save_npz, and ours beside them."""
    arrays = adjacency_of(graph)
    bare = not compress and not graph.weighted  # a weight of 1 then takes one byte, not eight
    content: dict[str, Any] = {
        "format": np.array(b"csr"),
        "shape": np.array([graph.n_nodes] * 2),
        "indptr": arrays.indptr,
        "indices": arrays.indices,
        "data": np.ones(arrays.n_entries, bool) if bare else arrays.values(),
        "_is_array": np.array(True),
        "directed": np.array(graph.directed),
    }
    if type(labels_of(graph)) is not Labels and graph.nodes.dtype == np.int64:
        content["nodes"] = graph.nodes
    elif type(labels_of(graph)) is not Labels:
        text = json.dumps(graph.nodes.tolist(), default=_json_label)
        content["nodes_json"] = np.frombuffer(text.encode(), np.uint8)
    if compress:
        np.savez_compressed(file, **content)
    else:
        from .matrices.mapped import write_aligned

        write_aligned(file, content)


def arrow_labels(labels: Labels) -> ArrowArray:
    """Labels as an Arrow array of integers or of text."""
    nodes = labels.array
    return from_numpy(nodes) if nodes.dtype == np.int64 else pa.array(list(map(str, nodes)))


def _edge_table(graph: Graph, format: str) -> ArrowTable:
    _check_labels(graph, format)
    _check_isolated(graph, format)
    names = arrow_labels(labels_of(graph))
    sources, targets, weights = map(from_numpy, edge_arrays(graph))
    if is_text(names):
        longest = pc.max(pc.binary_length(names)).as_py()
        if longest * len(sources) > _MAX_STRING_BYTES:
            names = pc.cast(names, pa.large_string())
    columns = {"source": names.take(sources), "target": names.take(targets)}
    columns |= {"weight": weights} if graph.weighted else {}
    return pa.table(columns, metadata={DIRECTION_KEY: b"true" if graph.directed else b"false"})


def _write_parquet(graph: Graph, file: IO[bytes]) -> None:
    from pyarrow import parquet

    parquet.write_table(_edge_table(graph, "parquet"), file)


def _write_feather(graph: Graph, file: IO[bytes]) -> None:
    table = _edge_table(graph, "feather")
    with pa.ipc.new_file(file, table.schema) as writer:
        writer.write_table(table)


def _write_markup(format: str, graph: Graph, file: IO[bytes], **options: Any) -> None:
    from .gephi import write_markup

    write_markup(format, graph, file, **options)


WrittenFormat: TypeAlias = Literal[
    "edgelist", "csv", "tsv", "konect", "metis", "mtx", "npz", "parquet", "feather", "graphml",
    "gexf",
]  # fmt: skip
WRITERS: dict[str, Callable[[Graph, IO[bytes]], None]] = {
    "edgelist": _table_writer("edgelist", " "),
    "csv": _table_writer("csv", ","),
    "tsv": _table_writer("tsv", "\t"),
    "konect": _write_konect,
    "metis": _write_metis,
    "mtx": _write_matrix_market,
    "npz": _write_npz,
    "parquet": _write_parquet,
    "feather": _write_feather,
    "graphml": partial(_write_markup, "graphml"),
    "gexf": partial(_write_markup, "gexf"),
}
# These promise a format that is not written. They get an edge list and a warning, not an error,
# because programs may rely on an edge list under such a name.
_MISLEADING_SUFFIXES = (
    *(".json", ".jsonl", ".ndjson", ".cyjs", ".xlsx", ".xlsm", ".xls", ".ods", ".mat", ".sif"),
    *(".dimacs", ".gr", ".col", ".clq", ".dot", ".gv", ".gdf", ".xml", ".g6", ".s6", ".lgl"),
    *(".npy", ".pkl", ".pickle", ".gpickle", ".h5", ".hdf5", ".orc", ".avro"),
)


def writer_for(path: str | os.PathLike[str], format: str | None) -> Callable[..., None]:
    if format is None:
        suffix = suffix_of(os.fspath(path))
        format = "edgelist" if suffix in _MISLEADING_SUFFIXES else SUFFIXES.get(suffix, "edgelist")
        if format not in WRITERS:
            raise ValueError(
                f"cannot write {os.fspath(path)}: {format} is only read; the format to write "
                f"must be one of {', '.join(WRITERS)}"
            )
    return WRITERS[checks.choice("the format to write", format, WRITERS)]


def _check_name(name: str, format: str | None) -> None:
    """Warn if the name promises a format or a packing that the file does not have."""
    suffix = suffix_of(name)
    if format is None and suffix in _MISLEADING_SUFFIXES:
        warn(
            Message(
                f"{suffix} files are not written, so {name} holds a plain edge list; end the name "
                "with .csv, .parquet or .npz, or set ",
                Advice(format="edgelist"),
            )
        )
    if packings := [s for s in Path(name.lower()).suffixes[-2:] if s in UNWRITTEN_PACKINGS]:
        warn(f"{name} is not a {packings[0]} file, as those are not written; {HOW_TO_COMPRESS}")


def write_graph(
    graph: GraphLike,
    path: str | os.PathLike[str],
    *,
    format: WrittenFormat | None = None,
    attributes: Mapping[str, Any] | None = None,
    compress: bool = True,
    storage_options: Mapping[str, Any] | None = None,
) -> None:
    """Write a graph to a file, which appears whole or not at all.

    "npz" keeps everything. Where a format cannot hold the labels or the isolated nodes, a
    `FileWarning` says so. Text formats escape any label that could act as a spreadsheet formula or
    control a terminal, and `read_graph` restores the original.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to write.
    path : path or URL
        Where to write. A final .gz, .bz2, .xz, .zst or .lz4 compresses. "-" is standard output.
    format : str, optional
        "edgelist", "csv", "tsv", "parquet", "feather", "mtx", "npz", "metis", "konect", "graphml"
        or "gexf". By default the suffix decides, and an unknown suffix means "edgelist". The last
        two, which Gephi opens, need the `networkx` extra.
    attributes : mapping, optional
        For "graphml" and "gexf": from a name to `Scores`, a `Clustering`, a mapping from nodes to
        numbers or text, or an array in index order.
    compress : bool
        False, which is for "npz" only, stores the arrays as they are in memory, so that
        `read_graph(path, mmap=True)` can map them.
    storage_options : mapping, optional
        What fsspec needs to open the URL, such as credentials or an endpoint.

    Returns
    -------
    None
        The result is the file.

    Notes
    -----
    This implements no paper. It is the inverse of `read_graph`.

    Examples
    --------
    >>> pr.write_graph(pr.karate_club(), "karate.csv.gz")
    >>> pr.read_graph("karate.csv.gz")
    <Graph: 34 nodes, 78 edges, undirected>
    >>> graph = pr.karate_club()
    >>> pr.write_graph(graph, "karate.gexf", attributes={"pagerank": pr.pagerank(graph)})
    """
    graph, writer = as_graph(graph, signed=True), writer_for(path, format)
    if not checks.flag("compress", compress):
        suffix = Path(without_query(os.fspath(path))).suffix.lower()
        if writer is not _write_npz:
            raise ValueError("compress=False applies only to the format npz")
        if suffix in COMPRESSIONS:
            raise ValueError(f"compress=False does not go with a name that ends in {suffix}")
        writer = partial(_write_npz, compress=False)
    if attributes is not None:
        if writer not in (WRITERS["graphml"], WRITERS["gexf"]):
            raise ValueError("attributes applies only to the formats graphml and gexf")
        writer = partial(writer, attributes=attributes)
    with whole_file(path, storage_options) as file:
        _check_name(without_query(os.fspath(path)), format)
        writer(graph, file)
