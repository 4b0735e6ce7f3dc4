"""The refinement loop, the Krylov pair, and the names that results give to their engines."""

from itertools import islice
from typing import NamedTuple

import numpy as np
import pytest

import pagerank as pr
from pagerank.linear import krylov
from pagerank.linear.refine import Engine, power_steps, refine


class Point(NamedTuple):
    norm: float


def run(*engines):
    return refine(Point(1.0), engines, Point, lambda now: now.norm <= 1e-3)


@pytest.mark.parametrize("proposal", [np.nan, np.inf, 5.0, None])
def test_a_ruined_proposal_is_dropped_and_the_next_engine_takes_over(proposal):
    best, name = run(Engine("bad", lambda _: proposal), Engine("good", lambda now: now.norm / 4))
    assert (best.norm, name) == (4.0**-5, "good")


def test_a_slow_engine_hands_over_what_it_gained():
    slow, dead = Engine("slow", lambda now: 0.75 * now.norm), Engine("dead", lambda _: None)
    assert run(slow, dead) == (Point(0.75), "slow")


@pytest.mark.parametrize(("walk_length", "expected"), [(2, (1.0, "none")), (3, (0.0, "power"))])
def test_power_steps_wait_for_the_length_of_a_walk(walk_length, expected):
    norms = iter([2.0, 1.5, 0.0])
    best, name = run(power_steps(lambda _: next(norms), walk_length))
    assert (best.norm, name) == expected


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_krylov_method_solves_n_equations_in_n_iterations(symmetric):
    n, random = 6, np.random.default_rng(0)
    matrix, b, y = random.random((n, n)) + np.diag(1 + np.arange(n)), random.random(n), np.zeros(n)
    if symmetric:
        matrix = matrix @ matrix.T
        space = krylov.ArraySpace(matrix.dot, lambda r: r)
        norms = islice(krylov.conjugate_gradients(space, y, b.copy(), np.empty((2, n))), n)
    else:
        space = krylov.ArraySpace(matrix.dot, lambda r: r / matrix.diagonal())
        norms = islice(krylov.bicgstab(space, y, b.copy(), b, np.empty((3, n))), 2 * n - 1)
    assert list(norms)[-1] < 1e-9
    np.testing.assert_allclose(y, np.linalg.solve(matrix, b), atol=1e-9)


def test_results_name_their_engine():
    graph = pr.karate_club()
    assert pr.harmonic_extension(graph, {0: 1, 33: -1}).engine == "elimination"
    assert pr.contributions(graph, 0, rel_error=1e-9).engine == "backward"
    vectors = pr.connection_pagerank(pr.Connection(["a"], ["b"], [[[-1]]]), {"a": [1]})
    assert vectors.engine == vectors.lengths.engine == "vector"
