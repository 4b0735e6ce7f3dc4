"""Green values of a connection's edges: the choice of a method."""

import numpy as np

from .._support import checks
from .._support.checks import Rng
from .._support.errors import ConvergenceError
from ..connections.clusters import check_undirected
from ..connections.connection import Connection
from ..connections.edges import all_edges, edges_between, inverted, one_by_one
from ..graph.internals import labels_of
from ..results.edge_scores import EdgeScores
from .connection_sketch import sketched
from .pairs import NodePairs, pair_indices


def connection_scores(
    connection: Connection,
    pairs: NodePairs | None,
    damping: float,
    method: str,
    rel_error: float,
    risk: float,
    n_projections: int | None,
    rng: Rng,
    threads: int | None,
    progress: bool,
) -> EdgeScores:
    """`green_values` for a connection, once the options are checked and the method is chosen."""
    check_undirected(connection, "green_values")
    labels = labels_of(connection.graph)
    if pairs is None:
        edges = all_edges(connection)
        ends, owners = edges[:2], np.arange(connection.n_edges)
    else:
        ends = pair_indices(labels, pairs)
        edges, owners = edges_between(connection, *ends)
    # A loop's matrix is symmetric, so it is the identity, which has the value 0, or it reflects.
    traces = np.einsum("eii->e", edges.rotations)
    wanted = (edges.sources != edges.targets) | (traces < connection.dimension - 1)
    edges, values, error = edges.select(wanted), np.zeros(len(ends[0])), 0.0
    if wanted.any():
        if method == "exact":
            found, errors = inverted(connection, edges, damping)
        elif method == "sketch":
            plan = rel_error, risk, n_projections, checks.stream_key(rng)
            found, errors = sketched(connection, edges, damping, *plan, threads, progress)
        else:
            local = method == "push"
            found, errors = one_by_one(
                connection, edges, damping, rel_error, local, threads, progress
            )
        np.fmax.at(values, owners[wanted], found * (1 - damping))
        error = float(errors.max())
    result = EdgeScores(labels, ends, values, error, method)
    if not error <= rel_error and not (method == "sketch" and n_projections):
        raise ConvergenceError(
            f"rounding may exceed rel_error={rel_error:g}: in double precision, damping is too "
            "near 1 or the weights span too many orders of magnitude",
            result,
        )
    return result
