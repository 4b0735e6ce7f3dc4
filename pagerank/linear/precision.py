"""What floating point allows: the tightest provable tolerance, and when float32 is enough.

Single precision only ever proposes a correction. Every bound is proved from a residual in double
precision, so a wrong choice here costs time and never accuracy.
"""

import numpy as np

from ..graph.graph import Graph
from ..graph.internals import adjacency_of

EPSILON = float(np.finfo(float).eps)

# A residual of a vector of sum 1 is known to some ten EPSILON. This is 45 of them, to leave room.
_LEAST_RESIDUAL = 1e-14
# A default tolerance never gives way beyond this share of the answer, which keeps four digits.
_LOOSEST_DEFAULT = 1e-4
# Weights within this factor of 1 have squares and products far inside the range of float32, and
# weights within this factor of each other still register in a sum of seven digits.
_WEIGHT_RANGE = 1e6
# The same for a solver that sees only degrees, which are sums of many weights.
_DEGREE_RANGE = 1e9


def tightest_tol(damping: float) -> float:
    """The smallest L1 `tol` that an algorithm may ask of the solver for a vector of sum 1.

    An error bound is the residual's norm over 1 - damping, and rounding keeps the proved norm
    from falling much below 1e-14. Asking for less risks a `ConvergenceError`.
    """
    return _LEAST_RESIDUAL / (1 - damping)


def default_tol(usual: float, floor: float, x: np.ndarray) -> float:
    """The error to accept in `x` if no `tol` was given, when rounding explains up to `floor`."""
    return max(usual, min(floor, _LOOSEST_DEFAULT * max(1.0, float(np.abs(x).sum()))))


def fits_single_precision(graph: Graph) -> bool:
    """Whether the weights are near enough to 1, and to each other, to iterate in float32."""
    weights = adjacency_of(graph).weights
    if weights is None:
        return True
    least = (1 / _WEIGHT_RANGE) * max(1.0, weights.max())
    return bool(least < weights.min() < _WEIGHT_RANGE)


def degrees_fit_single_precision(degrees: np.ndarray) -> bool:
    """The rule for a graph whose weights are out of reach, from its positive degrees."""
    return bool(
        degrees.min(initial=1) > 1 / _DEGREE_RANGE and degrees.max(initial=1) < _DEGREE_RANGE
    )
