"""PageRank that stays current while its graph changes."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.parallel import thread_count
from ..graph import changes, selection
from ..graph.adjacency import Edges
from ..graph.graph import Graph, GraphLike, as_graph, from_arrays
from ..graph.internals import adjacency_of, labels_of, side_names_of
from ..graph.labels import Labels
from ..graph.selection import Nodes, Seeds
from ..linear import choose, tuning
from ..linear.precision import tightest_tol
from ..results.scores import Scores
from .pagerank import pagerank
from .tracked import Snapshot, Tracked, has_moderate_weights

_PICKLE_VERSION = 1


class LivePagerank:
    """PageRank that stays within `tol` while edges and nodes come and go.

    Whenever scores are read, their L1 distance to the exact PageRank of the graph as it then stands
    is at most `tol`, rounding included. A change takes time in proportion to the degrees of the
    changed edges' sources. The next read restores the bound by pushes near the change, or by a
    solve if that is cheaper. Pushes save time only at loose tolerances: from about 1e-8 down, most
    reads after a change cost a solve.

    A batch of changes with an invalid row changes nothing, and Ctrl-C leaves the object consistent.
    Threads may share it; their calls run one at a time. It can be pickled. Memory is proportional
    to the present size of the graph.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to start from. It is not changed.
    seeds : node, collection of nodes, or mapping from node to weight, optional
        Where the walk restarts. By default that is every node, new ones included. A seed that is
        removed and added again is no longer a seed, and the last seed cannot be removed.
    damping : float in [0, 1)
        The probability of following an edge.
    tol : float
        The promised L1 error.
    threads : int, optional
        The most threads for the solves. Pushes take one thread.

    Examples
    --------
    >>> live = pr.LivePagerank(pr.karate_club())
    >>> live.add_edges(["new"] * 20, range(20))
    >>> live.remove_nodes([33])
    >>> [node for node, score in live.top(2)], round(live["new"], 2)
    (['new', 0], 0.11)

    References
    ----------
    Ohsaka, Maehara and Kawarabayashi (2015); Zhang, Lofgren and Goel (2016).
    """

    def __init__(
        self,
        graph: GraphLike,
        seeds: Seeds = None,
        *,
        damping: float = 0.85,
        tol: float = 1e-4,
        threads: int | None = None,
    ) -> None:
        graph = as_graph(graph, follows_direction=True)
        weights = None if seeds is None else selection.seed_vector(labels_of(graph), seeds)
        threads = None if threads is None else thread_count(threads)
        damping, tol = checks.damping(damping), checks.positive("tol", tol)
        self._begin(Snapshot(graph, weights, None), damping, tol, threads)
        self._current()

    def _begin(self, snapshot: Snapshot, damping: float, tol: float, threads: int | None) -> None:
        self._damping, self._tol, self._threads = damping, tol, threads
        self._sides, self._lock = side_names_of(snapshot.graph), threading.RLock()
        # Each step replaces the state in one assignment, or changes it in one call of the kernel.
        self._state: Snapshot | Tracked = snapshot
        self._passes = tuning.LIVE_MOST_PASSES  # the next budget for pushes

    def add_edges(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        weights: ArrayLike | None = None,
    ) -> None:
        """Add edges as `Graph.with_edges` does: weights add up, and new labels become nodes."""
        edges = changes.given_edges(sources, targets, weights, self._sides)

        def added(labels: Labels, graph: Graph) -> tuple[Labels, Any]:
            arrays, directed = adjacency_of(graph), graph.directed
            return changes.added(labels, arrays, edges, directed=directed, signed=False)

        self._change_edges(edges, Tracked.add_edges, added)

    def remove_edges(self, sources: Iterable[Hashable], targets: Iterable[Hashable]) -> None:
        """Remove edges as `Graph.without_edges` does: each must be there, and its ends stay."""
        edges = changes.given_edges(sources, targets, None, self._sides)

        def removed(labels: Labels, graph: Graph) -> tuple[Labels, Any]:
            arrays = changes.removed(labels, adjacency_of(graph), edges, directed=graph.directed)
            return labels, arrays

        self._change_edges(edges, Tracked.remove_edges, removed)

    def _change_edges(
        self,
        edges: Edges,
        in_place: Callable[[Tracked, Edges], None],
        in_a_copy: Callable[[Labels, Graph], tuple[Labels, Any]],
    ) -> None:
        with self._lock:
            is_moderate = has_moderate_weights(edges.weights)
            if is_moderate and (tracked := self._tracked_for(len(edges.sources))) is not None:
                in_place(tracked, edges)
                return
            graph, seeds, guess, _ = self._snapshot()
            changed = from_arrays(*in_a_copy(labels_of(graph), graph), graph.directed)
            new = 0, changed.n_nodes - graph.n_nodes
            seeds, guess = (None if v is None else np.pad(v, new) for v in (seeds, guess))
            self._state = Snapshot(changed, seeds, guess)

    def remove_nodes(self, nodes: Nodes) -> None:
        """Remove nodes and their edges. On a directed graph this reads every edge once."""
        with self._lock:
            going = selection.node_set(self._labels(), nodes, "nodes")
            labels = self._labels().take(going)
            if (tracked := self._tracked_for(len(going))) is not None:
                going = tracked.labels.find_all(labels)
                _check_a_seed_stays(tracked.seeds_left(), going)
                tracked.remove_nodes(going)
                return
            graph, seeds, guess, _ = self._snapshot()
            going = labels_of(graph).find_all(labels)
            _check_a_seed_stays(None if seeds is None else np.flatnonzero(seeds), going)
            seeds, guess = (None if v is None else np.delete(v, going) for v in (seeds, guess))
            self._state = Snapshot(graph.without_nodes(labels), seeds, guess)

    def _tracked_for(self, n_changes: int) -> Tracked | None:
        """The state in which to make so many changes, or None if copying the graph is cheaper."""
        state = self._state
        if isinstance(state, Tracked) and state.is_mostly_history():
            self._state = state = state.snapshot()
        if isinstance(state, Tracked):
            size = state.size
        else:
            size = state.graph.n_nodes + adjacency_of(state.graph).n_entries
        if n_changes > max(tuning.LIVE_SMALL_BATCH, tuning.LIVE_LARGE_BATCH * size):
            return None
        if isinstance(state, Snapshot):
            # After pushes have failed often, a tracker is made only if no read comes in between.
            is_futile = state.scores is not None and self._passes < tuning.LIVE_LEAST_PASSES
            if is_futile or not has_moderate_weights(adjacency_of(state.graph).weights):
                self._passes *= tuning.LIVE_RECOVERY if is_futile else 1
                return None
            self._state = state = Tracked(state, self._damping)
        return state

    def _labels(self) -> Labels:
        state = self._state
        return state.labels if isinstance(state, Tracked) else labels_of(state.graph)

    def _snapshot(self) -> Snapshot:
        return self._state.snapshot() if isinstance(self._state, Tracked) else self._state

    def _current(self) -> Tracked | Scores:
        """Scores within `tol`, by pushes or else by a solve."""
        if isinstance(state := self._state, Tracked):
            budget = int(self._passes * state.size)
            if not choose.allowed("krylov") and choose.allowed("push"):
                budget = tuning.FORCED_PUSH_BUDGET
            if len(state) and state.push(self._tol, budget):
                self._passes = min(self._passes * tuning.LIVE_RECOVERY, tuning.LIVE_MOST_PASSES)
                return state
            self._passes = max(self._passes, tuning.LIVE_LEAST_PASSES) / tuning.LIVE_SETBACK
        graph, seeds, guess, scores = self._snapshot()
        if scores is None:
            # A tighter solve leaves room for the next changes, if pushes are likely to follow.
            slack = tuning.LIVE_SLACK if self._passes >= tuning.LIVE_LEAST_PASSES else 1
            scores = pagerank(
                graph,
                personalization=seeds,
                damping=self._damping,
                tol=min(self._tol, max(slack * self._tol, tightest_tol(self._damping))),
                start=guess if guess is not None and guess.any() else None,
                threads=self._threads,
            )
            self._state = Snapshot(graph, seeds, scores.to_numpy(), scores)
        return scores

    def __getitem__(self, node: Hashable) -> float:
        with self._lock:
            now = self._current()
            return now.score(now.labels.index(node)) if isinstance(now, Tracked) else now[node]

    def __contains__(self, node: object) -> bool:
        with self._lock:
            return self._labels().find(node) >= 0

    def __len__(self) -> int:
        with self._lock:
            state = self._state
            return len(state) if isinstance(state, Tracked) else state.graph.n_nodes

    __iter__ = None  # Python would otherwise ask for live[0], live[1] and so on.

    def top(
        self, k: int = 10, *, among: Nodes = None, exclude: Nodes = None
    ) -> list[tuple[Any, float]]:
        """Return the k best (node, score), as `Scores.top` does. Only those k are sorted."""
        with self._lock:
            now = self._current()
            if isinstance(now, Tracked) and among is None and exclude is None:
                return now.top(checks.count("k", k, least=0))
            return self.scores().top(k, among=among, exclude=exclude)

    def scores(self) -> Scores:
        """Return all scores with their proved `error`. Later changes do not affect them."""
        with self._lock:
            now = self._current()
            return now.scores() if isinstance(now, Tracked) else now

    def graph(self) -> Graph:
        """Return the graph as it stands, for the cost of a copy."""
        with self._lock:
            return self._snapshot().graph

    def __repr__(self) -> str:
        return f"<LivePagerank: {len(self):,} nodes, damping {self._damping}, tol {self._tol:g}>"

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            graph, seeds, guess, _ = self._snapshot()
        stored = {"graph": graph, "seeds": seeds, "guess": guess, "damping": self._damping}
        return _restore, (_PICKLE_VERSION, stored | {"tol": self._tol, "threads": self._threads})


def _restore(version: int, stored: dict[str, Any]) -> LivePagerank:
    """Stored pickles name this function, so it must stay here and read every version."""
    if version != _PICKLE_VERSION:
        raise ValueError(f"this LivePagerank was stored in format {version}; upgrade pagerank")
    live = LivePagerank.__new__(LivePagerank)
    snapshot = Snapshot(stored["graph"], stored["seeds"], stored["guess"])
    live._begin(snapshot, stored["damping"], stored["tol"], stored["threads"])
    return live


def _check_a_seed_stays(seeds: np.ndarray | None, going: np.ndarray) -> None:
    if seeds is not None and np.isin(seeds, going).all():
        raise ValueError("cannot remove every seed: the walk would have nowhere to restart")
