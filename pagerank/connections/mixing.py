"""Checks of several commodities: their amounts, and the matrix that turns one into another."""

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..graph.labels import Labels
from ..linear.precision import EPSILON
from .seeds import VectorSeeds, vector_seeds


def checked_mixing(name: str, matrix: ArrayLike) -> np.ndarray:
    """A copy of a square matrix whose entries are finite and not negative."""
    array = checks.numbers(name, matrix)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise ValueError(
            f"{name} must be a k x k matrix for k commodities, not of shape {array.shape}"
        )
    bad = np.argwhere(~(np.isfinite(array) & (array >= 0)))
    if len(bad):
        i, j = bad[0]
        raise ValueError(f"{name}[{i}, {j}] must be finite and not negative, not {array[i, j]}")
    return np.array(array, order="C")


def unit_costs(name: str, step: np.ndarray) -> np.ndarray:
    """An upper bound on h = (I - step)^-1 1, the units that one unit leads to, itself included.

    A positive g with g - step g >= 1 proves that the powers of `step` have a finite sum, and that
    g >= h. So the computed solution is divided by its least margin, net of rounding.
    """
    k = len(step)
    with np.errstate(all="ignore"):
        try:
            costs = np.linalg.solve(np.eye(k) - step, np.ones(k))
        except np.linalg.LinAlgError:
            costs = np.zeros(k)
        margin = (costs - step @ costs - (k + 4) * EPSILON * costs).min()
    if costs.min() > 0 and margin > 0:
        return costs / margin
    radius = np.abs(np.linalg.eigvals(step)).max()
    if round(radius, 6) >= 1:
        raise ValueError(
            f"the amounts diverge: the spectral radius of {name} is {radius:.6g}, "
            "and must be below 1"
        )
    raise ValueError(f"under {name}, one unit leads to more units than double precision can bound")


def checked_amounts(
    name: str, labels: Labels, amounts: VectorSeeds, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rising indices of the nodes that hold something, and their rows."""
    indices, values = vector_seeds(labels, amounts, width, name)
    negative = indices[(values < 0).any(axis=1)]
    if len(negative):
        node = labels.take(negative[:1]).tolist()[0]
        raise ValueError(f"{name} must not be negative, as at node {node!r}")
    return indices, values
