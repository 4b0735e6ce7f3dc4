"""How a hyperedge's members choose their colours."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations, product
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from pagerank_core._simulate.voter import RULES
from pagerank_core._support.alias import AliasTable

from .._support import checks
from ..graph.selection import normalized
from .hypergraph import Hypergraph

Pattern: TypeAlias = tuple[int, ...]
NamedRule: TypeAlias = Literal["voter", "leader", "majority", "consensus", "random"]
Rule: TypeAlias = NamedRule | Sequence[Mapping[Pattern, float]] | Callable[..., Any]

MEMORYLESS = ("consensus", "random", "table")


def check_colors(colors: Any, size: int, n_colors: int, name: str) -> np.ndarray:
    array = np.asarray(colors)
    if array.shape != (size,) or array.dtype.kind not in "iub":
        raise ValueError(f"{name} must be {size} integer colours, not {colors!r:.60}")
    if array.min() < 0 or array.max() >= n_colors:
        raise ValueError(f"{name} must hold colours from 0 to {n_colors - 1}")
    return array.astype(np.int32)


class CheckedRule:
    """A user's rule, checked against a hypergraph."""

    def __init__(self, rule: Rule, hypergraph: Hypergraph, n_colors: int, name: str) -> None:
        self.given, self.n_colors = rule, n_colors
        self.table: list[dict[Pattern, float]] = []
        if isinstance(rule, str):
            self.kind = checks.choice(name, rule, get_args(NamedRule))
        elif callable(rule):
            self.kind = "callback"
        elif isinstance(rule, Sequence) and len(rule) == hypergraph.n_edges:
            self.kind = "table"
            sizes = np.diff(hypergraph._starts).tolist()
            self.table = [self._row(rule[e], size, f"{name}[{e}]") for e, size in enumerate(sizes)]
        else:
            raise TypeError(
                f"{name} must be a name, a function, or a list with a mapping from pattern to "
                f"weight for each of the {hypergraph.n_edges} hyperedges"
            )
        self.code = RULES.index(self.kind)

    def _row(self, row: Any, size: int, name: str) -> dict[Pattern, float]:
        if not isinstance(row, Mapping):
            raise TypeError(f"{name} must map patterns to weights")
        probabilities = normalized(checks.numbers(name, list(row.values())), name).tolist()
        patterns = (tuple(check_colors(key, size, self.n_colors, name).tolist()) for key in row)
        return dict(zip(patterns, probabilities, strict=True))

    def kernel_table(self) -> tuple[Any, ...] | None:
        """The table as the `patterns` of a Ballot, or None if the rule is not a table."""
        if not self.table:
            return None
        starts = np.cumsum([0, *map(len, self.table)], dtype=np.int32)
        patterns = [pattern for row in self.table for pattern in row]
        probabilities = np.array([chance for row in self.table for chance in row.values()])
        offsets = np.cumsum([0, *map(len, patterns)], dtype=np.int64)
        return (
            starts,
            AliasTable(starts, probabilities),
            offsets,
            np.concatenate(patterns, dtype=np.int32),
        )

    def outcomes(self, edge: int, now: Pattern) -> Iterator[tuple[Pattern, float]]:
        """The members' possible next colours with their probabilities, given their present ones."""
        size, colors = len(now), range(self.n_colors)
        if self.kind == "callback":
            raise ValueError("a Python rule has no known probabilities; simulate it instead")
        if self.kind == "table":
            yield from self.table[edge].items()
            return
        if self.kind == "random":
            options = list(product(colors, repeat=size))
        elif self.kind == "consensus":
            options = [(color,) * size for color in colors]
        elif self.kind == "majority":
            votes = Counter(now)
            options = [(c,) * size for c in votes if votes[c] == max(votes.values())]
        else:
            moves = [m for m in permutations(range(size), 2) if self.kind == "voter" or m[0] == 0]
            options = [(*now[:i], now[j], *now[i + 1 :]) for i, j in moves] or [now]
        for option in options:
            yield option, 1 / len(options)
