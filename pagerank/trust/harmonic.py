"""Boundary problems (Chung and Simpson 2013) and advice by trust (Andersen et al. 2008)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError, warn
from .._support.parallel import progress_bar, thread_count
from ..graph import selection
from ..graph.graph import GraphLike, as_graph
from ..graph.internals import labels_of
from ..graph.labels import Labels
from ..linear.boundary import solve_boundary
from ..linear.boundary_system import reaching
from ..linear.precision import EPSILON
from ..results.extension import Extension

if TYPE_CHECKING:
    import pandas as pd

_NAMED = 3  # nodes in a warning
_USUAL_TOL = 1e-9
_LEAST_SHARE = 2 * EPSILON  # of the largest value; rounding may explain an error below this


def harmonic_extension(
    graph: GraphLike,
    values: Mapping[Any, float] | pd.Series,
    *,
    damping: float = 1,
    tol: float | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Extension:
    """Fix `values` on some nodes, and give every other node the mean of its out-neighbours.

    The nodes in `values` are the boundary. A node's score is the expected value at the first
    boundary node that a walk from it meets. A walk that meets none counts as 0, so nodes with no
    path to the boundary score 0, and a warning names some of them. Each score is proved to be
    within `tol`, rounding included.

    The cost is tens to hundreds of passes over the edges, and an approximate factorization where
    walks mix slowly. Memory is linear in the size of the graph.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    values : mapping from node to value
        The boundary nodes and their fixed values.
    damping : float in [0, 1]
        Multiplies each mean, so below 1 distant values count for less.
    tol : float, optional
        The bound on each node's error, and not on their sum. It is in the units of `values`, and
        cannot be below about 2e-16 of the largest. By default the solver aims for 1e-9, for less
        if all values are below 1, and for what rounding allows if they are in the millions. With
        the default, it raises an error only if the bound exceeds both 1e-9 and 1e-9 of the largest
        value.
    threads : int, optional
        The most threads to use. No more than two are ever used.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Extension
        `Scores` that also have `bounds`, one for each node, and their largest, `max_error`.

    Raises
    ------
    ConvergenceError
        If `tol` cannot be proved. The bounds of its `result` still hold. Large directed graphs
        whose weights span twenty orders of magnitude can trap walks for too long, and may run
        for a long time without a proof. A lower `damping` shortens the walks.

    Examples
    --------
    >>> path = pr.Graph.from_edges([0, 1, 2], [1, 2, 3], [1, 2, 1], directed=False)
    >>> [round(score, 6) for score in pr.harmonic_extension(path, {0: 1, 3: 0}).values()]
    [1.0, 0.6, 0.4, 0.0]

    References
    ----------
    Chung and Simpson (2013), on boundary problems; Andersen and others (2008), on recommendation by
    trust. We solve the linear system instead of sampling heat kernels.
    """
    graph = as_graph(graph, follows_direction=True)
    damping = checks.fraction("damping", damping, zero=True, one=True)
    tol = None if tol is None else checks.positive("tol", tol)
    workers, labels = thread_count(threads), labels_of(graph)
    if not selection.maps_nodes(labels, values, "values"):
        raise TypeError("values must map nodes to numbers, such as {node: 1, other: -1}")
    nodes, numbers = selection.node_values(labels, values, "values")
    if labels.n and not len(nodes):
        raise ValueError("values is empty")
    held = ~reaching(graph, nodes)
    if held.any():
        warn(_stranded(labels, np.flatnonzero(held)))
    held[nodes] = True
    given = selection.dense_vector(labels.n, nodes, numbers)
    scale = float(np.abs(numbers).max(initial=0))
    if tol is not None:
        aim = tol
    else:
        aim = max(_USUAL_TOL * min(scale, 1), _LEAST_SHARE * scale)
        tol = _USUAL_TOL * max(scale, 1)
    with progress_bar(progress, None, "iterations") as report:
        x, bounds, engine, n_iter = solve_boundary(
            graph, held, given, damping, aim, workers, report
        )
    result = Extension(labels, x, bounds, engine, n_iter)
    if not result.max_error <= tol:
        advice = "; raise tol, or lower damping to shorten the walks"
        if result.max_error <= _LEAST_SHARE * scale:
            advice = f"; raise tol, as double precision holds no more of values up to {scale:.2g}"
        raise ConvergenceError(
            Message(
                f"the error bound at a node is {result.max_error:.2g}, above ",
                Advice(tol=tol),
                advice,
            ),
            result,
        )
    return result


def _stranded(labels: Labels, nodes: np.ndarray) -> str:
    names = ", ".join(map(repr, labels.take(nodes[:_NAMED]).tolist()))
    rest = f" and {len(nodes) - _NAMED:,} more" if len(nodes) > _NAMED else ""
    return f"no path leads to a given node from {names}{rest}; such nodes score 0"
