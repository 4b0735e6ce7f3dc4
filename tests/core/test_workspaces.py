"""The local kernels' bounds at the edges of double precision, and their state after exceptions."""

import contextlib
import math
import signal
import threading
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import expm_multiply

import pagerank as pr
import pagerank_core as core
from pagerank_core._local.batch import push_rows
from pagerank_core._local.heat import diffuse
from pagerank_core._partition.node_moves import NodeMover
from pagerank_core._support.interrupt import Cancelled, watch


def csr_of(matrix):
    matrix = sp.csr_array(matrix)
    return core.Csr(matrix.indptr, matrix.indices, matrix.data)


def scores_of(push):
    return np.bincount(*push.scores(), minlength=push.graph.n_nodes)


def test_bound_with_many_sink_seeds():
    n, damping = 100_000, 0.9999
    push = core.Push(core.Csr(np.r_[0, np.full(n, n - 1)], np.arange(1, n)))
    push.seed(np.arange(n), np.full(n, 1 / n))
    push.push(damping, 1e-30)
    hub = 1 / (n + damping)
    exact = np.r_[hub, np.full(n - 1, hub * (1 + damping / (n - 1)))]
    assert abs(scores_of(push) - exact).sum() <= push.residual()[2] < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(("weight", "damping", "most"), [(1e299, 0.85, 1e-5), (1, 0.99999, 1e-8)])
@pytest.mark.parametrize("other", [0, -0.25])
def test_bound_with_dropped_mass_or_many_generations(weight, damping, most, other):
    push = core.Push(csr_of([[0, weight], [weight, 0]]))
    push.seed([0, 1], [1, other])
    push.push(damping, 5e-324 if weight > 1 else 1e-30)
    d, s = Fraction(damping), Fraction(other)
    exact = [(1 + d * s) / (1 + d), (d + s) / (1 + d)]
    error = sum(abs(Fraction(x) - y) for x, y in zip(scores_of(push), exact, strict=True))
    assert error <= push.residual()[2] < (1e-4 if other else most)


@pytest.mark.parametrize(("weight", "t"), [(1e299, 5), (1, 5000)])
def test_heat_bound_with_huge_weights_or_many_steps(weight, t):
    graph = pr.Graph(sp.csr_array([[0, weight], [weight, 0]]), directed=False)
    scores = pr.heat_kernel_pagerank(graph, 0, t=t, epsilon=1e-320 if weight > 1 else 1e-30)
    exact = (1 + np.array([1, -1]) * math.exp(-2 * t)) / 2
    assert abs(np.asarray(scores) - exact).sum() <= scores.error < 1e-9


def test_failed_queries():
    push = core.Push(csr_of([[0, 1], [1, 0]]))
    push.seed([0], [1e308])
    with pytest.raises(ValueError, match="overflowed"):
        push.push(0.99, 1)
    for call in (push.scores, push.residual, lambda: push.push(0.99, 1)):
        with pytest.raises(ValueError, match="seed a new one"):
            call()
    push.seed_node(0)
    with pytest.raises(ValueError, match="no node"):
        push.seed([1, 2], [1, 1])
    push.push(0.5, 1e-15)
    assert scores_of(push) == pytest.approx([2 / 3, 1 / 3])


def test_repeated_nodes():
    sweep = core.Sweep(csr_of([[0, 1, 0], [1, 0, 2], [0, 2, 0]]))
    with pytest.raises(ValueError, match="distinct"):
        sweep.sweep([1, 1], [1, 2])
    assert sweep.measure([0, 0]) == (1, 1, 5)


def test_both_names_of_the_graph():
    csr = csr_of([[0, 1], [1, 0]])
    for name in ("csr", "graph"):
        assert core.pagerank(restart=[1, 0], damping=0.5, **{name: csr})[0][0] == pytest.approx(
            2 / 3
        )
    for arguments in ({}, {"csr": csr, "graph": csr}):
        with pytest.raises(TypeError, match="one Csr"):
            core.pagerank(**arguments)


