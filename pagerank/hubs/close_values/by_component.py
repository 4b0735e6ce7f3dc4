"""HITS one component at a time, for a matrix that shows no clear gap as a whole."""

import numpy as np
import scipy.sparse as sp

from pagerank_core._support.team import Team

from ...linear.choose import allowed
from ..lanczos import (
    QUICK_STEPS,
    Pair,
    leading_pair,
    leading_vector,
    scaled_near_one,
    sine,
    symmetric_pair,
)
from ..limit import Leader, Limit, assemble, l1_error
from .components import Components, Part, contenders, with_data
from .quotient import quotient_leaders


def limit_by_component(
    matrix: sp.csr_array, symmetric: bool, tol: float, steps: int, team: Team
) -> Limit:
    """The limit, from the components that may lead."""
    components = Components(with_data(matrix, scaled_near_one(matrix.data)), team)
    # The two sides of an undirected bipartite graph are transposes, so only one is solved.
    mirrored = (components.of_row != components.of_column) & symmetric
    components.upper_bounds[np.maximum(components.of_row, components.of_column)[mirrored]] = 0

    lower_bound = components.lower_bound
    if allowed("components"):
        leaders, lower_bound = _sole_leader(components, symmetric, min(steps, QUICK_STEPS))
        if leaders and l1_error(leaders) <= tol:
            return assemble(leaders, mirrored, "components")
    alive = components.upper_bounds >= lower_bound
    rows, columns = (np.flatnonzero(alive[of]) for of in (components.of_row, components.of_column))
    leaders, engine, tied = quotient_leaders(matrix[rows][:, columns], tol, steps, team)
    leaders = [one._replace(rows=rows[one.rows], columns=columns[one.columns]) for one in leaders]
    return assemble(leaders, mirrored, engine)._replace(tied=tied)


def _sole_leader(components: Components, symmetric: bool, steps: int) -> tuple[list[Leader], float]:
    """The leader if it has no close rival, and a lower bound on the leading eigenvalue of A'A."""
    sines: dict[int, float] = {}

    def solve(part: Part) -> Pair:
        start = np.ones(len(part.columns))
        if symmetric and np.array_equal(part.rows, part.columns):
            vector = leading_vector(part.kernel, start, steps, symmetric=True)
            pair, sines[part.rows[0]] = symmetric_pair(part.kernel, vector, steps)
            return pair
        return leading_pair(part.kernel, start, steps)

    sizes = np.ones(len(components.of_column))
    found, lower_bound = contenders(components, sizes, solve, stop_at_tie=True)
    if len(found) != 1:
        return [], lower_bound
    part, pair = found[0]
    bound = sines.get(part.rows[0]) or sine(part.kernel, pair, steps)
    return [Leader(part.rows, part.columns, pair.left, pair.right, bound)], lower_bound
