import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.linear import many

from ..reference import awkward, distance, exact_pagerank, graphs


@pytest.mark.slow
@given(graphs(), st.sampled_from([0.3, 0.85, 0.99, 0.9999]), st.sampled_from([1e-4, 1e-10]))
def test_many_vectors(graph, damping, tol):
    restarts = np.random.default_rng(0).random((19, graph.n_nodes)) ** 8
    before = restarts.copy()
    found = pr.pagerank_many(graph, restarts, damping=damping, tol=tol)
    np.testing.assert_array_equal(restarts, before)
    for row, restart in zip(found, restarts, strict=True):
        assert distance(row, exact_pagerank(graph, restart / restart.sum(), damping)) <= tol


def test_many_vectors_ignore_threads_and_refuse_huge_results():
    graph, restarts = awkward(0, 500), sp.eye_array(40, 500)
    np.testing.assert_array_equal(*(pr.pagerank_many(graph, restarts, threads=t) for t in (1, 3)))
    with pytest.raises(ValueError, match="approximate_pagerank_many"):
        pr.pagerank_many(sp.eye_array(10**5), sp.eye_array(10**5))


@pytest.mark.parametrize("form", [list, np.array])
@pytest.mark.parametrize(("names", "error"), [(list("abc"), TypeError), ([7, 8, 9], ValueError)])
def test_a_list_of_nodes_as_a_row_is_told_to_be_a_set(form, names, error):
    graph = pr.Graph.from_edges(names[:2], names[1:], directed=False)
    with pytest.raises(error, match=r"personalizations\[0\].*give nodes as a set"):
        pr.pagerank_many(graph, [form(names[:2])])
    [found] = pr.pagerank_many(graph, [set(names[:2])])
    np.testing.assert_allclose(found, pr.pagerank(graph, names[:2]).to_numpy(), atol=1e-9)


def _shaped(shape, n=6000):
    random, nodes = np.random.default_rng(0), np.arange(n)
    sources = np.repeat(nodes, 8)
    if shape == "ring":
        sources = random.permutation(n)
        targets = np.roll(sources, 1)
    elif shape == "acyclic":
        targets = random.integers(sources + 1)
    elif shape == "lingering":  # short arcs in both directions, of very unequal weights
        targets = (sources + random.integers(-3, 4, len(sources))) % n
        weights = random.random(len(sources)) ** 8 + 1e-4
        return pr.Graph(sp.csr_array((weights, (sources, targets)), (n, n)), directed=True)
    else:
        targets = random.integers(n, size=len(sources))
    return pr.Graph.from_edges(sources, targets, directed=shape != "undirected", nodes=range(n))


@pytest.mark.parametrize(
    ("shape", "damping", "count", "in_blocks"),
    [
        ("undirected", 0.85, 3, []),
        ("undirected", 0.85, 18, [16]),
        ("undirected", 0.85, 25, [9, 16]),
        ("random", 0.85, 25, [16]),
        ("lingering", 0.5, 16, [16]),
        ("lingering", 0.95, 16, []),
        ("ring", 0.85, 16, []),
        ("acyclic", 0.85, 16, []),
    ],
)
def test_blocks_run_where_they_pay_on_any_threads(shape, damping, count, in_blocks, monkeypatch):
    sizes, refine = [], many._refine

    def counted(graph, matrix, rows, tol):
        sizes.append(len(rows))
        return refine(graph, matrix, rows, tol)

    monkeypatch.setattr(many, "_refine", counted)
    graph = _shaped(shape)
    restarts = np.random.default_rng(1).dirichlet(np.full(graph.n_nodes, 0.1), count)
    found = pr.pagerank_many(graph, restarts, damping=damping, threads=4)
    assert sorted(sizes) == in_blocks
    again = pr.pagerank_many(_shaped(shape), restarts, damping=damping, threads=1)
    np.testing.assert_array_equal(found, again)
    arcs = graph.to_scipy().astype(float)
    stepped = damping * (found / arcs.sum(axis=1)) @ arcs + (1 - damping) * restarts
    assert abs(stepped - found).sum(axis=1).max() <= (1 + damping) * 1e-10
