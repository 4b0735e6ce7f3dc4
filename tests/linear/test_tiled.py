"""The tiled engine, with blocks so small that a few nodes fill many tiles."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.graph.internals import multigraph_of
from pagerank.linear import choose, residual, tuning
from pagerank_core._support.team import Team
from pagerank_core._tiled import tiled_residual
from pagerank_core._tiled.passes import Passes
from pagerank_core._tiled.tiles import Tiles

from ..reference import graphs

BITS = st.sampled_from([(1, 1), (1, 3), (2, 4), (4, 4), (15, 17)])


GRAPHS = graphs().filter(lambda graph: graph.n_edges)


def walk(graph):
    return graph.to_scipy().toarray() / np.where(graph.degrees > 0, graph.degrees, 1)[:, None]


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(tuning, "TILE_BITS", (3, 5))


@given(GRAPHS, BITS, st.booleans())
def test_a_pass_solves_its_triangle(graph, bits, backward):
    n, step = graph.n_nodes, 0.85 * walk(graph)
    shares = step / (1 - step.diagonal())[:, None]
    triangle = np.tril(shares, -1) if backward else np.triu(shares, 1)
    b, offset, y = np.random.default_rng(0).random((3, n), np.float32)
    with Team(3) as team:
        passes = Passes(Tiles(multigraph_of(graph), team, *bits), team, 0.85)
        passes.solve(b, y, offset, backward=backward)
    exact = np.linalg.solve(np.eye(n) - triangle.T, b - offset) + offset
    np.testing.assert_allclose(y, exact, atol=1e-4)


@given(GRAPHS, BITS)
def test_the_residual_is_that_of_the_csr_arrays(graph, bits):
    csr, r = multigraph_of(graph), np.empty(graph.n_nodes, np.float32)
    b, x, scratch = np.random.default_rng(0).random((3, graph.n_nodes))
    with Team(3) as team:
        sums = tiled_residual.measure(Tiles(csr, team, *bits), team, b, x, 0.85, 2, r, scratch)
    np.testing.assert_allclose(r / 2, b + 0.85 * x @ walk(graph) - x, atol=1e-5)
    np.testing.assert_allclose(sums, residual.measure(csr, b, x, 0.85)[1:], rtol=1e-9)


@given(GRAPHS, BITS, st.sampled_from([0.3, 0.85, 0.995]), st.booleans())
def test_the_bound_holds(graph, bits, damping, normalize):
    n = graph.n_nodes
    b = (1 - damping) * (np.eye(n)[n // 2] if normalize else np.cos(np.arange(n)) / n)
    exact = np.linalg.solve(np.eye(n) - damping * walk(graph).T, b)
    with pytest.MonkeyPatch.context() as patch, choose.forced("tiled"):
        patch.setattr(tuning, "TILE_BITS", bits)
        found = choose.solve(graph, b, damping, 1e-10, normalize=normalize)
    assert found.engine == "tiled"
    assert found.error <= 1e-10
    exact /= exact.sum() if normalize else 1
    assert np.abs(found.x - exact).sum() <= found.error + 1e-13


def scattered(n, m):
    ends = np.random.default_rng(0).integers(n, size=(2, m))
    return pr.Graph.from_edges(*ends, directed=True, nodes=range(n))


def test_threads_do_not_change_the_bits(small_tiles):
    graph = scattered(5000, 40_000)
    with choose.forced("tiled"):
        one, *more = (pr.pagerank(pr.Graph(graph), 7, threads=count) for count in (1, 2, 7))
    assert one.engine == "tiled"
    assert one.n_iter < 25  # Without the preconditioner it takes more.
    assert all(np.array_equal(one.to_numpy(), other.to_numpy()) for other in more)


def test_it_is_chosen_for_large_graphs_whose_arcs_are_not_local(small_tiles, monkeypatch):
    graph = scattered(300, 30_000)
    band = pr.Graph(
        sp.diags_array([1.0] * 12, offsets=[*range(-6, 0), *range(1, 7)], shape=(300, 300)),
        directed=True,
    )
    monkeypatch.setattr(tuning, "TILED_LEAST_ARCS_IN_A_TILE", 1)
    assert pr.pagerank(graph).engine == "krylov"
    monkeypatch.setattr(tuning, "TILED_LEAST_ARCS", 1000)
    assert (pr.pagerank(graph).engine, pr.pagerank(band).engine) == ("tiled", "krylov")
    monkeypatch.setattr(tuning, "HUGE_ARCS", 1000)
    assert pr.pagerank(band).engine == "tiled"


def test_max_iter_is_kept(small_tiles):
    with choose.forced("tiled"), pytest.raises(pr.ConvergenceError) as caught:
        pr.pagerank(scattered(300, 900), max_iter=3)
    assert (caught.value.result.engine, caught.value.result.n_iter) == ("tiled", 3)
