"""`propagate` against dense linear algebra."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import pagerank as pr

ORDERS = {"symmetric": 2, "mean": np.inf, "mass": 1}


def exact(adjacency, features, damping=0.85, normalization="symmetric", self_loops=False):
    identity = np.eye(len(adjacency))
    a = adjacency + self_loops * identity
    d = np.where(a.any(axis=1), a.sum(axis=1), 1)
    steps = {"symmetric": a / np.sqrt(np.outer(d, d)), "mean": a / d[:, None], "mass": a.T / d}
    system = identity - damping * steps[normalization]
    return (1 - damping) * np.linalg.solve(system, features.astype(float))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    normalization=st.sampled_from(list(ORDERS)),
    damping=st.sampled_from([0, 0.5, 0.85, 0.999]),
    spread=st.sampled_from([0, 1, 12]),
    precision=st.sampled_from([(np.float32, 1e-7), (np.float32, 1e-2), (np.float64, 1e-10)]),
    directed=st.booleans(),
    self_loops=st.booleans(),
)
def test_bound_holds(seed, normalization, damping, spread, precision, directed, self_loops):
    random, (dtype, tol) = np.random.default_rng(seed), precision
    n, k = random.integers(1, 40), random.integers(1, 20)
    a = (random.random((n, n)) < 2 / n) * 10 ** random.uniform(-spread, spread, (n, n))
    directed = directed and normalization != "symmetric"
    a = a if directed else np.triu(a) + np.triu(a, 1).T
    scales = 10 ** random.uniform(-20, 20, k) * (random.random(k) < 0.9)
    features = (random.normal(size=(n, k)) * scales).astype(dtype)
    options = {"damping": damping, "normalization": normalization, "self_loops": self_loops}
    found = pr.propagate(pr.Graph(sp.csr_array(a), directed=directed), features, tol=tol, **options)
    errors = np.linalg.norm(found - exact(a, features, **options), ORDERS[normalization], axis=0)
    assert found.dtype == dtype
    assert (errors <= tol * np.linalg.norm(features.astype(float), ORDERS[normalization], 0)).all()


def test_forms_of_input_agree():
    graph = pr.Graph.from_edges(list("abc"), list("bcd"), directed=False)
    vector = np.array([2.0, 0, -1, 0])
    expected = exact(graph.to_scipy().toarray(), vector)
    close = pytest.approx(expected, abs=1e-5)
    assert pr.propagate(graph, vector) == close
    assert pr.propagate(graph, sp.dok_array(vector[:, None]))[:, 0] == close
    scores = pr.propagate(graph, {"c": -1, "a": 2})
    assert np.abs(scores.to_numpy() - expected).sum() <= scores.error < 1e-5
    series = pd.Series({"c": -1, "a": 2}, name="x", dtype=np.float32)
    for found in pr.propagate(graph, series), pr.propagate(graph, series.to_frame())["x"]:
        assert (list(found.index), found.name, found.dtype) == (list("cabd"), "x", np.float32)
        assert found.sort_index().to_numpy() == close


def test_threads_do_not_change_the_result():
    features = np.random.default_rng(0).normal(size=(34, 40))
    one, two = (pr.propagate(pr.karate_club(), features, threads=count) for count in (1, 2))
    assert np.array_equal(one, two)


@pytest.mark.parametrize(("dtype", "cause"), [(np.float32, "float32"), (float, "double precision")])
def test_unprovable_tol_raises_with_the_result(dtype, cause):
    graph, features = pr.karate_club(), np.arange(34, dtype=dtype)
    with pytest.raises(pr.ConvergenceError, match=cause) as caught:
        pr.propagate(graph, features, tol=1e-18)
    assert caught.value.result == pytest.approx(exact(graph.to_scipy().toarray(), features))


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (np.ones((2, 34)), "a row for each"),
        (np.r_[np.nan, np.ones(33)], "finite"),
        (pd.Series([1, 2], [0, 0]), "more than one row"),
        (pd.Series({99: 1}), "99"),
    ],
)
def test_bad_features(features, message):
    with pytest.raises(ValueError, match=message):
        pr.propagate(pr.karate_club(), features)


def test_symmetric_needs_an_undirected_graph():
    with pytest.raises(ValueError, match="to_undirected"):
        pr.propagate(pr.Graph.from_edges([0], [1], directed=True), [1, 0])
