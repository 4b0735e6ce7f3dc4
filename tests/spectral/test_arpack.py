import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.spectral import arpack as lanczos

both_routes = pytest.mark.parametrize("n", [30, 650])


def laplacian(n):
    random = np.random.default_rng(0)
    half = sp.csr_array(random.random((n, n)) * (random.random((n, n)) < 8 / n))
    return sp.csr_array(sp.diags_array((half + half.T).sum(axis=1)) - half - half.T) / 8


@both_routes
def test_lowest_singular_vectors(n):
    matrix = sp.csr_array(sp.diags_array(np.linspace(1, 2, n)) @ laplacian(n))
    vectors = lanczos.lowest_singular_vectors(matrix, 2, np.random.default_rng(0))
    squares = np.linalg.eigvalsh((matrix.T @ matrix).toarray())[:2]
    assert np.sort(((matrix @ vectors) ** 2).sum(axis=0)) == pytest.approx(squares, abs=1e-5)


@both_routes
def test_generalized_radius_counts_negative_values(n):
    matrix, masses = -laplacian(n), np.linspace(1, 2, n)
    values = np.linalg.eigvalsh(matrix.toarray() / np.sqrt(np.outer(masses, masses)))
    found = lanczos.generalized_radius(matrix, sp.diags_array(masses), lambda b: b / masses)
    assert found == pytest.approx(-values[0], rel=1e-4)


def test_a_stall_is_a_convergence_error(monkeypatch):
    monkeypatch.setattr(lanczos, "_GENERALIZED_RESTARTS", 1)
    crowded = sp.diags_array(np.linspace(1, 2, 2000))
    with pytest.raises(pr.ConvergenceError, match="largest eigenvalue"):
        lanczos.generalized_radius(crowded, sp.eye_array(2000), np.copy)
