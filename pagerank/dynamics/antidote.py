"""Where to put antidote so that an outbreak stays local (Tsiatas 2012, section 8.1)."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Rng
from ..cuts.local import retained_shares
from ..cuts.sweep import sweep_arrays
from ..graph.graph import Graph, GraphLike, as_graph, out_edges
from ..graph.selection import Nodes, node_set, spread
from ..ranking.linear import solve
from ..ranking.pagerank import pagerank
from ..results.scores import stored_entries
from ..trust.dirichlet import pushed_dirichlet
from .contact import contact_process, infected_nodes

_LOCAL_EDGES = 20_000
_NO_BOUNDARY = (np.empty(0, np.int32), np.empty(0))


@dataclass(frozen=True, eq=False)
class Inoculation:
    """A set of nodes to dose, each with a cure rate equal to its degree.

    Attributes
    ----------
    escape_bound : float
        A bound on the probability that the outbreak ever leaves `nodes`.
    antidote : float
        The sum of the cure rates.
    antidote_share : float
        That sum over what dosing every node takes.
    method : str
    """

    escape_bound: float
    antidote: float
    antidote_share: float
    method: str
    _graph: Graph = field(repr=False)
    _indices: np.ndarray = field(repr=False)

    @cached_property
    def nodes(self) -> np.ndarray:
        """The labels of the dosed nodes, in index order."""
        return self._graph._labels.take(np.sort(self._indices))

    @cached_property
    def cure_rates(self) -> np.ndarray:
        """Every node's cure rate, in index order, for `contact_process`."""
        return spread(self._graph.n_nodes, self._indices, self._graph.degrees[self._indices])


def _rate(infection_rate: float) -> float:
    return _checks.fraction("infection_rate", infection_rate, zero=True)


