"""The backward solver, against dense algebra."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.linear import backward
from pagerank.linear.backward import solve_backward

from ..reference import awkward, graphs, solve_left, unit, walk_matrix


def check(graph, c, damping, tol):
    solution = solve_backward(graph, c, damping, tol)
    exact = solve_left(c, damping * walk_matrix(graph, 0).T)
    assert np.abs(solution.x - exact).max() <= solution.error <= tol
    return solution


@given(graphs(), st.sampled_from([0, 0.5, 0.85, 0.99]), st.sampled_from([1e-2, 1e-6, 1e-10]))
def test_the_bound_holds_for_every_entry(graph, damping, tol):
    n = graph.n_nodes
    for c in unit(n, 0), np.ones(n), np.random.default_rng(n).normal(size=n), np.zeros(n):
        check(graph, c, damping, tol)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_kernel_does_the_work(directed, weighted):
    """Plain steps would take thousands of iterations."""
    graph = awkward(1, 300, directed, weighted)
    assert check(graph, np.linspace(-1, 2, 300), 0.99, 1e-9).n_iter < 150


def test_plain_steps_take_over_from_a_kernel_that_fails(monkeypatch):
    monkeypatch.setattr(backward.refinement, "solve", lambda _, b, *a, **k: (b * np.nan, 0, 1))
    check(awkward(2, directed=True), np.ones(40), 0.85, 1e-10)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_weights_and_values_of_any_size(directed, size):
    scales = sp.diags_array(10.0 ** np.random.default_rng(0).integers(-60, 60, 40))
    matrix = scales @ awkward(3, directed=directed).to_scipy() @ scales
    graph = pr.Graph(matrix if directed else matrix + matrix.T, directed=directed)
    check(graph, size * np.linspace(-1, 2, 40), 0.85, size * 1e-10)


def test_a_tol_below_rounding_ends_with_an_honest_bound():
    assert 1e-16 < solve_backward(awkward(4), np.ones(40), 0.85, 1e-30).error < 1e-12
