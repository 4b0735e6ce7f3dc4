"""Edge records from columns of labels and weights, whatever table or file they came from."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import ArrowArray, from_texts, is_text, pa, pc, to_numpy
from ..._support.errors import FileWarning, WrongTypeError, warn
from ..adjacency import Edges
from ..bipartite import SideNames
from ..labels import as_arrow, given_labels
from .collector import EdgeCollector, joined
from .numbering import label_column


def from_columns(sources: Any, targets: Any, weights: Any, sides: SideNames | None = None) -> Edges:
    """With `sides`, sources and targets are numbered apart and labelled (side, id)."""
    for name, column in (("sources", sources), ("targets", targets)):
        if isinstance(column, str) or not isinstance(column, Iterable):
            raise TypeError(f"{name} must be a sequence of labels, not {column!r}")
        if getattr(column, "ndim", 1) != 1:
            raise ValueError(f"{name} must be one-dimensional")
    (sources, source_doubt), (targets, target_doubt) = label_column(sources), label_column(targets)
    if doubt := source_doubt or target_doubt:
        warn(doubt)
    if len(sources) != len(targets):
        raise ValueError(f"sources has {len(sources)} entries, but targets has {len(targets)}")
    if weights is not None:
        weights = edge_weights("weights", weights)
        if weights.shape != (len(sources),):
            raise ValueError(f"weights must have one entry for each of the {len(sources)} edges")
    collector = EdgeCollector(sides)
    collector.add(sources, targets)
    return collector.finish(weights)


def on_nodes(edges: Edges, nodes: Iterable[Hashable]) -> Edges:
    """The same edges among `nodes`, which fix the order and may add isolated nodes."""
    labels = given_labels(nodes)
    index = labels.indices(edges.labels.array, "nodes")
    return Edges(labels, index.take(edges.sources), index.take(edges.targets), edges.weights)


def zero_weights(edges: Edges) -> int:
    """The rows that a weight of 0 drops. A loop is not counted: it is how a list keeps a node."""
    if edges.weights is None or edges.weights.all():
        return 0
    return int(np.count_nonzero((edges.weights == 0) & (edges.sources != edges.targets)))


def warn_of_zero_weights(edges: Edges) -> None:
    """Call this for a list of edges, and not for a matrix. `read_graph` does so for all files."""
    warn_of_zero_rows(zero_weights(edges), len(edges.sources))


def warn_of_zero_rows(count: int, n_rows: int) -> None:
    if count:
        verbs = "has weight 0 and is no edge" if count == 1 else "have weight 0 and are no edges"
        counted = f"{count:,} of {n_rows:,} rows {verbs}; set "
        warn(Message(counted, Advice(weight=None), " to keep every row"), FileWarning)


def edge_weights(name: str, values: Any, *, missing: float | None = None) -> np.ndarray:
    """Float64 weights, which may be the caller's own array. Numbers spelled as text are read."""
    if (array := as_arrow(values)) is not None:
        if array.null_count and missing is not None:
            array = pc.cast(array, pa.float64(), safe=False).fill_null(missing)
        if array.null_count:
            raise ValueError(f"{name}: row {to_numpy(array.is_null()).argmax()} has no weight")
        try:
            return to_numpy(pc.cast(array, pa.float64(), safe=False))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            values = array.to_pylist()
    try:
        given = np.asarray(values)
    except ValueError:
        given = np.fromiter(values, object)
    if given.dtype.kind not in "biufOUS":
        raise WrongTypeError(f"{name} must hold real numbers")
    try:
        return given.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        odd = next((value for value in given.ravel().tolist() if not _is_real(value)), values)
        raise WrongTypeError(f"{name} must hold real numbers, not {odd!r}") from None


def _is_real(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def stated_directions(kinds: ArrowArray) -> tuple[np.ndarray, np.ndarray]:
    """Which cells of Gephi's Type column say Directed, and which say that or Undirected."""
    if kinds is None or not is_text(kinds):
        return np.zeros(0, bool), np.zeros(0, bool)
    spellings = pc.unique(kinds).to_pylist()

    def say(word: str) -> np.ndarray:
        found = [text for text in spellings if text and text.lower() == word]
        if len(found) in (0, len(spellings)):
            return np.full(len(kinds), bool(found))
        return to_numpy(pc.is_in(kinds, pc.cast(from_texts(found), kinds.type)))

    is_arc = say("directed")
    return is_arc, is_arc | say("undirected")


class Directions:
    """What Gephi's Type column says, gathered a batch at a time."""

    def __init__(self) -> None:
        self._arcs: list[np.ndarray] = []
        self.some_stated, self._all_stated = False, True

    def add(self, kinds: ArrowArray) -> int | None:
        """Return the first row of the batch that says neither Directed nor Undirected, if any."""
        is_arc, stated = stated_directions(kinds)
        self.some_stated |= bool(stated.any())
        self._all_stated &= bool(stated.all())
        if self._all_stated:
            self._arcs.append(is_arc)
        return None if stated.all() else int(stated.argmin())

    def arcs(self) -> np.ndarray | None:
        """Which rows are directed, if every row states its direction."""
        return joined(self._arcs, bool) if self.some_stated and self._all_stated else None


def with_both_arcs(edges: Edges, is_arc: np.ndarray) -> Edges:
    """Where arcs and edges are mixed, each edge becomes two arcs."""
    back = ~is_arc & (edges.sources != edges.targets)
    return replace(
        edges,
        sources=np.concatenate([edges.sources, edges.targets[back]]),
        targets=np.concatenate([edges.targets, edges.sources[back]]),
        weights=None if edges.weights is None else np.append(edges.weights, edges.weights[back]),
    )
