import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import pagerank as pr

from ..reference import awkward, dense, edges

HEALTHY, ILL, IMMUNE = range(3)
N, RUNS = 6, 200_000
STATES = np.array(list(itertools.product(range(3), repeat=N)))


def exact_chances(graph, rate, cures, source, t_max, n_times):
    """The distribution over STATES at each time."""
    weights, matrix = dense(graph), np.zeros((3**N, 3**N))
    steps = 3 ** np.arange(N)[::-1]
    for i, state in enumerate(STATES):
        rates = np.where(state == ILL, cures, rate * (state == ILL) @ weights)
        matrix[i, i + steps[state != IMMUNE]] = rates[state != IMMUNE]
    matrix = sparse.csr_array(matrix - np.diag(matrix.sum(axis=1)))
    return expm_multiply(matrix.T, np.eye(3**N)[steps[source]], 0, t_max, n_times)


def agrees(counts, chances):
    """Whether binomial counts are within 4.5 standard errors, and one run, of their means."""
    spread = np.sqrt(RUNS * np.abs(chances * (1 - chances)))
    return bool(np.all(np.abs(counts - RUNS * chances) <= 4.5 * spread + 1))


# At the low rate most nodes draw their attempts, and at the high one most draw their edges.
@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.3, 3])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_against_the_exact_chain(directed, weighted, rate):
    text = "0-1:2 1-2:0.4 1-3:1.5 2-0:3 2-4:1 3-4:0.2 4-1:0.7 4-5:2.5 3-3:1 5-2:0.5"
    pairs = [item.split(":") for item in text.split()]
    sources, targets = np.array([pair.split("-") for pair, _ in pairs], int).T
    weights = [float(weight) if weighted else 1.0 for _, weight in pairs]
    graph = pr.Graph.from_edges(sources, targets, weights=weights, directed=directed)
    cures = np.array([0.7, 1, 2, 0.5, 3, 0])
    options = {"cure_rates": cures, "t_max": 3, "n_times": 4, "region": [0, 1, 2], "rng": 0}
    found = pr.contact_process(graph, 1, infection_rate=rate, immunity=True, runs=RUNS, **options)
    cells = (STATES == ILL).sum(axis=1) * (N + 1) + (STATES == IMMUNE).sum(axis=1)
    seen = found.n_infected * (N + 1) + found.n_recovered
    counts = np.array([np.bincount(column, minlength=cells.max() + 1) for column in seen.T])
    chances, wrong = (exact_chances(graph, r, cures, 1, 3, 4) for r in (rate, 1.05 * rate))
    assert agrees(counts, np.array([np.bincount(cells, row) for row in chances]))
    assert not agrees(counts, np.array([np.bincount(cells, row) for row in wrong]))
    infections = np.array([found.infections[v] for v in graph.nodes])
    assert agrees(infections, chances[-1] @ (STATES != HEALTHY))
    assert agrees(found.escaped.sum(), chances[-1] @ STATES[:, 3:].any(axis=1))
    np.testing.assert_array_equal(
        found.extinction_time[:, None] <= found.times, found.n_infected == 0
    )
    np.testing.assert_array_equal(found.n_events, found.final_size - 1 + found.n_recovered[:, -1])


def test_a_long_queue_keeps_its_order():
    """Without cures, the leaves of a star fall ill independently."""
    star = pr.Graph.from_edges(np.zeros(1000, int), np.arange(1, 1001), directed=False)
    options = {"cure_rates": 0, "t_max": 3, "n_times": 7, "runs": RUNS // 1000, "rng": 0}
    found = pr.contact_process(star, 0, infection_rate=1, immunity=True, **options)
    assert agrees((found.n_infected - 1).sum(axis=0), 1 - np.exp(-found.times))


def test_threads_and_earlier_runs_change_nothing():
    graph = awkward(0, 300)
    options = {"infection_rate": 0.8, "t_max": 3, "runs": 300, "rng": 5, "immunity": True}
    first, second = (pr.contact_process(graph, [0, 1], threads=t, **options) for t in (1, 3))
    np.testing.assert_array_equal(first.n_recovered, second.n_recovered)
    assert first.infections.to_dict() == second.infections.to_dict()


def test_the_ends_of_time_and_the_table():
    options = {"infection_rate": 1e9, "immunity": True, "rng": 0}
    table = pr.contact_process(pr.karate_club(), 0, t_max=1e300, **options).to_pandas()
    assert table.iloc[0, 1:].to_dict() == {
        "n_events": 67,
        "final_infected": 0,
        "final_recovered": 34,
        "final_size": 34,
    }
    found = pr.contact_process(pr.karate_club(), 0, t_max=0, **options)
    assert (found.n_infected == 1).all()
    assert (found.final_size[0], found.extinction_time[0]) == (1, np.inf)
    assert pr.contact_process(edges("0-1"), 0, infection_rate=1, t_max=1).final_size is None
    with pytest.raises(TypeError, match="immunity"):
        pr.contact_process(edges("0-1"), 0, infection_rate=1, t_max=1, immunity=0.5)
