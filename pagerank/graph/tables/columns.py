"""Choosing the source, target and weight among the columns of any table."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Any

from ..bipartite import SideNames, side_names
from . import column_names as naming
from .column_names import WEIGHT_NAMES, plain_name

SAMPLE_ROWS = 200
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")

_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:.*)?|\d\d?[./]\d\d?[./]\d{4}( \d\d?:.*)?")
# Seconds since 1970 have nine or ten digits, and milliseconds three more.
_UNIX_TIME = re.compile(r"([3-9]\d{8}|[12]\d{9})(\d{3})?")
_COUNTER_NAMES = re.compile(r"(edge|link|row|record)?(id|no|nr|number|index)|row")


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text)) or text.lower().lstrip("+-") in ("nan", "inf")


@dataclass(frozen=True)
class Sample:
    """The names of a table's columns, and its first rows as text."""

    names: Sequence[Hashable]  # empty for a table with no header
    columns: Sequence[Sequence[str]]

    @cached_property
    def numeric(self) -> list[bool]:
        return [any(map(is_number, column)) for column in self.columns]

    def all_match(self, column: int, pattern: re.Pattern[str]) -> bool:
        return bool(self.columns[column]) and all(map(pattern.fullmatch, self.columns[column]))

    def counts_rows(self, column: int) -> bool:
        cells = self.columns[column]
        if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
            return False
        return all(int(second) == int(first) + 1 for first, second in pairwise(cells))

    def shared(self, first: int, second: int) -> int:
        """The number of values that two columns have in common."""
        return len(set(self.columns[first]) & set(self.columns[second]) - {""})

    def option(self, column: int) -> str:
        """A column as an option names it."""
        unique = (
            self.names
            and self.names[column] != ""
            and list(self.names).count(self.names[column]) == 1
        )
        return repr(self.names[column]) if unique else str(column)


@dataclass(frozen=True)
class Wanted:
    """The user's options. A weight of "auto" is looked for, and None is not."""

    source: Hashable = None
    target: Hashable = None
    weight: Hashable = "auto"


@dataclass(frozen=True)
class Choice:
    source: int
    target: int
    weight: int | None
    kind: int | None  # Gephi's column that says Directed or Undirected
    sides: SideNames
    doubts: tuple[str, ...]  # other plausible readings, each with the options that settle it
    remark: str | None  # the columns that were taken, if that was a guess

    def roles(self) -> dict[str, int]:
        """The columns that every row must fill."""
        roles = {"source": self.source, "target": self.target, "weight": self.weight}
        return {role: at for role, at in roles.items() if at is not None}

    def positions(self) -> list[int]:
        """The columns to read."""
        return [
            *dict.fromkeys([*self.roles().values(), *([] if self.kind is None else [self.kind])])
        ]


def find_column(option: str, wanted: Any, sample: Sample) -> int:
    """The position of the column that an option gives by name or by position."""
    names, width = list(sample.names), len(sample.columns)
    if isinstance(wanted, bool):
        raise TypeError(f"{option} must be a column's name or position, not {wanted}")
    if wanted in names:
        return names.index(wanted)
    if isinstance(wanted, Integral):
        if not 0 <= int(wanted) < width:
            raise ValueError(f"{option}={wanted}, but the columns are numbered 0 to {width - 1}")
        return int(wanted)
    if not names:
        raise ValueError(
            f"{option}={wanted!r}, but no header was found; give a position or header="
        )
    plain = list(map(plain_name, names))
    if plain_name(wanted) not in plain:
        raise ValueError(f"{option}={wanted!r} is none of the columns {names}")
    return plain.index(plain_name(wanted))


def choose_columns(sample: Sample, wanted: Wanted, *, in_memory: bool = False) -> Choice:
    """Pick the columns by the options, then by their names, and last by their order.

    A file's weights may be in a column of any customary name, and another column of numbers is
    an error. In a table `in_memory` only "weight" counts, and the others are doubts.
    """
    if len(sample.columns) < 2:
        raise ValueError("an edge needs two columns, a source and a target")
    doubts: list[str] = []
    weight = None
    if wanted.weight not in (None, "auto"):
        weight = find_column("weight", wanted.weight, sample)
    source, target = _choose_ends(sample, wanted, weight, doubts)
    if source == target:
        raise ValueError("source and target are the same column")
    if weight in (source, target):
        raise ValueError(f"weight={wanted.weight!r} is the source or the target column")
    others = [at for at in range(len(sample.columns)) if at not in (source, target)]
    if wanted.weight == "auto" and others and sample.names:
        weight = _named_weight(sample, others, in_memory, doubts)
    elif wanted.weight == "auto" and others:
        weight = _unnamed_weight(sample, others, wanted, doubts)
    kinds = [at for at in others if sample.names and plain_name(sample.names[at]) == "type"]
    remark = _remark(sample, wanted, source, target, weight)
    sides = side_names([sample.names[at] for at in (source, target) if sample.names])
    return Choice(source, target, weight, kinds[0] if kinds else None, sides, tuple(doubts), remark)


def _choose_ends(
    sample: Sample, wanted: Wanted, weight: int | None, doubts: list[str]
) -> tuple[int, int]:
    source, target = (
        None if value is None else find_column(option, value, sample)
        for option, value in (("source", wanted.source), ("target", wanted.target))
    )
    if source is not None and target is not None:
        return source, target
    candidates = _may_hold_nodes(sample, weight)
    ends = _named_ends(sample, candidates)
    if source is not None:
        return source, ends[1] if ends and ends[1] != source else _other(candidates, source, 1)
    if target is not None:
        return ends[0] if ends and ends[0] != target else _other(candidates, target, 0), target
    if ends:
        return ends
    if rivals := _rival_ends(sample, candidates):
        taken, other = (
            f"source={sample.option(first)} and target={sample.option(second)}"
            for first, second in (candidates[:2], rivals)
        )
        doubts.append(f"the nodes may be in other columns; set {other}, or {taken} as was assumed")
    return candidates[0], candidates[1]


