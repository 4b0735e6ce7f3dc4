"""Arguments that name nodes, and graphs whose direction nobody stated: no silent guess."""

import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.graph import unknown

pytestmark = pytest.mark.filterwarnings("error::pagerank.PagerankWarning")

KARATE = pr.Graph(pr.karate_club(), directed=False)
NAMED = pr.Graph(KARATE, nodes=[f"n{i}" for i in range(34)])
SHUFFLED = pr.Graph(KARATE, nodes=np.random.default_rng(0).permutation(34))
INDICATOR = np.isin(np.arange(34), [16, 25]).astype(int)

TAKES_SEEDS = {
    "pagerank": pr.pagerank,
    "push": pr.approximate_pagerank,
    "sharp": pr.sharp_pagerank,
    "heat": pr.heat_kernel_pagerank,
    "walks": lambda g, v: pr.monte_carlo_pagerank(g, v, rng=0),
    "signed": pr.signed_pagerank,
    "dirichlet": lambda g, v: pr.dirichlet_pagerank(g, v, boundary=g.nodes[5:6]),
    "network": lambda g, v: pr.trust_network_rank(g, g, v),
    "cluster": lambda g, v: pr.local_cluster(g, v).conductance,
    "directed cluster": lambda g, v: pr.directed_local_cluster(g, v).conductance,
    "distance": lambda g, v: pr.pagerank_distance(g, v, g.nodes[5]),
}
TAKES_NODES = {
    "conductance": pr.conductance,
    "subgraph": lambda g, v: g.subgraph(v).nodes,
    "boundary": lambda g, v: pr.dirichlet_pagerank(g, boundary=v),
    "gap": lambda g, v: round(pr.dirichlet_gap(g, boundary=v), 8),
    "batch": lambda g, v: pr.approximate_pagerank_many(g, v).toarray(),
    "epidemic": lambda g, v: pr.contact_process(g, v, infection_rate=1, t_max=1, rng=0).prevalence,
    "among": lambda g, v: [score for _, score in pr.pagerank(g).top(among=v)],
}
TAKES_EITHER = TAKES_SEEDS | TAKES_NODES | {"many": pr.pagerank_many}


def each(calls):
    return pytest.mark.parametrize("call", calls.values(), ids=calls)


def same(first, second):
    np.testing.assert_array_equal(np.asarray(first), np.asarray(second))


def told(call, *arguments):
    """The message of the warning or error that a call must give."""
    with pytest.raises((pr.PagerankWarning, ValueError)) as caught:
        call(*arguments)
    return str(caught.value)


@pytest.mark.slow
@each(TAKES_EITHER)
def test_columns_of_any_library_list_nodes(call):
    polars = pytest.importorskip("polars")
    for graph, nodes in ((KARATE, [16, 25]), (NAMED, ["n16", "n25"])):
        columns = [pa.array(nodes), pa.chunked_array([nodes[:1], nodes[1:]]), polars.Series(nodes)]
        columns += [pa.array(nodes).dictionary_encode(), pd.Index(nodes)]
        if graph is NAMED:
            columns += [pd.Series(nodes, dtype=kind) for kind in (object, "string", "category")]
            columns.append(pd.Series(nodes, index=[7, 3]))
        for column in columns:
            same(call(graph, column), call(graph, nodes))


@pytest.mark.slow
@each(TAKES_SEEDS | {"boundary": TAKES_NODES["boundary"]})
def test_a_series_of_integers_keeps_its_reading_and_warns(call):
    column = pd.DataFrame({"id": [3, 16, 25]}).id[1:]
    for series in (pd.Series([16, 25]), pd.Series([16.0, 25.0]), column):
        with pytest.warns(pr.PagerankWarning, match=r"tolist\(\).*to_dict\(\)") as caught:
            found = call(KARATE, series)
        assert [warning.filename for warning in caught] == [__file__]
        same(found, call(KARATE, series.to_dict()))
        same(call(KARATE, series.tolist()), call(KARATE, [16, 25]))


def test_a_series_of_weights_is_just_read():
    for series in (
        pd.Series({16: 1, 25: 3}),
        pd.Series([0.25, 0.75]),
        pd.Series([16, 25, 25]).value_counts(),
        pd.Series(INDICATOR),
        pd.Series([1, 3]).rename_axis("node"),
        pr.pagerank(KARATE).to_pandas(),
    ):
        same(pr.pagerank(KARATE, series), pr.pagerank(KARATE, series.to_dict()))


def test_a_series_whose_index_is_no_nodes_gets_advice():
    graph = pr.Graph(KARATE, nodes=range(100, 134))
    assert "series.tolist()" in told(pr.pagerank, graph, pd.Series([116, 125]))
    series = pd.Series(INDICATOR)
    assert "series.set_axis(graph.nodes)" in told(pr.pagerank, graph, series)
    same(pr.pagerank(graph, series.set_axis(graph.nodes)), pr.pagerank(graph, [116, 125]))


