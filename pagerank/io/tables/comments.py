"""Telling the comments of a text table from the rows that begin with a #tag."""

from collections.abc import Callable

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import matches
from ...graph.tables.column_names import customary_ends
from ..text.cells import SPACE, Cells
from ..text.escapes import INTEGER
from .dialect import Dialect

_WHOLE_INTEGER = f"^(?:{INTEGER.pattern})$"
_COMMENTS_CHECKED = 100  # for being a header


class Comments:
    """Drops the comments from batches of rows. If the user has `stated` the marks, that is all.

    Otherwise a marked row of the table's width may be an edge. Whether that deserves an error or a
    warning depends on the whole table, so `finish` decides.
    """

    def __init__(self, dialect: Dialect, stated: bool, tell: Callable[[str], None]) -> None:
        self._dialect, self._stated, self._tell = dialect, stated, tell
        self._marks: dict[str, None] = {}  # those that occur, in order
        self._first: dict[str, tuple[int, str]] = {}  # the line and mark, by the kind of doubt
        self._n_checked = 0
        self._has_plain_rows = False
        self._numbered = True  # every row so far begins with an integer, or has two as its ends

    def rows_of(self, cells: Cells) -> Cells:
        keep = ~cells.commented
        if not self._stated and not keep.all():
            keep[cells.commented] = self._edges_among(cells.select(cells.commented))
        return cells.select(keep)

    def note_labels(self, rows: Cells, are_integers: bool = False) -> None:
        """Take the result of `rows_of`, and whether its ends are known to be integers."""
        self._has_plain_rows |= bool(len(rows))
        if self._numbered and not are_integers and not self._stated:
            firsts = rows.spans(0)
            self._numbered = firsts.integers() is not None or bool(
                INTEGER.fullmatch(firsts.text(0))
                and matches(firsts.to_arrow(), _WHOLE_INTEGER).all()
            )

    def finish(self) -> None:
        if self._has_plain_rows and self._numbered:
            return
        if "tagged" in self._first:
            raise ValueError(self._comment_or_edge(*self._first["tagged"]))
        if "untagged" in self._first:
            self._tell(Message(self._comment_or_edge(*self._first["untagged"]), "; it was skipped"))

    def _edges_among(self, marked: Cells) -> np.ndarray:
        dialect, marks = self._dialect, marked.spans(0).first_letters()
        self._marks |= dict.fromkeys(marks.tobytes().decode())
        fits = (marked.widths == dialect.width) | (marked.filled == dialect.width)
        for at in np.flatnonzero(fits)[: _COMMENTS_CHECKED - self._n_checked]:
            fits[at] = not customary_ends(marked.row(at))
            self._n_checked += 1
        if not fits.any():
            return fits
        tagged = fits & matches(marked.column(0), r"^.[\pL\pN_]")
        # Among integer labels, "#12,34" is an edge that was commented out.
        disabled = matches(marked.column(0), f"^.(?:{INTEGER.pattern})$")
        disabled &= matches(marked.column(1), _WHOLE_INTEGER)
        is_row = tagged & ~disabled & (bool(dialect.names) and dialect.sep != SPACE)
        self._numbered &= not is_row.any()
        preamble = dialect.skip if dialect.names or not dialect.body else dialect.body[0].line
        in_body = (marked.lines > preamble) & (dialect.sep != SPACE)
        for kind, doubtful in (
            ("tagged", tagged & ~is_row),
            ("untagged", fits & ~tagged & in_body),
        ):
            if doubtful.any():
                at = int(doubtful.argmax())
                self._first.setdefault(kind, (int(marked.lines[at]), chr(marks[at])))
        return is_row

    def _comment_or_edge(self, line: int, mark: str) -> str:
        kept = "".join(other for other in self._marks if other != mark)
        return Message(
            f"line {line} may be a comment or an edge; set ",
            Advice(comments="#%"),
            " to skip such lines, or ",
            Advice(comments=kept),
            f" to read all that begin with {mark}",
        )
