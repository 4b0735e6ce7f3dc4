"""Elimination on small graphs: its answers, its bound, and when the solver takes over."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank.linear import small
from pagerank.linear.choose import solve
from pagerank.linear.residual import measure
from pagerank_core._small.elimination import MAX_NODES, eliminate

from ..reference import awkward, dense, distance, edges, exact_pagerank, graphs, unit


@given(graphs(max_nodes=MAX_NODES), st.sampled_from([0.1, 0.85, 0.99, 0.999]), st.booleans())
def test_the_error_is_within_the_bound(graph, damping, seeded):
    n = graph.n_nodes
    restart = unit(n, n // 3) if seeded else np.full(n, 1 / n)
    x, error, _, engine = solve(graph, restart, damping, 1e-10, normalize=True)
    assert engine == "elimination"
    assert np.abs(x - exact_pagerank(graph, restart, damping)).sum() <= error <= 1e-10
    assert x.min() >= 0


@pytest.mark.parametrize("n", [1, 7, MAX_NODES, MAX_NODES + 1])
@pytest.mark.parametrize("filled", [0, 0.02, 0.06, 1])
@pytest.mark.parametrize("orders", [0, 140])
def test_elimination_answers_up_to_its_size(n, filled, orders):
    random = np.random.default_rng(n)
    weights = 10 ** random.uniform(-orders, orders, (n, n))
    graph = pr.Graph(weights * (random.random((n, n)) < filled), directed=True)
    scores = pr.pagerank(graph)
    assert distance(scores, exact_pagerank(graph)) <= scores.error <= 1e-10
    assert (scores.engine == "elimination") == (n <= MAX_NODES)


def test_a_node_out_of_reach_scores_exactly_zero():
    scores = pr.pagerank(edges("0>1 1>0 1>2 2>3 3>2 3>4"), 2)
    assert (scores[0], scores[1], scores.engine) == (0, 0, "elimination")


@pytest.mark.parametrize("factor", [1 + 1e-7, -1, np.nan, np.inf])
def test_a_wrong_proposal_goes_to_the_solver(monkeypatch, factor):
    graph = awkward(0, directed=True)
    spoil = np.append(factor, np.ones(graph.n_nodes - 1))
    monkeypatch.setattr(small, "eliminate", lambda *args: eliminate(*args) * spoil)
    scores = pr.pagerank(graph)
    assert distance(scores, exact_pagerank(graph)) <= 1e-10
    assert scores.engine == "krylov"


@pytest.mark.parametrize("seed", range(4))
def test_the_allowance_covers_the_exact_residual(seed):
    graph, b = awkward(seed, 20, directed=True), np.full(20, 0.05)
    x = eliminate(csr_of(graph), b, 0.99)
    _, norm, signed_sum, rounding, _ = measure(csr_of(graph), b, x, 0.99)
    exact = np.vectorize(Fraction, otypes=[object])
    walk = np.array([row / (row.sum() or 1) for row in exact(dense(graph))])
    r = exact(b) + Fraction(0.99) * (exact(x) @ walk) - exact(x)
    assert abs(np.abs(r).sum() - norm) <= rounding
    assert abs(r.sum() - signed_sum) <= rounding


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="threads"):
        pr.pagerank(edges("0-1"), threads=0)
    with pytest.raises(ValueError, match="a value for each"):
        eliminate(csr_of(edges("0-1")), np.ones(3), 0.85)
    with pytest.raises(ValueError, match="nodes"):
        eliminate(csr_of(awkward(0, MAX_NODES + 1)), np.ones(MAX_NODES + 1), 0.85)
