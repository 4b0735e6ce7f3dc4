"""A table of edges in partitions: the client chooses its columns, and the workers read its rows."""

import os
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._support.advice import Advice, Message
from .._support.arrow import ArrowArray, ArrowTable, pa, to_numpy
from .._support.extras import is_instance, require
from ..graph.labels import as_arrow
from ..graph.tables import column_names, labelled_matrix, pandas_index, records, typed
from ..graph.tables.columns import Wanted, choose_columns
from ..graph.tables.sample import SAMPLE_ROWS, Sample
from ..io.packing.source import warn
from ..io.urls import StorageOptions
from . import ids
from .files import ParquetPart, find_parts

_PARTITION_ROWS = 2_000_000  # reading takes up to 100 bytes for each row


class Columns(NamedTuple):
    source: Hashable
    target: Hashable
    weight: Hashable
    kind: Hashable  # Gephi's column that says Directed or Undirected

    def names(self) -> list[Hashable]:
        return [name for name in self if name is not None]


@dataclass(frozen=True)
class EdgeTable:
    partitions: list[Any]  # each is a `Stretch`, or a delayed pandas frame
    columns: Columns
    directed: bool | None  # what the metadata or the header says


class Stretch:
    """Some row groups of some Parquet files."""

    def __init__(self) -> None:
        self.n_rows = 0
        self.parts: dict[str, tuple[ParquetPart, list[int]]] = {}  # with its groups, by path

    def tables(self, names: list[Hashable]) -> Iterator[ArrowTable]:
        for part, groups in self.parts.values():
            yield pa.concat_tables(part.read(groups, names))


class Rows(NamedTuple):
    """The edges of one partition, by their places in its own `ids`."""

    ids: ArrowArray
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray | None
    kinds: frozenset[bool | None]  # what rows say of being an arc; None if one says nothing


def open_table(edges: Any, wanted: Wanted, storage_options: StorageOptions) -> EdgeTable:
    if isinstance(edges, str | os.PathLike):
        return _open_files(find_parts(os.fspath(edges), storage_options), wanted)
    if not is_instance(edges, "dask", "DataFrame"):
        raise TypeError(f"edges must be a Dask DataFrame or a path, not {type(edges).__name__}")
    if storage_options:
        raise ValueError("storage_options apply to a URL, and edges is a Dask DataFrame")
    return _open_frame(edges, wanted)


def _sample(names: list[Hashable], heads: Iterable[typed.Table]) -> Sample:
    """The first rows, from as many of the `heads` as it takes."""
    cells: list[list[str]] = [[] for _ in names]
    for head in heads:
        found = dict(zip(head.names, head.sample().columns, strict=True))
        for name, column in zip(names, cells, strict=True):
            column += found.get(name, [])
        if any(len(column) >= SAMPLE_ROWS for column in cells):
            break
    return Sample(names, [column[:SAMPLE_ROWS] for column in cells])


def _choose(sample: Sample, wanted: Wanted, directed: bool | None) -> tuple[Columns, bool | None]:
    if labelled_matrix.has_row_labels(sample, wanted, False):
        raise ValueError(
            Message(
                "edges looks like a matrix; if it lists edges, set ", Advice(source=..., target=...)
            )
        )
    choice = choose_columns(sample, wanted)
    for doubt in choice.doubts:
        warn(doubt)
    if directed is None and column_names.neo4j_ends(sample.names):
        directed = True
    chosen = choice.source, choice.target, choice.weight, choice.kind if directed is None else None
    return Columns(*(None if at is None else sample.names[at] for at in chosen)), directed


def _head(frame: Any) -> Any:
    return frame.head(SAMPLE_ROWS)


def _open_frame(frame: Any, wanted: Wanted) -> EdgeTable:
    delayed = require("dask").delayed
    heads = (typed.as_table(delayed(_head)(part).compute(), wanted) for part in frame.to_delayed())
    sample = _sample(typed.as_table(frame._meta, wanted).names, heads)
    columns, directed = _choose(sample, wanted, None)
    used = [name for name in frame.columns if name in columns.names()]
    return EdgeTable(frame[used].to_delayed(), columns, directed)


def _stored_sample(parts: list[ParquetPart], wanted: Wanted) -> tuple[Sample, dict[Hashable, str]]:
    """The first rows as `read_graph` sees them, and the stored names of unnamed index levels."""
    heads: list[ArrowTable] = []
    for part in [part for part in parts if part.starts[-1]] or parts[:1]:
        heads.append(part.head())
        if sum(map(len, heads)) >= SAMPLE_ROWS:
            break
    with suppress(pa.ArrowException):  # some types have no common one, and then stay apart
        heads = [pa.concat_tables(heads, promote_options="permissive")]
    tables = [typed.from_stored_frame(head, wanted) for head in heads]
    stored = heads[0].column_names
    unnamed: dict[Hashable, str] = {
        f"level_{level}": stored[at]
        for level, at in enumerate(pandas_index.stored_levels(heads[0].schema))
        if stored[at].startswith(pandas_index.UNNAMED) and f"level_{level}" not in stored
    }
    everywhere = dict.fromkeys(name for part in parts for name in part.names())
    later = [n for n in everywhere if n not in stored and not n.startswith(pandas_index.UNNAMED)]
    return _sample([*tables[0].names, *later], tables), unnamed


