"""Find the best links while computing the returns r of as few as possible.

An effect is a ratio of two linear functions of r, so it is monotone while the denominator is
positive, and an interval for r bounds it. Every r starts in [0, a / (1 - a)]. Pushes of rising
accuracy narrow the intervals that matter, and one solve each settles the leaders.
"""

import numpy as np

from pagerank_core._local.batch import push_rows

from .._support.parallel import Report, blocks, map_work
from ..graph.graph import Graph
from ..graph.internals import adjacency_of, cached, csr_of, push_pool
from ..linear.precision import EPSILON
from .link_balls import Ball
from .link_formula import Links

# A link that is left out may beat the last one returned by this share. Ties never separate, so
# without it each of them would cost a solve.
TIE_SHARE = 0.01
# The most by which each round of pushes may fall short of N(u, u), which is at least 1.
_SHORTFALLS = 2.0 ** -np.arange(-1, 12, 2)
_REACH_TOL = 1e-7  # it is added to each node's share of the volume, and so only lengthens pushes
_PUSH_ROUNDING = 1e-9  # relative; it allows for millions of roundings in one node's score
_PUSHES_PER_PART = 64  # enough to hide the cost of handing a part to a thread
_SOLVE_TOL = 1e-6  # in visits; as a rule it gives an effect to six digits
_WIDEST = 4e-6  # An effect less sure than this is a difference of near equals, and is solved again.
# Near ties are settled too while that is quick: for so many solves, or so many nodes and edges.
_SPARE_SOLVES = 50
_SPARE_SIZE = 500_000


