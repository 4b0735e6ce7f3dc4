"""contact_process(record=True)."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pagerank as pr
from pagerank._support import checks

both_models = pytest.mark.parametrize("immunity", [False, True])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([0.3, 3, 300]))
def test_the_events_replay_the_unrecorded_runs(seed, immunity, rate):
    rng = np.random.default_rng(seed)
    weights = rng.random((9, 9)) * (rng.random((9, 9)) < 0.4)
    graph = pr.Graph(weights, directed=True)
    options = {"infection_rate": rate, "t_max": 3, "immunity": immunity, "runs": 3, "n_times": 4}
    plain = pr.contact_process(graph, [0, 4], rng=seed, threads=1, **options)
    found = pr.contact_process(graph, [0, 4], rng=seed, threads=2, record=True, **options)
    assert found.to_pandas().equals(plain.to_pandas())
    assert list(found.events) == ["run", "time", "node", "state", "by"]
    for run, events in found.events.groupby("run"):
        assert len(events) == plain.n_events[run] + 2 and events.time.is_monotonic_increasing
        states = ["susceptible"] * 9
        for _, time, node, state, by in events.fillna({"by": -1}).itertuples(index=False):
            if state == "infected":
                assert states[node] == "susceptible"
                assert by == -1 if time == 0 else states[by] == "infected" and weights[by, node]
            else:
                assert states[node] == "infected" and by == -1
                assert state == ("recovered" if immunity else "susceptible")
            states[node] = state
        assert found.state_at(3, run=run).tolist() == states
        counts = [(found.state_at(t, run=run) == "infected").sum() for t in plain.times]
        assert counts == plain.n_infected[run].tolist()


@both_models
@pytest.mark.parametrize("decoy", [0, 1e6])
@pytest.mark.parametrize("t_max", [0.1, 9])
def test_the_infector_is_drawn_by_weight(immunity, decoy, t_max):
    """A heavy edge between two sources makes SIS scan; a short span makes SIR draw attempts."""
    weights = np.zeros((4, 4))
    weights[:3, 3], weights[0, 1] = [1, 2, 5], decoy
    options = {"infection_rate": 1, "cure_rates": 0, "t_max": t_max, "immunity": immunity}
    graph = pr.Graph(weights, directed=True)
    found = pr.contact_process(graph, [0, 1, 2], runs=8000, record=True, rng=0, **options)
    by = found.events.by.dropna().to_numpy(int)
    expected = len(by) * weights[:3, 3] / 8
    assert len(by) > 4000
    assert ((np.bincount(by) - expected) ** 2 / expected).sum() < 13.8  # chi-square, p = 0.001


@pytest.mark.parametrize("names", [["a", "b"], [2**62 + 1, 2**62 + 3], [(0, 1), (1, 1)], [1, "b"]])
def test_labels_survive(names):
    graph = pr.Graph.from_edges(names[:1], names[1:], directed=True)
    options = {"infection_rate": 9, "cure_rates": 0, "t_max": 9, "record": True, "rng": 0}
    found = pickle.loads(pickle.dumps(pr.contact_process(graph, names[:1], **options)))
    assert found.events.node.tolist() == names
    assert found.events.by.isna().tolist() == [True, False] and found.events.by[1] == names[0]
    assert found.state_at(0).to_dict() == {names[0]: "infected", names[1]: "susceptible"}


@pytest.mark.parametrize("more", [{"t_max": 1e15}, {"t_max": 9, "runs": 999, "immunity": True}])
def test_too_many_events_are_refused_even_in_an_endless_run(monkeypatch, more):
    monkeypatch.setattr(checks, "MAX_RESULT_BYTES", 2**20)
    with pytest.raises(ValueError, match="omit record"):
        pr.contact_process(pr.karate_club(), 0, infection_rate=50, record=True, rng=0, **more)


def test_bad_questions():
    options = {"infection_rate": 1, "t_max": 2}
    plain = pr.contact_process(pr.karate_club(), 0, **options)
    assert plain.events is None
    with pytest.raises(ValueError, match="record=True"):
        plain.state_at(1)
    found = pr.contact_process(pr.karate_club(), 0, record=True, **options)
    for time, run, cause in [(3, 0, "t_max"), (-1, 0, "time"), (1, 1, "run")]:
        with pytest.raises(ValueError, match=cause):
            found.state_at(time, run=run)
