"""Results that pass through BLAS are the same for any number of its threads, and on every run."""

import networkx as nx
import numpy as np
import pytest
import scipy.linalg  # noqa: F401  (threadpool_limits reaches only the libraries that are loaded)
from threadpoolctl import threadpool_limits

import pagerank as pr


def grid(side=20):
    return pr.Graph(nx.to_scipy_sparse_array(nx.grid_2d_graph(side, side)))


def votes():
    groups = [[v, v + 1, v + 2] for v in range(6)]
    return pr.VoterModel(groups, "majority", memoryless="random", memoryless_share=0.1)


CALLS = {
    "sparsify": lambda: pr.sparsify(grid(), n_edges=570, rng=0).to_scipy().toarray(),
    "error": lambda: pr.sparsifier_error(grid(), pr.sparsify(grid(), n_edges=570, rng=0)),
    "resistances": lambda: pr.effective_resistances(grid()).values,
    "clustering": lambda: pr.pagerank_clustering(grid(), 5, rng=0).labels,
    "large clustering": lambda: pr.pagerank_clustering(grid(50), 5, rng=0).damping,
    "epp": lambda: pr.epp_cluster(grid(), 2, rng=0).labels,
    "epp on a clique": lambda: pr.epp_cluster(1 - np.eye(601), 3, rng=0).labels,
    "layout": lambda: pr.layout(grid(), range(0, 400, 3), rng=0),
    "variances": lambda: pr.cluster_variances(grid()),
    "roots": lambda: pr.variance_roots(grid()),
    "sampled variances": lambda: pr.cluster_variances(grid(110), rng=0),
    "distance": lambda: pr.pagerank_distance(grid(110), 0, 7000, damping=0.99),
    "centres": lambda: pr.center_variances(grid(110), [0, 7000], rng=0),
    "gaps": lambda: (pr.spectral_gap(grid()), pr.dirichlet_gap(grid(), boundary=[0])),
    "cut": lambda: pr.dirichlet_cut(grid(), rng=0).comparison,
    "cut of a star": lambda: pr.dirichlet_cut(nx.star_graph(500), boundary=[], size=9, rng=0).nodes,
    "spectrum": lambda: votes().spectrum(),
    "stationary": lambda: votes().stationary_distribution(),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_same_bits(name):
    results = []
    for count in (1, 2):
        with threadpool_limits(count):
            results.append(np.asarray(CALLS[name]()))
    np.testing.assert_array_equal(*results)


@pytest.mark.filterwarnings("ignore:the graph is disconnected")
def test_clusters_of_a_graph_with_many_components(data):
    graph, results = pr.read_graph(data / "small/netscience.gml", directed=False), []
    for count in (1, 2):
        with threadpool_limits(count):
            results.append(pr.pagerank_clustering(graph, 4, rng=0, threads=count).labels)
    np.testing.assert_array_equal(*results)
