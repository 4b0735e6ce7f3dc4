"""The compressions, and the limit on what a file may unpack to."""

import io
import re
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import IO, Any, NamedTuple, cast

from ..._support.arrow import pa

# A file is refused once it has unpacked to more than both of these. Edge lists shrink up to about
# 30 times. Dense 0/1 matrices shrink far more, and pass because they are smaller than the floor.
FLOOR_BYTES = 256 * 2**20
MAX_RATIO = 200

CHUNK_BYTES = 2**20
HEAD_BYTES = 2**16  # tells the format, and has room for a long preamble of comments
UNPACK_IT = "unpack it yourself first"

_PACKED_STEP_BYTES = 2**16  # zlib copies the input that it has not used, so it gets little
_GZIP_WINDOW = 16 + zlib.MAX_WBITS  # how zlib is asked for the header and checksum of gzip
_ZSTD_LONG_WINDOW = "Frame requires too much memory"  # Arrow cannot raise the limit of libzstd
# How libraries say that memory ran out, where they raise no MemoryError. A thread needs a stack.
_NO_MEMORY = (
    r"(?i)out of memory|not enough memory|(cannot|can't|unable to) allocate|bad_alloc"
    r"|allocation.failed|[mre]+alloc of size \d+ failed|failed to launch worker thread"
)
_DAMAGE = (EOFError, OSError, OverflowError, RuntimeError, UnicodeError, struct.error, zlib.error)


class Budget:
    """Counts what all the layers and members of one file unpack to, and enforces the limit.

    The ratio is taken to the packed bytes read so far, so that a bomb is stopped at the floor
    however long it goes on, but never to more than the file's size, so that nesting gains nothing.
    """

    def __init__(self, size: int) -> None:
        self.size = size  # of a pipe, what has arrived so far
        self._packed = self._unpacked = 0

    def spend(self, packed: int, unpacked: int, advice: str = UNPACK_IT) -> None:
        self._packed += packed
        self._unpacked += unpacked
        if self._unpacked > max(FLOOR_BYTES, MAX_RATIO * min(self._packed, self.size)):
            raise ValueError(
                f"it unpacks past the limit, to more than {FLOOR_BYTES / 2**20:g} MiB and more "
                f"than {MAX_RATIO} times its packed size; if you trust it, {advice}"
            )


class Meter:
    """Charges one layer or member to the budget only once, however often it is read."""

    def __init__(self, budget: Budget, advice: str = UNPACK_IT) -> None:
        self._budget, self._advice = budget, advice
        self._packed = self._unpacked = 0

    def reach(self, packed: int, unpacked: int) -> None:
        """A pass has come this far from the start."""
        more = max(packed - self._packed, 0), max(unpacked - self._unpacked, 0)
        self._packed += more[0]
        self._unpacked += more[1]
        self._budget.spend(*more, self._advice)


Decode = Callable[[IO[bytes]], Iterator[bytes]]


class Compression(NamedTuple):
    signature: bytes  # a regular expression
    decode: Decode
    writer: Callable[[IO[bytes]], Any]  # whose closing leaves the file open


class WriteOnly(io.RawIOBase):
    """A view of a file that does not offer to seek, and whose closing leaves the file open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._position = 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._position += (size := self._file.write(data))
        return size

    def tell(self) -> int:
        return self._position


class _PieceReader(io.RawIOBase):
    """Pieces as a file, for a decoder to read."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = pieces
        self._piece = io.BytesIO()
        self.position = 0
        self.failure: Exception | None = None  # of the pieces' source, and not of the decoder

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if not (data := self._piece.read(size)):
            try:
                self._piece = io.BytesIO(next(self._pieces, b""))
            except Exception as error:
                self.failure = error
                raise
            data = self._piece.read(size)
        self.position += len(data)
        return data


def piece_sizes(most: int | None = None) -> Iterator[int]:
    """How much to read at each step. The first is short, since often only the head is wanted."""
    yield min(HEAD_BYTES, most or CHUNK_BYTES)
    while True:
        yield most or CHUNK_BYTES


def pieces_of(stream: Any) -> Iterator[Any]:
    sizes = piece_sizes()
    while piece := stream.read(next(sizes)):
        yield piece


