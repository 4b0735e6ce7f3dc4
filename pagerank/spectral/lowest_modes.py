"""The lowest modes of an undirected graph: (D - A) x = value D x, with x = 0 on a boundary.

A component that does not touch the boundary is called floating: its constant vector has the value
0. The other modes are the largest of M x = (1 / value) K x, where K is D - A and M is D with those
constants projected out. Working with reciprocals keeps the relative accuracy of a tiny value.
"""

from itertools import islice

import numpy as np

from pagerank_core._cholesky.dense import eliminate

from .._support.arrays import least_of_each
from .._support.blas import one_blas_thread
from ..graph.derived import components
from ..graph.graph import Graph
from ..linear.cholesky import grounded
from ..linear.choose import allowed
from .davidson import Operator, Ritz, by_rows, ritz_steps, row_dots
from .tuning import DENSE_ROWS, START_SEED, WELL_CONNECTED

# A value's relative error is at most about its relative residual, and nearer the square of that
# unless another value is very close. Large values must also meet an absolute tolerance.
_RELATIVE_TOL = 1e-6
_ABSOLUTE_TOL = 1e-9
# Rounding a vector adds about eps^2 to its value, and so eps / sqrt(value) to its relative
# residual. A run that has come within a small multiple of that gets only a few more steps.
_NOISE = 16 * np.finfo(float).eps
_NOISY_STEPS = 12
# Several modes are sought with K + _SHIFT D, which has the same vectors. Otherwise a value near 0
# would drown the others in the rounding of its reciprocal.
_SHIFT = 2.0**-30


