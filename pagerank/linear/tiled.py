"""The tiled engine, for graphs so large that building the coloured matrix is most of a solve.

It runs BiCGSTAB in single precision, preconditioned by symmetric Gauss-Seidel at the cost of one
pass (Eisenstat 1981). The bound comes from the residual in double precision, as in every engine.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pagerank_core import Csr
from pagerank_core._support.team import Team
from pagerank_core._tiled import tiled_residual
from pagerank_core._tiled.passes import Passes
from pagerank_core._tiled.tiles import Tiles

from .._support.parallel import thread_count
from ..graph.internals import cached, multigraph_of
from . import krylov, tuning
from .fields import LANES, FieldSpace
from .precision import EPSILON, single_precision_suffices, tightest_tol
from .refine import Engine, reduction_per_round, refine
from .residual import pagerank_error
from .solution import Request, Solution


def fits(request: Request) -> bool:
    csr, damping = multigraph_of(request.graph), request.damping
    if request.fixed is not None or request.max_iter == 0 or not len(csr.indices):
        return False
    least, greatest = cached(request.graph, _degree_range, lambda: _degree_range(csr))
    if not single_precision_suffices(damping, least, greatest):
        return False
    size = 1 if request.normalize else np.abs(request.b).sum() / (1 - damping)
    return bool(request.tol >= tuning.HEADROOM * tightest_tol(damping) * size > 0)


def pays(request: Request) -> bool:
    """This depends on the arcs alone, so neither threads nor earlier calls change the bits."""
    csr = multigraph_of(request.graph)
    n_arcs, n_tiles = len(csr.indices), csr.n_nodes**2 / 2 ** sum(tuning.TILE_BITS)
    least = tuning.TILED_LEAST_ARCS * (1 if request.graph.directed else tuning.TILED_UNDIRECTED)
    if n_arcs < max(least, tuning.TILED_LEAST_ARCS_IN_A_TILE * n_tiles):
        return False
    return n_arcs >= tuning.HUGE_ARCS or _local_share(csr) < tuning.TILED_LOCAL_SHARE


def _degree_range(csr: Csr) -> tuple[float, float]:
    if not csr.weighted:
        return 1, min(csr.volume, csr.n_nodes)
    return csr.degrees.min(where=csr.degrees > 0, initial=math.inf), csr.degrees.max()


def _local_share(csr: Csr) -> float:
    """The share of evenly spaced arcs that stay inside their target block."""
    arcs = np.linspace(0, len(csr.indices) - 1, tuning.TILED_SAMPLE_ARCS).astype(np.int32)
    sources, bits = csr.indptr.searchsorted(arcs, side="right") - 1, tuning.TILE_BITS[1]
    return float(np.mean(sources >> bits == csr.indices[arcs] >> bits))


def iterate(request: Request) -> Solution:
    graph, csr = request.graph, multigraph_of(request.graph)
    with Team(min(thread_count(request.threads), 1 + (csr.n_nodes >> tuning.TILE_BITS[1]))) as team:
        tiles = cached(graph, Tiles, lambda: Tiles(csr, team, *tuning.TILE_BITS))
        return _Solve(request, tiles, team).run()


class _Measured(NamedTuple):
    norm: float  # of the residual
    error: float
    total: float


class _Solve:
    """One solve. To save memory x is corrected in place, so `latest` is all that is known of it."""

    def __init__(self, request: Request, tiles: Tiles, team: Team) -> None:
        self.request, self.tiles, self.team = request, tiles, team
        self.passes, self.n_iter = Passes(tiles, team, request.damping), 0
        n = len(request.b)
        self.fields = np.zeros((7, -(-n // LANES), LANES), np.float32)
        self.y, self.r, self.t = self.fields[:3]
        self.space = FieldSpace(team, self._multiply, np.ones(len(self.y), np.float32))
        size = float((request.b if request.normalize else np.abs(request.b)).sum())
        self.scale = n / size  # The entries of the first residual average 1 in float32.
        if request.start is None:
            self.x, self.latest = np.zeros(n), _Measured(size, math.inf, 0)
            np.multiply(request.b, self.scale, out=self.r.ravel()[:n], casting="same_kind")
        else:
            self.x = request.start.copy()
            self._measure(self.x)

    def run(self) -> Solution:
        request, length = self.request, 1 / (1 - self.request.damping)
        patience = tuning.KRYLOV_PATIENCE
        engines = [
            Engine("tiled", partial(self._corrected, self._bicgstab, patience * math.sqrt(length))),
            Engine("tiled", partial(self._corrected, self._gauss_seidel, patience + length), 1),
        ]

        def is_final(_: _Measured) -> bool:
            return self.latest.error <= request.tol or self.n_iter == request.max_iter

        refine(self.latest, engines, self._measure, is_final)
        if request.normalize and self.latest.total > 0:
            # No exact score is negative, so raising one to 0 only reduces its error.
            np.maximum(np.divide(self.x, self.latest.total, out=self.x), 0, out=self.x)
        error = self.latest.error
        return Solution(self.x, error if math.isfinite(error) else math.inf, self.n_iter)

    def _measure(self, x: np.ndarray) -> _Measured:
        request, idle = self.request, self.fields[3:5].ravel().view(float)
        norm, signed_sum, rounding, total = tiled_residual.measure(
            self.tiles, self.team, request.b, x, request.damping, self.scale, self.r.ravel(), idle
        )
        self.fields[3:5, -1] = 0  # The padding of a field must be 0.
        if request.normalize:
            error = pagerank_error(norm, signed_sum, rounding, total, request.damping, len(x))
        else:
            error = (norm + rounding) / (1 - request.damping) * (1 + 2 * EPSILON)
        self.latest = _Measured(norm, error, total)
        return self.latest

    def _multiply(self, v: np.ndarray, out: np.ndarray) -> np.ndarray:
        """Write the preconditioned matrix times v to `out`, and return the step that gives it."""
        self.passes.solve(v.ravel(), self.t.ravel(), backward=True)
        self.passes.solve(v.ravel(), out.ravel(), self.t.ravel())
        return self.t

    def _bicgstab(self) -> Iterator[float]:
        shadow = self.fields[6]
        self.space.combine(0, shadow, 1, self.r)
        return krylov.bicgstab(self.space, self.y, self.r, shadow, self.fields[3:6])

    def _gauss_seidel(self) -> Iterator[float]:
        return krylov.richardson(self.space, self.y, self.r, self.fields[3])

    def _reduction(self) -> float:
        """What to ask of the next round."""
        request, now = self.request, self.latest
        # When normalizing, the total of the solution is at least the norm of b.
        blind = (1 if request.normalize else now.norm) / (1 - request.damping)
        needed = tuning.TILED_AIM * request.tol / (now.error if now.error < math.inf else blind)
        strongest = max(tuning.MAX_REDUCTION, tuning.FLOAT32_REDUCTION / (1 - request.damping))
        return reduction_per_round(min(needed, tuning.PROGRESS), strongest)

    def _corrected(
        self, method: Callable[[], Iterator[float]], patience: float, _: _Measured
    ) -> np.ndarray | None:
        if self.n_iter:
            self.y[:] = 0
        self.passes.solve(self.r.ravel(), self.r.ravel())
        norm = first = self.space.dot_and_norm(self.r, self.r)[1]
        for norm in krylov.until_reduced(method(), first, self._reduction(), patience):  # noqa: B007
            self.n_iter += 1
            if self.request.report:
                self.request.report(1)
            if self.n_iter == self.request.max_iter:
                break
        if norm < first or (method == self._gauss_seidel and norm < math.inf):
            # The preconditioned residual is the step that a forward pass would take next.
            self.space.combine(1, self.y, 1, self.r)
            self.passes.add_correction(self.x, 1 / self.scale, self.y.ravel())
        else:
            self.fields[:] = 0  # A breakdown leaves NaN, also in the padding.
        return self.x
