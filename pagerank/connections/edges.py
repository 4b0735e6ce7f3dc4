"""The resistances of a connection's edges: by a dense inverse, a push or a solve.

Throughout, A has the blocks w O, K = D - damping A, and an edge's B holds I at its first end and
-O at its second. Its *resistance* is the spectral norm of B K^-1 B', and its Green value is
1 - damping times that. Each function returns the resistances and their relative errors.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.parallel import blocks, map_work
from .clusters import arcs_from, borrowed_push
from .connection import Connection
from .ranking import connection_system

_SAFETY = 0.9  # leaves a tenth of `rel_error` for rounding
_EPS = float(np.finfo(float).eps)

Estimates = tuple[np.ndarray, np.ndarray]


class TurnedEdges(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    rotations: np.ndarray

    def select(self, chosen: np.ndarray) -> "TurnedEdges":
        return TurnedEdges(*(part[chosen] for part in self))


def all_edges(connection: Connection) -> TurnedEdges:
    return TurnedEdges(*connection._ends, connection.rotations)


def edges_between(
    connection: Connection, sources: np.ndarray, targets: np.ndarray
) -> tuple[TurnedEdges, np.ndarray]:
    """The edges that join each pair of nodes, and the pair that each belongs to."""
    arcs, pair = arcs_from(connection, sources)
    joins = connection._csr.indices[arcs] == targets[pair]
    arcs, pair = arcs[joins], pair[joins]
    if len(apart := np.setdiff1d(np.arange(len(sources)), pair)):
        u, v = connection._labels.take(np.array([sources[apart[0]], targets[apart[0]]])).tolist()
        raise ValueError(f"pairs: no edge joins {u!r} and {v!r}, so no rotation compares them")
    return TurnedEdges(sources[pair], targets[pair], connection._turns[arcs]), pair


def weighted_arcs(connection: Connection) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each arc's tail, head and block of A."""
    csr, turns = connection._csr, connection._turns
    tails = np.repeat(np.arange(csr.n_nodes), np.diff(csr.indptr))
    return tails, csr.indices, turns if csr.weights is None else turns * csr.weights[:, None, None]


def across(edges: TurnedEdges, block: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
    """B H B' for each edge, given the blocks of a symmetric H."""
    u, v, turn = edges
    mixed = block(u, v) @ turn.swapaxes(1, 2)
    return block(u, u) - mixed - mixed.swapaxes(1, 2) + turn @ block(v, v) @ turn.swapaxes(1, 2)


def norms(matrices: np.ndarray) -> np.ndarray:
    """The greatest eigenvalue of each symmetric matrix."""
    return np.linalg.eigvalsh(matrices)[:, -1]


def least_resistances(connection: Connection, edges: TurnedEdges, damping: float) -> np.ndarray:
    """K is at most (1 + damping) D. For a loop that reflects, B D^-1 B' has the norm 4 / d."""
    degrees = connection.degrees
    return (1 / degrees[edges.sources] + 1 / degrees[edges.targets]) / (1 + damping)


def relative_errors(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """How far off each value may be, as a share of a truth between `low` > 0 and `high`."""
    return np.maximum(values / low - 1, 1 - values / high)


@one_blas_thread
def inverted(connection: Connection, edges: TurnedEdges, damping: float) -> Estimates:
    """From a dense inverse. The errors are estimates of the rounding."""
    from scipy.linalg import lapack

    n, k = connection.n_nodes, connection.dimension
    most = checks.MAX_DENSE_NODES // k
    checks.dense_size(n, f"method='exact' in dimension {k}", "method='sketch'", limit=most)
    scale = 1 / np.sqrt(np.where(connection.degrees > 0, connection.degrees, 1))
    tails, heads, entries = weighted_arcs(connection)
    matrix = np.eye(n * k)
    entries = entries * (damping * scale[tails] * scale[heads])[:, None, None]
    np.subtract.at(matrix.reshape(n, k, n, k).swapaxes(1, 2), (tails, heads), entries)
    factor, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
    if failed:
        return np.full(len(edges.sources), np.nan), np.full(len(edges.sources), np.inf)
    inverse = lapack.dpotri(factor, overwrite_c=True)[0]  # its upper triangle

    def block(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        rows = u[:, None, None] * k + np.arange(k)[:, None]
        columns = v[:, None, None] * k + np.arange(k)
        found = inverse[np.minimum(rows, columns), np.maximum(rows, columns)]
        return found * (scale[u] * scale[v])[:, None, None]

    values = np.maximum(norms(across(edges, block)), least_resistances(connection, edges, damping))
    own = inverse.diagonal().reshape(n, k).sum(axis=1) * scale**2
    # Inverting loses digits by the condition number, which the inverse's trace bounds. The
    # subtraction in `across` loses more, by the ratio of its terms to its result.
    terms = own[edges.sources] + own[edges.targets]
    return values, 16 * _EPS * (inverse.trace() + terms / values)


@one_blas_thread
def one_by_one(
    connection: Connection,
    edges: TurnedEdges,
    damping: float,
    rel_error: float,
    local: bool,
    threads: int | None,
    progress: bool,
) -> Estimates:
    """From k pushes, if `local`, or else k solves for each edge, seeded with the rows of B.

    A row b gives the potentials b K^-1, and their gap across the edge is a row of B K^-1 B'. If
    each of the k rows is off by at most e, the norm is off by at most e sqrt(k).
    """
    k, degrees = connection.dimension, connection.degrees
    least = least_resistances(connection, edges, damping)
    allowed = _SAFETY * rel_error / (1 + rel_error) * least / np.sqrt(k)

    def pushed(ends: np.ndarray, seeds: np.ndarray, error: float) -> tuple[np.ndarray, float]:
        # Each of the two PageRank vectors over its degree is off by at most epsilon.
        with borrowed_push(connection) as push:
            push.seed(ends, seeds)
            push.push(damping, (1 - damping) * error / 2)
            (indices, vectors), rounding = push.scores(), push.rounding
        found = np.array([vectors[indices == end].sum(axis=0) for end in ends])
        return found / (1 - damping), error + 2 * rounding / (1 - damping) / degrees[ends].min()

    def solved(ends: np.ndarray, seeds: np.ndarray, error: float) -> tuple[np.ndarray, float]:
        field, lightest = np.zeros((connection.n_nodes, k)), degrees[ends].min() / 2
        field[ends] = seeds
        system = connection_system(connection)
        solution = system.solve(field, damping, error * lightest, threads=1)
        return solution.x[ends], solution.error / lightest

    def measure(_: None, part: range) -> tuple[float, float]:
        u, v, turn = (column[part.start] for column in edges)
        ends = np.unique(np.array([u, v], np.int32))
        rows = np.zeros((k, len(ends), k))
        rows[:, int(u > v)] += np.eye(k)
        rows[:, int(v > u)] -= turn
        found = [(pushed if local else solved)(ends, row, allowed[part.start]) for row in rows]
        potentials = np.array([vectors for vectors, _ in found]) / degrees[ends, None]
        matrix = np.einsum("aei,bei->ab", potentials, rows)
        return np.linalg.norm(matrix, 2).item(), max(error for _, error in found) * np.sqrt(k)

    if not local:
        connection_system(connection)  # Build it now, or each thread would build its own.
    parts = blocks(len(least), 1)
    results = map_work(measure, None, parts, threads=threads, progress=progress, unit="edges")
    values, slack = np.array(list(results)).T
    values = np.maximum(values, least)
    return values, relative_errors(values, np.maximum(values - slack, least), values + slack)