class _Problem:
    """The free nodes, and the floating components among them, heaviest first."""

    def __init__(self, graph: Graph, boundary: np.ndarray | None, count: int) -> None:
        self.graph, self.boundary = graph, graph.degrees == 0
        if boundary is not None:
            self.boundary |= boundary
        self.masses = np.where(self.boundary, 0, graph.degrees)
        parts = components(graph)
        volumes = np.bincount(parts, self.masses)
        volumes[parts[self.boundary]] = 0
        floating = np.argsort(-volumes, kind="stable")[: min(count, np.count_nonzero(volumes))]
        self.constants = (parts == floating[:, None]) / np.sqrt(volumes[floating, None])
        self._weighted = self.constants * self.masses
        self.wanted = count - len(floating)
        self.shift = _SHIFT if self.wanted > 1 else 0.0
        # M and K both ignore constants, so grounding one node of each floating component changes
        # no value, and makes K definite. With the heaviest node, little is lost to cancellation.
        self.grounds = self.boundary.copy()
        if len(floating) and self.wanted == 1:
            self.grounds[least_of_each(parts, -self.masses)[floating]] = True

    def centred(self, block: np.ndarray) -> np.ndarray:
        if not len(self.constants):
            return block
        means = np.dot(block @ self._weighted.T, self.constants)
        return np.subtract(block, means, out=means)

    def mass(self, block: np.ndarray) -> np.ndarray:
        centred = self.centred(block)
        return np.multiply(centred, self.masses, out=None if centred is block else centred)

    def factored(self) -> tuple[Operator, Operator]:
        """The product with K, from differences across the edges, and its rough inverse."""
        any_grounded = self.graph.degrees[self.grounds].any()
        system = grounded(self.graph, 1 - self.shift, self.grounds if any_grounded else None)
        return by_rows(system.multiply), by_rows(system.precondition)

    def modes(self, values: np.ndarray, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All values, and all vectors as columns with x D x = 1, given those of the shifted K."""
        vectors = self.centred(vectors)
        vectors = vectors / np.sqrt(row_dots(vectors, self.masses * vectors))[:, None]
        values = ((values - self.shift) / (1 - self.shift)).clip(0, 2)
        return np.r_[np.zeros(len(self.constants)), values], np.vstack([self.constants, vectors]).T


def _by_elimination(problem: _Problem) -> tuple[np.ndarray, np.ndarray]:
    """Invert K without a subtraction (Grassmann, Taksar and Heyman 1985), and decompose that.

    Every entry of the inverse is right to rounding, and so is its largest eigenvalue.
    """
    free, linked = np.flatnonzero(~problem.grounds), np.flatnonzero(~problem.boundary)
    degrees, rows = problem.masses[free], problem.graph.to_scipy()[free] * (1 - problem.shift)
    # Each row is divided by its degree, so the elimination is that of a walk's probabilities.
    walk = rows[:, free].toarray(order="C") / degrees[:, None]
    exits = rows @ problem.grounds.astype(float) / degrees + problem.shift
    pivots, inverse = eliminate(walk, exits)
    # K^-1 is half' half, and the reciprocals of the values are those of half M half'.
    half = np.zeros((len(free), len(linked)))
    half[:, np.searchsorted(linked, free)] = (
        inverse / np.sqrt(pivots)[:, None] / np.sqrt(degrees)[:, None]
    )
    roots = np.sqrt(problem.masses[linked])
    scaled, constants = half * roots, problem.constants[:, linked] * roots
    scaled -= scaled @ constants.T @ constants
    sizes, axes = np.linalg.eigh(scaled @ scaled.T)
    sizes, axes = sizes[::-1][: problem.wanted], axes[:, ::-1][:, : problem.wanted]
    vectors = np.zeros((problem.wanted, problem.graph.n_nodes))
    vectors[:, linked] = (axes / np.sqrt(sizes)).T @ half
    return 1 / sizes, vectors


def _converged(ritz: Ritz) -> bool:
    tols = np.minimum(_RELATIVE_TOL, _ABSOLUTE_TOL * ritz.values)
    return bool((ritz.residuals <= tols * ritz.values).all())


def _by_davidson(problem: _Problem) -> tuple[np.ndarray, np.ndarray]:
    """Precondition by the diagonal, and by the factor once a value has proved to be small."""
    matrix, masses, free = problem.graph.to_scipy(), problem.masses, ~problem.boundary
    inverses = np.divide(1, masses, out=np.zeros(len(masses)), where=free)
    start = np.random.default_rng(START_SEED).standard_normal((problem.wanted, len(masses)))

    def plain(block: np.ndarray) -> np.ndarray:
        return masses * block - (1 - problem.shift) * free * (matrix @ block.T).T

    start = problem.centred(start * np.sqrt(inverses))
    for ritz in ritz_steps(problem.mass, plain, lambda block: inverses * block, start):
        if ritz.values[0] * WELL_CONNECTED > 1:
            break
        if _converged(ritz):
            return 1 / ritz.values, ritz.vectors
    start = ritz.vectors
    for node in np.flatnonzero(problem.grounds & free):
        start -= start[:, [node]] * (components(problem.graph) == components(problem.graph)[node])
    (multiply, precondition), noisy = problem.factored(), 0
    for ritz in ritz_steps(problem.mass, multiply, precondition, start):
        floors = _NOISE * np.maximum(ritz.values * np.sqrt(np.abs(ritz.values)), ritz.values[0])
        noisy += bool((ritz.residuals <= floors).all())
        if _converged(ritz) or noisy > _NOISY_STEPS or ritz.values[-1] * _NOISE**2 > 1:
            break
    vectors = ritz.vectors
    energies = row_dots(vectors, multiply(vectors))
    return energies / row_dots(problem.centred(vectors), problem.mass(vectors)), vectors


@one_blas_thread
def lowest_modes(
    graph: Graph, count: int, boundary: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` least values, rising, and their vectors as columns with x D x = 1.

    The nodes of the mask `boundary` and those without edges are 0 in every vector. At least `count`
    others must be left. If only one value is nonzero, its accuracy is relative.
    """
    problem = _Problem(graph, boundary, count)
    if not problem.wanted:
        return np.zeros(count), problem.constants.T
    if allowed("dense", int(np.count_nonzero(~problem.boundary)) <= DENSE_ROWS):
        return problem.modes(*_by_elimination(problem))
    return problem.modes(*_by_davidson(problem))


@one_blas_thread
def improved_modes(
    graph: Graph, rough: np.ndarray, count: int, tol: float, steps: int
) -> tuple[np.ndarray, np.ndarray]:
    """As many modes as `rough` has columns, after at most `steps` steps with the factor.

    It stops sooner if the first `count` have relative residuals of at most `tol`.
    """
    problem = _Problem(graph, None, rough.shape[1])
    if problem.wanted < 2:
        return lowest_modes(graph, rough.shape[1])
    known = len(problem.constants)
    start = problem.centred(rough.T[known:].astype(np.float64, order="C"))
    for ritz in islice(ritz_steps(problem.mass, *problem.factored(), start), steps):
        if (ritz.residuals <= tol * ritz.values)[: max(count - known, 0)].all():
            break
    return problem.modes(1 / ritz.values, ritz.vectors)
