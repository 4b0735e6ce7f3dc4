"""Global and personalized PageRank."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from pagerank_core._local.reach import reached_from

from .._support import checks
from .._support.parallel import progress_bar, thread_count
from ..graph import selection
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of
from ..graph.labels import Labels
from ..graph.selection import NodeValues, Seeds
from ..linear.power import power_iteration
from ..linear.precision import tightest_tol
from ..linear.single import Solution, promised, solve
from ..linear.small import eliminated
from ..linear.warm import repaired
from ..results.scores import Scores, stored_entries

Method: TypeAlias = Literal["auto", "power"]
_METHODS = get_args(Method)

# At damping 0 the answer is the restart vector. This allows for three roundings in scaling it to
# sum 1, which is typical; a long sum of very unequal weights can round more.
_RESTART_ROUNDING = 4e-16
# This allows for 36 roundings of 2^-53 in a pairwise sum and in adding two vectors of mass <= 1.
_DANGLING_ROUNDING = 4e-15
# Each of the two solves for `dangling` may use this share of `tol`, and rounding has the rest.
_DANGLING_SHARE = 0.49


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
    """Solve p = (1 - damping) s + damping p P for the whole graph.

    The result is within `tol` of the exact vector in the L1 norm, rounding included. The cost is
    typically 10 to 35 iterations at the default damping, each one or two passes over the edges.
    No score is negative, and a node that the walk cannot reach scores exactly 0.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
    seeds : node, collection of nodes, or mapping from node to weight, optional
        Where the walk restarts. Uniform by default.
    personalization : array of length n, optional
        Restart weights in index order, in place of `seeds`.
    damping : float in [0, 1)
        The probability of following an edge.
    tol : float
        The promised L1 error. It is absolute, so a node far from the seeds may score 0.
    method : {"auto", "power"}
        "auto" uses conjugate gradients on undirected graphs and BiCGSTAB on directed ones, both
        preconditioned by Gauss-Seidel. Without `start` or `max_iter`, it first tries elimination
        on a graph of up to 128 nodes. "power" is the plain iteration, begun at the seeds.
    dangling : "uniform", array of length n, mapping, set of nodes or node, optional
        Where sinks send their mass. To the seeds by default.
    start : Scores, mapping or array of length n, optional
        A guess, such as the result on an earlier version of the graph. Labels that the graph
        lacks are ignored. After a small change and at a loose `tol`, such as 1e-6, pushes near
        the change replace the iterations, and the result's `method` is "repair".
    max_iter : int, optional
        The most iterations to make.
    threads : int, optional
    progress : bool

    Raises
    ------
    ConvergenceError
        If `tol` was not reached. Its `result` holds the scores so far.

    Examples
    --------
    >>> graph = pr.Graph.from_edges(["a", "b"], ["b", "c"], directed=False)
    >>> {node: round(score, 3) for node, score in pr.pagerank(graph, "a").items()}
    {'a': 0.345, 'b': 0.459, 'c': 0.195}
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
        error = _RESTART_ROUNDING if labels.n else 0.0
        return promised(labels, Solution(restart, error, 0), tol, method)
    targets = restart if sink_targets is None else sink_targets
    guess = None if start is None else _reachable(graph, _guess(labels, start), restart, targets)
    if guess is not None and method == "auto" and _sinks_restart(graph, restart, sink_targets):
        mended = repaired(graph, restart, guess, damping, tol, threads)
        if mended is not None:
            return promised(labels, mended, tol, "repair")
    first = restart if guess is None else guess
    with progress_bar(progress, max_iter, "iterations") as report:
        if method == "power":
            solution = power_iteration(
                graph, restart, targets, first, damping, tol, max_iter, threads, report
            )
        elif (
            guess is None
            and max_iter is None
            and _sinks_restart(graph, restart, sink_targets)
            and (direct := eliminated(graph, restart, damping, tol))
        ):
            solution = direct
            if report:
                report(direct.n_iter)
        else:
            run = partial(solve, graph, damping=damping, threads=threads, report=report)
            solution = _solve(graph, run, restart, sink_targets, guess, damping, tol, max_iter)
            if not solution.error <= tol:
                # The first vector may be all but the answer, as the uniform one is on a ring. The
                # solver cannot see that, and one more measurement of a residual does.
                x, error, _ = power_iteration(
                    graph, restart, targets, first, damping, tol, 1, threads, None
                )
                if error <= tol:
                    solution = Solution(x, error, solution.n_iter)
    return promised(labels, solution, tol, method, max_iter, floor=tightest_tol(damping))


