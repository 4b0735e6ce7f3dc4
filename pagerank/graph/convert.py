"""From whatever `Graph(...)` accepts to labels and canonical arrays."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._support.advice import Advice, Message
from .._support.errors import FileWarning, warn
from .._support.extras import is_instance
from .._support.lazy import is_sparse
from . import adjacency, foreign
from .adjacency import Adjacency, Edges
from .bipartite import matrix_sides
from .labels import Labels
from .memory import Size, explains_memory
from .tables import labelled_matrix, records, typed
from .tables.columns import Wanted

_FROM_EDGES = "for a list of edges use Graph.from_edges(*zip(*edges))"
_SUM_TOLERANCE = 1e-5  # how far from 1 the sum of rounded probabilities may be
_WEIGHTS_GLANCED_AT = 64


@dataclass(frozen=True)
class Request:
    """The options of `Graph(...)`."""

    directed: bool | None
    weight: Hashable
    signed: bool
    nodes: Iterable[Hashable] | None
    copy: bool
    source: Hashable
    target: Hashable
    repeats: str
    bipartite: bool | None


class Converted(NamedTuple):
    labels: Labels
    arrays: Adjacency
    directed: bool | None  # None leaves it to symmetry
    assumed: bool = False  # neither the data nor the user gave the direction
    used_nodes: bool = False  # the option `nodes` has been applied
    mirrored: bool = False  # the data listed each undirected edge in both directions


def convert(data: Any, request: Request) -> Converted:
    if typed.is_table(data):
        return _from_table(data, request)
    if request.source is not None or request.target is not None:
        raise TypeError(f"source= and target= apply only to tables, not to {type(data).__name__}")
    if is_instance(data, "networkx", "Graph") or is_instance(data, "igraph", "Graph"):
        return _from_network(data, request)
    if is_sparse(data) or isinstance(data, np.ndarray | list | tuple):
        return _from_matrix(data, request)
    hint = "; read a file with read_graph" if isinstance(data, str | os.PathLike) else ""
    hint = "; collect it first" if hasattr(data, "collect") or hasattr(data, "compute") else hint
    kind = type(data).__name__
    if kind.endswith("Graph"):  # another library's
        kind = f"{type(data).__module__.partition('.')[0]}.{kind}"
    if kind == "networkit.Graph":
        hint = "; convert it with networkit.nxadapter.nk2nx(graph)"
    raise TypeError(
        "graph must be a Graph, a matrix, a NetworkX or igraph graph or a table of edges, "
        f"not {kind}{hint}"
    )


def _size_of_list(edges: Edges, directed: bool | None, *_: Any, **__: Any) -> Size:
    return Size(edges.labels.n, len(edges.sources), edges.weights is not None, bool(directed))


@explains_memory(_size_of_list)
def from_list(edges: Edges, directed: bool | None, signed: bool, repeats: str) -> Converted:
    """A list of edges, which is undirected unless told. One that is mirrored leaves no doubt."""
    if directed:
        arcs = adjacency.from_edges(edges, directed=True, signed=signed, repeats=repeats)
        return Converted(edges.labels, arcs, True)
    arrays, mirrored = adjacency.undirected(edges, signed=signed, repeats=repeats)
    assumed = directed is None and not mirrored
    return Converted(edges.labels, arrays, False, assumed, mirrored=mirrored)


def _from_network(network: Any, request: Request) -> Converted:
    if request.nodes is not None:
        raise TypeError("nodes does not apply to a NetworkX or igraph graph; relabel that graph")
    if request.bipartite:
        raise TypeError(
            "bipartite does not apply to a NetworkX or igraph graph, only to a table or a matrix"
        )
    if is_instance(network, "igraph", "Graph"):
        edges = foreign.from_igraph(network, request.weight)
    else:
        edges = foreign.from_networkx(network, request.weight)
        if not network.is_directed():
            upper = edges.sources <= edges.targets
            weights = None if edges.weights is None else edges.weights[upper]
            edges = Edges(edges.labels, edges.sources[upper], edges.targets[upper], weights)
    return from_list(edges, network.is_directed(), request.signed, request.repeats)


def _from_matrix(data: Any, request: Request) -> Converted:
    if isinstance(data, list | tuple) and data and isinstance(data[0], tuple | list):
        _check_nested_lists(data, request)
    if hasattr(data, "recordmask") and data.mask.any():  # a masked array
        warn(
            "the masked cells of graph were read as no edge; pass graph.filled(0) to say so, "
            "or graph.data to keep them"
        )
        data = data.filled(0)
    signed = request.signed or request.weight is None
    if request.bipartite:
        return _two_sided(matrix_sides(adjacency.real_matrix(data), request.repeats), request)
    matrix = adjacency.square_matrix(data)
    labels = Labels(matrix.shape[0])
    arrays = adjacency.from_matrix(
        matrix, labels, signed=signed, copy=request.copy, repeats=request.repeats
    )
    _check_orientation(arrays, request)
    return Converted(labels, arrays, None)


def _check_orientation(arrays: Adjacency, request: Request) -> None:
    """Warn of a column-stochastic matrix, in which textbooks put a node's links in its column."""
    if request.directed is not None or request.weight is None:
        return
    indptr, indices, weights = arrays.stored()
    if weights is None or weights[:_WEIGHTS_GLANCED_AT].max(initial=0) > 1 + _SUM_TOLERANCE:
        return
    # Columns that each sum to 0 or 1 make a whole total of at most n, which is quick to rule out.
    if weights.sum() > (len(indptr) - 1) * (1 + _SUM_TOLERANCE) or not arrays.weighted:
        return
    if _are_unit_sums(np.bincount(indices, weights)) and not _are_unit_sums(
        np.add.reduceat(weights, indptr[:-1][np.diff(indptr) > 0])
    ):
        warn(
            Message(
                "the columns of the matrix sum to 1 and its rows do not, but entry (u, v) is read "
                "as the edge from u to v; pass its transpose, graph.T, or Graph(graph, ",
                Advice(directed=True),
                ") if the rows are the sources",
            )
        )


