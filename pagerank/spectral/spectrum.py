"""The spectrum of the walk, as the eigenvalues of N = D^-1/2 A D^-1/2.

PageRank multiplies the eigenvector of value v by (1 - damping) / (1 - damping v), so one spectrum
serves every damping. Nodes without edges are left out.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pagerank_core._block.relaxation import WIDTH, BlockMatrix

from .._support.blas import one_blas_thread
from ..graph.graph import Graph
from ..graph.internals import csr_of
from ..linear.block import block_matrix, column_dots, new_block

_LANCZOS_STEPS = 150  # enough quadrature nodes for the gains of dampings up to about 0.999
_BREAKDOWN = 1e-10  # a Lanczos vector this short is rounding noise: its probe is exhausted


class Spectrum(NamedTuple):
    """The eigenvalues and their multiplicities, without one copy of the value 1.

    In an estimated spectrum the multiplicities are quadrature weights, and so are fractional.
    """

    values: np.ndarray
    counts: np.ndarray


def gains(values: np.ndarray, damping: float | np.ndarray) -> np.ndarray:
    """The factors by which PageRank multiplies the eigenvectors of these values."""
    return (1 - damping) / (1 - damping * values)


def degree_roots(graph: Graph) -> np.ndarray:
    """The diagonal of D^1/2, with 1 for the nodes without edges."""
    return np.sqrt(np.where(graph.degrees > 0, graph.degrees, 1))


def normalized_adjacency(graph: Graph) -> sp.csr_array:
    """N on all nodes, with empty rows for those without edges."""
    scale = sp.diags_array(1 / degree_roots(graph))
    return sp.csr_array(scale @ graph.to_scipy() @ scale)


def dense_adjacency(graph: Graph) -> np.ndarray:
    """N on the nodes that have edges."""
    linked = np.flatnonzero(graph.degrees)
    return normalized_adjacency(graph)[linked][:, linked].toarray()


@one_blas_thread
def exact_spectrum(graph: Graph) -> Spectrum:
    values = np.linalg.eigvalsh(dense_adjacency(graph))[:-1].clip(-1, 1)
    return Spectrum(values, np.ones(len(values)))


def row_roots(graph: Graph, matrix: BlockMatrix) -> np.ndarray:
    """The square roots of the degrees by row, 0 for padding and for nodes without edges."""
    roots = np.zeros((len(matrix.mass), 1))
    roots[: graph.n_nodes, 0] = np.sqrt(graph.degrees[matrix.nodes])
    return roots


@one_blas_thread
def sampled_spectrum(graph: Graph, random: np.random.Generator) -> Spectrum:
    """Stochastic Lanczos quadrature (Ubaru, Chen and Saad 2017) with WIDTH probes."""
    from scipy.linalg import eigh_tridiagonal

    matrix = block_matrix(graph, 1.0)
    roots, degrees = row_roots(graph, matrix), matrix.degrees[:, None]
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
