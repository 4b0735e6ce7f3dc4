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
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pagerank_core._block.projections import fill_noise, squared_gaps
from pagerank_core._cholesky.energies import Forest, potential_energy

from .._support.errors import ConvergenceError
from ..graph.derived import components, grounds
from ..graph.graph import Graph
from ..graph.internals import cached, csr_of, loop_count
from .block import WIDTH, BlockMatrix, block_matrix, column_dots, new_block, ratio_or_zero, relax
from .cholesky import ConjugateGradients, GroundedSystem, grounded
from .matrices import row_order
from .precision import fits_single_precision

# From y, its errors' energies and whether those are proved: how many times too large they are.
Excess: TypeAlias = Callable[[np.ndarray, np.ndarray, bool], float]

LEAST_LEAK = 0.02  # with 1 - damping below this, conjugate gradients beat over-relaxation
_LEAST_REDUCTION = 0.1  # over-relaxation shrinks its step at least this much
_FEW_COLUMNS = 4  # up to here, columns of their own are cheaper than over-relaxing a whole block
# The factor divides the error's energy by about 5 in an iteration, which costs three of M's.
_BREAK_EVEN_RATE = 0.55
_TRIAL_ITERATIONS = 24  # enough to get past the quick start that every graph allows
_TRIAL_SLACK = 4  # the residual of conjugate gradients does not fall evenly
_DIAGONAL_ITERATIONS = 100  # about the cost of making the factor and solving with it
_FACTOR_ITERATIONS = 500  # ten times what a hard graph takes
_RESTARTS = 4  # from a true residual, before giving up
_LEAST_PROGRESS = 0.5  # between two tries at a proof, the estimate falls at least this much
_DRIFT = 30  # growth of the proved bound over the estimate that shows rounding has parted them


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
    negligible = pace * _BREAK_EVEN_RATE ** (2 * _TRIAL_ITERATIONS)
    while run.n_iter < _TRIAL_ITERATIONS and run.energies[0] > negligible:
        run.step()
        pace *= _BREAK_EVEN_RATE
        if not run.energies[0] <= _TRIAL_SLACK * pace:
            return False
    return True


def _diagonal_suffices(graph: Graph, damping: float, n_solves: int) -> bool:
    if 1 - damping > LEAST_LEAK:
        return True
    # An iteration with M carries a current only one edge further.
    if not fits_single_precision(graph) or _forest(graph).depth > _TRIAL_ITERATIONS:
        return False
    if n_solves <= _FEW_COLUMNS:
        return True  # The solve is its own trial.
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
        if 1 - self.damping > LEAST_LEAK and len(columns) > _FEW_COLUMNS:
            matrix, row = self._rows()
            block = self._new_block(matrix)
            block[row[sources], columns], block[row[targets], columns] = 1, -1
            guess = _relaxed(matrix, block, math.sqrt(rel_error))[row, : len(columns)]
        self._solve(b, excess, guess)  # Its last act is the proof, which leaves L in `found`.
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
        if 1 - self.damping > LEAST_LEAK:
            found = _relaxed(matrix, noise, error / math.sqrt(self.graph.n_nodes))
            if _leak_energies(matrix, noise, found).mean() <= error**2:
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
        single = 1 - self.damping > LEAST_LEAK and fits_single_precision(self.graph)
        return new_block(matrix, np.float32 if single else np.float64)

    def _error_energies(self, residual: np.ndarray) -> np.ndarray:
        """Bound each column's r K^-1 r, as the module's docstring derives. This uses r up."""
        if self.forest is not None:
            return self.forest.route(residual)
        leaks = (1 - self.damping) * self.graph.degrees
        residual *= np.sqrt(ratio_or_zero(np.ones(len(leaks)), leaks))[:, None]
        return np.einsum("ij,ij->j", residual, residual)

    def _solve(
        self,
        b: np.ndarray,
        excess: Excess,
        guess: np.ndarray | None,
    ) -> np.ndarray:
        """Find a y whose proved excess is at most 1."""
        y = None if guess is None else np.ascontiguousarray(guess, np.float64)
        single = b.shape[1] > _FEW_COLUMNS and fits_single_precision(self.graph)
        if self.diagonal_first:
            system = _diagonal_system(self.graph, self.damping)
            if y is not None and self._proved(system, b, y, excess) <= 1:
                return y
            y, done = self._improve(system, b, y, excess, _DIAGONAL_ITERATIONS, single)
            if done:
                return y
        system = grounded(self.graph, self.damping)
        for attempt in range(_RESTARTS):
            # A run that broke down may have left anything. A start must be better than none.
            if y is not None and not self._is_progress(b, y):
                y = None
            y, done = self._improve(
                system, b, y, excess, _FACTOR_ITERATIONS, single and not attempt
            )
            if done:
                return y
        raise ConvergenceError(
            "double precision cannot prove this rel_error: the weights span too many orders of "
            "magnitude, or the damping is too near 1. Raise rel_error, or ask for fewer pairs "
            "with method='solve'"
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
        single: bool,
    ) -> tuple[np.ndarray, bool]:
        """Make one run of conjugate gradients, and say whether its result is proved.

        A proof costs a pass, so it waits until the run's own estimate promises success. Each
        failure shows by what factor the bound exceeds that estimate.
        """
        run = ConjugateGradients(system, b if start is None else b - system.multiply(start), single)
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
            if not 0 < proved < _DRIFT * least_factor * estimate:
                break
            least_factor = min(least_factor, proved / estimate)
            goal = estimate * min(1 / proved, _LEAST_PROGRESS)
        return y.astype(np.float64, copy=False), False


def _relaxed(matrix: BlockMatrix, b: np.ndarray, error: float) -> np.ndarray:
    """Over-relax, aiming at `error` in the K-norm, relative to the answer."""
    y, reduction = new_block(matrix, b.dtype), 0.5 * error * math.sqrt(1 - matrix.damping)
    relax(matrix, b, y, min(_LEAST_REDUCTION, reduction), symmetric=True)
    return y


def _leak_energies(matrix: BlockMatrix, b: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The bound below damping 1 in the block solver's order, where M <= D stands in for D."""
    exact, residual = new_block(matrix, np.float64), new_block(matrix, np.float64)
    exact += y
    matrix.multiply(exact, residual)
    residual -= b
    scaled = np.divide(residual, matrix.mass[:, None], out=exact)
    return column_dots(residual, scaled) / (1 - matrix.damping)
