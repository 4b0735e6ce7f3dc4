import networkx as nx
import pytest

import pagerank as pr
from pagerank.clustering.significance import stands_out

CASES = {
    "random": (lambda: nx.gnm_random_graph(1000, 3000, seed=0), False),
    "preferential": (lambda: nx.barabasi_albert_graph(1000, 3, seed=0), False),
    "grid": (lambda: nx.grid_graph([25, 25]), False),
    "cube": (lambda: nx.grid_graph([12, 12, 12]), False),
    "path": (lambda: nx.path_graph(200), False),
    "clique": (lambda: nx.complete_graph(9), False),
    "no edges": (lambda: nx.empty_graph(5), False),
    "karate": (pr.karate_club, True),
    "blocks": (lambda: pr.planted_partition([100] * 4, 0.1, 0.01, rng=0)[0], True),
    "ring of cliques": (lambda: nx.ring_of_cliques(20, 8), True),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_only_real_clusters_stand_out(name):
    make, expected = CASES[name]
    graph = pr.Graph(make())
    for seed in range(3):
        assert stands_out(graph, pr.pagerank_clustering(graph, rng=seed), seed) is expected
