"""From matrices and edge lists to canonical CSR arrays: sorted rows, no repeats, no zeros."""

from __future__ import annotations

import mmap
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, TypeAlias, get_args

import numpy as np

from pagerank_core import csr as kernels
from pagerank_core._building import pairs
from pagerank_core._building.rows import sorted_rows

from .._support import checks
from .._support.advice import Advice, Message, Phrase
from .._support.lazy import is_sparse, sp
from .._support.parallel import thread_count
from .labels import Labels

Repeats: TypeAlias = Literal["sum", "first", "max", "error"]
REPEATS = get_args(Repeats)

CsrArrays: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray | None]

_MIRROR_PROBES = 5
# Up to this share of repeats among the entries, they cost less time and memory than weights do.
_FEW_REPEATS = 0.25
# A shorter list of edges is sorted on one thread.
_LONG_LIST = 200_000
# Two routes to the same number, such as a cosine from either side, differ by a few roundings.
_ROUNDING_UNITS = 16


class Adjacency:
    """Canonical CSR arrays. `weights` is None when all are 1."""

    def __init__(self, indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray | None) -> None:
        self.indptr, self.indices, self.weights = indptr, indices, weights
        self.n_entries, self.weighted = len(indices), weights is not None

    def stored(self) -> CsrArrays:
        """The same matrix as it is held, in sorted rows that may repeat an entry."""
        return self.indptr, self.indices, self.weights

    def is_symmetric(self) -> bool:
        return kernels.is_symmetric(*self.stored())

    def rows(self) -> np.ndarray:
        """The row of each stored entry."""
        return _rows(self.indptr)

    def values(self) -> np.ndarray:
        return np.ones(len(self.indices)) if self.weights is None else self.weights

    def matrix(self) -> sp.csr_array:
        n = len(self.indptr) - 1
        return sp.csr_array((self.values(), self.indices, self.indptr), shape=(n, n))


class _WithRepeats(Adjacency):
    """A matrix whose weights only count a few repeats, held as rows that list each repeat.

    The global solver takes those rows as they are. The canonical arrays are made on first use.
    """

    def __init__(self, indptr: np.ndarray, indices: np.ndarray, n_repeats: int) -> None:
        self._indptr, self._indices = indptr, indices
        self.n_entries, self.weighted = len(indices) - n_repeats, True

    def stored(self) -> CsrArrays:
        return self._indptr, self._indices, None

    def __getattr__(self, name: str) -> Any:
        if name not in ("indptr", "indices", "weights"):
            raise AttributeError(name)
        merged = _count_as_weights(self._indptr.copy(), self._indices.copy(), self.n_entries)
        self.indptr, self.indices, self.weights = read_only(merged.stored())
        return getattr(merged, name)


def read_only(arrays: CsrArrays) -> CsrArrays:
    for array in arrays:
        if array is not None:
            array.flags.writeable = False
    return arrays


def with_repeats_for_weights(csr: kernels.Csr) -> kernels.Csr:
    """The same matrix with repeated entries and no weights, if that takes few repeats.

    So a graph is solved in the same way, to the last bit, however it was built or stored.
    """
    weights = csr.weights
    if weights is None or csr.volume % 1 or csr.volume > kernels.MAX_INDEX:
        return csr
    if not 0 <= csr.volume - len(weights) <= _FEW_REPEATS * csr.volume:
        return csr
    counts = weights.astype(np.int32)
    if (counts != weights).any():
        return csr
    indptr = np.append(0, csr.degrees.astype(np.int32).cumsum())
    return kernels.Csr(indptr, np.repeat(csr.indices, counts))


@dataclass(frozen=True)
class Edges:
    """Edge records by node index, as given: repeats and both directions may occur."""

    labels: Labels
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None = None


def _reject_weight(labels: Labels, source: int, target: int, weight: float) -> NoReturn:
    u, v = labels.take(np.array([source, target])).tolist()
    cause: str | Phrase = "weights must be finite"
    if np.isfinite(weight):
        cause = Phrase(
            "drop the negative weights, as matrix * (matrix > 0) does, or set signed=True and rank "
            "with signed_pagerank (a Laplacian is not an adjacency matrix)",
            "negative weights are for `pagerank trust`; "
            "to take every edge as a plain link, give --unweighted",
        )
    raise ValueError(Message(f"the edge ({u!r}, {v!r}) has weight {weight:g}: ", cause))


