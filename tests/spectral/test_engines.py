"""Every eigen-solver, by force, against dense linear algebra."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import eigvalsh

import pagerank as pr
from pagerank.linear.choose import forced
from pagerank.spectral import radius
from pagerank.spectral.leading_modes import leading_modes
from pagerank.spectral.singular_vectors import lowest_singular_vectors

from ..reference import awkward

each = pytest.mark.parametrize


def laplacian(graph):
    return np.diag(graph.degrees) - graph.to_scipy().toarray()


@each("engine", ["dense", "arpack"])
@each("n", [30, 650])
def test_lowest_singular_vectors(n, engine):
    random = np.random.default_rng(0)
    half = random.random((n, n)) * (random.random((n, n)) < 8 / n)
    matrix = sp.csr_array(np.linspace(1, 2, n)[:, None] * laplacian(pr.Graph(half + half.T)) / 8)
    with forced(engine):
        vectors = lowest_singular_vectors(matrix, 2, np.random.default_rng(0))
    squares = np.linalg.eigvalsh((matrix.T @ matrix).toarray())[:2]
    assert np.sort(((matrix @ vectors) ** 2).sum(axis=0)) == pytest.approx(squares, abs=1e-5)


@pytest.mark.slow
@each("engine", ["dense", "arpack", "davidson"])
@each("damping", [0.5, 0.99])
@each("sign", [1, -1])
@each("n", [30, 350])
def test_generalized_radius(n, sign, damping, engine):
    graph = awkward(0, n)
    matrix = sign * laplacian(pr.Graph(graph.to_scipy().sqrt()))
    linked = np.ix_(*[np.flatnonzero(graph.degrees)] * 2)
    mass = np.diag(graph.degrees) - damping * graph.to_scipy().toarray()
    with forced(engine):
        found = radius.generalized_radius(graph, sp.csr_array(matrix), damping, 1)
    assert found == pytest.approx(abs(eigvalsh(matrix[linked], mass[linked])).max(), rel=1e-4)


@each("engines", [["dense"], ["subspace"], ["subspace", "davidson"]])
def test_leading_modes(engines):
    graph = pr.planted_partition([40, 60, 80], 0.5, 0.02, rng=0)[0]
    with forced(*engines):
        values, modes = leading_modes(graph, 3, np.random.default_rng(0), 1, None)
    matrix, degrees = graph.to_scipy().toarray(), np.diag(graph.degrees)
    assert values[:3] == pytest.approx(eigvalsh(matrix, degrees)[:-4:-1], abs=1e-4)
    assert modes[:, :3].T @ degrees @ modes[:, :3] == pytest.approx(np.eye(3), abs=1e-3)
    assert modes[:, :3].T @ matrix @ modes[:, :3] == pytest.approx(np.diag(values[:3]), abs=1e-3)


def test_a_stall_of_arpack_is_a_convergence_error(monkeypatch):
    monkeypatch.setattr(radius, "_MAX_RESTARTS", 1)
    path = pr.Graph.from_edges(range(1999), range(1, 2000))
    crowded = sp.diags_array(np.linspace(1, 2, 2000) * path.degrees)
    with forced("arpack"), pytest.raises(pr.ConvergenceError, match="largest eigenvalue"):
        radius.generalized_radius(path, crowded, 0.01, 1)
