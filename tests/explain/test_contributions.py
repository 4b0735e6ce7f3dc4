"""Contributions to one target, against dense algebra."""

import importlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.linear.backward import solve_backward

from ..reference import (
    awkward,
    distance,
    edges,
    exact_pagerank,
    graphs,
    solve_left,
    unit,
    walk_matrix,
)

module = importlib.import_module("pagerank.explain.contributions")


def check(graph, target, seeds=None, rel_error=0.01, damping=0.85):
    n = graph.n_nodes
    scores = pr.contributions(graph, target, seeds, rel_error=rel_error, damping=damping)
    s = np.ones(n) if seeds is None else np.array([seeds.get(v, 0.0) for v in range(n)])
    s /= s.sum()
    # Each node's share of the walks that stop at the target, times the target's PageRank.
    walks = s * solve_left(unit(n, target), damping * walk_matrix(graph, 0).T)
    score = exact_pagerank(graph, s, damping)[target]
    exact = walks / walks.sum() * score if walks.sum() > 1e-30 else np.zeros(n)
    assert distance(scores, exact) <= scores.error + 1e-25
    assert scores.error <= max(rel_error * score, 1e-13 / (1 - damping) ** 2)
    assert all(part > 0 for part in scores.values())
    return scores


@pytest.mark.slow
@pytest.mark.parametrize("overhead", [-(10**9), 300, 10**6])
@given(
    graph=graphs(),
    damping=st.sampled_from([0, 0.5, 0.85, 0.99]),
    rel_error=st.sampled_from([0.9, 0.01, 1e-6, 1e-17]),
    key=st.integers(0, 1000),
)
def test_the_bound_holds_wherever_the_solve_takes_over(overhead, graph, damping, rel_error, key):
    target, first, second = np.random.default_rng(key).integers(graph.n_nodes, size=3).tolist()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_SOLVE_OVERHEAD", overhead)
        for seeds in None, {first: 1.0, second: 3.0}:
            check(graph, target, seeds, rel_error, damping)


def test_an_example_worked_by_hand():
    scores = pr.contributions(edges("0>1 0>2:3 1>0 1>2"), 2, damping=0.5, rel_error=1e-9)
    assert scores.to_numpy() == pytest.approx(np.array([13, 11, 31]) / 131, rel=1e-8)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seeds", [None, [499, 500]])
def test_a_local_target_is_answered_by_pushes_that_stay_near(directed, seeds):
    ring = pr.Graph.from_edges(np.arange(5000), np.arange(1, 5001) % 5000, directed=directed)
    scores = pr.contributions(ring, 500, seeds)
    assert scores.method == "push"
    assert len(scores) < 100
    assert sum(scores.values()) == pytest.approx(pr.pagerank(ring, seeds)[500], rel=0.01)


@pytest.mark.parametrize("directed", [False, True])
def test_a_popular_target_is_answered_by_the_solve(directed):
    assert check(awkward(0, 400, directed, density=20), 0).method == "solve"


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_the_unit_of_the_weights_does_not_matter(directed, scale):
    graph = pr.Graph(awkward(1, directed=directed).to_scipy() * scale, directed=directed)
    for rel_error in 0.01, 1e-10:
        check(graph, 0, rel_error=rel_error)
        check(graph, 0, {0: 1, 5: 2}, rel_error)


def test_unreachable_and_isolated_targets():
    graph = edges("0>1 1>0 1>2 2>3", nodes=range(5))
    assert len(check(graph, 0, {2: 1, 4: 1})) == 0
    assert list(check(graph, 4)) == [4]


def test_what_is_kept_with_the_graph_changes_no_result():
    used = awkward(2, directed=True)
    for seeds in None, [0, 1]:
        for options in {"damping": 0.5}, {"rel_error": 1e-8}, {}:
            fresh = pr.contributions(awkward(2, directed=True), 0, seeds, **options)
            assert pr.contributions(used, 0, seeds, **options).to_dict() == fresh.to_dict()


def test_a_solve_that_falls_short_is_reported(monkeypatch):
    monkeypatch.setattr(
        module, "solve_backward", lambda graph, c, *_, **__: (c, 0.5, 1, "backward")
    )
    with pytest.raises(pr.ConvergenceError, match="raise rel_error"):
        pr.contributions(awkward(0, 400, density=20), 0)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="target"):
        pr.contributions(pr.karate_club(), "nobody")
    with pytest.raises(ValueError, match="seeds is empty"):
        pr.contributions(pr.karate_club(), 0, [])
    with pytest.raises(ValueError, match="rel_error"):
        pr.contributions(pr.karate_club(), 0, rel_error=0)


def test_an_isolated_node_does_not_hide_tiny_weights_from_the_solver():
    matrix = np.pad(pr.karate_club().to_scipy().toarray() * 1e-10, (0, 1))
    graph = pr.Graph(matrix, directed=False)
    lengths = solve_backward(graph, np.full(35, 1e-5), 0.99999, 1e-8)
    assert lengths.n_iter < 1000
    assert lengths.x == pytest.approx([1] * 34 + [1e-5], abs=1e-8)
