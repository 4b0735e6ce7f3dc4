"""Reading the formats that store typed columns, Parquet and Feather, a batch at a time."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import IO, Any, NamedTuple

from ..._support.arrow import ArrowArray, ArrowTable, pa, pc
from ..._support.extras import require
from ..._support.parallel import thread_count
from ...graph.memory import Size, out_of_memory
from ...graph.tables import numbering, pandas_index, typed
from ...graph.tables.columns import Wanted
from ...graph.tables.sample import SAMPLE_ROWS
from ..packing import compression
from ..packing.compression import Budget, raise_if_out_of_memory
from ..packing.source import File, warn
from ..parsed import Options, Parsed, with_directions
from . import column_sizes, hive
from .column_sizes import BYTES_PER_ROW

_READ_PARQUET = "use Graph(pyarrow.parquet.read_table(path))"
_READ_FEATHER = "use Graph(pyarrow.feather.read_table(path))"
_READ_WITH_POLARS = "read it with polars and use Graph(frame)"


class Stored(NamedTuple):
    """An open file of typed columns."""

    schema: Any
    n_rows: int  # 0 if the file does not say
    # Takes the names of the columns that are needed, or None for all, and a batch's likely rows.
    batches: Callable[[list[str] | None, int], Iterator[Any]]


def _charged(
    batches: Callable[..., Iterator[Any]], size: int, advice: str
) -> Callable[..., Iterator[Any]]:
    """The same batches, checked, and charged for long cells, which may be stored only once."""

    def charged(names: list[str] | None, rows: int) -> Iterator[Any]:
        budget = Budget(size)
        for batch in batches(names, rows):
            batch.validate(full=True)
            for name, column in zip(batch.schema.names, batch.columns, strict=True):
                if names is None or name in names:
                    budget.spend(size, column_sizes.long_cell_bytes(column), advice)
            yield batch

    return charged


def _open_parquet(stream: IO[bytes], size: int) -> Stored:
    from pyarrow import parquet

    file = parquet.ParquetFile(
        stream,
        buffer_size=compression.CHUNK_BYTES,
        pre_buffer=False,
        page_checksum_verification=True,
    )
    groups = list(map(file.metadata.row_group, range(file.num_row_groups)))
    claimed = sum(max(group.total_byte_size, BYTES_PER_ROW * group.num_rows) for group in groups)
    Budget(size).spend(size, claimed, _READ_PARQUET)

    def batches(names: list[str] | None, rows: int) -> Iterator[Any]:
        # Arrow keeps what it has read of a group until its reader is done.
        for group in range(len(groups)):
            most = column_sizes.parquet_batch_rows(stream, file.metadata, group, names, rows)
            yield from file.iter_batches(most, [group], names, use_threads=thread_count(None) > 1)

    n_rows = sum(max(group.num_rows, 0) for group in groups)
    return Stored(file.schema_arrow, n_rows, _charged(batches, size, _READ_PARQUET))


def _open_feather(stream: IO[bytes], size: int) -> Stored:
    """Arrow's file or stream, or the first version of Feather, which can only be read whole."""
    signature = stream.read(6)
    stream.seek(0)
    if signature.startswith(b"FEA1"):
        from pyarrow import feather

        table = feather.read_table(pa.BufferReader(stream.read()))
        return Stored(
            table.schema, 0, _charged(lambda *_: iter(table.to_batches()), size, _READ_FEATHER)
        )
    Budget(size).spend(size, column_sizes.feather_bytes(stream, size), _READ_FEATHER)
    if signature == b"ARROW1":
        reader = pa.ipc.open_file(stream, options=pa.ipc.IpcReadOptions(use_threads=False))
        stored = map(reader.get_batch, range(reader.num_record_batches))
    else:
        stored = reader = pa.ipc.open_stream(stream)
    return Stored(reader.schema, 0, _charged(lambda *_: iter(stored), size, _READ_FEATHER))


def _open_with_polars(format: str, stream: IO[bytes], size: int) -> Stored:
    """Arrow opens no file with integers of 128 bits, which polars writes. They are narrowed."""
    polars = require("polars")
    stream.seek(0)
    read = polars.read_ipc if stream.read(6) == b"ARROW1" else polars.read_ipc_stream
    stream.seek(0)
    try:
        data = stream.read()
        if format == "parquet":  # Feather was charged before Arrow gave up on it
            n_rows = polars.scan_parquet(data).select(polars.len()).collect().item()
            Budget(size).spend(size, BYTES_PER_ROW * n_rows, _READ_WITH_POLARS)
        frame = (polars.read_parquet if format == "parquet" else read)(data)
        for column in frame.get_columns():
            if str(column.dtype).endswith("Int128"):
                narrow = column.cast(polars.Int64, strict=False)
                fits = narrow.null_count() == column.null_count()
                frame = frame.with_columns(narrow if fits else column.cast(polars.String))
    except (polars.exceptions.PolarsError, polars.exceptions.PanicException) as error:
        raise OSError(error) from None
    Budget(size).spend(size, frame.estimated_size(), _READ_WITH_POLARS)
    table = frame.to_arrow()
    return Stored(
        table.schema,
        len(table),
        _charged(lambda *_: iter(table.to_batches()), size, _READ_WITH_POLARS),
    )


_OPENERS = {"parquet": _open_parquet, "feather": _open_feather}