def _are_unit_sums(sums: np.ndarray) -> bool:
    """Whether each sum is 1, or 0 as for a sink."""
    return bool(sums.any() and (np.abs(sums[sums != 0] - 1) <= _SUM_TOLERANCE).all())


def _check_nested_lists(rows: Any, request: Request) -> None:
    if any(isinstance(entry, str) for entry in rows[0]):
        raise TypeError(f"graph is read as a matrix and must hold real numbers; {_FROM_EDGES}")
    if isinstance(rows[0], tuple) and len(rows) == len(rows[0]) <= 3 and not request.bipartite:
        warn(
            f"graph was read as a {len(rows)} x {len(rows)} matrix, as numpy.array(graph) would "
            f"be; {_FROM_EDGES}"
        )


def _two_sided(edges: Edges, request: Request) -> Converted:
    """The cells of a matrix as edges from its rows to its columns."""
    if request.weight is None and edges.weights is not None:
        edges = replace(edges, weights=(edges.weights != 0).astype(np.float64))
    return from_list(edges, bool(request.directed), request.signed, "sum")


def _from_table(data: Any, request: Request) -> Converted:
    weight = (
        "auto" if isinstance(request.weight, str) and request.weight == "weight" else request.weight
    )
    wanted, bipartite = Wanted(request.source, request.target, weight), request.bipartite
    is_pandas = is_instance(data, "pandas", "DataFrame")
    if is_pandas and labelled_matrix.is_matrix_frame(data, wanted, bipartite):
        found = typed.TableEdges(labelled_matrix.frame_edges(data, bool(bipartite)), is_matrix=True)
    else:
        table, as_released = typed.as_table(data, wanted), request.weight != "auto"
        found = typed.table_edges(table, wanted, bipartite=bipartite, in_memory=as_released)
    for doubt in found.doubts:
        warn(doubt, FileWarning)
    edges = found.edges if request.nodes is None else records.on_nodes(found.edges, request.nodes)
    if found.is_matrix and bipartite:
        converted = _two_sided(edges, request)
    elif found.is_matrix:
        arcs = adjacency.from_edges(edges, directed=True, signed=request.signed or weight is None)
        _check_orientation(arcs, request)
        converted = Converted(edges.labels, arcs, None)
    else:
        records.warn_of_zero_weights(edges)
        converted = _from_rows(replace(found, edges=edges), request)
    return converted._replace(used_nodes=True)


def _from_rows(found: typed.TableEdges, request: Request) -> Converted:
    """Only our own metadata overrides the rule that a table in memory is undirected."""
    edges, directed, is_arc = found.edges, request.directed, found.is_arc
    if directed is None:
        directed = found.directed
    if directed is None and is_arc is not None and is_arc.any():
        warn(
            Message(
                "the table marks its edges as directed, but a table is undirected by default; set ",
                Advice(directed=True),
                " or ",
                Advice(directed=False),
            ),
            FileWarning,
        )
    if directed is None and (request.bipartite or is_arc is not None):
        directed = False
    if directed and is_arc is not None and is_arc.any():
        edges = records.with_both_arcs(edges, is_arc)
    return from_list(edges, directed, request.signed, request.repeats)
