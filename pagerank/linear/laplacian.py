"""Solving K y = b for a block of currents, to a proved error in the energy norm.

K = D - damping A, and M is its diagonal. If y leaves the residual r = b - K y, its error is
e = K^-1 r, whose squared energy norm is e K e = r K^-1 r. That has two upper bounds:

- Below damping 1, K = (1 - damping) D + damping (D - A) is at least (1 - damping) D, since the
  Laplacian D - A is positive semidefinite. So r K^-1 r <= r D^-1 r / (1 - damping).
- At damping 1, r K^-1 r is the energy of the electrical flow that meets the demands r. By
  Thomson's principle no other such flow has less, so that along a spanning forest bounds it.

Neither counts the rounding of r itself, so callers must not ask for errors near it.

Over-relaxation serves blocks well below damping 1. The rest goes to conjugate gradients, with M as
the preconditioner where that converges quickly, and otherwise the approximate Cholesky factor.
The choice rests on the forest's depth and on counted iterations, never on time or on what is
cached, so an answer always has the same bits.

This solver does not use `refine`, because it tries its proof in the middle of a run of conjugate
gradients and goes on with the same run if the proof fails. A restart would lose the Krylov space.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pagerank_core._block.projections import fill_noise, squared_gaps
from pagerank_core._cholesky.energies import Forest, potential_energy

from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError
from ..graph.derived import components, grounds
from ..graph.graph import Graph
from ..graph.internals import cached, csr_of, loop_count
from . import tuning
from .block import WIDTH, BlockMatrix, block_matrix, column_dots, new_block, ratio_or_zero, relax
from .cholesky import ConjugateGradients, GroundedSystem, grounded
from .matrices import row_order
from .precision import fits_single_precision

# Takes y, the energies of its errors, and whether this is a proof and not an estimate. Returns the
# factor by which those energies exceed what is allowed.
Excess: TypeAlias = Callable[[np.ndarray, np.ndarray, bool], float]


def _forest(graph: Graph) -> Forest:
    return cached(graph, Forest, lambda: Forest(csr_of(graph), grounds(graph).astype(np.int32)))


def _diagonal(graph: Graph, damping: float) -> np.ndarray:
    if not loop_count(graph):
        return graph.degrees
    return graph.degrees - damping * cached(graph, _diagonal, lambda: graph.to_scipy().diagonal())


def _diagonal_system(graph: Graph, damping: float) -> GroundedSystem:
    inverses = ratio_or_zero(np.ones(graph.n_nodes), _diagonal(graph, damping))
    return GroundedSystem(csr_of(graph), damping, np.zeros(graph.n_nodes, bool), 0, inverses)


def _passes_trial(graph: Graph, damping: float) -> bool:
    """Whether M keeps up with the factor on random currents that sum to 0 in each component."""
    parts, degrees = components(graph), graph.degrees
    b = np.random.default_rng(0).standard_normal(graph.n_nodes) * np.sqrt(degrees)
    b -= degrees * ratio_or_zero(np.bincount(parts, b), np.bincount(parts, degrees))[parts]
    run = ConjugateGradients(_diagonal_system(graph, damping), b)
    pace = run.energies[0]
    negligible = pace * tuning.DIAGONAL_BREAK_EVEN_RATE ** (2 * tuning.DIAGONAL_TRIAL_ITERATIONS)
    while run.n_iter < tuning.DIAGONAL_TRIAL_ITERATIONS and run.energies[0] > negligible:
        run.step()
        pace *= tuning.DIAGONAL_BREAK_EVEN_RATE
        if not run.energies[0] <= tuning.DIAGONAL_TRIAL_SLACK * pace:
            return False
    return True


def _diagonal_suffices(graph: Graph, damping: float, n_solves: int) -> bool:
    if 1 - damping > tuning.RELAXATION_MIN_TELEPORT:
        return True
    # An iteration with M carries a current only one edge further.
    if not fits_single_precision(graph) or _forest(graph).depth > tuning.DIAGONAL_TRIAL_ITERATIONS:
        return False
    if n_solves <= tuning.FEW_COLUMNS:
        return True  # A trial would cost as much as just trying the solve.
    return cached(
        graph,
        _passes_trial,
        lambda: (damping, _passes_trial(graph, damping)),
        lambda kept: kept[0] == damping,
    )[1]


class Network:
    """K for one graph and damping. What is costly is made here, before threads share it."""

    def __init__(self, graph: Graph, damping: float, n_solves: int = WIDTH) -> None:
        self.graph, self.damping = graph, damping
        self.forest = _forest(graph) if damping == 1 else None
        self.diagonal_first = _diagonal_suffices(graph, damping, n_solves)
        if not self.diagonal_first:
            grounded(graph, damping)

    def pair_resistances(
        self, sources: np.ndarray, targets: np.ndarray, rel_error: float
    ) -> np.ndarray:
        """Up to WIDTH resistances, each too low by at most the share `rel_error`.

        Let b be a pair's unit current, g = b y the gap of any potential y across it, and
        L = g² / y K y. Then L <= R by Cauchy-Schwarz, and R = 2 g - y K y + e K e <= L + e K e.
        So e K e <= rel_error L is enough. The iteration takes g for L, since they all but agree.
        """
        csr, columns, found = csr_of(self.graph), np.arange(len(sources)), np.zeros(len(sources))
        b = np.zeros((self.graph.n_nodes, len(columns)))
        b[sources, columns], b[targets, columns] = 1, -1

        def excess(y: np.ndarray, energies: np.ndarray, proving: bool) -> float:
            found[:] = y[sources, columns] - y[targets, columns]
            if proving:
                found[:] *= ratio_or_zero(found, potential_energy(csr, self.damping, y))
            return float((energies / found).max()) / rel_error if (found > 0).all() else math.inf

        guess = None
        if 1 - self.damping > tuning.RELAXATION_MIN_TELEPORT and len(columns) > tuning.FEW_COLUMNS:
            matrix, row = self._rows()
            block = self._new_block(matrix)
            block[row[sources], columns], block[row[targets], columns] = 1, -1
            guess = _relaxed(matrix, block, math.sqrt(rel_error))[row, : len(columns)]
        self._solve(b, excess, guess)  # The last call of `excess` leaves L in `found`.
        return found

    def projected_gaps(
        self, sources: np.ndarray, targets: np.ndarray, error: float, key: int, first: int
    ) -> np.ndarray:
        """Each pair's squared gap in (K^-1 - M^-1) y, summed over WIDTH noise vectors y.

        The noise has covariance K, and is that of stream `key` from projection `first` on. The
        solves' errors have a mean squared K-norm of at most error².
        """
        matrix, row = self._rows()
        noise, guess = self._new_block(matrix), None
        fill_noise(row_order(self.graph), noise, self.damping, key, first)
        if 1 - self.damping > tuning.RELAXATION_MIN_TELEPORT:
            found = _relaxed(matrix, noise, error / math.sqrt(self.graph.n_nodes))
            if _block_error_energies(matrix, noise, found).mean() <= error**2:
                found -= np.divide(noise, matrix.mass[:, None].astype(noise.dtype), out=noise)
                return squared_gaps(found, row.take(sources), row.take(targets))
            guess = found.take(row, axis=0)
        noise = noise.take(row, axis=0)
        found = self._solve(noise, lambda _, energies, __: energies.mean() / error**2, guess)
        found -= np.divide(noise, matrix.mass[row, None], out=noise)
        return squared_gaps(
            found, *(end.astype(np.int32, copy=False) for end in (sources, targets))
        )

    def _rows(self) -> tuple[BlockMatrix, np.ndarray]:
        """K in the block solver's order, and each node's row there."""
        matrix, row = block_matrix(self.graph, self.damping), np.empty(self.graph.n_nodes, np.int32)
        row[matrix.nodes] = np.arange(len(row))
        return matrix, row

    def _new_block(self, matrix: BlockMatrix) -> np.ndarray:
        """At damping 1 currents must sum to 0, which single precision does too roughly."""
        in_float32 = 1 - self.damping > tuning.RELAXATION_MIN_TELEPORT and fits_single_precision(
            self.graph
        )
        return new_block(matrix, np.float32 if in_float32 else np.float64)

    def _error_energies(self, residual: np.ndarray) -> np.ndarray:
        """Bound each column's r K^-1 r, as the module's docstring derives. This overwrites r."""
        if self.forest is not None:
            return self.forest.route(residual)
        teleports = (1 - self.damping) * self.graph.degrees
        residual *= np.sqrt(ratio_or_zero(np.ones(len(teleports)), teleports))[:, None]
        return np.einsum("ij,ij->j", residual, residual)

    def _solve(
        self,
        b: np.ndarray,
        excess: Excess,
        guess: np.ndarray | None,
    ) -> np.ndarray:
        """Find a y whose proved excess is at most 1."""
        y = None if guess is None else np.ascontiguousarray(guess, np.float64)
        in_float32 = b.shape[1] > tuning.FEW_COLUMNS and fits_single_precision(self.graph)
        if self.diagonal_first:
            system = _diagonal_system(self.graph, self.damping)
            if y is not None and self._proved(system, b, y, excess) <= 1:
                return y
            y, done = self._improve(system, b, y, excess, tuning.DIAGONAL_ITERATIONS, in_float32)
            if done:
                return y
        system = grounded(self.graph, self.damping)
        for attempt in range(tuning.FACTOR_RESTARTS):
            # A run that broke down may have left anything. Keep y only if it beats y = 0.
            if y is not None and not self._is_progress(b, y):
                y = None
            y, done = self._improve(
                system, b, y, excess, tuning.FACTOR_ITERATIONS, in_float32 and not attempt
            )
            if done:
                return y
        raise ConvergenceError(
            Message(
                "double precision cannot prove this rel_error: the weights span too many orders "
                "of magnitude, or the damping is too near 1. Raise rel_error, or ask for fewer "
                "pairs with ",
                Advice(method="solve"),
            )
        )

    def _is_progress(self, b: np.ndarray, y: np.ndarray) -> bool:
        """The error's energy is that of y = 0, plus y K y - 2 b y."""
        energies = potential_energy(csr_of(self.graph), self.damping, y)
        return bool((energies <= 2 * np.einsum("ij,ij->j", b, y)).all())

    def _proved(
        self,
        system: GroundedSystem,
        b: np.ndarray,
        y: np.ndarray,
        excess: Excess,
    ) -> float:
        residual = system.multiply(y)
        return excess(y, self._error_energies(np.subtract(b, residual, out=residual)), True)

    def _improve(
        self,
        system: GroundedSystem,
        b: np.ndarray,
        start: np.ndarray | None,
        excess: Excess,
        most: int,
        in_float32: bool,
    ) -> tuple[np.ndarray, bool]:
        """Make one run of conjugate gradients, and say whether its result is proved.

        A proof costs a pass, so it waits until the run's own estimate promises success. Each
        failure shows by what factor the bound exceeds that estimate.
        """
        run = ConjugateGradients(
            system, b if start is None else b - system.multiply(start), in_float32
        )
        goal, least_factor = 1.0, math.inf
        for _ in range(most):
            run.step()
            y = run.y if start is None else start + run.y
            estimate = excess(y, abs(run.energies), False)
            if estimate > goal:
                continue
            # The first try mostly fails, which the updated residual shows without a pass.
            first = least_factor == math.inf
            proved = (
                excess(y, self._error_energies(run.residual.astype(float)), False) if first else 0
            )
            if proved <= 1:
                y = y.astype(np.float64, copy=False)
                proved = self._proved(system, b, y, excess)
                if proved <= 1:
                    return y, True
            if not 0 < proved < tuning.MAX_DRIFT * least_factor * estimate:
                break
            least_factor = min(least_factor, proved / estimate)
            goal = estimate * min(1 / proved, tuning.PROGRESS)
        return y.astype(np.float64, copy=False), False


def _relaxed(matrix: BlockMatrix, b: np.ndarray, error: float) -> np.ndarray:
    """Over-relax, aiming at `error` in the K-norm, relative to the answer."""
    y, reduction = new_block(matrix, b.dtype), 0.5 * error * math.sqrt(1 - matrix.damping)
    relax(matrix, b, y, min(tuning.MIN_REDUCTION, reduction), symmetric=True)
    return y


def _block_error_energies(matrix: BlockMatrix, b: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The bound below damping 1 in the block solver's order, where M <= D stands in for D."""
    exact, residual = new_block(matrix, np.float64), new_block(matrix, np.float64)
    exact += y
    matrix.multiply(exact, residual)
    residual -= b
    scaled = np.divide(residual, matrix.mass[:, None], out=exact)
    return column_dots(residual, scaled) / (1 - matrix.damping)
