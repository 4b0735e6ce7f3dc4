import pickle
from itertools import combinations

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr

from ..reference import edges

GROUPS = pr.Hypergraph([[0, 1], [1, 2, 3], [3, 0], [2]], weights=[3, 2, 1, 1])
TABLE = [{(0, 1): 1, (1, 1): 3}, {(0, 0, 1): 1, (2, 1, 0): 1}, {(2, 2): 1}, {(0,): 1, (1,): 1}]
MODELS = {
    **{
        rule: pr.VoterModel(GROUPS, rule, n_colors=3)
        for rule in ("voter", "leader", "majority", "consensus", "random")
    },
    "table": pr.VoterModel(GROUPS, TABLE, n_colors=3),
    "mixed": pr.VoterModel(GROUPS, "majority", n_colors=3, memoryless=TABLE, memoryless_share=0.3),
}
memoryless = pytest.mark.parametrize("name", ["consensus", "random", "table"])


def assert_frequencies(colors, expected, n_colors=3):
    states = colors @ n_colors ** np.arange(colors.shape[1])[::-1]
    found = np.bincount(states, minlength=len(expected)) / len(states)
    assert (abs(found - expected) <= 4.5 * np.sqrt(expected / len(states)) + 1e-4).all()


@pytest.mark.parametrize("name", MODELS)
def test_simulation_matches_the_chain(name):
    model = pickle.loads(pickle.dumps(MODELS[name]))
    runs = [model.simulate(4, initial=[0, 1, 2, 1], runs=40_000, rng=0, threads=t) for t in (1, 3)]
    np.testing.assert_array_equal(runs[0].colors, runs[1].colors)
    expected = np.linalg.matrix_power(model.transition_matrix(), 4)[int("0121", 3)]
    assert_frequencies(runs[0].colors, expected)


@memoryless
def test_spectrum_and_exact_sampling(name):
    model = MODELS[name]
    matrix, (values, counts) = model.transition_matrix(), model.spectrum()
    for power in range(6):  # traces fix the spectrum, and stay accurate where eigenvalues do not
        assert np.trace(np.linalg.matrix_power(matrix, power)) == pytest.approx(
            counts @ values**power
        )
    stationary = model.stationary_distribution()
    np.testing.assert_allclose(stationary @ matrix, stationary, atol=1e-12)
    assert_frequencies(model.sample_stationary(40_000, rng=0), stationary)


@memoryless
def test_cutoff_bounds_hold(name):
    model = MODELS[name]
    exact = model.cutoff_time(0.01, method="exact")
    distances = [
        abs(np.linalg.matrix_power(model.transition_matrix(), t) - model.stationary_distribution())
        for t in (exact - 1, exact)
    ]
    assert distances[0].sum(axis=1).max() > 0.02 >= distances[1].sum(axis=1).max()
    assert exact <= model.cutoff_time(0.01) <= model.cutoff_time(0.01, method="spectrum")


def test_theorem_9_9_is_no_bound():
    triples = list(combinations(range(8), 3))
    model = pr.VoterModel(triples, "majority", memoryless="random", memoryless_share=0.1)
    assert model.cutoff_time(0.01, method="exact") > 1.5 * model.cutoff_time(
        0.01, method="estimate"
    )


@pytest.mark.slow
def test_event_probability_interval():
    model = MODELS["table"]
    exact = model.stationary_distribution().reshape(3, -1)[1].sum()
    found = [model.event_probability(lambda c: c[0] == 1, runs=400, rng=rng) for rng in range(100)]
    assert sum(estimate.low <= exact <= estimate.high for estimate in found) >= 91
    assert found[0].high - found[0].low < 0.11
    with pytest.raises(ValueError, match="rounds="):
        MODELS["voter"].event_probability(any)


def test_classic_voter_wins_by_degree():
    graph = edges("0-1 0-2 0-3 3-4")
    votes = pr.VoterModel.classic(graph).simulate(600, initial=[1, 0, 0, 0, 0], runs=8000, rng=0)
    assert np.isfinite(votes.consensus_round).all()
    assert votes.colors.mean() == pytest.approx(3 / 8, abs=0.02)


def test_python_rule():
    def first_wins(members, colors, rng):
        return [colors[members[0]]] * len(members)

    votes = pr.VoterModel([[0, 1], [1, 2]], first_wins).simulate(
        50, initial={0: 1, 1: 0, 2: 0}, record_every=20, rng=0
    )
    assert votes.rounds.tolist() == [0, 20, 40, 50]
    assert votes.history[0, [0, -1]].tolist() == [[1, 0, 0], [1, 1, 1]]
    with pytest.raises(ValueError, match="colours from 0 to 1"):
        pr.VoterModel([[0, 1]], lambda *_: [0, 7]).simulate(1)


def test_companion_reaches_the_wanted_consensus():
    model = pr.VoterModel.classic(pr.karate_club(), n_colors=9)
    companion = model.fit_companion(0.4, rounds=1500, runs=400, rng=0)
    agreed = np.isfinite(companion.simulate(1500, runs=2000, rng=1).consensus_round).mean()
    assert 0 < companion.memoryless_share < 0.1
    assert agreed == pytest.approx(0.4, abs=0.08)
    frozen = model.companion(1, initial=[4] * 34, rng=0)
    assert (frozen.sample_stationary(3, rng=0) == 4).all()


def test_hypergraph_sources(data):
    incidence = sp.csr_array(np.array([[1, 0], [1, 1], [0, 1]]))
    assert pr.Hypergraph(incidence, nodes=["a", "b", "c"]).members(1).tolist() == ["b", "c"]
    school = pr.Hypergraph.read(data / "small" / "hyperedges-contact-high-school-classes.txt")
    assert (school.n_nodes, school.n_edges, school.nodes[0]) == (327, 7818, 1)
    with pytest.raises(ValueError, match="limited to"):
        pr.VoterModel(school, "random").spectrum()
    assert pr.VoterModel(school, "random").cutoff_time() > 7818 / 327


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pr.Hypergraph([[0, 0]]), "twice"),
        (lambda: pr.Hypergraph([[0], []]), "empty"),
        (lambda: pr.VoterModel([[0, 1]], [{(0,): 1}]), "2 integer colours"),
        (lambda: pr.VoterModel([[0, 1]], memoryless_share=0.5), "memoryless rule"),
        (lambda: pr.VoterModel([[0, 1]]).stationary_distribution(), "several"),
        (lambda: pr.VoterModel([range(30)]).transition_matrix(), "states"),
        (
            lambda: pr.VoterModel(pr.Hypergraph([[0]], nodes=[0, 1]), "random").sample_stationary(),
            "voter 1 is never",
        ),
    ],
)
def test_bad_models(build, message):
    with pytest.raises(ValueError, match=message):
        build()
