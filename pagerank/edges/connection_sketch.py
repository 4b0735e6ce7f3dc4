"""The resistances of all of a connection's edges, from random projections.

In the terms of `edges`, K^-1 = D^-1 + a D^-1 A D^-1 + (a D^-1 A) K^-1 (a A D^-1), with a the
damping. The first two terms need no solve. If z is normal noise of covariance K, the third is the
covariance of K^-1 z - D^-1 z, so the gaps of that field across an edge estimate the edge's share.
"""

import math
from contextlib import closing

import numpy as np
import scipy.sparse as sp

from .._support.blas import one_blas_thread
from .._support.parallel import blocks, map_work
from ..connections.connection import Connection
from ..connections.edges import (
    Estimates,
    TurnedEdges,
    across,
    least_resistances,
    norms,
    one_by_one,
    relative_errors,
    weighted_arcs,
)
from ..connections.ranking import connection_system
from .confidence import check_projections, risk_of_each, whole_blocks

_LOOK_GROWTH = 1.5  # each look at the bound has this many times the projections of the one before
_SOLVE_MARGIN = 100  # the solves are this many times more accurate than `rel_error`


def _known(connection: Connection, edges: TurnedEdges, damping: float) -> np.ndarray:
    """B (D^-1 + a D^-1 A D^-1) B' for each edge."""
    n, k, degrees = connection.n_nodes, connection.dimension, connection.degrees
    tails, heads, entries = weighted_arcs(connection)
    keys, slots = np.unique(tails * n + heads, return_inverse=True)
    merged = np.zeros((len(keys), k, k))
    np.add.at(merged, slots, entries)

    def block(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        wanted = u.astype(np.int64) * n + v
        at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        steps = merged[at] * (damping * (keys[at] == wanted) / degrees[v])[:, None, None]
        return (steps + (u == v)[:, None, None] * np.eye(k)) / degrees[u, None, None]

    return across(edges, block)


def _noise(connection: Connection, damping: float, random: np.random.Generator) -> np.ndarray:
    """Normal noise of covariance K = (1 - a) D + a sum of w B' B, where a loop counts half."""
    (u, v), n, k = connection._ends, connection.n_nodes, connection.dimension
    flows = random.standard_normal((len(u), k))
    flows *= np.sqrt(damping * connection.weights / (1 + (u == v)))[:, None]
    noise = random.standard_normal((n, k)) * np.sqrt((1 - damping) * connection.degrees)[:, None]
    ones, steps = np.ones(len(u)), np.arange(len(u) + 1)
    turned = np.einsum("ei,eij->ej", flows, connection.rotations)
    noise += sp.csc_array((ones, u, steps), shape=(n, len(u))) @ flows
    return noise - sp.csc_array((ones, v, steps), shape=(n, len(u))) @ turned


def _range(
    known: np.ndarray, mean: np.ndarray, gap_error: np.ndarray, spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on the norm of known + C, where `mean` is a sample covariance of C.

    In every direction the sample's root mean square is within a factor 1 ± `spread` of the true
    one. Inexact solves move it by at most `gap_error`, and so the root of either norm by at
    most `gap_error` over that factor.
    """
    roots = [
        np.sqrt(np.maximum(norms(known + mean / (1 + sign * spread) ** 2), 0))
        - sign * gap_error / (1 + sign * spread)
        for sign in ((1, -1) if spread < 1 else (1,))
    ]
    return np.maximum(roots[0], 0) ** 2, roots[1] ** 2 if spread < 1 else np.full(
        len(gap_error), np.inf
    )


@one_blas_thread
def sketched(
    connection: Connection,
    edges: TurnedEdges,
    damping: float,
    rel_error: float,
    failure_probability: float,
    n_projections: int | None,
    key: int,
    threads: int | None,
    progress: bool,
) -> Estimates:
    """The resistances and their relative errors, which fail with `failure_probability` at most.

    The singular values of an N x k normal matrix are within sqrt(N) ± (sqrt(k) + t), except with
    probability 2 exp(-t² / 2) (Davidson and Szarek 2001). Unless `n_projections` is given, that
    bound is looked at again and again, and look j takes 1 / (j (j + 1)) of the failure probability.
    An edge leaves once it is proved, and the last few are solved for one by one.
    """
    k, count, system = connection.dimension, len(edges.sources), connection_system(connection)
    check_projections(n_projections or min(k * count, rel_error**-2))
    degrees = np.where(connection.degrees > 0, connection.degrees, 1)
    known, least = _known(connection, edges, damping), least_resistances(connection, edges, damping)
    # K is at least (1 - a) D, and B D^-1 B' at most twice as large for a loop as for an edge.
    most = least * (1 + damping) / (1 - damping) * (1 + (edges.sources == edges.targets))
    sensitivity = least * (1 + damping)  # a gap's error divided by the solve's error
    tol = rel_error / _SOLVE_MARGIN * float((np.sqrt(least) / sensitivity).min())

    def project(_: None, part: range) -> tuple[np.ndarray, float]:
        noise = _noise(connection, damping, np.random.default_rng([key, part.start]))
        solution = system.solve(noise, damping, tol, threads=1)
        field = (solution.x - noise) / degrees[:, None]
        turned = np.einsum("eij,ej->ei", left.rotations, field[left.targets])
        return field[left.sources] - turned, solution.error

    values, errors, unproved = np.zeros(count), np.zeros(count), np.arange(count)
    total, done, look, worst = np.zeros_like(known), 0, 0, 0.0
    while len(unproved):
        left, look = edges.select(unproved), look + 1
        risk = risk_of_each(
            failure_probability, count * (1 if n_projections else look * (look + 1))
        )
        width = math.sqrt(k) + math.sqrt(2 * math.log(2 / risk))
        # Fewer than width² projections prove nothing.
        goal = whole_blocks(n_projections or _LOOK_GROWTH * max(done, width**2))
        if not n_projections and k * len(unproved) <= goal - done:
            found = one_by_one(connection, left, damping, rel_error, False, threads, progress)
            values[unproved], errors[unproved] = found
            break
        parts = blocks(goal, 1)[done:]
        work = map_work(project, None, parts, threads=threads, progress=progress, unit="vectors")
        with closing(work):
            for gaps, error in work:
                total += np.einsum("ei,ej->eij", gaps, gaps)
                worst = max(worst, error)
        done, mean = goal, total / goal
        low, high = _range(known, mean, worst * sensitivity[unproved], width / math.sqrt(done))
        low, high = np.maximum(low, least[unproved]), np.minimum(high, most[unproved])
        values[unproved] = np.clip(norms(known + mean), low, high)
        errors[unproved] = relative_errors(values[unproved], low, high)
        hard = ~(errors[unproved] <= rel_error) & (not n_projections)
        unproved, known, total = unproved[hard], known[hard], total[hard]
    return values, errors
