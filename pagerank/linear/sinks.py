"""Giving back the mass that sinks lose in the solver's system.

The mass that reaches a sink walks on from its targets. So the full solution is the one in which
sinks lose their mass, plus a multiple of the solution that restarts at those targets.
"""

import math
from collections.abc import Callable

import numpy as np

from ..graph.graph import Graph
from ..graph.internals import multigraph_of
from .precision import EPSILON, NORMALIZING_ROUNDING
from .solution import Solution

# This allows for a pairwise sum and for adding two vectors of mass <= 1.
_DANGLING_ROUNDING = NORMALIZING_ROUNDING + 2 * EPSILON
# Each of the two solves for `dangling` may use this share of `tol`, and rounding has the rest.
_DANGLING_SHARE = 0.49
# The solve for the seeds needs an accuracy that depends on its own result, so it may be repeated.
_MAX_ATTEMPTS = 3
# The seeds' part may use this share of `tol`. The boundary's has half, and rounding has the rest.
_SEEDS_SHARE = 0.4
# The relative rounding allowed for adding the two parts and for summing the mass on the sinks.
_ROUNDING = 1e-15


def returned_multiple(on_sinks: float, damping: float, returned_on_sinks: float = 0.0) -> float:
    """The multiple c of the returning walk to add to a solution that has `on_sinks` on the sinks.

    The returning walk restarts with the mass 1 - damping. If it loses mass too, it has
    `returned_on_sinks` there. What c times it restarts must equal what leaves the sinks:

        c (1 - damping) = damping (on_sinks + c returned_on_sinks).

    That walk ends at its first sink, so `returned_on_sinks` is at most 1 - damping, and the exact
    denominator is at least (1 - damping)². The floor keeps an inexact one positive.
    """
    teleport = 1 - damping
    return damping * on_sinks / max(teleport - damping * returned_on_sinks, teleport**2 / 2)


def sinks_restart(graph: Graph, restart: np.ndarray, dangling: np.ndarray | None) -> bool:
    """Whether all mass that reaches a sink goes back to the seeds."""
    return dangling is None or not multigraph_of(graph).n_sinks or np.array_equal(dangling, restart)


def solve_pagerank(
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
    teleport = 1 - damping
    if start is not None and multigraph_of(graph).n_sinks:
        # A PageRank vector times this factor solves the system in which sinks lose their mass.
        start = start * (teleport / (teleport + damping * start[graph.degrees == 0].sum()))
    if dangling is None or sinks_restart(graph, restart, dangling):
        return run(teleport * restart, tol=tol, normalize=True, start=start, max_iter=max_iter)

    def left(used: int) -> int | None:
        return None if max_iter is None else max_iter - used

    def lost_mass(y: np.ndarray) -> float:
        return float(np.clip(returned_multiple(y[graph.degrees == 0].sum(), damping), 0, 1))

    # The first solve leaves half of the iterations to the second, and later gets what is over.
    share, half = _DANGLING_SHARE * tol, max_iter and (max_iter + 1) // 2
    kept = run(teleport * restart, tol=share, start=start, max_iter=half)
    lost, used = Solution(dangling, 2.0, 0), kept.n_iter  # No two distributions are further apart.
    mass = 1.0 if kept.error > share else lost_mass(kept.x)
    if mass * lost.error > share and left(used) != 0:
        lost = run(teleport * dangling, tol=share / mass, normalize=True, max_iter=left(used))
        used += lost.n_iter
    if kept.error > share and left(used):
        kept = run(teleport * restart, tol=share, start=kept.x, max_iter=left(used))
        used += kept.n_iter
    mass = lost_mass(kept.x)
    x = kept.x + mass * lost.x
    error = kept.error + _DANGLING_ROUNDING * (1 + kept.error) + (mass and mass * lost.error)
    return Solution(np.maximum(x, 0, out=x), error, used, kept.engine)


def solve_with_boundary(
    run: Callable[..., Solution],
    jump: np.ndarray,
    given: np.ndarray,
    sinks: np.ndarray,
    damping: float,
    tol: float,
) -> Solution:
    """Combine two solves in which sinks lose their mass into one in which they feed the seeds.

    Write d for the damping, t for 1 - d, and S(x) for the sum of x over the sinks. Let u solve the
    system for `given` alone, and v for `jump` alone. Then x = u + factor v, where the factor is
    1 plus the `returned_multiple` for u + v.

    The bound holds for any factor, however inexact. In the full system, the residual of x is

        r(u) + factor r(v) + (t + d S(x) - factor t) jump / t,

    where r is the residual of each solve and |jump| <= t in the L1 norm. A step of the full walk
    adds no mass, so the error is at most |residual| / t. The errors that the two solves state are
    at least |r| / t, which leaves the last term and the rounding to be added. Only the rounding of
    that last term is divided by t, and it involves only the sinks.
    """
    teleport = 1 - damping
    from_boundary = run(given, tol=tol / 2)
    boundary_lost = math.fsum(from_boundary.x[sinks].tolist())
    start, n_iter, share = None, 0, 0.5
    for _ in range(_MAX_ATTEMPTS):
        from_seeds = run(jump, tol=share * tol / 2, start=start)
        n_iter += from_seeds.n_iter
        seeds_lost = math.fsum(from_seeds.x[sinks].tolist())
        factor = 1 + returned_multiple(boundary_lost + seeds_lost, damping, seeds_lost)
        if abs(factor) * from_seeds.error <= _SEEDS_SHARE * tol:
            break
        # The next attempt aims at tol / 4 after scaling, so the factor has room to grow.
        start, share = from_seeds.x if n_iter else None, 0.5 / max(abs(factor), 1)
    x = from_boundary.x + factor * from_seeds.x
    error = from_boundary.error + abs(factor) * from_seeds.error
    sizes = np.abs(from_boundary.x) + np.abs(factor * from_seeds.x)
    error += _ROUNDING * (sizes.sum() + 1 + abs(factor) + sizes[sinks].sum() / teleport)
    restarted = teleport + damping * (boundary_lost + factor * seeds_lost)
    error += abs(restarted - factor * teleport) / teleport
    return Solution(x, error, n_iter + from_boundary.n_iter, from_seeds.engine)
