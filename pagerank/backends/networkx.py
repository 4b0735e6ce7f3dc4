"""The NetworkX backend: ``nx.pagerank(G, backend="pagerank")``, with hits and conductance.

Arguments, conventions and exceptions are NetworkX's. NotImplementedError declines a call, and is
the only exception after which the dispatcher tries another backend. It does not try another if
this one was named, so a run that falls short calls NetworkX's own code, which answers or raises.
"""

import inspect
from collections.abc import Callable, Hashable, Iterable
from functools import wraps
from numbers import Integral, Real
from typing import Any

import networkx as nx
import numpy as np

from .._support.errors import ConvergenceError
from ..graph.graph import Graph
from ..hubs.hits import hits_limit
from ..ranking.pagerank import pagerank
from .converted import Converted, converted, numbers

# Below these numbers of nodes plus arcs, NetworkX is done before conversion and setup pay off.
# Its `pagerank` has the longer setup, so ours is ahead at every size.
_WORTHWHILE_SIZE = {"pagerank": 0, "hits": 5000}
# NetworkX's `hits` is accurate to many digits whatever its `tol`, so no looser bound may stand in.
_HITS_TOL = 1e-8
# A subclass that overrides one of these may show NetworkX other edges than conversion reads.
_READERS = {"__iter__", "__len__", "__getitem__", "adj", "adjacency", "edges", "nbunch_iter"}
_PLAIN_CLASSES = (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)
# NetworkX 3.7 added `method` to `hits`, with power iteration as its default. Before, it used "svd".
_HITS_METHOD = inspect.signature(nx.hits).parameters.get("method")


def _hands_back_unknown_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """Leave a call to NetworkX if it has an argument that `function` does not take."""
    signature = inspect.signature(function)

    @wraps(function)
    def checked(G: Converted | Graph, *args: Any, **kwargs: Any) -> Any:
        try:
            signature.bind(G, *args, **kwargs)
        except TypeError:
            pass
        else:
            return function(G, *args, **kwargs)
        original = getattr(nx, function.__name__)
        return original(converted(G).network, *args, backend="networkx", **kwargs)

    return checked


def _is_uniform(G: Converted, nstart: Any) -> bool:
    """Whether a start is absent, or gives every node and nothing else the same positive value."""
    if nstart is None:
        return True
    values = set(nstart.values())
    even = len(values) == 1 and all(isinstance(v, Real) and 0 < float(v) < np.inf for v in values)
    return even and nstart.keys() == G.positions.keys()


def _vector(G: Converted, values: Any, name: str) -> np.ndarray | None:
    """As in NetworkX, unknown nodes are ignored and missing ones get 0."""
    if values is None:
        return None
    values = values if hasattr(values, "get") else dict(values)
    return numbers([values.get(node, 0) for node in G.nodes], name)


def _ordinary(max_iter: Any, tol: Any) -> bool:
    """Whether the limits of a run are ones that the solvers take."""
    numeric = isinstance(max_iter, Integral) and isinstance(tol, Real)
    return numeric and not isinstance(max_iter, bool) and 0 < max_iter < 2**31 and 0 < tol < 1


def _reaches_size(network: Any, size: int) -> bool:
    """Whether nodes and arcs number at least `size`, at a cost of no more than that."""
    for _, row in network.adjacency():
        size -= 1 + len(row)
        if size <= 0:
            return True
    return False


