"""A graph to try things on."""

from __future__ import annotations

from .graph import Graph

# Member i's ties to members with higher numbers.
_KARATE_TIES = (
    "1 2 3 4 5 6 7 8 10 11 12 13 17 19 21 31|2 3 7 13 17 19 21 30|3 7 8 9 13 27 28 32|7 12 13|"
    "6 10|6 10 16|16||30 32 33|33||||33|32 33|32 33|||32 33|33|32 33||32 33|25 27 29 32 33|"
    "25 27 31|31|29 33|33|31 33|32 33|32 33|32 33|33"
)


def karate_club() -> Graph:
    """Return the friendships in a university karate club, recorded by Zachary (1977).

    The club split between its instructor, node 0, and its president, node 33.

    Returns
    -------
    Graph
        An undirected graph of 34 members and 78 friendships.

    Examples
    --------
    >>> pr.karate_club()
    <Graph: 34 nodes, 78 edges, undirected>

    References
    ----------
    Zachary (1977).
    """
    rows = _KARATE_TIES.split("|")
    ties = [(u, int(v)) for u, row in enumerate(rows) for v in row.split()]
    return Graph.from_edges([u for u, _ in ties], [v for _, v in ties], directed=False)
