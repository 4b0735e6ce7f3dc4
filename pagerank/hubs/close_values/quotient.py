"""The last engines of HITS: Lanczos on the equitable quotient, and then decimal arithmetic."""

import numpy as np
import scipy.sparse as sp

from pagerank_core._support.team import Team

from ...linear.choose import allowed
from ..lanczos import QUICK_STEPS, Pair, leading_pair, scaled_near_one, sine
from ..limit import Leader, l1_error
from .components import Components, Part, contenders, with_data
from .equitable import are_tied, quotient
from .high_precision import precise_pair

_THIN = 1.5  # With so few entries a node, as in a ladder, elimination is tried before Lanczos.
_TIE_DIGITS = 240  # Components that this precision cannot tell apart are tied.
_TIE = 1e-11  # Where more digits cost too much, a relative gap below this is taken for a tie.


def quotient_leaders(
    matrix: sp.csr_array, tol: float, steps: int, team: Team
) -> tuple[list[Leader], str, bool]:
    """The leaders, which may miss `tol`, the name of their engine, and `Limit.tied`."""
    reduced = _Reduced(matrix, team)
    thin = reduced.merged.nnz <= _THIN * sum(reduced.merged.shape)
    if allowed("decimal", thin) and (
        leaders := reduced.in_decimal(reduced.contenders(min(steps, QUICK_STEPS)))
    ):
        return leaders, "decimal", False
    found = reduced.contenders(steps)
    leaders = [
        reduced.leader(part, pair.left, pair.right, sine(part.kernel, pair, steps))
        for part, pair in found
    ]
    # A sine is a residual over a gap, so this finds the components with a tie inside them.
    inner_ties = [
        pair.residual <= _TIE * pair.value * leader.sine
        for (_, pair), leader in zip(found, leaders, strict=True)
    ]
    only_ties_remain = all(
        tie or l1_error([leader]) <= tol for tie, leader in zip(inner_ties, leaders, strict=True)
    )
    tied = only_ties_remain and any(inner_ties)
    # Double precision cannot tell a tie from a near miss, but the structure may prove one.
    if len(leaders) > 1 and not are_tied(matrix, [leader.rows[0] for leader in leaders]):
        leaders = [leader._replace(sine=1.0) for leader in leaders]
        tied = only_ties_remain
    if l1_error(leaders) > tol and allowed("decimal") and (precise := reduced.in_decimal(found)):
        return precise, "decimal", False
    return leaders, "quotient", tied


class _Reduced:
    """The quotient of a matrix, with entries scaled so that it keeps the leading singular value."""

    def __init__(self, matrix: sp.csr_array, team: Team) -> None:
        merged, self.counts, self.row_cells, self.column_cells = quotient(matrix)
        self.row_sizes = np.bincount(self.row_cells)
        self.column_sizes = np.bincount(self.column_cells)
        areas = self.row_sizes.repeat(np.diff(merged.indptr)) * self.column_sizes[merged.indices]
        scaled = with_data(merged, scaled_near_one(merged.data) * self.counts / np.sqrt(areas))
        self.merged, self.components = merged, Components(scaled, team)

    def contenders(self, steps: int) -> list[tuple[Part, Pair]]:
        """The components that may still lead after this many Lanczos steps on each."""

        def solve(part: Part) -> Pair:
            return leading_pair(part.kernel, np.sqrt(self.column_sizes[part.columns]), steps)

        return contenders(self.components, self.column_sizes, solve, stop_at_tie=False)[0]

    def leader(self, part: Part, left: np.ndarray, right: np.ndarray, bound: float) -> Leader:
        """Carry a component's vectors from the cells back to the rows and columns."""
        rows, left = _spread(part.rows, left, self.row_cells, self.row_sizes)
        columns, right = _spread(part.columns, right, self.column_cells, self.column_sizes)
        return Leader(rows, columns, left, right, bound)

    def in_decimal(self, found: list[tuple[Part, Pair]]) -> list[Leader]:
        """The leaders among these contenders, or none if one is too large to eliminate."""
        solved, digits = [], _TIE_DIGITS if len(found) > 1 else 0
        for part, _ in found:
            sizes = np.append(self.row_sizes[part.rows], self.column_sizes[part.columns])
            block = with_data(part.matrix, self.merged.data[part.entries])
            if (pair := precise_pair(block, self.counts[part.entries], sizes, digits)) is None:
                return []
            solved.append((part, pair))
        lower_bound = max(pair.low for _, pair in solved)
        return [
            self.leader(part, pair.left, pair.right, pair.sine)
            for part, pair in solved
            if pair.high >= lower_bound
        ]


def _spread(
    chosen: np.ndarray, vector: np.ndarray, cells: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The members of the chosen cells, and the unit vector on them that `vector` stands for."""
    values = np.zeros(len(sizes))
    values[chosen] = vector / np.sqrt(sizes[chosen])
    members = np.flatnonzero(np.isin(cells, chosen))
    return members, values[cells[members]]