class Backend:
    """What NetworkX's dispatcher calls."""

    @staticmethod
    def convert_from_nx(network: Any, *_: Any, **__: Any) -> Converted:
        return network if isinstance(network, Converted) else Converted(network)

    @staticmethod
    def convert_to_nx(result: Any, **_: Any) -> Any:
        if isinstance(result, Graph):
            return result.to_networkx()
        return result.network if isinstance(result, Converted) else result

    @staticmethod
    def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        """True, or the reason why not. NetworkX asks only when the caller named no backend.

        Such a caller may have written `G[u][v]["weight"] = 2`, which leaves a cached conversion
        stale. Checking it costs as much as converting, so it is dropped, along with the warning
        that NetworkX gives on using it.
        """
        network = args[0] if args else kwargs["G"]
        if name == "conductance":
            return "NetworkX reads only the edges of the sets, and conversion reads them all"
        added = (kind for kind in type(network).__mro__ if kind not in _PLAIN_CLASSES)
        if not isinstance(network, nx.Graph) or any(_READERS & vars(k).keys() for k in added):
            return "the graph's class has its own way of listing edges"
        if not _reaches_size(network, _WORTHWHILE_SIZE[name]):
            return "the graph is too small to repay conversion"
        cache = getattr(network, "__networkx_cache__", None) or {}
        cache.get("backends", {}).pop("pagerank", None)
        return True

    @staticmethod
    @_hands_back_unknown_arguments
    def pagerank(
        G: Converted | Graph,
        alpha: float = 0.85,
        personalization: Any = None,
        max_iter: int = 100,
        tol: float = 1e-6,
        nstart: Any = None,
        weight: Hashable = "weight",
        dangling: Any = None,
    ) -> dict[Any, float]:
        """Aims at an L1 error of `tol`, and settles for NetworkX's looser standard.

        NetworkX stops at a step shorter than n tol, and each later step is shorter by a factor
        alpha, so its error is at most n tol alpha / (1 - alpha).
        """
        G = converted(G)
        if not G.nodes:
            return {}
        if not (isinstance(alpha, Real) and 0 <= float(alpha) < 1):
            raise NotImplementedError("alpha must be in [0, 1)")
        graph, damping = G.graph(weight), float(alpha)
        given = {"personalization": personalization, "dangling": dangling, "start": nstart}
        vectors: dict[str, Any] = {name: _vector(G, v, name) for name, v in given.items()}
        if personalization is not None and not vectors["personalization"].any():
            raise ZeroDivisionError
        if _ordinary(max_iter, tol) and all(v is None or v.any() for v in vectors.values()):
            aim = float(tol)
            try:
                scores = pagerank(graph, damping=damping, tol=aim, max_iter=max_iter, **vectors)
            except ConvergenceError as error:
                scores = error.result
            if scores.error <= max(aim, max(graph.n_nodes * aim * damping, 1e-14) / (1 - damping)):
                return G.by_node(scores._values)
        if isinstance(max_iter, Integral) and max_iter <= 0:
            raise nx.PowerIterationFailedConvergence(max_iter)
        arguments = alpha, personalization, max_iter, tol, nstart, weight, dangling
        return nx.pagerank(G.network, *arguments, backend="networkx")

    @staticmethod
    @_hands_back_unknown_arguments
    def hits(
        G: Converted | Graph,
        max_iter: int = 100,
        tol: float = 1e-8,
        nstart: Any = None,
        normalized: bool = True,
        **options: Any,
    ) -> tuple[dict[Any, float], dict[Any, float]]:
        """An uneven `nstart` chooses among tied singular vectors, so NetworkX takes that call.

        It also takes any option but a `method` that both it and this function know.
        """
        G, unknown = converted(G), dict(options)
        method = unknown.pop("method", _HITS_METHOD.default) if _HITS_METHOD else "svd"
        limit, by_power = None, method == "power_iteration"
        known = not unknown and (by_power or method == "svd")
        ordinary = known and G.nodes and _ordinary(max_iter, tol) and _is_uniform(G, nstart)
        if ordinary and (graph := G.graph("weight")).n_edges:
            # Power iteration starts from uniform hubs, which are the authorities of the reverse.
            solved = graph.reverse() if by_power else graph
            limit = hits_limit(solved, min(float(tol), _HITS_TOL), max_iter)
        if limit is None or not limit.error <= _HITS_TOL:
            arguments = max_iter, tol, nstart, normalized
            return nx.hits(G.network, *arguments, backend="networkx", **options)
        hubs, authorities = (limit.right, limit.left) if by_power else (limit.left, limit.right)
        if not normalized and by_power:
            hubs, authorities = hubs / hubs.max(), authorities / authorities.max()
        elif not normalized:
            authorities = authorities / np.linalg.norm(authorities)
            hubs = graph.to_scipy() @ authorities
        return G.by_node(hubs), G.by_node(authorities)

    @staticmethod
    @_hands_back_unknown_arguments
    def conductance(
        G: Converted | Graph,
        S: Iterable[Hashable],
        T: Iterable[Hashable] | None = None,
        weight: Hashable = None,
    ) -> float:
        """A loop or a repeated node counts twice in a volume, and a directed cut counts both ways.

        A directed loop counts once.
        """
        G = converted(G)
        graph, positions = G.graph(weight), G.positions

        def counts(nodes: Iterable[Hashable]) -> np.ndarray:
            known = np.array([positions[node] for node in nodes if node in positions], np.intp)
            return np.bincount(known, minlength=graph.n_nodes).astype(float)

        in_s, matrix = counts(S), graph.to_scipy()
        first = np.sign(in_s)
        in_t = 1 - first if T is None else counts(T)
        second = np.sign(in_t)
        both, cut, degrees = first * second, first @ (matrix @ second), graph.degrees
        if graph.directed:  # where the sets overlap, NetworkX also counts arcs back into either
            cut += second @ (matrix @ first) + both @ (matrix @ (first + second - 2 * both))
        else:
            loops = matrix.diagonal()
            cut -= (both @ (matrix @ both) - both @ loops) / 2  # such edges were counted twice
            degrees = degrees + loops
        return float(cut) / float(min(degrees @ in_s, degrees @ in_t))
