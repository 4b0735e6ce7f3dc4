"""A graph with its recent changes, and scores that pushes keep current."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from pagerank_core._local.tracker import MAX_WEIGHT, MIN_WEIGHT, Tracker

from ..graph import changes
from ..graph.adjacency import Adjacency, Edges
from ..graph.graph import Graph, from_arrays
from ..graph.internals import adjacency_of, csr_of, labels_of
from ..graph.labels import Labels, label_array, unwrapped
from ..linear import tuning
from ..linear.residual import measure, pagerank_error
from ..results.scores import Scores
from ..results.ties import best_positions


class Snapshot(NamedTuple):
    """A graph with no pending change."""

    graph: Graph
    seeds: np.ndarray | None  # a weight for each node, or None if all have the same
    guess: np.ndarray | None  # scores from before the last changes, at any scale
    scores: Scores | None = None  # if it has been solved


def has_moderate_weights(weights: np.ndarray | None) -> bool:
    """Whether the tracker's proof covers these weights. Others are left to the solver."""
    return weights is None or bool(((weights > MIN_WEIGHT) & (weights < MAX_WEIGHT)).all())


class _LiveLabels(Labels):
    """A graph's labels, and those added since. The tracker says which are there.

    A label is noted before the tracker gets its node, so an interrupt between the two does no harm.
    """

    def __init__(self, base: Labels, tracker: Tracker) -> None:
        self._base, self._tracker, self.side_names = base, tracker, base.side_names
        self._added: list[Hashable] = []
        self._table: dict[Hashable, int] = {}

    @property
    def n(self) -> int:  # type: ignore[override]
        return self._tracker.n_nodes

    @property
    def array(self) -> np.ndarray:
        return self.take(np.arange(self.n))

    def note(self, labels: list[Hashable]) -> None:
        """Give these labels the tracker's next indices."""
        self._added[self.n - self._base.n :] = labels
        self._table.update(zip(labels, range(self.n, self.n + len(labels)), strict=True))

    def find(self, label: Any) -> int:
        if self._tracker.has(index := self._base.find(label)):
            return index
        label = unwrapped(label)
        try:
            index = self._table.get(label, -1)
        except TypeError:
            return -1
        is_there = self._tracker.has(index) and self._added[index - self._base.n] == label
        return index if is_there else -1

    def find_all(self, labels: np.ndarray) -> np.ndarray:
        indices = self._base.find_all(labels)
        unsure = range(len(labels)) if self._tracker.n_removed else np.flatnonzero(indices < 0)
        for at in unsure:
            indices[at] = self.find(labels.item(at))
        return indices

    def take(self, indices: np.ndarray) -> np.ndarray:
        is_old = indices < self._base.n
        labels = np.empty(len(indices), object)
        labels[is_old] = self._base.take(indices[is_old])
        labels[~is_old] = label_array([self._added[at] for at in indices[~is_old] - self._base.n])
        return label_array(labels.tolist())

    def of_present(self, nodes: np.ndarray) -> Labels:
        """Ordinary labels for the nodes that have not been removed."""
        old = nodes[: nodes.searchsorted(self._base.n)]
        labels = self._base if len(old) == self._base.n else self._base.subset(old)
        labels = labels.extended(self.take(nodes[len(old) :]))
        labels.side_names = self.side_names
        return labels


