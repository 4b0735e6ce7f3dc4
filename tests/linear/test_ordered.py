"""The ordered solver. Unless a test says otherwise, the single solver is out of reach."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank.linear import ordered, single
from pagerank_core._ordered.balance import measure

from ..reference import awkward, distance, exact_pagerank, unit


@pytest.fixture
def alone(monkeypatch):
    monkeypatch.setattr(single, "colored_matrix", lambda *_: pytest.fail("fell back"))


@pytest.fixture
def any_core(monkeypatch):
    monkeypatch.setattr(
        ordered, "_components", lambda graph: ordered.Components(csr_of(graph), 2**40, 2**40)
    )


def shuffled(n, sources, targets):
    names = np.random.default_rng(0).permutation(n)
    arcs = np.ones(len(sources)), (names[sources], names[targets])
    return pr.Graph(sp.csr_array(arcs, shape=(n, n)) > 0, directed=True)


def ring(n, shortcuts):
    extra = np.random.default_rng(1).integers(0, n, (2, shortcuts))
    return shuffled(n, np.r_[:n, extra[0]], np.r_[1:n, 0, extra[1]])


def citations(n, mutual=0):
    random = np.random.default_rng(2)
    sources = np.repeat(np.arange(1, n), 8)
    targets = np.maximum(sources - random.geometric(0.02, len(sources)), 0)
    back = random.integers(0, len(sources), mutual)
    return shuffled(n, np.r_[sources, targets[back]], np.r_[targets, sources[back]])


def mixed(n, degree):
    return shuffled(n, *np.random.default_rng(3).integers(0, n, (2, degree * n)))


def step(graph, x, damping):
    """One step of the walk with uniform restarts."""
    moved = damping * ((x / np.maximum(graph.degrees, 1)) @ graph.to_scipy())
    return moved + (1 - moved.sum()) / len(x)


@pytest.mark.parametrize("damping", [0.5, 0.85, 0.99])
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_with_weights_loops_and_seeds(alone, any_core, seed, damping):
    graph = awkward(seed, 260, directed=True, weighted=seed % 2, density=1 + seed / 4)
    restart = unit(graph.n_nodes, seed) if seed % 3 else np.ones(graph.n_nodes) / graph.n_nodes
    exact = exact_pagerank(graph, restart, damping)
    reached = sp.csgraph.breadth_first_order(graph.to_scipy(), seed)[0]
    for tol in 1e-3, 1e-10:
        scores = pr.pagerank(graph, personalization=restart, damping=damping, tol=tol)
        assert distance(scores, exact) <= scores.error <= tol
        if seed % 3:
            assert not np.delete(np.asarray(scores), reached).any()


@pytest.mark.parametrize(
    ("make", "passes"),
    [
        (lambda: ring(120_000, 0), 1),
        (lambda: ring(120_000, 1200), 30),
        (lambda: citations(60_000), 1),
        (lambda: citations(60_000, mutual=10), 30),
        (lambda: shuffled(200_000, np.arange(1, 200_000), np.zeros(199_999, int)), 1),
    ],
)
def test_chains_and_acyclic_parts_take_few_passes(alone, make, passes):
    graph = make()
    scores = pr.pagerank(graph, damping=0.99, tol=1e-9, threads=1)
    x = np.asarray(scores)
    assert scores.n_iter <= passes
    assert distance(x, step(graph, x, 0.99)) < 2e-11
    assert np.array_equal(x, pr.pagerank(graph, damping=0.99, tol=1e-9, threads=3))


def test_a_large_mixed_graph_is_declined_without_ordering_it(monkeypatch):
    monkeypatch.setattr(ordered, "Components", lambda *_: pytest.fail("ordered"))
    assert ordered._components(mixed(100_000, 5)) is None


def test_slow_passes_give_way_to_the_single_solver(any_core):
    path = sp.diags_array([np.ones(299)] * 2, offsets=[-1, 1])
    graph, restart = pr.Graph(path, directed=True), unit(300, 0)
    assert ordered.solve_in_order(graph, restart, 0.99, 1e-10, None, None)[1] == np.inf
    scores = pr.pagerank(graph, 0, damping=0.99)
    assert distance(scores, exact_pagerank(graph, restart, 0.99)) <= scores.error <= 1e-10


def test_max_iter_leaves_a_true_bound(alone, any_core):
    graph = mixed(300, 4)
    with pytest.raises(pr.ConvergenceError, match="raise max_iter") as caught:
        pr.pagerank(graph, max_iter=3)
    scores = caught.value.result
    assert scores.n_iter == 3
    assert distance(scores, exact_pagerank(graph)) <= scores.error < 1


def test_each_pass_is_reported_and_may_be_interrupted(alone, any_core):
    def interrupt(_):
        raise KeyboardInterrupt

    graph, b, calls = mixed(300, 4), np.ones(300), []
    with pytest.raises(KeyboardInterrupt):
        single.solve(graph, b, 0.85, 1e-10, normalize=True, report=interrupt)
    solution = single.solve(graph, b, 0.85, 1e-10, normalize=True, report=calls.append)
    assert sum(calls) == solution.n_iter > 1


def test_the_rounding_allowance_covers_the_exact_residual():
    graph = awkward(5, 30, directed=True)
    b = np.full(graph.n_nodes, 0.1)
    weights = graph.to_scipy().toarray()
    walk = weights / np.where(graph.degrees > 0, graph.degrees, 1)[:, None]
    x = np.linalg.solve(np.eye(len(b)) - 0.75 * walk.T, b)
    exact = np.vectorize(Fraction, otypes=[object])
    shares = exact(x) / np.array([total or 1 for total in exact(weights).sum(axis=1)])
    residual = exact(b) + Fraction(3, 4) * (shares @ exact(weights)) - exact(x)
    norm, signed_sum, rounding, total = measure(csr_of(graph), b, x, 0.75)
    assert abs(norm - abs(residual).sum()) <= rounding < 1e-14 * total
    assert abs(signed_sum - residual.sum()) <= rounding
