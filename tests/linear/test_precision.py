from fractions import Fraction

import numpy as np
import pytest

import pagerank as pr
from pagerank.linear.precision import fits_single_precision, tightest_tol

from ..reference import awkward

pytestmark = pytest.mark.usefixtures("iterating")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("damping", [0, 0.85, 0.999])
def test_the_tightest_tol_can_be_proved(directed, damping):
    tol = tightest_tol(damping)
    assert pr.pagerank(awkward(0, directed=directed), 0, damping=damping, tol=tol).error <= tol


@pytest.mark.parametrize(
    ("weights", "fits"),
    [
        (None, True),
        ([0.5, 90], True),
        ([1e-7, 1e-7], False),
        ([1e7, 1e7], False),
        ([1e-4, 1e4], False),
    ],
)
def test_single_precision_needs_moderate_weights(weights, fits):
    graph = pr.Graph.from_edges([0, 1], [1, 2], weights, directed=False)
    assert fits_single_precision(graph) is fits


def test_the_bound_at_damping_zero_covers_a_sum_that_rounds_badly():
    weights = np.zeros(128)
    weights[::8], weights[0] = 1.1e-16, 1
    loops = pr.Graph.from_edges(range(128), range(128), directed=True)
    scores = pr.pagerank(loops, personalization=weights, damping=0)
    total = sum(map(Fraction, weights))
    pairs = zip(scores.to_numpy(), weights, strict=True)
    assert sum(abs(Fraction(x) - Fraction(w) / total) for x, w in pairs) <= scores.error < 3e-15
