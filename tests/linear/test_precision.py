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
