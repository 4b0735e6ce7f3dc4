"""The solver for vector-valued scores, against dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pagerank.linear.vector_corrections import Corrector
from pagerank.linear.vectors import VectorSystem
from pagerank_core import Csr
from pagerank_core._support.team import assume_cpus


def arcs(rng, n, ends, k, symmetric, weights=None):
    """A Csr with loops and parallel arcs kept, and a random orthogonal matrix for each arc."""
    u, v = ends
    turns = np.linalg.qr(rng.normal(size=(len(u), k, k)))[0]
    if symmetric:
        apart = u != v
        turns[~apart] = np.eye(k) - 2 / k
        u, v = np.r_[u, v[apart]], np.r_[v, u[apart]]
        turns = np.concatenate([turns, turns[apart].transpose(0, 2, 1)])
        weights = None if weights is None else np.r_[weights, weights[apart]]
    order = np.argsort(u, kind="stable")
    indptr = np.searchsorted(u[order], np.arange(n + 1))
    return Csr(indptr, v[order], None if weights is None else weights[order]), turns[order]


def exact(csr, matrices, b, damping):
    """A dense solve, refined in extended precision."""
    n, k = b.shape
    sources = np.repeat(np.arange(n), np.diff(csr.indptr))
    weights = (np.ones(len(sources)) if csr.weights is None else csr.weights).astype(np.longdouble)
    degrees, walk = np.zeros(n, np.longdouble), np.zeros((n, n, k, k), np.longdouble)
    np.add.at(degrees, sources, weights)
    np.add.at(walk, (csr.indices, sources), (weights / degrees[sources])[:, None, None] * matrices)
    system = np.eye(n * k) - damping * walk.transpose(0, 3, 1, 2).reshape(n * k, n * k)
    x = np.zeros(n * k, np.longdouble)
    for _ in range(3):
        x += np.linalg.solve(system.astype(float), (b.ravel() - system @ x).astype(float))
    return x.reshape(n, k)


def problem(rng, csr, turns, symmetric, mixes, damping):
    """A system, a right side whose solution has size 1 at most, and the options of its solve."""
    k = turns.shape[1]
    b = rng.normal(size=(csr.n_nodes, k))
    b *= (1 - damping) / np.abs(b).sum()
    if not mixes:
        return VectorSystem(csr, symmetric, k, turns), b, {}
    mixing = rng.random((k, k)) ** 4
    mixing /= mixing.sum(axis=1, keepdims=True)
    costs = np.linalg.solve(np.eye(k) - damping * mixing, np.ones(k))
    return VectorSystem(csr, symmetric, k), np.abs(b), {"mixing": mixing, "costs": costs}


@pytest.mark.slow
@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    k=st.sampled_from([1, 2, 3, 4, 5, 9]),
    symmetric=st.booleans(),
    mixes=st.booleans(),
    unit=st.sampled_from([None, 1, 1e-200, 1e200]),
    damping=st.sampled_from([0, 0.5, 0.85, 0.999]),
    tol=st.sampled_from([1e-3, 1e-10]),
)
def test_the_bound_holds_and_meets_tol(seed, k, symmetric, mixes, unit, damping, tol):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 20), rng.integers(0, 60)
    weights = unit and unit * 10 ** (rng.uniform(-1, 1, m) * rng.choice([1, 20]))
    csr, turns = arcs(rng, n, rng.integers(n, size=(2, m)), k, symmetric, weights)
    system, b, options = problem(rng, csr, turns, symmetric, mixes, damping)
    x, error, *_ = system.solve(b, damping, tol, **options)
    wrong = x - exact(csr, options.get("mixing", turns), b, damping)
    assert np.linalg.norm(wrong, 1 if mixes else 2, axis=1).sum() <= error <= tol


def random_problem(n, k, symmetric, mixes, damping):
    rng = np.random.default_rng(0)
    # Many loops, but no node has only a loop, which the preconditioner would not speed up.
    ends = np.c_[[np.arange(3 * n) % n, rng.integers(n, size=3 * n)], [range(0, n, 2)] * 2]
    csr, turns = arcs(rng, n, ends, k, symmetric, rng.uniform(1, 2, ends.shape[1]) * 1e100)
    turns[:] = turns if k > 1 else 1  # Consistent matrices are the slowest to converge.
    return problem(rng, csr, turns, symmetric, mixes, damping)


@pytest.mark.parametrize("mixes", [False, True])
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("k", [1, 2, 3, 4, 6])
@pytest.mark.parametrize(("damping", "most"), [(0.85, 32), (0.999, 250)])
def test_the_fastest_method_gives_the_answer(monkeypatch, k, symmetric, mixes, damping, most):
    def unused(*_):
        pytest.fail("a safer method took over")

    monkeypatch.setattr(Corrector, "gauss_seidel", unused)
    if symmetric and not mixes:
        monkeypatch.setattr(Corrector, "bicgstab", unused)
    system, b, options = random_problem(1000, k, symmetric, mixes, damping)
    _, error, n_iter, _ = system.solve(b, damping, 1e-10, **options)
    assert error <= 1e-10
    assert n_iter <= most


@pytest.mark.parametrize("broken", [["bicgstab"], ["bicgstab", "gauss_seidel"]])
def test_a_ruined_method_gives_way(monkeypatch, broken):
    def ruin(self):
        self.y[:] = np.nan
        yield np.nan

    for name in broken:
        monkeypatch.setattr(Corrector, name, ruin)
    system, b, options = random_problem(200, 3, False, True, 0.85)
    _, error, n_iter, _ = system.solve(b, 0.85, 1e-10, **options)
    assert error <= 1e-10
    assert (n_iter < 70) == (len(broken) == 1)


@pytest.mark.parametrize("mixes", [False, True])
def test_any_number_of_threads_gives_the_same_bits(mixes):
    assume_cpus(3)
    try:
        found = []
        for threads in (1, 3):
            system, b, options = random_problem(20_000, 3, True, mixes, 0.85)
            x, error, *_ = system.solve(b, 0.85, 1e-10, threads=threads, **options)
            found.append((x.tobytes(), error))
    finally:
        assume_cpus(0)
    assert found[0] == found[1]


@pytest.mark.parametrize("damping", [0.85, 0.999])
def test_a_hub_keeps_the_tolerance(damping):
    n, rng = 100_000, np.random.default_rng(0)
    csr, turns = arcs(rng, n, (np.zeros(n - 1, int), np.arange(1, n)), 2, True)
    b = np.zeros((n, 2))
    b[0, 0] = 1 - damping
    x, error, n_iter, _ = VectorSystem(csr, True, 2, turns).solve(b, damping, 1e-10)
    assert n_iter < 60
    right = np.r_[[[1, 0]], damping / (n - 1) * turns[: n - 1, 0]] / (1 + damping)
    assert np.linalg.norm(x - right, axis=1).sum() <= error <= 1e-10


def test_the_bound_allows_for_matrices_that_stretch():
    csr, turns, b = Csr([0, 1, 2], [1, 0]), np.full((2, 1, 1), 1.1), np.ones((2, 1))
    x, error, *_ = VectorSystem(csr, True, 1, turns).solve(b, 0.9, 1e6)
    assert np.abs(x - 100).sum() <= error
    with pytest.raises(ValueError, match="does not die out"):
        VectorSystem(csr, True, 1, turns).solve(b, 0.95, 1e-10)


def test_an_impossible_tolerance_ends_soon_with_a_true_bound():
    system, b, _ = random_problem(300, 3, True, False, 0.999)
    _, error, n_iter, _ = system.solve(b, 0.999, 1e-300)
    assert 1e-300 < error < 1e-10
    assert n_iter < 500


def test_an_interrupted_system_still_solves():
    def interrupt(_):
        raise KeyboardInterrupt

    system, b, _ = random_problem(300, 3, True, False, 0.85)
    with pytest.raises(KeyboardInterrupt):
        system.solve(b, 0.85, 1e-10, report=interrupt)
    assert system.solve(b, 0.85, 1e-10).error <= 1e-10
