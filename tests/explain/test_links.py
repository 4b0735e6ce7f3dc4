"""`link_effects` against changing each link and solving densely."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.explain import link_search

from ..reference import awkward, dense, edges, exact_pagerank, graphs, unit

each = pytest.mark.parametrize
ORACLE_ERROR = 1e-15


def brute_force(graph, target, restart, weight, remove, damping):
    matrix, effects = dense(graph), {}
    before = exact_pagerank(graph, restart, damping)[target]
    for source in range(graph.n_nodes):
        if (matrix[source, target] > 0) == remove and (remove or source != target):
            changed = matrix.copy()
            changed[source, target] = 0 if remove else weight
            if not graph.directed:
                changed[target, source] = changed[source, target]
            after = exact_pagerank(pr.Graph(changed, directed=True), restart, damping)
            effects[source] = after[target] - before
    return effects


def check(graph, target, seed=None, *, k=10, weight=1.0, remove=False, damping=0.85):
    restart = None if seed is None else unit(graph.n_nodes, seed)
    expected = brute_force(graph, target, restart, weight, remove, damping)
    found = pr.link_effects(graph, target, seed, k=k, weight=weight, remove=remove, damping=damping)
    assert len(found) <= k
    assert (found.targets == target).all()
    for source, value in zip(found.sources, found.values, strict=True):
        exact = expected.pop(source)
        assert abs(value - exact) <= found.rel_error * abs(exact) + ORACLE_ERROR
    sign = -1 if remove else 1
    gains = sign * found.values
    assert (np.diff(gains) <= 1e-4 * abs(gains[1:])).all()
    bar = gains[-1] + (0.01 + 2 * found.rel_error) * abs(gains[-1]) if len(found) == k else -np.inf
    floor = 1e-11 * max(1, 0.15 / (1 - damping)) ** 3
    assert [u for u, x in expected.items() if sign * x > bar and abs(x) > floor] == []
    return found


@pytest.mark.slow
@given(
    graphs(max_nodes=45),
    st.integers(0, 99),
    st.none() | st.integers(0, 99),
    st.sampled_from([1, 3, 50]),
    st.sampled_from([None, None, 1e-3, 1.0, 1e4]),
    st.sampled_from([0.2, 0.85, 0.99]),
)
def test_links_are_the_best_and_their_effects_exact(graph, target, seed, k, weight, damping):
    n = graph.n_nodes
    seed = None if seed is None else seed % n
    check(graph, target % n, seed, k=k, weight=weight or 1.0, remove=not weight, damping=damping)


@pytest.mark.slow
@each("remove", [False, True])
@each("directed", [False, True])
def test_every_bound_holds_after_the_pushes(monkeypatch, directed, remove):
    matrix = dense(awkward(3, 120, directed))
    matrix[:80, 5] += 0.5
    graph = pr.Graph(matrix if directed else np.maximum(matrix, matrix.T), directed=directed)
    target, searches, push_rounds = 5 if remove else 40, [], link_search.Search._push_rounds

    def spy(search):
        before = search.most - search.least
        search._doubtful = lambda *_: np.flatnonzero(search.alive)
        push_rounds(search)
        del search._doubtful
        assert np.median((search.most - search.least)[before > 0]) < 0.5
        searches.append((search.links.sources, search.low.copy(), search.high.copy()))

    monkeypatch.setattr(link_search.Search, "_push_rounds", spy)
    assert pr.link_effects(graph, target, remove=remove).rel_error < 1e-6
    expected = brute_force(graph, target, None, 1.0, remove, 0.85)
    sources, low, high = searches[0]
    gains = np.array([expected[u] for u in sources]) * (-1 if remove else 1)
    assert ((low - ORACLE_ERROR <= gains) & (gains <= high + ORACLE_ERROR)).all()


@each("remove", [False, True])
@each("directed", [False, True])
def test_thousands_of_ties_cost_few_solves(monkeypatch, directed, remove):
    # Pairs of nodes that link to each other and to node 0. Node 1 is isolated.
    nodes = np.arange(2, 3002)
    ends = np.tile(nodes, 2), np.append(nodes ^ 1, 0 * nodes)
    graph = pr.Graph.from_edges(*ends, directed=directed, nodes=range(3002))
    solved, solve = [], link_search.Search._solve
    monkeypatch.setattr(
        link_search.Search, "_solve", lambda self, at: (solved.append(at), solve(self, at))
    )
    assert len(pr.link_effects(graph, 0 if remove else 1, remove=remove)) == 10
    assert 10 <= len(solved) <= 60


@pytest.mark.slow
@each("remove", [False, True])
@each("arrow", [">", "-"])
@each(
    "text",
    ["0>1", "0>0", "0>0 1>0", "1>0 2>0:1000000000000000 2>1 2>3 0>3", "0>1 1>2 2>0:3 2>2 3>0"],
)
def test_last_edges_loops_isolated_nodes_and_dominant_links(text, arrow, remove):
    graph = edges(text.replace(">", arrow), nodes=range(5))
    for target in range(5):
        check(graph, target, remove=remove)
        check(graph, target, 2, remove=remove)


@each("scale", [1e-200, 1e200])
@each("directed", [False, True])
def test_the_unit_of_the_weights_changes_nothing(directed, scale):
    graph = awkward(1, 80, directed)
    scaled = pr.Graph(dense(graph) * scale, directed=directed)
    for options, expected in [({"weight": scale}, {}), ({"remove": True}, {"remove": True})]:
        found, usual = pr.link_effects(scaled, 2, **options), pr.link_effects(graph, 2, **expected)
        assert found.sources.tolist() == usual.sources.tolist()
        assert found.values == pytest.approx(usual.values, rel=1e-6)


def test_the_costliest_removal_comes_first_everywhere():
    found = pr.link_effects(pr.karate_club(), 0, remove=True, k=16)
    assert found.values[0] == found.values.min() < found.values.max() < 0
    assert [value for _, _, value in found.top(3)] == found.values[:3].tolist()
    assert found._preview()[0]["source"][0] == found.sources[0]


def test_sources_limit_the_links_by_label():
    graph = pr.Graph.from_edges(list("abcd"), list("bcac"), directed=True)
    assert pr.link_effects(graph, "c", sources=["a", "b", "c"]).sources.tolist() == ["a"]
    assert pr.link_effects(graph, "c", sources="d", remove=True).sources.tolist() == ["d"]
    assert pr.link_effects(graph, "d", remove=True).top() == []
    assert pr.link_effects(graph, "d", damping=0).top() == []


@each(
    ("options", "message"),
    [
        ({"target": 99}, "target"),
        ({"sources": [99]}, "sources"),
        ({"sources": []}, "sources is empty"),
        ({"k": 0}, "k must be"),
        ({"weight": 0}, "weight must be"),
        ({"weight": 2, "remove": True}, "whole links"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        pr.link_effects(pr.karate_club(), **{"target": 0, **options})


@pytest.mark.slow
@each("remove", [False, True])
@each("directed", [False, True])
def test_the_shortcuts_for_large_graphs_keep_the_promise(monkeypatch, directed, remove):
    monkeypatch.setattr(link_search, "_SPARE_SIZE", 0)
    graph = awkward(2, 100, directed, density=8)
    for seed in None, 1, 7:
        assert check(graph, 1, seed, k=4, remove=remove).rel_error < 4e-6


@each("damping", [0.999, 0.9999, 0.999999])
@each("remove", [False, True])
@each("name", ["loop", "karate", "directed"])
def test_no_large_effect_is_left_out_near_damping_one(name, remove, damping):
    graph, target = {
        "loop": (pr.Graph.from_edges([0, 0, 1], [0, 1, 2], directed=False), 0),
        "karate": (pr.karate_club(), 11),
        "directed": (pr.Graph.from_edges([0, 0, 1, 2, 3], [0, 1, 2, 0, 3], directed=True), 0),
    }[name]
    expected = brute_force(graph, target, None, 1.0, remove, damping)
    found = pr.link_effects(graph, target, k=40, remove=remove, damping=damping)
    values = dict(zip(found.sources.tolist(), found.values, strict=True))
    assert found.rel_error < 0.01
    for source, exact in expected.items():
        assert values.get(source, 0) == pytest.approx(exact, rel=found.rel_error, abs=1e-9)


def test_effects_that_cannot_be_told_raise(monkeypatch):
    monkeypatch.setattr(link_search.Search, "_measure", lambda *_: None)
    with pytest.raises(pr.ConvergenceError, match="rounding hides"):
        pr.link_effects(pr.karate_club(), 11, remove=True, damping=0.999999)


def test_a_path_needs_no_pushes(monkeypatch):
    monkeypatch.delattr(link_search.Search, "_pushed")
    check(pr.Graph.from_edges(range(59), range(1, 60), directed=True), 30, damping=0.99)
