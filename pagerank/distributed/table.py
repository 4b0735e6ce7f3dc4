"""A table of edges in partitions: the client chooses its columns, and the workers read its rows."""

import os
from collections.abc import Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from .._support.advice import Advice, Message
from .._support.arrow import ArrowArray, pa, to_numpy
from .._support.extras import is_instance, require
from ..graph.labels import as_arrow
from ..graph.tables import column_names, labelled_matrix, records, typed
from ..graph.tables.columns import Wanted, choose_columns
from ..graph.tables.sample import SAMPLE_ROWS, Sample
from ..io.packing.members import is_incidental
from ..io.packing.source import warn
from . import ids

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

    def __init__(self, filesystem: Any) -> None:
        self.filesystem, self.n_rows = filesystem, 0
        self.groups: dict[str, list[int]] = {}

    def tables(self, names: list[Hashable]) -> Iterator[Any]:
        for path, groups in self.groups.items():
            with _parquet(self.filesystem, path) as file:
                yield file.read_row_groups(groups, names, use_threads=False)


class Rows(NamedTuple):
    """The edges of one partition, by their places in its own `ids`."""

    ids: ArrowArray
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray | None
    kinds: frozenset[bool | None]  # what rows say of being an arc; None if one says nothing


def open_table(edges: Any, wanted: Wanted) -> EdgeTable:
    if isinstance(edges, str | os.PathLike):
        return _open_files(os.fspath(edges), wanted)
    if not is_instance(edges, "dask", "DataFrame"):
        raise TypeError(f"edges must be a Dask DataFrame or a path, not {type(edges).__name__}")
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


@contextmanager
def _parquet(filesystem: Any, path: str) -> Iterator[Any]:
    from pyarrow import parquet

    with filesystem.open(path, "rb") as stream:
        try:
            yield parquet.ParquetFile(stream)
        except (pa.ArrowInvalid, OSError) as error:
            raise ValueError(f"{path} is no Parquet file, or is damaged ({error})") from None


def _list_files(location: str) -> tuple[Any, list[str]]:
    """A file, or the files below a folder or below the matches of a pattern."""
    filesystem, root = require("fsspec").core.url_to_fs(location)
    paths = []
    for match in [root] if filesystem.exists(root) else sorted(filesystem.glob(root)):
        if match != root and is_incidental(PurePosixPath(PurePosixPath(match).name)):
            continue
        if filesystem.isfile(match):
            paths.append(match)
            continue
        paths += [
            path
            for path, details in sorted(filesystem.find(match, detail=True).items())
            if details["size"] != 0 and not is_incidental(PurePosixPath(path).relative_to(match))
        ]
    if not paths:
        raise FileNotFoundError(f"there is no file of edges at {location}")
    return filesystem, paths


def _folders_hold_a_column(paths: list[str], names: list[Hashable], wanted: Wanted) -> bool:
    """Whether an end or the weight stands only in the folders' names, as in Hive's `weight=2/`."""
    folders = {folder for path in paths for folder in PurePosixPath(path).parent.parts}
    keys = {folder.partition("=")[0] for folder in folders if "=" in folder} - set(names)
    asked = {wanted.source, wanted.target, wanted.weight}
    ends = column_names.customary_ends([*map(str, names), *sorted(keys)])[:1]
    is_end = len(names) < 2 or any(max(pair) >= len(names) for pair in ends)
    return any(
        is_end or key in asked or column_names.plain_name(key) in column_names.WEIGHT_NAMES
        for key in keys
    )


def _open_files(location: str, wanted: Wanted) -> EdgeTable:
    filesystem, paths = _list_files(location)

    def footer(path: str) -> tuple[typed.Table, list[int]]:
        with _parquet(filesystem, path) as file:
            sizes = [file.metadata.row_group(at).num_rows for at in range(file.num_row_groups)]
            return typed.from_arrow(file.schema_arrow.empty_table()), sizes

    def heads() -> Iterator[typed.Table]:
        for path in paths:
            with _parquet(filesystem, path) as file:
                for batch in file.iter_batches(SAMPLE_ROWS):
                    yield typed.from_arrow(pa.table(batch))

    with ThreadPoolExecutor() as pool:  # an object store answers each request slowly
        footers = list(pool.map(footer, paths))
    names = list(dict.fromkeys(name for header, _ in footers for name in header.names))
    if _folders_hold_a_column(paths, names, wanted):
        return _open_frame(require("dask.dataframe").read_parquet(location), wanted)
    columns, directed = _choose(_sample(names, heads()), wanted, footers[0][0].directed)
    stretches = [Stretch(filesystem)]
    for path, (header, sizes) in zip(paths, footers, strict=True):
        for name in columns[:3]:
            if name is not None and name not in header.names and any(sizes):
                raise ValueError(f"{path} lacks the column {name!r}")
        for group in np.flatnonzero(sizes).tolist():
            if stretches[-1].n_rows and stretches[-1].n_rows + sizes[group] > _PARTITION_ROWS:
                stretches.append(Stretch(filesystem))
            stretches[-1].groups.setdefault(path, []).append(group)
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
            f"the edge {edge} has weight {weights[bad]:g}: it must be finite, not negative"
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
