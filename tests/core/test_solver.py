"""Which method answers. A safer one gives the right scores too, so scores alone cannot tell."""

import numpy as np
import pytest
from scipy import sparse

import pagerank as pr
import pagerank_core as core
from pagerank_core._solver import refinement
from pagerank_core._solver.krylov import BiCGSTAB, ConjugateGradients

N_NODES = 400
TOL = 1e-10
KRYLOV_METHODS = [(False, ConjugateGradients), (True, BiCGSTAB)]


@pytest.fixture
def methods(monkeypatch, iterating):
    """Record the class of each method that the solver starts, and whether it works in float."""
    started = []
    method_for = refinement.method_for

    def record(system, level):
        method = method_for(system, level)
        started.append((type(method), system.single))
        return method

    monkeypatch.setattr(refinement, "method_for", record)
    return started


def awkward_weights(directed):
    """Return a slowly mixing weight matrix with loops, sinks and several components."""
    rng = np.random.default_rng(0)
    sources = rng.integers(0, N_NODES - 20, 3 * N_NODES)
    targets = np.abs(sources + rng.integers(-5, 6, len(sources)))
    weights = np.zeros((N_NODES, N_NODES))
    weights[sources, targets] = rng.uniform(0.1, 10, len(sources))
    return weights if directed else weights + weights.T


def check_against_dense(weights, directed, damping):
    graph = pr.Graph(sparse.csr_array(weights), directed=directed)
    result = pr.pagerank(graph, damping=damping, tol=TOL)
    degrees = weights.sum(axis=1, keepdims=True)
    walk = weights / np.where(degrees > 0, degrees, 1)
    exact = np.linalg.solve(np.eye(N_NODES) - damping * walk.T, np.ones(N_NODES))
    assert np.abs(result.to_numpy() - exact / exact.sum()).sum() <= result.error <= TOL


@pytest.mark.parametrize("damping", [0.5, 0.85, 0.99])
@pytest.mark.parametrize(("directed", "krylov"), KRYLOV_METHODS)
def test_single_precision_krylov_answers_alone(methods, directed, krylov, damping):
    check_against_dense(awkward_weights(directed), directed, damping)
    assert methods == [(krylov, True)]


@pytest.mark.parametrize(("directed", "krylov"), KRYLOV_METHODS)
def test_degrees_beyond_single_precision_start_in_double(methods, directed, krylov):
    check_against_dense(1e12 * awkward_weights(directed), directed, 0.85)
    assert methods == [(krylov, False)]


@pytest.mark.parametrize("weighted", [False, True])
def test_a_matrix_of_many_buckets_is_the_same_on_any_threads(weighted):
    """Unsorted rows, loops, repeats and runs of sinks, checked by a residual from SciPy."""
    rng, n, m = np.random.default_rng(0), 40_000, 400_000
    sources = np.sort((n * rng.random(m) ** 2).astype(np.int32) // 3 * 3)
    targets = np.where(rng.random(m) < 0.02, sources, rng.permutation(n)[sources[::-1]])
    indptr, weights = sources.searchsorted(np.arange(n + 1)), rng.uniform(1, 1 + weighted, m)
    csr = core.Csr(indptr, targets, weights if weighted else None)
    x, error = core.pagerank(csr, threads=1)
    assert np.array_equal(x, core.pagerank(csr, threads=3)[0])
    step = (
        0.85
        * (x / np.maximum(csr.degrees, 1))
        @ sparse.csr_array((weights, targets, indptr), (n, n))
    )
    assert np.abs(step + (1 - step.sum()) / n - x).sum() / 0.15 <= error <= TOL
