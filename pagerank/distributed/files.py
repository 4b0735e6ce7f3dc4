"""The Parquet files of a table, with the columns that only their folders or metadata hold."""

from collections.abc import Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from .._support.arrow import ArrowTable, pa
from .._support.extras import require
from ..graph.tables import pandas_index, typed
from ..graph.tables.sample import SAMPLE_ROWS
from ..io.packing.remote import table_files
from ..io.tables import hive
from ..io.urls import StorageOptions, locate, reporting_failure

_SAMPLE_BUFFER_BYTES = 2**16  # with a buffer, Arrow fetches a column's first pages and not all


@contextmanager
def _parquet(system: Any, path: str, buffer_size: int = 0) -> Iterator[Any]:
    from pyarrow import parquet

    with reporting_failure("read", path):
        system.invalidate_cache(path)  # a worker may remember an earlier file of this name
        # Reading ahead would fetch the columns that are not used.
        with system.open(path, "rb", cache_type="none") as stream:
            try:
                yield parquet.ParquetFile(stream, buffer_size=buffer_size, pre_buffer=False)
            except PermissionError:
                raise
            except (pa.ArrowInvalid, OSError) as error:
                raise ValueError(f"{path} is not a Parquet file, or is damaged ({error})") from None


@dataclass
class ParquetPart:
    system: Any
    path: str
    schema: Any
    starts: list[int]  # the first row of each row group, and then the number of rows
    keys: dict[str, Any] = field(default_factory=dict)  # Arrow scalars, from Hive folders

    def _index(self) -> dict[str, range]:
        index = pandas_index.stored_range(self.schema)
        return dict([index]) if index and len(index[1]) == self.starts[-1] else {}

    def names(self) -> list[str]:
        return [*self.schema.names, *self._index(), *self.keys]

    def _completed(self, table: ArrowTable, first_row: int) -> ArrowTable:
        n_rows = table.num_rows
        for name, index in self._index().items():
            table = table.append_column(name, typed.range_column(index[first_row:][:n_rows]))
        for name, value in self.keys.items():
            table = table.append_column(name, pa.repeat(value, n_rows))
        return table

    def head(self) -> ArrowTable:
        """The first rows. A key goes where pandas says that it was, or else last."""
        with _parquet(self.system, self.path, _SAMPLE_BUFFER_BYTES) as file:
            groups = (file.iter_batches(SAMPLE_ROWS, [at]) for at in range(file.num_row_groups))
            head = typed.first_rows((batch for group in groups for batch in group), self.schema)
        head = self._completed(head, 0)
        if not self.keys:
            return head
        order = {name: at for at, name in enumerate(pandas_index.stored_order(self.schema))}
        return head.select(sorted(head.column_names, key=lambda name: order.get(name, len(order))))

    def read(self, groups: list[int], names: list[Hashable]) -> Iterator[ArrowTable]:
        """Those of the named columns that the part has, for each of some row groups."""
        stored = [name for name in names if name in self.schema.names] or self.schema.names[:1]
        with _parquet(self.system, self.path) as file:
            for group in groups:
                table = file.read_row_group(group, stored, use_threads=False)
                yield self._completed(table, self.starts[group])


def find_parts(location: str, storage_options: StorageOptions) -> list[ParquetPart]:
    system, place = locate(location, storage_options)
    if system is None:
        system, place = require("fsspec").core.url_to_fs(place)
    with reporting_failure("read", location):
        paths = table_files(system, place)
    if not paths:
        raise FileNotFoundError(f"there is no file of edges at {location}")

    def footer(path: str) -> ParquetPart:
        with _parquet(system, path) as file:
            sizes = [file.metadata.row_group(at).num_rows for at in range(file.num_row_groups)]
            return ParquetPart(system, path, file.schema_arrow, [0, *accumulate(sizes)])

    with ThreadPoolExecutor() as pool:  # an object store answers each request slowly
        parts = list(pool.map(footer, paths.values()))
    for name, values in hive.key_columns(list(paths)).items():
        for part, value in zip(parts, values, strict=True):
            if name not in part.names():
                part.keys[name] = value
    return parts