def _first_bad(weights: np.ndarray, signed: bool) -> int | None:
    if not len(weights):
        return None
    low, high = weights.min(), weights.max()
    if np.isfinite(low) and np.isfinite(high) and (signed or low >= 0):
        return None
    return int(np.argmax(~np.isfinite(weights) | ((weights < 0) & (not signed))))


def _is_frozen(array: Any) -> bool:
    """Whether nobody holds a writable view of the array's memory."""
    while isinstance(array, np.ndarray):
        if array.flags.writeable:
            return False
        array = array.base
    if isinstance(array, mmap.mmap | memoryview):
        return memoryview(array).readonly
    return array is None or isinstance(array, bytes)


def _keep(array: np.ndarray, given: np.ndarray, copy: bool) -> np.ndarray:
    if copy and np.may_share_memory(array, given) and not _is_frozen(given):
        return array.copy()
    return array.view()


def real_matrix(data: Any) -> Any:
    """`data` as a sparse matrix that SciPy's unchecked routines can safely convert."""
    matrix: Any = data if is_sparse(data) else checks.numbers("graph", data)
    if len(matrix.shape) != 2:
        _reject_shape(matrix.shape)
    if max(matrix.shape) > kernels.MAX_INDEX:
        raise ValueError(f"a graph holds at most {kernels.MAX_INDEX:,} nodes")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"graph must hold real numbers, not {matrix.dtype}")
    if not is_sparse(matrix):
        return sp.csr_array(matrix)
    if matrix.format in ("csr", "csc") and matrix.shape[0] != matrix.shape[1]:
        matrix.copy().check_format(full_check=True)
    elif matrix.format == "csc":
        _compressed(matrix)
    elif matrix.format == "bsr":
        matrix.copy().check_format(full_check=True)
    return matrix


def square_matrix(data: Any) -> Any:
    matrix = real_matrix(data)
    if matrix.shape[0] != matrix.shape[1]:
        _reject_shape(matrix.shape)
    return matrix


def _reject_shape(shape: tuple[int, ...]) -> NoReturn:
    raise ValueError(
        Message(
            f"graph must be a square matrix, not of shape {shape}; for a list of edges use "
            f"{'Graph.from_edge_index or ' * (shape[:1] == (2,))}Graph.from_edges, and for "
            "rows and columns that are different things set ",
            Advice(bipartite=True),
        )
    )


