"""A file's content, as a stream of chunks or with random access, wherever it comes from."""

import io
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import chain
from typing import IO, Any, NamedTuple, Self, cast

from ..._support.advice import Message
from . import compression
from .compression import HEAD_BYTES, joined, piece_sizes

_SPOOL_MEMORY_BYTES = 2**22  # a longer copy goes to the disk

ReadAt = Callable[[int, int], bytes]
"""Takes an offset and a number of bytes."""


class Extent(NamedTuple):
    """Bytes that can be read at any offset. It has no position, and nothing to close."""

    read_at: ReadAt
    size: int
    step: int | None = None  # how much to ask for at once, if each request is slow

    def read(self, offset: int, size: int) -> bytes:
        size = min(size, self.size - offset)
        return self.read_at(offset, size) if size > 0 else b""

    def part(self, start: int, size: int) -> "Extent":
        size = max(min(size, self.size - start), 0)
        return Extent(lambda offset, count: self.read(start + offset, count), size, self.step)

    def pieces(self) -> Iterator[bytes]:
        offset, sizes = 0, piece_sizes(self.step)
        while piece := self.read(offset, next(sizes)):
            offset += len(piece)
            yield piece
        if offset < self.size:
            raise OSError("the file became shorter while it was read")

    def open(self) -> IO[bytes]:
        return cast(IO[bytes], _ExtentReader(self))


class _ExtentReader(io.RawIOBase):
    def __init__(self, extent: Extent) -> None:
        self._extent = extent
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._extent.size)[whence]
        if position < 0:
            raise OSError("a position before the start of the file")
        self._position = position
        return position

    def read(self, size: int | None = -1) -> bytes:
        wanted = self._extent.size if size is None or size < 0 else size
        data = self._extent.read(self._position, wanted)
        self._position += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        data = self.read(len(view))
        view[: len(data)] = data
        return len(data)


def reading_at(stream: IO[bytes]) -> ReadAt:
    """Random access to an open file, which several readers and threads may share."""
    lock = threading.Lock()

    def read_at(offset: int, size: int) -> bytes:
        with lock:
            stream.seek(offset)
            data = stream.read(size)
            while len(data) < size and (more := stream.read(size - len(data))):
                data += more
            return data

    return read_at


class Spool:
    """One temporary file, made on first use, for the copies that give streams random access."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._size = 0

    def copy(self, pieces: Iterable[bytes]) -> Extent:
        if self._file is None:
            from tempfile import SpooledTemporaryFile

            self._file = SpooledTemporaryFile(_SPOOL_MEMORY_BYTES)  # noqa: SIM115
            self._read_at = reading_at(self._file)
        start = self._size
        for piece in pieces:  # which may come from an earlier copy, and so move the position
            self._file.seek(self._size)
            self._size += self._file.write(piece)
        return Extent(self._read_at, self._size).part(start, self._size - start)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()


class File:
    """The content of one file, which is read and unpacked only when it is asked for.

    `pieces` gives the content from its start. It is called once only, unless `rereadable`.
    `find_extent` gives random access to the same bytes, or None if the source has none.
    """

    def __init__(
        self,
        name: str,
        pieces: Callable[[], Iterator[bytes]],
        find_extent: Callable[[], Extent | None] = lambda: None,
        *,
        rereadable: bool = True,
        packed: bool = False,
    ) -> None:
        self.name = name  # the innermost, whose suffix tells the format
        self.rereadable = rereadable
        self.within: tuple[str, ...] = ()  # the parts and members that lead to it, for messages
        self._pieces, self._find_extent = pieces, find_extent
        self._unchecked = packed  # whether damage may yet show in what has not been read
        self._head: bytes | None = None
        self._rest: Iterator[bytes] = iter(())  # what follows the head, if not rereadable
        self._taken = False
        self._data: bytes | None = None  # all the content, if it was given so
        self._failure: ValueError | None = None

    @classmethod
    def of_extent(cls, name: str, extent: Extent) -> Self:
        return cls(name, extent.pieces, lambda: extent)

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> Self:
        """Content that is already unpacked."""
        file = cls.of_extent(name, Extent(lambda at, size: data[at : at + size], len(data)))
        file._data = data
        return file

    @property
    def head(self) -> bytes:
        """The first HEAD_BYTES of the content, or all of it."""
        if self._head is not None:
            return self._head
        pieces, start = self._pieces(), bytearray()
        with self.naming_errors():
            while len(start) < HEAD_BYTES and (piece := next(pieces, None)) is not None:
                start += piece
        head = bytes(start[:HEAD_BYTES])
        if not self.rereadable:
            self._head, self._rest = head, chain([bytes(start[HEAD_BYTES:])], pieces)
        return head

    def chunks(self) -> Iterator[bytes]:
        """The content from its start, in pieces of at most CHUNK_BYTES, none of them empty."""
        with self.naming_errors():
            yield from self.unnamed_chunks()

    def read(self) -> bytes:
        return joined(self.chunks()) if self._data is None else self._data

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """Random access: to the file itself if it is plain, and else to a temporary copy."""
        with closing(Spool()) as spool:
            yield self.extent(spool).open()

    # The rest is for the code that unpacks.

    def extent(self, spool: Spool) -> Extent:
        return self._find_extent() or spool.copy(self.chunks())

    def hold_head(self) -> bytes:
        self._head = self.head
        return self._head

    def drop_head(self) -> None:
        if self.rereadable:
            self._head = None

    def layer(self, pieces: Callable[[], Iterator[bytes]]) -> "File":
        """The file that this one decodes to."""
        inner = File(self.name, pieces, rereadable=self.rereadable, packed=True)
        inner.within = self.within
        return inner

    def unnamed_chunks(self) -> Iterator[bytes]:
        """As `chunks`, but an error does not say which part it is in."""
        if not self.rereadable:
            if self._taken:
                raise RuntimeError(f"{self.name} can be read only once")
            pieces: Iterable[bytes] = chain([self.head], self._rest)
            self._taken = True
        elif self._head is not None and len(self._head) < HEAD_BYTES:
            pieces = [self._head]
        else:
            pieces = self._pieces()
        try:
            for piece in pieces:
                step = compression.CHUNK_BYTES
                yield from (piece[at : at + step] for at in range(0, len(piece), step))
        except ValueError as error:
            self._failure = error
            raise
        self._unchecked = False

    def check(self) -> None:
        """Raise if the packing is damaged or past the limit, reading to its end if need be."""
        with self.naming_errors():
            if self._failure:
                raise self._failure
            if self._unchecked:
                for _ in self._pieces() if self.rereadable else self._rest:
                    pass

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(Message(*(f"in {n!r}: " for n in self.within), error)) from None
