"""The spectrum of the walk, as the eigenvalues of N = D^-1/2 A D^-1/2.

PageRank multiplies the eigenvector of value v by (1 - damping) / (1 - damping v), so one spectrum
serves every damping. Nodes without edges are left out.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pagerank_core._block.relaxation import WIDTH, BlockMatrix

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.parallel import Report, blocks, map_work
from ..graph.graph import Graph
from ..graph.internals import csr_of
from ..linear.block import block_matrix, column_dots, fits_single_precision, new_block
from .lowest_modes import improved_modes

# Up to this many nodes the leading modes are exact. The cut-off is higher than those of
# `lanczos.py`, because subspace iteration leaves crowded modes mixed.
_EXACT_MODES_NODES = 1500
_DENSE_NODES_PER_MODE = 4  # with fewer nodes for each mode, iterating on a subspace saves nothing

_LANCZOS_STEPS = 150  # enough quadrature nodes for the gains of dampings up to about 0.999
_BREAKDOWN = 1e-10  # a Lanczos vector this short is rounding noise: its probe is exhausted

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
_FACTOR_ENTRIES = (
    2**24
)  # of a block of modes; those steps hold about ten, so this is over a gigabyte
_SLAB_ROWS = 2**13  # rows that are copied to double precision at once
_RANK_TOL = 1e-14  # relative eigenvalues of a Gram matrix below this are rounding noise


class Spectrum(NamedTuple):
    """The eigenvalues and their multiplicities, without one copy of the value 1.

    In an estimated spectrum the multiplicities are quadrature weights, and so are fractional.
    """

    values: np.ndarray
    counts: np.ndarray


def gains(values: np.ndarray, damping: float | np.ndarray) -> np.ndarray:
    """The factors by which PageRank multiplies the eigenvectors of these values."""
    return (1 - damping) / (1 - damping * values)


def normalized_adjacency(graph: Graph) -> sp.csr_array:
    """N on all nodes, with empty rows for those without edges."""
    scale = sp.diags_array(1 / np.sqrt(np.where(graph.degrees > 0, graph.degrees, 1)))
    return sp.csr_array(scale @ graph.to_scipy() @ scale)


def _dense(graph: Graph) -> np.ndarray:
    linked = np.flatnonzero(graph.degrees)
    return normalized_adjacency(graph)[linked][:, linked].toarray()


@one_blas_thread
def exact_spectrum(graph: Graph) -> Spectrum:
    values = np.linalg.eigvalsh(_dense(graph))[:-1].clip(-1, 1)
    return Spectrum(values, np.ones(len(values)))


def _row_roots(graph: Graph, matrix: BlockMatrix) -> np.ndarray:
    """The square roots of the degrees by row, 0 for padding and for nodes without edges."""
    roots = np.zeros((len(matrix.mass), 1))
    roots[: graph.n_nodes, 0] = np.sqrt(graph.degrees[matrix.nodes])
    return roots


@one_blas_thread
def sampled_spectrum(graph: Graph, random: np.random.Generator) -> Spectrum:
    """Stochastic Lanczos quadrature (Ubaru, Chen and Saad 2017) with WIDTH probes."""
    from scipy.linalg import eigh_tridiagonal

    matrix = block_matrix(graph, 1.0)
    roots, degrees = _row_roots(graph, matrix), matrix.degrees[:, None]
    current, previous, image = (new_block(matrix, np.float64) for _ in range(3))
    # A vector x is stored as D^-1/2 x, so inner products are weighted by the degrees. The probes
    # are random signs, less their component along the stationary eigenvector.
    current += (2 * random.integers(2, size=current.shape, dtype=np.int8) - 1) * roots / degrees
    current -= (roots > 0) * (roots.T**2 @ current) / csr_of(graph).volume
    masses = column_dots(current, degrees * current)
    lengths, diagonal, off_diagonal = np.sqrt(masses), [], []
    for _ in range(min(_LANCZOS_STEPS, graph.n_nodes)):
        current *= np.divide(1, lengths, out=np.zeros(WIDTH), where=lengths > _BREAKDOWN)
        matrix.multiply(current, image)
        diagonal.append(column_dots(current, image))
        image /= degrees
        image -= np.multiply(previous, lengths, out=previous)
        image -= np.multiply(current, diagonal[-1], out=previous)
        lengths = np.sqrt(column_dots(image, np.multiply(image, degrees, out=previous)))
        off_diagonal.append(lengths)
        previous, current, image = current, image, previous
    rules = map(eigh_tridiagonal, np.transpose(diagonal), np.transpose(off_diagonal)[:, :-1])
    values, counts = zip(*((1 - nodes, vectors[0] ** 2) for nodes, vectors in rules), strict=True)
    return Spectrum(np.ravel(values).clip(-1, 1), np.ravel(counts * masses[:, None]) / WIDTH)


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
    Values crowded near 1 are then parted by a few preconditioned steps, if the block is not huge.
    """
    linked = np.flatnonzero(graph.degrees)
    if len(linked) <= max(_EXACT_MODES_NODES, _DENSE_NODES_PER_MODE * count):
        most = (len(linked) - 1) // _DENSE_NODES_PER_MODE
        checks.dense_size(len(linked), f"k={count}", f"a k of at most {most}, or local_cluster")
        values, vectors = np.linalg.eigh(_dense(graph))
        modes = np.zeros((graph.n_nodes, min(len(linked), max(2 * count, count + WIDTH))))
        modes[linked] = vectors[:, : -modes.shape[1] - 1 : -1] / np.sqrt(
            graph.degrees[linked, None]
        )
        return values[: -modes.shape[1] - 1 : -1].clip(-1, 1), modes
    matrix = block_matrix(graph, 1.0)
    dtype: Any = np.float32 if fits_single_precision(graph) else np.float64
    roots = _row_roots(graph, matrix).astype(dtype)
    parts = blocks(-(-(count + _SPARE_MODES) // WIDTH) * WIDTH, WIDTH)
    modes = random.standard_normal((len(roots), parts[-1].stop), dtype)
    modes *= roots / matrix.degrees[:, None].astype(dtype)
    images, edge, values = np.empty_like(modes), _LEAST_EDGE, np.zeros(modes.shape[1])

    def sharpen(_: None, part: range) -> None:
        at = slice(part.start, part.stop)
        block, image = _filtered(matrix, modes[:, at], edge), new_block(matrix, dtype)
        matrix.multiply(block, image)
        modes[:, at], images[:, at] = block, image

    for _ in range(_FILTER_ROUNDS):
        list(map_work(sharpen, None, parts, threads=threads))
        previous, (values, rotation) = values, _ritz(modes, images, roots)
        modes[:] = np.matmul(modes, rotation.astype(dtype), out=images)
        if report:
            report(1)
        edge = max(float(values[-1]), _LEAST_EDGE)
        if np.abs(values - previous)[:count].max() < _SETTLED * (values[count - 1] - values[-1]):
            break
    images[matrix.nodes] = modes[: graph.n_nodes]
    rough = images[: graph.n_nodes, : count + _SPARE_MODES]
    if 1 - values[count - 1] < _UNRESOLVED and rough.size <= _FACTOR_ENTRIES:
        gaps, modes = improved_modes(graph, rough, count, _FACTOR_TOL, _FACTOR_STEPS)
        return 1 - gaps, modes.astype(dtype, order="C")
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
