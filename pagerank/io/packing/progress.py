"""Counting the packed bytes that have been read, for a progress bar."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator

from .file import Extent


class Tally:
    """Reports each byte of one file once, however often and in whatever order it is read."""

    def __init__(self, report: Callable[[int], None]) -> None:
        self._report = report
        # The ranges that have been read, which are sorted and do not touch.
        self._starts: list[int] = []
        self._ends: list[int] = []

    def _add(self, start: int, end: int) -> None:
        touched = slice(bisect_left(self._ends, start), bisect_right(self._starts, end))
        starts, ends = self._starts[touched], self._ends[touched]
        start, end = min([start, *starts]), max([end, *ends])
        self._starts[touched], self._ends[touched] = [start], [end]
        self._report(end - start - (sum(ends) - sum(starts)))

    def pieces(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """The same pieces, which begin at the start of the file, counted as they pass."""
        offset = 0
        for piece in pieces:
            self._add(offset, offset + len(piece))
            offset += len(piece)
            yield piece

    def extent(self, extent: Extent) -> Extent:
        """The same extent, counted as it is read."""

        def read_at(offset: int, size: int) -> bytes:
            data = extent.read_at(offset, size)
            self._add(offset, offset + len(data))
            return data

        return extent._replace(read_at=read_at)
