"""The block solver, with no fallback to finish its work."""

import numpy as np
import pytest

import pagerank as pr
from pagerank.linear import choose, laplacian, many
from pagerank.linear.block import WIDTH, block_matrix, new_block, relax

from ..reference import awkward, dense, exact_pagerank

N = 60


def refuse(*_, **__):
    raise AssertionError("the block solver left its work to a fallback")


@pytest.mark.parametrize("directed", [False, True])
def test_relax_solves_its_system(directed):
    graph = awkward(0, N, directed=directed)
    matrix = block_matrix(graph, 0.85)
    b, y, image = (new_block(matrix, np.float64) for _ in range(3))
    matrix.load(np.random.default_rng(0).random((WIDTH, N)), 1.0, b)
    assert relax(matrix, b, y, 1e-8, symmetric=not directed)
    matrix.multiply(y, image)
    np.testing.assert_allclose(image, b, atol=1e-5)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("damping", [0.5, 0.85])
def test_many_pageranks_need_no_single_solver(directed, damping, monkeypatch):
    monkeypatch.setattr(many, "solve", refuse)
    graph = awkward(0, N, directed=directed)
    restarts = np.random.default_rng(0).dirichlet(np.full(N, 0.1), WIDTH + 4)
    with choose.forced("block"):
        found = pr.pagerank_many(graph, restarts, damping=damping, tol=1e-10)
    exact = [exact_pagerank(graph, restart, damping) for restart in restarts]
    assert abs(found - exact).sum(axis=1).max() <= 1e-10


def test_rough_potentials_need_no_conjugate_gradients(monkeypatch):
    monkeypatch.setattr(laplacian.Network, "_improve", refuse)
    graph = pr.karate_club()
    u, v = np.arange(WIDTH), np.arange(WIDTH) + WIDTH
    inverse = np.linalg.inv(np.diag(graph.degrees) - 0.85 * dense(graph))
    found = laplacian.Network(graph, 0.85).pair_resistances(u, v, 0.01)
    np.testing.assert_allclose(found, inverse[u, u] + inverse[v, v] - 2 * inverse[u, v], rtol=0.011)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_new_block_is_zero_and_starts_on_a_cache_line(dtype):
    matrix = block_matrix(awkward(0, N), 0.85)
    for block in [new_block(matrix, dtype) for _ in range(8)]:
        assert (block.shape, block.dtype) == ((len(matrix.mass), WIDTH), dtype)
        assert block.ctypes.data % 64 == 0
        assert not block.any()
