import tracemalloc

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.linalg import eigvalsh
from scipy.sparse.csgraph import connected_components
from scipy.stats import binom, chi2

import pagerank as pr
from pagerank.edges.confidence import mean_range

from ..reference import awkward, dense, edges, exact_pagerank, graphs, grid, unit

undirected = graphs(directed=False, min_nodes=4)


def laplacian(graph):
    return np.diag(graph.degrees) - dense(graph)


def across(matrix, scores):
    u, v = scores.sources, scores.targets
    return matrix[u, u] + matrix[v, v] - 2 * matrix[u, v]


def green_matrix(graph, beta):
    return np.linalg.pinv(beta * np.diag(graph.degrees) + laplacian(graph), 1e-13)


def test_green_value_is_four_pagerank_terms():
    graph = awkward(0, 20)
    scores = pr.green_values(graph)
    rows = np.array([exact_pagerank(graph, unit(20, v)) for v in range(20)])
    potentials = rows / np.maximum(graph.degrees, 1e-300)
    np.testing.assert_allclose(scores.values, across(potentials, scores), atol=1e-12)


@given(undirected, st.sampled_from([0.05, 1, 20]))
def test_bounds_and_sum_rule(graph, beta):
    scores = pr.green_values(graph, damping=pr.damping_from(beta=beta))
    matrix, proper = green_matrix(graph, beta), scores.sources != scores.targets
    np.testing.assert_allclose(scores.values, beta * across(matrix, scores), 1e-8, 1e-12)
    ceiling = 1 / graph.degrees[scores.sources] + 1 / graph.degrees[scores.targets]
    assert (scores.values <= ceiling * (1 + 1e-9)).all()
    assert (scores.values >= beta / (2 + beta) * ceiling * (1 - 1e-9))[proper].all()
    total = dense(graph)[scores.sources, scores.targets] @ scores.values / beta
    linked = np.count_nonzero(graph.degrees)
    assert total == pytest.approx(linked - beta * matrix.diagonal() @ graph.degrees, abs=1e-9)


@given(
    undirected, st.sampled_from(["push", "solve", "sketch"]), st.sampled_from([0, 0.6, 0.95, 0.995])
)
def test_every_green_value_is_within_rel_error(graph, method, damping):
    exact = pr.green_values(graph, damping=damping)
    found = pr.green_values(graph, method=method, damping=damping, rel_error=0.4, rng=0, threads=1)
    assert found.rel_error <= 0.4
    np.testing.assert_allclose(found.values, exact.values, rtol=found.rel_error + 1e-9)


@pytest.mark.slow
@given(undirected)
def test_resistances(graph):
    exact = pr.effective_resistances(graph)
    np.testing.assert_allclose(exact.values, across(green_matrix(graph, 0), exact), 1e-6, 1e-10)
    total = dense(graph)[exact.sources, exact.targets] @ exact.values
    assert total == pytest.approx(graph.n_nodes - connected_components(dense(graph))[0])
    for method, rel_error in (("sketch", 0.5), ("solve", 0.01)):
        found = pr.effective_resistances(
            graph, method=method, rel_error=rel_error, rng=0, threads=1
        )
        assert found.rel_error <= rel_error
        np.testing.assert_allclose(found.values, exact.values, rtol=found.rel_error + 1e-9)


@pytest.mark.parametrize("score", [pr.green_values, pr.effective_resistances])
@pytest.mark.parametrize("n_projections", [None, 96, 400])
def test_the_sketch_keeps_the_bound_that_it_reports(score, n_projections):
    graph = awkward(0, 600, density=3)
    found = score(graph, method="sketch", n_projections=n_projections, rng=0)
    assert found.rel_error <= {None: 0.3, 96: 0.9, 400: 0.45}[n_projections]
    exact = score(graph).values
    np.testing.assert_allclose(found.values, exact, rtol=found.rel_error)
    # The proved bound is for the worst graph. These seeded errors are well inside it.
    np.testing.assert_allclose(found.values, exact, rtol=0.25 if n_projections == 96 else 0.13)


@pytest.mark.parametrize("count", [16, 100, 2000])
def test_the_tail_bounds_hold_for_the_extreme_sums(count):
    """Two equal signs square to 0 or 2, and very many to a chi-square variable."""
    low, high = mean_range(count, 1e-6)
    assert binom.cdf(np.ceil(low * count / 2) - 1, count, 0.5) <= 1e-6
    assert chi2.cdf(low * count, count) <= 1e-6
    assert 1e-8 < chi2.sf(high * count, count) <= 1e-6


@pytest.mark.parametrize("score", [pr.green_values, pr.effective_resistances])
def test_sketch_is_unbiased_and_ignores_threads(score):
    graph = awkward(1, 100, density=4)
    exact = score(graph).values
    found = [score(graph, n_projections=1024, rng=0, threads=t).values for t in (1, 3)]
    np.testing.assert_array_equal(*found)
    ratios = found[0][exact > 0] / exact[exact > 0]
    assert abs(ratios.mean() - 1) < 0.004
    assert ratios.std() < np.sqrt(2 / 1024) / 2


