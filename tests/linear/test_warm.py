"""Solves that begin at a guess, against dense algebra."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank.linear import choose
from pagerank_core._local.reach import reached_from

from ..reference import awkward, distance, exact_pagerank, unit


@given(st.integers(0, 999), st.booleans(), st.booleans(), st.booleans(), st.floats(0.05, 0.9))
def test_the_bound_holds_from_the_scores_before_a_change(seed, directed, weighted, seeded, damping):
    old = awkward(seed, 40, directed, weighted)
    seeds = seed % 40 if seeded else None
    new = old.with_edges([seed % 37, 40], [seed % 31, seed % 29])
    start = pr.pagerank(old, seeds, damping=damping)
    kept = start.to_numpy()
    with choose.forced("krylov"):
        scores = pr.pagerank(new, seeds, damping=damping, start=start, tol=1e-3)
    exact = exact_pagerank(new, unit(41, seeds) if seeded else None, damping)
    assert distance(scores, exact) <= scores.error <= 1e-3
    assert scores.to_numpy().min() >= 0
    assert np.array_equal(start.to_numpy(), kept)


@pytest.mark.parametrize("tol", [1e-3, 1e-12])
def test_a_poor_start_does_no_harm(tol):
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
