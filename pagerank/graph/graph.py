"""The Graph type."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from pagerank_core import Csr, Push, Sweep
from pagerank_core.csr import count_loops

from .._support import checks
from .._support.advice import Advice, Message, Phrase
from .._support.arrays import aligned, for_pandas
from .._support.errors import DirectionWarning, warn
from .._support.extras import require
from .._support.lazy import is_sparse
from . import adjacency, changes
from .adjacency import Adjacency, Edges, Repeats
from .bipartite import SideNames, find_sides, side_names
from .convert import Converted, Request, convert, from_list
from .edge_index import edge_index_matrix
from .inputs import GraphData
from .labels import Labels, given_labels
from .memory import Size, explains_memory
from .pool import Pool
from .selection import Nodes, node_set
from .tables import records, typed

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import scipy.sparse as sp

Combine: TypeAlias = Literal["mean", "sum", "max"]


def graph_size(graph: Graph) -> Size:
    """Repeats that are stored as parallel entries count as rows, and not as weights."""
    _, indices, weights = graph._arrays.stored()
    n_rows = len(indices) if graph.directed else (len(indices) + graph._n_loops) // 2
    return Size(graph.n_nodes, n_rows, weights is not None, graph.directed)


def size_of(data: Any) -> Size | None:
    """The size of a graph, matrix or table, as far as it can be told without taking memory."""
    if isinstance(data, Graph):
        return graph_size(data)
    if is_sparse(data):
        return Size(data.shape[0], data.nnz, weighted=data.dtype != bool)
    return Size(None, len(data)) if typed.is_table(data) and hasattr(data, "__len__") else None


class Graph:
    """An immutable graph with labelled nodes, validated once.

    Parameters
    ----------
    data
        A SciPy sparse matrix or a dense array, where entry (u, v) weighs the edge from u to v;
        a NetworkX or igraph graph; or a table of pandas, polars or Arrow, which has one edge a
        row or is a matrix with labelled rows and columns.
    directed : bool, optional
        By default a matrix is undirected when it is symmetric, a graph object keeps its
        direction, and a table of edges is undirected.
    weight : hashable or None
        The edge attribute or column that holds the weights. None ignores them, though the
        repeats of an edge still add up unless `repeats` says otherwise. "auto" finds a table's
        weights as `read_graph` does.
    signed : bool
        Admit negative weights, for `signed_pagerank`.
    nodes : iterable, optional
        Labels for the rows of a matrix or a Graph. For a table, as in `from_edges`.
    copy : bool
        Read-only CSR arrays are always shared. False shares writable ones too, and you must then
        never change them.
    source, target : hashable, optional
        The columns with the two ends, by name or position. docs/files.md says how they are
        found otherwise.
    repeats : {"sum", "first", "max", "error"}
        The weight of an edge that is listed more than once.
    bipartite : bool, optional
        True keeps sources and targets, or rows and columns, apart under the labels (side, id).
        The side is the column's name, else "source" or "target".

    Examples
    --------
    >>> graph = pr.Graph.from_edges(["a", "b"], ["b", "c"])
    >>> graph
    <Graph: 3 nodes, 2 edges, undirected>
    >>> graph.degrees.tolist()
    [1.0, 2.0, 1.0]
    >>> import pandas as pd
    >>> ratings = pd.DataFrame({"user": [1, 1, 2], "movie": [1, 2, 2], "rating": [5, 3, 4]})
    >>> pr.Graph(ratings, weight="rating", bipartite=True).sides[1].tolist()
    [('movie', 1), ('movie', 2)]
    """

    @explains_memory(lambda self, data, **_: size_of(data))
    def __init__(
        self,
        data: GraphLike,
        *,
        directed: bool | None = None,
        weight: Hashable = "weight",
        signed: bool = False,
        nodes: Iterable[Hashable] | None = None,
        copy: bool = True,
        source: Hashable = None,
        target: Hashable = None,
        repeats: Repeats = "sum",
        bipartite: bool | None = None,
    ) -> None:
        directed = checks.direction(directed)
        checks.choice("repeats", repeats, adjacency.REPEATS)
        signed, copy = checks.flag("signed", signed), checks.flag("copy", copy)
        bipartite = None if bipartite is None else checks.flag("bipartite", bipartite)
        request = Request(directed, weight, signed, nodes, copy, source, target, repeats, bipartite)
        given = _own_parts(data, request) if isinstance(data, Graph) else convert(data, request)
        labels, arrays = given.labels, given.arrays
        if weight is None and (given.directed is None or isinstance(data, Graph)):
            arrays = Adjacency(arrays.indptr, arrays.indices, None)
        if nodes is not None and not given.used_nodes:
            size, labels = labels.n, given_labels(nodes)
            if labels.n != size:
                raise ValueError(f"nodes has {labels.n} labels for a graph of {size} nodes")
        assumed = given.assumed and directed is None
        if directed is None:
            directed = not arrays.is_symmetric() if given.directed is None else given.directed
        elif not directed and given.directed is not False:
            if (symmetric := adjacency.symmetric(arrays)) is None:
                raise ValueError(
                    Message(
                        Advice(directed=False),
                        ", but some edge has no equal edge in reverse; "
                        "use Graph(data).to_undirected()",
                    )
                )
            arrays = symmetric
        self._adopt(labels, arrays, directed, assumed)

    def _adopt(self, labels: Labels, arrays: Adjacency, directed: bool, assumed: bool) -> None:
        indptr, indices, weights = adjacency.read_only(arrays.stored())
        self._labels, self._arrays, self._directed = labels, arrays, directed
        self._signed = weights is not None and bool(weights.min(initial=0) < 0)
        if weights is not None and self._signed:
            weights = np.abs(weights)
        self._stored_csr = Csr(indptr, indices, weights)  # its rows may repeat an entry
        self._cache: dict[Any, Any] = {}
        self._direction_assumed = assumed  # until a warning has said so

    @cached_property
    def _csr(self) -> Csr:
        arrays = self._arrays
        if len(self._stored_csr.indices) == arrays.n_entries:
            return self._stored_csr
        return Csr(arrays.indptr, arrays.indices, arrays.weights)

    @cached_property
    def _pushes(self) -> Pool[Push]:
        return Pool(Push, self._csr)

    @cached_property
    def _sweeps(self) -> Pool[Sweep]:
        return Pool(Sweep, self._csr)

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = self._arrays
        nodes = self._labels.n if type(self._labels) is Labels else self._labels.array
        parts = nodes, arrays.indptr, arrays.indices, arrays.weights, self._directed
        state: dict[str, Any] = {"_direction_assumed": True} if self._direction_assumed else {}
        if self._labels.side_names is not None:
            state["side_names"] = self._labels.side_names
        return _restore, parts, state or None

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._direction_assumed = state.get("_direction_assumed", False)
        self._labels.side_names = state.get("side_names")

    @classmethod
    @explains_memory()
    def from_edges(
        cls,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        weights: ArrayLike | None = None,
        *,
        directed: bool | None = None,
        nodes: Iterable[Hashable] | None = None,
        signed: bool = False,
        repeats: Repeats = "sum",
        bipartite: bool = False,
    ) -> Graph:
        """Build a graph from the two ends of each edge.

        Integer labels are indexed in rising order and others as they first appear; `nodes` fixes
        the order and may add isolated nodes. The graph is undirected unless told otherwise.
        Repeated edges add their weights, but a list that gives every edge in both directions is
        one undirected graph, not a doubled one. The options are those of `Graph`.
        """
        directed = checks.direction(directed)
        checks.choice("repeats", repeats, adjacency.REPEATS)
        signed, bipartite = checks.flag("signed", signed), checks.flag("bipartite", bipartite)
        sides = (
            side_names([getattr(ends, "name", None) for ends in (sources, targets)])
            if bipartite
            else None
        )
        edges = records.from_columns(sources, targets, weights, sides)
        edges = edges if nodes is None else records.on_nodes(edges, nodes)
        made = from_list(edges, bool(directed) if bipartite else directed, signed, repeats)
        return from_arrays(made.labels, made.arrays, bool(directed), assumed=made.assumed)

    @classmethod
    @explains_memory()
    def from_edge_index(
        cls,
        edge_index: ArrayLike,
        edge_weight: ArrayLike | None = None,
        *,
        n_nodes: int | None = None,
        directed: bool | None = None,
    ) -> Graph:
        """Build a graph from PyTorch Geometric's arrays or tensors. Node i has the label i.

        Column (u, v) is an arc from u to v, and repeats add up. As for a matrix, the graph is
        undirected if every arc has an equal one in reverse. Give `n_nodes` if the last nodes may
        have no edges.

        Examples
        --------
        >>> pr.Graph.from_edge_index([[0, 1, 1, 3], [1, 0, 3, 1]], n_nodes=5)
        <Graph: 5 nodes, 2 edges, undirected>
        """
        arcs = Graph(edge_index_matrix(edge_index, edge_weight, n_nodes), directed=True)
        if directed is None:
            directed = not arcs._arrays.is_symmetric()
        return arcs if directed is True else Graph(arcs, directed=directed)

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return self._labels.n

    @property
    def n_edges(self) -> int:
        """The number of edges. An undirected edge and a loop each count once."""
        stored = self._arrays.n_entries
        return stored if self._directed else (stored + self._n_loops) // 2

    @cached_property
    def _n_loops(self) -> int:
        return count_loops(self._stored_csr.indptr, self._stored_csr.indices)

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._directed

    @property
    def weighted(self) -> bool:
        """Whether some weight differs from 1."""
        return self._arrays.weighted

    @property
    def signed(self) -> bool:
        """Whether some weight is negative."""
        return self._signed

    @property
    def nodes(self) -> np.ndarray:
        """The labels in index order, read-only."""
        return self._labels.array

    @property
    def degrees(self) -> np.ndarray:
        """Each node's total absolute out-weight, read-only. A loop counts once."""
        return self._stored_csr.degrees

    @cached_property
    def sides(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The labels of the two sides of a graph made with `bipartite=True`; else None."""
        return find_sides(self._labels, self._arrays)

    def __contains__(self, node: Hashable) -> bool:
        return self._labels.find(node) >= 0

    def __repr__(self) -> str:
        return f"<Graph: {describe(self)}>"

    def index(self, node: Hashable) -> int:
        """Return the position of a label in `nodes`."""
        return self._labels.index(node)

    def neighbors(self, node: Hashable) -> np.ndarray:
        """Return the labels that the edges of `node` lead to, in index order."""
        at, arrays = self._labels.index(node), self._arrays
        return self._labels.take(arrays.indices[arrays.indptr[at] : arrays.indptr[at + 1]])

    def to_pandas(self) -> pd.DataFrame:
        """Return a DataFrame of source, target and weight, with an undirected edge in one row."""
        import pandas as pd

        sources, targets, weights = edge_arrays(self)
        ends = {"source": self._labels.take(sources), "target": self._labels.take(targets)}
        return pd.DataFrame(
            {**{name: for_pandas(v) for name, v in ends.items()}, "weight": weights}
        )

    def to_scipy(self) -> sp.csr_array:
        """Return the adjacency matrix. It shares the graph's read-only arrays; copy to edit it."""
        matrix = self._arrays.matrix()
        matrix.has_canonical_format = True
        return matrix

    def to_networkx(self) -> nx.Graph:
        """Return a NetworkX Graph or DiGraph, with a `weight` attribute if there are weights."""
        networkx = require("networkx")
        network = networkx.DiGraph() if self._directed else networkx.Graph()
        network.add_nodes_from(self.nodes.tolist())
        sources, targets, weights = edge_arrays(self)
        ends = self._labels.take(sources).tolist(), self._labels.take(targets).tolist()
        if self.weighted:
            network.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
        else:
            network.add_edges_from(zip(*ends, strict=True))
        return network

    def to_undirected(self, *, combine: Combine = "mean") -> Graph:
        """Return the graph without directions.

        Where two arcs oppose each other, the edge gets the "mean", "sum" or "max" of their
        weights. A lone arc keeps its weight, so by default an unweighted graph stays unweighted.
        """
        checks.choice("combine", combine, get_args(Combine))
        if not self._directed:
            return Graph(self, directed=False) if self._direction_assumed else self
        return from_arrays(self._labels, adjacency.without_directions(self._arrays, combine), False)

    def reverse(self) -> Graph:
        """Return the graph with every arc turned round. An undirected graph is its own reverse."""
        if not self._directed:
            return self
        return from_arrays(self._labels, adjacency.transposed(self._arrays), True)

    def with_edges(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        weights: ArrayLike | None = None,
    ) -> Graph:
        """Return a new graph that also has these edges, for about the cost of a copy.

        Each edge adds its weight, 1 by default, to the one that is there, so give an undirected
        edge in one direction only. Negative weights need a `signed` graph. New labels are
        appended, and the old nodes keep their indices. On a bipartite graph an end is a label
        (side, id) or a bare id; bare sources are on the first side, unless the columns are named
        after the sides. An edge within a side leaves `sides` as they are.

        Examples
        --------
        >>> graph = pr.Graph.from_edges(["a", "b"], ["b", "c"])
        >>> grown = graph.with_edges(["a", "c"], ["b", "d"])
        >>> grown.nodes.tolist(), grown.degrees.tolist()
        (['a', 'b', 'c', 'd'], [2.0, 3.0, 2.0, 1.0])
        """
        edges = changes.given_edges(sources, targets, weights, self._side_names())
        labels, arrays = changes.added(
            self._labels, self._arrays, edges, directed=self._directed, signed=self._signed
        )
        return from_arrays(labels, arrays, self._directed, assumed=self._direction_assumed)

    def without_edges(self, sources: Iterable[Hashable], targets: Iterable[Hashable]) -> Graph:
        """Return a new graph that lacks these edges, for about the cost of a copy.

        Every node stays, with its index. The ends are given as for `with_edges`. An unknown node
        raises `KeyError`, and an absent edge `ValueError`.

        Examples
        --------
        >>> pr.Graph.from_edges(["a", "b"], ["b", "c"]).without_edges(["c"], ["b"])
        <Graph: 3 nodes, 1 edges, undirected>
        """
        edges = changes.given_edges(sources, targets, None, self._side_names())
        arrays = changes.removed(self._labels, self._arrays, edges, directed=self._directed)
        return from_arrays(self._labels, arrays, self._directed, assumed=self._direction_assumed)

    def without_nodes(self, nodes: Nodes) -> Graph:
        """Return a new graph that lacks these nodes and their edges.

        The other nodes keep their labels, their order and their sides, and they are renumbered
        without gaps. An unknown node raises `KeyError`.

        Examples
        --------
        >>> pr.Graph.from_edges(["a", "b"], ["b", "c"]).without_nodes(["a"]).nodes.tolist()
        ['b', 'c']
        """
        kept = np.ones(self.n_nodes, bool)
        kept[node_set(self._labels, nodes, "nodes")] = False
        self._side_names()  # while there are edges to show them
        return induced(self, np.flatnonzero(kept))

    def _side_names(self) -> SideNames | None:
        """Sides that only the edges showed are noted in the labels, so they outlast a change."""
        if self._labels.side_names is None and self.sides is not None:
            self._labels.side_names = self.sides[0][0][0], self.sides[1][0][0]
        return self._labels.side_names

    def largest_component(self) -> Graph:
        """Return the subgraph on the largest set of nodes that edges join, in either direction."""
        from scipy.sparse.csgraph import connected_components

        count, component = connected_components(self.to_scipy(), connection="weak")
        if count <= 1:
            return self
        return induced(self, np.flatnonzero(component == np.bincount(component).argmax()))

    def subgraph(self, nodes: Iterable[Hashable]) -> Graph:
        """Return the graph induced by `nodes`, which keep their labels and their index order."""
        return induced(self, node_set(self._labels, nodes, "nodes"))


GraphLike: TypeAlias = Graph | GraphData
"""What every algorithm takes as its `graph`."""


def _restore(nodes: Any, indptr: Any, indices: Any, weights: Any, directed: bool) -> Graph:
    """Stored pickles name this function and pass these arguments, so both must stay."""
    labels = Labels(nodes) if isinstance(nodes, int) else given_labels(nodes)
    return from_arrays(labels, Adjacency(*aligned((indptr, indices, weights))), directed)


def _own_parts(graph: Graph, request: Request) -> Converted:
    if request.source is not None or request.target is not None or request.bipartite:
        raise TypeError("source, target and bipartite do not apply to a Graph")
    return Converted(graph._labels, graph._arrays, graph._directed, graph._direction_assumed)


def from_arrays(
    labels: Labels, arrays: Adjacency, directed: bool, *, assumed: bool = False
) -> Graph:
    graph = Graph.__new__(Graph)
    graph._adopt(labels, arrays, directed, assumed)
    return graph


def from_records(
    edges: Edges, *, directed: bool, signed: bool = False, repeats: str = "sum"
) -> Graph:
    arrays = adjacency.from_edges(edges, directed=directed, signed=signed, repeats=repeats)
    return from_arrays(edges.labels, arrays, directed)


def induced(graph: Graph, indices: np.ndarray) -> Graph:
    """The subgraph on rising node indices."""
    arrays = adjacency.tidy(graph.to_scipy()[indices][:, indices])
    labels = graph._labels.subset(indices)
    return from_arrays(labels, arrays, graph._directed, assumed=graph._direction_assumed)


def edge_arrays(
    graph: Graph, *, both_ways: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The edges by index, in row order. An undirected one has source <= target, or comes twice."""
    sources, targets, weights = graph._arrays.rows(), graph._arrays.indices, graph._arrays.values()
    if graph._directed or both_ways:
        return sources, targets, weights
    upper = sources <= targets
    return sources[upper], targets[upper], weights[upper]


def describe(graph: Graph) -> str:
    kind = "directed" if graph.directed else "undirected"
    weights = ", signed" if graph.signed else ", weighted" if graph.weighted else ""
    return f"{graph.n_nodes:,} nodes, {graph.n_edges:,} edges, {kind}{weights}"


def as_graph(
    data: GraphLike,
    *,
    undirected: str | None = None,
    signed: bool = False,
    follows_direction: bool = False,
) -> Graph:
    """The door of every algorithm.

    `undirected` names a function that needs no directions. `follows_direction` marks one whose
    answer depends on them, so that the user hears, once for each graph, if they were only assumed.
    """
    graph = data if isinstance(data, Graph) else Graph(data, signed=signed)
    if graph._signed and not signed:
        raise ValueError("graph has negative weights; only signed_pagerank takes such a graph")
    if undirected and graph._directed:
        remedy = Phrase("graph.to_undirected()", "--undirected")
        raise ValueError(Message(f"{undirected} needs an undirected graph; use ", remedy))
    if follows_direction and graph._direction_assumed:
        graph._direction_assumed = False
        warn(
            Message(
                "the edges state no direction and were taken as undirected; ",
                Phrase("load the graph with ", "give "),
                Advice(directed=True),
                " or ",
                Advice(directed=False),
            ),
            DirectionWarning,
        )
    return graph
