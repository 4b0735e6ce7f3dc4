"""Getting the bytes out of a file, stream, folder or URL, however they are packed."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import IO, Any, Literal, TypeAlias

from ..._support import errors
from ..._support.parallel import Report, byte_bar
from ..urls import StorageOptions, locate
from .compression import Budget
from .file import Extent, File, Spool
from .members import listing, suffix_of
from .origins import Origin, path_origins, stream_origin
from .progress import Tally
from .unpack import unpack

__all__ = [
    "File",
    "Progress",
    "Source",
    "name_of",
    "open_files",
    "read_bytes",
    "read_files",
    "suffix_of",
    "warn",
]

Source: TypeAlias = str | os.PathLike[str] | IO[Any]
Progress: TypeAlias = bool | Literal["if slow"]

_BAR_DELAY_SECONDS = 1.0  # a read that takes longer is slow


def warn(message: str) -> None:
    errors.warn(message, errors.FileWarning)


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    if not hasattr(source, "read"):
        raise TypeError(f"path must be a path or an open file, not {type(source).__name__}")
    # fsspec's files have a path in place of a name.
    name = getattr(source, "name", None)
    return str(name or getattr(getattr(source, "buffer", source), "path", None) or "the stream")


@contextmanager
def open_files(
    source: Source, storage_options: StorageOptions = None, progress: Progress = False
) -> Iterator[list[File]]:
    """One file, or the parts of one table in their natural order, each unpacked as it is read.

    Empty parts, which Spark writes for partitions with no rows, are left out. If the caller
    raises a ValueError and a packing turns out to be damaged, the damage is reported instead.
    """
    with ExitStack() as stack:
        origins = _origins(source, storage_options, stack)
        sizes = [origin.size or 0 for origin in origins]
        delay = _BAR_DELAY_SECONDS if progress == "if slow" else 0
        total = sum(sizes) if all(origin.size is not None for origin in origins) else None
        report = stack.enter_context(byte_bar(bool(progress), total, delay))
        budget, spool = Budget(sum(sizes)), stack.enter_context(closing(Spool()))
        files: list[File] = []
        empty: list[File] = []
        for origin in origins:
            stored = _counted(origin, budget, report)
            for file in [stored] if origin.is_text else unpack(stored, budget, spool):
                (files if file.head else empty).append(file)
        try:
            yield files or empty[:1]
        except ValueError:
            for file in files:
                file.check()
            raise


def _origins(source: Source, storage_options: StorageOptions, stack: ExitStack) -> list[Origin]:
    name = name_of(source)
    system, place = locate(source, storage_options)
    if system is not None:
        from .remote import url_origins

        return url_origins(name, system, place, stack)
    if isinstance(place, str | os.PathLike) and place != "-":
        return path_origins(place, stack)
    return [stream_origin(name, sys.stdin.buffer if place == "-" else place, stack)]


def _counted(origin: Origin, budget: Budget, report: Report) -> File:
    """The stored file. What is read of it advances the bar, and stands in for an unknown size."""

    def count(size: int) -> None:
        if origin.size is None:
            budget.size += size
        if report:
            report(size)

    tally = Tally(count)

    def find_extent() -> Extent | None:
        extent = origin.find_extent()
        return extent and tally.extent(extent)

    file = File(
        origin.name,
        lambda: tally.pieces(origin.pieces()),
        find_extent,
        rereadable=origin.rereadable,
    )
    file.within = (origin.name,) if origin.is_part else ()
    return file


def read_files(source: Source) -> list[File]:
    """The files of a source, held in memory, for short ones such as lists of nodes."""
    with open_files(source) as files:
        return [File.of_bytes(file.name, file.read()) for file in files]


def read_bytes(source: Source) -> bytes:
    """The unpacked content of a source that must be a single file."""
    files = read_files(source)
    if len(files) > 1:
        raise ValueError(f"one file is needed, but there are {listing([f.name for f in files])}")
    return files[0].read()
