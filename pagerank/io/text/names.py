"""The text that names a node in the command's output, in its flags and in lists of nodes."""

import re
import unicodedata
from functools import cached_property
from typing import Any

import numpy as np

from ..._support.errors import UnknownNodeError
from ...graph.labels import Labels, given_labels
from ...graph.unknown import close_matches, unknown_nodes
from .escapes import INTEGER, unescape

# A column of ids turns into floats when a value is missing. Up to 15 digits survive that.
_FLOAT_ID = re.compile(r"(-?\d{1,15})[.,]0+")


def is_sided(label: Any) -> bool:
    return isinstance(label, tuple) and len(label) == 2 and isinstance(label[0], str)


def name_of_node(label: Any) -> Any:
    """The label itself, or `side:id` for a node of a two-sided graph."""
    return f"{label[0]}:{label[1]}" if is_sided(label) else label


def whole_number(cell: Any) -> int | None:
    """The integer that a cell holds or spells, even as a float."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 2**53 else None
    if not isinstance(cell, str):
        return cell if type(cell) is int else None
    digits = found[1] if (found := _FLOAT_ID.fullmatch(cell)) else cell
    return int(digits) if INTEGER.fullmatch(digits) else None


class NodeNames:
    """Finds the nodes that cells name. A cell is text, or a value from a typed file."""

    def __init__(self, labels: Labels) -> None:
        self.labels = labels
        ends = labels.take(np.array([0, labels.n - 1])) if labels.n else np.empty(0, np.int64)
        self.are_integers = ends.dtype == np.int64
        self._are_plain = all(isinstance(label, int | str) for label in ends.tolist())

    @cached_property
    def _by_name(self) -> dict[str, Any]:
        """The labels that are neither text nor integers, by how they are printed."""
        labels = self.labels.array.tolist()
        return {str(name): label for label in labels for name in (label, name_of_node(label))}

    @cached_property
    def _by_id(self) -> dict[str, list[Any]]:
        by_id: dict[str, list[Any]] = {}
        for label in filter(is_sided, self.labels.array.tolist()):
            by_id.setdefault(str(label[1]), []).append(label)
        return by_id

    def matches(self, cell: Any, side: str | None = None) -> list[Any]:
        """The labels that a cell may name: several only for a bare id that both sides have.

        `side` is the name of the cell's column, and settles that case if it is a side's name.
        """
        number = whole_number(cell)
        readings: list[Any]
        if isinstance(cell, list):
            readings = [tuple(cell)]
        elif not isinstance(cell, str):
            readings = [cell] if number is None else [number, str(number), cell]
        elif number is None:
            readings = [unescape(cell), cell]
            if not cell.isascii():  # Editors differ on how they encode an accent.
                readings += [unicodedata.normalize(form, cell) for form in ("NFC", "NFD")]
        else:
            readings = [number, cell] if str(number) == cell else [cell, number, str(number)]
        for label in readings:
            if self.labels.find(label) >= 0:
                return [label]
        for text in () if self._are_plain else map(str, readings):
            if text in self._by_name:
                return [self._by_name[text]]
            if found := self._by_id.get(text):
                return [label for label in found if label[0] == side] or found
        return []

    def __contains__(self, cell: Any) -> bool:
        return bool(self.matches(cell))

    @cached_property
    def _texts(self) -> list[str]:
        return [] if self.are_integers else [str(name_of_node(v)) for v in self.labels.array]

    def any_matches(self, pattern: str) -> bool:
        """Whether the pattern occurs in some label that is no integer."""
        return any(map(re.compile(pattern).search, self._texts))

    def may_be_mistyped(self, cell: Any) -> bool:
        """Whether a cell that names no node looks like a label."""
        if not isinstance(cell, str) or self.are_integers or whole_number(cell) is not None:
            return True
        return bool(close_matches(self.labels, cell))

    def resolve(
        self, cells: list[Any], place: str, lines: list[int] | None = None, side: str | None = None
    ) -> list[Any]:
        """The label of each cell. An error begins with `place`, and the line if one is known."""
        found = [self.matches(cell, side) for cell in cells]
        at = next((at for at, labels in enumerate(found) if len(labels) != 1), None)
        if at is None:
            return [labels[0] for labels in found]
        place = place if lines is None else f"{place} {lines[at]}"
        if found[at]:
            choices = " or ".join(repr(name_of_node(label)) for label in found[at])
            raise ValueError(f"{place}: both sides have a node {cells[at]!r}; write {choices}")
        missing = [cell for cell, labels in zip(cells, found, strict=True) if not labels]
        raise self._unknown(missing, place)

    def _unknown(self, cells: list[Any], place: str) -> UnknownNodeError:
        def as_label(cell: Any) -> Any:
            if self.are_integers and (number := whole_number(cell)) is not None:
                return number
            return unescape(cell) if isinstance(cell, str) else str(cell)

        known = self.labels if self._are_plain else given_labels([*self._by_name])
        return unknown_nodes(known, list(map(as_label, cells)), place)
