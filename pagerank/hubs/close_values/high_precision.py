"""The leading singular vectors of a small or thin matrix, in as many digits as its gap needs.

The rows and columns are the nodes of a connected bipartite graph with weights W and node sizes D,
and the problem is W x = s D x. Elimination shows whether t D - W is positive definite, that is,
whether t lies above every s. This steers the inverse iteration, and then proves the gap.
"""

import heapq
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal, localcontext
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

_DIGITS = (60, 240, 960)
_GUARD_DIGITS = 15  # Rounding stays this far below any residual that is relied on.
_SINE = Decimal("1e-17")  # This is below the rounding of the answer to double precision.
_UPDATES = 1_500_000  # An elimination takes about a second at most, and some ten are needed.
_ITERATIONS = 100  # Convergence is quadratic, so this is a safeguard only.

Rows = list[dict[int, Decimal]]
Factors = list[tuple[int, Decimal, list[tuple[int, Decimal]]]]


class PrecisePair(NamedTuple):
    """Unit vectors, a bound on their sines, and bounds on the singular value."""

    left: np.ndarray
    right: np.ndarray
    sine: float
    low: Decimal
    high: Decimal


def precise_pair(
    matrix: sp.csr_array, counts: np.ndarray, sizes: np.ndarray, least_digits: int = 0
) -> PrecisePair | None:
    """The pair of part of a `Quotient`, or None if elimination would cost too much.

    `sizes` holds the sizes of the rows' cells and then those of the columns' cells.
    """
    if matrix.nnz > _UPDATES or (order := _elimination_order(matrix)) is None:
        return None
    split, mass = matrix.shape[0], [Decimal(size) for size in sizes.tolist()]
    x = [Decimal(1)] * len(mass)
    for digits in (digits for digits in _DIGITS if digits >= least_digits):
        with localcontext(Context(digits, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, traps=[])):
            rows = _weights(matrix, counts)
            x, value, residual = _inverse_iteration(rows, mass, order, x, digits)
            scaled = [entry * size.sqrt() for entry, size in zip(x, mass, strict=True)]
            # By interlacing, the second eigenvalue is at most the first of the graph less a node.
            # The sine is at most the residual over that gap, and twice that on either side.
            peak = scaled.index(max(scaled))
            others = [node for node in order if node != peak]
            proved = _factor(rows, mass, others, value - 2 * residual / _SINE) is not None
            # The iterate has at least the start's share, 1 / sqrt(n), of the leading vector.
            low, high = value - residual, value + residual * sum(mass, Decimal(0)).sqrt()
        if proved:
            break
    vector = np.array(scaled, dtype=float)
    left, right = (side / np.sqrt((side * side).sum()) for side in np.split(vector, [split]))
    return PrecisePair(left, right, float(_SINE) if proved else 1.0, low, high)


def _ends(matrix: sp.csr_array) -> list[tuple[int, int]]:
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return list(zip(rows.tolist(), (matrix.indices + matrix.shape[0]).tolist(), strict=True))


def _weights(matrix: sp.csr_array, counts: np.ndarray) -> Rows:
    rows: Rows = [{} for _ in range(sum(matrix.shape))]
    entries = zip(_ends(matrix), matrix.data.tolist(), counts.tolist(), strict=True)
    for (i, j), weight, count in entries:
        rows[i][j] = rows[j][i] = rows[i].get(j, 0) + Decimal.from_float(weight) * count
    return rows


def _elimination_order(matrix: sp.csr_array) -> list[int] | None:
    """The nodes by least degree, or None if eliminating them takes too many updates."""
    neighbours: dict[int, set[int]] = {node: set() for node in range(sum(matrix.shape))}
    for i, j in _ends(matrix):
        neighbours[i].add(j)
        neighbours[j].add(i)
    heap = sorted((len(near), node) for node, near in neighbours.items())
    order, updates = [], 0
    while heap:
        degree, node = heapq.heappop(heap)
        if node not in neighbours or degree != len(neighbours[node]):
            continue
        if (updates := updates + degree * (degree + 1) // 2) > _UPDATES:
            return None
        order.append(node)
        near = neighbours.pop(node)
        for other in near:
            neighbours[other] |= near
            neighbours[other] -= {node, other}
            heapq.heappush(heap, (len(neighbours[other]), other))
    return order


def _factor(rows: Rows, mass: list[Decimal], order: list[int], shift: Decimal) -> Factors | None:
    """L D L' of shift D - W on the nodes of `order`, or None if it is not positive definite."""
    place = {node: k for k, node in enumerate(order)}
    later = {i: {j: w for j, w in rows[i].items() if place.get(j, -1) > place[i]} for i in order}
    pivots = [shift * size for size in mass]
    factors: Factors = []
    for node in order:
        if (pivot := pivots[node]) <= 0:
            return None
        entries = sorted(later.pop(node).items(), key=lambda entry: place[entry[0]])
        column = [(i, weight / pivot) for i, weight in entries]
        for k, (i, share) in enumerate(column):
            pivots[i] -= share * entries[k][1]
            row = later[i]
            for j, weight in entries[k + 1 :]:
                row[j] = row.get(j, 0) + share * weight
        factors.append((node, pivot, column))
    return factors


def _solve(factors: Factors, x: list[Decimal]) -> list[Decimal]:
    """Overwrite the right-hand side with the solution."""
    for node, _, column in factors:
        for i, share in column:
            x[i] += share * x[node]
    for node, pivot, column in reversed(factors):
        x[node] = sum((share * x[i] for i, share in column), x[node] / pivot)
    return x


def _inverse_iteration(
    rows: Rows, mass: list[Decimal], order: list[int], x: list[Decimal], digits: int
) -> tuple[list[Decimal], Decimal, Decimal]:
    """A positive unit vector, its Rayleigh quotient, and a bound on its residual."""
    zero, nodes = Decimal(0), range(len(x))
    for remaining in reversed(range(_ITERATIONS)):
        length = sum((mass[i] * x[i] * x[i] for i in nodes), zero).sqrt()
        x = [entry / length for entry in x]
        image = [sum((w * x[j] for j, w in row.items()), zero) for row in rows]
        value = sum((x[i] * image[i] for i in nodes), zero)
        square = sum(((image[i] - value * mass[i] * x[i]) ** 2 / mass[i] for i in nodes), zero)
        rounding = value.scaleb(_GUARD_DIGITS - digits)
        margin = residual = square.sqrt() + rounding
        if residual <= 2 * rounding or not remaining:
            break
        # A shift above the spectrum keeps the iterate positive and favours the leading vector.
        while (factors := _factor(rows, mass, order, value + margin)) is None:
            margin *= 4
        x = _solve(factors, [mass[i] * x[i] for i in nodes])
    return x, value, residual
