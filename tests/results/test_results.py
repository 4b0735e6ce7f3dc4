"""Results on their way out: as mappings, as tables and on the screen."""

import dataclasses
import pickle
import tracemalloc
from collections.abc import Mapping

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.graph.labels import Labels
from pagerank.results.result import Result

KARATE = pr.Graph(pr.karate_club(), directed=False)
PAW = pr.Graph.from_edges([1, 1, 1, 2], [2, 3, 4, 3], directed=False)
PAW_SCORES = [0.367, 0.246, 0.246, 0.141]
LABELLINGS = {
    "from one": list(range(1, 35)),
    "shuffled": np.random.default_rng(0).permutation(34).tolist(),
    "text": [f"n{i}" for i in range(34)],
    "tuples": [("user" if i < 20 else "item", i % 20) for i in range(34)],
}


def test_a_series_is_mapped_by_label():
    scores = pr.pagerank(PAW)
    assert pd.Series([1, 2, 3, 4]).map(scores).round(3).tolist() == PAW_SCORES
    assert np.asarray(scores).round(3).tolist() == PAW_SCORES


@pytest.mark.parametrize("nodes", LABELLINGS.values(), ids=LABELLINGS)
@pytest.mark.parametrize("epsilon", [None, 1e-2])
def test_other_libraries_go_by_label(nodes, epsilon):
    graph = pr.Graph(KARATE, nodes=nodes)
    if epsilon:
        scores = pr.approximate_pagerank(graph, nodes[16], epsilon=epsilon)
    else:
        scores = pr.pagerank(graph)
    expected = {v: score for v, score in zip(nodes, np.asarray(scores), strict=True) if score}
    assert (len(expected) < 34) == bool(epsilon)
    assert dict(scores) == {**scores} == pd.Series(scores).to_dict() == expected
    assert scores.to_pandas().to_dict() == expected
    ids = pd.Index(nodes[::-1], tupleize_cols=False)
    wanted = [expected.get(node, np.nan) for node in ids]
    for found in (
        pd.Series(ids).map(scores),
        pd.Series(ids).map(scores.to_pandas()),
        ids.map(scores),
        pd.DataFrame(index=ids).assign(score=scores).score,
    ):
        np.testing.assert_array_equal(found, wanted)
    network = graph.to_networkx()
    nx.set_node_attributes(network, scores, "score")
    assert nx.get_node_attributes(network, "score") == expected


@pytest.mark.parametrize("labelling", ["shuffled", "text"])
def test_polars_goes_by_label(labelling):
    polars, nodes = pytest.importorskip("polars"), LABELLINGS[labelling]
    scores = pr.approximate_pagerank(pr.Graph(KARATE, nodes=nodes), nodes[16], epsilon=1e-2)
    found = polars.Series(nodes[::-1]).replace_strict(scores, default=0.0)
    assert found.to_list() == np.asarray(scores)[::-1].tolist()


def test_scores_are_a_mapping_that_hashes_by_identity():
    first, second = pr.pagerank(PAW), pr.pagerank(PAW)
    assert isinstance(first, Mapping)
    assert first != second and len({first, second, first}) == 2
    assert first.keys()[0] == 1 and first.get(4) == first[4]
    assert (0 in first, [] in first, first.get(0), first.get("x", 7)) == (False, False, None, 7)
    assert pickle.loads(pickle.dumps(first)).to_dict() == first.to_dict()


def test_a_local_result_behaves_like_a_counter():
    scores = pr.approximate_pagerank(KARATE, 16, epsilon=1e-2)
    assert (scores[33], 33 in scores, scores.get(33), scores.get(33, -1)) == (0, False, None, -1)
    assert [node for node in range(34) if node in scores] == list(scores)
    with pytest.raises(KeyError):
        scores[34]


NODES = st.none() | st.lists(st.integers(0, 11), max_size=8)


@given(st.dictionaries(st.integers(0, 11), st.integers(-2, 2)), NODES, NODES, st.integers(0, 13))
def test_top_and_bottom_sort_with_ties_to_the_lower_index(stored, among, exclude, k):
    indices, values = np.array(list(stored), np.int32), np.array(list(stored.values()), float)
    local = pr.Scores(Labels(12), indices, values, 0, "given")
    for scores in (local, pr.Scores(Labels(12), None, local.to_numpy(), 0, "given")):
        kept = [(v, s) for v, s in scores.items() if among is None or v in among]
        kept = [(v, s) for v, s in kept if v not in (exclude or [])]
        assert scores.top(k, among=among, exclude=exclude) == sorted(kept, key=lambda x: -x[1])[:k]
        assert (
            scores.bottom(k, among=among, exclude=exclude) == sorted(kept, key=lambda x: x[1])[:k]
        )