@contextmanager
def _opened(format: str, file: File) -> Iterator[Stored]:
    with file.seekable() as stream:
        size = stream.seek(0, 2)
        stream.seek(0)
        try:
            try:
                stored = _OPENERS[format](stream, size)
            except pa.ArrowNotImplementedError as error:
                if "more than 64 bits" not in str(error):
                    raise
                stored = _open_with_polars(format, stream, size)
            yield stored
        except (pa.ArrowException, OSError) as error:
            raise_if_out_of_memory(error)
            raise ValueError(f"the {format.title()} file is cut off or damaged ({error})") from None


@contextmanager
def joining_parts() -> Iterator[None]:
    try:
        yield
    except pa.ArrowException as error:
        raise_if_out_of_memory(error)
        raise ValueError(f"the parts do not have the same columns ({error})") from None


class _Parts:
    """Files of one format as one table, whose columns have the widest of their types.

    The keys of Hive folders and a pandas RangeIndex are columns too, though no file stores them.
    """

    def __init__(self, format: str, files: Sequence[File]) -> None:
        self._format, self._files = format, files
        schemas, self.n_rows = [], 0
        self._ranges: list[dict[str, range]] = []  # for each file
        for file in files:
            with _opened(format, file) as stored:
                self._ranges.append(_range_index(stored))
                schema = stored.schema
                for name in self._ranges[-1]:
                    schema = schema.append(pa.field(name, pa.int64()))
                schemas.append(schema)
                self.n_rows += stored.n_rows
        self.schema = schemas[0]
        if len(schemas) > 1:
            with joining_parts():
                self.schema = pa.unify_schemas(schemas, promote_options="permissive")
        self.schema, self._keys = with_folder_keys(self.schema, files)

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
        for part, file in enumerate(self._files):
            with _opened(self._format, file) as stored:
                present, first = [name for name in wanted if name in stored.schema.names], 0
                for batch in stored.batches(
                    present if by_name else None, rows or numbering.ROWS_AT_A_TIME
                ):
                    span = slice(first, first := first + batch.num_rows)
                    yield [
                        self._column(batch, at, by_name)
                        if (implied := self._implied(names[at], part, span)) is None
                        else implied
                        for at in positions
                    ]

    def _implied(self, name: str, part: int, rows: slice) -> ArrowArray | None:
        """Some rows of a column that a part's folder or metadata stands for."""
        if name in self._keys:
            return pa.repeat(self._keys[name][part], rows.stop - rows.start)
        index = self._ranges[part].get(name)
        return None if index is None else typed.range_column(index[rows])

    def _column(self, batch: Any, at: int, by_name: bool) -> ArrowArray:
        field = self.schema.field(at)
        if field.name not in batch.schema.names:
            return pa.nulls(batch.num_rows, field.type)
        column = batch.column(field.name if by_name else at)
        with joining_parts():
            return column if column.type == field.type else pc.cast(column, field.type)


def _range_index(stored: Stored) -> dict[str, range]:
    """The metadata outlives a filter or a split of the rows, so its length must still fit."""
    if (index := pandas_index.stored_range(stored.schema)) is None:
        return {}
    n_rows = stored.n_rows or sum(b.num_rows for b in stored.batches(None, SAMPLE_ROWS))
    return dict([index]) if len(index[1]) == n_rows else {}


def with_folder_keys(schema: Any, files: Sequence[File]) -> tuple[Any, dict[str, ArrowArray]]:
    """The schema with the columns of Hive folders, and each one's value for each file.

    A key goes where pandas says that it was. Failing that it goes last, as in Spark and Arrow.
    """
    keys = hive.key_columns(["/".join(file.within) for file in files])
    keys = {name: values for name, values in keys.items() if name not in schema.names}
    if not keys:
        return schema, keys
    fields = [*schema, *(pa.field(name, values.type) for name, values in keys.items())]
    order = pandas_index.stored_order(schema)
    fields.sort(key=lambda field: order.index(field.name) if field.name in order else len(order))
    return pa.schema(fields, schema.metadata), keys


def whole_table(format: str, file: File) -> ArrowTable:
    parts = _Parts(format, [file])
    return pa.Table.from_batches(parts.records(), parts.schema)


def _read(format: str, files: Sequence[File], options: Options) -> Parsed:
    parts = _Parts(format, files)
    try:
        table = typed.from_stored_frame(parts.head(), _wanted(options), parts.batches, parts.n_rows)
        return typed_edges(table, options)
    except MemoryError as error:
        is_counted = parts.n_rows and not options.where
        raise out_of_memory(Size(None, parts.n_rows) if is_counted else None) from error


def _wanted(options: Options) -> Wanted:
    return options.wanted


def read_parquet(files: Sequence[File], options: Options) -> Parsed:
    return _read("parquet", files, options)


def read_feather(files: Sequence[File], options: Options) -> Parsed:
    return _read("feather", files, options)


def typed_edges(table: typed.Table, options: Options) -> Parsed:
    wanted = _wanted(options)
    try:
        found = typed.table_edges(table, wanted, bipartite=options.bipartite, where=options.where)
    except (pa.ArrowNotImplementedError, OverflowError) as error:
        raise ValueError(f"a column cannot be read ({error})") from None
    for doubt in found.doubts:
        warn(doubt)
    parsed = Parsed(found.edges, found.directed, found.is_matrix and not options.bipartite)
    if found.directed is None and found.is_arc is not None:
        parsed = with_directions(found.edges, found.is_arc)
    return replace(
        parsed,
        two_sided=bool(options.bipartite),
        remark=found.remark,
        choice=found.choice,
        n_filtered=found.n_filtered,
    )
