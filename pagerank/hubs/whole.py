"""The usual engine of HITS: Lanczos on the whole matrix, when the leading value stands apart."""

import math

import numpy as np

from pagerank_core._solver.products import Rows

from .lanczos import QUICK_STEPS, Matrix, leading_vector, pair_of, sine, symmetric_pair
from .limit import Leader, Limit, assemble


def limit_of_whole(rows: Rows, symmetric: bool, tol: float, steps: int) -> Limit | None:
    """The limit, if the whole matrix shows a clear gap; otherwise None.

    A gap proves that one component leads, and a sine below 1 that it is the one that was kept.
    """
    matrix, n, steps = Matrix(rows), rows.n_rows, min(steps, QUICK_STEPS)
    wanted = tol / (4 * math.sqrt(2 * n))  # This inverts `l1_error`, as no sum is below 1.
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
    limit = assemble([leader], (in_rows != in_columns) & symmetric, "lanczos")
    return limit if limit.error <= tol else None
