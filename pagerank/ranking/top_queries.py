"""The filters of `top_nodes`, turned into a mask."""

import numpy as np

from ..graph.labels import Labels
from ..graph.selection import Nodes, is_among

# How far from its seeds a query excludes nodes, as the kernel counts it.
_REACH = {"seeds": 1, "neighbors": 2}


def read_filters(labels: Labels, among: Nodes, exclude: Nodes) -> tuple[np.ndarray, int]:
    """A mask of the nodes that any query may return, empty for all, and the kernel's `reach`."""
    reach = _REACH.get(exclude, 0) if isinstance(exclude, str) else 0
    if among is None and (exclude is None or reach):
        return np.empty(0, np.uint8), reach
    everyone, allowed = np.arange(labels.n), np.ones(labels.n, bool)
    if among is not None:
        allowed = is_among(labels, everyone, among, "among")
        if not allowed.any():
            raise ValueError("among is empty, so no query has a node to return")
    if exclude is not None and not reach:
        if isinstance(exclude, str) and labels.find(exclude) < 0:
            labels.index(exclude, 'exclude (nodes, "seeds" or "neighbors")')
        allowed &= ~is_among(labels, everyone, exclude, "exclude")
    return allowed.view(np.uint8), reach
