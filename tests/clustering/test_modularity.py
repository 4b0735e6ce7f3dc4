import json

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.cli.communities import communities
from pagerank.graph.internals import csr_of
from pagerank.results.clustering import surplus_of
from pagerank_core._partition.modularity import move_nodes

from ..reference import dense, graphs

KARATE = pr.karate_club()


@given(graphs(directed=False) | graphs(directed=True), st.sampled_from([0.5, 1, 2]))
def test_modularity_is_that_of_networkx(graph, resolution):
    # As a DiGraph, an undirected loop counts once in NetworkX too.
    network = nx.from_numpy_array(dense(graph), create_using=nx.DiGraph)
    found = pr.pagerank_clustering(graph, rng=0)
    parts = [set(range(first, graph.n_nodes, 3)) for first in range(3)]
    if graph.n_edges:
        expected = nx.community.modularity(network, parts, resolution=resolution)
        assert pr.modularity(graph, parts, resolution=resolution) == pytest.approx(expected)
        expected = nx.community.modularity(network, map(set, found.clusters))
        assert found.modularity == pytest.approx(expected)


def test_all_forms_of_groups_agree():
    network = nx.les_miserables_graph()
    found = pr.pagerank_clustering(network, rng=0)
    expected = nx.community.modularity(network, map(set, found.clusters))
    names = {node: f"group {group}" for node, group in found.items()}
    for groups in (found, found.labels, found.clusters, found.to_pandas()[::-1], names):
        assert pr.modularity(network, groups) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([0, 1], "2 entries"),
        ([range(33)], "33 0 times"),
        ([range(34), [5]], "5 2 times"),
        ([0.0] * 33 + [np.nan], "missing value"),
    ],
)
def test_groups_that_are_no_partition_are_refused(groups, message):
    with pytest.raises(ValueError, match=message):
        pr.modularity(KARATE, groups)


def one_way(seed, n=20):
    """Arcs run from low numbers to high ones, so in-degrees and out-degrees differ widely."""
    random = np.random.default_rng(seed)
    return np.triu(random.random((n, n)) * (random.random((n, n)) < 0.3))


@pytest.mark.parametrize("seed", range(10))
def test_nodes_come_to_rest_where_no_move_raises_the_directed_modularity(seed):
    arcs = one_way(seed)
    level = csr_of(pr.Graph((arcs + arcs.T) / 2, directed=False))
    surplus = surplus_of(pr.Graph(arcs, directed=True))
    groups = order = np.arange(len(arcs), dtype=np.int32)
    for _ in order:
        groups = move_nodes(level, groups, order, 1, surplus)
    gains = arcs - np.outer(arcs.sum(axis=1), arcs.sum(axis=0)) / arcs.sum()
    np.fill_diagonal(gains, 0)
    to_groups = (gains + gains.T) @ np.eye(len(arcs))[groups]
    linked = (arcs + arcs.T) @ np.eye(len(arcs))[groups] > 0
    assert (to_groups <= to_groups[order, groups, None] + 1e-6)[linked].all()


def test_following_directions_beats_ignoring_them():
    gain = 0
    for seed in range(30):
        graph = pr.Graph(one_way(seed), directed=True)
        blind = pr.pagerank_clustering(graph.to_undirected(), rng=0)
        gain += pr.pagerank_clustering(graph, rng=0).modularity - pr.modularity(graph, blind)
    assert gain > 0.03


def test_the_command_reports_count_sizes_and_modularity(tmp_path):
    (path := tmp_path / "arcs.txt").write_text("a b\nb c\nc a\nc d\nd e\ne d\n")
    result = CliRunner().invoke(communities, [str(path), "--directed", "--format", "json"])
    summary = json.loads(result.stdout)
    assert (summary["communities"], summary["sizes"]) == (2, [3, 2])
    assert summary["modularity"] == pytest.approx(5 / 6 - (4 * 3 + 2 * 3) / 36)
