"""Plans for several commodities, against dense algebra and a simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import pagerank as pr

from ..reference import dense, edges, graphs, solve_left, walk_matrix

RATES = np.array([[0.2, 0.1], [0, 0.4]])


@pytest.mark.slow
@given(graphs(False, max_nodes=30), st.integers(0, 10**6), st.sampled_from([0.5, 0.05, 1e-6]))
def test_the_bounds_against_dense_algebra(graph, seed, epsilon):
    random, k = np.random.default_rng(seed), 1 + seed % 3
    rates = random.lognormal(size=(k, k)) * (random.random((k, k)) < 0.7)
    rates *= random.uniform(0, 0.9) / max(np.abs(np.linalg.eigvals(rates)).max(), 0.5)
    counts = np.zeros((graph.n_nodes, k))
    counts[random.integers(graph.n_nodes, size=2), random.integers(k, size=2)] = [1, 3]
    plan = pr.allocate_supplies(graph, dict(enumerate(counts)), rates=rates, epsilon=epsilon)
    inside = np.isin(graph.nodes, plan.nodes)
    assert not counts[~inside].any()
    step = np.kron(walk_matrix(graph, 0) * inside[:, None], rates)
    exits = solve_left(counts.ravel(), step).reshape(counts.shape)[~inside].sum()
    assert exits - 1e-15 <= plan.escape_bound <= min(epsilon, exits + 0.0101 * epsilon)
    np.testing.assert_array_equal(plan.service_rates, graph.degrees * inside)
    births = np.kron(dense(graph)[inside][:, inside], rates)
    drift = births - np.diag(np.repeat(graph.degrees[inside], k))
    for t in (1, 30):
        left = (counts[inside].ravel() @ expm(t * drift)).sum()
        assert min(1, left + exits) <= plan.unmet_bound(t) + 1e-12


def test_the_worked_example():
    plan = pr.allocate_supplies(edges("0-1 1-2"), {0: [1, 0]}, rates=RATES, epsilon=0.06)
    assert plan.escape_bound == pytest.approx(0.0537, abs=7e-4)
    assert (plan.supply, plan.supply_share) == (3, 0.75)
    assert plan.to_pandas().to_dict("list") == {"node": [0, 1], "service_rate": [1, 2]}
    assert repr(plan).startswith("<Supplies for 2 nodes, supply 3 (75.0%)")
    assert plan.unmet_bound(0) == 1 and plan.unmet_bound(99) == pytest.approx(plan.escape_bound)


@pytest.mark.parametrize("epsilon", [0.2, 0.03, 1e-3])
def test_one_commodity_gives_escape_bound(epsilon):
    graph = pr.karate_club()
    plan = pr.allocate_supplies(graph, {16: [1], 5: [1]}, rates=[[0.3]], epsilon=epsilon)
    expected = pr.escape_bound(graph, [16, 5], plan.nodes, infection_rate=0.3)
    assert 0 < expected - 1e-10 <= plan.escape_bound <= expected + 0.01 * epsilon
    dosed = pr.inoculate(graph, [16, 5], infection_rate=0.3, epsilon=epsilon).nodes
    assert abs(len(plan.nodes) - len(dosed)) <= 1


def test_the_bounds_against_a_simulation():
    graph, random, runs, t = pr.karate_club(), np.random.default_rng(0), 8000, 3
    plan = pr.allocate_supplies(graph, {16: [1, 1]}, rates=RATES, epsilon=0.1)
    births, served = np.kron(dense(graph), RATES), np.repeat(plan.service_rates, 2)
    escaped = unmet = 0
    for _ in range(runs):
        units, left, late = [(32, 0.0), (33, 0.0)], False, False
        while units and not left:
            state, born = units.pop()
            if not (left := served[state] == 0):
                life = random.exponential(1 / served[state])
                late |= born + life > t
                children = np.repeat(np.arange(68), random.poisson(life * births[state]))
                units += [(child, born + life * random.random()) for child in children]
        escaped, unmet = escaped + left, unmet + (left or late)
    assert 0.5 * plan.escape_bound < escaped / runs <= plan.escape_bound <= 0.1
    assert escaped < unmet <= runs * plan.unmet_bound(t) < runs


@pytest.mark.parametrize("unit", [1e-100, 1e-9, 1e9, 1e100])
def test_weights_of_any_unit(unit):
    plain, scaled = (
        pr.allocate_supplies(
            pr.karate_club().to_scipy() * u, {16: [1, 1]}, rates=RATES, epsilon=0.1
        )
        for u in (1.0, unit)
    )
    assert scaled.nodes.tolist() == plain.nodes.tolist()
    assert scaled.unmet_bound(5 / unit) == pytest.approx(plain.unmet_bound(5), abs=1e-3)


@pytest.mark.parametrize(
    ("demands", "options", "cause"),
    [
        ({0: [1, 0]}, {"rates": [[0.5, 1], [1, 0.5]]}, "diverge.* of rates is 1.5,"),
        ({0: [1, 0]}, {"rates": 0.5}, "rates must be a k x k"),
        ({0: [1, -1]}, {"rates": RATES}, "demands must not be negative"),
        ({0: [1]}, {"rates": RATES}, "demand"),
        ({0: [1, 0]}, {"rates": RATES, "epsilon": 1}, "epsilon must be in"),
    ],
)
def test_bad_input_names_its_cause(demands, options, cause):
    with pytest.raises(ValueError, match=cause):
        pr.allocate_supplies(edges("0-1"), demands, **options)
