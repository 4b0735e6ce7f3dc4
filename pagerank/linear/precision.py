"""What floating point allows: the constants of the proofs, and when float32 is enough.

Single precision only ever proposes a correction. Every bound is proved from a residual in double
precision, so a wrong choice here costs time and never accuracy.
"""

import math

import numpy as np

from pagerank_core._solver.refinement import single_precision_suffices

from ..graph.graph import Graph
from ..graph.internals import adjacency_of, cached

EPSILON = float(np.finfo(float).eps)
FLOAT32_EPSILON = float(np.finfo(np.float32).eps)

# The error bounds rest on the constants below. Lowering an allowance needs a new proof.

# The rounding error of a block's residual, for each unit of the L1 norm of x.
BLOCK_ROUNDING = 9 * EPSILON
# The same for the backward residual, for each unit of max |x|; see backward_residual.pyx.
BACKWARD_ROUNDING = 8 * EPSILON
# The error of dividing a distribution by a total that is a pairwise sum. NumPy rounds a term at
# most 48 times in a sum of 2^31, each by half of EPSILON.
NORMALIZING_ROUNDING = 25 * EPSILON
# The relative error of an exact elimination, for each entry, arc and node; see `boundary`.
ELIMINATION_ROUNDING = 7 * EPSILON
# With walks no longer than LONGEST_WALK, underflow in an elimination costs less than UNDERFLOW.
LONGEST_WALK, UNDERFLOW = 1e250, 1e-40
# No smaller residual shows in a pair of doubles.
PAIR_EPSILON = EPSILON**2

# A residual of a vector of sum 1 is known to some ten EPSILON. This is 45 of them, to leave room.
_LEAST_RESIDUAL = 1e-14
# A default tolerance never gives way beyond this share of the answer, which keeps four digits.
_LOOSEST_DEFAULT = 1e-4
# Weights within this factor of 1 have squares and products far inside the range of float32, and
# weights within this factor of each other still register in a sum of seven digits.
_WEIGHT_RANGE = 1e6


def tightest_tol(damping: float) -> float:
    """The smallest L1 `tol` that an algorithm may ask of the solver for a vector of sum 1.

    An error bound is the residual's norm over 1 - damping, and rounding keeps the proved norm
    from falling much below 1e-14. Asking for less risks a `ConvergenceError`.
    """
    return _LEAST_RESIDUAL / (1 - damping)


def normalizing_error(distribution: np.ndarray) -> float:
    """The L1 error of a vector that `selection.normalized` has scaled to sum 1.

    Each entry is a common multiple of the exact one, but for two roundings. The exact sum shows
    how far that multiple is from 1, but for the same two. The last factor covers higher orders.
    """
    excess = math.fsum(np.append(distribution[distribution > 0], -1.0).data)
    return (abs(excess) + 2 * EPSILON) * (1 + 8 * EPSILON)


def default_tol(usual: float, floor: float, x: np.ndarray) -> float:
    """The error to accept in `x` if no `tol` was given, when rounding explains up to `floor`."""
    return max(usual, min(floor, _LOOSEST_DEFAULT * max(1.0, float(np.abs(x).sum()))))


def fits_single_precision(graph: Graph, damping: float = 0) -> bool:
    """`single_precision_suffices`, for an engine that sums the graph's own weights in float32.

    Such an engine also needs the weights to be near 1 and near each other. Leave out `damping` to
    ask about the weights alone.
    """
    least, greatest = cached(graph, _weight_range, lambda: _weight_range(graph))
    moderate = max(1.0, greatest) / _WEIGHT_RANGE < least < _WEIGHT_RANGE
    return moderate and single_precision_suffices(damping, least, greatest)


def _weight_range(graph: Graph) -> tuple[float, float]:
    weights = adjacency_of(graph).weights
    return (1.0, 1.0) if weights is None else (float(weights.min()), float(weights.max()))
