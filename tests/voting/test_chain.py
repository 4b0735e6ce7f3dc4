"""The dense chain against exact arithmetic and closed forms."""

from itertools import combinations

import numpy as np
import pytest

import pagerank as pr

TRIPLES = [[0, 1, 2], [1, 2, 3], [2, 3, 4], [3, 4, 5]]


def multiplicity(matrix, value, prime=1_000_003):
    """The nullity of a high power of an integer matrix less `value`, modulo a prime."""
    n = len(matrix)
    rows = (matrix - value * np.eye(n, dtype=np.int64)) % prime
    for _ in range(n.bit_length()):
        rows = rows @ rows % prime
    for column in range(n):
        if rows[:, column].any():
            pivot = rows[rows[:, column].argmax()]
            rows = (rows * pivot[column] - np.outer(rows[:, column], pivot)) % prime
            n -= 1
    return n


def test_majority_on_a_row_of_triples():
    values, counts = pr.VoterModel(TRIPLES, "majority").spectrum()
    assert values.dtype == float
    assert counts[abs(values - 0.5) < 0.01].tolist() == [12]


@pytest.mark.slow
@pytest.mark.parametrize(
    "groups",
    [
        TRIPLES,
        [*TRIPLES, [4, 5, 6]],
        [*TRIPLES, [4, 5, 0], [5, 0, 1]],
        [*combinations(range(5), 3)],
    ],
)
@pytest.mark.parametrize("rule", ["majority", "leader", "voter"])
@pytest.mark.parametrize("memoryless", [None, "consensus", "random"])
def test_rational_eigenvalues_have_their_exact_multiplicities(groups, rule, memoryless):
    share, scale = 0.5 if memoryless else 0, 48 * len(groups)
    model = pr.VoterModel(groups, rule, memoryless=memoryless, memoryless_share=share)
    matrix, (values, counts) = model.transition_matrix(), model.spectrum()
    whole = np.rint(scale * matrix).astype(np.int64)
    np.testing.assert_allclose(whole, scale * matrix, atol=1e-9)
    nearest = np.rint(scale * values.real)
    misses = abs(values - nearest / scale)
    for value in np.unique(nearest[misses < 1e-4]):
        found = counts[(nearest == value) & (misses < 2e-9)].sum()
        assert found == multiplicity(whole, int(value))
    for power in range(4):
        trace = np.trace(np.linalg.matrix_power(matrix, power))
        assert counts @ values**power == pytest.approx(trace, abs=1e-6)


@pytest.mark.parametrize("weight", [1, 1e-12, 1e-100])
def test_a_rare_hyperedge_keeps_the_stationary_state(weight):
    model = pr.VoterModel(pr.Hypergraph([[0, 1], [2]], weights=[1, weight]), "consensus")
    expected = np.array([1, 1, 0, 0, 0, 0, 1, 1]) / 4
    np.testing.assert_allclose(model.stationary_distribution(), expected, rtol=1e-14)


def test_independent_voters_keep_their_tiny_probabilities():
    odds, expected = np.geomspace(1e-9, 0.3, 8), np.ones(1)
    groups = pr.Hypergraph([[v] for v in range(8)], weights=np.geomspace(1, 1e-20, 8))
    model = pr.VoterModel(groups, [{(0,): p, (1,): 1 - p} for p in odds])
    for p in odds:
        expected = np.kron(expected, [p, 1 - p])
    np.testing.assert_allclose(model.stationary_distribution(), expected, rtol=1e-12)
