"""Whether the two ends of a table's edges are different kinds of thing."""

import numpy as np

from ..._support.advice import Advice, Message
from ..adjacency import Edges
from ..bipartite import SideNames
from . import column_names

# In fewer edges, the ids of one graph may look like those of two sides by chance.
_ENOUGH_EDGES = 30
# The side with fewer ids has at most this share of the other's.
_SMALLER_SIDE = 0.8


def doubt_about_sides(edges: Edges, names: SideNames) -> Message | None:
    """A message if the columns number two kinds of thing, and have an id in common."""
    if not (column_names.name_different_things(*names) or _are_numbered_apart(edges)):
        return None
    is_source = np.zeros(edges.labels.n, bool)
    is_source[edges.sources] = True
    both = edges.targets[is_source[edges.targets]][:1]
    if not len(both):
        return None
    label = edges.labels.take(both).tolist()[0]
    return Message(
        f"{names[0]} {label!r} and {names[1]} {label!r} became one node, though the columns ",
        "seem to number different things; ",
        *("set ", Advice(bipartite=True), " to keep them apart, or ", Advice(bipartite=False)),
    )


def _are_numbered_apart(edges: Edges) -> bool:
    """Whether the ids are like those of users and films.

    One column uses every id up to a limit, and the other goes well beyond it. A crawl that was cut
    short looks the same, except for its loops: user 7 rates film 7 as often as chance has it.
    """
    if len(edges.sources) < _ENOUGH_EDGES or edges.labels.take(edges.sources[:1]).dtype != np.int64:
        return False
    (n_few, few), (n_many, many) = sorted(
        ((int(ends.max()) + 1, ends) for ends in (edges.sources, edges.targets)),
        key=lambda side: side[0],
    )
    if n_few > _SMALLER_SIDE * n_many or not (uses := np.bincount(few)).all():
        return False
    by_chance = uses @ np.bincount(many)[:n_few] / len(few)
    return bool(by_chance / 3 <= np.count_nonzero(few == many) <= 3 * by_chance + 1)
