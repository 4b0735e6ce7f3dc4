"""The ordered solver."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank.linear import choose, ordered
from pagerank.linear.residual import measure

from ..reference import awkward, distance, exact_pagerank, unit


@pytest.fixture
def any_core():
    with choose.forced("ordered"):
        yield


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
def test_the_bound_holds_with_weights_loops_and_seeds(any_core, seed, damping):
    graph = awkward(seed, 260, directed=True, weighted=seed % 2, density=1 + seed / 4)
    restart = unit(graph.n_nodes, seed) if seed % 3 else np.ones(graph.n_nodes) / graph.n_nodes
    exact = exact_pagerank(graph, restart, damping)
    reached = sp.csgraph.breadth_first_order(graph.to_scipy(), seed)[0]
    for tol in 1e-3, 1e-10:
        scores = pr.pagerank(graph, personalization=restart, damping=damping, tol=tol)
        assert distance(scores, exact) <= scores.error <= tol
        assert scores.engine == "ordered"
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
def test_chains_and_acyclic_parts_take_few_passes(make, passes):
    graph = make()
    scores = pr.pagerank(graph, damping=0.99, tol=1e-9, threads=1)
    x = np.asarray(scores)
    assert scores.engine == "ordered" and scores.n_iter <= passes
    assert distance(x, step(graph, x, 0.99)) < 2e-11
    assert np.array_equal(x, pr.pagerank(graph, damping=0.99, tol=1e-9, threads=3))


def test_a_large_mixed_graph_is_declined_without_ordering_it(monkeypatch):
    monkeypatch.setattr(ordered, "Components", lambda *_: pytest.fail("ordered"))
    assert ordered._components(mixed(100_000, 5)) is None


def test_slow_passes_give_way_to_the_next_engine():
    # A path whose arcs go both ways hangs on a long chain, so the ordered engine is tried.
    graph = shuffled(3000, np.r_[:2999, 2701:3000], np.r_[1:3000, 2700:2999])
    restart = np.arange(3000.0) / 4498500
    with choose.forced("ordered"):
        assert choose.solve(graph, restart, 0.9999, 1e-7, normalize=True).error == np.inf
    assert ordered._components(graph) is not None
    scores = pr.pagerank(graph, personalization=restart, damping=0.9999, tol=1e-7)
    x = np.asarray(scores)
    moved = 0.9999 * ((x / graph.degrees) @ graph.to_scipy()) + (1 - 0.9999) * restart
    assert scores.engine == "krylov" and distance(x, moved) <= 2e-11


def test_max_iter_leaves_a_true_bound(any_core):
    graph = mixed(300, 4)
    with pytest.raises(pr.ConvergenceError, match="raise max_iter") as caught:
        pr.pagerank(graph, max_iter=3)
    scores = caught.value.result
    assert scores.n_iter == 3
    assert distance(scores, exact_pagerank(graph)) <= scores.error < 1


def test_each_pass_is_reported_and_may_be_interrupted(any_core):
    def interrupt(_):
        raise KeyboardInterrupt

    graph, b, calls = mixed(300, 4), np.ones(300), []
    with pytest.raises(KeyboardInterrupt):
        choose.solve(graph, b, 0.85, 1e-10, normalize=True, report=interrupt)
    solution = choose.solve(graph, b, 0.85, 1e-10, normalize=True, report=calls.append)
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
    _, norm, signed_sum, rounding, total = measure(csr_of(graph), b, x, 0.75)
    assert abs(norm - abs(residual).sum()) <= rounding < 1e-14 * total
    assert abs(signed_sum - residual.sum()) <= rounding
