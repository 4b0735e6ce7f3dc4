"""Resistances where a diagonal preconditioner stalls, or double precision is nearly used up."""

import _thread
import threading
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank.linear import laplacian
from pagerank_core._cholesky.energies import Forest

from ..reference import awkward, dense, grid


@pytest.fixture
def runs(monkeypatch):
    """Each run of conjugate gradients, with the size of its factor."""
    made, real = [], laplacian.ConjugateGradients

    def record(system, *arguments):
        made.append((system.n_entries, real(system, *arguments)))
        return made[-1][1]

    monkeypatch.setattr(laplacian, "ConjugateGradients", record)
    return made


def wild(seed, n=16):
    """Loops, several components, and weights from 1e-12 to 1e12."""
    random, pattern = np.random.default_rng(seed), np.triu(dense(awkward(seed, n, density=3)) > 0)
    powers = random.uniform(-12, 12, (n, n)) if seed % 2 else random.choice([-12.0, 0, 12], (n, n))
    upper = pattern * 10**powers
    return pr.Graph(upper + np.triu(upper, 1).T, directed=False)


def rational(graph, damping, scores):
    """Gauss-Jordan in fractions. A pivot of 0 grounds its component."""
    n, damping = graph.n_nodes, Fraction(damping)
    weights = np.array([[Fraction(w) for w in row] for row in dense(graph)])
    rows = np.hstack([np.diag(weights.sum(axis=1)) - damping * weights, np.eye(n, dtype=object)])
    for v in range(n):
        rows[v] = rows[v] / rows[v, v] if rows[v, v] else 0
        for u in np.flatnonzero(rows[:, v]):
            if u != v:
                rows[u] -= rows[u, v] * rows[v]
    inverse, u, v = rows[:, n:], scores.sources, scores.targets
    gaps = inverse[u, u] + inverse[v, v] - inverse[u, v] - inverse[v, u]
    return (gaps * (1 - damping or 1)).astype(float)


@pytest.mark.slow
@pytest.mark.parametrize("damping", [0.85, 1 - 2**-20, 1])
@pytest.mark.parametrize("seed", range(6))
def test_weights_across_24_orders_of_magnitude(seed, damping):
    graph = wild(seed)
    score = pr.effective_resistances if damping == 1 else pr.green_values
    options = {} if damping == 1 else {"damping": damping}
    exact = rational(graph, damping, score(graph, **options))
    for method, rel_error in (("auto", 1e-4), ("solve", 1e-6), ("sketch", 0.3)):
        found = score(graph, method=method, rel_error=rel_error, rng=0, **options)
        assert found.rel_error <= rel_error
        np.testing.assert_allclose(found.values, exact, rtol=found.rel_error + 1e-9)


def test_a_path_takes_one_iteration_a_block(runs):
    weights = np.random.default_rng(0).uniform(1, 9, 2999)
    path = pr.Graph(sp.diags_array([weights] * 2, offsets=[-1, 1]))
    far = pr.effective_resistances(path, pairs=[(0, 2999)], rel_error=1e-9)
    assert far.values[0] == pytest.approx((1 / weights).sum(), rel=1e-9)
    assert [(size, run.n_iter, run.y.shape) for size, run in runs] == [(2999, 1, (3000, 1))]
    np.testing.assert_allclose(pr.effective_resistances(path, rng=0).values, 1 / weights, 0.3)
    assert all(size and run.n_iter <= 4 for size, run in runs)


@pytest.mark.parametrize("count", [1, 3, 20])
def test_the_factor_solves_a_grid(runs, count):
    graph, pairs = grid(40), [(v, 1599 - 7 * v) for v in range(count)]
    found = pr.effective_resistances(graph, method="solve", pairs=pairs, rel_error=1e-8)
    exact = pr.effective_resistances(graph, method="exact", pairs=pairs)
    np.testing.assert_allclose(found.values, exact.values, 1e-8)
    assert runs
    assert all(0 < size < 4 * graph.n_edges and run.n_iter < 35 for size, run in runs)


def test_an_expander_is_never_factored(runs):
    graph = pr.planted_partition([2500], 0.008, 0, rng=0)[0]
    found = pr.effective_resistances(graph, n_projections=32, rng=0)
    assert found.values.sum() == pytest.approx(2499, rel=0.01)
    assert {size for size, _ in runs} == {0}


@pytest.mark.parametrize("graph", [grid(30), awkward(0, 600, density=3)], ids=["grid", "awkward"])
def test_threads_and_caches_change_no_bit(graph):
    def both(graph, threads):
        options = {"rng": 0, "threads": threads}
        one = pr.effective_resistances(graph, method="solve", pairs=[(0, 9)], **options)
        return [*one.values, *pr.effective_resistances(graph, n_projections=48, **options).values]

    first = both(graph, 1)
    assert both(graph, 3) == first
    pr.green_values(graph, damping=0.999, n_projections=16)
    assert both(graph, 2) == first


def test_the_forest_avoids_light_edges():
    graph = pr.Graph.from_edges([0, 0, 1, 3], [1, 2, 2, 4], [1e-9, 2, 4, 8], directed=False)
    forest = Forest(csr_of(graph), np.array([0, 3], np.int32))
    currents = np.array([[-1.0, 1, 0, 0, 0], [0, 0, 0, 2, -2]]).T.copy()
    assert (forest.depth, forest.route(currents).tolist()) == (2, [1 / 4 + 1 / 2, 4 / 8])


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_the_solves(threads, ctrl_c):
    graph, timer = grid(150), threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        pr.effective_resistances(graph, n_projections=10**5, threads=threads)
