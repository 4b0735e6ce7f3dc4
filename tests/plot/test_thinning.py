import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, dijkstra

import pagerank as pr
from pagerank.plot.thinning import kept_nodes, regions


@pytest.mark.parametrize("count", [60, 500])
def test_a_coarsened_mesh_is_covered_evenly_and_stays_connected(count):
    mesh = pr.Graph(nx.convert_node_labels_to_integers(nx.grid_graph([40, 10, 10])))
    sizes = np.arange(mesh.n_nodes, dtype=float)  # the largest nodes all lie at one end
    kept = kept_nodes(mesh, sizes, None, np.array([7]), count, None)
    assert len(kept) == count and 7 in kept
    hops = dijkstra(mesh.to_scipy(), indices=kept, min_only=True)
    assert hops.mean() < (mesh.n_nodes / count) ** (1 / 3)
    assert connected_components(regions(mesh, kept).to_scipy())[0] == 1


def test_lone_nodes_do_not_crowd_out_a_component():
    network = nx.path_graph(100)
    network.add_nodes_from(range(100, 400))
    kept = kept_nodes(pr.Graph(network), np.ones(400), None, np.empty(0, int), 10, None)
    assert kept.max() < 100
