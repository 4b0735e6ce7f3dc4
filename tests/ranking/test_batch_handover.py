import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.ranking import batch

N, EPSILON = 200, 1e-7


def network(directed):
    """Weighted, with sinks or isolated nodes."""
    rng = np.random.default_rng(0)
    matrix = (rng.random((N, N)) < 0.06) * rng.uniform(0.5, 3, (N, N))
    matrix[:3] = 0
    if not directed:
        matrix = np.triu(matrix, 1) + np.triu(matrix, 1).T
    return pr.Graph(matrix, directed=directed), matrix


@pytest.fixture
def no_pushes(monkeypatch):
    monkeypatch.delattr(batch, "_push_queries")


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("several", [False, True])
def test_solved_rows_are_lower_bounds_with_a_small_residual(no_pushes, directed, several):
    graph, matrix = network(directed)
    seeds = (np.eye(N) + 3 * np.roll(np.eye(N), 7, 1)) / 4 if several else np.eye(N)
    rows = pr.approximate_pagerank_many(graph, sp.csr_array(seeds), epsilon=EPSILON).toarray()
    degrees = matrix.sum(1)
    for seed, row in list(zip(seeds, rows, strict=True))[::9]:
        walk = matrix / np.where(degrees, degrees, 1)[:, None] + np.outer(degrees == 0, seed)
        system = (np.eye(N) - 0.85 * walk) / 0.15
        missing = np.linalg.solve(system.T, seed) - row
        assert missing.min() >= -1e-15
        assert missing.sum() <= EPSILON * degrees.sum()
        assert (abs(seed - row @ system) <= EPSILON * degrees)[degrees > 0].all()


@pytest.mark.parametrize("directed", [False, True])
def test_threads_chunks_and_top_k_change_no_score(no_pushes, directed):
    graph, _ = network(directed)
    whole = pr.approximate_pagerank_many(graph, epsilon=EPSILON, threads=1).toarray()
    for size, threads in [(7, 3), (48, 2)]:
        chunks = pr.approximate_pagerank_chunks(
            graph, epsilon=EPSILON, top_k=5, chunk_size=size, threads=threads
        )
        best = sp.vstack([rows for _, rows in chunks]).toarray()
        assert np.array_equal(best, np.where(whole >= np.sort(whole)[:, [-5]], whole, 0))
    assert pr.pagerank_edge_index(graph, top_k=5, epsilon=EPSILON)[1].size == (best > 0).sum()


def test_local_batches_are_pushed(monkeypatch):
    monkeypatch.delattr(batch, "_solve_queries")
    assert pr.approximate_pagerank_many(network(False)[0], epsilon=1e-3, damping=0.5).nnz >= N


def test_an_epsilon_beyond_the_solver_is_pushed():
    graph, _ = network(False)
    options = {"epsilon": 1e-17, "damping": 0.3}
    rows, few = (pr.approximate_pagerank_many(graph, s, **options) for s in (None, range(9)))
    assert np.array_equal(rows[:9].toarray(), few.toarray())
