"""Reading the formats that store typed columns, Parquet and Feather, a batch at a time."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import IO, Any, NamedTuple

from ..._support.arrow import ArrowArray, ArrowTable, pa, pc
from ..._support.parallel import thread_count
from ...graph.tables import numbering, typed
from ...graph.tables.columns import SAMPLE_ROWS, Wanted
from ..packing import compression
from ..packing.compression import Budget
from ..packing.source import File, warn
from ..parsed import Options, Parsed, with_directions

_BYTES_PER_ROW = 16  # two ends, which run-length encoding can store in no room at all


class Stored(NamedTuple):
    """An open file of typed columns."""

    schema: Any
    n_rows: int  # 0 if the file does not say
    # Takes the names of the columns that are needed, or None for all, and a batch's likely rows.
    batches: Callable[[list[str] | None, int], Iterator[Any]]


def _open_parquet(stream: IO[bytes], size: int) -> Stored:
    from pyarrow import parquet

    file = parquet.ParquetFile(stream, buffer_size=compression.CHUNK_BYTES, pre_buffer=False)
    groups = list(map(file.metadata.row_group, range(file.num_row_groups)))
    claimed = sum(max(group.total_byte_size, _BYTES_PER_ROW * group.num_rows) for group in groups)
    Budget(size).spend(size, claimed, "use Graph(pyarrow.parquet.read_table(path))")

    def batches(names: list[str] | None, rows: int) -> Iterator[Any]:
        # Arrow keeps what it has read of a group until its reader is done.
        for group in range(len(groups)):
            yield from file.iter_batches(rows, [group], names, use_threads=thread_count(None) > 1)

    return Stored(file.schema_arrow, sum(max(group.num_rows, 0) for group in groups), batches)


def _open_feather(stream: IO[bytes], size: int) -> Stored:
    """Arrow's file or stream, or the first version of Feather, which can only be read whole."""
    signature = stream.read(6)
    stream.seek(0)
    if signature.startswith(b"FEA1"):
        from pyarrow import feather

        table = feather.read_table(pa.BufferReader(stream.read()))
        return Stored(table.schema, 0, lambda *_: iter(table.to_batches()))
    if signature == b"ARROW1":
        reader = pa.ipc.open_file(stream, options=pa.ipc.IpcReadOptions(use_threads=False))
        stored = map(reader.get_batch, range(reader.num_record_batches))
    else:
        stored = reader = pa.ipc.open_stream(stream)

    def batches(*_: Any) -> Iterator[Any]:
        budget = Budget(size)
        for batch in stored:
            unpacked = batch.get_total_buffer_size()
            budget.spend(size, unpacked, "use Graph(pyarrow.feather.read_table(path))")
            yield batch

    return Stored(reader.schema, 0, batches)


_OPENERS = {"parquet": _open_parquet, "feather": _open_feather}


@contextmanager
def _opened(format: str, file: File) -> Iterator[Stored]:
    with file.seekable() as stream:
        size = stream.seek(0, 2)
        stream.seek(0)
        try:
            yield _OPENERS[format](stream, size)
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"the {format.title()} file is cut off or damaged ({error})") from None


@contextmanager
def joining_parts() -> Iterator[None]:
    try:
        yield
    except pa.ArrowException as error:
        raise ValueError(f"the parts do not have the same columns ({error})") from None


class _Parts:
    """Files of one format as one table, whose columns have the widest of their types."""

    def __init__(self, format: str, files: Sequence[File]) -> None:
        self._format, self._files = format, files
        schemas, self.n_rows = [], 0
        for file in files:
            with _opened(format, file) as stored:
                schemas.append(stored.schema)
                self.n_rows += stored.n_rows
        self.schema = schemas[0]
        if len(schemas) > 1:
            with joining_parts():
                self.schema = pa.unify_schemas(schemas, promote_options="permissive")

    def head(self) -> ArrowTable:
        with closing(self.records(SAMPLE_ROWS)) as records:
            return typed.first_rows(records, self.schema)

    def records(self, rows: int = 0) -> Generator[Any, None, None]:
        """Batches of all the columns."""
        for columns in self.batches(list(range(len(self.schema))), rows):
            yield pa.record_batch(columns, schema=self.schema)

    def batches(self, positions: list[int], rows: int = 0) -> Iterator[list[ArrowArray]]:
        names = self.schema.names
        by_name = len(set(names)) == len(names)
        wanted = [names[at] for at in positions]
        for file in self._files:
            with _opened(self._format, file) as stored:
                present = [name for name in wanted if name in stored.schema.names]
                for batch in stored.batches(
                    present if by_name else None, rows or numbering.ROWS_AT_A_TIME
                ):
                    batch.validate(full=True)
                    yield [self._column(batch, at, by_name) for at in positions]

    def _column(self, batch: Any, at: int, by_name: bool) -> ArrowArray:
        field = self.schema.field(at)
        if field.name not in batch.schema.names:
            return pa.nulls(batch.num_rows, field.type)
        column = batch.column(field.name if by_name else at)
        with joining_parts():
            return column if column.type == field.type else pc.cast(column, field.type)


def whole_table(format: str, file: File) -> ArrowTable:
    parts = _Parts(format, [file])
    return pa.Table.from_batches(parts.records(), parts.schema)


def _read(format: str, files: Sequence[File], options: Options) -> Parsed:
    parts = _Parts(format, files)
    return typed_edges(typed.from_arrow(parts.head(), parts.batches, parts.n_rows), options)


def read_parquet(files: Sequence[File], options: Options) -> Parsed:
    return _read("parquet", files, options)


def read_feather(files: Sequence[File], options: Options) -> Parsed:
    return _read("feather", files, options)


def typed_edges(table: typed.Table, options: Options) -> Parsed:
    wanted = Wanted(options.source, options.target, options.weight)
    try:
        found = typed.table_edges(table, wanted, bipartite=options.bipartite)
    except (pa.ArrowNotImplementedError, OverflowError) as error:
        raise ValueError(f"a column cannot be read ({error})") from None
    for doubt in found.doubts:
        warn(doubt)
    parsed = Parsed(found.edges, found.directed, found.is_matrix and not options.bipartite)
    if found.directed is None and found.is_arc is not None:
        parsed = with_directions(found.edges, found.is_arc)
    return replace(parsed, two_sided=bool(options.bipartite), remark=found.remark)
