import itertools
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist, squareform

import pagerank as pr
from pagerank.clustering.layout import _printed_lengths, compute_layout
from pagerank.graph.internals import csr_of
from pagerank_core._drawing.overlaps import shared_neighbors

from ..reference import awkward, dense, grid


def clique(n):
    return 1 - np.eye(n)


def path(n):
    return np.eye(n, k=1) + np.eye(n, k=-1)


def test_layout_separates_the_groups():
    graph, planted = pr.planted_partition([30, 40, 50, 20], 0.4, 0.01, rng=0)
    centers = [0, 30, 70, 120]
    positions = pr.layout(graph, centers, rng=0)
    nearest = np.linalg.norm(positions[:, None] - positions[centers], axis=2).argmin(axis=1)
    assert np.mean(nearest == planted) > 0.97
    gaps = np.linalg.norm(positions[:, None] - positions, axis=2) + np.eye(140)
    assert gaps.min() > 0.01
    np.testing.assert_array_equal(positions, pr.layout(graph, centers, rng=0, threads=1))
    assert np.isfinite(pr.layout(grid(5), 12)).all()


@pytest.mark.slow
@pytest.mark.parametrize("side", [12, 45])  # with all pairs, and with pivots
def test_distances_in_one_cluster_follow_those_in_the_graph(side):
    graph, sample = grid(side), np.arange(0, side * side, 7)
    hops = shortest_path(graph.to_scipy(), indices=sample)[:, sample]
    whole = pr.Clustering(graph, np.zeros(side * side, int), np.array([0]), "whole")
    ratios = pdist(pr.layout(graph, whole, rng=0)[sample]) / squareform(hops)
    # The stress at the best scale. The lattice itself has 0.014, and random points have over 0.4.
    assert 1 - ratios.mean() ** 2 / np.mean(ratios**2) < 0.03


