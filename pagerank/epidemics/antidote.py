"""Where to put antidote so that an outbreak stays local (Tsiatas 2012, section 8.1)."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from ..cuts.core import retained_shares
from ..cuts.sweep import sweep_arrays
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of, push_pool, sweep_pool
from ..graph.labels import Labels
from ..graph.selection import Nodes
from ..ranking.pagerank import pagerank
from ..results.plan import Plan
from ..results.scores import stored_entries
from .contact import infected_nodes
from .escape import check_rate, first_exits, random_first_exits
from .prefixes import check_epsilon, push_thresholds, shortest_length

Method: TypeAlias = Literal["auto", "cluster"]

# The escape bound may exceed its exact value by epsilon over this, which wastes 1% of epsilon.
_SLACK_DIVISOR = 100


@dataclass(frozen=True, eq=False, repr=False)
class Inoculation(Plan):
    """A set of nodes to dose, each with a cure rate equal to its degree.

    `to_pandas` has a row for each dosed node, with the columns node and cure_rate.

    Attributes
    ----------
    escape_bound : float
        A bound on the probability that the outbreak ever leaves `nodes`.
    antidote : float
        The sum of the cure rates.
    antidote_share : float
        `antidote` divided by the cost of dosing every node.
    method : str
        The algorithm that chose the nodes.

    Examples
    --------
    >>> pr.inoculate(pr.karate_club(), 16, infection_rate=0.3, budget=9).antidote
    6.0
    """

    antidote: float
    antidote_share: float
    method: str
    _graph: Graph
    _indices: np.ndarray
    _infected: np.ndarray
    _rate: float

    _rate_column = "cure_rate"

    @property
    def _labels(self) -> Labels:
        return labels_of(self._graph)

    @cached_property
    def cure_rates(self) -> np.ndarray:
        """Every node's cure rate, in index order, for `contact_process`."""
        return self._all_rates()

    def survival_bound(self, time: float, *, random_infected: int | None = None) -> float:
        """Bound the probability that the outbreak is alive at `time`, with or without immunity.

        For s infected nodes, the bound is the chance of escape plus
        s exp(-(1 - infection_rate) d time), where d is the least positive degree in `nodes`. This
        is Theorem 8.2 of Tsiatas (2012), corrected. It is 1 if an infected node has no edge, since
        its dose is then 0. The cost depends on `nodes` alone.

        Parameters
        ----------
        time : float
            The time since the start of the outbreak.
        random_infected : int, optional
            Start instead from this many independent draws from `nodes`, by degree (Theorem 8.4).

        Examples
        --------
        >>> plan = pr.inoculate(pr.karate_club(), 16, infection_rate=0.3, epsilon=0.03)
        >>> round(plan.survival_bound(3), 3), round(plan.survival_bound(3, random_infected=2), 3)
        (0.043, 0.244)
        """
        time = checks.non_negative("time", time)
        escape, size, decay = self._survival_terms(random_infected)
        return min(1.0, escape + size * math.exp(-decay * time))

    def extinction_time_bound(
        self, failure_probability: float, *, random_infected: int | None = None
    ) -> float:
        """Return a time by which the outbreak is over, except with `failure_probability`.

        It is the inverse of `survival_bound`, and is infinite unless `failure_probability` exceeds
        the bound on the chance of escape.

        Examples
        --------
        >>> plan = pr.inoculate(pr.karate_club(), 16, infection_rate=0.3, epsilon=0.03)
        >>> round(plan.extinction_time_bound(0.05), 1), plan.extinction_time_bound(0.01)
        (2.7, inf)
        """
        allowed = checks.fraction("failure_probability", failure_probability)
        escape, size, decay = self._survival_terms(random_infected)
        if allowed <= escape or not decay:
            return math.inf
        return (math.log(size) - math.log(allowed - escape)) / decay

    def _survival_terms(self, random_infected: int | None) -> tuple[float, int, float]:
        """Return (escape, size, decay): survival to t is at most escape + size exp(-decay t).

        Until it escapes, the outbreak equals one confined to the dosed nodes. There a case of
        degree d ends at rate d and makes new cases at a rate of at most rate * d. So the expected
        number of cases falls at a relative rate of at least (1 - rate) times the least degree, and
        it bounds the chance that there is any. Nodes without edges are never reached.
        """
        degrees = self._graph.degrees[self._indices]
        if random_infected is None:
            escape, size = self.escape_bound, len(self._infected)
            curable = self._graph.degrees[self._infected].all()
        else:
            size, curable = checks.count("random_infected", random_infected), degrees.any()
            escape = size * random_first_exits(self._graph, self._indices, self._rate)
        decay = (1 - self._rate) * degrees[degrees > 0].min() if curable else 0
        return escape, size, float(decay)

    def _summary(self) -> str:
        return (
            f"Inoculation of {len(self._indices):,} nodes, {self.method}, antidote "
            f"{self.antidote:.6g} ({self.antidote_share:.1%}), escape <= {self.escape_bound:.2g}"
        )

    def _rates_at(self, indices: np.ndarray) -> np.ndarray:
        return self._graph.degrees[indices]


def _shortest_prefix(
    graph: Graph, infected: np.ndarray, rate: float, epsilon: float, threads: int | None
) -> np.ndarray:
    """The shortest prefix of the PageRank order that meets the bound, to within 2%.

    Dosing more nodes never raises the bound, so the length is found by bisection.
    """
    push, sweep = push_pool(graph).take(), sweep_pool(graph).take()
    push.seed(infected, np.ones(len(infected)))
    slack = epsilon / _SLACK_DIVISOR

    def meets_bound(size: int) -> bool:
        return first_exits(graph, infected, order[:size], rate, slack, threads) <= epsilon

    for threshold in push_thresholds(epsilon, graph.degrees[infected].sum()):
        push.push(rate, threshold)
        sweep.sweep_push(push)
        swept = sweep.profile()[0]
        order = np.append(infected, swept[~np.isin(swept, infected)])
        if meets_bound(len(order)):
            push_pool(graph).give(push)
            sweep_pool(graph).give(sweep)
            return order[: shortest_length(len(infected), len(order), meets_bound)]
    return np.arange(graph.n_nodes, dtype=np.int32)


