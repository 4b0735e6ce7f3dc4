"""Global and personalized PageRank."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from pagerank_core._local.reach import reached_from

from .._support import checks
from .._support.parallel import progress_bar, thread_count
from ..graph import selection
from ..graph.graph import Graph, GraphLike, as_graph, size_of
from ..graph.internals import csr_of, labels_of
from ..graph.labels import Labels
from ..graph.memory import explains_memory
from ..graph.selection import NodeValues, Seeds
from ..linear.choose import solve
from ..linear.power import power_iteration
from ..linear.precision import normalizing_error, tightest_tol
from ..linear.sinks import solve_pagerank
from ..linear.solution import Solution, promised
from ..results.scores import Scores, stored_entries

Method: TypeAlias = Literal["auto", "power"]
_METHODS = get_args(Method)


@explains_memory(lambda graph, *_, **__: size_of(graph))
def pagerank(
    graph: GraphLike,
    seeds: Seeds = None,
    *,
    personalization: NodeValues | None = None,
    damping: float = 0.85,
    tol: float = 1e-10,
    method: Method = "auto",
    dangling: ArrayLike | Seeds = None,
    start: NodeValues | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """Compute the PageRank of every node.

    This solves ``p = (1 - damping) s + damping p P``, where s is the restart distribution and P the
    transition matrix. The result is within `tol` of the exact vector in the L1 norm, rounding
    included. The cost is typically 10 to 35 iterations at the default damping, each one or two
    passes over the edges. No score is negative, and a node that the walk cannot reach scores
    exactly 0.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    seeds : node, collection of nodes, or mapping from node to weight, optional
        Where the walk restarts. Uniform by default.
    personalization : array of length n, optional
        Restart weights in index order, in place of `seeds`.
    damping : float in [0, 1)
        The probability of following an edge.
    tol : float
        The promised L1 error. It is absolute, so a node far from the seeds may score 0.
    method : {"auto", "power"}
        "auto" chooses an engine for the graph, and the result's `engine` names it; see
        docs/architecture.md. "power" is the plain iteration, begun at the seeds.
    dangling : "uniform", array of length n, mapping, set of nodes or node, optional
        Where sinks send their mass. To the seeds by default.
    start : Scores, mapping or array of length n, optional
        A guess, such as the result on an earlier version of the graph. Labels that the graph
        lacks are ignored. A good guess saves iterations. To follow a graph through many small
        changes, use `LivePagerank`.
    max_iter : int, optional
        The most iterations to make.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Scores
        A score for each node. They sum to 1, and `error` bounds their L1 distance to the exact
        vector.

    Raises
    ------
    ConvergenceError
        If `tol` was not reached. Its `result` holds the scores so far.
    MemoryError
        With an estimate of the memory that is needed; see docs/memory.md.

    Examples
    --------
    >>> graph = pr.Graph.from_edges(["a", "b"], ["b", "c"], directed=False)
    >>> {node: round(score, 3) for node, score in pr.pagerank(graph, "a").items()}
    {'a': 0.345, 'b': 0.459, 'c': 0.195}

    References
    ----------
    Chung, *A brief survey of PageRank algorithms*, section 3.1. Its algorithm IteratedPR is
    ``method="power"``.
    """
    graph = as_graph(graph, follows_direction=True)
    damping, tol = checks.damping(damping), checks.positive("tol", tol)
    checks.choice("method", method, _METHODS)
    if max_iter is not None:
        max_iter = checks.count("max_iter", max_iter)
    if threads is not None:
        threads = thread_count(threads)
    labels = labels_of(graph)
    if personalization is None:
        restart = selection.seed_vector(labels, seeds, vector_advice="pass it as personalization=")
    elif seeds is None:
        restart = _distribution(labels, personalization, "personalization")
    else:
        raise TypeError("give seeds or personalization, not both")
    sink_targets = None if dangling is None else _dangling(labels, dangling)
    if not labels.n or damping == 0:
        error = normalizing_error(restart) if labels.n else 0.0
        return promised(labels, Solution(restart, error, 0, "none"), tol, method)
    targets = restart if sink_targets is None else sink_targets
    guess = None if start is None else _guess(labels, start)
    guess = None if guess is None else _reachable(graph, guess, restart, targets)
    first = restart if guess is None else guess
    with progress_bar(progress, max_iter, "iterations") as report:
        if method == "power":
            solution = power_iteration(
                graph, restart, targets, first, damping, tol, max_iter, threads, report
            )
        else:
            run = partial(solve, graph, damping=damping, threads=threads, report=report)
            solution = solve_pagerank(
                graph, run, restart, sink_targets, guess, damping, tol, max_iter
            )
            if not solution.error <= tol:
                # The first vector may be all but the answer, as the uniform one is on a ring. The
                # solver cannot see that, and one more measurement of a residual does.
                stepped = power_iteration(
                    graph, restart, targets, first, damping, tol, 1, threads, None
                )
                if stepped.error <= tol:
                    solution = stepped._replace(n_iter=solution.n_iter)
    return promised(labels, solution, tol, method, max_iter, floor=tightest_tol(damping))


def _reachable(
    graph: Graph, guess: np.ndarray, restart: np.ndarray, dangling: np.ndarray
) -> np.ndarray | None:
    """The guess without the nodes that the walk cannot reach, or None if nothing is left.

    Iterating would only shrink their scores, and never make them 0.
    """
    if restart.min() > 0:
        return guess
    csr, symmetric = csr_of(graph), not graph.directed
    reached = reached_from(csr, restart, symmetric)
    if reached.all():
        return guess
    if dangling is not restart and reached[graph.degrees == 0].any():
        reached |= reached_from(csr, dangling, symmetric)
    guess = guess * reached
    return np.divide(guess, total, out=guess) if (total := guess.sum()) > 0 else None


def _distribution(labels: Labels, values: Any, name: str) -> np.ndarray:
    return selection.normalized(selection.node_vector(labels, values, name), name)


def _dangling(labels: Labels, dangling: Any) -> np.ndarray:
    if isinstance(dangling, str) and dangling == "uniform":
        return selection.seed_vector(labels, None)
    if isinstance(dangling, np.ndarray | list | tuple) and labels.find(dangling) < 0:
        return _distribution(labels, dangling, "dangling")
    return selection.seed_vector(labels, dangling, "dangling")


def _guess(labels: Labels, start: Any) -> np.ndarray | None:
    """A new array that sums to 1, or None if `start` names no node of the graph."""
    if isinstance(start, Scores):
        if labels.starts_with(start._labels):
            # A vector that is stored whole needs no copy, as scaling it makes one.
            values = start._values if start._indices is None else start.to_numpy()
            if len(values) < labels.n:
                values = np.pad(values, (0, labels.n - len(values)))
            return selection.normalized(values, "start")
        indices, values = stored_entries(start)
        indices = labels.find_all(start._labels.take(indices))
    elif selection.is_mapping(start):
        keys, values = selection.mapping_columns(start, "start")
        indices = labels.find_all(keys)
    else:
        return _distribution(labels, start, "start")
    known = indices >= 0
    if not known.all() and not values[known].any():
        return None
    return selection.normalized(
        selection.dense_vector(labels.n, indices[known], values[known]), "start"
    )
