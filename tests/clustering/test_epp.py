import numpy as np
import pytest

import pagerank as pr

from ..reference import dense, dumbbell


@pytest.mark.slow
def test_planted_partition_has_the_models_rates():
    d = np.tile([0, 0.2, 0.7, 1, 1.6], 4)
    draws = [pr.planted_partition([8, 12], 0.5, 0.1, propensities=d, rng=rng) for rng in range(400)]
    planted = draws[0][1]
    expected = np.outer(d, d) * np.where(planted == planted[:, None], 0.5, 0.1) * (1 - np.eye(20))
    expected = expected.clip(max=1)
    found = np.mean([dense(graph) for graph, _ in draws], axis=0)
    assert (abs(found - expected) <= 4.2 * np.sqrt(expected * (1 - expected) / 400) + 0.003).all()
    assert found.sum() == pytest.approx(expected.sum(), rel=0.02)
    assert pr.planted_partition([10**6], 1e-7, 0, rng=0)[0].n_edges == pytest.approx(5e4, rel=0.02)


@pytest.mark.parametrize(("split", "least"), [(False, 0.97), (True, 0.88)])
def test_epp_on_the_dissertations_example(split, least):
    shares = []
    for rng in range(10):
        d = np.repeat([1, 0.8], [175, 25])
        graph, planted = pr.planted_partition([100, 100], 0.6, 0.4, propensities=d, rng=rng)
        agreement = np.mean(pr.epp_cluster(graph, 2, split=split, rng=rng).labels == planted)
        shares.append(max(agreement, 1 - agreement))
    assert np.mean(shares) >= least


def test_the_radius_rule_needs_huge_degrees():
    with pytest.raises(ValueError, match="degree above"):
        pr.epp_cluster(dumbbell(), 2, method="radius")
    heavy = pr.epp_cluster(100 * dense(dumbbell()), 2, method="radius", rng=0)
    assert heavy.labels.tolist() == [0] * 20 + [1] * 20
