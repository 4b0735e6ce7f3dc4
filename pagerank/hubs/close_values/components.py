"""The components of a matrix, and which of them may attain its largest singular value."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pagerank_core._solver.products import ROW_ROUNDINGS, Rows
from pagerank_core._support.team import Team

from ...linear.precision import EPSILON
from ..lanczos import Matrix, Pair, gram
from ..limit import ROUNDING

_FEW = 8  # So few components cost less to solve one by one than to bound more tightly.
_BOUNDING_PASSES = 200  # Components that are still close after these are solved one by one.
_LEAST_ENTRY = 1e-100  # This keeps a vector positive, and far above underflow.


class Part(NamedTuple):
    """A component: its rows, columns and entries in the whole, and its own scaled matrix."""

    rows: np.ndarray
    columns: np.ndarray
    entries: np.ndarray
    matrix: sp.csr_array
    kernel: Matrix


class Components:
    """The components of a matrix, with bounds on their leading eigenvalues of A'A.

    `upper_bounds` has one for each component, and `lower_bound` is for the largest of all.
    """

    def __init__(self, matrix: sp.csr_array, team: Team) -> None:
        self.matrix, self.team, whole = matrix, team, _kernel(matrix, team)
        self.of_row, self.of_column = whole.rows.components()
        n = matrix.shape[1]
        self.of_row[self.of_row < 0] = n  # Empty rows share a label, whose upper bound is 0.
        self.upper_bounds = np.zeros(n + 1)
        self.lower_bound = float(matrix.data.max()) ** 2 * (1 - ROUNDING)
        self._bound(whole)

    def _bound(self, whole: Matrix) -> None:
        """Tighten the bounds by the power method on all components at once, until few may lead.

        For positive x, the leading eigenvalue of a component lies between the least and the largest
        ratio of A'A x to x on it (Collatz 1942).
        """
        order = np.argsort(self.of_column, kind="stable")
        starts = np.flatnonzero(np.diff(self.of_column[order], prepend=-1))
        labels, rounding = self.of_column[order[starts]], ROW_ROUNDINGS * EPSILON + ROUNDING
        x, scales = np.ones(len(order)), np.ones(len(order))
        for _ in range(_BOUNDING_PASSES):
            image = gram(whole, x)
            ratios = (image / x)[order]
            lows, highs = np.minimum.reduceat(ratios, starts), np.maximum.reduceat(ratios, starts)
            self.upper_bounds[labels] = highs * (1 + rounding)
            self.lower_bound = max(self.lower_bound, float(lows.max()) * (1 - rounding))
            unsettled = (highs >= self.lower_bound) & (highs > lows * (1 + rounding))
            if np.count_nonzero(unsettled) <= _FEW:
                break
            scales[labels] = np.maximum(np.maximum.reduceat(image[order], starts), _LEAST_ENTRY)
            x = np.maximum(image / scales[self.of_column], _LEAST_ENTRY)

    def candidates(self) -> Iterator[tuple[float, Part]]:
        """Each component that may lead, with its upper bound, highest first."""
        indptr, indices = self.matrix.indptr, self.matrix.indices
        place = np.empty(self.matrix.shape[1], indices.dtype)
        live = np.flatnonzero(self.upper_bounds >= self.lower_bound)
        sides = [_grouped(of, len(self.upper_bounds)) for of in (self.of_row, self.of_column)]
        for label in live[np.argsort(-self.upper_bounds[live], kind="stable")]:
            rows, columns = (order[ends[label] : ends[label + 1]] for order, ends in sides)
            place[columns] = np.arange(len(columns))
            lengths = indptr[rows + 1] - indptr[rows]
            starts = np.append(0, np.cumsum(lengths)).astype(indptr.dtype)
            entries = np.repeat(indptr[rows] - starts[:-1], lengths) + np.arange(starts[-1])
            arrays = self.matrix.data[entries], place[indices[entries]], starts
            block = sp.csr_array(arrays, shape=(len(rows), len(columns)))
            kernel = _kernel(block, self.team)
            yield self.upper_bounds[label], Part(rows, columns, entries, block, kernel)


def contenders(
    components: Components, sizes: np.ndarray, solve: Callable[[Part], Pair], stop_at_tie: bool
) -> tuple[list[tuple[Part, Pair]], float]:
    """The components that may lead, and a lower bound on the leading eigenvalue of A'A."""
    found: list[tuple[float, Part, Pair]] = []
    lower_bound = components.lower_bound
    for upper_bound, part in components.candidates():
        if upper_bound < lower_bound:
            break
        pair = solve(part)
        lower_bound = max(lower_bound, pair.value - pair.residual)
        # The start has at least 1 / sqrt(n) of the leading vector, and Lanczos only adds to that
        # share. The residual is at least the share times the distance to the leading eigenvalue.
        high = pair.value + pair.residual * math.sqrt(sizes[part.columns].sum())
        found = [one for one in (*found, (high, part, pair)) if one[0] >= lower_bound]
        if stop_at_tie and len(found) > 1:
            break
    return [one[1:] for one in found], lower_bound


def _kernel(matrix: sp.csr_array, team: Team) -> Matrix:
    return Matrix(Rows(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1], team))


def _grouped(labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions in order of label, and where each label's begin."""
    ends = np.append(0, np.bincount(labels, minlength=count).cumsum())
    return np.argsort(labels, kind="stable"), ends


def with_data(matrix: sp.csr_array, data: np.ndarray) -> sp.csr_array:
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