@pytest.mark.parametrize("method", ["exact", "push", "solve", "sketch"])
def test_given_pairs(method):
    graph, pairs = awkward(2), [(0, 1), (5, 5), (3, 32), (20, 2)]
    found = pr.green_values(graph, pairs=pairs, method=method, rel_error=0.2, rng=0)
    beta = 1 / 0.85 - 1
    np.testing.assert_allclose(found.values, beta * across(green_matrix(graph, beta), found), 0.2)
    assert list(zip(found.sources, found.targets, strict=True)) == pairs
    with pytest.raises(ValueError, match="node 39 has no edges"):
        pr.green_values(graph, pairs=[(0, 39)], method=method)


def test_a_tiny_rel_error_is_kept_or_refused():
    found = pr.green_values(edges("0-1"), method="solve", rel_error=1e-9)
    assert found.values[0] == pytest.approx(0.3 / 1.85, rel=1e-9, abs=0)
    with pytest.raises(ValueError, match="rel_error"):
        pr.green_values(edges("0-1"), method="push", rel_error=1e-18)


def test_known_resistances():
    graph = edges("0-1 1-2 0-2 2-3 3-4 4-5 3-5", nodes=range(7))
    scores = pr.effective_resistances(graph)
    assert scores.top(1) == [(2, 3, pytest.approx(1))]
    np.testing.assert_allclose(np.sort(scores.values), [2 / 3] * 6 + [1])
    far = pr.effective_resistances(graph, pairs=[(0, 5), (0, 6)])
    np.testing.assert_allclose(far.values, [7 / 3, np.inf])


def test_a_large_grid_needs_no_square_array():
    graph = grid(200)
    tracemalloc.start()
    scores = pr.effective_resistances(graph, n_projections=16, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert scores.values.sum() == pytest.approx(200**2 - 1, rel=0.01)
    with pytest.raises(ValueError, match="sketch"):
        pr.effective_resistances(graph, method="exact")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["independent", "replacement"])
@pytest.mark.parametrize("keep_connected", [False, True])
def test_sparsifier_weights_are_unbiased(method, keep_connected, monkeypatch):
    graph, draws = awkward(0, 12, weighted=False, density=6), 500
    graph = pr.Graph(dense(graph) * (1 + np.add.outer(range(12), range(12)) % 3))
    # A graph this small has exact Green values, which are the same for every draw.
    values = pr.green_values(graph)
    monkeypatch.setattr("pagerank.edges.sparsify.green_values", lambda *_, **__: values)
    options = {
        "n_edges": graph.n_edges * 3 // 4,
        "method": method,
        "keep_connected": keep_connected,
    }
    samples = np.array([dense(pr.sparsify(graph, rng=rng, **options)) for rng in range(draws)])
    deviations = abs(samples.mean(axis=0) - dense(graph))
    assert (deviations <= 4.5 * samples.std(axis=0) / np.sqrt(draws) + 1e-9).all()


@given(graphs(directed=False, min_nodes=20))
def test_sparsifier_keeps_labels_components_and_budget(graph):
    graph = pr.Graph(graph, nodes=[f"n{v}" for v in graph.nodes])
    budget = graph.n_nodes + np.count_nonzero(dense(graph).diagonal())
    assume(budget < graph.n_edges)
    sparse = pr.sparsify(graph, n_edges=budget, rng=0)
    assert (sparse.n_edges, sparse.nodes.tolist()) == (budget, graph.nodes.tolist())
    assert connected_components(dense(sparse))[0] == connected_components(dense(graph))[0]
    with pytest.raises(ValueError, match="spanning forest"):
        pr.sparsify(graph, n_edges=2)


@pytest.mark.parametrize("n", [60, 700])
def test_sparsifier_error_is_the_extreme_eigenvalue(n):
    graph = awkward(0, n, density=10)
    sparse = pr.sparsify(graph, n_edges=4 * n, rng=0)
    linked = np.ix_(*[np.flatnonzero(graph.degrees)] * 2)
    form = (0.25 * np.diag(graph.degrees) + laplacian(graph))[linked]
    expected = abs(eigvalsh((laplacian(sparse) - laplacian(graph))[linked], form)).max()
    assert pr.sparsifier_error(graph, sparse, damping=0.8) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("method", ["independent", "replacement"])
@pytest.mark.parametrize("epsilon", [0.4, 0.8])
def test_epsilon_is_met(method, epsilon):
    graph = pr.planted_partition([150, 200], 0.9, 0.05, rng=0)[0]
    sparse = pr.sparsify(graph, epsilon=epsilon, method=method, rng=0)
    assert sparse.n_edges < graph.n_edges
    assert epsilon / 4 < pr.sparsifier_error(graph, sparse) <= epsilon


@pytest.mark.parametrize("weight", [1e-4, 1e-9])
def test_the_sketch_sees_a_weak_bridge(weight):
    matrix = pr.planted_partition([1000, 1000], 0.02, 0, rng=0)[0].to_scipy().tolil()
    matrix[0, 1000] = matrix[1000, 0] = weight
    found = pr.effective_resistances(matrix, method="sketch", pairs=[(0, 1000)], rng=0)
    assert found.values[0] == pytest.approx(1 / weight, rel=found.rel_error + 1e-9)