def _decode_streams(new_decoder: Callable[[], Any], file: IO[bytes]) -> Iterator[bytes]:
    """Decode streams that follow each other, perhaps with zeros between them.

    The standard library's bzip2 and xz files would take a damaged later stream for the end.
    """
    sizes = piece_sizes()
    packed = file.read(_PACKED_STEP_BYTES)
    while packed:
        decoder = new_decoder()
        while True:
            if piece := decoder.decompress(packed, next(sizes)):
                yield piece
            if decoder.eof:
                break
            packed = getattr(decoder, "unconsumed_tail", b"")  # only zlib hands input back
            if not piece and not packed and not (packed := file.read(_PACKED_STEP_BYTES)):
                raise EOFError("it ends within the compressed data")
        packed = decoder.unused_data.lstrip(b"\0")
        while not packed and (more := file.read(_PACKED_STEP_BYTES)):
            packed = more.lstrip(b"\0")


decode_deflate = partial(_decode_streams, partial(zlib.decompressobj, -zlib.MAX_WBITS))
_decode_gzip = partial(_decode_streams, partial(zlib.decompressobj, _GZIP_WINDOW))


def _decode_bzip2(file: IO[bytes]) -> Iterator[bytes]:
    import bz2

    return _decode_streams(bz2.BZ2Decompressor, file)


def _decode_xz(file: IO[bytes]) -> Iterator[bytes]:
    import lzma

    with reporting_damage(lzma.LZMAError):
        yield from _decode_streams(lzma.LZMADecompressor, file)


def _gzip_writer(file: IO[bytes]) -> Any:
    import gzip

    # With no name and no time in the header, equal contents give equal files.
    return gzip.GzipFile("", "wb", fileobj=file, mtime=0)


def _standard_writer(module: str, file: IO[bytes]) -> Any:
    return import_module(module).open(file, "wb")


def _by_arrow(codec: str) -> tuple[Decode, Callable[[IO[bytes]], Any]]:
    return (
        lambda file: pieces_of(pa.CompressedInputStream(file, codec)),
        lambda file: pa.CompressedOutputStream(WriteOnly(file), codec),
    )


COMPRESSIONS = {
    ".gz": Compression(rb"\x1f\x8b", _decode_gzip, _gzip_writer),
    ".bz2": Compression(
        rb"BZh.(1AY&SY|\x17rE8P\x90)", _decode_bzip2, partial(_standard_writer, "bz2")
    ),
    ".xz": Compression(
        rb"\xfd7zXZ|\]\0\0[\0-\xff]{2}\xff{8}",
        _decode_xz,
        partial(_standard_writer, "lzma"),
    ),
    # A zstd file may begin with a skippable frame, as those of pzstd do.
    ".zst": Compression(rb"\(\xb5/\xfd|[P-_]\*M\x18", *_by_arrow("zstd")),
    ".lz4": Compression(rb'\x04"M\x18', *_by_arrow("lz4")),
}


def compression_of(head: bytes) -> Compression | None:
    return next((c for c in COMPRESSIONS.values() if re.match(c.signature, head, re.DOTALL)), None)


def raise_if_out_of_memory(error: BaseException) -> None:
    """Call this before blaming a file for `error`."""
    if isinstance(error, MemoryError):
        raise error
    if re.search(_NO_MEMORY, str(error)):
        raise MemoryError(str(error)) from error


@contextmanager
def reporting_damage(*errors: type[Exception]) -> Iterator[None]:
    """Turn what the decoders raise on bad input, and `errors`, into one ValueError."""
    caught: tuple[type[Exception], ...] = (*_DAMAGE, *errors)
    try:
        yield
    except caught as error:
        raise_if_out_of_memory(error)
        if _ZSTD_LONG_WINDOW in str(error):
            raise ValueError(
                "it was packed by zstd with a window of more than 128 MiB, which is not read; "
                f"{UNPACK_IT}, as with `zstd -d --long=31`"
            ) from None
        raise ValueError(f"the archive is cut off or damaged ({error})") from None


def decoded(pieces: Iterator[bytes], decode: Decode, meter: Meter) -> Iterator[bytes]:
    """What `pieces` decode to, in pieces that are each charged to the budget."""
    packed, size = _PieceReader(pieces), 0
    try:
        with reporting_damage():
            for piece in decode(cast(IO[bytes], packed)):
                size += len(piece)
                meter.reach(packed.position, size)
                yield piece
    except ValueError as error:
        raise packed.failure or error from None


def joined(pieces: Iterable[bytes | memoryview]) -> bytes:
    """As `b"".join`, but without holding everything twice."""
    whole = io.BytesIO()
    whole.writelines(pieces)
    return whole.getvalue()
