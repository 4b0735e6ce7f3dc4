"""The leading singular vectors of a nonnegative matrix A, by Lanczos on A'A.

Sums over the nodes avoid BLAS, so their order is the same on every run and any threads.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from pagerank_core._solver.products import ROW_ROUNDINGS, Rows, add_and_dot
from pagerank_core._support.team import Team

from ..linear.precision import EPSILON
from ..spectral.tuning import START_SEED

Operator = Callable[[np.ndarray], np.ndarray]

QUICK_STEPS = 300  # A graph that needs more Lanczos steps is worth reducing first.
_CONVERGED = 8 * EPSILON  # Below this relative residual, spurious copies of the value appear.
_KEPT_ENTRIES = 2**25  # A basis beyond 256 MB is computed twice instead of stored.
_CHECK_SHARE = 32  # A long run tests for convergence whenever it has grown by 1/32.
_RUNS = 2  # A second run, from the first one's answer, removes the rounding of a long one.
_MISS_CHANCE = 1e-6  # The share of random starts that could hide an eigenvalue from `sine`.
_MARGIN = 8  # A safety factor: `sine` proves only part of the gap, and a run may overrate it.
_ENTRY_ROUNDINGS = 8  # These cover forming the entries of A, and scaling the vectors.


class Pair(NamedTuple):
    """Nonnegative unit vectors, with the Rayleigh quotient and residual of `right` for A'A."""

    left: np.ndarray
    right: np.ndarray
    value: float
    residual: float


class Matrix:
    """The rows of A, and its columns once they are needed."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.team, self.shape = rows, rows.team, (rows.n_rows, rows.n_columns)

    @cached_property
    def columns(self) -> Rows:
        return self.rows.transposed()


def scaled_near_one(weights: np.ndarray) -> np.ndarray:
    """Scale by a power of two, which rounds nothing, so that squares cannot overflow."""
    return np.ldexp(weights, -math.frexp(weights.max())[1])


def product(matrix: Matrix, vector: np.ndarray, *, transposed: bool = False) -> np.ndarray:
    """A x or A'x. Every product with the matrix goes through here."""
    return (matrix.columns if transposed else matrix.rows).times(vector)


def gram(matrix: Matrix, vector: np.ndarray) -> np.ndarray:
    """A'A x."""
    return product(matrix, product(matrix, vector), transposed=True)


def leading_vector(
    matrix: Matrix, start: np.ndarray, steps: int, *, symmetric: bool = False, wanted: float = 0.0
) -> np.ndarray:
    """The best right vector that `steps` Lanczos steps reach from a positive `start`.

    The run ends early if its sine seems to be well below `wanted`. For a symmetric matrix it runs
    on A itself: one heavy edge gives A an eigenvalue near minus the largest, which would be a near
    tie in A'A.
    """
    apply, vector, enough = partial(product if symmetric else gram, matrix), start, 0.0
    for _ in range(_RUNS):
        vector, used, enough = _ritz_vector(
            matrix.team, apply, _unit(vector), steps, wanted / _MARGIN, enough
        )
        if not (steps := steps - used):
            break
    return np.abs(vector)  # This moves no entry away from the positive answer.


def leading_pair(matrix: Matrix, start: np.ndarray, steps: int) -> Pair:
    """The best pair that `steps` Lanczos steps reach from a positive `start`."""
    return pair_of(matrix, leading_vector(matrix, start, steps))


def pair_of(matrix: Matrix, right: np.ndarray) -> Pair:
    """The pair that a nonnegative right vector gives."""
    right = _unit(right)
    left = product(matrix, right)
    image = product(matrix, left, transposed=True)
    value = _dot(left, left)
    # Each entry of either product is a sum of nonnegative terms, so it is off by at most
    # ROW_ROUNDINGS half units of its size. A' keeps that relative error, entry by entry.
    rounding = EPSILON * (ROW_ROUNDINGS * _norm(image) + _ENTRY_ROUNDINGS * value)
    return Pair(_unit(left), right, value, _norm(image - value * right) + rounding)


def symmetric_pair(
    matrix: Matrix, vector: np.ndarray, steps: int, wanted: float = 0.0
) -> tuple[Pair, float]:
    """The pair that a nonnegative vector gives for a symmetric A, and a bound like `sine`."""
    n, vector = len(vector), _unit(vector)
    image = product(matrix, vector)
    value = _dot(vector, image)
    rounding = EPSILON * (ROW_ROUNDINGS * _norm(image) / 2 + _ENTRY_ROUNDINGS * value)
    residual = _norm(image - value * vector) + rounding
    # The eigenvalue is within residual sqrt(n) of the value, and this carries that to its square.
    pair = Pair(vector, vector, value**2, residual * (2 * value + residual * math.sqrt(n)))
    apply = partial(product, matrix)
    return pair, _sine(matrix.team, apply, vector, value, residual, steps, wanted)