@pytest.mark.parametrize("nodes", LABELLINGS.values(), ids=LABELLINGS)
def test_among_takes_any_view_of_the_nodes(nodes):
    graph = pr.Graph(KARATE, nodes=nodes)
    scores = pr.pagerank(graph)
    for part in (slice(20, None), slice(3, 9), slice(1, None, 2), slice(9, 3, -1), slice(0)):
        expected = [item for item in scores.top(34) if item[0] in nodes[part]]
        assert scores.top(34, among=graph.nodes[part]) == expected
    assert scores.top(1, exclude=nodes[33])[0][0] == nodes[0]
    with pytest.raises(pr.UnknownNodeError, match="exclude"):
        scores.top(exclude=["nobody"])


def test_a_side_is_recognised_without_looking_up_its_labels(monkeypatch):
    graph = pr.Graph.from_edges([1, 1, 2, 2, 3], [1, 2, 2, 3, 3], bipartite=True)
    scores = pr.approximate_pagerank(graph, ("source", 1))
    targets = [item for item in scores.top() if item[0][0] == "target"]
    assert scores.top(among=graph.nodes[[3, 5]]) == [targets[1], targets[2]]
    monkeypatch.setattr(graph._labels, "find_all", None)
    assert scores.top(among=graph.sides[1]) == scores.top(exclude=graph.sides[0]) == targets


