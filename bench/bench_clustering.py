"""Global clustering and layout."""

import random
import warnings
from functools import cache

import networkit
import networkx
import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.cluster import spectral_clustering
from sklearn.metrics import adjusted_rand_score

import pagerank as pr

from . import graphs, machine, peers
from .table import OURS

each = pytest.mark.parametrize
LABELLED = {
    "football": "value",
    "dolphins-labelled": "gt",
    "polbooks": "value",
    "email-Eu-core": None,
}
SAMPLING = {"ClusteringA": "exact", "ClusteringB": "approximate"}


def labelled(name):
    if LABELLED[name] is None:
        graph = pr.read_graph(graphs.public_file(f"{name}.txt"), directed=True).to_undirected()
        return graph, np.loadtxt(graphs.public_file(f"{name}-department-labels.txt"), skiprows=1)[
            :, 1
        ]
    network = networkx.read_gml(graphs.public_file(f"{name}.gml"), label=None)
    return pr.Graph(network, weight=None), [
        group for _, group in network.nodes(data=LABELLED[name])
    ]


@each("side", [OURS, "scikit-learn", "Leiden", *SAMPLING])
@each("name", LABELLED)
def bench_known_groups(measure, name, side):
    graph, groups = labelled(name)
    k, matrix, network = (
        len(set(groups)),
        sp.csr_matrix(graph.to_scipy(), copy=True),
        peers.build("igraph", graph),
    )

    def call(rng=0):
        random.seed(rng)
        if side == "Leiden":
            return network.community_leiden("modularity", n_iterations=-1).membership
        if side == OURS:
            return pr.pagerank_clustering(graph, k, rng=rng).labels
        if side in SAMPLING:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "the dissertation's conditions")
                return pr.pagerank_clustering(graph, k, method=SAMPLING[side], rng=rng).labels
        return spectral_clustering(matrix, n_clusters=k, random_state=rng)

    def figures(*_):
        scores = [adjusted_rand_score(groups, call(rng)) for rng in range(10)]
        return {"mean": float(np.mean(scores)), "least": min(scores)}

    measure(
        "Adjusted Rand index against known groups, ten seeds", name, side, call, figures=figures
    )


@cache
def planted():
    return pr.planted_partition([5000] * 20, 14 / 5000, 6 / 95_000, rng=0)


@each("side", [OURS, "lobpcg", "lobpcg, tol 1e-2"])
def bench_planted_partition(measure, side):
    graph, groups = planted()
    matrix = sp.csr_matrix(graph.to_scipy(), copy=True)

    def call():
        if side == OURS:
            return pr.pagerank_clustering(pr.Graph(graph), 20, rng=0).labels
        options = {
            "eigen_solver": side.split(",")[0],
            "eigen_tol": 1e-2 if "tol" in side else "auto",
        }
        return spectral_clustering(
            matrix, n_clusters=20, assign_labels="cluster_qr", random_state=0, **options
        )

    table = "A planted partition, against scikit-learn's eigensolvers with cluster_qr"
    figures = lambda labels, _: {"ARI": round(adjusted_rand_score(groups, labels), 4)}  # noqa: E731
    measure(table, "100,000 nodes, 20 blocks", side, call, figures=figures)


def bench_many_clusters(measure):
    graph = graphs.load("com-dblp")

    def call():
        return pr.pagerank_clustering(graph, 100, rng=0)

    def figures(found, _):
        return {
            "peak_MB": machine.peak_megabytes(call),
            "largest_cluster": max(map(len, found.clusters)),
        }

    measure("Clustering with k = 100", graphs.title("com-dblp"), OURS, call, figures=figures)


@each("split", [False, True])
def bench_epp(measure, split):
    d = np.repeat([1, 0.8], [175, 25])
    draws = [
        pr.planted_partition([100, 100], 0.6, 0.4, propensities=d, rng=rng) for rng in range(50)
    ]

    def call():
        shares = [
            np.mean(pr.epp_cluster(g, 2, split=split, rng=0).labels == known) for g, known in draws
        ]
        return float(np.mean(np.maximum(shares, np.subtract(1, shares))))

    table, case = (
        "epp_cluster on the dissertation's example, 50 draws",
        "split" if split else "default",
    )
    measure(table, case, OURS, call, figures=lambda share, _: {"right": share}, per=len(draws))


@each("side", [OURS, "NetworKit MaxentStress"])
def bench_layout(measure, side):
    """Both sides go from a graph to positions, so our time includes finding ten centres."""
    graph = graphs.load("facebook")
    network, entries = peers.build("NetworKit", graph), peers.edge_list(graph)

    def call(fresh):
        if side == OURS:
            return pr.layout(fresh, pr.pagerank_clustering(fresh, 10, rng=0), rng=0)
        drawing = networkit.viz.MaxentStress(network, 2, 1, fastComputation=True)
        drawing.run()
        return np.array(drawing.getCoordinates())

    def figures(positions, _):
        def mean_length(first, second):
            return float(np.linalg.norm(positions[first] - positions[second], axis=1).mean())

        pairs = np.random.default_rng(0).integers(graph.n_nodes, size=(2, 10**5))
        ratio = mean_length(entries.row, entries.col) / mean_length(*pairs)
        return {"edge_length_over_distance_of_random_pairs": ratio}

    case = graphs.title("facebook")
    measure("Layout", case, side, call, setup=lambda: (pr.Graph(graph),), figures=figures)
