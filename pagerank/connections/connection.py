"""A graph whose edges turn the vectors that cross them (Chung and Zhao 2012)."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pagerank_core import Csr

from .._support import checks
from .._support.errors import warn
from .._support.parallel import blocks
from ..graph.adjacency import Edges, arc_order
from ..graph.graph import Graph, from_records
from ..graph.labels import Labels, given_labels
from ..graph.tables import records

Ends = tuple[np.ndarray, np.ndarray]

_TOLERANCE = 1e-5  # Matrices that were stored in single precision or six digits are within this.
_ROUNDING = 4e-15  # A matrix further than this from orthogonal is polished.
_PART_ENTRIES = 2**18  # Ctrl-C waits for NumPy, so it gets this many matrix entries at a time.


class Connection:
    """An immutable graph with an orthogonal k x k matrix on each edge.

    A row vector f that crosses an edge from its source to its target becomes f @ rotation. On an
    undirected connection the way back uses the transpose.

    Parameters
    ----------
    sources, targets : sequences of labels
        Repeated edges stay apart. A list that gives every edge in both directions is one
        undirected connection, and each pair of matrices must then be transposes.
    rotations : array of shape (m, k, k), or m angles in radians
        Reflections are allowed, so a signed graph is ``signs.reshape(-1, 1, 1)``. An angle t stands
        for the rows (cos t, sin t) and (-sin t, cos t). A matrix within 1e-5 of an orthogonal one
        is replaced by it; any other is an error.
    weights : array of length m, optional
        The weight of each edge, 1 by default.
    directed : bool
        Whether an edge leads only from its source to its target.
    nodes : iterable, optional
        As in `Graph.from_edges`.

    Attributes
    ----------
    weights, rotations : ndarray
        Read-only, with an entry for each edge. Edges of weight 0 are left out.
    directed : bool
        Whether edges have a direction.

    Examples
    --------
    >>> pr.Connection(["a", "b", "c"], ["b", "c", "a"], [0.1, 0.2, -0.3])
    <Connection: 3 nodes, 3 edges, undirected, 2 x 2>
    """

    def __init__(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        rotations: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        directed: bool = False,
        nodes: Iterable[Hashable] | None = None,
    ) -> None:
        directed = bool(checks.direction(directed))
        edges = records.from_columns(sources, targets, weights)
        edges = edges if nodes is None else records.on_nodes(edges, nodes)
        sizes = np.ones(len(edges.sources)) if edges.weights is None else edges.weights
        valid = (sizes >= 0) & (sizes < np.inf)
        _refuse(edges, ~valid, "has a weight that is negative or not finite")
        matrices, kept = _orthogonal(edges, _matrices(rotations, len(sizes))), sizes > 0
        if not directed:
            kept &= _listed_once(edges, matrices, sizes)
        ends = edges.sources[kept].astype(np.int32), edges.targets[kept].astype(np.int32)
        self._adopt(edges.labels, ends, matrices[kept], sizes[kept], directed)

    def _adopt(
        self, labels: Labels, ends: Ends, rotations: np.ndarray, weights: np.ndarray, directed: bool
    ) -> None:
        self._labels, self._ends, self.directed = labels, ends, directed
        self.rotations, self.weights = rotations, weights
        rotations.flags.writeable = weights.flags.writeable = False
        back = np.flatnonzero((ends[0] != ends[1]) & (not directed))
        tails, heads = np.append(ends[0], ends[1][back]), np.append(ends[1], ends[0][back])
        indptr, order = arc_order(labels.n, tails, heads)
        self._edge_of = np.append(np.arange(len(weights)), back)[order]
        self._turns = np.empty((len(order), *rotations.shape[1:]))
        for part in _parts(self._turns):
            turns, turned = rotations[self._edge_of[part]], order[part] >= len(weights)
            turns[turned] = turns[turned].swapaxes(1, 2)
            self._turns[part] = turns
        self._csr = Csr(
            indptr, heads[order], None if (weights == 1).all() else weights[self._edge_of]
        )
        self._cache: dict[Any, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.nodes, self._ends, self.rotations, self.weights, self.directed)

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return self._labels.n

    @property
    def n_edges(self) -> int:
        """The number of edges. An undirected one counts once, and repeated ones each count."""
        return len(self.weights)

    @property
    def dimension(self) -> int:
        """The length k of the vectors."""
        return self.rotations.shape[1]

    @property
    def nodes(self) -> np.ndarray:
        """The labels in index order, read-only."""
        return self._labels.array

    @property
    def degrees(self) -> np.ndarray:
        """Each node's total out-weight, read-only."""
        return self._csr.degrees

    @property
    def sources(self) -> np.ndarray:
        """The label of each edge's first end."""
        return self._labels.take(self._ends[0])

    @property
    def targets(self) -> np.ndarray:
        """The label of each edge's second end."""
        return self._labels.take(self._ends[1])

    @cached_property
    def graph(self) -> Graph:
        """The `Graph` without the matrices, in which repeated edges add up."""
        ends = self._ends if self.directed else (np.minimum(*self._ends), np.maximum(*self._ends))
        return from_records(Edges(self._labels, *ends, self.weights), directed=self.directed)

    def __repr__(self) -> str:
        kind, k = "directed" if self.directed else "undirected", self.dimension
        return f"<Connection: {self.n_nodes:,} nodes, {self.n_edges:,} edges, {kind}, {k} x {k}>"


