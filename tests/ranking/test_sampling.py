import numpy as np
import pytest

import pagerank as pr

from ..reference import awkward, edges, exact_pagerank, unit

both_directions = pytest.mark.parametrize("directed", [False, True])


@pytest.mark.slow
@both_directions
@pytest.mark.parametrize("weighted", [False, True])
def test_monte_carlo_bounds_and_rate(directed, weighted):
    graph, seeds = awkward(5, 60, directed, weighted), {0: 1, 7: 2, 59: 1}
    expected = exact_pagerank(graph, (unit(60, 0) + 2 * unit(60, 7) + unit(60, 59)) / 4)
    options = {"epsilon": 5e-4, "delta": 0.1, "failure_probability": 0.01, "rng": 1}
    scores = pr.monte_carlo_pagerank(graph, seeds, threads=1, **options)
    deviations = abs(scores.to_numpy() - expected)
    assert (deviations <= 0.1 * expected + 5e-4).all()
    assert deviations.sum() <= scores.error
    walks = 3 * np.log(4 * 60 / 0.01) / 5e-5
    assert (deviations <= 4.5 * np.sqrt(expected.clip(0) / walks) + 1e-12).all()
    np.testing.assert_array_equal(
        scores, pr.monte_carlo_pagerank(graph, seeds, threads=3, **options)
    )


@pytest.mark.slow
@both_directions
@pytest.mark.parametrize("slack", [1.3, 2])
def test_both_sides_of_the_significant_set(directed, slack):
    graph = awkward(4, 400, directed)
    expected = exact_pagerank(graph)
    threshold = np.sort(expected)[-15]
    for rng in range(5):
        found = set(pr.significant_nodes(graph, threshold, slack=slack, rng=rng))
        assert set(np.flatnonzero(expected >= threshold)) <= found
        assert expected[list(found)].min() >= threshold / slack


def test_absurd_accuracy_is_refused():
    with pytest.raises(ValueError, match="use pagerank"):
        pr.monte_carlo_pagerank(edges("0-1"), 0, epsilon=1e-14)
