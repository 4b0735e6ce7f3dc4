"""Many rough eigenvectors of the largest values of N = D^-1/2 A D^-1/2, for clustering."""

from typing import Any

import numpy as np

from pagerank_core._block.relaxation import WIDTH, BlockMatrix

from .._support import checks
from .._support.advice import Advice
from .._support.blas import one_blas_thread
from .._support.parallel import Report, blocks, map_work
from ..graph.graph import Graph
from ..linear.block import block_matrix, fits_single_precision, new_block
from ..linear.choose import allowed
from .lowest_modes import improved_modes
from .spectrum import dense_adjacency, row_roots
from .tuning import DENSE_LEADING_ROWS

_NODES_PER_MODE = 4  # with fewer nodes for each mode, iterating on a subspace saves nothing
_FILTER_DEGREE = 10  # products with the matrix between two Rayleigh-Ritz steps
_FILTER_ROUNDS = 6  # bounds the cost where the values are too crowded to converge
_SPARE_MODES = 4  # the last modes of a subspace converge slowly, so it holds more than are wanted
# The filter damps [-1, edge]. With a lower edge than this it would grow so much at the value 1
# that the weakest mode would be lost to rounding.
_LEAST_EDGE = 0.5
_SETTLED = 0.02  # values have settled once they move by this share of their lead over the last
# The filters' total degree is 60, so they cannot tell apart values within a few times 1 / 60^2 of
# 1. If all wanted values end there, as on a mesh or a road map, the factor takes over.
_UNRESOLVED = 2e-3
_FACTOR_TOL = 0.25  # of the relative residuals; the modes only place points for k-means
_FACTOR_STEPS = 12
# Davidson's method holds about ten blocks of modes, so a block of this size costs over a gigabyte.
_FACTOR_ENTRIES = 2**24
_SLAB_ROWS = 2**13  # rows that are copied to double precision at once
_RANK_TOL = 1e-14  # relative eigenvalues of a Gram matrix below this are rounding noise


def _filtered(matrix: BlockMatrix, start: np.ndarray, edge: float) -> np.ndarray:
    """A Chebyshev polynomial in the walk, small on [-1, edge], times a block."""
    half, middle = (edge + 1) / 2, (edge - 1) / 2
    current, previous, image = (new_block(matrix, start.dtype) for _ in range(3))
    current += start
    scale = (-2 / half / matrix.degrees[:, None]).astype(start.dtype)
    for degree in range(_FILTER_DEGREE):
        matrix.multiply(current, image)
        image *= scale
        image -= previous
        image += np.multiply(current, 2 * (1 - middle) / half, out=previous)
        if degree == 0:
            image /= 2
        previous, current, image = current, image, previous
    return current


@one_blas_thread
def leading_modes(
    graph: Graph, count: int, random: np.random.Generator, threads: int | None, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """At least `count` of the largest values, falling, and D^-1/2 times their eigenvectors.

    On a large graph these come from a bounded number of rounds of filtered subspace iteration
    (Zhou and Saad 2007): values that stand apart converge, and crowded ones stay mixed.
    A few steps of Davidson's method then separate values crowded near 1, if memory allows.
    """
    n = int(np.count_nonzero(graph.degrees))
    if n <= _NODES_PER_MODE * count or allowed("dense", n <= DENSE_LEADING_ROWS):
        most = (n - 1) // _NODES_PER_MODE
        checks.dense_size(n, Advice(k=count), f"a k of at most {most}, or local_cluster")
        return _by_dense(graph, min(n, max(2 * count, count + WIDTH)))
    values, modes = _by_subspace_iteration(graph, count, random, threads, report)
    rough = modes[:, : count + _SPARE_MODES]
    if allowed("davidson", 1 - values[count - 1] < _UNRESOLVED and rough.size <= _FACTOR_ENTRIES):
        gaps, improved = improved_modes(graph, rough, count, _FACTOR_TOL, _FACTOR_STEPS)
        return 1 - gaps, improved.astype(modes.dtype, order="C")
    return values, modes


def _by_dense(graph: Graph, count: int) -> tuple[np.ndarray, np.ndarray]:
    linked = np.flatnonzero(graph.degrees)
    values, vectors = np.linalg.eigh(dense_adjacency(graph))
    modes = np.zeros((graph.n_nodes, count))
    modes[linked] = vectors[:, ::-1][:, :count] / np.sqrt(graph.degrees[linked, None])
    return values[::-1][:count].clip(-1, 1), modes


def _by_subspace_iteration(
    graph: Graph, count: int, random: np.random.Generator, threads: int | None, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    matrix = block_matrix(graph, 1.0)
    dtype: Any = np.float32 if fits_single_precision(graph) else np.float64
    roots = row_roots(graph, matrix).astype(dtype)
    parts = blocks(-(-(count + _SPARE_MODES) // WIDTH) * WIDTH, WIDTH)
    modes = random.standard_normal((len(roots), parts[-1].stop), dtype)
    modes *= roots / matrix.degrees[:, None].astype(dtype)
    images, edge, values = np.empty_like(modes), _LEAST_EDGE, np.zeros(modes.shape[1])

    def apply_filter(_: None, part: range) -> None:
        at = slice(part.start, part.stop)
        block, image = _filtered(matrix, modes[:, at], edge), new_block(matrix, dtype)
        matrix.multiply(block, image)
        modes[:, at], images[:, at] = block, image

    for _ in range(_FILTER_ROUNDS):
        list(map_work(apply_filter, None, parts, threads=threads))
        previous, (values, rotation) = values, _ritz(modes, images, roots)
        modes[:] = np.matmul(modes, rotation.astype(dtype), out=images)
        if report:
            report(1)
        edge = max(float(values[-1]), _LEAST_EDGE)
        if np.abs(values - previous)[:count].max() < _SETTLED * (values[count - 1] - values[-1]):
            break
    images[matrix.nodes] = modes[: graph.n_nodes]
    return values, images[: graph.n_nodes]


def _ritz(
    modes: np.ndarray, images: np.ndarray, roots: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The Ritz values of N, falling, and the rotation that makes `modes` their vectors."""
    gram, form = np.zeros((2, modes.shape[1], modes.shape[1]))
    for slab in blocks(len(modes), _SLAB_ROWS):
        at = slice(slab.start, slab.stop)
        rows = modes[at].astype(np.float64)
        form += rows.T @ images[at]
        rows *= roots[at]
        gram += rows.T @ rows
    sizes, axes = np.linalg.eigh(gram)
    whiten = axes / np.sqrt(np.maximum(sizes, _RANK_TOL * sizes[-1]))
    laplacian, vectors = np.linalg.eigh(whiten.T @ (form + form.T) @ whiten / 2)
    return (1 - laplacian).clip(-1, 1), whiten @ vectors