def _match_key(part: ParquetPart, end: Any, other: Any) -> None:
    """A folder's name has no type, so an end that it holds takes that of the other end."""
    if end in part.keys and other in part.schema.names:
        kind = part.schema.field(other).type
        kind = kind.value_type if pa.types.is_dictionary(kind) else kind
        with suppress(pa.ArrowException):
            part.keys[end] = part.keys[end].cast(pa.string()).cast(kind)


def _open_files(parts: list[ParquetPart], wanted: Wanted) -> EdgeTable:
    sample, unnamed = _stored_sample(parts, wanted)
    declared = typed.from_arrow(parts[0].schema.empty_table()).directed
    shown, directed = _choose(sample, wanted, declared)
    columns = Columns(*(unnamed.get(name, name) for name in shown))
    stretches = [Stretch()]
    for part in parts:
        for name in columns[:3]:
            if name is not None and name not in part.names() and part.starts[-1]:
                raise ValueError(f"{part.path} lacks the column {name!r}")
        _match_key(part, columns.source, columns.target)
        _match_key(part, columns.target, columns.source)
        sizes = np.diff(part.starts).tolist()
        for group in np.flatnonzero(sizes).tolist():
            if stretches[-1].n_rows and stretches[-1].n_rows + sizes[group] > _PARTITION_ROWS:
                stretches.append(Stretch())
            stretches[-1].parts.setdefault(part.path, (part, []))[1].append(group)
            stretches[-1].n_rows += sizes[group]
    return EdgeTable(stretches, columns, directed)


def _batches(partition: Any, columns: Columns) -> list[dict[Hashable, ArrowArray]]:
    """The chosen columns in Arrow, apart for each file, since files may differ in their types."""
    if isinstance(partition, Stretch):
        found = list(partition.tables(columns.names()))
        return [{name: as_arrow(part[name]) for name in part.column_names} for part in found]
    batch = {}
    for name in columns.names() if len(partition) else ():
        column = partition[name] if name in partition else partition.index.get_level_values(name)
        batch[name] = as_arrow(pa.array(column, from_pandas=True))
    return [batch] if batch else []


def _chunks(batches: list[dict[Hashable, ArrowArray]], name: Hashable) -> Iterator[ArrowArray]:
    for batch in batches:
        if batch[name].null_count:
            raise ValueError(f"edges has a row with a missing value in the column {name!r}")
        yield from getattr(batch[name], "chunks", [batch[name]])


def _weights(chunks: Iterable[ArrowArray]) -> np.ndarray:
    """The weights in the narrowest type that holds them exactly."""
    parts = [
        to_numpy(chunk)
        if pa.types.is_integer(chunk.type)
        else records.edge_weights("weight", chunk)
        for chunk in chunks
    ]
    weights = np.concatenate(parts)
    with np.errstate(all="ignore"):
        for dtype in (np.uint8, np.float32):
            if ((narrow := weights.astype(dtype)) == weights).all():
                return narrow
    return weights.astype(np.float64, copy=False)


def read_rows(partition: Any, columns: Columns, both_arcs: bool) -> Rows:
    """With `both_arcs`, each row that says Undirected becomes two arcs."""
    batches = _batches(partition, columns)
    if not batches:
        none = np.empty(0, np.int32)
        weights = None if columns.weight is None else np.empty(0, np.uint8)
        return Rows(pa.array([], pa.int64()), none, none, weights, frozenset())
    ends = [ids.as_ids(chunk, name) for name in columns[:2] for chunk in _chunks(batches, name)]
    distinct, (tails, heads) = ids.number(ids.joined(ends), 2)
    weights = None if columns.weight is None else _weights(_chunks(batches, columns.weight))
    if weights is not None and not (weights.min() >= 0 and weights.max() < np.inf):
        bad = np.argmin((weights >= 0) & (weights < np.inf))
        edge = tuple(ids.as_labels(distinct).take(np.array([tails[bad], heads[bad]])).tolist())
        raise ValueError(
            f"the edge {edge} has weight {weights[bad]:g}: it must be finite and not negative"
        )
    said = [records.stated_directions(batch.get(columns.kind)) for batch in batches]
    is_arc, stated = map(np.concatenate, zip(*said, strict=True))
    if len(stated) < len(tails) or not stated.all():
        return Rows(distinct, tails, heads, weights, frozenset([None]))
    rows = Rows(distinct, tails, heads, weights, frozenset(map(bool, (is_arc.any(), is_arc.all()))))
    return with_reverses(rows, ~is_arc) if both_arcs else rows


def with_reverses(rows: Rows, chosen: np.ndarray | bool = True) -> Rows:
    """The rows, followed by the reverse of each `chosen` one that is no loop."""
    tails, heads, weights = rows.tails, rows.heads, rows.weights
    back = (tails != heads) & chosen
    return rows._replace(
        tails=np.append(tails, heads[back]),
        heads=np.append(heads, tails[back]),
        weights=None if weights is None else np.append(weights, weights[back]),
    )
