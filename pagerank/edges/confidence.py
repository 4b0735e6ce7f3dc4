"""What a number of random projections proves about a resistance."""

import math
from collections.abc import Callable

import numpy as np

from .._support.advice import Advice, Message
from ..linear.block import WIDTH

_BISECTIONS = 60  # more than a double has bits
_MAX_PROJECTIONS = 10**7
_MIN_RISK = 1e-300  # keeps its logarithm finite


def check_projections(count: float) -> None:
    """Refuse a sketch of `count` projections if that is too many to finish."""
    if count > _MAX_PROJECTIONS:
        raise ValueError(
            Message(
                f"the sketch needs {math.ceil(count):,} projections, and the limit is "
                f"{_MAX_PROJECTIONS:,}; raise rel_error, lower n_projections if you gave it, or "
                "use ",
                Advice(method="exact"),
                " or ",
                Advice(method="solve"),
            )
        )


def risk_of_each(failure_probability: float, n_claims: float) -> float:
    """The chance with which each of `n_claims` bounds may fail, by the union bound."""
    return max(failure_probability / n_claims, _MIN_RISK)


def whole_blocks(count: float) -> int:
    """Round a number of projections up to whole blocks, which are solved together."""
    return math.ceil(count / WIDTH) * WIDTH


def _crossing(exponent: Callable[[float], float], needed: float, far: float) -> float:
    """Bisect between 1 and `far` for where a tail's exponent reaches `needed`; err outwards."""
    near = 1.0
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        near, far = (near, middle) if exponent(middle) >= needed else (middle, far)
    return far


def mean_range(count: int, risk: float) -> tuple[float, float]:
    """Bounds on a mean of `count` squared projections, as multiples of its expectation.

    Each of the two fails with probability at most `risk`. A projection is a sum of random signs.
    The upper tail is no heavier than chi-square's (Achlioptas 2003). For the lower one, a square
    of mean 1 has a second moment of at most 3, and the worst such variable is 3 with probability
    1/3 and otherwise 0 (Hoeffding 1963, Theorem 3).
    """

    def below(x: float) -> float:
        return x / 3 * math.log(x) + (1 - x / 3) * math.log(1.5 - x / 2)

    needed = -math.log(risk) / count
    above = _crossing(lambda x: (x - 1 - math.log(x)) / 2, needed, 4 + 4 * needed)
    return _crossing(below, needed, 0.0), above


def proved_errors(
    known: np.ndarray,
    ceiling: np.ndarray,
    mean: np.ndarray,
    factors: tuple[float, float],
    solve_error: float,
) -> np.ndarray:
    """The largest relative error of each min(known + mean, ceiling), given `mean_range`.

    An inexact solve moves a root mean square gap by at most solve_error * sqrt(resistance).
    """
    least, most = factors
    low, high, root = known, ceiling, np.sqrt(mean)
    if math.sqrt(least) > 2 * solve_error:
        margin = solve_error / (math.sqrt(least) - solve_error)
        shift = solve_error * (1 + margin) * np.sqrt(np.minimum(known + mean / least, ceiling))
        high = np.minimum(known + (root + shift) ** 2 / least, ceiling)
        low = known + np.maximum(root - shift, 0) ** 2 / most
    estimate = np.minimum(known + mean, ceiling)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(estimate / low - 1, 1 - estimate / high)


def enough_projections(rel_error: float, risk: float, solve_error: float) -> int:
    """A number that proves `rel_error` even where nothing is known beforehand."""
    count, nothing = 16, (np.zeros(1), np.full(1, np.inf), np.ones(1))
    while (
        count < 2**40
        and not proved_errors(*nothing, mean_range(count, risk), solve_error) <= rel_error
    ):
        count += count // 8
    return count
