"""The block solver: (diag(mass) - damping A) y = b for WIDTH right-hand sides at once.

Arrays are in the row order of `BlockMatrix`, and y is a score per unit of degree. A block runs on
one thread, so its result never depends on how many there are.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pagerank_core.block import WIDTH, BlockMatrix

from .._errors import ConvergenceError
from ..graph.derived import block_layout
from ..graph.graph import Graph

_PERIOD = 4  # sweeps between two extrapolations on a directed graph


def block_matrix(graph: Graph, damping: float) -> BlockMatrix:
    return BlockMatrix(block_layout(graph), damping)


def new_block(matrix: BlockMatrix, dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no row straddles two."""
    size = len(matrix.mass) * WIDTH * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(-1, WIDTH)


def fits_single_precision(graph: Graph) -> bool:
    weights = graph._arrays.weights
    return weights is None or bool(max(1e-6, 1e-6 * weights.max()) < weights.min() < 1e6)


def column_dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Column-wise dot products. Summing in slabs keeps single precision accurate and fast."""
    slabs = np.einsum("sij,sij->sj", a.reshape(WIDTH, -1, WIDTH), b.reshape(WIDTH, -1, WIDTH))
    return slabs.sum(axis=0, dtype=np.float64)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


def relax(matrix: BlockMatrix, b: np.ndarray, reduction: float, symmetric: bool) -> np.ndarray:
    """Approximate y, sweeping until each step has shrunk by `reduction`. This proves nothing."""
    damping = matrix.damping
    # A little above Young's factor, which is best only for bipartite graphs.
    young = 2 / (1 + math.sqrt(1 - damping**2))
    omega = young + 0.15 * (young - 1) * (2 - young) if symmetric else 1.0
    rate = max(math.sqrt(omega - 1) if symmetric else damping, 0.1)
    y = new_block(matrix, b.dtype)
    goal = reduction * matrix.relax(b, y, omega)
    start, earlier = None, None
    for sweep in range(10 + math.ceil(math.log(reduction) / math.log(rate))):
        if not symmetric and sweep % _PERIOD == 0:
            if start is not None:
                earlier = _extrapolate(y, y - start, earlier)
            start = y.copy()
        if (matrix.relax(b, y, omega) <= goal).all():
            break
    return y


def _extrapolate(
    y: np.ndarray, step: np.ndarray, earlier: tuple[np.ndarray, np.ndarray] | None
) -> tuple[np.ndarray, np.ndarray]:
    """Anderson mixing of depth 1, in place. Returns what the next call needs."""
    result = y.copy()
    if earlier is not None:
        change = step - earlier[1]
        blend = _ratio(column_dots(change, step), column_dots(change, change)).astype(y.dtype)
        y -= blend * (result - earlier[0])
    return result, step


def solve_energy(
    matrix: BlockMatrix,
    b: np.ndarray,
    energy: float,
    bound: Callable[[np.ndarray], float] | None = None,
) -> np.ndarray:
    """Solve a symmetric system until the mean squared error in its own norm is below energy².

    `bound` gives an upper bound on that error from the residual. Below damping 1 there is a
    default, since no eigenvalue of the matrix, scaled by its diagonal, is below 1 - damping.
    """
    inverse, leak = (1 / matrix.mass[:, None]).astype(b.dtype), 1 - matrix.damping

    def size_of(block: np.ndarray) -> float:
        return float(column_dots(block, block * inverse).mean())

    def is_done(residual: np.ndarray) -> bool:
        return (bound(residual) if bound else size_of(residual) / leak) <= energy**2

    size, y = size_of(b), None
    if leak > 0.02 and size > 0:
        y = relax(matrix, b, min(0.1, 0.5 * energy * math.sqrt(leak / size)), True)
    precisions: list[Any] = [b.dtype, np.float64, np.float64, np.float64]
    for dtype in precisions:
        guess, y = y, new_block(matrix, dtype)
        residual = new_block(matrix, dtype)
        if guess is not None:
            y += guess
            matrix.multiply(y, residual)
        if is_done(np.subtract(b, residual, out=residual)):
            return y
        _conjugate_gradients(matrix, y, residual, is_done, (30 * np.finfo(dtype).eps) ** 2 * size)
    raise ConvergenceError("the linear systems are too ill-conditioned for double precision")


def _conjugate_gradients(
    matrix: BlockMatrix,
    y: np.ndarray,
    residual: np.ndarray,
    is_done: Callable[[np.ndarray], bool],
    floor: float,
) -> None:
    """Improve y in place, until it is done or its squared residual is down to rounding, `floor`."""
    inverse = (1 / matrix.mass[:, None]).astype(y.dtype)
    direction, image = new_block(matrix, y.dtype), new_block(matrix, y.dtype)
    size = column_dots(residual, np.multiply(residual, inverse, out=direction))
    checked = size.mean()
    for _ in range(200 + 20 * len(y)):
        if not floor < size.mean() < 1e12 * checked:
            return
        if size.mean() < checked / 8:
            checked = size.mean()
            if is_done(residual):
                return
        matrix.multiply(direction, image)
        step = _ratio(size, column_dots(direction, image)).astype(y.dtype)
        if not step.any():
            return
        residual -= np.multiply(image, step, out=image)
        y += np.multiply(direction, step, out=image)
        previous, size = size, column_dots(residual, np.multiply(residual, inverse, out=image))
        direction *= _ratio(size, previous).astype(y.dtype)
        direction += image
