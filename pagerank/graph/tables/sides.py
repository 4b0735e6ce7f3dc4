"""Whether the two ends of a table's edges are different kinds of thing."""

import numpy as np

from pagerank_core._reading.text_index import mark
from pagerank_core.csr import as_indices

from ..._support.advice import Advice, Message
from ..adjacency import Edges
from ..bipartite import SideNames
from . import column_names
from .numbering import ROWS_AT_A_TIME

# In fewer edges, the ids of one graph may look like those of two sides by chance.
_ENOUGH_EDGES = 30
# The side with fewer ids has at most this share of the other's.
_SMALLER_SIDE = 0.8


def doubt_about_sides(edges: Edges, names: SideNames) -> Message | None:
    """A message if the columns number two kinds of thing, and have an id in common."""
    if not (column_names.name_different_things(*names) or _are_numbered_apart(edges)):
        return None
    also_source = _occurring(edges.sources, edges.labels.n)[edges.targets]
    if not also_source.any():
        return None
    label = edges.labels.take(edges.targets[[also_source.argmax()]]).tolist()[0]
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
    if n_few > _SMALLER_SIDE * n_many or not _occurring(few, n_few).all():
        return False
    by_chance = _uses(few, n_few) @ _uses(many, n_many)[:n_few] / len(few)
    return bool(by_chance / 3 <= np.count_nonzero(few == many) <= 3 * by_chance + 1)


def _occurring(ends: np.ndarray, n_nodes: int) -> np.ndarray:
    present = np.zeros(n_nodes, bool)
    mark(as_indices(ends, "ends"), present.view(np.uint8))
    return present


def _uses(ends: np.ndarray, n_nodes: int) -> np.ndarray:
    """Counted in slices, because NumPy first widens what it counts to 8 bytes an entry."""
    uses, step = np.zeros(n_nodes, np.int64), max(n_nodes, ROWS_AT_A_TIME)
    for first in range(0, len(ends), step):
        uses += np.bincount(ends[first : first + step], minlength=n_nodes)
    return uses
