"""The contact process (Tsiatas 2012, chapter 8)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal, SupportsFloat, TypeAlias

import numpy as np

from pagerank_core._simulate.contact import Outbreak
from pagerank_core._simulate.driver import EVENT
from pagerank_core._simulate.immune import ImmuneOutbreak

from .._support import checks
from .._support.checks import Rng
from .._support.parallel import blocks, map_work
from ..graph.derived import unlabelled
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.inputs import DenseMatrix
from ..graph.internals import cached, csr_of, labels_of
from ..graph.pool import Pool
from ..graph.selection import Nodes, is_mapping, node_set, node_vector
from ..ranking.sampling import edge_table
from ..results.epidemic import Epidemic
from ..results.epidemic_log import BYTES_PER_EVENT, EventLog
from ..results.scores import Scores

CureRates: TypeAlias = (
    float
    | Literal["degree"]
    | DenseMatrix
    | Sequence[SupportsFloat]
    | Mapping[Any, SupportsFloat]
    | Scores
)

_BLOCKS = 64  # about this many blocks of runs keep the threads busy and the progress bar moving
_MAX_UNMERGED = 8  # the counts of more blocks than this are merged, which bounds their memory


def infected_nodes(graph: Graph, infected: Nodes) -> np.ndarray:
    indices = node_set(labels_of(graph), infected, "infected")
    if not len(indices):
        raise ValueError("infected is empty")
    return indices


def _cures(graph: Graph, cure_rates: Any) -> tuple[np.ndarray, float, float]:
    """Check `cure_rates`, and return the kernel's (each node's rate, base, rate per degree)."""
    if isinstance(cure_rates, str):
        checks.choice("cure_rates", cure_rates, ("degree",))
        return np.empty(0), 0.0, 1.0
    if not is_mapping(cure_rates) and np.ndim(cure_rates) == 0:
        return np.empty(0), checks.non_negative("cure_rates", cure_rates), 0.0
    rates = node_vector(labels_of(graph), cure_rates, "cure_rates")
    if rates.min() < 0:
        raise ValueError("cure_rates must not be negative")
    return rates, 0.0, 0.0


def _simulate(
    shared: tuple[Any, ...], part: range, key: int, **logging: Any
) -> tuple[np.ndarray, ...]:
    graph, immunity, *settings = shared
    kernel = ImmuneOutbreak if immunity else Outbreak
    pool: Pool[Any] = cached(graph, kernel, lambda: Pool(kernel, csr_of(graph)))
    outbreak = pool.take()
    results = outbreak.simulate(edge_table(graph), *settings, key, part.start, len(part), **logging)
    pool.give(outbreak)
    return results


def _replay(shared: tuple[Any, ...], part: range, key: int) -> np.ndarray:
    """Simulate some runs again, and return their events by run and then by time."""
    simulation, starts = shared
    bounds = starts[part.start : part.stop + 1] - starts[part.start]
    log = np.empty(bounds[-1], EVENT)
    _simulate(simulation, part, key, log=log)
    _, immunity, *_ = simulation
    if immunity:  # that kernel logs a recovery together with its infection
        log = log[np.lexsort((log["time"], np.repeat(part, np.diff(bounds))))]
    return log


def _summed(nodes: list[np.ndarray], counts: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Merge blocks of counts into the distinct nodes and their totals."""
    distinct, inverse = np.unique(np.concatenate(nodes), return_inverse=True)
    return distinct, np.bincount(inverse, np.concatenate(counts))


def _check_record(n_bytes: int) -> None:
    checks.result_size(n_bytes, "the first events alone", "lower runs or t_max, or omit record")


