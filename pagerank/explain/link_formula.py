"""The effect of each link into a target, up to one unknown number for each link.

Let a be the damping, P the walk with empty rows for sinks, N = (I - a P)^-1 the expected visits,
z = N 1 the expected length of a walk, p the PageRank and t the target. Then
H_x = N e_x - p(x) z counts the extra visits to x that come of standing at a node instead of
restarting. If the rows i of P change by D_i, the new PageRank p' satisfies

    p'(x) - p(x) = sum over i of p'(i) M(i, x),    where M(i, x) = a D_i . H_x.

Let Q_u be the row of u without the link u -> t, scaled to sum 1, or empty if nothing is left. Let
c be the link's share of the row that has it, negated for a removal. Then D_u = c (e_t - Q_u),
which covers sinks and last edges, and never subtracts one weight from another.

A directed link changes one row, and its effect is p(u) M(u, t) / (1 - M(u, u)), as in Avrachenkov
and Litvak (2006). An undirected one changes the row of t too. Solving for p'(u) and p'(t) gives

    p(u) M(u, t) + p(t) (M(t, u) M(u, t) + M(t, t) (1 - M(u, u)))
    -------------------------------------------------------------
           (1 - M(u, u)) (1 - M(t, t)) - M(u, t) M(t, u)

A few solves give every term for all u at once, except the returns r = a Q_u N e_u, the visits that
a walk pays to u after leaving by another link. Both numerator and denominator are linear in r.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..graph.graph import Graph
from ..graph.internals import csr_of
from ..graph.selection import dense_vector
from ..linear.backward import solve_backward
from ..linear.choose import solve
from ..linear.precision import EPSILON, tightest_tol
from .link_balls import Ball

if TYPE_CHECKING:
    import scipy.sparse as sp

# On a directed graph N(t, u) is only in the denominator, which is at least 1 - a.
_DIVISOR_TOL = 1e-9
_DEGREE_RATIO = 100  # Saving a solve by symmetry multiplies an error by at most this.


class Links:
    """The links from `sources` to `target`: new ones of `weight`, or the present ones for None.

    Attributes
    ----------
    others : csr_array
        The row Q_u of each source.
    top, bottom : pair of Ball
        The constant and the slope in r of the numerator and of the denominator.
    visits : pair of Ball
        The same for N(u, u).
    """

    def __init__(
        self,
        graph: Graph,
        matrix: "sp.csr_array",
        restart: np.ndarray,
        target: int,
        sources: np.ndarray,
        weight: float | None,
        damping: float,
        threads: int | None,
    ) -> None:
        self.graph, self.target, self.sources = graph, target, sources
        self.damping, self.threads = damping, threads
        self.sign = -1.0 if weight is None else 1.0
        self._matrix, self._restart = matrix, restart
        at_target = dense_vector(graph.n_nodes, np.array([target]), 1.0)
        scores = self._pagerank(graph)
        self._score, self._source_scores = scores[target], scores[sources]
        self._length = self._walk_lengths()
        to_target = self._backward(at_target)
        self._extra = to_target - self._score * self._length
        degrees, degree = graph.degrees[sources], graph.degrees[target]
        if not graph.directed and degrees.max() / _DEGREE_RATIO < degree:
            # By symmetry d(t) N(t, u) = d(u) N(u, t). Each degree is a rounded sum.
            ratios, terms = degrees / degree, np.diff(matrix.indptr)
            rounding = EPSILON * (terms[sources] + terms[target] + 1) * ratios
            self._from_target = to_target[sources] * Ball(ratios, rounding)
        else:
            self._from_target = self.forward(at_target, _DIVISOR_TOL * graph.directed)[sources]

        self.others, removed, rest = _without(matrix[sources], target)
        self._weights = removed if weight is None else np.full(len(sources), weight)
        self._rest = rest
        self._one_row()

    def _pagerank(self, graph: Graph) -> Ball:
        a, b = self.damping, (1 - self.damping) * self._restart
        return Ball(*solve(graph, b, a, tightest_tol(a), normalize=True, threads=self.threads)[:2])

    def measured_gain(self, link: int) -> Ball:
        """A gain from solving the changed graph, which loses far fewer digits near damping 1."""
        import scipy.sparse as sp

        u, t = int(self.sources[link]), self.target
        rows, columns = ([u], [t]) if self.graph.directed or u == t else ([u, t], [t, u])
        weights = np.full(len(rows), self.sign * self._weights[link])
        change = sp.csr_array((weights, (rows, columns)), shape=self._matrix.shape)
        changed = Graph(self._matrix + change, directed=self.graph.directed)
        return (self._pagerank(changed)[t] - self._score) * self.sign

    def on_cycles(self) -> np.ndarray:
        """Whether a walk can return to each source. Where none can, r is 0."""
        from scipy.sparse.csgraph import connected_components

        _, parts = connected_components(self._matrix, connection="strong")
        return ((np.bincount(parts)[parts] > 1) | (self._matrix.diagonal() > 0))[self.sources]

    def forward(self, start: np.ndarray, tol: float = 0.0) -> Ball:
        """The visits `start` N, for a start that sums to 1, to `tol` or as rounding allows."""
        tol = max(tol, tightest_tol(self.damping) / (1 - self.damping))
        return Ball(*solve(self.graph, start, self.damping, tol, threads=self.threads)[:2])

    def _backward(self, c: np.ndarray) -> Ball:
        tol = tightest_tol(self.damping) / (1 - self.damping)
        return Ball(*solve_backward(self.graph, c, self.damping, tol, threads=self.threads)[:2])

    def _walk_lengths(self) -> Ball:
        if self.graph.directed and csr_of(self.graph).n_sinks:
            return self._backward(np.ones(self.graph.n_nodes))
        # No edge leads to a sink, so a walk that takes one step is never cut short.
        longest = 1 / (1 - self.damping)
        return Ball(np.where(self.graph.degrees > 0, longest, 1.0), EPSILON * longest)

    def _one_row(self) -> None:
        a, t, p = self.damping, self.target, self._source_scores
        terms = np.diff(self.others.indptr)
        share = _share(self._weights, self._rest, terms)
        c = share * self.sign
        m_ut = a * c * (self._extra[t] - _means(self.others, self._extra))
        # This is 1 - M(u, u), but for its term c r.
        longer = self._length[t] - _means(self.others, self._length)
        stay = 1 - a * c * (self._from_target - p * longer)
        if self.sign > 0:
            self.visits = Ball(1.0), Ball(1.0)
        else:
            self.visits = 1 + a * share * self._from_target, 1 - share
        self.top, self.bottom = (p * m_ut, Ball(0.0)), (stay, c)
        if not self.graph.directed:
            self._second_row(m_ut)

    def _second_row(self, m_ut: Ball) -> None:
        """Bring in D_t = c (e_u - Q_t). A loop has no second row, so its c is 0."""
        a, u, p = self.damping, self.sources, self._source_scores
        share, extra, length, visits = self._target_row()
        c = share.where(u != self.target, 0.0) * self.sign
        m_tt = a * c * (self._extra[u] - extra)
        m_tu = c * (a * self.visits[0] - visits[0] - a * p * (self._length[u] - length))
        m_tu_slope = c * (a * self.visits[1] - visits[1])
        (stay, stay_slope), keep = self.bottom, 1 - m_tt
        crossed, crossed_slope = m_tu * m_ut, m_tu_slope * m_ut
        self.top = (
            self.top[0] + self._score * (crossed + m_tt * stay),
            self._score * (crossed_slope + m_tt * stay_slope),
        )
        self.bottom = stay * keep - crossed, stay_slope * keep - crossed_slope

    def _target_row(self) -> tuple[Ball, Ball, Ball, tuple[Ball, Ball]]:
        """For each link its share of the target's row, Q_t . H_t, Q_t . z, and a Q_t N e_u.

        The last is a constant and a slope in r. For a new link Q_t = P_t, and a P_t N e_u is
        N(t, u). For a present one with the share f, Q_t = (P_t - f e_u) / (1 - f). That loses
        digits as f nears 1, so the row without the heaviest link is also formed directly.
        """
        a, u = self.damping, self.sources
        row, _, degree = _without(self._matrix[[self.target]], -1)
        extra, length = (_means(row, x)[0] for x in (self._extra, self._length))
        if self.sign > 0:
            share = _share(self._weights, degree, row.nnz)
            return share, extra, length, (self._from_target, Ball(0.0))
        part = self._weights / degree
        share = Ball(part, EPSILON * (row.nnz + 2) * part)
        left = 1 - share
        terms = [
            (extra - share * self._extra[u]).over(left),
            (length - share * self._length[u]).over(left),
            (self._from_target - a * share * self.visits[0]).over(left),
            (-a * share * self.visits[1]).over(left),
        ]
        heaviest = np.argmax(part)
        row, _, _ = _without(self._matrix[[self.target]], u[heaviest])
        direct = [_means(row, x)[0] for x in (self._extra, self._length)]
        direct += [a * self.forward(row.toarray()[0])[u[heaviest]] if row.nnz else Ball(0.0)]
        lighter = np.arange(len(u)) != heaviest
        extra, length, constant, slope = (
            term.where(lighter, exact)
            for term, exact in zip(terms, [*direct, Ball(0.0)], strict=True)
        )
        return share, extra, length, (constant, slope)

    def gains(self, at: np.ndarray | slice, returns: Ball) -> tuple[Ball, np.ndarray]:
        """The effects at the given r, negated for removals, and which are lost in rounding."""
        top, bottom = (line[0][at] + line[1][at] * returns for line in (self.top, self.bottom))
        return top.over(bottom) * self.sign, abs(top.middle) <= 2 * top.radius


def _without(rows: "sp.csr_array", column: int) -> tuple["sp.csr_array", np.ndarray, np.ndarray]:
    """Drop a column from `rows` in place, and scale each to sum 1 unless it is empty.

    Return the rows, the entries that were dropped, and the sums of the others.
    """
    dropped = np.zeros(rows.shape[0])
    if len(found := np.flatnonzero(rows.indices == column)):
        dropped[np.searchsorted(rows.indptr, found, "right") - 1] = rows.data[found]
        rows.data[found] = 0
        rows.eliminate_zeros()
    sums = rows @ np.ones(rows.shape[1])
    rows.data /= np.repeat(sums, np.diff(rows.indptr))
    return rows, dropped, sums


def _means(rows: "sp.csr_array", x: Ball) -> Ball:
    """The mean of x under each row. Each term is rounded in the row's sum and in this one."""
    terms = np.diff(rows.indptr)
    rounding = EPSILON * (terms + 1) * (rows @ abs(x.middle))
    return Ball(rows @ x.middle, np.where(terms > 0, np.max(x.radius) + rounding, 0))


def _share(weights: np.ndarray, rest: np.ndarray, terms: np.ndarray | int) -> Ball:
    """weights / (weights + rest), where `rest` is a rounded sum of so many terms."""
    scale = np.maximum(weights, rest)  # so that the sum cannot overflow
    share = (weights / scale) / (weights / scale + rest / scale)
    return Ball(share, EPSILON * (terms + 3) * share)
