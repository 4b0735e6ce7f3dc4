"""Every function reads a node, and a batch of queries, by the same grammar."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp

import pagerank as pr

from ..reference import exact_pagerank

KARATE = pr.karate_club()
NAMED = pr.Graph(KARATE, nodes=[f"n{node}" for node in range(34)])
PATH = pr.Graph.from_edges([0, 1], [1, 2], [1, 3], directed=False)


def from_top_nodes(graph, batch):
    answers = pr.top_nodes(graph, batch, k=graph.n_nodes, rel_error=1e-8)
    return np.array([[dict(row)[node] for node in graph.nodes] for row in answers])


def from_chunks(graph, batch):
    chunks = pr.approximate_pagerank_chunks(graph, batch, epsilon=1e-11, chunk_size=1)
    return np.vstack([rows.toarray() for _, rows in chunks])


BATCH_FUNCTIONS = {
    "top_nodes": from_top_nodes,
    "exact": pr.pagerank_many,
    "pushed": lambda g, batch: pr.approximate_pagerank_many(g, batch, epsilon=1e-11).toarray(),
    "chunks": from_chunks,
}
WEIGHTS = np.zeros((2, 34))
WEIGHTS[0, [0, 1]], WEIGHTS[1, [0, 33]] = 0.5, [0.25, 0.75]
FORMS = {
    "set and mapping": lambda v: [{v[0], v[1]}, {v[0]: 1, v[33]: 3}],
    "tuple and Series": lambda v: [(v[0], v[1]), pd.Series({v[33]: 0.6, v[0]: 0.2})],
    "generator": lambda v: (dict(zip(v, row, strict=True)) for row in WEIGHTS),
    "sparse": lambda v: sp.coo_matrix(4 * WEIGHTS),
    "dense": lambda v: WEIGHTS,
    "lists": lambda v: WEIGHTS.tolist(),
    "frame": lambda v: pd.DataFrame(WEIGHTS, columns=v).iloc[:, ::-1],
}


@pytest.mark.parametrize("graph", [KARATE, NAMED], ids=["numbers", "text"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("function", BATCH_FUNCTIONS)
def test_every_batch_function_takes_every_form(function, form, graph):
    found = BATCH_FUNCTIONS[function](graph, FORMS[form](graph.nodes.tolist()))
    np.testing.assert_allclose(found, [exact_pagerank(KARATE, row) for row in WEIGHTS], atol=1e-7)


@pytest.mark.parametrize("function", BATCH_FUNCTIONS)
def test_a_row_with_two_readings_keeps_its_own_and_warns(function):
    call, row = BATCH_FUNCTIONS[function], [0, 1, 2]
    with pytest.warns(pr.PagerankWarning, match="nodes or weights") as caught:
        found = call(PATH, [row, row])
    assert len(caught) == 1
    meant = dict(zip(PATH.nodes, row, strict=True)) if function == "exact" else set(row)
    np.testing.assert_array_equal(found, call(PATH, [meant, meant]))


@pytest.mark.parametrize("function", BATCH_FUNCTIONS)
def test_a_bad_row_is_named(function):
    for batch in ([0, 9], [0, {9}], [0, set()], sp.csr_array([[1, 0, 0], [0, -1, 0]])):
        with pytest.raises(ValueError, match=r"\[1\]"):
            BATCH_FUNCTIONS[function](PATH, batch)


def test_a_tuple_of_nodes_is_one_exact_query_and_warns():
    with pytest.warns(pr.PagerankWarning, match="tuple of nodes"):
        np.testing.assert_array_equal(
            pr.pagerank_many(PATH, (0, 1)), pr.pagerank_many(PATH, [{0, 1}])
        )


def test_pushed_rows_with_several_seeds_equal_the_single_calls():
    batch = [{0: 1, 33: 3}, 5, {16, 25}]
    rows = pr.approximate_pagerank_many(KARATE, batch, epsilon=2e-3, top_k=3)
    for row, seeds in zip(rows.toarray(), batch, strict=True):
        best = pr.approximate_pagerank(KARATE, seeds, epsilon=2e-3).top(3)
        assert {node: row[node] for node in row.nonzero()[0]} == dict(best)
    chunks = pr.approximate_pagerank_chunks(KARATE, batch, chunk_size=2)
    assert [positions.tolist() for positions, _ in chunks] == [[0, 1], [2]]
    with pytest.raises(ValueError, match=r"sources\[0\] has several nodes"):
        pr.pagerank_edge_index(KARATE, batch)


TAKE_ONE_NODE = {
    "contributions": lambda g, v: pr.contributions(g, v).to_dict(),
    "link_effects": lambda g, v: pr.link_effects(g, v, k=1).values.tolist(),
    "pagerank": lambda g, v: pr.pagerank(g, v).to_dict(),
    "pagerank_nibble": lambda g, v: repr(pr.pagerank_nibble(g, v, phi=0.5, b=1)),
    "trusted_friends_rank": lambda g, v: pr.trusted_friends_rank(g, v).to_dict(),
    "validated_rank": lambda g, v: pr.validated_rank(g, v, rng=0).to_dict(),
    "top_nodes": lambda g, v: list(pr.top_nodes(g, [v])),
    "pagerank_many": lambda g, v: pr.pagerank_many(g, [v]).tolist(),
    "graph": lambda g, v: (v in g, g.index(v), g.neighbors(v).tolist()),
    "scores": lambda g, v: (v in (scores := pr.pagerank(g)), scores[v], scores.get(v)),
    "clustering": lambda g, v: pr.pagerank_clustering(g, rng=0)[v],
}


@pytest.mark.parametrize("wrap", [pa.scalar, np.array])
@pytest.mark.parametrize(("graph", "node"), [(KARATE, 5), (NAMED, "n5")])
@pytest.mark.parametrize("function", TAKE_ONE_NODE)
def test_a_wrapped_scalar_is_its_node(function, graph, node, wrap):
    assert TAKE_ONE_NODE[function](graph, wrap(node)) == TAKE_ONE_NODE[function](graph, node)