def from_parts(
    labels: Labels, ends: Ends, rotations: np.ndarray, weights: np.ndarray, directed: bool
) -> Connection:
    """A connection that takes over arrays which are known to be valid."""
    connection = Connection.__new__(Connection)
    connection._adopt(labels, ends, rotations, weights, directed)
    return connection


def _restore(
    nodes: np.ndarray, ends: Ends, rotations: np.ndarray, weights: np.ndarray, directed: bool
) -> Connection:
    """Stored pickles name this function and pass these arguments, so both must stay."""
    return from_parts(given_labels(nodes), ends, np.array(rotations), np.array(weights), directed)


def as_connection(connection: Any) -> Connection:
    if not isinstance(connection, Connection):
        raise TypeError(f"connection must be a Connection, not {type(connection).__name__}")
    return connection


def _name(edges: Edges, at: int) -> str:
    source, target = edges.labels.take(np.array([edges.sources[at], edges.targets[at]])).tolist()
    return f"the edge ({source!r}, {target!r})"


def _refuse(edges: Edges, faulty: np.ndarray, fault: str) -> None:
    if faulty.any():
        raise ValueError(f"{_name(edges, int(faulty.argmax()))} {fault}")


def _parts(matrices: np.ndarray) -> list[slice]:
    size = max(1, _PART_ENTRIES // matrices.shape[1] ** 2)
    return [slice(block.start, block.stop) for block in blocks(len(matrices), size)]


def _gaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(first - second).max(axis=(1, 2), initial=0)


def _matrices(rotations: ArrayLike, m: int) -> np.ndarray:
    """A new array of shape (m, k, k)."""
    given = checks.numbers("rotations", rotations)
    if given.shape == (m,):
        if (np.abs(given) == 1).all() and len(np.unique(given)) == 2:
            warn("rotations of 1 and -1 were read as angles; give signs the shape (m, 1, 1)")
        with np.errstate(invalid="ignore"):
            cos, sin = np.cos(given), np.sin(given)
        return np.stack([cos, sin, -sin, cos], axis=1).reshape(m, 2, 2)
    if given.ndim != 3 or len(given) != m or not 0 < given.shape[1] == given.shape[2]:
        raise ValueError(
            f"rotations must be {m} angles or have the shape ({m}, k, k), not {given.shape}"
        )
    return np.array(given, order="C")


def _orthogonal(edges: Edges, matrices: np.ndarray) -> np.ndarray:
    """Check the matrices, and polish them by Newton steps, each of which squares the gap."""
    identity = np.eye(matrices.shape[1])
    gaps = np.empty(len(matrices))
    with np.errstate(all="ignore"):
        for part in _parts(matrices):
            gaps[part] = _gaps(matrices[part] @ matrices[part].swapaxes(1, 2), identity)
    _refuse(edges, ~(gaps <= _TOLERANCE), "has a matrix that is not orthogonal")
    for part in _parts(matrices):
        is_rough = gaps[part] > _ROUNDING
        rough = matrices[part][is_rough]
        for _ in range(3):
            rough = (1.5 * identity - rough @ rough.swapaxes(1, 2) / 2) @ rough
        matrices[part][is_rough] = rough
    return matrices


def _listed_once(edges: Edges, matrices: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A mask of an undirected list without its mirror image, if it has one. Loops are tidied."""
    u, v, n = edges.sources.astype(np.int64), edges.targets.astype(np.int64), edges.labels.n
    loops, faulty = matrices[u == v], np.zeros(len(u), bool)
    faulty[u == v] = _gaps(loops, loops.swapaxes(1, 2)) > _TOLERANCE
    _refuse(edges, faulty, "is an undirected loop, so its matrix must be symmetric")
    matrices[u == v] = _orthogonal(edges, (loops + loops.swapaxes(1, 2)) / 2)
    keys, proper = np.minimum(u, v) * n + np.maximum(u, v), weights > 0
    forth, back = (np.flatnonzero(way & proper) for way in (u < v, u > v))
    forth, back = (
        forth[arc_order(n, u[forth], v[forth])[1]],
        back[arc_order(n, v[back], u[back])[1]],
    )
    mirrored = np.array_equal(keys[forth], keys[back])
    if not mirrored:
        _, first, second = np.intersect1d(keys[forth], keys[back], return_indices=True)
        forth, back = forth[first], back[second]
    faulty[forth] = _gaps(matrices[forth], matrices[back].swapaxes(1, 2)) > _TOLERANCE
    fault = "is listed both ways, with matrices that are not transposes"
    advice = "set directed=True, or list both measurements in the same direction"
    if mirrored:
        _refuse(edges, faulty, f"{fault}; {advice}")
    elif faulty.any():
        warn(f"{_name(edges, int(faulty.argmax()))} {fault}, and counts as two edges; {advice}")
    return u <= v if mirrored and np.array_equal(weights[forth], weights[back]) else proper
