"""PageRank applied to signed features or labels."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError
from .._support.extras import is_instance
from .._support.parallel import blocks, map_work
from ..graph import ambiguous
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import cached, labels_of
from ..graph.labels import label_array
from ..graph.selection import is_mapping, node_vector
from ..graph.unknown import unknown_nodes
from ..linear.block import WIDTH
from ..linear.features import NORM_ORDERS, FeatureSystem, storage_error
from ..linear.precision import tightest_tol
from ..linear.solution import shortfall
from ..results.scores import Scores

# Gives the n x k result, with its relative error bound, the form in which the features came.
Restore = Callable[[np.ndarray, float], Any]


def propagate(
    graph: GraphLike,
    features: Any,
    *,
    damping: float = 0.85,
    normalization: Literal["symmetric", "mean", "mass"] = "symmetric",
    self_loops: bool = False,
    tol: float = 1e-6,
    threads: int | None = None,
    progress: bool = False,
) -> Any:
    """Smooth values of any sign over the graph: (1 - damping) (I - damping N)⁻¹ X.

    This is the propagation of APPNP, label spreading, and the network propagation of gene
    scores. It is linear in X. Sixteen columns share each pass over the edges, and threads take
    different groups of sixteen. A result above 16 GiB is refused.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    features : array or sparse matrix of shape (n,) or (n, k), DataFrame, Series or mapping
        The values X to smooth. The rows of an array are in the order of `graph.nodes`. Those of a
        pandas DataFrame or Series go by label, as do the keys of a mapping to numbers, and omitted
        nodes get 0.
    damping : float in [0, 1)
        The probability of following an edge.
    normalization : "symmetric", "mean" or "mass"
        "symmetric" is N = D^-1/2 A D^-1/2, for undirected graphs only. With "mean", N = D⁻¹ A:
        a node takes the weighted mean of the nodes that it points to. With "mass", N = Aᵀ D⁻¹:
        a node shares its value among the nodes that it points to, as in PageRank.

        A node with no out-edge takes and passes on nothing, so an isolated node ends with
        1 - damping times its value. Sinks thus lose mass; for X >= 0, the result of "mass"
        divided by its sum is personalized PageRank.
    self_loops : bool
        Add I to A first, as graph neural networks do. An isolated node then keeps its value.
        This needs a copy of the edges, which is cached with the graph.
    tol : float
        A proved bound on each column's error, relative to that column of X: in the 2-norm for
        "symmetric", the maximum norm for "mean", and the 1-norm for "mass". It includes all
        rounding. Rounding to float32 costs 6e-8, so a smaller `tol` needs float64 features.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    ndarray, DataFrame, Series or Scores
        An array of the same shape for an array or a sparse matrix. A DataFrame or Series keeps
        its rows in order, followed by the nodes that it omitted. A mapping gives `Scores`, whose
        `error` is in the L1 norm as usual. float32 stays float32; the rest becomes float64.

    Raises
    ------
    ConvergenceError
        If `tol` cannot be proved. Its `result` holds what was reached.

    Examples
    --------
    >>> sides = pr.propagate(pr.karate_club(), {0: 1, 33: -1})
    >>> sides[1] > 0 > sides[32]
    True
    >>> pr.propagate(pr.karate_club(), np.ones((34, 2)), normalization="mean")[0].round(4)
    array([1., 1.])

    References
    ----------
    Zhou, Bousquet, Lal, Weston and Schölkopf (2004); Vanunu and others (2010); Gasteiger,
    Bojchevski and Günnemann (2019).
    """
    damping, tol = checks.damping(damping), checks.positive("tol", tol)
    checks.choice("normalization", normalization, NORM_ORDERS)
    graph = as_graph(graph, follows_direction=True)
    if graph.directed and normalization == "symmetric":
        raise ValueError(
            'normalization="symmetric" needs an undirected graph; pass graph.to_undirected(), '
            'or follow the arcs with normalization="mean" or "mass"'
        )
    table, restore = _read_features(graph, features, NORM_ORDERS[normalization])
    result, error = np.empty(table.shape, table.dtype), 0.0
    if checks.flag("self_loops", self_loops) and graph.n_nodes:
        graph = _with_self_loops(graph)
    if result.size:
        system = FeatureSystem(graph, damping, normalization)

        def solve_part(_: None, part: range) -> float:
            columns = slice(part.start, part.stop)
            return system.solve(table[:, columns], result[:, columns], tol)

        parts = blocks(table.shape[1], WIDTH)
        error = max(
            map_work(solve_part, None, parts, threads=threads, progress=progress, unit="columns")
        )
    if error <= tol:
        return restore(result, error)
    reason = shortfall(error, tol, tightest_tol(damping))
    if result.dtype == np.float32 and error <= 2 * storage_error(result.dtype):
        reason = "rounding to float32 costs 6e-08; pass float64 features or raise tol"
    message = Message(f"the error bound is {error:.3g}, above ", Advice(tol=tol), f": {reason}")
    raise ConvergenceError(message, restore(result, error))


def _with_self_loops(graph: Graph) -> Graph:
    def make() -> Graph:
        import scipy.sparse as sp

        matrix = graph.to_scipy() + sp.identity(graph.n_nodes, format="csr")
        return Graph(matrix, directed=graph.directed)

    return cached(graph, _with_self_loops, make)


def _read_features(graph: Graph, features: Any, order: float) -> tuple[np.ndarray, Restore]:
    """The features as an n x k array of floats in index order, which may be the caller's own."""
    labels, n = labels_of(graph), graph.n_nodes
    if ambiguous.is_series(features) or is_instance(features, "pandas", "DataFrame"):
        return _read_pandas(graph, features)
    is_sparse = hasattr(features, "toarray")
    if is_mapping(features) and not is_sparse:
        vector = node_vector(labels, features, "features")

        def as_scores(result: np.ndarray, error: float) -> Scores:
            # The L1 norm of f bounds its other norms, and Hölder's inequality does the rest.
            l1_error = error * float(np.abs(vector).sum()) * n ** (1 - 1 / order)
            return Scores(labels, None, result[:, 0], l1_error, "propagate", engine="block")

        return vector[:, None], as_scores
    values = features if is_sparse else _floats(features)
    shape = values.shape
    if len(shape) not in (1, 2) or shape[0] != n:
        raise ValueError(
            f"features must have a row for each of the {n} nodes, not the shape {shape}; "
            "to name only some nodes, pass a mapping, Series or DataFrame"
        )
    _check_size(n, shape, values.dtype)
    table = _floats(features.toarray()) if is_sparse else values
    return table if table.ndim == 2 else table[:, None], lambda result, _: result.reshape(shape)


