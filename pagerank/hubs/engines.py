"""The engines of HITS, in the order in which they are tried.

Rows and columns are the two sides of a bipartite graph. Within a component the leading singular
value is simple (Perron), so true ties arise only between components.

- "lanczos" runs on the whole matrix, and settles most graphs.
- "components" runs Lanczos on each component that may lead. It takes twice as long.
- "quotient" first merges the nodes that no product can tell apart, which removes the ties that
  come from symmetry. It takes 7 to 10 times as long (wiki-Vote, Slashdot, Facebook).
- "decimal" solves what is still too close for double precision, in up to 960 digits.

The last three are in `close_values`.
"""

import numpy as np

from pagerank_core._solver.products import Rows
from pagerank_core._support.team import Team

from .._support.blas import one_blas_thread
from ..graph.graph import Graph
from ..graph.internals import adjacency_of
from ..linear.choose import allowed
from .close_values.by_component import limit_by_component
from .lanczos import scaled_near_one
from .limit import Limit
from .whole import limit_of_whole

_ENTRIES_PER_THREAD = 100_000  # A smaller share of a product does not repay a thread.


@one_blas_thread
def kleinberg_limit(graph: Graph, tol: float, steps: int, threads: int) -> Limit:
    """The limits of A x and x under x <- A'A x from a uniform x."""
    arrays, n = adjacency_of(graph), graph.n_nodes
    if not len(arrays.indices):
        return Limit(np.ones(n) / max(n, 1), np.ones(n) / max(n, 1), 0.0, "lanczos")
    symmetric = not graph.directed or arrays.is_symmetric()
    weights = None if arrays.weights is None else scaled_near_one(arrays.weights)
    with Team(max(1, min(threads, len(arrays.indices) // _ENTRIES_PER_THREAD))) as team:
        rows = Rows(arrays.indptr, arrays.indices, weights, n, team)
        limit = limit_of_whole(rows, symmetric, tol, steps) if allowed("lanczos") else None
        return limit or limit_by_component(graph.to_scipy(), symmetric, tol, steps, team)