def test_profile_sees_a_light_edge():
    upper = sp.diags([1e12, 1e-5, 1e12, 1e12, 1e12], 1)
    profile = pr.community_profile(pr.Graph(upper + upper.T, directed=False), rng=0)
    assert profile.conductances[1] == pytest.approx(5e-18, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_sweeps_with_very_unequal_weights(seed):
    rng, n = np.random.default_rng(seed), 25
    upper = np.triu(10 ** rng.uniform(-60, 60, (n, n)) * (rng.random((n, n)) < 0.12))
    matrix = upper + upper.T
    sweep = core.Sweep(csr_of(matrix))
    for count in (n, 17, 5):
        best = sweep.sweep(rng.permutation(n)[:count], rng.normal(size=count))
        order, (_, cuts, ratios) = sweep.profile()
        for i in range(len(order)):
            inside = np.isin(np.arange(n), order[: i + 1])
            cut = matrix[inside][:, ~inside].sum()
            smaller = min(matrix[inside].sum(), matrix[~inside].sum())
            exact = (cut, cut / smaller if smaller else math.inf)
            assert (cuts[i], ratios[i]) == pytest.approx(exact, rel=1e-9, abs=0)
        assert best == ratios.argmin() + 1


class CancelAt(threading.Event):
    """Looks set at one poll only."""

    def __init__(self, poll):
        super().__init__()
        self.left = poll

    def is_set(self):
        self.left -= 1
        return self.left == 0


def cancel(poll, call, *arguments):
    watch(CancelAt(poll))
    try:
        with pytest.raises(Cancelled):
            call(*arguments)
    finally:
        watch(None)


@pytest.fixture(scope="module")
def large():
    """A matrix with more entries than a kernel reads between two polls, its Csr and its walk."""
    upper = np.triu(np.random.default_rng(0).random((2100, 2100)))
    matrix = upper + upper.T
    return matrix, csr_of(matrix), matrix / matrix.sum(1)[:, None]


def exact_pagerank(walk, damping):
    scores = restart = np.eye(1, len(walk))[0]
    for _ in range(20):  # The walk on this dense graph mixes in a few steps.
        scores = (1 - damping) * restart + damping * scores @ walk
    return scores


@pytest.mark.slow
def test_interrupted_push_continues(large):
    _, csr, walk = large
    push, calm, exact = core.Push(csr), core.Push(csr), exact_pagerank(walk, 0.7)
    calm.seed_node(0)
    calm.push(0.7, 1e-16)
    cancel(2, push_rows, push, np.arange(3, dtype=np.int32), 0.7, np.full(3, 1e-16))
    push.seed_node(0)
    for poll in np.random.default_rng(1).integers(1, 4, 4):
        cancel(poll, push.push, 0.7, 1e-16)
        assert abs(scores_of(push) - exact).sum() <= push.residual()[2]
    assert push.push(0.7, 1e-16)
    assert abs(scores_of(push) - exact).sum() <= push.residual()[2] < 1e-7
    assert np.array_equal(scores_of(push), scores_of(calm))


@pytest.mark.parametrize("poll", [1, 2])
def test_interrupted_sweep(large, poll):
    matrix = large[0].copy()
    matrix[0, 1] = matrix[1, 0] = 1e30  # The second poll then comes in the recount.
    sweep, nodes = core.Sweep(csr_of(matrix)), np.arange(len(matrix))
    cancel(poll, sweep.sweep, nodes, -nodes)
    assert sweep.length == sweep.best == 0
    sweep.sweep([0, 1, 9], [0, 0, -1])
    cut = np.delete(matrix[[0, 1, 9]], [0, 1, 9], 1).sum()
    assert sweep.profile()[1][1, 2] == pytest.approx(cut) == sweep.measure([0, 1, 9])[1]


def test_interrupted_diffusion_refuses_work(large):
    _, csr, walk = large
    push = core.Push(csr)
    weights = np.array([math.exp(-0.5) * 0.5**k / math.factorial(k) for k in range(8)])
    arguments = push, weights, 1 - weights.cumsum(), 0
    push.seed_node(0)
    cancel(np.random.default_rng(2).integers(1, 5), diffuse, *arguments)
    for call in (push.scores, lambda: diffuse(*arguments), lambda: push.push(0.5, 1)):
        with pytest.raises(ValueError, match="seed a new one"):
            call()
    push.seed_node(0)
    lost = diffuse(*arguments)
    exact = expm_multiply(0.5 * walk.T, np.eye(1, len(walk))[0]) * math.exp(-0.5)
    assert abs(scores_of(push) - exact).sum() == pytest.approx(lost)


def test_interrupted_mover():
    size = 1000
    matrix = sp.block_diag([np.ones((size, size))] * 2).tolil()
    matrix[0, size] = matrix[size, 0] = 1
    mover, none = NodeMover(csr_of(matrix)), np.empty(0, np.int32)
    rng = np.random.default_rng(3)
    for _ in range(3):
        with contextlib.suppress(Cancelled):
            watch(CancelAt(1))
            try:
                for _ in range(100):
                    members = rng.choice(2 * size, size).astype(np.int32)
                    mover.refine(members, members[:5], 0, math.inf, -1, 500)
            finally:
                watch(None)
            pytest.fail("no poll was reached")
        found = mover.refine(np.arange(20, size + 20, dtype=np.int32), none, 0, math.inf, -1, 50)
        assert sorted(found) == list(range(size))


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize("threads", [1, 2])
def test_global_pagerank_after_a_signal(large, threads):
    _, csr, walk = large
    restart = np.eye(1, len(walk))[0]

    def stop(*_):
        raise Cancelled

    previous = signal.signal(signal.SIGVTALRM, stop)
    try:
        for delay in np.random.default_rng(threads).uniform(0.001, 0.06, 4):
            with contextlib.suppress(Cancelled):
                signal.setitimer(signal.ITIMER_VIRTUAL, delay)
                for _ in range(200):
                    core.pagerank(csr, restart, threads=threads)
                pytest.fail("the signal was lost")
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    scores, error = core.pagerank(csr, restart, threads=threads)
    assert abs(scores - exact_pagerank(walk, 0.85)).sum() <= error + 1e-14 < 2e-10
