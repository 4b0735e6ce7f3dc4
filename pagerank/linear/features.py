"""x = (1 - damping) f + damping N x for a block of signed columns f, each with a proved error.

Let D hold the degrees, with 1 for a sink, and p be the order of the norm in which N does not
expand. With x = D^(1/p) y, each normalization becomes the block solver's system

    (D - damping A) y = (1 - damping) D^(1 - 1/p) f,

and the residual of x is D^(1/p - 1) times that of y. The error of x is at most the norm of its
residual over 1 - damping.

Rounding: each entry of the measured residual is wrong by a few roundings of the same entry of
|f|, |x| and N |x|. `measure_rows` counts 15, and the right-hand side and added loops bring fewer
than as many again. So for |f| = 1 and an error e, they have a norm of at most c (1 + e), where
c is `_ROUNDING`. Then (1 - damping) e <= |r| + c (1 + e), which is solved for e.
"""

import math

import numpy as np

from pagerank_core._block.columns import column_norms, load_columns, store_columns
from pagerank_core._block.row_order import RowOrder

from ..graph.graph import Graph
from ..graph.internals import adjacency_of, cached, csr_of
from . import tuning
from .block import BlockMatrix, new_block
from .many import BlockRefinement, Verdict
from .matrices import row_order
from .precision import BLOCK_ROUNDING, EPSILON, fits_single_precision

NORM_ORDERS = {"symmetric": 2.0, "mean": math.inf, "mass": 1.0}

_ROUNDING = 2 * BLOCK_ROUNDING
_SCALING_ROUNDING = 4 * EPSILON  # from y to x: the degree, its root, and two products


def storage_error(dtype: np.dtype) -> float:
    """The relative error of turning y into a result of this type."""
    return float(np.finfo(dtype).eps) / 2 + _SCALING_ROUNDING


def _out_edges(graph: Graph) -> RowOrder:
    """Rows that list the out-edges, which is how `RowOrder` reads a symmetric graph."""
    return cached(graph, _out_edges, lambda: RowOrder(csr_of(graph), True))


class FeatureSystem:
    """The system for one graph, damping and normalization. Threads may share it."""

    def __init__(self, graph: Graph, damping: float, normalization: str) -> None:
        self._graph, self._order = graph, NORM_ORDERS[normalization]
        follows_out_edges = graph.directed and normalization == "mean"
        rows = _out_edges(graph) if follows_out_edges else row_order(graph)
        self._matrix = BlockMatrix(rows, damping)
        self._dtype = np.float32 if fits_single_precision(graph, damping) else np.float64
        self._y_to_x = self._matrix.degrees ** (1 / self._order)
        self._f_to_b = self._matrix.degrees ** (1 - 1 / self._order)
        # A product that underflows loses at most the least number, and an arc or node has few.
        n_products = 8 * (adjacency_of(graph).n_entries + graph.n_nodes)
        self._underflow = n_products * math.ulp(0) / min(1.0, float(self._f_to_b.min()))

    def solve(self, features: np.ndarray, out: np.ndarray, tol: float) -> float:
        """Write up to WIDTH propagated columns to `out`; return the largest relative bound."""
        matrix, order, n = self._matrix, self._order, self._graph.n_nodes
        teleport, b_to_f = 1 - matrix.damping, 1 / self._f_to_b
        peaks = column_norms(features, None, math.inf)
        if not np.isfinite(peaks).all():
            raise ValueError("features must be finite; fill in missing values first")
        used = np.flatnonzero(peaks)  # A column of zeros stays exactly zero.
        if not len(used):
            out[:] = 0
            return 0.0
        peaks[peaks == 0] = 1
        b = new_block(matrix, np.float64)
        load_columns(features, matrix.nodes, teleport * self._f_to_b, peaks, b)
        sizes = column_norms(b, b_to_f, order)[used] / teleport
        state = BlockRefinement(self._graph, matrix, b, self._dtype)

        # Both norms are sums of n terms, and the residual was rounded when it was stored.
        margin = 1 + float(np.finfo(self._dtype).eps) + 2 * (n + 8) * EPSILON
        rounding = _ROUNDING + self._underflow
        least_number = float(np.finfo(out.dtype).smallest_subnormal)
        stored = storage_error(out.dtype) + n * (least_number / float(peaks[used].min()))
        error = math.inf

        def assess() -> Verdict:
            nonlocal error
            norms = column_norms(state.residual, b_to_f, order)[used] / state.unit
            residual = margin * float((norms / sizes).max())
            solved = (residual + rounding) / max(teleport - rounding, math.ulp(0))
            error = solved + stored * (1 + solved)
            needed = tuning.AIM * max(tol - stored, EPSILON) / solved
            needed = min(max(needed, EPSILON), tuning.BLOCK_PROGRESS)
            only_rounding_is_left = residual <= tuning.NEGLIGIBLE_RESIDUAL * rounding
            return Verdict(residual, needed, error <= tol or only_rounding_is_left)

        # The first round always counts as progress, since it may raise the maximum norm.
        needed = min(max(tuning.AIM * tol, EPSILON), tuning.BLOCK_PROGRESS)
        state.run(Verdict(math.inf, needed), assess, persist=True)
        store_columns(out, matrix.nodes, self._y_to_x, peaks, state.y)
        may_overflow = float(peaks.max()) * 2 * n > float(np.finfo(out.dtype).max)
        if may_overflow and not np.isfinite(out).all():
            raise ValueError(f"the propagated features overflow {out.dtype}; scale them down")
        return math.inf if math.isnan(error) else error
