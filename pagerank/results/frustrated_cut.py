"""A set of nodes of a connection graph, and how far it is from consistent."""

from __future__ import annotations

import numpy as np

from .cut import Cut
from .vector_scores import VectorScores


class FrustratedCut(Cut):
    """A `Cut` of a `Connection`, with a unit vector x at each of its nodes.

    `conductance` and `cut_weight` ignore the rotations. The `conductances` of `profile` include
    the frustration, as `frustrated_conductance` does.

    Attributes
    ----------
    frustration : float
        The sum of ``weight * |x(u) O(u, v) - x(v)|`` over the edges inside the set.
    frustrated_conductance : float
        `conductance` + `frustration` / `volume`. Up to half of the graph's volume, that is
        (`cut_weight` + `frustration`) / `volume`.
    vectors : VectorScores
        The unit vectors, and 0 outside the set.

    Examples
    --------
    >>> signs = [[[1]], [[1]], [[-1]], [[1]], [[1]], [[1]], [[1]]]
    >>> signed = pr.Connection([0, 0, 1, 2, 3, 3, 4], [1, 2, 2, 3, 4, 5, 5], signs)
    >>> cut = pr.local_cluster(signed, {0: [1]}, epsilon=1e-6, max_size=3)
    >>> cut.nodes.tolist(), cut.cut_weight, cut.frustration
    ([0, 1, 2], 1.0, 2.0)
    """

    def __init__(self, cut: Cut, directions: np.ndarray, frustration: float) -> None:
        measures = cut.volume, cut.cut_weight, cut.conductance
        super().__init__(cut._labels, cut._indices, *measures, cut.method, cut._sweep)
        self.frustration = frustration
        self.frustrated_conductance: float = cut.conductance + frustration / (cut.volume or 1)
        rising = cut._indices.argsort()
        self.vectors = VectorScores(
            cut._labels, cut._indices[rising], directions[rising], 0.0, cut.method
        )

    def _summary(self) -> str:
        return f"Frustrated{super()._summary()}, frustrated {self.frustrated_conductance:.4g}"