def _escape(
    graph: Graph, infected: np.ndarray, dosed: np.ndarray, rate: float, slack: float
) -> float:
    """The expected number of first exits, overestimated by at most `slack`.

    They are the mass that Dirichlet PageRank loses, and a push only ever underestimates the rest.
    """
    if not np.isin(infected, dosed).all():
        return 1.0
    infected = infected[graph.degrees[infected] > 0]
    neighbors = out_edges(graph, dosed)[1]
    if not len(infected) or rate == 0 or np.isin(neighbors, dosed).all():
        return 0.0
    volume, stored = graph.degrees[dosed].sum(), len(graph._arrays.indices)
    if len(neighbors) > max(_LOCAL_EDGES, stored // 10):  # the solver is faster at this size
        b, fixed = spread(graph.n_nodes, infected, 1 - rate), spread(graph.n_nodes, dosed, 1) == 0
        kept, error, _ = solve(graph, b, rate, slack / 2, fixed=fixed)
        lost = len(infected) - kept.sum() + error
    else:
        seeds = infected, np.full(len(infected), 1 / len(infected))
        epsilon = slack / len(infected) / volume
        scores = pushed_dirichlet(graph, seeds, _NO_BOUNDARY, dosed, rate, epsilon)
        lost = len(infected) * (1 - scores._values.sum())
    return min(1.0, max(float(lost), 0) + 1e-15 * len(infected) / (1 - rate))


def escape_bound(
    graph: GraphLike, infected: Nodes, nodes: Nodes, *, infection_rate: float
) -> float:
    """Bound the probability that an outbreak ever leaves `nodes`, when each is cured at its degree.

    The bound is the expected number of infection paths that reach the outside for the first time,
    capped at 1, and is computed to within 1e-10 from above. Its cost depends on `nodes` alone.
    `infection_rate` must be below 1.

    Examples
    --------
    >>> round(pr.escape_bound(pr.karate_club(), 16, [4, 5, 6, 10, 16], infection_rate=0.3), 4)
    0.028
    """
    graph = as_graph(graph, undirected="escape_bound")
    sources, dosed = infected_nodes(graph, infected), node_set(graph._labels, nodes, "nodes")
    return _escape(graph, sources, dosed, _rate(infection_rate), 1e-10)


def _grown(graph: Graph, infected: np.ndarray, rate: float, epsilon: float) -> np.ndarray:
    """The shortest prefix of the PageRank order that meets the bound, to within 2%."""
    push, sweep = graph._pushes.take(), graph._sweeps.take()
    push.seed(infected, np.ones(len(infected)))
    accuracy = epsilon / (graph.degrees[infected].sum() or 1)

    def holds(size: int) -> bool:
        return _escape(graph, infected, order[:size], rate, epsilon / 100) <= epsilon

    while accuracy > 1e-300:
        push.push(rate, accuracy)
        sweep.sweep_push(push)
        swept = sweep.profile()[0]
        order = np.append(infected, swept[~np.isin(swept, infected)])
        if holds(len(order)):
            graph._pushes.give(push)
            graph._sweeps.give(sweep)
            low, high = len(infected) - 1, len(order)
            while high - low > 1 + high // 50:
                middle = max(low + 1, math.isqrt(max(low, 1) * high))
                low, high = (low, middle) if holds(middle) else (middle, high)
            return order[:high]
        accuracy /= 8
    return np.arange(graph.n_nodes, dtype=np.int32)


def _clustered(graph: Graph, infected: np.ndarray, rate: float, epsilon: float) -> np.ndarray:
    """InoculationScheme: a sweep set of low Cheeger ratio with the infected in its core, or all."""
    ratio = epsilon * rate * (1 - rate) / len(infected)
    scores = pagerank(graph, graph._labels.take(infected), damping=rate)
    order, (volumes, cuts, _) = sweep_arrays(graph, *stored_entries(scores))[1]
    held = np.flatnonzero(np.isin(order, infected))
    fits = np.flatnonzero(
        (cuts <= ratio * volumes) & (np.arange(len(order)) >= held.max(initial=0))
    )
    if len(held) and len(fits):
        dosed = np.union1d(order[: fits[0] + 1], infected)
        shares = retained_shares(graph, dosed, rate)[dosed.searchsorted(infected)]
        in_core = shares.min() >= 1 - ratio / (1 - rate)
        if in_core and _escape(graph, infected, dosed, rate, epsilon / 100) <= epsilon:
            return dosed
    return np.arange(graph.n_nodes, dtype=np.int32)


def inoculate(
    graph: GraphLike,
    infected: Nodes,
    *,
    infection_rate: float,
    epsilon: float = 0.05,
    method: str = "auto",
) -> Inoculation:
    """Choose nodes to dose so that the outbreak leaves them with probability at most `epsilon`.

    An outbreak that stays among nodes cured at their degree dies out in logarithmic time.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
    infected : node or collection of nodes
    infection_rate : float in [0, 1)
    epsilon : float in [1e-9, 1)
    method : {"auto", "cluster"}
        "auto" grows the set in the order of PageRank over degree until `escape_bound` allows it,
        at a cost that depends on the set alone. "cluster" is the dissertation's scheme, which asks
        for so tight a cluster that it nearly always doses the whole graph.

    Examples
    --------
    >>> pr.inoculate(pr.karate_club(), 16, infection_rate=0.3, epsilon=0.03).nodes.tolist()
    [4, 5, 6, 10, 16]
    """
    graph, rate = as_graph(graph, undirected="inoculate"), _rate(infection_rate)
    if not 1e-9 <= _checks.real("epsilon", epsilon) < 1:
        raise ValueError(f"epsilon must be in [1e-9, 1), not {epsilon}")
    choose = (
        _grown if _checks.choice("method", method, ("auto", "cluster")) == "auto" else _clustered
    )
    sources = infected_nodes(graph, infected)
    dosed = choose(graph, sources, rate, epsilon)
    bound, antidote = (
        _escape(graph, sources, dosed, rate, epsilon / 100),
        graph.degrees[dosed].sum(),
    )
    share = antidote / (graph._csr.volume or 1)
    return Inoculation(bound, float(antidote), float(share), method, graph, dosed)


def compare_inoculations(
    graph: GraphLike,
    infected: Nodes,
    *,
    infection_rate: float,
    epsilon: float = 0.05,
    t_max: float = 20,
    runs: int = 100,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Any:
    """Simulate four ways to spend antidote, and return a DataFrame with a row for each.

    "pagerank" is `inoculate`, and "everyone" cures every node at its degree. "degree" spreads the
    first one's amount over all nodes by degree, and "random" gives full doses to random nodes
    until that amount is gone. The columns are `antidote`, the share of runs `extinct` by `t_max`,
    their `mean_extinction_time`, and the mean `final_prevalence`.

    Examples
    --------
    >>> table = pr.compare_inoculations(pr.karate_club(), 16, infection_rate=0.3, rng=0)
    >>> bool(table.extinct["pagerank"] > table.extinct["degree"])
    True
    """
    import pandas as pd

    graph, random = as_graph(graph, undirected="compare_inoculations"), _checks.generator(rng)
    infected = graph._labels.take(infected_nodes(graph, infected))
    plan = inoculate(graph, infected, infection_rate=infection_rate, epsilon=epsilon)
    shuffled = random.permutation(graph.n_nodes)
    doses = np.diff(np.minimum(graph.degrees[shuffled].cumsum(), plan.antidote), prepend=0)
    strategies = {
        "pagerank": plan.cure_rates,
        "everyone": graph.degrees,
        "degree": graph.degrees * plan.antidote_share,
        "random": spread(graph.n_nodes, shuffled, doses),
    }
    options: dict[str, Any] = {"infection_rate": infection_rate, "t_max": t_max, "runs": runs}
    options |= {"n_times": 2, "rng": random, "threads": threads, "progress": progress}
    rows = {}
    for name, rates in strategies.items():
        epidemic = contact_process(graph, infected, cure_rates=rates, **options)
        ended = epidemic.extinction_time[np.isfinite(epidemic.extinction_time)]
        rows[name] = {
            "antidote": rates.sum(),
            "extinct": len(ended) / runs,
            "mean_extinction_time": ended.mean() if len(ended) else np.nan,
            "final_prevalence": epidemic.prevalence[-1],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("strategy")
