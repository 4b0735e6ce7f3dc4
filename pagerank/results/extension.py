"""Scores with a bound for each node."""

from __future__ import annotations

import sys

import numpy as np

from ..graph.labels import Labels
from .scores import Scores


class Extension(Scores):
    """The `Scores` of `harmonic_extension`, with an error bound for each node.

    Attributes
    ----------
    bounds : Scores
        `bounds[node]` is at least that node's distance from its exact value. So a sign is proved
        where `abs(scores[node]) > bounds[node]`.
    max_error : float
        The largest of the bounds. This is what `tol` limits.
    error : float
        The sum of the bounds: as in all `Scores`, a bound on the L1 distance.

    Examples
    --------
    >>> scores = pr.harmonic_extension(pr.karate_club(), {0: 1, 33: -1})
    >>> scores.bounds[0], 0 < scores.bounds[8] <= scores.max_error <= 1e-9
    (0.0, True)
    """

    def __init__(
        self, labels: Labels, values: np.ndarray, bounds: np.ndarray, engine: str, n_iter: int
    ) -> None:
        with np.errstate(over="ignore"):
            error = float(bounds.sum()) * (1 + len(bounds) * sys.float_info.epsilon)
        super().__init__(labels, None, values, error, f"harmonic ({engine})", n_iter, engine=engine)
        self.bounds = Scores(labels, None, bounds, 0.0, "bounds")
        self.max_error = float(bounds.max(initial=0))

    def _summary(self) -> str:
        return f"Extension of {len(self):,} nodes, each with error <= {self.max_error:.2g}"
