"""Arrays of numbers that carry their error bounds through arithmetic."""

from typing import Any

import numpy as np

from ..linear.precision import EPSILON


class Ball:
    """Numbers that each lie within `radius` of `middle`. Plain operands count as exact.

    Each operation adds EPSILON times its result to the radius, which is twice its own rounding.
    """

    __array_ufunc__ = None  # so that NumPy leaves `array * ball` to this class

    def __init__(self, middle: Any, radius: Any = 0.0) -> None:
        self.middle, self.radius = middle, radius

    @property
    def low(self) -> np.ndarray:
        return self.middle - self.radius

    @property
    def high(self) -> np.ndarray:
        return self.middle + self.radius

    def __getitem__(self, at: Any) -> "Ball":
        return Ball(*(part[at] if np.ndim(part) else part for part in (self.middle, self.radius)))

    def __add__(self, other: Any) -> "Ball":
        other = _ball(other)
        return _rounded(self.middle + other.middle, self.radius + other.radius)

    def __sub__(self, other: Any) -> "Ball":
        other = _ball(other)
        return _rounded(self.middle - other.middle, self.radius + other.radius)

    def __rsub__(self, other: Any) -> "Ball":
        return _ball(other) - self

    def __mul__(self, other: Any) -> "Ball":
        if not isinstance(other, Ball):
            return _rounded(self.middle * other, self.radius * abs(other))
        radius = abs(self.middle) * other.radius + self.radius * (abs(other.middle) + other.radius)
        return _rounded(self.middle * other.middle, radius)

    __radd__, __rmul__ = __add__, __mul__

    def over(self, divisor: "Ball") -> "Ball":
        """The quotient, whose radius is infinite unless the divisor is surely positive.

        With q = x / y, (x + e) / (y + f) - q = (e - q f) / (y + f).
        """
        least = divisor.low
        sure = least > 0
        middle = self.middle / np.where(sure, divisor.middle, np.inf)
        radius = (self.radius + abs(middle) * divisor.radius) / np.where(sure, least, 1)
        return _rounded(middle, np.where(sure, radius, np.inf))

    def where(self, kept: np.ndarray, other: Any) -> "Ball":
        """These numbers where `kept` holds, and `other` elsewhere."""
        other = _ball(other)
        return Ball(
            np.where(kept, self.middle, other.middle), np.where(kept, self.radius, other.radius)
        )


def _ball(value: Any) -> Ball:
    return value if isinstance(value, Ball) else Ball(value)


def _rounded(middle: Any, radius: Any) -> Ball:
    return Ball(middle, radius + EPSILON * abs(middle))