def _other(candidates: list[int], taken: int, usual: int) -> int:
    return candidates[usual] if candidates[usual] != taken else candidates[1 - usual]


def _may_hold_nodes(sample: Sample, weight: int | None) -> list[int]:
    """The columns other than row numbers, weights, times and blanks, as long as two are left."""
    candidates = list(range(len(sample.columns)))
    if not sample.names:
        return [at for at in candidates if at != weight] if len(candidates) > 2 else candidates
    for at, name in enumerate(sample.names):
        # A column "w" is as likely to follow "v" as to hold weights.
        weighs = plain_name(name) in WEIGHT_NAMES and plain_name(name) != "w" and sample.numeric[at]
        numbers = naming.is_row_numbers(name) or (name == "index" and sample.counts_rows(at))
        dated = naming.is_time(name) or sample.all_match(at, _DATE)
        empty = bool(sample.columns[at]) and not any(sample.columns[at])
        if len(candidates) > 2 and (at == weight or weighs or numbers or dated or empty):
            candidates.remove(at)
    return candidates


def _named_ends(sample: Sample, candidates: list[int]) -> tuple[int, int] | None:
    if pairs := naming.customary_ends(sample.names) or naming.role_ends(sample.names):
        # A crawl has both a Destination and the Target of the HTML link. Only one holds nodes.
        return max(pairs, key=lambda pair: (all(sample.columns[pair[1]]), sample.shared(*pair)))
    first = candidates[0]
    partners = (
        at
        for at in candidates[1:]
        if sample.names and naming.are_partners(sample.names[first], sample.names[at])
    )
    return next(((first, at) for at in partners), None)


def _rival_ends(sample: Sample, candidates: list[int]) -> tuple[int, int] | None:
    """Two columns that look as much like the ends of the edges as the first two do."""
    source, target, *rest = candidates
    if not rest or not sample.columns[source]:
        return None
    shared = sample.shared(source, target)
    if sample.counts_rows(source):
        named = sample.names and _COUNTER_NAMES.fullmatch(plain_name(sample.names[source]))
        if sample.shared(target, rest[0]) > shared or (named and not shared):
            return target, rest[0]
    texts = [at for at in rest if not sample.numeric[at] and all(sample.columns[at])]
    texts = [
        at for at in texts if not sample.names or not naming.rules_out_weights(sample.names[at])
    ]
    if shared or not texts:
        return None
    pairs = [(end, at) for at in texts for end in (source, target)]
    best = max(pairs, key=lambda pair: sample.shared(*pair))
    return best if sample.shared(*best) or not sample.numeric[target] else None


def _named_weight(
    sample: Sample, others: list[int], in_memory: bool, doubts: list[str]
) -> int | None:
    plain = {plain_name(sample.names[at]): at for at in others}
    if [str(name) for name in sample.names if not naming.is_row_numbers(name)] == ["0", "1", "2"]:
        return others[-1]  # pandas numbers the columns of a table that has no header
    customary = [plain[name] for name in WEIGHT_NAMES if name in plain]
    if customary and (not in_memory or "weight" in plain):
        return customary[0]
    numbers = [at for at in customary + others if sample.numeric[at]]
    numbers = [at for at in numbers if not naming.rules_out_weights(sample.names[at])]
    if not numbers:
        return None
    first, *more = map(sample.option, dict.fromkeys(numbers))
    doubt = f"the column {first} may or may not hold weights; set weight={first} or weight=None"
    doubt += f" (other columns of numbers: {', '.join(more[:8])})" if more else ""
    if not in_memory:
        raise ValueError(doubt)
    doubts.append(doubt)
    return None


def _unnamed_weight(
    sample: Sample, others: list[int], wanted: Wanted, doubts: list[str]
) -> int | None:
    if others[0] == 0 and sample.counts_rows(0):
        return _unnamed_weight(sample, others[1:], wanted, doubts) if others[1:] else None
    weight, cells = others[0], sample.columns[others[0]]
    if any(cells) and not sample.numeric[weight]:
        if wanted.source is not None or wanted.target is not None:
            return None
        raise ValueError(
            f"the third column holds no weights but text such as {max(cells)[:40]!r}; set target=2 "
            "if these are nodes, weight=None if they are remarks, or header=1 if the first row "
            "names the columns"
        )
    if sample.all_match(weight, _UNIX_TIME):
        doubts.append(
            f"the weights, such as {cells[0]}, look like a time; "
            f"set weight=None if they are, or weight={weight}"
        )
    return weight


def _remark(
    sample: Sample, wanted: Wanted, source: int, target: int, weight: int | None
) -> str | None:
    """Say what was taken, unless the options, the very names or a lack of choice settled it."""
    roles = {"source": source, "target": target, "weight": weight}
    guessed = [
        role
        for role, at in roles.items()
        if at is not None
        and getattr(wanted, role) == getattr(Wanted(), role)
        and not (sample.names and plain_name(sample.names[at]) == role)
    ]
    if not guessed or (not sample.names and len(sample.columns) == 2):
        return None
    taken = (f"{role}={sample.option(at)}" for role, at in roles.items() if at is not None)
    return f"took the columns {', '.join(taken)}"