def test_a_local_result_stays_local():
    n = 10**6
    matrix = sp.csr_array(([1.0] * 3, ([0, 0, n - 1], [1, n - 1, n - 2])), (n, n))
    graph = pr.Graph(matrix)
    scores, half = pr.approximate_pagerank(graph, 0), graph.nodes[n // 2 :]
    tracemalloc.start()
    best = scores.top(among=half, exclude=n - 2), scores.bottom(1), scores._repr_html_()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [node for node, _ in best[0] + best[1]] == [n - 1, n - 2] and peak < n / 4


def results(graph):
    seed = graph.nodes[16]
    model = pr.VoterModel(pr.Hypergraph.from_graph(graph), "consensus")
    rows = graph.to_pandas()
    connection = pr.Connection(rows.source, rows.target, np.zeros(len(rows)))
    return [
        pr.pagerank(graph),
        pr.top_nodes(graph),
        pr.green_values(graph),
        pr.local_cluster(graph, seed),
        pr.local_cluster(graph, seed).profile,
        pr.dirichlet_cut(graph, rng=0),
        pr.pagerank_clustering(graph, 2, rng=0),
        pr.community_profile(graph, rng=0),
        pr.inoculate(graph, seed, infection_rate=0.3, epsilon=0.03),
        model.simulate(50, runs=3, rng=0),
        pr.contact_process(graph, seed, infection_rate=1, t_max=2, runs=40, region=[seed], rng=0),
        model.event_probability(lambda colors: colors[0] == 0, runs=50, rng=0),
        pr.connection_pagerank(connection, {seed: [1, 0]}),
        pr.synchronize(connection),
        pr.local_cluster(connection, seed),
        pr.allocate_supplies(graph, {seed: [1, 0]}, rates=0.2 * np.eye(2), epsilon=0.05),
        pr.harmonic_extension(graph, {seed: 1}),
    ]


def test_every_public_class_is_a_result_or_an_input():
    classes = {c for name in pr.__all__ if isinstance(c := getattr(pr, name), type)}
    inputs = {pr.Graph, pr.Connection, pr.DistributedGraph, pr.Hypergraph, pr.VoterModel}
    others = {pr.LivePagerank, pr.Page}
    expected = {c for c in classes - inputs - others if not issubclass(c, Exception)}
    assert set(map(type, results(KARATE))) == expected


@pytest.mark.parametrize("spell", ["<b>{}&".format, lambda i: ("<b>", i), "<b>\udc80{}".format])
def test_every_result_has_a_table_a_line_and_escaped_html(spell):
    for result in results(pr.Graph(KARATE, nodes=map(spell, range(34)))):
        text, html = repr(result), result._repr_html_()
        assert type(result).__name__.removeprefix("Dirichlet") in text
        assert len(text) < 150 and "\n" not in text
        assert "<b>" not in html and 2 <= html.count("<tr>") <= 11 and html.encode()
        assert ("&lt;b&gt;" in html) != isinstance(result, pr.Epidemic | pr.Estimate)
        assert result.to_pandas().index.nlevels == 1 and len(result.to_pandas())


def test_the_tables_hold_the_results():
    graph = pr.Graph(KARATE, nodes=LABELLINGS["tuples"])
    found = results(graph)[:12]
    scores, _, edges, cut, sweep, _, clustering, profile, plan, votes, epidemic, estimate = found
    by_node = {"node": graph.nodes}
    tables = {
        scores: (by_node, {"score": np.asarray(scores)}),
        clustering: (by_node, {"cluster": clustering.labels}),
        edges: ({}, {"source": edges.sources, "target": edges.targets, "value": edges.values}),
        cut: ({}, {"node": cut.nodes}),
        sweep: (
            {"size": range(1, len(sweep) + 1)},
            {
                "node": sweep.nodes,
                "volume": sweep.volumes,
                "cut_weight": sweep.cut_weights,
                "conductance": sweep.conductances,
            },
        ),
        profile: (
            {"size": profile.sizes},
            {"conductance": profile.conductances, "seed": profile.seeds},
        ),
        plan: ({}, {"node": plan.nodes, "cure_rate": plan.cure_rates[plan.cure_rates > 0]}),
        votes: (
            {},
            {
                "run": np.repeat([0, 1, 2], 34),
                "node": np.tile(graph.nodes, 3),
                "color": votes.colors.ravel(),
            },
        ),
        epidemic: (
            {"run": range(40)},
            {
                "extinction_time": epidemic.extinction_time,
                "n_events": epidemic.n_events,
                "final_infected": epidemic.n_infected[:, -1],
                "escaped": epidemic.escaped,
            },
        ),
        estimate: ({}, {name: [value] for name, value in estimate._asdict().items()}),
    }
    for result, (index, columns) in tables.items():
        table = pd.DataFrame(result.to_pandas())
        assert (table.index.name, list(table)) == (next(iter(index), None), list(columns))
        for name, column in (index | columns).items():
            assert table.reset_index()[name].tolist() == list(column)
    assert "escaped" not in dataclasses.replace(epidemic, escaped=None).to_pandas()
    assert estimate == tuple(estimate) == pickle.loads(pickle.dumps(estimate))


def test_editing_a_table_leaves_the_result_alone():
    for result in results(KARATE):
        table, before = result.to_pandas(), result.to_pandas().to_numpy().copy()
        table.iloc[0] = table.iloc[-1]
        np.testing.assert_array_equal(result.to_pandas().to_numpy(), before)


def test_a_display_looks_up_few_labels(monkeypatch):
    found, taken = results(KARATE), []
    monkeypatch.setattr(Labels, "take", lambda self, indices: taken.append(len(indices)) or indices)
    for result in found:
        assert isinstance(result, Result) and repr(result) and result._repr_html_()
    assert max(taken) == 10
    assert "and 24 more" in found[0]._repr_html_()


def test_empty_results_and_long_labels_display():
    empty = pr.pagerank(np.zeros((0, 0)))
    assert empty.to_pandas().empty and "0 nodes" in empty._repr_html_()
    assert "0 sizes" in pr.community_profile(np.zeros((2, 2)))._repr_html_()
    scores = pr.pagerank(pr.Graph(np.ones((1, 1)), nodes=["x" * 10_000]))
    assert len(repr(scores) + scores._repr_html_()) < 600


@pytest.mark.parametrize("cluster", [pr.pagerank_clustering, pr.epp_cluster])
@pytest.mark.parametrize("k", [2, 5])
def test_a_clustering_measures_itself_as_networkx_does(cluster, k):
    network = nx.les_miserables_graph()
    network.add_node("nobody")
    clustering = cluster(network, k, rng=0)
    parts = [set(part) for part in clustering.clusters]
    assert len(clustering) == k and clustering.sizes.tolist() == list(map(len, parts))
    assert clustering.modularity == pytest.approx(nx.community.modularity(network, parts))
    expected = [nx.conductance(network, part, weight="weight") for part in parts]
    assert clustering.conductances == pytest.approx(expected)


def test_conductances_with_loops_extreme_weights_and_no_edges():
    graph = pr.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 3], [1e20, 1, 2, 4], directed=False)
    clustering = pr.Clustering(graph, np.array([0, 0, 1, 1]), np.array([0, 2]), "given")
    assert clustering.conductances.tolist() == [1 / 9, 1 / 9]
    for lone in (pr.pagerank_clustering(KARATE, 1), pr.pagerank_clustering(np.zeros((3, 3)), 1)):
        assert (lone.modularity, lone.conductances.tolist()) == (0, [0])
