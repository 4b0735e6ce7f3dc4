"""Colours for numbers, and for clusters such that neighbouring ones differ."""

import numpy as np
import scipy.sparse as sp


def _rgb(codes: str) -> np.ndarray:
    return np.array([list(bytes.fromhex(code)) for code in codes.split()]) / 255


# The first ones are the furthest apart. None is grey, which is left for edges and the background.
_HEX = """
    3f7fc1 f28e2b 4ba858 e15759 9b6fc3 e9c832 45bfc9 f290c0 9c6b4a a9cf54
    27488f b02a78 17796b 9cc7f0 f7bf8f 7d8420 9e2a23 c9b5ea 8fdcb4 5e3a8c
"""
COLORS = _rgb(_HEX)
NO_COLOR = np.full(3, 0.72)  # of a node with no group or no number
_RISING = _rgb("440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725")  # viridis
_DIVERGING = _rgb("a01228 e0704f eadfc4 5ba3cf 1c4f9c")  # red below 0, and blue above
_NEAR_NODES = 8  # a node's cluster borders on those of this many nearest nodes
_ALIKE = 0.2  # the distance in RGB at which colours begin to be confused
_REPEAT_COST = 10.0  # of a colour's first reuse; above any cost of colours that are merely alike
_SAME_COST = 1e4  # of giving a neighbour's very colour; above any cost of reuse


def _borders(
    positions: np.ndarray, groups: np.ndarray, sources: np.ndarray, targets: np.ndarray
) -> sp.csr_array:
    """How much each two clusters touch. Lying side by side counts for more than any edges."""
    from scipy.spatial import KDTree

    n, k = len(groups), groups.max() + 1
    near = KDTree(positions).query(positions, min(_NEAR_NODES + 1, n))[1].reshape(n, -1)
    u = groups[np.append(sources, np.arange(n).repeat(near.shape[1]))]
    v = groups[np.append(targets, near)]
    weights = np.append(np.full(len(sources), 1 / (len(sources) + 1)), np.ones(near.size))
    borders = sp.csr_array((weights[u != v], (u[u != v], v[u != v])), (k, k))
    return sp.csr_array(borders + borders.T)


def cluster_colors(
    positions: np.ndarray, groups: np.ndarray, sources: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Each node's RGB colour. Clusters choose greedily, from the largest down."""
    if not groups.any():
        return np.tile(COLORS[0], (len(groups), 1))
    borders, sizes = _borders(positions, groups, sources, targets), np.bincount(groups)
    colors = COLORS[: np.count_nonzero(sizes)]
    distances = np.linalg.norm(colors[:, None] - colors, axis=2)
    clash = np.exp(-np.square(distances / _ALIKE)).round(1) + _SAME_COST * np.eye(len(colors))
    chosen, used = np.full(len(sizes), -1), np.zeros(len(colors))
    for group in np.argsort(-sizes, kind="stable"):
        row = slice(*borders.indptr[group : group + 2])
        taken, weights = chosen[borders.indices[row]], borders.data[row]
        weights = weights[taken >= 0] / weights.sum()
        costs = clash[:, taken[taken >= 0]]
        cost = costs @ weights + _REPEAT_COST * (used > 0) + used / sizes.sum()
        free = costs.max(axis=1, initial=0) < _SAME_COST
        chosen[group] = np.where(free | ~free.any(), cost, np.inf).argmin()
        used[chosen[group]] += sizes[group]
    return colors[chosen[groups]]


def number_colors(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, tuple[float, float]]:
    """Each number's RGB colour, the evenly spaced colours of the scale, and its two ends."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    scale = _DIVERGING if low < 0 < high else _RISING
    if low < 0 < high:
        low, high = -max(-low, high), max(-low, high)
    elif low == high:
        low, high = low - (abs(low) or 1), high + (abs(high) or 1)
    stops = np.linspace(low, high, len(scale))
    colors = np.column_stack([np.interp(values, stops, channel) for channel in scale.T])
    return np.where(np.isnan(colors), NO_COLOR, colors), scale, (low, high)
