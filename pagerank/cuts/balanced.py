"""Balanced cuts: PageRank sweeps over merged pieces, improved on the way back to single nodes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np

from pagerank_core import Csr, Sweep
from pagerank_core._partition.coarsening import contract, find_pieces
from pagerank_core._partition.node_moves import NodeMover

from .._support import checks
from .._support.advice import Advice, Message
from .._support.checks import Rng
from .._support.parallel import blocks, map_work
from ..edges.sparsify import backbone, sparsify
from ..graph.derived import components
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, loop_count
from ..graph.selection import dense_vector
from ..linear.colored import solve_on_csr
from ..linear.solution import Solution
from ..results.cut import Cut
from .sweep import measured_cut

Method: TypeAlias = Literal["auto", "sparsify"]

_FEW_PIECES = 200  # merging stops here, where a PageRank sweep costs next to nothing
_LEAST_SHRINKAGE = 0.9  # and where a level keeps more than this share of its nodes
_PIECE_GROWTH = 30  # a piece holds at most this many times a node's mean volume
_MERGE_ROUNDS = 2
_STARTS = 3  # seeds that are tried on the smallest graph
_RESWEEPS = 4  # sweeps from each, the later ones seeded with the set found
_ROUGH_TOL, _ROUGH_ITERATIONS = 1e-3, 100  # a sweep needs only the order of the scores
_BASE_PATIENCE, _NODES_PER_PATIENCE = 50, 200  # moves without gain before a pass ends
_NOBODY = np.empty(0, np.int32)


class _Level:
    """One graph of the hierarchy, and the volumes that a side may have."""

    def __init__(self, csr: Csr, balance: float) -> None:
        self.csr, self.sweep, self.mover = csr, Sweep(csr), NodeMover(csr)
        self.low = balance * csr.volume * (1 - 1e-12)
        self.high = csr.volume - self.low

    def improve(self, members: np.ndarray) -> np.ndarray:
        patience = _BASE_PATIENCE + self.csr.n_nodes // _NODES_PER_PATIENCE
        members = members.astype(np.int32, copy=False)
        return self.mover.refine(members, _NOBODY, self.low, self.high, -1, patience)

    def cost(self, members: np.ndarray) -> tuple[float, float]:
        """How far the set is from balance, then its conductance."""
        volume, cut, rest = self.sweep.measure(members)
        smaller = min(volume, rest)
        return max(self.low - smaller, 0), cut / smaller if smaller > 0 else math.inf

    def best_prefix(self, values: np.ndarray) -> np.ndarray:
        self.sweep.sweep(np.arange(self.csr.n_nodes, dtype=np.int32), values)
        order, (volumes, _, ratios) = self.sweep.profile()
        excess = np.maximum(self.low - volumes, volumes - self.high)
        return order[: np.where(excess > 0, 2 + excess / self.high, ratios).argmin() + 1]


def _swept_cut(level: _Level, solve: Callable[[np.ndarray], Solution], seed: int) -> np.ndarray:
    """Sweep the PageRank of a seed, then that of the set found, for as long as that helps."""
    members, best = np.array([seed]), None
    for _ in range(_RESWEEPS):
        degrees = level.csr.degrees[members]
        b = dense_vector(level.csr.n_nodes, members, degrees / degrees.sum())
        values = solve(b).x
        members = level.improve(level.best_prefix(values))
        if best is not None and level.cost(members) >= level.cost(best):
            break
        best = members
    return members if best is None else best


def _multilevel(csr: Csr, balance: float, damping: float, starts: int, key: int) -> np.ndarray:
    random = np.random.default_rng(key)
    graphs, maps = [csr], []
    room = min(0.5 - balance + 0.01, 0.1) * csr.volume / 2
    while graphs[-1].n_nodes > _FEW_PIECES:
        limit = min(room, _PIECE_GROWTH * csr.volume / graphs[-1].n_nodes)
        pieces = find_pieces(graphs[-1], limit, _MERGE_ROUNDS, checks.stream_key(random))
        if pieces.max() > _LEAST_SHRINKAGE * len(pieces):
            break
        graphs.append(contract(graphs[-1], pieces))
        maps.append(pieces)
    level = _Level(graphs.pop(), balance)
    solve = solve_on_csr(level.csr, damping, tol=_ROUGH_TOL, max_iter=_ROUGH_ITERATIONS)
    seeds = random.choice(level.csr.n_nodes, starts, p=level.csr.degrees / level.csr.degrees.sum())
    members = min((_swept_cut(level, solve, seed) for seed in seeds), key=level.cost)
    while maps:
        inside = dense_vector(level.csr.n_nodes, members, 1)[maps.pop()]
        level = _Level(graphs.pop(), balance)
        members = level.improve(np.flatnonzero(inside))
    return members


def _packed(groups: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """One side of a greedy split of whole groups, largest first, into two equal volumes."""
    volumes = np.bincount(groups, degrees)
    order = np.argsort(-volumes, kind="stable")
    room, taken = volumes.sum() / 2, np.zeros(len(volumes), bool)
    while len(order := order[volumes[order] <= room]):
        fitting = max(1, int(volumes[order].cumsum().searchsorted(room, side="right")))
        taken[order[:fitting]] = True
        room, order = room - volumes[order[:fitting]].sum(), order[fitting:]
    return np.flatnonzero(taken[groups] & (degrees > 0))


def _sparsified(graph: Graph, random: np.random.Generator, threads: int | None) -> Graph:
    budget = max(graph.n_edges // 2, int(backbone(graph).sum()) + 1)
    budget = min(
        budget, math.ceil(graph.n_nodes * (1 + math.log(graph.n_nodes))) + loop_count(graph)
    )
    return sparsify(graph, n_edges=budget, rng=random, threads=threads)


def balanced_cut(
    graph: GraphLike,
    *,
    balance: float = 1 / 3,
    method: Method = "auto",
    attempts: int = 4,
    damping: float = 0.99,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Cut:
    """Split the graph in two with low conductance, and return the smaller side.

    Each attempt merges tightly knit pieces, sweeps PageRank vectors from several starts over the
    pieces, and improves the best cut as the pieces are taken apart again. The balance is
    guaranteed, and the conductance is measured on `graph`. The search is a heuristic, so a better
    cut may exist. An attempt costs a few dozen passes over the edges.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    balance : float in (0, 0.5]
        The least share of the volume on the smaller side. If no such cut is found, a
        `ValueError` gives the best balance reached.
    method : {"auto", "sparsify"}
        "sparsify" cuts a Green-value sparsifier first (Chung and Zhao 2010) and improves it on the
        graph itself. Computing the Green values costs more than it saves, so "auto" never does.
    attempts : int
        The number of independent attempts. The best cut is returned.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Cut
        The side of smaller volume.

    Examples
    --------
    >>> pr.balanced_cut(pr.karate_club(), rng=0)
    <Cut of 17 nodes, volume 78, conductance 0.1282>

    References
    ----------
    Chung and Zhao (2010), section 6, for ``method="sparsify"``.
    """
    graph, damping = as_graph(graph, undirected="balanced_cut"), checks.damping(damping)
    if not 0 < checks.real("balance", balance) <= 0.5:
        raise ValueError(f"balance must be in (0, 0.5], not {balance}")
    checks.choice("method", method, get_args(Method))
    if graph.n_nodes - csr_of(graph).n_sinks < 2:
        raise ValueError("graph needs two nodes with edges to have a balanced cut")
    random = checks.generator(rng)
    keys = [checks.stream_key(random) for _ in range(checks.count("attempts", attempts))]
    working = _sparsified(graph, random, threads) if method == "sparsify" else graph

    def attempt(csr: Csr, part: range) -> np.ndarray:
        return _multilevel(csr, balance, damping, _STARTS, keys[part.start])

    parts, level = blocks(attempts, 1), _Level(csr_of(graph), balance)
    found = list(
        map_work(
            attempt, csr_of(working), parts, threads=threads, progress=progress, unit="attempts"
        )
    )
    if working is not graph:
        found = [level.improve(members) for members in found]
    members = min([*found, _packed(components(graph), graph.degrees)], key=level.cost)
    if level.cost(members)[0] > 0:
        singles = level.improve(_packed(np.arange(graph.n_nodes), graph.degrees))
        members = min(members, singles, key=level.cost)
    if 2 * graph.degrees[members].sum() > csr_of(graph).volume:
        members = np.setdiff1d(np.flatnonzero(graph.degrees), members, assume_unique=True)
    cut = measured_cut(graph, members, "multilevel" if working is graph else "sparsify")
    if cut.volume < level.low:
        raise ValueError(
            Message(
                "no cut with ",
                Advice(balance=balance),
                f" was found; the most even one has {cut.volume / csr_of(graph).volume:.6g}",
            )
        )
    return cut
