"""The main solver stops near the tolerance that was asked for."""

import numpy as np
import pytest

import pagerank as pr


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("damping", [0.85, 0.95])
def test_loose_tolerances_are_not_overshot(directed, damping):
    n, random = 3000, np.random.default_rng(0)
    sources = np.repeat(np.arange(n), 4)
    targets = (sources + random.integers(-20, 21, len(sources))) % n
    graph = pr.Graph.from_edges(sources, targets, directed=directed)
    tols = np.geomspace(1e-2, 1e-4, 9)
    shares = [pr.pagerank(graph, damping=damping, tol=tol).error / tol for tol in tols]
    assert max(shares) <= 1
    assert np.median(shares) > 0.12
