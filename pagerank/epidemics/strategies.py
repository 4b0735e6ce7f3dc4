"""Ways to spend antidote, compared by simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks
from .._support.checks import Rng
from ..graph.graph import GraphLike, as_graph
from ..graph.internals import labels_of
from ..graph.selection import Nodes, dense_vector
from .antidote import inoculate
from .contact import contact_process, infected_nodes

if TYPE_CHECKING:
    import pandas as pd


def compare_inoculations(
    graph: GraphLike,
    infected: Nodes,
    *,
    infection_rate: float,
    epsilon: float = 0.05,
    budget: float | None = None,
    t_max: float = 20,
    runs: int = 100,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Simulate four ways to spend antidote, and return a DataFrame with a row for each.

    The strategy "pagerank" follows the plan of `inoculate`. "everyone" gives every node a cure rate
    equal to its degree. "degree" spreads the antidote of "pagerank" over all nodes by degree, and
    "random" gives full doses to random nodes until that amount is gone. The columns are `antidote`,
    the share of runs `extinct` by `t_max`, their `mean_extinction_time`, and the mean
    `final_prevalence`.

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
        The most antidote that "pagerank" may spend, as in `inoculate`.
    t_max : float
        The time at which each run stops.
    runs : int
        The number of independent runs.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    pandas.DataFrame
        A row for each strategy, with the columns described above.

    Notes
    -----
    This builds on `inoculate` and `contact_process`, from Tsiatas (2012), chapter 8.

    Examples
    --------
    >>> table = pr.compare_inoculations(pr.karate_club(), 16, infection_rate=0.3, rng=0)
    >>> bool(table.extinct["pagerank"] > table.extinct["degree"])
    True
    """
    import pandas as pd

    graph = as_graph(graph, undirected="compare_inoculations", follows_direction=True)
    random = checks.generator(rng)
    infected = labels_of(graph).take(infected_nodes(graph, infected))
    plan = inoculate(
        graph,
        infected,
        infection_rate=infection_rate,
        epsilon=epsilon,
        budget=budget,
        threads=threads,
    )
    shuffled = random.permutation(graph.n_nodes)
    doses = np.diff(np.minimum(graph.degrees[shuffled].cumsum(), plan.antidote), prepend=0)
    strategies = {
        "pagerank": plan.cure_rates,
        "everyone": graph.degrees,
        "degree": graph.degrees * plan.antidote_share,
        "random": dense_vector(graph.n_nodes, shuffled, doses),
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
