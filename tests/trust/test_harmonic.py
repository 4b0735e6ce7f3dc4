"""`harmonic_extension` against rational algebra and closed forms."""

import json
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import spsolve

import pagerank as pr
from pagerank.cli.trust import trust
from pagerank.linear import boundary

pytestmark = pytest.mark.filterwarnings("ignore:no path leads")


def rational(weights, values, damping):
    n, live = len(weights), set(values)
    for _ in range(n):
        live |= {v for v in range(n) if weights[v, list(live)].any()}
    rows = []
    for v in range(n):
        row = [Fraction(u == v) for u in range(n)] + [Fraction(values.get(v, 0))]
        if v in live and v not in values:
            degree = sum(map(Fraction, weights[v]))
            for u in range(n):
                row[u] -= Fraction(damping) * Fraction(weights[v, u]) / degree
        rows.append(row)
    for v in range(n):
        pivot = [entry / rows[v][v] for entry in rows[v]]
        rows = [[a - row[v] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[v] = pivot
    return [row[n] for row in rows]


@st.composite
def problems(draw):
    n, directed = draw(st.integers(2, 8)), draw(st.booleans())
    node, weights = st.integers(0, n - 1), np.zeros((n, n))
    for u, v, power in draw(st.lists(st.tuples(node, node, st.floats(-12, 12)), min_size=n)):
        weights[u, v] = 10**power
    values = draw(st.dictionaries(node, st.floats(-9, 9), min_size=1, max_size=3))
    damping = draw(st.sampled_from([1, 1, 1 - 1e-12, 0.85, 0.1, 0]))
    return weights if directed else weights + weights.T, directed, values, damping


@pytest.mark.slow
@pytest.mark.parametrize("proof", ["either", "residual"])
@settings(max_examples=150, derandomize=True, deadline=None)
@given(problem=problems())
def test_each_bound_holds(proof, problem):
    weights, directed, values, damping = problem
    graph = pr.Graph(sp.csr_array(weights), directed=directed)
    with pytest.MonkeyPatch.context() as patch:
        if proof == "residual":
            patch.setattr(boundary, "LONGEST_WALK", 0)
        try:
            scores = pr.harmonic_extension(graph, values, damping=damping, threads=1)
        except pr.ConvergenceError as error:
            assert proof == "residual"
            scores = error.result
    for node, exact in enumerate(rational(weights, values, damping)):
        assert abs(Fraction(scores[node]) - exact) <= scores.bounds[node] <= scores.max_error
    assert scores.max_error <= scores.error


def test_karate_club_splits_by_its_leaders():
    side = {0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 16, 17, 19, 21}
    scores = pr.harmonic_extension(pr.karate_club(), {0: 1, 33: -1})
    assert sum((score > 0) == (node in side) for node, score in scores.items()) == 33


def chain(n, forward):
    return sp.diags_array([np.full(n - 1, forward), np.ones(n - 1)], offsets=[1, -1]).tocsr()


@pytest.mark.parametrize(("directed", "engine"), [(False, "cholesky"), (True, "elimination")])
def test_walks_of_a_billion_steps(directed, engine):
    n = 2**16 + 1
    graph = pr.Graph(chain(n, 1.0), directed=directed)
    scores = pr.harmonic_extension(graph, {0: 0, n - 1: 1}, tol=1e-12)
    assert scores.method == f"harmonic ({engine})"
    assert (np.abs(scores.to_numpy() - np.arange(n) / (n - 1)) <= scores.bounds.to_numpy()).all()


def test_walks_that_drift_away_from_the_boundary():
    scores = pr.harmonic_extension(pr.Graph(chain(500, 2.0), directed=True), {0: 3})
    assert (np.abs(scores.to_numpy() - 3) <= scores.bounds.to_numpy()).all()


@pytest.mark.parametrize(
    ("shape", "directed", "engine"),
    [
        ("random", True, "diagonal"),
        ("grid", False, "cholesky"),
        ("grid", True, "incomplete elimination"),
    ],
)
def test_each_engine_answers(shape, directed, engine):
    rng, n = np.random.default_rng(0), 1000 if shape == "random" else 3600
    if shape == "random":
        matrix = sp.csr_array(rng.random((n, n)) < 0.02, dtype=float)
    else:
        matrix = sp.csr_array(sp.kronsum(chain(60, 1.0), chain(60, 1.0), format="csr"))
        matrix.eliminate_zeros()
    matrix.data = rng.uniform(1, 2, matrix.nnz)
    matrix = matrix if directed else matrix + matrix.T
    graph, values = pr.Graph(matrix, directed=directed), {0: 1, n - 1: -1}
    scores = pr.harmonic_extension(graph, values, threads=2)
    laplacian = (sp.diags_array(matrix.sum(axis=1)) - matrix).tocsr()[1:-1]
    exact = spsolve(laplacian[:, 1:-1].tocsc(), -laplacian[:, [0, n - 1]] @ np.array([1, -1]))
    assert scores.method == f"harmonic ({engine})"
    assert (np.abs(scores.to_numpy()[1:-1] - exact) <= scores.bounds.to_numpy()[1:-1] + 1e-11).all()
    assert scores.values() == pr.harmonic_extension(graph, values, threads=1).values()


def test_stranded_nodes_are_named_and_score_zero():
    graph = pr.Graph.from_edges(["a", "a"], ["yes", "sink"], directed=True)
    with pytest.warns(pr.PagerankWarning, match="from 'sink'"):
        scores = pr.harmonic_extension(graph, {"yes": 1})
    assert scores.to_dict() == {"a": 0.5, "yes": 1, "sink": 0}


@pytest.mark.parametrize(
    ("values", "options", "error", "message"),
    [
        ({}, {}, ValueError, "empty"),
        ([0, 1], {}, TypeError, "must map"),
        ({0: np.nan}, {}, ValueError, "finite"),
        ({0: 1}, {"damping": 1.5}, ValueError, "damping"),
        ({0: 1, 1: 0}, {"tol": 1e-25}, pr.ConvergenceError, "raise tol"),
    ],
)
def test_refusals(values, options, error, message):
    with pytest.raises(error, match=message):
        pr.harmonic_extension(pr.karate_club(), values, **options)


def test_command_advises_only_where_the_sign_is_proved(tmp_path):
    (tmp_path / "g.txt").write_text("0 1 1\n1 2 2\n2 3 1\n0 4 1\n3 4 1\n")
    (tmp_path / "v.csv").write_text("node,vote\n0,1\n3,-1\n")
    arguments = [str(tmp_path / "g.txt"), "--undirected", "--votes", str(tmp_path / "v.csv")]
    CliRunner().invoke(trust, [*arguments, "-o", str(tmp_path / "o.json")], catch_exceptions=False)
    rows = json.loads((tmp_path / "o.json").read_text())["rows"]
    assert [row["score"] for row in rows] == pytest.approx([1, 0.2, 0, -0.2, -1])
    assert [row["advice"] for row in rows] == ["for", "for", "undecided", "against", "against"]
    assert (
        "cannot be combined with" in CliRunner().invoke(trust, [*arguments, "--seed", "1"]).output
    )


@pytest.mark.parametrize("scale", [1e-30, 2e7, 1e200])
def test_the_default_tol_follows_the_values(scale):
    graph = pr.karate_club()
    expected = pr.harmonic_extension(graph, {0: 1, 33: 0}, tol=1e-14).to_numpy()
    found = pr.harmonic_extension(graph, {0: scale, 33: 0})
    assert found.max_error <= 1e-9 * scale
    assert found.to_numpy() / scale == pytest.approx(expected, abs=1e-9)


def test_a_tol_below_rounding_blames_the_values():
    with pytest.raises(pr.ConvergenceError, match="double precision"):
        pr.harmonic_extension(pr.karate_club(), {0: 2e9, 33: 0}, tol=1e-9)


@pytest.mark.parametrize("n", [849, 5000])
def test_walks_of_any_length_that_end_at_one_value(n):
    graph = pr.Graph.from_edges([*range(n)] * 2, [*range(1, n + 1)] + [0] * n, directed=True)
    assert (pr.harmonic_extension(graph, {n: 1}).to_numpy() == 1).all()