class Tracked:
    """Each change is one atomic call of the kernel, which comes after all checks."""

    def __init__(self, snapshot: Snapshot, damping: float) -> None:
        graph, self._seeds = snapshot.graph, snapshot.seeds
        self._directed, self._damping = graph.directed, damping
        b = np.ones(graph.n_nodes) if self._seeds is None else self._seeds
        x = _scaled(graph, snapshot.guess, float(b.sum()), damping)
        residual, *sums = measure(csr_of(graph), b, x, damping)
        self._tracker = Tracker(csr_of(graph), damping, x, residual, tuple(sums))
        self.labels = _LiveLabels(labels_of(graph), self._tracker)
        self._stored = graph.n_nodes + adjacency_of(graph).n_entries

    def __len__(self) -> int:
        return self._tracker.n_nodes - self._tracker.n_removed

    @property
    def size(self) -> int:
        """The work of one pass."""
        return len(self) + self._tracker.n_entries

    def is_mostly_history(self) -> bool:
        """Whether old rows and removed nodes take more room than the graph as it stands."""
        held = self._stored + self._tracker.n_pooled + self._tracker.n_removed
        return held > tuning.LIVE_MOST_HELD * self.size + tuning.LIVE_SMALL_BATCH

    def add_edges(self, edges: Edges) -> None:
        amounts = changes.checked_amounts(edges, signed=False)
        index, new = changes.indices_with_new(self.labels, edges)
        ends = index[edges.sources], index[edges.targets]
        rows, columns, weights = changes.entries(*ends, amounts, self._directed)
        weights += self._tracker.weights_at(rows, columns)
        self.labels.note(new.tolist())
        self._tracker.change(rows, columns, weights, len(new), float(self._seeds is None))

    def remove_edges(self, edges: Edges) -> None:
        sources, targets = (end.astype(np.int64) for end in changes.known_ends(self.labels, edges))
        changes.check_present(edges, self._tracker.weights_at(sources, targets) != 0)
        zeros = np.zeros(len(sources))
        self._tracker.change(*changes.entries(sources, targets, zeros, self._directed))

    def remove_nodes(self, nodes: np.ndarray) -> None:
        self._tracker.remove(nodes.astype(np.int64), not self._directed)

    def seeds_left(self) -> np.ndarray | None:
        if self._seeds is None:
            return None
        return np.array([u for u in np.flatnonzero(self._seeds).tolist() if self._tracker.has(u)])

    def push(self, tol: float, budget: int) -> bool:
        """Return whether pushes brought the error bound within `tol`, for work within `budget`."""
        relaxation = 1.0
        if not self._directed:  # Over-relaxation is safe there. Young (1950) found the best factor.
            relaxation += tuning.LIVE_RELAXATION * (2 / (1 + math.sqrt(1 - self._damping**2)) - 1)
        goal = tuning.LIVE_AIM * tol * (1 - self._damping)
        trial = max(int(tuning.LIVE_TRIAL * budget), tuning.LIVE_LEAST_BUDGET)
        work = self._tracker.push(goal, relaxation, trial)
        if 1 < self._error() / tol < (budget / max(work, 1)) ** tuning.LIVE_DECAY:
            self._tracker.push(goal, relaxation, budget - work)
        return self._error() <= tol

    def _error(self) -> float:
        now = self._tracker
        sums = now.norm, now.signed_sum, now.rounding, now.total
        return pagerank_error(*sums, self._damping, now.n_nodes)

    def score(self, index: int) -> float:
        """No exact score is negative, so raising one to 0 only reduces its error."""
        return max(self._tracker.value(index), 0.0) / self._tracker.total

    def _scores(self) -> tuple[np.ndarray, np.ndarray]:
        nodes, x = self._tracker.present()
        return nodes, np.divide(np.maximum(x, 0, out=x), self._tracker.total, out=x)

    def scores(self) -> Scores:
        nodes, values = self._scores()
        labels = self.labels.of_present(nodes)
        return Scores(labels, None, values, self._error(), "live", engine="push")

    def top(self, k: int) -> list[tuple[Any, float]]:
        """As `scores().top(k)`, without making a label for every node."""
        nodes, values = self._scores()
        best = best_positions(values, None, k, self._error())
        return list(zip(self.labels.take(nodes[best]).tolist(), values[best].tolist(), strict=True))

    def snapshot(self) -> Snapshot:
        (nodes, x), (indptr, indices, weights) = self._tracker.present(), self._tracker.arrays()
        if weights is not None and (weights == 1).all():
            weights = None
        arrays, seeds = Adjacency(indptr, indices, weights), self._seeds
        if seeds is not None:
            seeds = np.pad(seeds, (0, self.labels.n - len(seeds)))[nodes]
        graph = from_arrays(self.labels.of_present(nodes), arrays, self._directed)
        return Snapshot(graph, seeds, np.maximum(x, 0, out=x))


def _scaled(graph: Graph, guess: np.ndarray | None, b_total: float, damping: float) -> np.ndarray:
    """The multiple of `guess` whose residual sums to 0, if sinks lose their mass."""
    if guess is None or not (total := guess.sum()) > 0:
        return np.zeros(graph.n_nodes)
    lost = (1 - damping) * total + damping * guess.sum(where=graph.degrees == 0)
    return guess / lost * b_total