def contact_process(
    graph: GraphLike,
    infected: Nodes,
    *,
    infection_rate: float,
    cure_rates: CureRates = 1.0,
    t_max: float,
    immunity: bool = False,
    runs: int = 1,
    n_times: int = 101,
    region: Nodes = None,
    record: bool = False,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> Epidemic:
    """Simulate the SIS epidemic, or with `immunity` the SIR epidemic, exactly, in continuous time.

    An infected node infects each out-neighbour at `infection_rate` times the edge's weight, and
    recovers at its cure rate. A cure or an attempt to infect costs constant time at any degree, so
    a run's cost depends only on the part of the graph that it reaches. Memory does not grow with
    `t_max`. With `immunity`, an infection also costs the logarithm of the outbreak's size.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph.
    infected : node or collection of nodes
        The nodes that are infected at the start.
    infection_rate : float
        The rate at which an infected node infects a neighbour, per unit of edge weight.
    cure_rates : float, "degree", array of length n, or mapping
        The rate at which each node recovers. A node with rate 0 never recovers, and nodes that a
        mapping omits have rate 0.
    t_max : float
        The time at which each run stops.
    immunity : bool
        A node that recovers is never infected again. The result then has `n_recovered` and
        `final_size`.
    runs : int
        The number of independent runs.
    n_times : int
        The number of evenly spaced times at which the infected nodes are counted.
    region : collection of nodes, optional
        The result's `escaped` then says which runs infected a node outside this set.
    record : bool
        Keep every infection and recovery, for the result's `events` and `state_at`. The runs
        are the same as without it. They are simulated twice, first to count the events, so that
        a record above the limit of 16 GiB, at 64 bytes an event, is refused before it is made.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.
    client : distributed.Client, optional
        A Dask client, whose workers then simulate the runs.

    Returns
    -------
    Epidemic
        The extinction time of each run, and its number of infected nodes over time.

    Examples
    --------
    >>> pair = pr.Graph.from_edges([0], [1], directed=False)
    >>> epidemic = pr.contact_process(pair, 0, infection_rate=1, t_max=99, runs=20_000, rng=0)
    >>> round(float(epidemic.extinction_time.mean()), 1)
    1.5
    >>> epidemic = pr.contact_process(
    ...     pair, 0, infection_rate=4, t_max=99, immunity=True, runs=20_000, rng=0
    ... )
    >>> round(float(epidemic.final_size.mean()), 1)
    1.8
    >>> path = pr.Graph.from_edges(["a", "b"], ["b", "c"], directed=True)
    >>> epidemic = pr.contact_process(
    ...     path, "a", infection_rate=1, cure_rates=0, t_max=99, record=True, rng=0
    ... )
    >>> epidemic.events[["node", "by"]].dropna().to_numpy().tolist()
    [['b', 'a'], ['c', 'b']]

    References
    ----------
    Tsiatas (2012), chapter 8; for SIR, Kiss, Miller and Simon (2017).
    """
    graph, runs = as_graph(graph, follows_direction=True), checks.count("runs", runs)
    n_times = checks.count("n_times", n_times, least=2)
    if not isinstance(immunity, bool | np.bool_):
        raise TypeError(f"immunity must be True or False, not {immunity!r}")
    # A run stores up to two 4-byte counts for each time, and a few totals of 8 bytes.
    n_bytes = 8 * runs * (n_times + 4)
    checks.result_size(n_bytes, f"{runs:,} runs", "lower runs or n_times")
    record, sources = checks.flag("record", record), infected_nodes(graph, infected)
    times = np.linspace(0, checks.non_negative("t_max", t_max), n_times)
    shared = (
        graph if client is None else unlabelled(graph),
        immunity,
        sources,
        node_set(labels_of(graph), [] if region is None else region, "region"),
        checks.non_negative("infection_rate", infection_rate),
        _cures(graph, cure_rates),
        times,
    )
    key, parts = checks.stream_key(rng), blocks(runs, max(1, runs // _BLOCKS))
    simulate = partial(_simulate, key=key)
    if record:
        n_bytes += BYTES_PER_EVENT * runs * len(sources)
        _check_record(n_bytes)
        room = (checks.MAX_RESULT_BYTES - n_bytes) // BYTES_PER_EVENT
        simulate = partial(simulate, max_events=room)
    running: dict[str, Any] = {"threads": threads, "client": client, "progress": progress}
    per_run, nodes, counts = [], [], []
    for *results, reached, infections in map_work(simulate, shared, parts, **running, unit="runs"):
        if record:
            _, events, *_ = results
            n_bytes += BYTES_PER_EVENT * int(events.sum())
            _check_record(n_bytes)
        per_run.append(results)
        nodes.append(reached)
        counts.append(infections)
        if len(nodes) > _MAX_UNMERGED:
            nodes, counts = ([merged] for merged in _summed(nodes, counts))
    ends, events, escaped, n_infected, *recovered = map(np.concatenate, zip(*per_run, strict=True))
    log = None
    if record:
        starts = np.r_[0, np.cumsum(events + len(sources))]
        replay = partial(_replay, key=key)
        logs = list(map_work(replay, (shared, starts), parts, **running, unit="runs recorded"))
        log = EventLog(labels_of(graph), np.concatenate(logs), starts, bool(immunity))
    return Epidemic(
        extinction_time=ends,
        n_events=events,
        times=times,
        n_infected=n_infected,
        prevalence=n_infected.mean(axis=0) / graph.n_nodes,
        infections=Scores(labels_of(graph), *_summed(nodes, counts), 0.0, "infections"),
        escaped=None if region is None else escaped,
        n_recovered=recovered[0] if immunity else None,
        _log=log,
    )
