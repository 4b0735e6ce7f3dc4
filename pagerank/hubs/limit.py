"""From the singular vectors of the leading components to the limit of Kleinberg's iteration."""

import math
from typing import NamedTuple

import numpy as np

from ..linear.precision import EPSILON

ROUNDING = 64 * EPSILON  # This covers the pairwise sums and scalings that assemble an answer.


class Leader(NamedTuple):
    """A component that attains the largest singular value, with its unit singular vectors.

    `sine` bounds the sine of the angle between either vector and the true one.
    """

    rows: np.ndarray
    columns: np.ndarray
    left: np.ndarray
    right: np.ndarray
    sine: float


class Limit(NamedTuple):
    """Two vectors of sum 1, and a bound on the L1 error of each.

    `tied` says that singular values which could not be told apart were taken to be equal.
    """

    left: np.ndarray
    right: np.ndarray
    error: float
    engine: str
    tied: bool = False


def l1_error(leaders: list[Leader]) -> float:
    """A bound on the L1 errors of the two vectors that `assemble` makes."""
    # Unit vectors at an acute angle differ by at most sqrt(2) sine, and by sqrt(n) times that in
    # the L1 norm. If e is that over the vector's sum, then a vector times a sum is off by
    # e (2 + e) of its size. Scaling to sum 1 at most doubles the relative error.
    e = max(
        math.sqrt(2 * len(side)) * leader.sine / float(side.sum())
        for leader in leaders
        for side in (leader.left, leader.right)
    )
    return min(2.0, 2 * e * (2 + e) + ROUNDING)


def assemble(leaders: list[Leader], mirrored: np.ndarray, engine: str) -> Limit:
    """Add up the leaders, each weighted by the uniform start's component along it.

    `mirrored` marks the nodes of undirected bipartite components. There a leader also stands for
    its transpose.
    """
    hubs, authorities = np.zeros(len(mirrored)), np.zeros(len(mirrored))
    for rows, columns, left, right, _ in leaders:
        hubs[rows] += right.sum() * left
        authorities[columns] += right.sum() * right
        if mirrored[rows].any():
            hubs[columns] += left.sum() * right * mirrored[columns]
            authorities[rows] += left.sum() * left * mirrored[rows]
    return Limit(hubs / hubs.sum(), authorities / authorities.sum(), l1_error(leaders), engine)