class Search:
    """Bounds on the gain of each link, which is its effect, negated for a removal."""

    def __init__(self, links: Links, k: int, report: Report) -> None:
        self.links, self.k, self.report = links, k, report
        count, a = len(links.sources), links.damping
        self.low, self.high = np.empty(count), np.empty(count)
        self.alive = np.ones(count, bool)  # not known to be lost in rounding
        self.solved = np.zeros(count, bool)
        self._settled: list[float] = []  # `low` of the solved links that are alive
        size = links.graph.n_nodes + links.graph.n_edges
        self._spare = min(_SPARE_SOLVES, _SPARE_SIZE // size)
        self.leaves = np.diff(links.others.indptr) > 0  # r is 0 without another link
        self.least, self.most = np.zeros(count), self.leaves * (a / (1 - a) * (1 + 2 * EPSILON))
        self._bound(slice(None))

    def best(self) -> tuple[np.ndarray, Ball]:
        """The positions of the links whose gains were settled, rising, and those gains."""
        self._push_rounds()
        for tie, solves in (TIE_SHARE, len(self.high)), (0.0, self._spare):
            waiting = self._doubtful(self.solved, tie)
            for link in waiting[np.argsort(-self.high[waiting], kind="stable")[:solves]]:
                if self.high[link] <= self._bar(np.array(self._settled), tie):
                    break
                self._solve(link)
        at = np.flatnonzero(self.solved & self.alive)
        low, high = self.low[at], self.high[at]
        return at, Ball((low + high) / 2, (high - low) / 2 + 2 * EPSILON * abs(high))

    def _bar(self, lows: np.ndarray, tie: float) -> float:
        """What a gain must exceed to beat the k-th best of `lows` by more than the share `tie`."""
        if len(lows) < self.k:
            return -np.inf
        kth = np.partition(lows, -self.k)[-self.k]
        return float(kth * (1 + tie * np.sign(kth)))

    def _doubtful(self, rivals: np.ndarray, tie: float) -> np.ndarray:
        """The unsolved links that may pass the bar which `rivals` set."""
        bar = self._bar(self.low[rivals & self.alive], tie)
        return np.flatnonzero(self.alive & ~self.solved & (self.high > bar))

    def _bound(self, at: np.ndarray | slice) -> None:
        first, first_lost = self.links.gains(at, Ball(self.least[at]))
        last, last_lost = self.links.gains(at, Ball(self.most[at]))
        self.low[at] = np.minimum(first.low, last.low)
        self.high[at] = np.maximum(first.high, last.high)
        self.alive[at] = ~(first_lost & last_lost)

    def _narrow(self, at: np.ndarray, returns: Ball) -> None:
        self.least[at] = np.maximum(self.least[at], returns.low)
        self.most[at] = np.minimum(self.most[at], returns.high)
        self._bound(at)

    def _push_rounds(self) -> None:
        """Narrow r by pushes, while more links are in doubt than the solver must take anyway.

        A push from u leaves a residual of at most epsilon d, for the degrees d. So its estimate of
        N(u, u) is short by at most epsilon (d N)(u), and one solve gives d N for every u.
        """
        links, reach = self.links, np.zeros(0)
        graph, leak = links.graph, 1 - links.damping
        # A push reads some volume / (leak epsilon) of edges at worst, and far fewer as a rule.
        # It is left to the solver once 1 / epsilon is the volume of the whole graph.
        with np.errstate(over="ignore"):
            volume = float(graph.degrees.sum())
        for shortfall in _SHORTFALLS:
            at = self._doubtful(self.alive, TIE_SHARE)
            if len(at) <= self.k or not np.isfinite(volume):
                return
            if not len(reach):
                shares = graph.degrees / volume
                reach = links.forward(shares, _REACH_TOL).high if graph.directed else shares / leak
            at = at[self.leaves[at] & (reach[links.sources[at]] < shortfall)]
            with np.errstate(over="ignore", divide="ignore"):
                epsilons = shortfall / reach[links.sources[at]] / volume
            at, epsilons = at[np.isfinite(epsilons)], epsilons[np.isfinite(epsilons)]
            if not len(at):
                return
            found = self._pushed(links.sources[at], epsilons) / leak
            visits = Ball(found + shortfall / 2, shortfall / 2 + _PUSH_ROUNDING / leak)
            self._narrow(at, (visits - links.visits[0][at]).over(links.visits[1][at]))

    def _pushed(self, nodes: np.ndarray, epsilons: np.ndarray) -> np.ndarray:
        """The score that a push from each node gives to that node."""
        pool = push_pool(_with_trapping_sinks(self.links.graph))
        damping = self.links.damping
        # A seed that is pushed keeps at least 1 - damping, so it is among this many best scores.
        kept = int(1 / (1 - damping)) + 2

        def push_part(shared: None, part: range) -> np.ndarray:
            push, at = pool.take(), slice(part.start, part.stop)
            lengths, indices, values, _ = push_rows(push, nodes[at], damping, epsilons[at], kept)
            pool.give(push)
            rows = np.repeat(np.arange(len(part)), lengths)
            return np.bincount(rows, values * (indices == nodes[at][rows]), len(part))

        parts = blocks(len(nodes), max(_PUSHES_PER_PART, len(nodes) // _PUSHES_PER_PART))
        results = []
        for scores in map_work(push_part, None, parts, threads=self.links.threads):
            results.append(scores)
            if self.report:
                self.report(len(scores))
        return np.concatenate(results)

    def _solve(self, link: int) -> None:
        """Settle r = a Q_u N e_u by a solve that starts from Q_u."""
        links, at = self.links, np.array([link])
        if self.leaves[link]:
            start = links.others[at].toarray()[0]
            # On a small graph, all the digits cost no time that anyone would notice.
            for tol in [0.0] if self._spare == _SPARE_SOLVES else [_SOLVE_TOL, 0.0]:
                self._narrow(at, links.damping * links.forward(start, tol)[links.sources[at]])
                if self.high[link] - self.low[link] < _WIDEST * abs(self.low[link]):
                    break
        self.solved[link] = True
        # An effect whose sign is still unknown is as good as lost in rounding.
        self.alive[link] &= not self.low[link] <= 0 <= self.high[link]
        if self.alive[link]:
            self._settled.append(self.low[link])
        if self.report:
            self.report(1)


def _with_trapping_sinks(graph: Graph) -> Graph:
    """The graph with a loop on each sink, where a push would else send mass back to its seed."""
    if not (graph.directed and csr_of(graph).n_sinks):
        return graph

    def make() -> Graph:
        import scipy.sparse as sp

        # A heavy loop has a high threshold, so the push wastes little time on it.
        weight = 1.0 if adjacency_of(graph).weights is None else graph.degrees.max()
        loops = sp.diags_array(weight * (graph.degrees == 0), format="csr")
        return Graph(graph.to_scipy() + loops, directed=True)

    return cached(graph, "trapping sinks", make)
