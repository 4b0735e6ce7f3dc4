"""Giving each column of any table its role: an end, the weight, a time, an id, a type or other.

The first of these that applies decides:

1. The user's options.
2. Names that say which columns are the ends, or which holds the weights.
3. Values, where they leave no doubt.
4. The order of the columns. If the values speak against it, a warning names the other reading.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ..._support.advice import Advice, Message
from ..bipartite import SideNames, side_names
from . import column_names as naming
from .column_names import plain_name
from .ends import Pair, are_no_nodes, named_ends, rival_ends, settles
from .roles import (
    TELLING,
    Column,
    Finding,
    has_fractions,
    holds_no_nodes,
    unlike_nodes,
    unlike_weights,
)
from .sample import Sample, is_number

_MOST_LISTED = 8


@dataclass(frozen=True)
class Wanted:
    """The user's options. A weight of "auto" is looked for, and None is not."""

    source: Hashable = None
    target: Hashable = None
    weight: Hashable = "auto"
    filtered: tuple[Hashable, ...] = ()  # the columns that `where` tests


@dataclass(frozen=True)
class Choice:
    source: int
    target: int
    weight: int | None
    kind: int | None  # Gephi's column that says Directed or Undirected
    sides: SideNames
    doubts: tuple[Message, ...]  # other plausible readings, each with the options that settle it
    remark: Message | None  # the columns that were taken, if that was a guess
    columns: tuple[Column, ...]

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
    names, width, given = list(sample.names), len(sample.columns), Advice({option: wanted})
    if isinstance(wanted, bool):
        raise TypeError(f"{option} must be a column's name or position, not {wanted}")
    if wanted in names:
        return names.index(wanted)
    if isinstance(wanted, Integral):
        if not 0 <= int(wanted) < width:
            raise ValueError(Message(given, f", but the columns are numbered 0 to {width - 1}"))
        return int(wanted)
    if not names:
        raise ValueError(
            Message(given, ", but no header was found; give a position or ", Advice(header=...))
        )
    plain = list(map(plain_name, names))
    if plain_name(wanted) not in plain:
        raise ValueError(Message(given, f" is none of the columns {names}"))
    return plain.index(plain_name(wanted))


def choose_columns(sample: Sample, wanted: Wanted, *, in_memory: bool = False) -> Choice:
    """Give each column its role, in the order of precedence at the top of this file.

    A file's weights may be in a column of any customary name, and another column that could hold
    them is an error. In a table `in_memory` only "weight" counts, and the others are doubts.
    """
    if len(sample.columns) < 2:
        raise ValueError("an edge needs two columns, a source and a target")
    judge = _Judge(sample, wanted, in_memory)
    ends = judge.ends()
    weight = judge.weight(ends)
    others = [at for at in range(len(sample.columns)) if at not in ends]
    kind = next((at for at in others if judge.plain(at) == "type"), None)
    sides = side_names([sample.names[at] for at in ends if sample.names])
    columns = tuple(Column(sample.option(at), *judge.found[at]) for at in sorted(judge.found))
    remark = _remark(sample, wanted, *ends, weight)
    return Choice(*ends, weight, kind, sides, tuple(judge.doubts), remark, columns)


