"""Added and removed edges and nodes, against building the changed graph from nothing."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.graph.internals import labels_of

COLUMNS = {
    "range": list,
    "integers": lambda ids: [7 * i - 20 for i in ids],
    "text": lambda ids: [f"n{i}" for i in ids],
    "arrow": lambda ids: pa.array([f"n{i}" for i in ids], pa.string()),
    "mixed": lambda ids: [(i, f"n{i}", (i, i))[i % 3] for i in ids],
}


def edge_lists(n):
    edge = st.tuples(st.integers(0, n), st.integers(0, n), st.sampled_from([1, 1, 1, 0, 0.5, -1]))
    return st.lists(edge, max_size=12)


def names(kind, ids):
    return COLUMNS["text" if kind == "arrow" else kind](ids)


def assert_same(graph, expected):
    assert repr(graph) == repr(expected)
    assert graph.nodes.tolist() == expected.nodes.tolist()
    for part in ("indptr", "indices", "data"):
        assert np.array_equal(getattr(graph.to_scipy(), part), getattr(expected.to_scipy(), part))
    assert [graph.index(node) for node in graph.nodes.tolist()] == list(range(graph.n_nodes))


def rebuilt(graph, nodes, sources, targets, weights):
    """A weight of None removes the edge."""
    matrix = np.pad(graph.to_scipy().toarray(), (0, len(nodes) - graph.n_nodes))
    for source, target, weight in zip(sources, targets, weights, strict=True):
        u, v = nodes.index(source), nodes.index(target)
        for entry in {(u, v)} if graph.directed else {(u, v), (v, u)}:
            matrix[entry] = 0 if weight is None else matrix[entry] + weight
    return pr.Graph(matrix, directed=graph.directed, nodes=nodes, signed=True)


@given(edge_lists(5), edge_lists(8), st.sampled_from(list(COLUMNS)), st.booleans(), st.data())
def test_changes_equal_rebuilding(old, new, kind, directed, data):
    def columns(edges):
        return [COLUMNS[kind]([edge[end] for edge in edges]) for end in (0, 1)]

    graph = pr.Graph.from_edges(*columns(old), [e[2] for e in old], directed=directed, signed=True)
    before = graph.to_scipy().toarray()
    weights = [e[2] if graph.signed else abs(e[2]) for e in new]
    grown = graph.with_edges(*columns(new), weights)
    ends = [names(kind, [edge[end] for edge in new]) for end in (0, 1)]
    nodes = grown.nodes.tolist()
    assert nodes[: graph.n_nodes] == graph.nodes.tolist()
    assert set(nodes) == {*graph.nodes.tolist(), *ends[0], *ends[1]}
    assert_same(grown, rebuilt(graph, nodes, *ends, weights))
    assert_same(pickle.loads(pickle.dumps(grown)), grown)
    assert np.array_equal(graph.to_scipy().toarray(), before)
    assert not any(node in graph for node in nodes[graph.n_nodes :])

    stored = np.argwhere(grown.to_scipy().toarray()).tolist()
    lost = data.draw(st.lists(st.sampled_from(stored))) if stored else []
    ends = [[nodes[edge[end]] for edge in lost] for end in (0, 1)]
    assert_same(grown.without_edges(*ends), rebuilt(grown, nodes, *ends, [None] * len(lost)))


@pytest.mark.parametrize("count", [5, 2000])
@pytest.mark.parametrize("directed", [False, True])
def test_few_and_many_edges_in_a_larger_graph(count, directed):
    ends = np.random.default_rng(0).integers(300, size=(2, 8000 + count))
    graph = pr.Graph.from_edges(*ends[:, :8000], directed=directed)
    whole = pr.Graph.from_edges(*ends, directed=directed)
    assert_same(graph.with_edges(*ends[:, 8000:]), whole)


def test_text_stays_in_arrow_and_integers_need_no_table():
    text = pr.Graph.from_edges(pa.array(["a", "b"]), pa.array(["b", "c"]))
    grown = text.with_edges(["c"], ["d"]).without_edges(["a"], ["b"])
    numbers = pr.Graph.from_edges([5], [9]).with_edges([2], [9])
    assert numbers.with_edges([2], [1]).nodes.tolist() == [5, 9, 2, 1]
    assert not {"array", "table"} & {*vars(labels_of(text)), *vars(labels_of(grown))}
    assert "table" not in vars(labels_of(numbers))
    assert text.with_edges(["a"], [1]).nodes.tolist() == ["a", "b", "c", 1]


@pytest.mark.parametrize("stored", [False, True])
def test_bipartite_edges_by_id_or_by_label(stored):
    graph = pr.Graph(pd.DataFrame({"user": [1, 2], "item": [1, 1]}), bipartite=True)
    graph = pickle.loads(pickle.dumps(graph)) if stored else graph
    new = pd.DataFrame({"user": [3], "item": [2]})
    for ends in ([3], [2]), ([("user", 3)], [("item", 2)]), (new["item"], new["user"]):
        grown = graph.with_edges(*ends)
        assert grown.neighbors(("user", 3)).tolist() == [("item", 2)]
        assert [len(side) for side in grown.sides] == [3, 2]
        assert grown.without_edges(*ends).n_edges == 2


def test_bad_changes_name_their_cause():
    graph = pr.Graph.from_edges(["a", "b"], ["b", "c"], directed=True)
    with pytest.raises(ValueError, match=r"edge \('b', 'a'\) is not in the graph"):
        graph.without_edges(["a", "b"], ["b", "a"])
    with pytest.raises(KeyError, match="targets: node 'z' is not in the graph"):
        graph.without_edges(["a"], ["z"])
    for weight, cause in (-1, "negative"), (np.nan, "finite"):
        with pytest.raises(ValueError, match=rf"edge \('a', 'c'\).*{cause}"):
            graph.with_edges(["a"], ["c"], [weight])
    with pytest.raises(ValueError, match="targets has 2"):
        graph.with_edges(["a"], ["b", "c"])
    with pytest.raises(TypeError, match="sequence of labels"):
        graph.with_edges("a", "c")
    with pytest.raises(ValueError, match="missing"):
        pr.Graph(sp.eye_array(2)).with_edges([0], [None])


@given(st.sets(st.integers(0, 7)), st.sampled_from(sorted(COLUMNS)), st.booleans())
def test_removed_nodes_take_their_rows_and_columns(gone, kind, directed):
    random, column = np.random.default_rng(0), COLUMNS[kind]
    ends = [column(ids) for ids in random.integers(8, size=(2, 20)).tolist()]
    order = [5, 2, 7, 0, 1, 6, 3, 4]
    graph = pr.Graph.from_edges(*ends, random.random(20), directed=directed, nodes=column(order))
    smaller = graph.without_nodes(column(sorted(gone)))
    kept = np.flatnonzero([node not in gone for node in order])
    assert (smaller.nodes.tolist(), smaller.directed) == (graph.nodes[kept].tolist(), directed)
    assert np.array_equal(smaller.to_scipy().toarray(), graph.to_scipy().toarray()[kept][:, kept])


def test_removed_nodes_leave_the_sides_and_must_be_known():
    graph = pr.Graph(pd.DataFrame({"user": [1, 2], "item": [1, 1]}), bipartite=True)
    sides = graph.without_nodes([("user", 1)]).sides
    assert [side.tolist() for side in sides] == [[("user", 2)], [("item", 1)]]
    users = graph.without_nodes(("item", 1))
    assert users.with_edges([2], [5]).neighbors(("user", 2)).tolist() == [("item", 5)]
    with pytest.raises(KeyError, match=r"nodes: node .'user', 3. is not in the graph"):
        graph.without_nodes([("user", 1), ("user", 3)])
