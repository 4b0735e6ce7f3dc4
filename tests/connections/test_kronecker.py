"""Kronecker PageRank against the dense Kronecker product."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.connections.kronecker import vector_push_pool

from ..reference import awkward, edges, graphs, solve_left, walk_matrix

DRIFT = [[0.5, 0.5], [0, 1]]


@st.composite
def problems(draw):
    graph, k = draw(graphs(max_nodes=30)), draw(st.integers(1, 4))
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    damping = draw(st.sampled_from([0.0, 0.3, 0.85]))
    mixing = random.lognormal(size=(k, k)) * (random.random((k, k)) < 0.6)
    radius = damping * np.abs(np.linalg.eigvals(mixing)).max()
    mixing *= draw(st.sampled_from([0.3, 0.9])) / max(radius, 0.5)
    seeds = np.zeros((graph.n_nodes, k))
    seeds[random.integers(graph.n_nodes, size=3), random.integers(k, size=3)] = [1, 2, 4]
    return graph, seeds, mixing, damping


def run(graph, seeds, mixing, damping, **options):
    """The result, the exact answer, and the residual as pushes count it."""
    found = pr.kronecker_pagerank(
        graph, dict(enumerate(seeds)), mixing=mixing, damping=damping, **options
    )
    seeds = seeds.astype(np.longdouble) / seeds.sum()
    step = damping * np.kron(walk_matrix(graph, seeds.sum(axis=1)), mixing)
    exact = solve_left((1 - damping) * seeds.ravel(), step).reshape(seeds.shape)
    x = found.to_numpy().ravel()
    return found, exact, seeds - (x - x @ step).reshape(seeds.shape) / (1 - damping)


@pytest.mark.parametrize("options", [{}, {"epsilon": 1e-13}])
def test_the_worked_example(options):
    found = pr.kronecker_pagerank(
        edges("0-1 1-2"), {0: [1, 0]}, mixing=DRIFT, damping=0.5, **options
    )
    assert np.abs(found.to_numpy() - np.divide([[31, 4], [8, 12], [1, 4]], 60)).sum() <= 1e-10


@pytest.mark.slow
@given(problems(), st.sampled_from([1e-2, 1e-5, 1e-9]))
def test_a_solve_is_within_its_error(problem, tol):
    found, exact, _ = run(*problem, tol=tol)
    assert np.abs(found.to_numpy() - exact).sum() <= found.error <= tol
    assert found.to_numpy().min() >= 0


@given(problems(), st.sampled_from([1, 1e-2, 1e-5, 1e-14]))
def test_a_push_is_a_lower_bound_with_an_exact_error(problem, epsilon):
    found, exact, residual = run(*problem, epsilon=epsilon)
    short = exact - found.to_numpy()
    assert short.min() >= -1e-11
    assert np.abs(short).sum() <= found.error <= short.sum() * (1 + 1e-9) + 1e-8
    assert (residual.sum(axis=1) <= epsilon * problem[0].degrees + 1e-11).all()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("options", [{}, {"epsilon": 1e-14}])
def test_one_commodity_or_a_drift_of_topics_gives_pagerank(directed, options):
    graph = awkward(3, directed=directed)
    plain = pr.pagerank(graph, {0: 1, 39: 3}).to_numpy()
    for seeds, mixing in (({0: [1], 39: [3]}, [[1]]), ({0: [1, 0], 39: [1, 2]}, DRIFT)):
        found = pr.kronecker_pagerank(graph, seeds, mixing=mixing, **options)
        assert np.abs(found.to_numpy().sum(axis=1) - plain).sum() <= 1e-9


def test_a_push_keeps_its_bound_on_work():
    graph = awkward(0, 3000, weighted=False)
    pr.kronecker_pagerank(graph, {5: [1, 0]}, mixing=DRIFT, epsilon=1e-3)
    assert 0 < vector_push_pool(graph, 2).take().work <= 1 / (0.15 * 1e-3)


def test_a_later_push_allocates_nothing_of_the_graphs_size():
    graph = pr.Graph.from_edges([0, 1, 1], [1, 0, 2], directed=True, nodes=range(10**6))
    pr.kronecker_pagerank(graph, {1: [1, 0]}, mixing=DRIFT, epsilon=1e-6)
    workspace = vector_push_pool(graph, 2).take()
    vector_push_pool(graph, 2).give(workspace)
    tracemalloc.start()
    found = pr.kronecker_pagerank(graph, {0: [1, 0]}, mixing=DRIFT, epsilon=1e-6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == 3 and peak < 200_000
    assert 0 in workspace.scores()[0] and vector_push_pool(graph, 2).take() is workspace


@pytest.mark.parametrize(
    ("seeds", "mixing", "cause"),
    [
        ({0: [1, 0]}, [[0, 4], [4, 0]], r"diverge.*damping \* mixing is 2,"),
        ({0: [1, 0]}, [[1, 0], [0, 2]], "diverge.* is 1,"),
        ({0: [1, 0]}, [[0, 1e300], [0, 0]], "double precision"),
        ({0: [1, 0]}, [[1, -1], [0, 1]], r"mixing\[0, 1\] must be finite and not negative"),
        ({0: [1, 0]}, [[1, 0], [np.nan, 1]], r"mixing\[1, 0\]"),
        ({0: [1, 0]}, [1, 0], "k x k"),
        ({0: [1, 0]}, [[1, 0], [1]], "real numbers"),
        ({0: [1, 0, 0]}, DRIFT, "length 2"),
        ({0: [1, 0], 1: [0, -1]}, DRIFT, "negative, as at node 1"),
        ({0: [0, 0]}, DRIFT, "other than 0"),
        (0, DRIFT, "map each node"),
        ({7: [1, 0]}, DRIFT, "not in the graph"),
    ],
)
def test_bad_input_names_its_cause(seeds, mixing, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        pr.kronecker_pagerank(edges("0-1"), seeds, mixing=mixing, damping=0.5)


def test_a_tol_below_rounding_is_an_error_with_the_scores():
    with pytest.raises(pr.ConvergenceError, match="raise tol") as caught:
        pr.kronecker_pagerank(edges("0>1 1>2"), {0: [1, 0]}, mixing=DRIFT, tol=1e-20)
    assert caught.value.result.to_numpy().sum() == pytest.approx(1)
