"""write_graph to GraphML and GEXF."""

import os

import networkx as nx
import numpy as np
import pytest

import pagerank as pr

pytestmark = pytest.mark.parametrize("format", ["graphml", "gexf"])
LABELS = [
    [5, 3, 9, 0],
    ["a b", "<&>", "Zoë", "=1"],
    ["7", "8", "9", "10"],
    [1, "1", 2.5, "a\x00\n\ufffe"],
    [(0, 1), ("a", (np.int64(2), 3)), (np.float32(0.5),), ()],
    np.array([4, 3, 2, 1], np.uint8),
    list(np.array(["w", "x", "y", "z"])),
]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("labels", LABELS)
def test_a_graph_survives(format, labels, directed):
    arcs = np.array([[0, 0.1, 0, 0], [0, 2, 1 / 3, 0], [1e-30, 0, 0, 0], [0, 0, 0, 0]])
    graph = pr.Graph(arcs if directed else arcs + arcs.T, nodes=labels, directed=directed)
    pr.write_graph(graph, f"g.{format}.gz")
    back = pr.read_graph(f"g.{format}.gz")
    assert back.nodes.tolist() == graph.nodes.tolist() and back.directed == directed
    assert np.array_equal(back.to_scipy().toarray(), graph.to_scipy().toarray())


def test_attributes_reach_another_reader(format):
    graph = pr.karate_club()
    scores, clusters = pr.pagerank(graph), pr.pagerank_clustering(graph, rng=0)
    given = {"score": scores, "cluster": clusters, "even": graph.nodes % 2 == 0}
    given |= {"mixed": {0: np.int8(1), 1: 0.5, 2: None}, "label": {v: f"m{v}" for v in range(34)}}
    pr.write_graph(graph, f"g.{format}", attributes=given)
    nodes = getattr(nx, f"read_{format}")(f"g.{format}", node_type=int).nodes
    for v in range(34):
        found = [nodes[v][name] for name in ("score", "cluster", "even", "label")]
        assert found == [scores[v], clusters[v], v % 2 == 0, f"m{v}"]
    assert [nodes[v].get("mixed") for v in range(3)] == [1.0, 0.5, None]
    assert pr.read_graph(f"g.{format}").nodes.tolist() == list(range(34))


@pytest.mark.parametrize(
    "attributes", [{"a": {99: 1}}, {"a": [1]}, {"a": {0: "\x00"}}, {1: {}}, {"pagerank_label": {}}]
)
def test_bad_attributes_leave_no_file(format, attributes):
    with pytest.raises((ValueError, KeyError), match="attribute"):
        pr.write_graph(pr.karate_club(), f"g.{format}", attributes=attributes)
    with pytest.raises(ValueError, match="only to the formats"):
        pr.write_graph(pr.karate_club(), "g.csv", attributes=attributes)
    assert not os.listdir()
