from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.linear import choose
from pagerank.linear.cholesky import ConjugateGradients, GroundedSystem, grounded
from pagerank_core import Csr

from ..reference import dense, distance, exact_dirichlet, exact_pagerank, graphs, grid


@given(graphs(directed=False), st.sampled_from([0, 0.9, 1]), st.sampled_from([1, 3, 16, 31]))
def test_conjugate_gradients_solve_the_system(graph, damping, width):
    random, matrix = np.random.default_rng(0), np.diag(graph.degrees) - damping * dense(graph)
    held = random.random(graph.n_nodes) < 0.1
    matrix[held] = matrix[:, held] = 0
    y = random.normal(size=(graph.n_nodes, width)) * ~held[:, None]
    system, b = grounded(graph, damping, held), matrix @ y
    np.testing.assert_allclose(system.multiply(y), b, atol=1e-9)
    run = ConjugateGradients(system, system.multiply(y))
    while run.energies.max() > 1e-22 and run.n_iter < 40:
        run.step()
    np.testing.assert_allclose(matrix @ run.y, b, atol=1e-7)
    assert not run.y[held].any()


def test_a_cycle_is_factored_exactly_whatever_its_weights():
    n, weights = 50, 10 ** np.random.default_rng(0).uniform(-12, 12, 50)
    cycle = pr.Graph.from_edges(range(n), [*range(1, n), 0], weights, directed=False)
    potentials = grounded(cycle, 1, np.arange(n) == 0).precondition(np.eye(n)[20])
    expected = 1 / (1 / (1 / weights[:20]).sum() + 1 / (1 / weights[20:]).sum())
    assert potentials[20] == pytest.approx(expected, rel=1e-12)


def test_the_factor_has_the_matrix_as_its_mean():
    weights = np.triu(np.random.default_rng(0).uniform(1, 5, (6, 6)), 1)
    matrix = sp.csr_array(weights + weights.T)
    csr = Csr(matrix.indptr, matrix.indices, matrix.data)
    systems = (GroundedSystem(csr, 0.9, np.zeros(6, bool), key) for key in range(3000))
    mean = np.mean([np.linalg.inv(system.precondition(np.eye(6))) for system in systems], axis=0)
    np.testing.assert_allclose(mean, np.diag(csr.degrees) - 0.9 * matrix.toarray(), atol=0.25)


def test_a_mesh_takes_few_iterations_and_a_small_factor():
    graph = grid(100)
    system, b = grounded(graph, 1), np.zeros(graph.n_nodes)
    b[0], b[-1] = 1, -1
    run = ConjugateGradients(system, b)
    for _ in range(30):
        run.step()
    assert np.abs(b - system.multiply(run.y)).max() < 1e-6
    assert system.n_entries < 2.5 * graph.n_edges
    assert grounded(graph, 1) is system is not grounded(graph, 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", [None, {0: -0.01, 1000: 0.01}])
def test_pagerank_near_one_is_factored_on_a_long_graph(boundary, monkeypatch):
    n, damping = 1500, 1 - 1e-5
    weights = np.random.default_rng(0).uniform(0.1, 10, n)
    ends = [*range(n - 3), 7], [*range(1, n - 2), 7]  # a path, a loop and two isolated nodes
    graph = pr.Graph.from_edges(*ends, weights[: n - 2], directed=False, nodes=range(n))
    seeds = {700: 0.5, n - 1: 0.5}
    restart = 0.5 * np.isin(range(n), list(seeds))
    if boundary is None:
        run = partial(pr.pagerank, tol=1e-9)
        exact = exact_pagerank(graph, restart, damping)
    else:
        run = partial(pr.dirichlet_pagerank, boundary=boundary, tol=1e-6)
        exact = exact_dirichlet(graph, restart, boundary, damping)
    scores = run(graph, seeds, damping=damping)
    assert distance(scores, exact) <= scores.error
    assert scores.engine == "cholesky"
    with choose.forced("krylov"):
        assert scores.n_iter < run(graph, seeds, damping=damping).n_iter / 2
