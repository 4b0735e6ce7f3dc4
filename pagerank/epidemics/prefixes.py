"""The search for the fewest nodes of an order that contain an outbreak or a demand."""

import math
from collections.abc import Callable, Iterator

from .._support import checks

# When the pushed nodes are too few, the threshold is divided by this. A push's work is bounded by
# the threshold's inverse, so the bound of the last push outweighs those of all earlier ones.
_THRESHOLD_DIVISOR = 8
_MIN_THRESHOLD = 1e-300  # near underflow; past it, a plan takes every node

# Each trial costs a solve, so the search stops within one part in this many.
_PRECISION = 50


def shortest_length(least: int, most: int, suffices: Callable[[int], bool]) -> int:
    """Bisect for the least length that suffices, given that `most` does.

    It splits at the geometric mean, since short prefixes are the cheap ones to try. The result is
    the last length that sufficed, even if a longer one might not.
    """
    low, high = least - 1, most
    while high - low > 1 + high // _PRECISION:
        middle = max(low + 1, math.isqrt(max(low, 1) * high))
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high


def check_epsilon(epsilon: float) -> float:
    """Check the chance of escape that a plan may leave."""
    limit = checks.real("epsilon", epsilon)
    if not 1e-9 <= limit < 1:
        raise ValueError(f"epsilon must be in [1e-9, 1), not {epsilon}")
    return limit


def push_thresholds(epsilon: float, volume: float) -> Iterator[float]:
    """Falling thresholds for pushes from sources of this volume, to order ever more nodes."""
    threshold = epsilon / (volume or 1)
    while threshold > _MIN_THRESHOLD:
        yield threshold
        threshold /= _THRESHOLD_DIVISOR
