"""Rows of cells from text. `_reading/cells.pyx` has the rules for quotes, blanks and comments."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from pagerank_core._reading.cells import MAX_QUOTED_BYTES, Splitter

from ..._support.arrow import ArrowArray, from_text_buffers
from ...graph.spans import Spans

SPACE = " "  # as a separator, it stands for any run of blanks
COMMENT_MARKS = "#%"


class Cells:
    """The rows of a text that have some content. Cells are trimmed and unquoted."""

    def __init__(
        self,
        spans: Spans,
        firsts: np.ndarray,
        widths: np.ndarray,
        filled: np.ndarray,
        lines: np.ndarray,
        commented: np.ndarray,
    ) -> None:
        self._spans = spans  # of which the last is empty
        self._firsts = firsts  # each row's first span
        self.widths = widths
        self.filled = filled  # each row's number of cells up to the last that is not empty
        self.lines = lines  # the line on which each row begins, counted from 1
        self.commented = commented  # whether the row begins with a comment mark

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each row begins in `flat`, and where the last one ends."""
        return np.append(0, self.widths.cumsum())

    @cached_property
    def flat(self) -> ArrowArray:
        """All cells, row after row."""
        shifts = np.repeat(self._firsts - self.starts[:-1], self.widths)
        return self._spans.take(np.arange(len(shifts)) + shifts).to_arrow()

    def spans(self, position: int) -> Spans:
        """Each row's cell at `position`, or an empty text where the row is shorter."""
        at = self._firsts + position
        if self.widths.min(initial=position + 1) <= position:
            at[self.widths <= position] = -1
        return self._spans.take(at)

    def column(self, position: int) -> ArrowArray:
        return self.spans(position).to_arrow()

    def row(self, position: int) -> list[str]:
        first = self._firsts[position]
        return self._spans.take(slice(first, first + self.widths[position])).to_list()

    def rows(self) -> list[list[str]]:
        texts = self._spans.to_list()
        bounds = zip(self._firsts.tolist(), self.widths.tolist(), strict=True)
        return [texts[first : first + width] for first, width in bounds]

    def select(self, keep: np.ndarray) -> "Cells":
        """The rows where the mask `keep` is true."""
        if keep.all():
            return self
        columns = self._firsts, self.widths, self.filled, self.lines, self.commented
        return Cells(self._spans, *(column[keep] for column in columns))


def split_batches(
    batches: Iterable[bytes], sep: str, marks: str, *, skip: int = 0, width: int = 0
) -> Iterator[Cells]:
    """Split batches of whole lines of UTF-8, after the first `skip` lines.

    `marks` are the characters that start a comment, and `width` is the number of cells that a row
    should have, if that is known. A quoted cell may run over several lines and batches.
    """
    line, unfinished = 1, b""
    for batch in batches:
        start = 0
        while line <= skip and start < len(batch):
            start, line = batch.find(b"\n", start) + 1 or len(batch), line + 1
        text = unfinished + batch[start:]
        splitter = Splitter(text, sep.encode(), marks.encode(), line, width)
        line, unfinished = splitter.line, text[splitter.used :]
        yield Cells(Spans(*splitter.cells()), *splitter.rows())
        if len(unfinished) > MAX_QUOTED_BYTES:
            break
    if unfinished:
        raise ValueError(f"line {line}: a quote is never closed")


def split_cells(text: bytes, sep: str, marks: str, *, skip: int = 0) -> Cells:
    """`split_batches` for the whole output of `as_utf8`."""
    (cells,) = split_batches([text], sep, marks, skip=skip)
    return cells


def as_one_cell(text: bytes) -> ArrowArray:
    return from_text_buffers(np.array([0, len(text)], np.int64), text)