def test_cliques_inside_one_cluster_stay_together():
    matrix = np.kron(np.eye(6), clique(8)) + path(48) > 0
    positions = pr.layout(matrix.astype(float), [20], rng=0)
    nearest = cdist(positions, positions).argsort(axis=1)[:, 1:6]
    assert np.mean(nearest // 8 == np.arange(48)[:, None] // 8) > 0.9


def test_clusters_that_all_touch_stay_apart():
    graph, planted = pr.planted_partition([40] * 15, 0.3, 0.012, rng=0)
    clustering = pr.Clustering(graph, planted, np.arange(0, 600, 40), "planted")
    positions = pr.layout(graph, clustering, rng=0)
    nearest = cdist(positions, positions).argsort(axis=1)[:, 1:6]
    assert np.mean(planted[nearest] == planted[:, None]) > 0.95


def test_components_lie_side_by_side():
    blocks = [path(2)] * 9 + [clique(1)] * 18 + [clique(7), grid(8).to_scipy(), path(30), clique(3)]
    matrix = sp.block_diag([sp.csr_array(block) for block in blocks], "csr")
    positions = pr.layout(matrix, rng=0)
    parts = connected_components(matrix)[1]
    lone = np.bincount(parts)[parts] == 1
    parts[lone] = -1
    members = sorted((positions[parts == part] for part in set(parts)), key=len, reverse=True)
    boxes = [(points.min(axis=0), points.max(axis=0)) for points in members]
    for (low, high), (other_low, other_high) in itertools.combinations(boxes, 2):
        assert (high < other_low).any() or (other_high < low).any()
    assert boxes[0][0][0] == pytest.approx(positions[:, 0].min())
    assert boxes[0][1][1] == pytest.approx(positions[:, 1].max())
    assert [len(set(column)) for column in positions[lone].T] == [6, 3]
    assert np.abs(positions).max() == pytest.approx(1)


@pytest.mark.parametrize("shape", ["clique", "star", "no edges"])
def test_nodes_that_look_alike_get_room(shape):
    matrix = clique(100) * (shape != "no edges")
    matrix[1:, 1:] *= shape == "clique"
    assert pdist(pr.layout(matrix, rng=0)).min() > 0.06


@pytest.mark.parametrize("centers", [None, [0, 5, 9]])
@pytest.mark.parametrize("seed", range(4))
def test_neither_threads_nor_units_nor_directions_matter(seed, centers):
    graph = awkward(seed, 40, True)
    positions = pr.layout(graph, centers, rng=0, threads=2)
    assert pdist(positions).min() > 0.01
    for unit in (1, 1e-30, 3.7, 1e30):
        scaled = pr.Graph(graph.to_undirected().to_scipy() * unit, directed=False)
        np.testing.assert_array_equal(positions, pr.layout(scaled, centers, rng=0, threads=1))


def test_each_node_goes_to_the_centre_that_ranks_it_highest():
    graph = pr.planted_partition([10] * 20, 0.6, 0.02, rng=0)[0]
    centers = np.arange(0, 200, 5)
    groups = compute_layout(graph, centers, 0.85, 0, None)[1]
    scores = np.array([np.asarray(pr.pagerank(graph, int(center))) for center in centers])
    others = np.setdiff1d(np.arange(200), centers)
    np.testing.assert_allclose(scores[groups[others], others], scores.max(axis=0)[others], 1e-5)


def test_nodes_beyond_the_reach_of_pagerank_go_by_hops():
    groups = compute_layout(pr.Graph(path(400)), [0, 399], 0.85, 0, None)[1]
    np.testing.assert_array_equal(groups, np.arange(400) // 200)


@pytest.mark.slow
def test_many_clusters_need_no_dense_array():
    graph, nodes = grid(100), np.arange(10_000)
    clustering = pr.Clustering(graph, nodes // 4, nodes[::4], "runs")
    tracemalloc.start()
    try:
        pr.layout(graph, clustering, rng=0)
        assert tracemalloc.get_traced_memory()[1] < 4 * 2500 * 10_000
    finally:
        tracemalloc.stop()


def test_shared_neighbours_are_counted_once_for_each_edge():
    linked = (dense(awkward(0, 30, False)) > 0) * clique(30)
    counts = np.zeros((30, 30))
    counts[linked > 0] = shared_neighbors(csr_of(pr.Graph(linked)))
    np.testing.assert_array_equal(counts + counts.T, linked @ linked * linked)


def test_an_empty_graph_has_no_positions():
    assert pr.layout(np.zeros((0, 0))).shape == (0, 2)


@pytest.mark.slow
def test_the_leaves_of_a_large_hub_do_not_pile_up():
    positions = pr.layout(pr.Graph.from_edges([0] * 20_000, range(1, 20_001)), [0], rng=0)
    gaps = KDTree(positions).query(positions, 2)[0][:, 1]
    even = 2 / np.sqrt(20_000)
    assert gaps.min() > 0.05 * even
    assert np.median(gaps) > 0.2 * even


def test_a_neutral_grid_has_no_gaps():
    nodes = np.arange(625).reshape(25, 25)
    u, v = np.append(nodes[1:], nodes[:, 1:]), np.append(nodes[:-1], nodes[:, :-1])
    graph = pr.Graph.from_edges(u, v, directed=False)
    places = pr.layout(graph, method="neutral", rng=0)
    rows, columns = graph.to_scipy().nonzero()
    lengths = np.linalg.norm(places[rows] - places[columns], axis=1)
    assert lengths.max() < 1.5 * np.median(lengths)
    with pytest.raises(ValueError, match="takes no centers"):
        pr.layout(graph, [0], method="neutral")
    with pytest.raises(ValueError, match="method must be"):
        pr.layout(graph, method="plain")


def test_the_printed_springs_are_one_over_pagerank():
    graph, centers = pr.karate_club(), np.array([0, 33])
    matrix = graph.to_scipy().toarray()
    scores = 0.1 * np.linalg.inv(np.eye(34) - 0.9 * matrix / matrix.sum(axis=1)[:, None])
    expected = np.zeros((34, 34))
    expected[centers, 1:33] = 1 / scores[centers, 1:33]
    expected[0, 33] = 10 * expected.max()
    expected += expected.T
    assert np.allclose(_printed_lengths(graph, centers, 0.9, None).toarray(), expected, rtol=1e-5)
    places = pr.layout(graph, centers, method="pagerank-display", damping=0.9, rng=0)
    assert np.corrcoef(pdist(places), squareform(shortest_path(expected), checks=False))[0, 1] > 0.7


@pytest.mark.parametrize("method", ["neutral", "pagerank-display"])
@pytest.mark.parametrize("matrix", [np.zeros((1, 1)), np.eye(3), np.kron(np.eye(2), clique(3))])
def test_each_method_places_loose_parts(method, matrix):
    assert np.abs(pr.layout(matrix, method=method, rng=0)).max() <= 1
