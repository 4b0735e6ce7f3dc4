"""Every way to compute PageRank gives the same values and refuses the same arguments."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.linear import choose

from ..reference import awkward, distance, edges, exact_pagerank, graphs, unit

P3 = "0-1 1-2"
KNOWN = [
    ("0>1", None, [20, 37]),
    ("0>1", 1, [0, 1]),
    ("0>1 1>2 1>3", 2, [0, 0, 1, 0]),
    ("0>1 1>2 2>0 1>1", None, [380, 686, 363]),
    ("0-1 1-1", None, [20, 37]),
    ("0-1:1 0-1:2 0-2:1", None, [720, 533, 227]),
    (P3, 0, [511, 680, 289]),
    ("0>1 1>3 3>0", None, [1, 1, 1]),
]
SOLVERS = {
    "auto": pr.pagerank,
    "power": lambda *given, **more: pr.pagerank(*given, method="power", **more),
    "push": lambda *given, **more: pr.approximate_pagerank(*given, epsilon=1e-14, **more),
    "sharp": lambda *given, **more: pr.sharp_pagerank(*given, epsilon=1e-14, **more),
    "many": lambda graph, seeds, **more: pr.pagerank_many(graph, [seeds] * 3, **more)[2],
}
every_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)


@pytest.mark.slow
@given(graphs(), st.sampled_from([0.1, 0.85, 0.99]), st.booleans())
@pytest.mark.parametrize("name", dict.fromkeys(engine.name for engine in choose.ENGINES))
def test_each_engine_alone_meets_the_dense_solution(name, graph, damping, seeded):
    assume(name != "tiled" or graph.n_edges)
    if name == "cholesky":
        graph = graph.to_undirected()
    elif name == "ordered":
        graph, damping = pr.Graph(graph, directed=True), min(damping, 0.5)  # It may give up above.
    restart = unit(graph.n_nodes, graph.n_nodes // 3) if seeded else None
    with choose.forced(name):
        scores = pr.pagerank(graph, personalization=restart, damping=damping)
    assert (scores.engine, scores.method) == (name, "auto")
    assert distance(scores, exact_pagerank(graph, restart, damping)) <= scores.error <= 1e-10


def test_results_name_their_engine():
    karate = pr.karate_club()
    large = awkward(0, 500)
    assert pr.pagerank(karate).engine == "elimination"
    assert pr.pagerank(large).engine == pr.pagerank(large, dangling=0).engine == "krylov"
    assert pr.dirichlet_pagerank(large, boundary=[0]).engine == "krylov"
    assert pr.trusted_friends_rank(karate, 0).engine == "krylov"
    assert pr.pagerank(karate, method="power").engine == "power"
    assert pr.approximate_pagerank(karate, 0, epsilon=0.01).engine == "push"
    assert pr.sharp_pagerank(large, 0, threads=1).engine == "push+solver"


def test_a_start_of_unknown_labels_is_ignored():
    karate = pr.karate_club()
    assert pr.pagerank(karate, start={"x": 1}).to_dict() == pr.pagerank(karate).to_dict()


@pytest.mark.slow
@every_solver
@pytest.mark.parametrize(("text", "seed", "expected"), KNOWN)
def test_known_values(engine, solver, text, seed, expected):
    graph = edges(text)
    scores = solver(graph, set(graph.nodes) if seed is None else seed)
    assert distance(scores, np.array(expected) / sum(expected)) <= 1e-10


@pytest.mark.slow
@every_solver
def test_known_values_at_the_extremes(engine, solver):
    scores = solver(edges("0>1 1>2", nodes=range(2000)), set(range(2000)))
    assert distance(scores, np.array([1, 1.85, 2.5725] + [1] * 1997) / 2002.4225) <= 1e-10
    scores = solver(edges(P3), {0, 1, 2}, damping=0.999)
    assert distance(scores, np.array([2999, 5996, 2999]) / 11994) <= 1e-10
    assert distance(solver(edges(P3), {0: 3, 2: 1}, damping=0), [0.75, 0, 0.25]) < 1e-15
    assert distance(solver(np.zeros((1, 1)), 0), [1]) <= 1e-10
    assert distance(solver(np.zeros((3, 3)), {0, 1, 2}), 1 / 3) <= 1e-10


@every_solver
def test_bad_arguments(solver):
    for damping in (1, 1.5, np.nan, -0.1):
        with pytest.raises(ValueError, match="damping"):
            solver(edges(P3), 0, damping=damping)
    for seeds, named in ((7, "7"), (-1, "-1"), ({0, 7}, "7"), (1e-6, "1e-06"), ("0", "'0'")):
        with pytest.raises(ValueError, match=f"node {named} is not in the graph"):
            solver(edges(P3), seeds)
    for seeds in (set(), {0: 0}, {0: np.nan}):
        with pytest.raises(ValueError, match=r"seeds|personalizations"):
            solver(edges(P3), seeds)
