"""Sharing k clusters among the components of a graph.

Every component has a leading mode of its own, however small it is. Left to k-means, the small ones
would take all the clusters and leave the large ones whole.
"""

import heapq
from collections.abc import Callable

import numpy as np

from .._support.advice import Advice, Message
from .._support.errors import warn
from ..graph.derived import components
from ..graph.graph import Graph, induced

# The part of a mean cluster's volume that earns a cluster. It is low if there are clusters enough
# for all components, which may then be what the user means by them, and for the pool of small ones.
_SHARE = 0.5
_LOW_SHARE = 0.1
_DIGITS = 12  # of a share of the volume, so that the unit of the weights breaks no tie

Split = Callable[[Graph, int], tuple[np.ndarray, float]]


def split_large_components(graph: Graph, k: int, split: Split) -> tuple[np.ndarray, float | None]:
    """Return k groups, and the damping that `split` chose if it was needed.

    The small components stay whole and together: in a group of their own, or in the lightest if
    they are very little. If the large ones are too many or none, all are dealt out whole.
    """
    owners = components(graph)
    volumes = np.bincount(owners, graph.degrees)
    if (count := np.count_nonzero(volumes)) < 2:
        return split(graph, k)
    shares = (volumes / volumes.sum() * k).round(_DIGITS)
    large = shares >= (_SHARE if count > k else _LOW_SHARE)
    pooled = bool(shares[~large].sum().round(_DIGITS) >= _LOW_SHARE)
    kept, left = np.flatnonzero(large[owners]), k - pooled
    if count >= k and (len(kept) < max(left, 1) or large.sum() > left):
        return _dealt(shares, k)[owners], None
    if len(kept) < left or len(kept) == graph.n_nodes:
        return split(graph, k)
    found, damping = split(induced(graph, kept), left)
    weights = np.bincount(found, graph.degrees[kept] / volumes.sum()).round(_DIGITS)
    groups = np.full(graph.n_nodes, left if pooled else weights.argmin())
    groups[kept] = found
    return groups, damping


def _dealt(shares: np.ndarray, k: int) -> np.ndarray:
    """A group for each component: from the heaviest down, each joins the lightest group so far."""
    groups, loads = np.empty(len(shares), np.int64), [(0.0, 0, group) for group in range(k)]
    for component in np.argsort(-shares, kind="stable").tolist():
        load, size, group = loads[0]
        groups[component] = group
        heapq.heapreplace(loads, (load + shares.item(component), size + 1, group))
    return groups


def warn_of_mixed_components(graph: Graph, groups: np.ndarray, k: int) -> None:
    """Say so if a cluster spans components. Nodes without edges fit anywhere, and do not count."""
    linked = graph.degrees > 0
    pairs = np.unique(components(graph)[linked].astype(np.int64) * k + groups[linked])
    if k > 1 and (most := np.bincount(pairs % k).max(initial=0)) > 1:
        warn(
            Message(
                f"the graph is disconnected, and one of the {k:,} clusters gathers nodes of "
                f"{most:,} components; leave out ",
                Advice(k=...),
                " to get connected clusters",
            )
        )