class _Judge:
    """Chooses the ends and then the weight, and keeps the reasons and the doubts."""

    def __init__(self, sample: Sample, wanted: Wanted, in_memory: bool) -> None:
        self.sample, self.wanted, self.in_memory = sample, wanted, in_memory
        self.found: dict[int, Finding] = {}
        self.doubts: list[Message] = []
        self.given_weight = None
        if wanted.weight not in (None, "auto"):
            self.given_weight = find_column("weight", wanted.weight, sample)

    def plain(self, at: int) -> str:
        return plain_name(self.sample.names[at]) if self.sample.names else ""

    def advice(self, **columns: int | None) -> Advice:
        return Advice(
            {role: None if at is None else self.sample.option(at) for role, at in columns.items()}
        )

    def ends(self) -> Pair:
        source, target = (
            None if value is None else find_column(option, value, self.sample)
            for option, value in (("source", self.wanted.source), ("target", self.wanted.target))
        )
        candidates = self._candidates()
        named = named_ends(self.sample, candidates)
        if source is None and target is None:
            ends, reason = (named, "is named as one") if named else self._unnamed_ends(candidates)
        else:
            order = [*(named or ()), *candidates]
            if source is None:
                source = next(at for at in order if at != target)
            if target is None:
                target = next(at for at in (order[1], order[0]) if at != source)
            ends, reason = (source, target), "follows from the options"
        if ends[0] == ends[1]:
            raise ValueError("source and target are the same column")
        if self.given_weight in ends:
            given = Advice(weight=self.wanted.weight)
            raise ValueError(Message(given, " is the source or the target column"))
        for at, end in zip(ends, ("source", "target"), strict=True):
            self.found[at] = Finding("end", f"is the {end}, and {reason}")
        return ends

    def _candidates(self) -> list[int]:
        """The columns other than row numbers, weights, times and blanks, while two are left."""
        candidates = list(range(len(self.sample.columns)))
        for at in tuple(candidates):
            ruled_out = at == self.given_weight or (
                self.sample.names and holds_no_nodes(self.sample, at)
            )
            if ruled_out and len(candidates) > 2:
                candidates.remove(at)
        return candidates

    def _unnamed_ends(self, candidates: list[int]) -> tuple[Pair, str]:
        sample, first_two = self.sample, (candidates[0], candidates[1])
        by_order = first_two, "is one of the first two that could be"
        if len(sample.columns) == 2:
            return by_order
        rival = rival_ends(sample, candidates)
        unlikely = {at: found for at in first_two if (found := unlike_nodes(sample, at))}
        displaced = [at for at in first_two if at not in (rival or ())]
        only_times = all(at in unlikely and unlikely[at].role == "time" for at in displaced)
        no_reading = self.wanted.weight == "auto" and self._third_is_text()
        if rival and (only_times or no_reading) and settles(sample, rival, first_two):
            return rival, f"shares {sample.shared(*rival)} values with the other end"
        if no_reading and not settles(sample, first_two, (first_two[0], 2)):
            raise ValueError(self._about_a_third_of_text(rival))
        if not (rival or are_no_nodes(sample, first_two, unlikely)):
            return by_order
        whys = (self._the_column(at, unlikely[at]) for at in displaced if at in unlikely)
        self.doubts.append(
            Message(
                "the first two columns were taken for the nodes, but ",
                next(whys, "two others have more in common"),
                *("; set ", self._other_reading(rival, displaced), ", or "),
                *(self.advice(source=first_two[0], target=first_two[1]), " as was assumed"),
            )
        )
        return by_order

    def _other_reading(self, ends: Pair | None, displaced: list[int]) -> Advice:
        """The options that make these the ends, and no displaced column the weight."""
        if ends is None:
            return Advice(source=..., target=...)
        sample, advice = self.sample, self.advice(source=ends[0], target=ends[1])
        if not sample.names and not all(unlike_weights(sample, at) for at in displaced):
            later = range(ends[1] + 1, len(sample.columns))
            advice["weight"] = next((at for at in later if not unlike_weights(sample, at)), None)
        return advice

    def _the_column(self, at: int, found: Finding) -> str:
        return f"the column {self.sample.option(at)!r} {found.reason}"

    def _third_is_text(self) -> bool:
        sample = self.sample
        return not sample.names and bool(sample.distinct[2]) and not _has_a_number(sample, 2)

    def _about_a_third_of_text(self, rival: Pair | None) -> Message:
        as_nodes = Advice(target=2)
        if rival and rival != (0, 2):
            as_nodes = self.advice(source=rival[0], target=rival[1])
        readings = [(as_nodes, " if these are the nodes"), (Advice(weight=None), " to ignore it")]
        if self.sample.shared(0, 1) and not rival:
            readings.reverse()
        return Message(
            "the third column holds no weights but text such as ",
            repr(max(self.sample.columns[2])[:40]),
            *("; set ", *readings[0], ", ", *readings[1], ", or "),
            *(Advice(header=1), " if the first row names the columns"),
        )

    def weight(self, ends: Pair) -> int | None:
        sample = self.sample
        others = [at for at in range(len(sample.columns)) if at not in ends]
        against = {at: found for at in others if (found := unlike_weights(sample, at))}
        for name in self.wanted.filtered:
            if (at := find_column("where", name, sample)) in others:
                against.setdefault(at, Finding("type", "selects the rows"))
        fixed = {
            at: max((sample.repeats_with(at, end), end) for end in ends)
            for at in others
            if at not in against
        }
        for at, (count, end) in fixed.items():
            reason = f"is fixed by the column {sample.option(end)!r}, so it describes a node"
            self.found[at] = Finding("other", reason if count else "holds numbers")
        self.found |= against
        if self.wanted.weight != "auto":
            weight, reason = self.given_weight, "follows from the options"
        elif sample.names:
            repeats = {at: count for at, (count, _) in fixed.items()}
            weight, reason = self._named_weight(ends, others, repeats), "is named as a weight"
        else:
            weight, reason = self._unnamed_weight(others, against), "is the first after the ends"
        if weight is not None:
            self.found[weight] = Finding("weight", reason)
        return weight

    def _named_weight(self, ends: Pair, others: list[int], repeats: dict[int, int]) -> int | None:
        """`repeats` has each column that could hold weights, and the rows that show it fixed."""
        sample, plain = self.sample, {self.plain(at): at for at in others}
        if [str(name) for name in sample.names if not naming.is_row_numbers(name)] == [*"012"]:
            return others[-1]  # pandas numbers the columns of a table that has no header
        if "weight" in plain:
            return plain["weight"]
        customary = [
            at
            for name in naming.WEIGHT_NAMES
            if (at := plain.get(name, -1)) >= 0 and (sample.numeric[at] or not sample.columns[at])
        ]
        free = [at for at, count in repeats.items() if count < TELLING]
        named = [at for at in free if naming.is_weight(sample.names[at])]
        if not self.in_memory and (customary or len(named) == 1):
            return (customary or named)[0]
        if sample.names_in_comment and ends == (0, 1) and 2 in repeats:
            return 2  # as if the comment were no header
        # Weights are seldom 0, and are often fractions.
        free.sort(
            key=lambda at: (repeats[at] > 0, _n_zeros(sample, at), not has_fractions(sample, at))
        )
        if not (likely := list(dict.fromkeys(customary + named + free))):
            return None
        first, *more = likely
        readings = [self.advice(weight=first), Advice(weight=None)]
        is_unlikely = first not in customary + named and repeats[first] > 0
        if is_unlikely:
            readings.reverse()
        listed = ", ".join(repr(sample.option(at)) for at in more[:_MOST_LISTED])
        doubt = Message(
            f"the column {sample.option(first)!r} ",
            "was left out, but may" if is_unlikely or self.in_memory else "may or may not",
            *(" hold weights; set ", readings[0], " or ", readings[1]),
            f" (other columns of numbers: {listed})" if more else "",
        )
        if not (is_unlikely or self.in_memory or self.doubts):
            raise ValueError(doubt)
        self.doubts.append(doubt)
        return None

    def _unnamed_weight(self, others: list[int], against: dict[int, Finding]) -> int | None:
        """The third column; or the first that is left, if the ends are not the first two."""
        left = [at for at in others if at not in against or against[at].role not in ("id", "time")]
        weight = 2 if others[:1] == [2] else next(iter(left), None)
        if weight is None or (
            self.sample.distinct[weight] and not _has_a_number(self.sample, weight)
        ):
            return None
        if weight not in left and not self.doubts:
            instead = self.advice(weight=next((at for at in left if at not in against), None))
            self.doubts.append(
                Message(
                    f"{self._the_column(weight, against[weight])}, and was taken for the weights; ",
                    *("set ", instead, ", or ", Advice(weight=weight), " as was assumed"),
                )
            )
        return weight


def _has_a_number(sample: Sample, at: int) -> bool:
    return any(map(is_number, sample.distinct[at]))


def _n_zeros(sample: Sample, at: int) -> int:
    return sum(not cell.strip("0.,") for cell in sample.columns[at])


def _remark(
    sample: Sample, wanted: Wanted, source: int, target: int, weight: int | None
) -> Message | None:
    """Say what was taken, unless the options, the very names or a lack of choice settled it."""
    roles = {"source": source, "target": target, "weight": weight}
    taken = {role: at for role, at in roles.items() if at is not None}
    guessed = any(
        getattr(wanted, role) == getattr(Wanted(), role)
        and not (sample.names and plain_name(sample.names[at]) == role)
        for role, at in taken.items()
    )
    if not guessed or (not sample.names and len(sample.columns) == 2):
        return None
    parts = [
        part for role, at in taken.items() for part in (", ", Advice({role: sample.option(at)}))
    ]
    return Message("took the columns ", *parts[1:])
