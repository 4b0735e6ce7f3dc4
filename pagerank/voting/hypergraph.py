"""The Hypergraph type."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import Any, SupportsFloat, TypeAlias

import numpy as np

from pagerank_core.csr import as_indices, check_nodes

from .._support import checks
from .._support.advice import Message
from .._support.lazy import is_sparse, sp
from ..graph.graph import GraphLike, as_graph, edge_arrays
from ..graph.inputs import DenseMatrix, SparseMatrix
from ..graph.internals import labels_of
from ..graph.labels import Labels, given_labels, label_array
from ..graph.selection import normalized
from ..graph.tables.numbering import number_labels
from ..io.lists.hyperedges import read_hyperedges
from ..io.packing.source import Source, name_of
from ..io.parsed import Options

Hyperedges: TypeAlias = Iterable[Iterable[Hashable]] | SparseMatrix


class Hypergraph:
    """Groups of voters that can interact, each with a weight for how often it does.

    Parameters
    ----------
    edges : iterable of collections of labels, or a sparse incidence matrix
        A matrix has a row for each node and a column for each hyperedge. Members keep the order
        in which they are given, and a set's are sorted.
    weights : array, optional
        How often each hyperedge is drawn, relative to the others. Equal by default.
    nodes : iterable, optional
        Fixes the order of the nodes, and may add some that are in no hyperedge.

    Examples
    --------
    >>> pr.Hypergraph([["a", "b", "c"], ["c", "d"]])
    <Hypergraph: 4 nodes, 2 hyperedges>
    """

    def __init__(
        self,
        edges: Hyperedges,
        *,
        weights: DenseMatrix | Sequence[SupportsFloat] | None = None,
        nodes: Iterable[Hashable] | None = None,
    ) -> None:
        labels = None if nodes is None else given_labels(nodes)
        read = _from_matrix if is_sparse(edges) else _from_lists
        self._store(*read(edges, labels), weights)

    def _store(self, labels: Labels, sizes: np.ndarray, members: np.ndarray, weights: Any) -> None:
        """Check and keep hyperedges of these sizes, whose members' indices follow one another."""
        self._labels, self._members = labels, members
        if not len(sizes) or not sizes.all():
            raise ValueError("edges must hold at least one hyperedge, and none may be empty")
        # Hyperedge e is _members[_starts[e]:_starts[e + 1]]; _owners gives each entry its e.
        self._starts = as_indices(np.append(0, sizes.cumsum()), "edges")
        self._owners = np.repeat(np.arange(len(sizes)), sizes)
        keys = np.sort(self._owners * self.n_nodes + self._members)
        if len(twice := keys[1:][keys[1:] == keys[:-1]]):
            raise ValueError(f"hyperedge {twice[0] // self.n_nodes} lists a node twice")
        given = np.ones(len(sizes)) if weights is None else checks.numbers("weights", weights)
        if given.shape != sizes.shape:
            raise ValueError(f"weights must have one entry for each of {len(sizes)} hyperedges")
        self._odds = normalized(given, "weights")
        self._odds.flags.writeable = False

    @classmethod
    def read(
        cls,
        path: Source,
        *,
        sep: str | None = None,
        comments: str | None = None,
        encoding: str | None = None,
        header: bool | int | None = None,
        normalize: bool | None = None,
        sheet: str | None = None,
    ) -> Hypergraph:
        """Read a file with the members of one hyperedge in each row.

        The options are those of `read_graph`.
        """
        name = name_of(path)
        options = Options(
            sep=sep,
            header=header,
            comments=comments,
            encoding=encoding,
            normalize=None if normalize is None else checks.flag("normalize", normalize),
            sheet=sheet,
        )
        try:
            return cls(
                read_hyperedges(path, options, "use Hypergraph.from_graph(read_graph(path))")
            )
        except ValueError as error:
            raise ValueError(Message(f"{name}: ", error)) from None

    @classmethod
    def from_graph(cls, graph: GraphLike, *, neighborhoods: bool = False) -> Hypergraph:
        """Make a hyperedge of each edge, or of each node followed by its out-neighbours.

        Edges keep their weights; neighbourhoods all weigh the same. Loops are left out.
        """
        graph = as_graph(graph)
        neighborhoods = checks.flag("neighborhoods", neighborhoods)
        sources, targets, weights = edge_arrays(graph, both_ways=neighborhoods)
        proper = sources != targets
        sources, targets, nodes = sources[proper], targets[proper], np.arange(graph.n_nodes)
        if neighborhoods:
            sizes, odds = 1 + np.bincount(sources, minlength=graph.n_nodes), None
            members = np.insert(targets, sources.searchsorted(nodes), nodes)
        else:
            sizes, odds = np.full(len(sources), 2), weights[proper]
            members = np.column_stack((sources, targets)).ravel()
        hypergraph = cls.__new__(cls)
        hypergraph._store(labels_of(graph), sizes, as_indices(members, "edges"), odds)
        return hypergraph

    @property
    def n_nodes(self) -> int:
        """The number of voters."""
        return self._labels.n

    @property
    def n_edges(self) -> int:
        """The number of hyperedges."""
        return len(self._odds)

    @property
    def nodes(self) -> np.ndarray:
        """The labels in index order, read-only."""
        return self._labels.array

    @property
    def probabilities(self) -> np.ndarray:
        """The chance that a round draws each hyperedge."""
        return self._odds

    def members(self, edge: int) -> np.ndarray:
        """Return the labels in a hyperedge."""
        edge = checks.count("edge", edge, least=0, most=self.n_edges - 1)
        return self._labels.take(self._row(edge))

    def _row(self, edge: int) -> np.ndarray:
        return self._members[self._starts[edge] : self._starts[edge + 1]]

    def __repr__(self) -> str:
        return f"<Hypergraph: {self.n_nodes:,} nodes, {self.n_edges:,} hyperedges>"


def _from_matrix(matrix: Any, labels: Labels | None) -> tuple[Labels, np.ndarray, np.ndarray]:
    entries = sp.coo_array(matrix)
    labels = labels or Labels(entries.shape[0])
    if labels.n != entries.shape[0]:
        raise ValueError(f"nodes has {labels.n} labels for a matrix of {entries.shape[0]} rows")
    rows, columns = entries.row[entries.data != 0], entries.col[entries.data != 0]
    members = as_indices(rows[np.lexsort((rows, columns))], "edges")
    check_nodes(members, labels.n, "edges")
    return labels, np.bincount(columns, minlength=entries.shape[1]), members


def _from_lists(edges: Any, labels: Labels | None) -> tuple[Labels, np.ndarray, np.ndarray]:
    rows = []
    for edge in edges:
        if isinstance(edge, str) or not isinstance(edge, Iterable):
            raise TypeError(f"edges must hold collections of labels, not {edge!r}")
        if isinstance(edge, set | frozenset):
            edge = sorted(edge, key=labels.find if labels else _natural_order)
        rows.append(list(edge))
    flat = label_array(chain.from_iterable(rows))
    if labels is None:
        labels, (members,) = number_labels(flat)
    else:
        members = labels.indices(flat, "edges")
    return labels, np.fromiter(map(len, rows), np.int64, len(rows)), members


def _natural_order(label: Any) -> tuple[float, str]:
    """A sort key that puts integers first, by value, and other labels after them, as text."""
    return (int(label), "") if isinstance(label, int | np.integer) else (np.inf, str(label))
