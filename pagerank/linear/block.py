"""The block solver: (diag(mass) - damping A) y = b for WIDTH right-hand sides at once.

Arrays are in the row order of `BlockMatrix`, and y is a score per unit of degree. A block runs on
one thread, so its result never depends on how many there are.
"""

import math

import numpy as np
from numpy.typing import DTypeLike

from pagerank_core._block.relaxation import WIDTH, BlockMatrix
from pagerank_core._support.buffers import aligned_zeros

from ..graph.graph import Graph
from . import tuning
from .matrices import row_order
from .precision import fits_single_precision

__all__ = [
    "WIDTH",
    "BlockMatrix",
    "block_matrix",
    "column_dots",
    "fits_single_precision",
    "new_block",
    "ratio_or_zero",
    "relax",
]


def block_matrix(graph: Graph, damping: float) -> BlockMatrix:
    return BlockMatrix(row_order(graph), damping)


def new_block(matrix: BlockMatrix, dtype: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line, so that no row straddles two."""
    size = len(matrix.mass) * WIDTH * np.dtype(dtype).itemsize
    block = aligned_zeros(size).view(dtype).reshape(-1, WIDTH)
    block.fill(0)  # A fresh page that is read before it is written faults twice.
    return block


def column_dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Column-wise dot products. Summing in slabs keeps single precision accurate and fast."""
    slabs = np.einsum("sij,sij->sj", a.reshape(WIDTH, -1, WIDTH), b.reshape(WIDTH, -1, WIDTH))
    return slabs.sum(axis=0, dtype=np.float64)


def ratio_or_zero(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


def relax(
    matrix: BlockMatrix, b: np.ndarray, y: np.ndarray, reduction: float, symmetric: bool
) -> bool:
    """Iterate on y, from zero, until each column's step has shrunk by `reduction`.

    The method is successive over-relaxation if `symmetric`, and otherwise Gauss-Seidel with
    extrapolation. A short step proves nothing, so the caller must measure the residual. Return
    False if the iterations ran out on a directed graph, where the main solver is then faster.
    """
    damping = matrix.damping
    young = 2 / (1 + math.sqrt(1 - damping**2))
    omega = young + tuning.ABOVE_YOUNG * (young - 1) * (2 - young) if symmetric else 1.0
    rate = max(math.sqrt(omega - 1) if symmetric else damping, tuning.BEST_SWEEP_RATE)
    goal = reduction * matrix.relax(b, y, omega)
    start, earlier = None, None
    expected = tuning.SPARE_SWEEPS + math.ceil(math.log(reduction) / math.log(rate))
    for iteration in range(expected if symmetric else min(expected, tuning.MAX_DIRECTED_SWEEPS)):
        if not symmetric and iteration % tuning.EXTRAPOLATION_PERIOD == 0:
            if start is not None:
                earlier = _extrapolate(y, y - start, earlier)
            start = y.copy()
        if (matrix.relax(b, y, omega) <= goal).all():
            return True
    return symmetric or expected <= tuning.MAX_DIRECTED_SWEEPS


def _extrapolate(
    y: np.ndarray, step: np.ndarray, earlier: tuple[np.ndarray, np.ndarray] | None
) -> tuple[np.ndarray, np.ndarray]:
    """Anderson mixing of depth 1: move y to the blend of two iterates with the shortest step.

    `earlier` is the previous iterate and its step. This returns that pair for the next call.
    """
    result = y.copy()
    if earlier is not None:
        change = step - earlier[1]
        blend = ratio_or_zero(column_dots(change, step), column_dots(change, change)).astype(
            y.dtype
        )
        y -= blend * (result - earlier[0])
    return result, step
