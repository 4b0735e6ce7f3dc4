"""The first rows of a table as text, and what their values show about its columns."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

SAMPLE_ROWS = 200
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text)) or text.lower().lstrip("+-") in ("nan", "inf")


@dataclass(frozen=True)
class Sample:
    """The names of a table's columns, and its first rows as text."""

    names: Sequence[Hashable]  # empty for a table with no header
    columns: Sequence[Sequence[str]]
    names_in_comment: bool = False

    @cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether at least half of its filled cells are numbers."""
        return [
            0 < sum(map(bool, cells)) <= 2 * sum(map(is_number, cells)) for cells in self.columns
        ]

    @cached_property
    def distinct(self) -> list[set[str]]:
        return [set(cells) - {""} for cells in self.columns]

    def all_match(self, column: int, pattern: re.Pattern[str]) -> bool:
        return bool(self.columns[column]) and all(map(pattern.fullmatch, self.columns[column]))

    def rises(self, column: int) -> list[int]:
        """The steps from row to row of a column of whole numbers that never falls, else none."""
        cells = self.columns[column]
        if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
            return []
        steps = [second - first for first, second in pairwise(map(int, cells))]
        return steps if min(steps) >= 0 else []

    def counts_rows(self, column: int) -> bool:
        return set(self.rises(column)) == {1}

    def tick(self, column: int) -> int:
        """The largest number that divides every step of a rising column; 0 if there is none."""
        return math.gcd(*self.rises(column))

    def shared(self, first: int, second: int) -> int:
        """The number of values that two columns have in common."""
        return len(self.distinct[first] & self.distinct[second])

    def overlap(self, first: int, second: int) -> float:
        """The share of two columns' values that both hold (Jaccard's index)."""
        return self.shared(first, second) / (len(self.distinct[first] | self.distinct[second]) or 1)

    def look_alike(self, first: int, second: int) -> bool:
        """Whether two columns hold the same sort of value, of about the same length."""
        short, long = sorted(sum(map(len, self.columns[at])) for at in (first, second))
        return self.numeric[first] == self.numeric[second] and 3 * short >= 2 * long

    def repeats_with(self, column: int, key: int) -> int:
        """How many rows repeat an earlier `key`, if `column` is a function of it; otherwise 0."""
        n_pairs = len(set(zip(self.columns[key], self.columns[column], strict=True)))
        return len(self.columns[key]) - n_pairs if n_pairs == len(set(self.columns[key])) else 0

    def option(self, column: int) -> Hashable:
        """A column as an option names it: by its name if that is its own, else by position."""
        name = self.names[column] if self.names else ""
        return name if name != "" and list(self.names).count(name) == 1 else column