def sine(matrix: Matrix, pair: Pair, steps: int, wanted: float = 0.0) -> float:
    """A bound on the sines of the angles between the pair and the truth; 1 if no gap shows.

    The sine is at most the residual over the gap (Davis and Kahan 1970). The run that found the
    pair cannot see an eigenvalue very near its own, so a second one starts from a random vector,
    with the pair projected out. Its largest eigenvalue is at least the second of A'A.
    The run proves half of the gap. It stops sooner if a smaller part gives the `wanted` sine.
    """
    if min(matrix.shape) == 1:  # The other eigenvalues are 0.
        return 2 * pair.residual / pair.value
    apply = partial(gram, matrix)
    return _sine(matrix.team, apply, pair.right, pair.value, pair.residual, steps, wanted)


def _sine(
    team: Team,
    apply: Operator,
    right: np.ndarray,
    value: float,
    residual: float,
    steps: int,
    wanted: float,
) -> float:
    n = len(right)
    # Projecting the start, and scaling it back to length 1, only adds to the shares that matter.
    start = np.random.default_rng(START_SEED).standard_normal(n)
    run = _lanczos(team, apply, _unit(start - _dot(right, start) * right), right)
    alphas, betas = [], []
    for _, alpha, beta in islice(run, steps):
        alphas.append(alpha)
        betas.append(beta)
        if beta and not _is_check_step(len(alphas), steps):
            continue
        gap = (value - _top_ritz(alphas, betas)[0][-1]) / 2
        if gap <= residual:
            break
        if wanted * gap > 2 * residual:
            gap = max(gap / _MARGIN, 2 * residual / wanted)
        # The next Lanczos vector is p(A'A) start and has length 1, and p rises beyond its roots.
        # So the start has at most 1 / p(x) of any eigenvector above x. A random unit vector has
        # less than t / sqrt(n) of a given one with a chance below t.
        if _log_growth(alphas, betas, value - gap) > math.log(math.sqrt(n) / _MISS_CHANCE):
            # A does not widen the angle. The second term is the rounding of that product.
            return float(residual / gap + residual / value)
    return 1.0


def _dot(x: np.ndarray, y: np.ndarray) -> float:
    return float((x * y).sum())


def _norm(x: np.ndarray) -> float:
    return math.sqrt(_dot(x, x))


def _unit(x: np.ndarray) -> np.ndarray:
    return x / (_norm(x) or 1.0)


def _is_check_step(step: int, steps: int) -> bool:
    return step == steps or step % (1 + step // _CHECK_SHARE) == 0


def _lanczos(
    team: Team, apply: Operator, vector: np.ndarray, without: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, float, float]]:
    """Each Lanczos vector, with its diagonal and off-diagonal entry of the tridiagonal matrix.

    The unit vector `without`, to which the start is orthogonal, is projected out of each.
    """
    previous, beta = vector, 0.0
    while True:
        image = apply(vector)
        alpha = add_and_dot(team, image, -beta, previous, vector)
        if without is None:
            beta = math.sqrt(add_and_dot(team, image, -alpha, vector, image))
        else:
            share = add_and_dot(team, image, -alpha, vector, without)
            beta = math.sqrt(add_and_dot(team, image, -share, without, image))
        yield vector, alpha, beta
        if not beta:
            return
        image *= 1 / beta
        previous, vector = vector, image


def _top_ritz(
    alphas: list[float], betas: list[float], count: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenvalues of the tridiagonal matrix, rising, and the last one's vector."""
    from scipy.linalg import eigh_tridiagonal

    if not (last := len(alphas) - 1):
        return np.array(alphas), np.ones(1)
    chosen = last + 1 - count, last
    values, vectors = eigh_tridiagonal(alphas, betas[:-1], select="i", select_range=chosen)
    return values, vectors[:, -1]


def _log_growth(alphas: list[float], betas: list[float], point: float) -> float:
    """log p(point) for the Lanczos polynomial p, at a point beyond its roots."""
    total, coupling = 0.0, 0.0
    for alpha, beta in zip(alphas, betas, strict=True):
        if (pivot := point - alpha - coupling) <= 0:
            return -math.inf
        if not beta:
            return math.inf
        total += math.log(pivot / beta)
        coupling = beta * beta / pivot
    return total


def _ritz_vector(
    team: Team, apply: Operator, start: np.ndarray, steps: int, wanted: float, enough: float
) -> tuple[np.ndarray, int, float]:
    """The leading Ritz vector, the steps that it took, and the residual at which it aimed.

    It aims at `enough` if an earlier run has set that, else at `wanted` times the Ritz values' gap.
    """
    alphas, betas, target = [], [], enough
    kept: list[np.ndarray] = []
    for vector, alpha, beta in islice(_lanczos(team, apply, start), steps):
        alphas.append(alpha)
        betas.append(beta)
        if len(kept) * len(start) < _KEPT_ENTRIES:
            kept.append(vector)
        if beta <= _CONVERGED * alphas[0] or _is_check_step(len(alphas), steps):
            values, weights = _top_ritz(alphas, betas, 2 if wanted else 1)
            target = enough or wanted * (values[-1] - values[0])
            if beta * abs(weights[-1]) <= max(target, _CONVERGED * values[-1]):
                break
    rest = (vector for vector, _, _ in islice(_lanczos(team, apply, start), len(kept), None))
    result = np.zeros(len(start))
    for weight, vector in zip(weights, chain(kept, rest), strict=False):
        add_and_dot(team, result, weight, vector, vector)
    return result, len(alphas), target
