import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.graph.internals import push_pool
from pagerank.linear.solution import Solution
from pagerank.ranking import handover, push

from ..reference import awkward, distance, exact_pagerank, grid, unit

each = pytest.mark.parametrize
N = 120


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(push, "work_budget", lambda *_: 0)


def check(graph, scores, seeds, damping, epsilon):
    residual, returns = scores.residual.to_numpy(), abs(seeds) / abs(seeds).sum()
    assert (abs(residual) <= epsilon * graph.degrees).all()
    assert distance(scores, exact_pagerank(graph, seeds - residual, damping, returns)) < 1e-11
    assert distance(scores, exact_pagerank(graph, seeds, damping, returns)) <= scores.error
    assert scores.error <= abs(residual).sum() + 1e-10


@pytest.mark.slow
@each("directed", [False, True])
@each("weighted", [False, True])
@each("damping", [0.5, 0.85, 0.99])
@each("epsilon", [1e-4, 1e-9, 1e-15])
def test_guarantees_survive(at_once, directed, weighted, damping, epsilon):
    graph, options = awkward(3, N, directed, weighted), {"epsilon": epsilon, "damping": damping}
    scores = pr.approximate_pagerank(graph, {0: 3, N - 1: 1}, **options)
    assert scores.method == "push+solver"
    assert min(scores.residual.to_numpy().min(), scores.to_numpy().min()) >= 0
    check(graph, scores, 0.75 * unit(N, 0) + 0.25 * unit(N, N - 1), damping, epsilon)
    for seeds in {0: 1.0}, {0: -2.0}, {0: 5.0, 1: -2.0, N - 1: -1.0}:
        scores = pr.sharp_pagerank(graph, seeds, **options)
        assert scores.method == "sharp+solver"
        check(graph, scores, sum(w * unit(N, v) for v, w in seeds.items()), damping, epsilon)


@each("directed", [False, True])
@each(
    ("function", "seeds"),
    [(pr.approximate_pagerank, 0), (pr.sharp_pagerank, 0), (pr.sharp_pagerank, {0: 2, 1: -1})],
)
def test_the_solver_leaves_little_to_push(directed, function, seeds):
    graph = awkward(1, 20_000, directed, weighted=False, density=4)
    scores = function(graph, seeds, epsilon=1e-13)
    assert scores.method.endswith("+solver")
    workspace = push_pool(graph).take()
    passes = 3 if function is pr.approximate_pagerank else 0.125
    size = graph.to_scipy().nnz + graph.n_nodes
    assert workspace.work < push.work_budget(workspace, 0.85, passes) + 2 * size


def test_local_queries_stay_pushes():
    path = sp.diags_array([np.ones(99_999)] * 2, offsets=[-1, 1])
    assert pr.sharp_pagerank(pr.Graph(path), 500).method == "sharp"
    graph = grid(60)
    assert pr.approximate_pagerank(graph, graph.nodes[0]).method == "push"


@each("function", [pr.approximate_pagerank, pr.sharp_pagerank])
@each("error", [0.0, np.inf])
def test_a_wrong_solve_does_no_harm(at_once, monkeypatch, function, error):
    monkeypatch.setattr(handover, "solve", lambda *_, **__: Solution(np.full(N, 1e-3), error, 1))
    graph = awkward(3, N, directed=True)
    scores = function(graph, 0, epsilon=1e-9)
    check(graph, scores, unit(N, 0), 0.85, 1e-9)
    if function is pr.approximate_pagerank:
        assert scores.method == "push"
