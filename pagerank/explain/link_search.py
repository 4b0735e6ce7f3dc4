"""Find the best links while computing the returns r of as few as possible.

An effect is a ratio of two linear functions of r, so it is monotone while the denominator is
positive, and an interval for r bounds it. Every r starts in [0, a / (1 - a)]. Pushes of rising
accuracy narrow the intervals that matter, and one solve each settles the leaders. Near
damping 1 rounding can leave an interval wide even then, and the changed graph is solved instead.
"""

import numpy as np

from pagerank_core._local.batch import push_rows

from .._support.errors import ConvergenceError
from .._support.parallel import Report, blocks, map_work
from ..graph.graph import Graph
from ..graph.internals import adjacency_of, cached, csr_of, push_pool
from ..linear.precision import EPSILON, tightest_tol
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
_VAGUE = 1e-3  # An effect that the formula leaves less sure than this is measured instead.
# Beyond k, so many changed graphs may be solved, or as many as have so many nodes and edges.
_MEASURED_GRAPHS, _MEASURED_SIZE = 100, 2_000_000


def _negligible(damping: float) -> float:
    """The largest effect that may be left out because its sign is unknown.

    The formula loses some three digits of a solve. The difference of two solves is off by two
    tolerances, so if its interval holds 0, the effect is within four.
    """
    tol = tightest_tol(damping)
    return max(min(1000 * tol, 1e-9), 5 * tol)


class Search:
    """Bounds on the gain of each link, which is its effect, negated for a removal."""

    def __init__(self, links: Links, k: int, report: Report) -> None:
        self.links, self.k, self.report = links, k, report
        count, a = len(links.sources), links.damping
        self.low, self.high = np.empty(count), np.empty(count)
        self.alive = np.ones(count, bool)  # not known to be negligible
        self.solved = np.zeros(count, bool)
        self._settled: list[float] = []  # `low` of the solved links that are alive
        size = links.graph.n_nodes + links.graph.n_edges
        self._spare = min(_SPARE_SOLVES, _SPARE_SIZE // size)
        self._negligible = _negligible(a)
        self._measurements_left = k + max(_MEASURED_GRAPHS, _MEASURED_SIZE // size)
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
        self.alive[at] = ~(first_lost & last_lost & self._is_negligible(at))

    def _is_negligible(self, at: np.ndarray | slice | int) -> np.ndarray:
        return np.maximum(-self.low[at], self.high[at]) <= self._negligible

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
        # A push follows a walk of some 1 / leak steps. Finding the cycles reads each edge once.
        if graph.directed and len(self._doubtful(self.alive, TIE_SHARE)) / leak > graph.n_edges:
            self.leaves &= links.on_cycles()
            self._narrow(np.flatnonzero(~self.leaves), Ball(0.0))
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
        low, high = self.low[link], self.high[link]
        sure = high - low < _VAGUE * min(abs(low), abs(high))
        if not (sure or self._is_negligible(link)):
            self._measure(link)
        if self.low[link] <= 0 <= self.high[link]:
            if not self._is_negligible(link):
                raise ConvergenceError(
                    "rounding hides the effects of too many links at this damping; "
                    "lower damping, or name fewer sources"
                )
            self.alive[link] = False
        if self.alive[link]:
            self._settled.append(self.low[link])
        if self.report:
            self.report(1)

    def _measure(self, link: int) -> None:
        """Narrow a gain by solving the changed graph, unless too many have been solved."""
        if self._measurements_left:
            self._measurements_left -= 1
            gain = self.links.measured_gain(link)
            self.low[link] = np.fmax(self.low[link], gain.low)
            self.high[link] = np.fmin(self.high[link], gain.high)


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
