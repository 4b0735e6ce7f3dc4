import numpy as np
import pytest

import pagerank as pr

from ..reference import awkward, dense, dumbbell
from .examples import connected


def pagerank_rows(graph, damping):
    walk = dense(graph) / graph.degrees[:, None]
    return (1 - damping) * np.linalg.inv(np.eye(graph.n_nodes) - damping * walk)


def test_measures_follow_their_definitions():
    graph, damping = connected(), 0.7
    once, d = pagerank_rows(graph, damping), graph.degrees
    stationary = d / d.sum()

    def squared(a, b):
        return ((a - b) ** 2 / d).sum(axis=-1)

    expected = d @ squared(once, once @ once), d @ squared(once @ once, stationary)
    assert pr.cluster_variances(graph, damping=damping) == pytest.approx(expected)
    found = pr.pagerank_distance(graph, 3, {0: 1, 9: 1}, damping=damping)
    assert found**2 == pytest.approx(squared(once[3], (once[0] + once[9]) / 2))
    centers = np.array([once[4], (once[20] + once[25]) / 2])
    distances = squared(once[:, None], centers)
    expected = d @ distances.min(axis=1), d @ squared(centers, stationary)[distances.argmin(axis=1)]
    assert pr.center_variances(graph, [4, [20, 25]], damping=damping) == pytest.approx(expected)
    phi = pr.cluster_variances(graph, damping=[damping - 1e-6, damping + 1e-6])[0]
    assert pr.variance_derivative(graph, damping=damping) == pytest.approx(np.diff(phi)[0] / 2e-6)


@pytest.mark.parametrize("damping", [0.05, 0.7, 0.99])
def test_slope_of_psi_matches_differences_of_its_definition(damping):
    graph, step = connected(), 1e-6

    def psi(at):
        once, d = pagerank_rows(graph, at), graph.degrees
        return d @ ((once @ once - d / d.sum()) ** 2 / d).sum(axis=1)

    expected = (psi(damping + step) - psi(damping - step)) / (2 * step)
    assert pr.variance_derivative(graph, damping=damping, of="psi") == pytest.approx(expected, 1e-5)
    assert pr.variance_derivative(graph, damping=[damping], of="psi") == pytest.approx([expected])
    with pytest.raises(ValueError, match="psi"):
        pr.variance_derivative(graph, of="mu")


@pytest.mark.parametrize("entries", [1, 100, 2**22])
def test_center_epsilon_sums_the_distances(monkeypatch, entries):
    monkeypatch.setattr("pagerank.clustering.distance.BATCH_ENTRIES", entries)
    graph, nodes = connected(), [1, 4, 5, 9, 20]
    once = pagerank_rows(graph, 0.7)
    for center, vector in ((4, once[4]), ({1: 1, 7: 3}, (once[1] + 3 * once[7]) / 4)):
        expected = np.sqrt((once[nodes] - vector) ** 2 @ (1 / graph.degrees)).sum()
        found = pr.center_epsilon(graph, [*nodes, 1], center, damping=0.7)
        assert found == pytest.approx(expected, abs=1e-8)
    with pytest.raises(ValueError, match="nodes includes a node with no edges"):
        pr.center_epsilon(np.diag([1, 0]), [0, 1], 0)


def test_dumbbell():
    minimum = pr.variance_roots(dumbbell())[1]
    assert 1 - minimum == pytest.approx(0.0211, abs=5e-5)
    assert pr.cluster_variances(dumbbell(), damping=minimum) == pytest.approx(
        (0.03685, 0.4477), 1e-3
    )
    for method in ("auto", "exact", "approximate"):
        clustering = pr.pagerank_clustering(dumbbell(), 2, method=method, rng=0)
        assert clustering.labels.tolist() == [0] * 20 + [1] * 20


def test_estimated_variances_keep_their_standard_error():
    graph, dampings = awkward(0, 900), np.array([0.3, 0.85, 0.99])
    exact = np.array(pr.cluster_variances(graph, damping=dampings))
    found = pr.cluster_variances(graph, damping=dampings, method="approximate", rng=0)
    assert (abs(found - exact) <= 3 * np.sqrt(exact / 8)).all()