def _cluster_scheme(
    graph: Graph, infected: np.ndarray, rate: float, epsilon: float, threads: int | None
) -> np.ndarray:
    """The dissertation's InoculationScheme: a sweep set with the infected in its core, or all.

    By Theorem 8.2, s infected nodes in the core of a set of Cheeger ratio h escape with a
    probability of order s h / (rate (1 - rate)), which suggests the ratio to ask for. The guarantee
    does not rest on that: the set is accepted only if `first_exits` is at most epsilon.
    """
    slack = epsilon / _SLACK_DIVISOR
    ratio = epsilon * rate * (1 - rate) / len(infected)
    scores = pagerank(graph, labels_of(graph).take(infected), damping=rate, threads=threads)
    order, (volumes, cuts, _) = sweep_arrays(graph, *stored_entries(scores))[1]
    places = np.flatnonzero(np.isin(order, infected))
    fits = np.flatnonzero(
        (cuts <= ratio * volumes) & (np.arange(len(order)) >= places.max(initial=0))
    )
    if len(places) and len(fits):
        dosed = np.union1d(order[: fits[0] + 1], infected)
        shares = retained_shares(graph, dosed, rate, threads)[dosed.searchsorted(infected)]
        in_core = shares.min() >= 1 - ratio / (1 - rate)
        if in_core and first_exits(graph, infected, dosed, rate, slack, threads) <= epsilon:
            return dosed
    return np.arange(graph.n_nodes, dtype=np.int32)


def _within_budget(
    graph: Graph, infected: np.ndarray, order: np.ndarray, budget: float
) -> np.ndarray:
    """The infected nodes, and as long a prefix of the rest of `order` as `budget` pays for."""
    order = np.append(infected, order[~np.isin(order, infected)])
    doses = graph.degrees[order]
    # The sums are the one that the plan reports, so rounding cannot take it over the budget.
    sizes = range(len(infected) + 1, len(order) + 1)
    extra = bisect_right(sizes, budget, key=lambda size: doses[:size].sum())
    return order[: len(infected) + extra]


def inoculate(
    graph: GraphLike,
    infected: Nodes,
    *,
    infection_rate: float,
    epsilon: float = 0.05,
    budget: float | None = None,
    method: Method = "auto",
    threads: int | None = None,
) -> Inoculation:
    """Choose nodes to dose so that the outbreak leaves them with probability at most `epsilon`.

    A dosed node has a cure rate equal to its degree. An outbreak that stays among dosed nodes dies
    out in logarithmic time (Tsiatas 2012, Theorem 8.2); the plan's `extinction_time_bound` says how
    soon.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    infected : node or collection of nodes
        The nodes that are infected at the start.
    infection_rate : float in [0, 1)
        The rate at which an infected node infects a neighbour, per unit of edge weight.
    epsilon : float in [1e-9, 1)
        The largest acceptable probability that the outbreak leaves the chosen nodes.
    budget : float, optional
        The most antidote to spend, at least the sum of the infected nodes' degrees. A plan that
        costs more is cut short, and its `escape_bound`, which may then exceed `epsilon`, is what
        the budget buys. Lower `epsilon` to spend more of it. Only "auto" takes a budget.
    method : {"auto", "cluster"}
        "auto" adds nodes in order of PageRank divided by degree until `escape_bound` is at most
        `epsilon`, at a cost that depends on the set alone. "cluster" is the dissertation's scheme,
        which asks for so tight a cluster that it nearly always doses the whole graph.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    Inoculation
        The nodes to dose, the cost, and a bound on the probability of escape.

    Examples
    --------
    >>> pr.inoculate(pr.karate_club(), 16, infection_rate=0.3, epsilon=0.03).nodes.tolist()
    [4, 5, 6, 10, 16]
    >>> pr.inoculate(pr.karate_club(), 16, infection_rate=0.3, budget=9).antidote
    6.0

    References
    ----------
    Tsiatas (2012), chapter 8 (InoculationScheme and Theorem 8.2).
    """
    graph = as_graph(graph, undirected="inoculate", follows_direction=True)
    rate = check_rate(infection_rate)
    epsilon = check_epsilon(epsilon)
    checks.choice("method", method, get_args(Method))
    sources = infected_nodes(graph, infected)
    if budget is not None:
        budget, least = checks.non_negative("budget", budget), graph.degrees[sources].sum()
        if method != "auto":
            raise ValueError(Message("budget does not apply with ", Advice(method=method)))
        if budget < least:
            raise ValueError(
                f"budget must be at least {least}, which doses the infected nodes, not {budget}"
            )
    dosed = (_shortest_prefix if method == "auto" else _cluster_scheme)(
        graph, sources, rate, epsilon, threads
    )
    if budget is not None and graph.degrees[dosed].sum() > budget:
        dosed = _within_budget(graph, sources, dosed, budget)
    slack = epsilon / _SLACK_DIVISOR
    bound = first_exits(graph, sources, dosed, rate, slack, threads)
    antidote = graph.degrees[dosed].sum()
    share = antidote / (csr_of(graph).volume or 1)
    return Inoculation(bound, float(antidote), float(share), method, graph, dosed, sources, rate)
