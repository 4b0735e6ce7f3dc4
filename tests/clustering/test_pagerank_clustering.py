import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pagerank as pr

from ..reference import adjusted_rand, graphs


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the graph is disconnected")
@given(graphs(directed=False), st.integers(1, 12))
def test_there_are_always_k_clusters(graph, k):
    k = min(k, graph.n_nodes)
    for cluster in (pr.pagerank_clustering, pr.epp_cluster):
        clustering = cluster(graph, k, rng=0)
        assert sorted(set(clustering.labels)) == list(range(k))
        assert [clustering[center] for center in clustering.centers] == list(range(k))
        assert sorted(np.concatenate(clustering.clusters)) == list(range(graph.n_nodes))


def test_a_large_planted_partition_is_recovered_on_any_threads():
    graph, planted = pr.planted_partition([400] * 20, 0.04, 0.0008, rng=0)
    first, second = (pr.pagerank_clustering(graph, 20, rng=0, threads=t).labels for t in (1, 2))
    np.testing.assert_array_equal(first, second)
    assert adjusted_rand(first, planted) > 0.99


@pytest.mark.parametrize(
    ("name", "attribute", "least"),
    [("football", "value", 0.88), ("dolphins-labelled", "gt", 0.93), ("polbooks", "value", 0.66)],
)
def test_known_groups(data, name, attribute, least):
    path = data / "small" / f"{name}.gml"
    groups = [record[attribute] for _, record in nx.read_gml(path, label=None).nodes(data=True)]
    groups = np.unique(groups, return_inverse=True)[1]
    graph = pr.Graph(nx.read_gml(path, label=None), weight=None)
    assert (
        adjusted_rand(pr.pagerank_clustering(graph, groups.max() + 1, rng=0).labels, groups)
        >= least
    )


@pytest.mark.parametrize(("cluster", "k"), [(pr.pagerank_clustering, 3100), (pr.epp_cluster, 4100)])
def test_very_many_clusters_meet_the_dense_limit(cluster, k):
    with pytest.raises(ValueError, match=r"at most 10,000 nodes, not 12,100; use a k of at most"):
        cluster(pr.Graph.from_edges(range(12_099), range(1, 12_100)), k, rng=0)


def cliques(*sizes):
    return [nx.complete_graph(size) for size in sizes]


@pytest.mark.parametrize(("pairs", "k"), [(1, 4), (60, 5)])
def test_tiny_components_do_not_use_up_the_clusters(pairs, k):
    network = nx.disjoint_union_all([nx.ring_of_cliques(4, 10), *cliques(*[2] * pairs)])
    with pytest.warns(pr.PagerankWarning, match=f"nodes of {max(pairs, 2)} components"):
        labels = pr.pagerank_clustering(network, k, rng=0).labels
    assert labels[:40].tolist() == np.arange(4).repeat(10).tolist()
    assert len(set(labels[40:])) == 1 and labels.max() == k - 1


def test_components_stay_whole_where_none_stands_out():
    network = nx.disjoint_union_all(cliques(12, 5, 5))
    assert pr.pagerank_clustering(network, 3, rng=0).sizes.tolist() == [12, 5, 5]
    with pytest.warns(pr.PagerankWarning, match="nodes of 10 components"):
        found = pr.pagerank_clustering(nx.disjoint_union_all(cliques(*[3] * 30)), 3, rng=0)
    assert found.sizes.tolist() == [30] * 3 and not found.conductances.any()


def test_the_centres_of_k_clusters_are_prominent():
    assert pr.pagerank_clustering(pr.karate_club(), 2, rng=0).centers.tolist() == [0, 33]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "approximate"])
@pytest.mark.parametrize("sizes", [[50] * 4, [40] * 10, [30, 60, 120]])
def test_the_dissertations_methods_recover_planted_blocks(method, sizes):
    graph, planted = pr.planted_partition(sizes, 0.4, 0.015, rng=1)
    with pytest.warns(pr.PagerankWarning, match="conditions .* fail"):
        found = pr.pagerank_clustering(graph, len(sizes), method=method, rng=0)
    assert adjusted_rand(found.labels, planted) > 0.98 and found.method == f"{method}, refined"


@pytest.mark.parametrize(
    ("k", "options", "reason"),
    [
        (2, {"epsilon": 0.1}, "phi is .* above epsilon"),
        (5, {"damping": 0.95}, "psi is .* not above"),
        (2, {"damping": 0.001, "epsilon": 0.001}, "no random set"),
    ],
)
def test_the_warning_names_the_failed_condition(k, options, reason):
    with pytest.warns(pr.PagerankWarning, match=reason):
        found = pr.pagerank_clustering(pr.karate_club(), k, method="exact", rng=0, **options)
    assert len(found) == k and found.damping == options.get("damping", found.damping)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the dissertation's conditions")
@settings(max_examples=15)
@given(graphs(directed=False), st.integers(1, 6))
def test_sampling_gives_k_clusters_if_k_nodes_have_edges(graph, k):
    if k <= np.count_nonzero(graph.degrees):
        assert len(pr.pagerank_clustering(graph, k, method="exact", rng=0)) == k
    else:
        with pytest.raises((pr.ConvergenceError, ValueError), match="nodes"):
            pr.pagerank_clustering(graph, k, method="exact", rng=0)


def test_the_bar_of_epp_counts_products_and_changes_nothing(capsys):
    graph, _ = pr.planted_partition([900] * 2, 0.02, 0.002, rng=0)
    shown, quiet = (pr.epp_cluster(graph, 2, rng=0, progress=flag) for flag in (True, False))
    assert re.search(r"Finding singular vectors: [1-9]\d+ products", capsys.readouterr().err)
    np.testing.assert_array_equal(shown.labels, quiet.labels)
