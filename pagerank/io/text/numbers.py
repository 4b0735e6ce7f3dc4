"""Numbers from cells of text, with a decimal point or comma."""

from collections.abc import Sequence
from typing import NamedTuple, NoReturn, TypeAlias

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import ArrowArray, from_texts, holds_any, matches, pa, pc, to_numpy
from ...graph.spans import Spans
from ...graph.tables.collector import joined

Lines: TypeAlias = Sequence[int] | np.ndarray
"""The line of each cell."""

_BLANKS = " \xa0\u202f"  # which group thousands in some countries
_PLAIN_NUMBER = r"^-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_STATE_THE_MARK = Message("set ", Advice(decimal="."), " or ", Advice(decimal=","))


class _Cell(NamedTuple):
    line: int
    text: str

    def refuse(self, cause: str) -> NoReturn:
        raise ValueError(Message(f"line {self.line}: {self.text!r} ", cause))


class NumberColumn:
    """Finite numbers from batches of cells.

    With no `decimal`, the whole column and the table's separator decide the mark. So each batch is
    read both ways, for as long as both give numbers.
    """

    def __init__(self, sep: str, decimal: str | None) -> None:
        self._decimal = decimal
        # Semicolons go with decimal commas, and other separators with points. The other mark may
        # as well group thousands, if it is always followed by three digits.
        self._unusual_mark, self._may_group = "." if sep == ";" else ",", True
        self._first_with: dict[str, _Cell] = {}  # by the marks that it holds: ",", "." or ",."
        self._readings: dict[str, list[np.ndarray]] = {mark: [] for mark in decimal or ".,"}
        self._faults: dict[str, _Cell] = {}  # the first cell that is no number under a mark
        self._latest: tuple[Spans, Lines] | None = None  # waits, as the mark may yet be settled

    def add(self, cells: Spans, lines: Lines) -> None:
        self._read_latest(list(self._readings))
        self._latest = cells, lines
        if self._decimal is None:
            self._note_marks(cells, lines)

    def finish(self) -> np.ndarray:
        mark = self._decimal or self._decimal_mark()
        self._read_latest([mark] if mark in self._readings else [])
        if mark in self._faults:
            self._faults[mark].refuse("is not a finite number")
        return joined(self._readings[mark], np.float64)

    def _note_marks(self, cells: Spans, lines: Lines) -> None:
        holds = {mark: cells.holding(mark) for mark in ",."}
        for marks, found in (*holds.items(), (",.", holds[","] & holds["."])):
            if marks not in self._first_with and found.any():
                at = int(found.argmax())
                self._first_with[marks] = _Cell(lines[at], cells.text(at))
        if self._may_group and (unusual := holds[self._unusual_mark]).any():
            grouped = rf"^[+-]?[1-9]\d{{0,2}}(\{self._unusual_mark}\d{{3}})+$"
            self._may_group = bool(matches(cells.take(unusual).to_arrow(), grouped).all())

    def _decimal_mark(self) -> str:
        first = self._first_with
        if both := first.get(",."):  # the other mark groups thousands
            return "," if both.text.rfind(",") > both.text.rfind(".") else "."
        if "," in first and "." in first:
            first[","].refuse(Message("has a comma, but others a point; ", _STATE_THE_MARK))
        if self._unusual_mark in first and self._may_group:
            first[self._unusual_mark].refuse(
                Message("may be a decimal or thousands; ", _STATE_THE_MARK)
            )
        return "," if "," in first else "."

    def _read_latest(self, marks: list[str]) -> None:
        if self._latest is None:
            return
        (cells, lines), self._latest = self._latest, None
        plain = cells.decimals()
        for mark in marks:
            fits = plain is not None and (mark == "." or not cells.holding(".").any())
            numbers = plain if fits and plain is not None else _numbers(cells.to_arrow(), mark)
            if (finite := np.isfinite(numbers)).all():
                self._readings[mark].append(numbers)
            else:
                at = int(finite.argmin())
                self._faults[mark] = _Cell(lines[at], cells.text(at))
                del self._readings[mark]


def parse_numbers(
    texts: Sequence[str] | ArrowArray, lines: Lines, sep: str, decimal: str | None
) -> np.ndarray:
    """A `NumberColumn` that is at hand whole."""
    column = NumberColumn(sep, decimal)
    column.add(Spans.of(from_texts(texts) if isinstance(texts, list | tuple) else texts), lines)
    return column.finish()


def _numbers(cells: ArrowArray, mark: str) -> np.ndarray:
    """The cells' values. At the first cell that is no number they end, with a NaN."""
    numbers = _cast(cells) if mark == "." else None
    if numbers is None and (numbers := _cast(plain := _respelled(cells, mark))) is None:
        readable = plain[: int(matches(plain, _PLAIN_NUMBER).argmin())]
        numbers = np.append(to_numpy(pc.cast(readable, pa.float64())), np.nan)
    return numbers


def _cast(cells: ArrowArray) -> np.ndarray | None:
    try:
        return to_numpy(pc.cast(cells, pa.float64()))
    except pa.ArrowInvalid:
        return None


def _respelled(cells: ArrowArray, mark: str) -> ArrowArray:
    """The cells as Arrow reads numbers: a point, a plain minus, no plus and no grouping."""
    group = "." if mark == "," else ","
    if holds_any(cells, "\N{MINUS SIGN}+"):
        cells = pc.utf8_ltrim(pc.replace_substring(cells, "\N{MINUS SIGN}", "-"), "+")
    if holds_any(cells, _BLANKS):
        cells = pc.replace_substring_regex(cells, f"[{_BLANKS}]", group)
    if holds_any(cells, group):
        grouped = pc.match_substring_regex(cells, rf"^-?\d{{1,3}}(\{group}\d{{3}})+(\{mark}\d*)?$")
        # A group mark in any other place is replaced by something that is no number.
        cells = pc.if_else(grouped, *(pc.replace_substring(cells, group, by) for by in ("", "?")))
    return pc.replace_substring(cells, mark, ".") if mark == "," else cells
