"""High damping, large answers and slow graphs get an answer, or an error with the true cause."""

import numpy as np
import pytest

import pagerank as pr

from ..reference import awkward, dense, distance, edges, exact_dirichlet, exact_pagerank, unit

pytestmark = pytest.mark.usefixtures("iterating")


def chain(n, closed, seed=None):
    order = np.arange(n) if seed is None else np.random.default_rng(seed).permutation(n)
    ends = (order, np.roll(order, -1)) if closed else (order[:-1], order[1:])
    return pr.Graph.from_edges(*ends, directed=True, nodes=range(n)), order


@pytest.mark.parametrize("seed", range(4))
def test_a_shuffled_ring_at_high_damping(seed):
    (ring, order), damping = chain(300, True, seed), 0.999999
    expected = np.empty(300)
    expected[order] = damping ** np.arange(300)
    expected /= expected.sum()
    scores = pr.pagerank(ring, order[0], damping=damping)
    assert distance(scores, expected) <= scores.error <= 1e-10
    assert distance(pr.pagerank_many(ring, [order[0]], damping=damping)[0], expected) <= 1e-10


def test_an_error_names_its_cause():
    ring, _ = chain(300, True, 0)
    with pytest.raises(pr.ConvergenceError, match="raise max_iter"):
        pr.pagerank(ring, 0, damping=0.999999, max_iter=50)
    with pytest.raises(pr.ConvergenceError, match="double precision") as caught:
        pr.pagerank(ring, 0, damping=0.999999, tol=1e-14)
    assert caught.value.result.error < 1e-9
    with pytest.raises(pr.ConvergenceError, match="too slowly"):
        pr.pagerank(ring, 0, damping=0.999999, tol=1e-14, method="power")


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("seed", [None, 1])
def test_few_iterations_suffice_where_they_do_for_the_power_method(closed, seed):
    graph, order = chain(300, closed, seed)
    scores = pr.pagerank(graph, damping=0.99, dangling={order[0]: 1}, max_iter=100)
    assert distance(scores, 1 / 300) <= scores.error <= 1e-10
    assert scores.n_iter <= 100


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("max_iter", [1, 2, 7, 20, None])
def test_the_bound_with_dangling_holds_however_early_the_solves_end(seed, max_iter):
    graph = awkward(seed, directed=True, density=1.5)
    try:
        scores = pr.pagerank(graph, 0, damping=0.99, dangling={3: 1}, max_iter=max_iter)
    except pr.ConvergenceError as error:
        assert max_iter
        scores = error.result
    assert distance(scores, exact_pagerank(graph, unit(40, 0), 0.99, unit(40, 3))) <= scores.error
    assert max_iter is None or scores.n_iter <= max_iter


@pytest.mark.parametrize("method", ["auto", "power"])
@pytest.mark.parametrize("dangling", [None, "uniform", 5])
@pytest.mark.parametrize("start", [None, np.arange(1.0, 8), {3: 1}])
@pytest.mark.parametrize("seed", [0, 3])
def test_unreachable_nodes_score_exactly_zero(method, dangling, start, seed):
    graph = edges("0>1 1>2 2>0 3>4 5>6 6>5")
    targets = {None: None, "uniform": np.full(7, 1 / 7), 5: unit(7, 5)}[dangling]
    expected = exact_pagerank(graph, unit(7, seed), dangling=targets)
    scores = pr.pagerank(graph, seed, dangling=dangling, start=start, method=method)
    assert distance(scores, expected) <= scores.error
    assert np.array_equal(np.asarray(scores) == 0, expected < 1e-15)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("seed", [None, 1])
def test_no_score_is_negative_unless_a_boundary_value_is(closed, seed):
    graph, order = chain(400, closed, seed)
    scores = pr.dirichlet_pagerank(graph, order[0], boundary=[order[-1]])
    assert np.asarray(scores).min() >= 0
    assert distance(scores, exact_dirichlet(graph, unit(400, order[0]), {order[-1]: 0})) <= 1e-10


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("value", "damping"), [(-1, 0.99), (-1, 0.9999), (1e7, 0.85)])
def test_the_default_tol_gives_way_to_rounding(directed, value, damping):
    graph, held = awkward(2, 200, directed), dict.fromkeys(range(20, 30), value)
    scores = pr.dirichlet_pagerank(graph, boundary=held, damping=damping)
    expected = exact_dirichlet(graph, np.full(200, 1 / 200), held, damping)
    assert distance(scores, expected) <= scores.error <= 1e-10 * np.abs(expected).sum()


def test_a_given_tol_stays_a_promise():
    with pytest.raises(pr.ConvergenceError, match="double precision"):
        pr.dirichlet_pagerank(pr.karate_club(), boundary={0: 1e7}, tol=1e-10)
    with pytest.raises(pr.ConvergenceError, match="double precision"):
        pr.trusted_friends_rank(pr.karate_club(), 5, damping=0.999999, tol=1e-10)


@pytest.mark.parametrize("damping", [0.999, 0.99999])
def test_friends_at_high_damping(damping):
    graph = pr.karate_club()
    rankings = np.array([exact_pagerank(graph, unit(34, v), damping) for v in range(34)])
    for node, own in enumerate(rankings):
        advice = np.average(rankings, axis=0, weights=own * (dense(graph)[node] > 0))
        held = {v: advice[v] for v in np.argsort(-own)[:3]}
        scores = pr.trusted_friends_rank(graph, node, damping=damping)
        assert (
            distance(scores, exact_dirichlet(graph, unit(34, node), held, damping)) <= scores.error
        )
        assert scores.error <= (1e-8 if damping == 0.999 else 1e-6)
