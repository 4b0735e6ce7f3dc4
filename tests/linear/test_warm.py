"""The repair of a warm start, against dense algebra and the cold solver."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank.linear import colored, warm
from pagerank_core._local.reach import reached_from

from ..reference import awkward, distance, exact_pagerank, unit


def band(n, directed, weighted=False):
    """Edges join near nodes, so a change stays local. A directed band has sinks."""
    random = np.random.default_rng(0)
    sources = random.integers(n, size=3 * n)
    targets = (sources + random.integers(-8, 9, 3 * n)) % n
    weights = random.uniform(0.1, 5, 3 * n) if weighted else None
    return pr.Graph.from_edges(sources, targets, weights, directed=directed, nodes=range(n))


@given(st.integers(0, 999), st.booleans(), st.booleans(), st.booleans(), st.floats(0.05, 0.9))
def test_the_bound_holds_however_long_the_pushes_run(seed, directed, weighted, seeded, damping):
    old = awkward(seed, 40, directed, weighted)
    seeds = seed % 40 if seeded else None
    new = old.with_edges([seed % 37, 40], [seed % 31, seed % 29])
    start = pr.pagerank(old, seeds, damping=damping)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(warm, "_BUDGET", np.inf)
        patch.setattr(warm, "_MOST_ROUNDS", 1000)
        scores = pr.pagerank(new, seeds, damping=damping, start=start, tol=1e-3)
    exact = exact_pagerank(new, unit(41, seeds) if seeded else None, damping)
    assert distance(scores, exact) <= scores.error <= 1e-3
    assert scores.to_numpy().min() >= 0
    assert scores.method == "repair" or seeded


@pytest.mark.parametrize("before", [1e-10, 1e-6])
@pytest.mark.parametrize("seeds", [None, list(range(0, 20_000, 7))])
@pytest.mark.parametrize(("directed", "weighted"), [(False, False), (False, True), (True, True)])
def test_a_small_change_never_needs_the_solver(monkeypatch, directed, weighted, seeds, before):
    old = band(20_000, directed, weighted)
    start = pr.pagerank(old, seeds, tol=before)
    kept = start.to_numpy()
    new = old.with_edges([7, 700, "new"], [9000, "new", 14])
    new = new.without_edges([21] * len(old.neighbors(21)), old.neighbors(21))
    exact = pr.pagerank(new, seeds, tol=1e-12).to_numpy()
    monkeypatch.delattr(colored, "colored_matrix")
    scores = pr.pagerank(new, seeds, start=start, tol=1e-6)
    assert scores.method == "repair"
    assert distance(scores, exact) <= scores.error <= 1e-6 < distance(np.append(kept, 0), exact)
    assert scores.to_numpy().sum() == pytest.approx(1, abs=1e-7)
    assert np.array_equal(start.to_numpy(), kept)


def test_threads_change_no_bit():
    old = band(100_000, False)
    start, new = pr.pagerank(old), old.with_edges([1], [5000])
    one, two = (pr.pagerank(new, start=start, tol=1e-6, threads=count) for count in (1, 2))
    assert (one.method, one.error) == ("repair", two.error)
    assert np.array_equal(one.to_numpy(), two.to_numpy())


@pytest.mark.parametrize("tol", [1e-3, 1e-12])
def test_a_poor_start_goes_to_the_solver(tol):
    graph, start = awkward(1, 200, True), np.random.default_rng(0).random(200)
    scores = pr.pagerank(graph, start=start, tol=tol)
    assert scores.method == "auto"
    assert distance(scores, exact_pagerank(graph)) <= scores.error <= tol


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("density", [0.5, 1, 3])
def test_the_search_finds_what_scipy_finds(directed, density):
    matrix = sp.coo_array(awkward(2, 900, True, False, density).to_scipy())
    graph = pr.Graph.from_edges(matrix.row, matrix.col, directed=directed, nodes=range(900))
    for seed in range(0, 900, 60):
        found = reached_from(csr_of(graph), unit(900, seed), not directed)
        assert np.array_equal(found, np.isfinite(dijkstra(graph.to_scipy(), indices=seed)))
