"""`top_nodes` keeps its promise on every engine."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import breadth_first_order

import pagerank as pr
from pagerank.linear.choose import forced
from pagerank.ranking.top import top_node_chunks

from ..reference import awkward, dense, dumbbell, edges, exact_pagerank, graphs, grid


def check(graph, queries, result, k=10, among=None, exclude=None, damping=0.85, **more):
    n, error, links = graph.n_nodes, result.rel_error, dense(graph) != 0
    assert len(result) == len(queries)
    skip = more.get("skip") or [[]] * len(queries)
    degrees = dense(graph).sum(axis=1)
    divisors = np.where(degrees > 0, degrees, 1) ** more.get("degree_penalty", 0)
    for query, row, skipped in zip(queries, result, skip, strict=True):
        weights = query if isinstance(query, dict) else {query: 1}
        seeds = np.bincount(list(weights), list(weights.values()), n)
        exact = exact_pagerank(graph, seeds / seeds.sum(), damping) / divisors
        reached = [breadth_first_order(graph.to_scipy(), seed)[0] for seed in weights]
        eligible = np.isin(np.arange(n), np.concatenate(reached))
        eligible[skipped] = False
        if among is not None:
            eligible &= np.isin(np.arange(n), among)
        if isinstance(exclude, str):
            eligible &= (seeds == 0) & ~(links[seeds > 0].any(axis=0) & (exclude == "neighbors"))
        elif exclude is not None:
            eligible[exclude] = False
        nodes, best = [node for node, _ in row], np.sort(exact[eligible])[::-1][:k]
        assert len(set(nodes)) == len(nodes) <= k
        assert eligible[nodes].all()
        assert row == sorted(row, key=lambda pair: (-pair[1], pair[0]))
        for node, score in row:
            assert abs(score - exact[node]) <= error * exact[node] or exact[node] <= result.floor
        if len(best) == k and best[-1] > result.floor:
            assert len(row) == k
            assert exact[nodes].min() >= (1 - error) * best[-1]
        else:
            assert len(row) >= (best > result.floor).sum()


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["push", "block", "solver"])
@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    graphs(max_nodes=40) | st.sampled_from([dumbbell(6), grid(5)]),
    st.integers(0, 10**6),
    st.sampled_from([1, 3, 10]),
    st.sampled_from([0.5, 0.1, 0.01, 1e-3]),
    st.sampled_from([0, 0.3, 0.85, 0.95]),
    st.sampled_from([None, "seeds", "neighbors", [0]]),
    st.sampled_from([0, 0, 0.5, 1, 1.5]),
)
def test_the_promise_holds(engine, graph, seed, k, rel_error, damping, exclude, penalty):
    random, n = np.random.default_rng(seed), graph.n_nodes
    queries = random.integers(n, size=2).tolist()
    queries += [{int(v): random.lognormal() for v in random.integers(n, size=3)} for _ in range(2)]
    among = random.integers(n, size=n // 2 + 1) if seed % 2 else None
    options = {"k": k, "among": among, "exclude": exclude, "damping": damping}
    options["degree_penalty"] = penalty
    if seed % 3:
        options["skip"] = [random.integers(n, size=size).tolist() for size in (3, 0, 1, n)]
    with forced(engine):
        result = pr.top_nodes(graph, queries, rel_error=rel_error, **options)
    assert result.engine == engine
    check(graph, queries, result, **options)


@pytest.mark.slow
def test_local_queries_are_pushed_and_global_ones_share_blocks():
    assert pr.top_nodes(grid(150), range(0, 20_000, 500)).method == "push"
    for directed in (False, True):
        graph = awkward(1, 200, directed, density=20)
        result = pr.top_nodes(graph, range(16), exclude="neighbors")
        assert result.method == "block"
        check(graph, range(16), result, exclude="neighbors")


def test_a_lone_query_is_pushed_only_if_it_is_local():
    assert pr.top_nodes(grid(150), [5000]).engine == "push"
    assert pr.top_nodes(awkward(1, 200, density=20), [0], exclude="neighbors").engine == "solver"


def test_weights_beyond_single_precision_go_to_the_single_solver():
    graph = pr.Graph(dense(awkward(1, 100, True, density=20)) * 1e30, directed=True)
    result = pr.top_nodes(graph, range(4), rel_error=1e-7)
    assert (result.engine, result.method) == ("solver", "single")
    check(graph, range(4), result)


@pytest.mark.parametrize("engine", ["push", "block", "solver"])
def test_ties_go_by_index(engine):
    star = pr.Graph.from_edges([0] * 30, range(1, 31), directed=False)
    with forced(engine):
        result = pr.top_nodes(star, [0, 2, 30], k=4, exclude="seeds")
    nodes = [[node for node, _ in row] for row in result]
    assert nodes == [[1, 2, 3, 4], [0, 1, 3, 4], [0, 1, 2, 3]]


def test_threads_and_chunks_change_no_bit():
    graph = awkward(3, 300, directed=True)
    queries = [[node, 0] if node % 7 == 0 else node for node in range(300)]
    whole = pr.top_nodes(graph, queries, threads=1)
    assert {"push", "block"} <= set(whole.method.split("+"))
    assert list(pr.top_nodes(graph, queries, threads=3)) == list(whole)
    chunks = list(top_node_chunks(graph, queries))
    assert len(chunks) > 1
    rows = [row for chunk in chunks for row in chunk.to_pandas().to_numpy().tolist()]
    assert rows == whole.to_pandas().to_numpy().tolist()


def test_a_cluster_gives_the_same_bits():
    distributed = pytest.importorskip("distributed")
    graph = awkward(3, 60)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        remote = pr.top_nodes(graph, exclude="neighbors", client=client)
    assert list(remote) == list(pr.top_nodes(graph, exclude="neighbors"))


def test_the_table_names_queries_by_label_or_position():
    graph = pr.Graph.from_edges(["a", "b"], ["b", "c"], directed=True)
    result = pr.top_nodes(graph, ["c", {"a": 1}, "b"], k=2, exclude="seeds")
    assert result[0] == []
    assert result[-1] == [("c", pytest.approx(0.85 / 1.85, rel=0.01))]
    table = result.to_pandas()
    assert list(table) == ["query", "rank", "node", "score"]
    assert table.to_numpy()[:, :3].tolist() == [[1, 1, "b"], [1, 2, "c"], ["b", 1, "c"]]
    assert len(pr.top_nodes(graph, []).to_pandas()) == 0
    with pytest.raises(IndexError, match="position 3"):
        result[3]
    with pytest.raises(TypeError, match=r"position of a query, and 'b' is no integer.*dict\(zip"):
        result["b"]


def test_a_recommender_returns_unseen_items():
    graph = pr.Graph.from_edges([1, 1, 2, 2], [1, 2, 2, 3], bipartite=True)
    users, items = graph.sides
    table = pr.top_nodes(graph, users, among=items, exclude="neighbors").to_pandas()
    assert table["query"].tolist() == [("source", 1), ("source", 2)]
    assert table["node"].tolist() == [("target", 3), ("target", 1)]


@pytest.mark.parametrize(
    ("queries", "options", "message"),
    [
        ([0, 9], {}, r"queries\[1\]"),
        ([0, 1, {9: 1}], {}, r"queries\[2\]"),
        ([0, []], {}, r"queries\[1\] is empty"),
        ([{0: -1}], {}, r"queries\[0\]"),
        ({0: 1}, {}, "not a mapping"),
        ([0], {"among": []}, "among is empty"),
        ([0], {"exclude": "neighbours"}, '"neighbors"'),
        ([0], {"k": 0}, "k must"),
        ([0], {"rel_error": 1}, "rel_error must"),
    ],
)
def test_bad_input_is_named(queries, options, message):
    for function in (pr.top_nodes, top_node_chunks):
        with pytest.raises((ValueError, TypeError), match=message):
            function(edges("0-1 1-2"), queries, **options)


def test_what_cannot_be_proved_is_refused():
    with pytest.raises(pr.ConvergenceError, match=r"queries\[0\]"):
        pr.top_nodes(grid(5), [0], rel_error=1e-12, damping=0.999)


@pytest.mark.parametrize("damping", [0.999, 0.999999])
def test_the_error_holds_the_whole_batch_with_the_bound_that_was_reached(damping):
    graph, queries = pr.karate_club(), [*range(34), {0: 1, 33: 2}]
    with pytest.raises(pr.ConvergenceError) as caught:
        pr.top_nodes(graph, queries, rel_error=1e-12, damping=damping, exclude="seeds")
    reached = caught.value.result
    assert 1e-12 < reached.rel_error < 1e-5
    check(graph, queries, reached, exclude="seeds", damping=damping)


def test_lists_without_any_proof_claim_no_bound():
    with pytest.raises(pr.ConvergenceError) as caught:
        pr.top_nodes(pr.karate_club(), [0], k=2, damping=1 - 1e-15)
    assert caught.value.result.rel_error == np.inf
    assert len(caught.value.result[0]) == 2