def matrix_entries(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and value of each stored entry of a `real_matrix`."""
    entries = matrix.tocoo()
    if not len(entries.row) == len(entries.col) == len(entries.data):
        raise ValueError("graph: row, col and data differ in length")
    ends = [kernels.as_indices(end, "graph's indices") for end in (entries.row, entries.col)]
    for end, size in zip(ends, matrix.shape, strict=True):
        kernels.check_nodes(end, size, "graph's indices")
    return ends[0], ends[1], entries.data.astype(np.float64, copy=False)


def repeats_of(matrix: Any, repeats: str) -> str:
    """True and true add up to true, as in SciPy."""
    return "max" if matrix.dtype == bool and repeats == "sum" else repeats


def _compressed(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if len(matrix.indptr) != matrix.shape[0] + 1 or len(matrix.data) != len(matrix.indices):
        raise ValueError("graph: the lengths of indptr, indices and data do not fit its shape")
    used = matrix.indptr[-1]
    return *kernels.check_structure(matrix.indptr, matrix.indices[:used]), matrix.data[:used]


def from_matrix(
    matrix: Any, labels: Labels, *, signed: bool, copy: bool, repeats: str = "sum"
) -> Adjacency:
    """Canonical arrays for a `square_matrix`, which is left untouched."""
    repeats = repeats_of(matrix, repeats)
    if matrix.format == "csc":
        matrix, copy = matrix.tocsr(), False
    elif matrix.format != "csr":
        edges = Edges(labels, *matrix_entries(matrix))
        return from_edges(edges, directed=True, signed=signed, repeats=repeats)
    indptr, indices, data = _compressed(matrix)
    weights = None
    if len(data) and not (data[0] == 1 and (data == 1).all()):
        weights = np.require(data, np.float64, ["C", "A", "E"])
        if (bad := _first_bad(weights, signed)) is not None:
            row = int(indptr.searchsorted(bad, side="right")) - 1
            _reject_weight(labels, row, indices[bad], weights[bad])
    if kernels.is_canonical(indptr, indices) and (weights is None or weights.all()):
        return Adjacency(
            _keep(indptr, matrix.indptr, copy),
            _keep(indices, matrix.indices, copy),
            None if weights is None else _keep(weights, matrix.data, copy),
        )
    untidy = Adjacency(indptr, indices, weights)
    if repeats != "sum":
        return _merged(Edges(labels, untidy.rows(), indices, weights), repeats)
    return tidy(untidy.matrix().copy())


def tidy(matrix: sp.csr_array) -> Adjacency:
    """Canonical arrays from a CSR matrix of our own, which is changed and taken over."""
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    indptr, indices = kernels.check_structure(matrix.indptr, matrix.indices)
    weights = None if (matrix.data == 1).all() else matrix.data.astype(np.float64, copy=False)
    return Adjacency(indptr, indices, weights)


def _sorted_rows(
    edges: Edges, *, upper: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, int]:
    """The arcs as new CSR arrays with their repeats still apart, and the number of those."""
    sources, targets = _ends(edges)
    weights = edges.weights
    if weights is not None:
        weights = np.require(weights, np.float64, ["C", "A", "E"])
    threads = 1 if len(sources) < _LONG_LIST else thread_count(None)
    return sorted_rows(
        sources, targets, _unless_all_one(weights), edges.labels.n, upper=upper, threads=threads
    )


def arc_order(n: int, sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indptr of the arcs, and their stable order by source and then target.

    Ctrl-C stops this sort, unlike those of NumPy and SciPy.
    """
    numbers = np.arange(len(sources), dtype=np.float64)
    indptr, _, order, _ = _sorted_rows(Edges(Labels(n), sources, targets, numbers))
    return indptr, (numbers if order is None else order).astype(np.intp)


def by_targets(csr: kernels.Csr, values: np.ndarray | None) -> CsrArrays:
    """The transpose with a value for each arc, and with repeats kept apart. Ctrl-C stops it."""
    reverse = Edges(Labels(csr.n_nodes), csr.indices, _rows(csr.indptr), values)
    indptr, indices, moved, _ = _sorted_rows(reverse)
    return indptr, indices, values if moved is None else moved


def _ends(edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    sources = kernels.as_indices(edges.sources, "sources")
    return sources, kernels.as_indices(edges.targets, "targets")


def _unless_all_one(weights: np.ndarray | None) -> np.ndarray | None:
    if weights is None or not len(weights) or weights[0] == 1 == weights.min() == weights.max():
        return None
    return weights


def _merged(edges: Edges, repeats: str, *, upper: bool = False) -> Adjacency:
    """The arcs with repeats merged. With `upper`, each runs from its lower end to its higher."""
    indptr, indices, weights, n_repeats = _sorted_rows(edges, upper=upper)
    if n_repeats and repeats == "error":
        _reject_repeat(edges, upper)
    if weights is None and repeats == "sum":
        return _counted(indptr, indices, n_repeats)
    if n_repeats or (weights is not None and not weights.all()):
        kept = pairs.merge_repeats(indptr, indices, weights, repeats if n_repeats else "first")
        # Nothing else refers to these arrays, so they can give back their ends without a copy.
        indices.resize(kept, refcheck=False)
        if weights is not None:
            weights.resize(kept, refcheck=False)
    return Adjacency(indptr, indices, _unless_all_one(weights))


def _counted(indptr: np.ndarray, indices: np.ndarray, n_repeats: int) -> Adjacency:
    """The matrix that counts the entries of sorted rows, which are taken over."""
    if not n_repeats:
        return Adjacency(indptr, indices, None)
    if n_repeats <= _FEW_REPEATS * len(indices):
        return _WithRepeats(indptr, indices, n_repeats)
    return _count_as_weights(indptr, indices, len(indices) - n_repeats)


def _count_as_weights(indptr: np.ndarray, indices: np.ndarray, n_distinct: int) -> Adjacency:
    """Merge the repeats of sorted rows in place. Nothing else may refer to `indices`."""
    counts = np.empty(n_distinct)
    pairs.merge_repeats(indptr, indices, None, "sum", counts)
    indices.resize(n_distinct, refcheck=False)
    return Adjacency(indptr, indices, counts)


def _reject_repeat(edges: Edges, upper: bool) -> NoReturn:
    """Name the first record that repeats an earlier one."""
    sources, targets = edges.sources, edges.targets
    if upper:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    keys = sources.astype(np.int64) * edges.labels.n + targets
    order = keys.argsort(kind="stable")
    first = order[1:][np.diff(keys[order]) == 0].min()
    u, v = edges.labels.take(np.array([sources[first], targets[first]])).tolist()
    raise ValueError(Message(f"the edge ({u!r}, {v!r}) is repeated, and ", Advice(repeats="error")))


def _may_be_mirrored(edges: Edges) -> bool:
    """Look for the reverse of a few edges, which rules out most lists that lack some reverse."""
    sources, targets = _ends(edges)
    for at in np.linspace(0, len(sources) - 1, _MIRROR_PROBES if len(sources) else 0, dtype=int):
        counts = edges.weights is None or edges.weights[at] != 0
        if counts and not pairs.lists_arc(sources, targets, targets[at], sources[at]):
            return False
    return True


def count_opposed(edges: Edges) -> int:
    """The number of pairs of nodes with an arc each way, whatever their weights."""
    indptr, indices, _, _ = _sorted_rows(Edges(edges.labels, edges.sources, edges.targets))
    return pairs.count_opposed(indptr, indices)


def _check_edges(edges: Edges, signed: bool) -> None:
    if len(edges.sources) > kernels.MAX_INDEX:
        raise ValueError(f"a graph holds at most {kernels.MAX_INDEX:,} stored edges")
    if edges.weights is not None and (bad := _first_bad(edges.weights, signed)) is not None:
        _reject_weight(edges.labels, edges.sources[bad], edges.targets[bad], edges.weights[bad])


def from_edges(edges: Edges, *, directed: bool, signed: bool, repeats: str = "sum") -> Adjacency:
    if not directed:
        return undirected(edges, signed=signed, repeats=repeats)[0]
    _check_edges(edges, signed)
    return _merged(edges, repeats)


def undirected(edges: Edges, *, signed: bool, repeats: str) -> tuple[Adjacency, bool]:
    """The symmetric arrays, and whether the list gave each edge in both directions."""
    _check_edges(edges, signed)
    if _may_be_mirrored(edges) and (arrays := symmetric(_merged(edges, repeats))) is not None:
        return arrays, True
    return _mirror(_merged(edges, repeats, upper=True)), False


def transposed(arrays: Adjacency) -> Adjacency:
    return _merged(_reversed_arcs(arrays), "sum")


def without_directions(arrays: Adjacency, combine: str) -> Adjacency:
    """The symmetric arrays in which opposed arcs become their "mean", "sum" or "max"."""
    if combine != "sum" and arrays.weighted:
        # Repeats must add up before the two directions are combined.
        arrays = Adjacency(arrays.indptr, arrays.indices, arrays.weights)
    return _mirror(_merged(_reversed_arcs(arrays), combine, upper=True))


def _reversed_arcs(arrays: Adjacency) -> Edges:
    indptr, indices, weights = arrays.stored()
    return Edges(Labels(len(indptr) - 1), indices, _rows(indptr), weights)


def _rows(indptr: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def symmetric(arrays: Adjacency) -> Adjacency | None:
    """The arrays if they are symmetric, made exactly so if rounding alone is in the way."""
    if arrays.is_symmetric():
        return arrays
    weights = arrays.stored()[2]
    if weights is None or not kernels.is_symmetric(arrays.indptr, arrays.indices, None):
        return None
    if not (weights % 1).any():  # whole numbers carry no rounding
        return None
    with np.errstate(over="ignore"):
        single = (weights.astype(np.float32) == weights).all()
    rounding = _ROUNDING_UNITS * float(np.finfo(np.float32 if single else np.float64).eps)
    halves, reverse = weights / 2, transposed(arrays).values() / 2
    if (np.abs(halves - reverse) > rounding * np.abs(halves)).any():
        return None
    return Adjacency(arrays.indptr, arrays.indices, halves + reverse)


def _mirror(upper: Adjacency) -> Adjacency:
    """The symmetric matrix that has this upper triangle."""
    if 2 * upper.n_entries > kernels.MAX_INDEX:
        raise ValueError(f"a graph holds at most {kernels.MAX_INDEX:,} stored edges")
    if isinstance(upper, _WithRepeats) and 2 * len(upper.stored()[1]) <= kernels.MAX_INDEX:
        indptr, indices, _ = kernels.mirror(*upper.stored())
        return _counted(indptr, indices, pairs.count_repeats(indptr, indices))
    return Adjacency(*kernels.mirror(upper.indptr, upper.indices, upper.weights))
