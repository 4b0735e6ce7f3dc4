"""A hypergraph made from a graph equals the one made from lists of its labels."""

import numpy as np
import pytest

import pagerank as pr

# Weights, a loop, a sink, and a node without edges at either end of the order.
NODES = ["lone", "b", 7, ("a", 1), "last"]
MATRIX = np.zeros((5, 5))
MATRIX[[1, 1, 2, 2], [2, 3, 2, 3]] = 1, 2, 9, 5


@pytest.mark.parametrize("directed", [True, False])
def test_edges_and_neighborhoods_keep_their_members(directed):
    matrix = MATRIX if directed else MATRIX + MATRIX.T
    graph = pr.Graph(matrix, directed=directed, nodes=NODES)
    pairs = [[1, 2], [1, 3], [2, 3]]
    around = [[v, *(u for u in np.flatnonzero(matrix[v]) if u != v)] for v in range(5)]
    for neighborhoods, rows, weights in ((False, pairs, [1, 2, 5]), (True, around, [1] * 5)):
        found = pr.Hypergraph.from_graph(graph, neighborhoods=neighborhoods)
        assert found.nodes.tolist() == NODES
        members = [found.members(edge).tolist() for edge in range(found.n_edges)]
        assert members == [[NODES[v] for v in row] for row in rows]
        np.testing.assert_allclose(found.probabilities, np.divide(weights, sum(weights)))
