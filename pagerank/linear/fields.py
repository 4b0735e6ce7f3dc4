"""Vectors of float32 in padded rows, whose arithmetic a team of threads shares."""

from collections.abc import Callable

import numpy as np

from pagerank_core._support.team import Team
from pagerank_core._vector.fields import combine, dot

LANES = 4  # A row's length is a multiple of this.


class FieldSpace:
    """A `krylov.Space` of fields, whose inner product has a weight for each row.

    `multiply(v, out)` writes the image of v to `out`, and returns the step that has this image.
    """

    def __init__(
        self,
        team: Team,
        multiply: Callable[[np.ndarray, np.ndarray], np.ndarray],
        weights: np.ndarray,
    ) -> None:
        self._team, self._multiply, self._weights = team, multiply, weights

    def apply(self, v: np.ndarray, spare: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._multiply(v, spare), spare

    def dot(self, a: np.ndarray, b: np.ndarray) -> float:
        return self.dot_and_norm(a, b)[0]

    def dot_and_norm(self, a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
        product, norm = dot(self._team, a, b, self._weights)
        return product, norm

    def combine(self, alpha: float, x: np.ndarray, beta: float, y: np.ndarray) -> None:
        combine(self._team, alpha, x, beta, y)
