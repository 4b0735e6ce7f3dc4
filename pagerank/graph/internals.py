"""What algorithms may take from a `Graph` beyond its public members.

No module outside this package touches a graph's private fields, so they can change freely.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from pagerank_core import Csr, Push, Sweep

from .adjacency import Adjacency, with_repeats_for_weights
from .bipartite import SideNames
from .graph import Graph
from .labels import Labels
from .pool import Pool

Value = TypeVar("Value")


def labels_of(graph: Graph) -> Labels:
    return graph._labels


def adjacency_of(graph: Graph) -> Adjacency:
    """The canonical CSR arrays, whose weights keep their signs."""
    return graph._arrays


def csr_of(graph: Graph) -> Csr:
    """The graph as kernels take it, with absolute weights."""
    return graph._csr


def multigraph_of(graph: Graph) -> Csr:
    """The matrix of `csr_of`, in which parallel entries may stand for whole weights."""
    return cached(graph, multigraph_of, lambda: with_repeats_for_weights(graph._stored_csr))


def side_names_of(graph: Graph) -> SideNames | None:
    return graph._side_names()


def loop_count(graph: Graph) -> int:
    return graph._n_loops


def push_pool(graph: Graph) -> Pool[Push]:
    return graph._pushes


def sweep_pool(graph: Graph) -> Pool[Sweep]:
    return graph._sweeps


def cached(
    graph: Graph,
    key: Hashable,
    make: Callable[[], Value],
    fits: Callable[[Any], bool] | None = None,
) -> Value:
    """Something derived from the graph, made on first use. Racing threads may each make it.

    A kept value that `fits` rejects is made again, so that one key never holds more than one.
    """
    value = graph._cache.get(key)
    if value is None or (fits is not None and not fits(value)):
        value = graph._cache[key] = make()
    return value


def owes_direction_warning(graph: Graph) -> bool:
    """Whether the direction was only assumed, and no warning has said so yet."""
    return graph._direction_assumed


def waive_direction_warning(graph: Graph) -> None:
    graph._direction_assumed = False
