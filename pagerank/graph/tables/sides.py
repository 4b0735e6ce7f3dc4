"""Whether the two ends of a table's edges are different kinds of thing."""

import numpy as np

from ..adjacency import Edges
from ..bipartite import SideNames
from . import column_names


def doubt_about_sides(edges: Edges, names: SideNames) -> str | None:
    """A message if columns that name two kinds of thing have an id in common."""
    if not column_names.name_different_things(*names):
        return None
    is_source = np.zeros(edges.labels.n, bool)
    is_source[edges.sources] = True
    both = edges.targets[is_source[edges.targets]][:1]
    if not len(both):
        return None
    label = edges.labels.take(both).tolist()[0]
    return (
        f"{names[0]} {label!r} and {names[1]} {label!r} became one node; "
        "set bipartite=True to keep the two columns apart, or bipartite=False"
    )
