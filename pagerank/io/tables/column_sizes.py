"""What the columns of Parquet and Feather files will take in memory, found before they do."""

import struct
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from ..._support.arrow import pa, pc
from ..packing import compression

BYTES_PER_ROW = 16  # two ends, which run-length encoding can store in no room at all
# Shorter cells fit in a batch however often they repeat, and are paid for by the charge for a row.
LONG_CELL_BYTES = 2**10

_BATCH_BYTES = 2**25
_MIN_DELTA_ROWS = 2**8
_VIEW_WORDS = 4  # a string view is four 32-bit words, of which the first is the length
# From Message.fbs and File.fbs of the Arrow format: kinds of message, and the numbers of fields.
_DICTIONARY_BATCH, _RECORD_BATCH = 2, 3
_KIND, _HEADER, _BODY_LENGTH = 1, 2, 3
_LENGTH, _DICTIONARY_DATA, _BUFFERS, _COMPRESSION = 0, 1, 2, 3
_FOOTER_BLOCKS = (2, 3)
_FILE_END = struct.Struct("<i6s")  # the footer's length and the signature


class _Flat(NamedTuple):
    """A table of FlatBuffers, in which Arrow's messages are written."""

    data: bytes
    at: int

    @classmethod
    def behind(cls, data: bytes, pointer: int = 0) -> "_Flat":
        return cls(data, pointer + struct.unpack_from("<I", data, pointer)[0])

    def _read(self, code: str, at: int) -> int:
        return int(struct.unpack_from(code, self.data, at)[0])

    def place(self, field: int) -> int:
        """Where a field is, or 0 if it is left out."""
        fields, entry = self.at - self._read("<i", self.at), 4 + 2 * field
        offset = self._read("<H", fields + entry) if entry < self._read("<H", fields) else 0
        return offset and self.at + offset

    def number(self, field: int, code: str = "<q") -> int:
        return (at := self.place(field)) and self._read(code, at)

    def table(self, field: int) -> "_Flat":
        return self.behind(self.data, self.place(field))

    def structs(self, field: int, code: str) -> Iterator[tuple[int, ...]]:
        if self.place(field):
            at = self.table(field).at
            size = self._read("<I", at) * struct.calcsize(code)
            yield from struct.iter_unpack(code, self.data[at + 4 : at + 4 + size])


def _read_at(stream: IO[bytes], at: int, count: int, size: int) -> bytes:
    if not 0 <= at <= at + count <= size:
        raise struct.error("outside the file")
    stream.seek(at)
    return stream.read(count)


def _message(stream: IO[bytes], at: int, size: int) -> tuple[int, int]:
    """What the message at `at` unpacks to, and where it ends."""
    marker, length = struct.unpack("<ii", _read_at(stream, at, 8, size))
    at, length = (at + 8, length) if marker == -1 else (at + 4, marker)
    message, body = _Flat.behind(_read_at(stream, at, length, size)), at + length
    kind, stored = message.number(_KIND, "B"), max(message.number(_BODY_LENGTH), 0)
    if kind not in (_DICTIONARY_BATCH, _RECORD_BATCH):
        return 0, body + stored
    batch, unpacked = message.table(_HEADER), 0
    if kind == _DICTIONARY_BATCH:
        batch = batch.table(_DICTIONARY_DATA)
    if batch.place(_COMPRESSION):  # each buffer then begins with its unpacked length
        for offset, count in batch.structs(_BUFFERS, "<qq"):
            if count:
                unpacked += max(struct.unpack("<q", _read_at(stream, body + offset, 8, size))[0], 0)
    return max(unpacked, batch.number(_LENGTH)), body + stored


def feather_bytes(stream: IO[bytes], size: int) -> int:
    """What the batches of Arrow's file or stream declare, up to the end or to any damage."""
    total = at = 0
    try:
        if _read_at(stream, 0, 6, size) != b"ARROW1":
            while True:
                unpacked, at = _message(stream, at, size)
                total += unpacked
        end = size - _FILE_END.size
        length, _ = _FILE_END.unpack(_read_at(stream, end, _FILE_END.size, size))
        footer = _Flat.behind(_read_at(stream, end - length, length, size))
        for field in _FOOTER_BLOCKS:
            for at, _, _ in footer.structs(field, "<qqq"):
                total += _message(stream, at, size)[0]
    except struct.error:  # Arrow names the damage
        pass
    stream.seek(0)
    return total


def _lengths(column: Any) -> Any:
    """The length of each cell of a column of text or bytes, and none for another column."""
    if len(column) and str(column.type) in ("string_view", "binary_view"):
        words = np.frombuffer(column.buffers()[1], np.int32)
        return words[::_VIEW_WORDS][column.offset : column.offset + len(column)]
    if str(column.type).removeprefix("large_") in ("string", "binary"):
        lengths = pc.binary_length(column)
        code = f"i{lengths.type.bit_width // 8}"
        return np.frombuffer(lengths.buffers()[1] or b"", code, len(lengths))
    return np.zeros(0, np.int32)


def long_cell_bytes(column: Any) -> int:
    """The bytes of a column's cells once each has its own copy, or 0 if they are short."""
    if pa.types.is_dictionary(column.type):
        lengths = _lengths(column.dictionary)
        if lengths.max(initial=0) <= LONG_CELL_BYTES:
            return 0
        total = int(lengths[column.indices.drop_null().to_numpy()].sum())
    elif str(column.type).endswith("_view"):
        total = int(_lengths(column).sum())
    else:
        total = column.nbytes
    return total if total > LONG_CELL_BYTES * len(column) else 0


def parquet_batch_rows(
    stream: IO[bytes], metadata: Any, group: int, names: list[str] | None, rows: int
) -> int:
    """At most `rows`, and so few that a batch stays small if each has the longest cell."""
    from pyarrow import parquet

    coded, longest = [], 1
    for at in range(metadata.num_columns):
        chunk, column = metadata.row_group(group).column(at), metadata.schema.column(at)
        if names is not None and column.path not in names:
            continue
        if column.physical_type == "FIXED_LEN_BYTE_ARRAY":
            longest = max(longest, column.length)
        elif "DELTA_BYTE_ARRAY" in chunk.encodings:  # a cell may repeat the one before it
            most = compression.FLOOR_BYTES // max(chunk.total_uncompressed_size, 1)
            rows = min(rows, max(most, _MIN_DELTA_ROWS))
        elif column.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page:
            coded += [] if "DELTA_LENGTH_BYTE_ARRAY" in chunk.encodings else [column.path]
    if coded:  # the first row comes with the whole dictionary
        file = parquet.ParquetFile(
            stream,
            metadata=metadata,
            read_dictionary=coded,
            buffer_size=compression.CHUNK_BYTES,
            pre_buffer=False,
        )
        first = next(file.iter_batches(1, [group], coded, use_threads=False), None)
        for column in [] if first is None else first.columns:
            if pa.types.is_dictionary(column.type):
                longest = max(longest, int(_lengths(column.dictionary).max(initial=0)))
    return rows if longest <= LONG_CELL_BYTES else max(min(rows, _BATCH_BYTES // longest), 1)
