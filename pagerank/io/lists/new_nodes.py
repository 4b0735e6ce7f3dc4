"""The option `nodes`: the labels of listed nodes, which the file of edges may not have."""

from collections.abc import Iterable
from typing import Any

from ..._support.advice import Advice, Message
from ...graph.labels import Labels, TextLabels, is_missing, label_array
from ..packing.source import warn
from ..text.escapes import unescape
from ..text.names import NodeNames, is_sided, whole_number


class OpenNames(NodeNames):
    """Names by which a cell that matches no node stands for a new one, of the others' type."""

    def resolve(
        self, cells: list[Any], place: str, lines: list[int] | None = None, side: str | None = None
    ) -> list[Any]:
        if lines and side is None and self._may_be_header(cells):
            warn(
                Message(
                    f"{place} {lines[0]}: {cells[0]!r} became a node, but may be a header; set ",
                    Advice(header=lines[0]),
                    " to skip it",
                )
            )
        if self.labels.side_names is None:
            return [(self.matches(cell) or [self._new(cell, self.labels)])[0] for cell in cells]
        return [self._on_a_side(cell, place, side) for cell in cells]

    def _may_be_header(self, cells: list[Any]) -> bool:
        """Whether only the first cell is made of words, and is no node."""
        words = (str(cell).replace(" ", "").replace("_", "").isalpha() for cell in cells)
        return len(cells) > 1 and cells[0] not in self and next(words) and not any(words)

    def _new(self, cell: Any, others: Labels) -> Any:
        if isinstance(others, TextLabels) and type(cell) is int:
            return str(cell)
        if self.are_integers and (number := whole_number(cell)) is not None:
            return number
        return unescape(cell) if isinstance(cell, str) else cell

    def _on_a_side(self, cell: Any, place: str, column: str | None) -> Any:
        sides = list(self.labels.side_names or ())
        prefix, colon, rest = str(cell).partition(":")
        if is_sided(cell) and cell[0] in sides:
            side, node = cell
        elif colon and prefix in sides:
            side, node = prefix, rest
        elif column in sides:
            side, node = column, cell
        elif found := self.matches(cell):
            return found[0]
        else:
            choices = " or ".join(repr(f"{side}:{cell}") for side in sides)
            raise ValueError(f"{place}: the new node {cell!r} needs a side; write {choices}")
        # Each side's ids have one type, and the first side's come first.
        example = self.labels.array[0 if side == sides[0] else -1][1] if self.labels.n else 0
        if isinstance(example, str):
            return side, str(node)
        return side, node if (number := whole_number(node)) is None else number


def with_nodes(labels: Labels, nodes: Iterable[Any]) -> Labels:
    """The labels, followed by those of `nodes` that are new."""
    cells = label_array(nodes).tolist()
    if any(map(is_missing, cells)):
        raise ValueError("nodes holds a missing label (None or NaN)")
    listed = label_array(list(dict.fromkeys(OpenNames(labels).resolve(cells, "nodes"))))
    return labels.extended(listed[labels.find_all(listed) < 0])