@pytest.mark.slow
@each(TAKES_EITHER)
@pytest.mark.parametrize("graph", [KARATE, NAMED, SHUFFLED], ids=["numbers", "text", "shuffled"])
def test_a_vector_is_no_list_of_nodes_and_the_advice_works(call, graph):
    expected = call(graph, {*graph.nodes[[16, 25]].tolist()})
    if call is pr.pagerank_many:
        expected = [pr.pagerank_many(graph, [{*graph.nodes[[16, 25]].tolist()}])[0]]
    for vector in (
        INDICATOR,
        INDICATOR.tolist(),
        INDICATOR / 2,
        INDICATOR > 0,
        pa.array(INDICATOR),
    ):
        if call is TAKES_EITHER["among"] and np.asarray(vector).dtype == bool:
            same(call(graph, vector), expected)
            continue
        message = told(call, graph, vector)
        if call is pr.pagerank:
            assert "personalization=" in message
            same(pr.pagerank(graph, personalization=vector), expected)
        else:
            advice = message.rpartition("each node, give ")[2]
            same(call(graph, eval(advice, {"graph": graph, "vector": vector, "np": np})), expected)


def test_counts_are_no_seeds_but_all_nodes_and_repeated_sources_are():
    assert "personalization=" in told(pr.pagerank, KARATE, KARATE.degrees)
    same(pr.pagerank(KARATE, KARATE.nodes), pr.pagerank(KARATE))
    assert pr.approximate_pagerank_many(KARATE, [5, 6] * 17).shape == (34, 34)
    same(pr.pagerank(np.ones((2, 2)), [0, 1]), pr.pagerank(np.ones((2, 2))))


@pytest.mark.parametrize("graph", [KARATE, NAMED, SHUFFLED], ids=["numbers", "text", "shuffled"])
def test_frames_and_series_of_weights_go_by_label(graph):
    weights = np.random.default_rng(1).random((3, 34))
    expected = pr.pagerank_many(graph, weights)
    frame = pd.DataFrame(weights, columns=graph.nodes).iloc[:, ::-1]
    text = frame.rename(columns=str)
    tables = [frame, text, pa.Table.from_pandas(text), [row for _, row in frame.iterrows()]]
    tables.append(pytest.importorskip("polars").DataFrame(text.to_dict("list")))
    for table in tables:
        assert pr.pagerank_many(graph, table) == pytest.approx(expected, abs=1e-10)
    few = frame.iloc[:, :2]
    assert pr.pagerank_many(graph, few) == pytest.approx(
        pr.pagerank_many(graph, few.to_dict("records")), abs=1e-10
    )
    series = frame.iloc[0]
    for call in (
        lambda v: pr.pagerank(graph, personalization=v),
        lambda v: pr.sweep_cut(graph, v).conductance,
        lambda v: (
            pr.contact_process(
                graph, graph.nodes[0], infection_rate=1, cure_rates=v, t_max=1, rng=0
            ).prevalence
        ),
    ):
        same(call(series), call(weights[0]))


def test_frames_whose_columns_are_not_plainly_nodes():
    weights = np.random.default_rng(1).random((2, 34))
    frame, by_position = pd.DataFrame(weights), pr.pagerank_many(KARATE, weights)
    same(pr.pagerank_many(NAMED, frame), by_position)
    for graph, table in ((SHUFFLED, frame), (NAMED, frame.add_prefix("column"))):
        with pytest.warns(pr.PagerankWarning, match="index order"):
            same(pr.pagerank_many(graph, table), by_position)
    by_label = pr.pagerank_many(SHUFFLED, weights[:, SHUFFLED.nodes])
    assert pr.pagerank_many(SHUFFLED, frame.to_dict("records")) == pytest.approx(by_label)
    assert "frame.T" in told(pr.pagerank_many, KARATE, frame.T)
    assert "'zz'" in told(pr.pagerank_many, NAMED, pd.DataFrame({"n1": [1], "zz": [1]}))
    twice = pd.DataFrame([[1, 2]], columns=["n1", "n1"])
    assert "several columns" in told(pr.pagerank_many, NAMED, twice)


@pytest.mark.parametrize(
    "call",
    [
        pr.approximate_pagerank_many,
        pr.approximate_pagerank_chunks,
        pr.pagerank_edge_index,
        pr.community_profile,
        pr.center_variances,
        lambda graph, sources: pr.write_pagerank_parts(graph, sources, "parts"),
    ],
)
def test_one_mapping_is_no_batch(call):
    sources = {16: 1, 25: 0}
    with pytest.warns(pr.PagerankWarning, match=r"one mapping.*give list\(") as caught:
        call(KARATE, sources)
    assert len(caught) == 1
    call(KARATE, list(sources))


def test_weights_where_only_nodes_count():
    assert "series.index" in told(pr.approximate_pagerank_many, KARATE, pd.Series({16: 1, 25: 3}))
    assert "0 or False" in told(pr.conductance, KARATE, {16: True, 25: False})
    network = nx.path_graph(3)
    assert pr.approximate_pagerank_many(network, network.nodes).shape == (3, 3)
    same(pr.pagerank(network, network.nodes), pr.pagerank(network))


