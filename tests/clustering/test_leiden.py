import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank_core._partition.modularity import connected_pieces, move_nodes

from ..reference import adjusted_rand, graphs

KARATE = pr.karate_club()


@pytest.mark.slow
@given(graphs(directed=False) | graphs(directed=True), st.sampled_from([1e-300, 0.3, 1, 4, 1e300]))
def test_clusters_are_connected_around_their_highest_members(graph, resolution):
    found = pr.pagerank_clustering(graph, resolution=resolution, rng=0)
    scores = np.asarray(pr.pagerank(graph))
    for members, center in zip(found.clusters, found.centers, strict=True):
        assert connected_components(graph.to_scipy()[members][:, members])[0] == 1
        assert center in members and scores[center] >= scores[members].max() - 1e-4


def test_the_known_optimum_of_the_karate_club_is_reached():
    found = [pr.pagerank_clustering(KARATE, rng=rng).modularity for rng in range(10)]
    assert np.median(found) == pytest.approx(0.41979, abs=1e-5)  # Brandes et al. 2008


def test_planted_groups_are_recovered_on_any_threads():
    graph, planted = pr.planted_partition([200] * 30, 0.06, 0.0012, rng=0)
    first, second = (pr.pagerank_clustering(graph, rng=0, threads=t) for t in (1, 2))
    np.testing.assert_array_equal(first.labels, second.labels)
    np.testing.assert_array_equal(first.centers, second.centers)
    assert adjusted_rand(first.labels, planted) > 0.99


@pytest.mark.parametrize("resolution", [0.3, 1, 3])
def test_the_objective_is_as_high_as_louvain_makes_it(resolution):
    network = nx.les_miserables_graph()
    ours = pr.pagerank_clustering(network, resolution=resolution, rng=0).clusters
    theirs = nx.community.louvain_communities(network, resolution=resolution, seed=0)
    found, expected = (
        nx.community.modularity(network, map(set, parts), resolution=resolution)
        for parts in (ours, theirs)
    )
    assert found > expected - 0.005


@pytest.mark.parametrize("unit", [1e-200, 0.1, 1 / 3, 7e200])
@pytest.mark.parametrize("network", [nx.grid_2d_graph(20, 20), nx.cycle_graph(72)])
def test_ties_fall_alike_in_any_unit(network, unit):
    matrix = nx.to_scipy_sparse_array(network, dtype=float)
    plain, scaled = (pr.pagerank_clustering(matrix * factor, rng=1) for factor in (1, unit))
    np.testing.assert_array_equal(plain.labels, scaled.labels)
    np.testing.assert_array_equal(plain.centers, scaled.centers)


@pytest.mark.parametrize("matrix", [np.zeros((0, 0)), np.zeros((3, 3)), np.eye(3)])
def test_nodes_without_neighbours_stay_alone(matrix):
    found, n = pr.pagerank_clustering(matrix), len(matrix)
    assert found.labels.tolist() == found.centers.tolist() == list(range(n))
    assert len(found.clusters) == len(found.conductances) == len(found.to_pandas()) == n
    assert f"into {n}" in repr(found)


def test_a_node_leaves_for_a_cluster_of_its_own_and_pieces_follow_edges():
    graph = csr_of(pr.Graph.from_edges([0, 2, 4], [1, 3, 4], directed=False))
    together, order = np.zeros(5, np.int32), np.arange(5, dtype=np.int32)
    moved = move_nodes(graph, together, order, 1)
    assert moved[4] not in moved[:4]
    assert connected_pieces(graph, together, order, 1).tolist() == [0, 0, 1, 1, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 0}, "resolution"),
        ({"resolution": np.nan}, "resolution"),
        ({"k": 2, "resolution": 2}, "give only one"),
        ({"method": "exact"}, "needs a number of clusters"),
    ],
)
def test_options_that_cannot_hold_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        pr.pagerank_clustering(KARATE, **options)


def test_the_advice_for_a_directed_graph_works():
    graph = pr.Graph.from_edges([0, 1, 2, 3], [1, 0, 3, 2], directed=True)
    with pytest.raises(ValueError, match=r"graph\.to_undirected\(\)"):
        pr.pagerank_clustering(graph, 2)
    assert pr.pagerank_clustering(graph.to_undirected(), 2).labels.tolist() == [0, 0, 1, 1]
