"""Where packed bytes come from: open files, paths and folders."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from .compression import piece_sizes, pieces_of
from .file import Extent, reading_at
from .members import check_unversioned, choose_members, files_under


class Origin(NamedTuple):
    """One file as it is stored."""

    name: str
    size: int | None
    pieces: Callable[[], Iterator[bytes]]
    find_extent: Callable[[], Extent | None] = lambda: None
    rereadable: bool = True
    is_text: bool = False  # it was opened as text, so it is not packed
    is_part: bool = False  # of a folder

    @classmethod
    def of_extent(cls, name: str, extent: Extent) -> "Origin":
        return cls(name, extent.size, extent.pieces, lambda: extent)


def path_origins(path: str | os.PathLike[str], stack: ExitStack) -> list[Origin]:
    """A file, which `stack` closes, or the parts in a folder, which are open only while read."""
    if not Path(path).is_dir():
        return [stream_origin(os.fspath(path), stack.enter_context(Path(path).open("rb")), stack)]
    parts = []
    for name in local_members(Path(path)):
        if (part := Path(path, name)).is_file():
            origin = Origin.of_extent(name, Extent(partial(_read_at, part), part.stat().st_size))
        else:  # a named pipe
            origin = stream_origin(name, stack.enter_context(part.open("rb")), stack)
        parts.append(origin._replace(is_part=True))
    return parts


def local_members(folder: Path, *, any_names: bool = False) -> list[str]:
    """The relative paths of the parts in a folder on this machine."""
    names = choose_members(list(files_under(folder)), "folder", any_names=any_names)
    root = folder.resolve().as_posix()
    check_unversioned((f"{root}/{name}" for name in names), os.listdir)
    return names


def _read_at(path: Path, offset: int, size: int) -> bytes:
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(size)


def stream_origin(name: str, stream: IO[Any], stack: ExitStack) -> Origin:
    """An open file from its position on. `stack` leaves it at its end."""
    is_text = isinstance(stream.read(0), str)
    if (start := _position(stream)) is not None:
        stack.callback(stream.seek, 0, io.SEEK_END)
        if is_text:
            return Origin(name, None, partial(_text_pieces, stream, start), is_text=True)
        stream.seek(0, io.SEEK_END)
        whole = Extent(reading_at(stream), stream.tell())
        if whole.size > start and not has_ranges(whole):
            stream.seek(start)
            stream = io.BytesIO(stream.read())  # the one way in which fsspec reads such a file
            return stream_origin(name, stream, stack)
        if whole.size > start:
            return Origin.of_extent(name, whole.part(start, whole.size))
        stream.seek(start)  # a device may have content but no size
    pieces = map(str.encode, pieces_of(stream)) if is_text else pieces_of(stream)
    return Origin(name, None, lambda: pieces, rereadable=False, is_text=is_text)


def has_ranges(extent: Extent) -> bool:
    """False for a file on an HTTP server that sends only whole files."""
    try:
        extent.read(extent.size - 1, 1)
    except ValueError:
        return False
    return True


def _position(stream: Any) -> int | None:
    """Where a stream is, if it can return there cheaply.

    `seekable` does not tell: a `gzip.GzipFile` claims it even when it reads from a pipe.
    """
    binary = getattr(stream, "buffer", stream) if isinstance(stream, io.TextIOBase) else stream
    is_plain = isinstance(getattr(binary, "raw", binary), io.FileIO | io.BytesIO | io.StringIO)
    has_size = isinstance(getattr(binary, "size", None), int)  # as fsspec's files do
    try:
        return stream.tell() if (is_plain or has_size) and stream.seekable() else None
    except OSError:  # a text file that has been iterated over
        return None


def _text_pieces(stream: IO[str], position: int) -> Iterator[bytes]:
    for size in piece_sizes():
        stream.seek(position)
        if not (text := stream.read(size)):
            return
        position = stream.tell()
        yield text.encode()