@each(TAKES_EITHER)
def test_unknown_nodes_are_counted(call):
    message = told(call, NAMED, ["n1", "x", "N16", "x", *"abcde"])
    assert "7 nodes are unknown: 'x', 'N16', 'a', 'b', 'c', ..." in message
    assert "did you mean 'n16' for 'N16'?" in message


@pytest.mark.parametrize("others", [0, 5000])
@pytest.mark.parametrize(
    ("label", "typed"),
    [
        ("Jon", "jon"),
        ("Jon", "Jon "),
        ("McDonald", "mcdonald"),
        ("Valjean", "Valjaen"),
        ("Valjean", "Valjan"),
        ("3", 3),
        (3, "3"),
        (("user", 3), 3),
        (("user", "Jon"), "jon"),
        (("user", 3), ("user", "3")),
        (("user", 3), ("users", 3)),
    ],
)
def test_a_close_match_is_offered(label, typed, others):
    filler = [("item", -i) if isinstance(label, tuple) else f"#{i}#" for i in range(others + 1)]
    graph = pr.Graph(sp.csr_array((others + 2,) * 2), nodes=[label, *filler])
    with pytest.raises(pr.UnknownNodeError) as caught:
        pr.approximate_pagerank(graph, typed)
    assert f"node {typed!r} is not in the graph (did you mean {label!r}?)" in str(caught.value)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_unrelated_labels_get_no_match_and_a_caught_error_searches_for_none(monkeypatch):
    graph = pr.Graph(np.ones((3, 3)), nodes=["123", "Marius Pontmercy", "Jon"])
    for typed in ("124", "Eve", 9):
        assert "did you mean" not in told(pr.pagerank, graph, typed)
    assert "did you mean 'Marius Pontmercy'" in told(pr.pagerank, graph, "marius pontmercie")
    monkeypatch.delattr(unknown, "close_matches")
    scores = pr.pagerank(graph)
    assert "jon" not in scores and scores.get("jon") is None
    with pytest.raises(KeyError):
        scores["jon"]


EDGES = pd.DataFrame(KARATE.to_networkx().edges, columns=["source", "target"])
FOLLOW_DIRECTION = {
    **{name: TAKES_SEEDS[name] for name in ("pagerank", "push", "sharp", "heat", "walks")},
    **{name: TAKES_SEEDS[name] for name in ("signed", "network", "directed cluster")},
    **{name: TAKES_NODES[name] for name in ("boundary", "batch", "epidemic")},
    "hits": lambda g, v: pr.hits(g),
    "significant": lambda g, v: pr.significant_nodes(g, 0.05, rng=0),
    "many": pr.pagerank_many,
    "chunks": pr.approximate_pagerank_chunks,
    "edge index": pr.pagerank_edge_index,
    "parts": lambda g, v: pr.write_pagerank_parts(g, v, "parts"),
    "friends": pr.trusted_friends_rank,
    "validated": lambda g, v: pr.validated_rank(g, v, rng=0),
    "inferred": lambda g, v: pr.inferred_rank(g, g, ranking={v: 1}),
    "escape": lambda g, v: pr.escape_bound(g, v, [v], infection_rate=0.3),
    "inoculate": lambda g, v: pr.inoculate(g, v, infection_rate=0.3),
    "compare": lambda g, v: pr.compare_inoculations(g, v, infection_rate=0.3, runs=2, rng=0),
}
NEED_NO_DIRECTION = {
    "cluster": pr.local_cluster,
    "conductance": pr.conductance,
    "core": lambda g, v: pr.cluster_core(g, [v, 5, 6]),
    "balanced": lambda g, v: pr.balanced_cut(g, rng=0),
    "profile": pr.community_profile,
    "green": lambda g, v: pr.green_values(g),
    "sparsify": lambda g, v: pr.sparsify(g, n_edges=60, rng=0),
    "clustering": lambda g, v: pr.pagerank_clustering(g, 2, rng=0),
    "distance": lambda g, v: pr.pagerank_distance(g, v, 0),
    "variances": lambda g, v: pr.center_variances(g, [v, 0]),
    "layout": lambda g, v: pr.layout(g, [v, 0], rng=0),
}


def direction_warnings(call, graph):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(graph, 16)
    assert all((w.category, w.filename) == (pr.DirectionWarning, __file__) for w in caught)
    return len(caught)


@pytest.mark.slow
@each(FOLLOW_DIRECTION)
def test_an_assumed_direction_warns_once(call):
    graph = pr.Graph.from_edges(EDGES.source, EDGES.target)
    assert [direction_warnings(call, given) for given in (EDGES, graph, graph)] == [1, 1, 0]
    assert direction_warnings(call, pr.Graph(EDGES, directed=False)) == 0


@each(NEED_NO_DIRECTION)
def test_undirected_methods_leave_the_warning_for_a_ranking(call):
    graph = pr.Graph(EDGES)
    assert direction_warnings(call, graph) == 0
    assert direction_warnings(pr.pagerank, graph) == 1
