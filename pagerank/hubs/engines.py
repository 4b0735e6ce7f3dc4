"""The components of a nonnegative matrix that attain its largest singular value, and their vectors.

Rows and columns are the two sides of a bipartite graph. Within a component the leading singular
value is simple (Perron), so true ties arise only between components. Lanczos on the whole matrix
settles most graphs, and Lanczos by component some more. The rest are reduced to their equitable
quotient, and what is still close gets more digits.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pagerank_core._solver.products import ROW_ROUNDINGS, Rows
from pagerank_core._support.team import Team

from .._support.blas import one_blas_thread
from ..graph.graph import Graph
from ..graph.internals import adjacency_of
from ..linear.precision import EPSILON
from .close_values.equitable import are_tied, quotient
from .close_values.high_precision import precise_pair
from .lanczos import Matrix, Pair, gram, leading_pair, leading_vector, pair_of, sine, symmetric_pair

_QUICK_STEPS = 300  # A graph that needs more Lanczos steps is worth reducing first.
_THIN = 1.5  # With so few entries a node, as in a ladder, elimination is tried before Lanczos.
_TIE_DIGITS = 240  # Components that this precision cannot tell apart are tied.
_ENTRIES_PER_THREAD = 100_000  # A smaller share of a product does not repay a thread.
_FEW = 8  # So few components cost less to solve one by one than to bound more tightly.
_BOUNDING_PASSES = 200  # Components that are still close after these are solved one by one.
_LEAST_ENTRY = 1e-100  # This keeps a vector positive, and far above underflow.
_ROUNDING = 64 * EPSILON  # This covers the pairwise sums and scalings that assemble an answer.


class Leader(NamedTuple):
    """Unit singular vectors on some rows and columns, and a bound on their sines."""

    rows: np.ndarray
    columns: np.ndarray
    left: np.ndarray
    right: np.ndarray
    sine: float


class Limit(NamedTuple):
    """Two vectors of sum 1, and a bound on the L1 error of each."""

    left: np.ndarray
    right: np.ndarray
    error: float


class _Part(NamedTuple):
    """A component: its rows, columns and entries in the whole, and its own scaled matrix."""

    rows: np.ndarray
    columns: np.ndarray
    entries: np.ndarray
    matrix: sp.csr_array
    kernel: Matrix


class _Components:
    """The components of a matrix, with upper bounds on their squared singular values."""

    def __init__(self, matrix: sp.csr_array, team: Team) -> None:
        self.matrix, self.team, whole = matrix, team, _kernel(matrix, team)
        self.of_row, self.of_column = whole.rows.components()
        n = matrix.shape[1]
        self.of_row[self.of_row < 0] = n  # Empty rows share a label, whose ceiling is 0.
        self.ceilings = np.zeros(n + 1)
        self.floor = float(matrix.data.max()) ** 2 * (1 - _ROUNDING)
        self._bound(whole)

    def _bound(self, whole: Matrix) -> None:
        """Tighten the bounds by the power method on all components at once, until few may lead.

        For positive x, the leading eigenvalue of a component lies between the least and the largest
        ratio of A'A x to x on it (Collatz 1942).
        """
        order = np.argsort(self.of_column, kind="stable")
        starts = np.flatnonzero(np.diff(self.of_column[order], prepend=-1))
        labels, rounding = self.of_column[order[starts]], ROW_ROUNDINGS * EPSILON + _ROUNDING
        x, scales = np.ones(len(order)), np.ones(len(order))
        for _ in range(_BOUNDING_PASSES):
            image = gram(whole, x)
            ratios = (image / x)[order]
            lows, highs = np.minimum.reduceat(ratios, starts), np.maximum.reduceat(ratios, starts)
            self.ceilings[labels] = highs * (1 + rounding)
            self.floor = max(self.floor, float(lows.max()) * (1 - rounding))
            unsettled = (highs >= self.floor) & (highs > lows * (1 + rounding))
            if np.count_nonzero(unsettled) <= _FEW:
                break
            scales[labels] = np.maximum(np.maximum.reduceat(image[order], starts), _LEAST_ENTRY)
            x = np.maximum(image / scales[self.of_column], _LEAST_ENTRY)

    def falling(self) -> Iterator[tuple[float, _Part]]:
        """Each component that may lead, with its ceiling, highest first."""
        indptr, indices = self.matrix.indptr, self.matrix.indices
        place = np.empty(self.matrix.shape[1], indices.dtype)
        live = np.flatnonzero(self.ceilings >= self.floor)
        sides = [_grouped(of, len(self.ceilings)) for of in (self.of_row, self.of_column)]
        for label in live[np.argsort(-self.ceilings[live], kind="stable")]:
            rows, columns = (order[ends[label] : ends[label + 1]] for order, ends in sides)
            place[columns] = np.arange(len(columns))
            lengths = indptr[rows + 1] - indptr[rows]
            starts = np.append(0, np.cumsum(lengths)).astype(indptr.dtype)
            entries = np.repeat(indptr[rows] - starts[:-1], lengths) + np.arange(starts[-1])
            arrays = self.matrix.data[entries], place[indices[entries]], starts
            block = sp.csr_array(arrays, shape=(len(rows), len(columns)))
            kernel = _kernel(block, self.team)
            yield self.ceilings[label], _Part(rows, columns, entries, block, kernel)


@one_blas_thread
def kleinberg_limit(graph: Graph, tol: float, steps: int, threads: int) -> Limit:
    """The limits of A x and x under x <- A'A x from a uniform x."""
    arrays, n = adjacency_of(graph), graph.n_nodes
    if not len(arrays.indices):
        return Limit(np.ones(n) / max(n, 1), np.ones(n) / max(n, 1), 0.0)
    symmetric = not graph.directed or arrays.is_symmetric()
    weights = None if arrays.weights is None else _near_one(arrays.weights)
    with Team(max(1, min(threads, len(arrays.indices) // _ENTRIES_PER_THREAD))) as team:
        rows = Rows(arrays.indptr, arrays.indices, weights, n, team)
        limit = _limit_of_whole(rows, symmetric, tol, steps)
        return limit or _limit_by_component(graph.to_scipy(), symmetric, tol, steps, team)


def _limit_of_whole(rows: Rows, symmetric: bool, tol: float, steps: int) -> Limit | None:
    """The limit, if the whole matrix shows a clear gap; otherwise None.

    A gap proves that one component leads, and a sine below 1 that it is the one that was kept.
    """
    matrix, n, steps = Matrix(rows), rows.n_rows, min(steps, _QUICK_STEPS)
    wanted = tol / (4 * math.sqrt(2 * n))  # This inverts `_error`, as no sum is below 1.
    vector = leading_vector(matrix, np.ones(n), steps, symmetric=symmetric, wanted=wanted)
    of_row, of_column = rows.components()
    label = of_column[vector.argmax()]
    in_rows, in_columns = of_row == label, of_column == label
    if not in_rows.any():
        return None
    if symmetric:
        pair, bound = symmetric_pair(matrix, vector * (in_rows | in_columns), steps, wanted)
    else:
        pair = pair_of(matrix, vector * in_columns)
        bound = sine(matrix, pair, steps, wanted)
    # The sides of a bipartite graph each hold a part of the eigenvector. A part is no further from
    # its true line than the whole is, so its sine is at most the bound over its length.
    left, right = pair.left[in_rows], pair.right[in_columns]
    lengths = [math.sqrt((side * side).sum()) for side in (left, right)]
    if bound >= min(lengths):
        return None
    places = np.flatnonzero(in_rows), np.flatnonzero(in_columns)
    leader = Leader(*places, left / lengths[0], right / lengths[1], bound / min(lengths))
    limit = _assemble([leader], (in_rows != in_columns) & symmetric)
    return limit if limit.error <= tol else None


def _limit_by_component(
    matrix: sp.csr_array, symmetric: bool, tol: float, steps: int, team: Team
) -> Limit:
    """The limit, from the components that may lead."""
    components = _Components(_with_data(matrix, _near_one(matrix.data)), team)
    # The two sides of an undirected bipartite graph are transposes, so only one is solved.
    mirrored = (components.of_row != components.of_column) & symmetric
    components.ceilings[np.maximum(components.of_row, components.of_column)[mirrored]] = 0

    quick = min(steps, _QUICK_STEPS)
    leaders, floor = _quick_leader(components, symmetric, quick)
    if leaders and _error(leaders) <= tol:
        return _assemble(leaders, mirrored)
    alive = components.ceilings >= floor
    rows, columns = (np.flatnonzero(alive[of]) for of in (components.of_row, components.of_column))
    leaders = _reduced_leaders(matrix[rows][:, columns], tol, steps, team)
    leaders = [one._replace(rows=rows[one.rows], columns=columns[one.columns]) for one in leaders]
    return _assemble(leaders, mirrored)


def _kernel(matrix: sp.csr_array, team: Team) -> Matrix:
    return Matrix(Rows(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1], team))


def _grouped(labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions in order of label, and where each label's begin."""
    ends = np.append(0, np.bincount(labels, minlength=count).cumsum())
    return np.argsort(labels, kind="stable"), ends


def _with_data(matrix: sp.csr_array, data: np.ndarray) -> sp.csr_array:
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _near_one(weights: np.ndarray) -> np.ndarray:
    """Scale by a power of two, which rounds nothing, so that squares cannot overflow."""
    return np.ldexp(weights, -math.frexp(weights.max())[1])


def _quick_leader(
    components: _Components, symmetric: bool, steps: int
) -> tuple[list[Leader], float]:
    """The leader if there is plainly one, and a lower bound on the leading eigenvalue of A'A."""
    sines: dict[int, float] = {}

    def solve(part: _Part) -> Pair:
        start = np.ones(len(part.columns))
        if symmetric and np.array_equal(part.rows, part.columns):
            vector = leading_vector(part.kernel, start, steps, symmetric=True)
            pair, sines[part.rows[0]] = symmetric_pair(part.kernel, vector, steps)
            return pair
        return leading_pair(part.kernel, start, steps)

    found, floor = _contenders(components, np.ones(len(components.of_column)), solve, True)
    if len(found) != 1:
        return [], floor
    part, pair = found[0]
    bound = sines.get(part.rows[0]) or sine(part.kernel, pair, steps)
    return [Leader(part.rows, part.columns, pair.left, pair.right, bound)], floor


def _contenders(
    components: _Components, sizes: np.ndarray, solve: Callable[[_Part], Pair], stop_at_tie: bool
) -> tuple[list[tuple[_Part, Pair]], float]:
    """The components that may lead, and a lower bound on the leading eigenvalue of A'A."""
    found: list[tuple[float, _Part, Pair]] = []
    floor = components.floor
    for ceiling, part in components.falling():
        if ceiling < floor:
            break
        pair = solve(part)
        floor = max(floor, pair.value - pair.residual)
        # The start has at least 1 / sqrt(n) of the leading vector, and Lanczos only adds to that
        # share. The residual is at least the share times the distance to the leading eigenvalue.
        high = pair.value + pair.residual * math.sqrt(sizes[part.columns].sum())
        found = [one for one in (*found, (high, part, pair)) if one[0] >= floor]
        if stop_at_tie and len(found) > 1:
            break
    return [one[1:] for one in found], floor


def _leader(part: _Part, pair: Pair, steps: int) -> Leader:
    return Leader(part.rows, part.columns, pair.left, pair.right, sine(part.kernel, pair, steps))


def _reduced_leaders(matrix: sp.csr_array, tol: float, steps: int, team: Team) -> list[Leader]:
    """The leaders, found on the quotient, whose entries are scaled to keep singular values."""
    merged, counts, row_cells, column_cells = quotient(matrix)
    row_sizes, column_sizes = np.bincount(row_cells), np.bincount(column_cells)
    areas = np.repeat(row_sizes, np.diff(merged.indptr)) * column_sizes[merged.indices]
    scaled = _with_data(merged, _near_one(merged.data) * counts / np.sqrt(areas))
    components = _Components(scaled, team)

    def lift(leader: Leader) -> Leader:
        rows, left = _spread(leader.rows, leader.left, row_cells, row_sizes)
        columns, right = _spread(leader.columns, leader.right, column_cells, column_sizes)
        return Leader(rows, columns, left, right, leader.sine)

    def precisely(parts: list[_Part]) -> list[Leader]:
        solved = []
        for part in parts:
            sizes = np.append(row_sizes[part.rows], column_sizes[part.columns])
            block = _with_data(part.matrix, merged.data[part.entries])
            digits = _TIE_DIGITS if len(parts) > 1 else 0
            if (pair := precise_pair(block, counts[part.entries], sizes, digits)) is None:
                return []
            solved.append((part, pair))
        floor = max(pair.low for _, pair in solved)
        return [
            lift(Leader(part.rows, part.columns, pair.left, pair.right, pair.sine))
            for part, pair in solved
            if pair.high >= floor
        ]

    def contenders(limit: int) -> list[tuple[_Part, Pair]]:
        def solve(part: _Part) -> Pair:
            return leading_pair(part.kernel, np.sqrt(column_sizes[part.columns]), limit)

        return _contenders(components, column_sizes, solve, stop_at_tie=False)[0]

    thin = merged.nnz <= _THIN * sum(merged.shape)
    if thin and (leaders := precisely([part for part, _ in contenders(min(steps, _QUICK_STEPS))])):
        return leaders
    found = contenders(steps)
    leaders = [lift(_leader(part, pair, steps)) for part, pair in found]
    # Double precision cannot tell a tie from a near miss, but the structure may prove one.
    if len(leaders) > 1 and not are_tied(matrix, [leader.rows[0] for leader in leaders]):
        leaders = [leader._replace(sine=1.0) for leader in leaders]
    if _error(leaders) <= tol:
        return leaders
    return precisely([part for part, _ in found]) or leaders


def _spread(
    chosen: np.ndarray, vector: np.ndarray, cells: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The members of the chosen cells, and the unit vector on them that `vector` stands for."""
    values = np.zeros(len(sizes))
    values[chosen] = vector / np.sqrt(sizes[chosen])
    members = np.flatnonzero(np.isin(cells, chosen))
    return members, values[cells[members]]


def _error(leaders: list[Leader]) -> float:
    """A bound on the L1 errors of the two vectors that `_assemble` makes."""
    # Unit vectors at an acute angle differ by at most sqrt(2) sine, and by sqrt(n) times that in
    # the L1 norm. If e is that over the vector's sum, then a vector times a sum is off by
    # e (2 + e) of its size. Scaling to sum 1 at most doubles the relative error.
    e = max(
        math.sqrt(2 * len(side)) * leader.sine / float(side.sum())
        for leader in leaders
        for side in (leader.left, leader.right)
    )
    return min(2.0, 2 * e * (2 + e) + _ROUNDING)


def _assemble(leaders: list[Leader], mirrored: np.ndarray) -> Limit:
    """Each leader takes the share that the uniform start has of it."""
    hubs, authorities = np.zeros(len(mirrored)), np.zeros(len(mirrored))
    for rows, columns, left, right, _ in leaders:
        hubs[rows] += right.sum() * left
        authorities[columns] += right.sum() * right
        if mirrored[rows].any():
            hubs[columns] += left.sum() * right * mirrored[columns]
            authorities[rows] += left.sum() * left * mirrored[rows]
    return Limit(hubs / hubs.sum(), authorities / authorities.sum(), _error(leaders))