def _sinks_restart(graph: Graph, restart: np.ndarray, dangling: np.ndarray | None) -> bool:
    """Whether all mass that reaches a sink goes back to the seeds."""
    return dangling is None or not csr_of(graph).n_sinks or np.array_equal(dangling, restart)


def _solve(
    graph: Graph,
    run: Callable[..., Solution],
    restart: np.ndarray,
    dangling: np.ndarray | None,
    start: np.ndarray | None,
    damping: float,
    tol: float,
    max_iter: int | None,
) -> Solution:
    """Solve a system in which sinks lose their mass, and give that mass to its targets.

    If the targets are the seeds, the answer is a multiple of the solution, so scaling it to 1 is
    enough. Otherwise let y be the solution, and z the PageRank whose seeds are `dangling`. What y
    loses goes on as the walk of z, so the answer is x = y + m(y) z. Here m(y) is the sum of y over
    the sinks times damping / (1 - damping), which is exactly 0 if no sink is reached.

    For computed vectors y' and z' with L1 error bounds e and f,

        x' - x = (y' - y) + m(y' - y) z + m(y') (z' - z).

    A unit of residual moves y by some v >= 0 with sum(v) + m(v) = 1 / (1 - damping), since mass
    either stays or is lost. As e is at least the residual's norm over 1 - damping, the first two
    terms together are at most e, and the last is at most m(y') f. The exact m lies in [0, 1] and
    the exact x has no negative entry, so clipping them adds no error.
    """
    leak = 1 - damping
    if start is not None and csr_of(graph).n_sinks:
        # A PageRank vector times this factor solves the system in which sinks lose their mass.
        start = start * (leak / (leak + damping * start[graph.degrees == 0].sum()))
    if dangling is None or _sinks_restart(graph, restart, dangling):
        return run(leak * restart, tol=tol, normalize=True, start=start, max_iter=max_iter)

    def left(used: int) -> int | None:
        return None if max_iter is None else max_iter - used

    def lost_mass(y: np.ndarray) -> float:
        return float(np.clip(damping / leak * y[graph.degrees == 0].sum(), 0, 1))

    # The first solve leaves half of the iterations to the second, and later gets what is over.
    share, half = _DANGLING_SHARE * tol, max_iter and (max_iter + 1) // 2
    kept = run(leak * restart, tol=share, start=start, max_iter=half)
    lost, used = Solution(dangling, 2.0, 0), kept.n_iter  # No two distributions are further apart.
    mass = 1.0 if kept.error > share else lost_mass(kept.x)
    if mass * lost.error > share and left(used) != 0:
        lost = run(leak * dangling, tol=share / mass, normalize=True, max_iter=left(used))
        used += lost.n_iter
    if kept.error > share and left(used):
        kept = run(leak * restart, tol=share, start=kept.x, max_iter=left(used))
        used += kept.n_iter
    mass = lost_mass(kept.x)
    x = kept.x + mass * lost.x
    error = kept.error + _DANGLING_ROUNDING * (1 + kept.error) + (mass and mass * lost.error)
    return Solution(np.maximum(x, 0, out=x), error, used)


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


def _guess(labels: Labels, start: Any) -> np.ndarray:
    """A new array that sums to 1."""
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
    return selection.normalized(
        selection.dense_vector(labels.n, indices[known], values[known]), "start"
    )
