"""Recovering each node's frame from noisy measurements of the rotations between frames."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.parallel import progress_bar
from ..graph.derived import components, grounds
from ..graph.labels import Labels
from ..results.edge_scores import EdgeScores
from ..results.result import Columns, Result
from .connection import Connection, as_connection, from_parts
from .ranking import connection_system

_TOL = 1e-8  # of a solve, for each component
_RELIABLE = 100  # A matrix this many times larger than the error has a direction worth taking.
_SETTLED = 1e-3  # Rounds end when the frames' entries move less than this, on average.


class Synchronization(Result):
    """A frame g for each node, such that an edge's rotation is about g(source).T @ g(target).

    `result[node]` is a node's frame. `to_pandas` has the columns source, target and misfit.

    Attributes
    ----------
    frames : ndarray of shape (n, k, k)
        In index order. In each component, the node of highest degree has the identity.
    misfits : EdgeScores
        The Frobenius norm of g(source) @ rotation - g(target). The edges that fit worst have the
        largest values.
    n_iter : int
        The number of rounds.

    Examples
    --------
    >>> result = pr.synchronize(pr.Connection([0, 1, 2], [1, 2, 0], [0.1, 0.2, -0.3]))
    >>> result.frames.shape, bool(result.misfits.values.max() < 1e-6)
    ((3, 2, 2), True)
    """

    def __init__(
        self, labels: Labels, frames: np.ndarray, misfits: EdgeScores, n_iter: int
    ) -> None:
        self._labels, self.frames, self.misfits, self.n_iter = labels, frames, misfits, n_iter

    def __getitem__(self, node: Hashable) -> np.ndarray:
        return self.frames[self._labels.index(node)].copy()

    __iter__ = None

    def __len__(self) -> int:
        return len(self.frames)

    def _summary(self) -> str:
        median = np.median(self.misfits.values) if len(self.misfits) else 0
        return f"Synchronization of {len(self):,} frames, median misfit {median:.3g}"

    def _n_rows(self) -> int:
        return len(self.misfits)

    def _columns(self, count: int) -> Columns:
        columns = self.misfits._columns(count)
        columns["misfit"] = columns.pop("value")
        return columns


def _nearest_frames(matrices: np.ndarray, proper: bool) -> np.ndarray:
    """The nearest orthogonal matrices, or the nearest rotations if `proper`."""
    left, _, right = np.linalg.svd(matrices)
    if proper:
        left[:, :, -1] *= np.sign(np.linalg.det(left @ right))[:, None]
    return left @ right


def _carry_outwards(connection: Connection, frames: np.ndarray, known: np.ndarray) -> None:
    """Give the other nodes the frames that follow along the shortest paths from known ones."""
    from scipy.sparse.csgraph import dijkstra

    csr, n = connection._csr, connection.n_nodes
    arcs = sp.csr_array((np.ones(len(csr.indices)), csr.indices.copy(), csr.indptr.copy()), (n, n))
    search = {"unweighted": True, "min_only": True, "return_predecessors": True}
    parents = dijkstra(arcs, indices=np.flatnonzero(known), **search)[1].astype(np.int64)
    rest = np.flatnonzero(~known)
    keys = np.arange(n).repeat(np.diff(csr.indptr)) * n + csr.indices
    frames[rest] = connection._turns[keys.searchsorted(parents[rest] * n + rest)]
    # A node holds the turn from an ancestor, whose distance doubles until it has no parent.
    while len(rest):
        frames[rest] = frames[parents[rest]] @ frames[rest]
        parents[rest] = parents[parents[rest]]
        rest = rest[parents[rest] >= 0]


@one_blas_thread
def synchronize(
    connection: Connection,
    *,
    damping: float = 0.99,
    max_iter: int = 10,
    threads: int | None = None,
    progress: bool = False,
) -> Synchronization:
    """Find the frames that best explain a connection, and how badly each edge fits them.

    One node of each component is seeded with the identity, and each node's matrix of connection
    PageRank is rounded to the nearest frame. Later rounds seed every node with its estimate. The
    frames are exact on a consistent connection, and otherwise heuristic. They are rotations unless
    some edge has a reflection. Directions are ignored. A round costs k solves.

    Parameters
    ----------
    connection : Connection
        The graph, with an orthogonal matrix on each edge.
    damping : float in [0, 1)
        A value nearer 1 gives more weight to longer routes, and takes more iterations.
    max_iter : int
        The most rounds to make. They end sooner once the frames have settled.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Synchronization
        The frame of each node and the misfit of each edge.

    Notes
    -----
    This builds on `connection_pagerank` (Chung and Zhao 2012). Singer (2011) solves the same
    problem with eigenvectors.

    Examples
    --------
    >>> ends = [0, 0, 0, 1, 1, 2], [1, 2, 3, 2, 3, 3]
    >>> clocks = pr.synchronize(pr.Connection(*ends, [0.1, 0.2, 0.3, 0.1, 2.0, 0.1]))
    >>> clocks.misfits.top(1)[0][:2]
    (1, 3)
    """
    given, damping = as_connection(connection), checks.damping(damping)
    max_iter, n, k = checks.count("max_iter", max_iter), given.n_nodes, given.dimension
    sources, targets = given._ends
    if given.directed or (sources == targets).any():
        between = sources != targets
        parts = (sources[between], targets[between]), given.rotations[between]
        connection = from_parts(given._labels, *parts, given.weights[between], False)
    frames, n_iter = np.tile(np.eye(k), (n, 1, 1)), 0
    if connection.n_edges:
        proper = bool((np.linalg.det(connection.rotations) > 0).all())
        groups, roots = components(connection.graph), grounds(connection.graph)
        shares = connection.degrees / np.bincount(groups, connection.degrees).clip(1e-300)[groups]
        weights = np.isin(np.arange(n), roots) * 1.0
        with progress_bar(progress, max_iter, "rounds") as report:
            for n_iter in range(1, max_iter + 1):
                seeds = (1 - damping) * weights[:, None, None] * frames
                solve, tol = connection_system(connection).solve, _TOL * len(roots)
                rows = [solve(seeds[:, i].copy(), damping, tol, threads=threads) for i in range(k)]
                matrices = np.stack([row.x for row in rows], axis=1)
                known = np.abs(matrices).max(axis=(1, 2)) > _RELIABLE * max(r.error for r in rows)
                before, weights = frames.copy(), shares
                frames[known] = _nearest_frames(matrices[known], proper)
                known[roots] = True
                if not known.all():
                    _carry_outwards(connection, frames, known)
                if report:
                    report(1)
                if n_iter > 1 and np.abs(frames - before).mean() < _SETTLED:
                    break
        frames = frames[roots[groups]].swapaxes(1, 2) @ frames
    gaps = np.linalg.norm(frames[sources] @ given.rotations - frames[targets], axis=(1, 2))
    misfits = EdgeScores(given._labels, given._ends, gaps, 0.0, "misfit")
    return Synchronization(given._labels, frames, misfits, n_iter)