def _read_pandas(graph: Graph, features: Any) -> tuple[np.ndarray, Restore]:
    import pandas as pd

    labels, n = labels_of(graph), graph.n_nodes
    keys = label_array(features.index)
    rows = labels.find_all(keys)
    if (rows < 0).any():
        advice = "; the index must hold the nodes, so use set_index, or to_numpy() for index order"
        raise unknown_nodes(labels, keys[rows < 0], "features", advice)
    counts = np.bincount(rows, minlength=n)
    if counts.max(initial=0) > 1:
        repeated = labels.take(np.flatnonzero(counts > 1)[:1]).tolist()[0]
        raise ValueError(f"features has more than one row for node {repeated!r}")
    values = _floats(features.to_numpy())
    _check_size(n, values.shape, values.dtype)
    values = values if values.ndim == 2 else values[:, None]
    table = np.zeros((n, values.shape[1]), values.dtype)
    table[rows] = values
    rows, index = np.concatenate([rows, np.flatnonzero(counts == 0)]), features.index
    if len(index) < n:
        index = pd.Index(labels.take(rows), name=index.name, tupleize_cols=False)

    def restore(result: np.ndarray, _: float) -> Any:
        if features.ndim == 1:
            return pd.Series(result[rows, 0], index, name=features.name)
        return pd.DataFrame(result[rows], index, features.columns)

    return table, restore


def _floats(values: Any) -> np.ndarray:
    is_single = hasattr(values, "dtype") and np.asarray(values).dtype == np.float32
    return np.require(values if is_single else checks.numbers("features", values), None, ["A", "E"])


def _check_size(n: int, shape: tuple[int, ...], dtype: np.dtype) -> None:
    n_bytes = n * (shape[1] if len(shape) == 2 else 1) * (4 if dtype == np.float32 else 8)
    checks.result_size(n_bytes, "the propagated features", "pass fewer columns at a time")
