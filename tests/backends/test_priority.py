"""With the backend at priority, a call that works in NetworkX keeps its meaning."""

import subprocess
import sys
import tomllib
import warnings
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pagerank as pr
from pagerank.backends import networkx as backend

ROOT = Path(__file__).resolve().parents[2]
NODES = [0, 1, 2.0, -1, 2**70, "a", "1", b"a", (0, 1), frozenset([1]), np.int8(7), np.nan, len]
PLAIN = [1, 2, 0.5, 0, True, np.float32(3), Fraction(1, 3), Decimal("1.5")]
ODD = ["2", "heavy", None, -1, np.inf, np.nan, 1e308, 1e-320, 10**400]
VIEWS = [
    lambda g: g,
    lambda g: g.subgraph(list(g)[1:]),
    lambda g: nx.restricted_view(g, [], list(g.edges)[:1]),
    lambda g: g.to_undirected(as_view=True),
    lambda g: g.reverse(copy=False) if g.is_directed() else g.to_directed(as_view=True),
]
nodes = st.sampled_from([*NODES, True])
vectors = st.none() | st.dictionaries(nodes, st.sampled_from([1, 2, 0.5, 1, 0, -1, "2"]))


@st.composite
def networks(draw):
    network = draw(st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]))()
    network.add_nodes_from(draw(st.lists(nodes, max_size=3)))
    weights = st.sampled_from(draw(st.sampled_from([PLAIN[:4], PLAIN, PLAIN + ODD])))
    records = st.fixed_dictionaries({}, optional={"weight": weights})
    network.add_edges_from(draw(st.lists(st.tuples(nodes, nodes, records), max_size=20)))
    return draw(st.sampled_from(VIEWS))(network)


@contextmanager
def priority(sizes=0):
    """The backend goes first, and takes graphs of any size unless `sizes` is None."""
    limits = {} if sizes is None else dict.fromkeys(backend._WORTHWHILE_SIZE, sizes)
    with (
        nx.config(backend_priority=["pagerank"]),
        mock.patch.dict(backend._WORTHWHILE_SIZE, limits),
    ):
        yield


def both(function, *args, **options):
    """The results without and with the backend, which may add no warning."""
    with warnings.catch_warnings(record=True) as theirs:
        warnings.simplefilter("always")
        try:
            expected = function(*args, **options)
        except Exception:
            assume(False)
    with priority(), warnings.catch_warnings(record=True) as ours:
        warnings.simplefilter("always")
        found = function(*args, **options)
    assert {str(w.message) for w in ours} <= {str(w.message) for w in theirs}
    return expected, found


def assert_close(found, expected, tol):
    assert [(type(node), node) for node in found] == [(type(node), node) for node in expected]
    np.testing.assert_allclose(list(found.values()), list(expected.values()), rtol=0, atol=tol)


@pytest.mark.slow
@settings(max_examples=100)
@given(
    networks(),
    st.fixed_dictionaries(
        {"alpha": st.sampled_from([0.85, 0.5, 0, 1]), "tol": st.sampled_from([1e-10, 1e-6, 0.1])},
        optional={
            "max_iter": st.sampled_from([1000, 1, 3]),
            "weight": st.sampled_from([None, "absent", False]),
            **dict.fromkeys(["personalization", "nstart", "dangling"], vectors),
        },
    ),
)
def test_pagerank_keeps_its_meaning(network, options):
    expected, found = both(nx.pagerank, network, **options)
    slack = 2 * len(network) * options["tol"] / (1 - options["alpha"] or 1)
    assert_close(found, expected, slack)


@pytest.mark.slow
@given(networks(), st.sampled_from([1, 100]), st.sampled_from([0, 1e-8, 0.1]))
def test_hits_keeps_its_meaning(network, max_iter, tol):
    expected, found = both(nx.hits, network, max_iter, tol)
    if not network:
        assert found == expected
        return
    with np.errstate(all="ignore"):
        matrix = nx.to_scipy_sparse_array(network, dtype=float).toarray()
    assume(((matrix >= 0) & (matrix < 1e100)).all() and matrix.max() > 1e-100)
    first, second = np.append(np.linalg.svd(matrix, compute_uv=False), 0)[:2]
    if second < 0.99 * first and tol < 0.1:
        for ours, theirs in zip(found, expected, strict=True):
            assert_close(ours, theirs, 1e-6)
    elif tol < 0.1:  # In a tie NetworkX returns a random vector of the leading space.
        vector = np.array(list(found[1].values()))
        assert np.linalg.norm(matrix @ vector) == pytest.approx(first * np.linalg.norm(vector))


@pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")
@given(st.booleans(), st.lists(st.integers(0, 9)), st.none() | st.lists(st.integers(0, 9)))
def test_conductance_takes_repeats_strangers_and_generators(directed, first, second):
    network = nx.gnm_random_graph(8, 20, seed=1, directed=directed)
    network.add_edge(0, 0)
    first, second = [0, *first], second and [1, *second]
    expected, found = both(nx.conductance, network, first, second)
    named = nx.conductance(network, iter(first), second and iter(second), backend="pagerank")
    assert found == expected == pytest.approx(named)


@pytest.mark.parametrize("name", ["pagerank", "hits"])
def test_the_solver_runs_where_it_pays(name):
    function, large = getattr(nx, name), nx.gnm_random_graph(500, 5000, seed=1, directed=True)
    own = "hits_limit" if name == "hits" else name
    with priority(None), mock.patch.object(backend, own, wraps=getattr(backend, own)) as solver:
        function(nx.path_graph(5))
        assert solver.called == (name == "pagerank")
        solver.reset_mock()
        with mock.patch.object(nx, name, side_effect=AssertionError("NetworkX took over")):
            function(large)
        assert solver.called


def test_conductance_converts_nothing_unasked():
    network = nx.path_graph(3000)
    with priority():
        assert nx.conductance(network, [0, 1], [2, 3]) == 1 / 3
    assert not network.__networkx_cache__


def test_networkx_takes_over_when_the_solver_falls_short():
    network = nx.gnm_random_graph(30, 200, seed=1, directed=True)
    with mock.patch.object(backend, "hits_limit", return_value=mock.Mock(error=2.0)):
        expected, found = both(nx.hits, network)
    assert_close(found[0], expected[0], 1e-9)
    with priority():
        assert sum(nx.hits(nx.path_graph(400))[0].values()) == pytest.approx(1)


def test_true_is_node_one():
    expected, found = both(nx.pagerank, nx.path_graph(3), personalization={True: 1, 0: 1})
    assert_close(found, expected, 1e-4)


@pytest.mark.filterwarnings("error")
def test_an_edit_in_place_is_seen():
    network = nx.path_graph(3)
    with priority():
        nx.pagerank(network)
        network[0][1]["weight"] = 9
        found = nx.pagerank(network)
    assert_close(found, nx.pagerank(network), 1e-4)


@pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")
def test_a_view_follows_its_graph():
    network = nx.path_graph(4)
    view = network.subgraph([0, 1, 2])
    nx.pagerank(view, backend="pagerank")
    network.add_edge(0, 2)
    assert nx.pagerank(view, backend="pagerank")[1] == pytest.approx(1 / 3, abs=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weight", ["weight", None])
def test_our_own_graphs_are_taken(weight):
    for graph in (pr.karate_club(), pr.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3], [1, 2, 3, 4])):
        network = graph.to_networkx()
        found = nx.pagerank(graph, weight=weight, backend="pagerank")
        assert_close(found, nx.pagerank(network, weight=weight), 1e-4)
        expected = nx.hits(network, max_iter=10_000)[0]
        assert_close(nx.hits(graph, backend="pagerank")[0], expected, 1e-6)
        found = nx.conductance(graph, [0, 1], weight=weight, backend="pagerank")
        assert found == pytest.approx(nx.conductance(network, [0, 1], weight=weight))


def test_the_listing_is_light_and_names_what_is_served():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    entry = project["project"]["entry-points"]["networkx.backend_info"]["pagerank"]
    module, function = entry.split(":")
    assert module in project["tool"]["setuptools"]["py-modules"]
    code = (
        f"import sys, {module}; print(*{module}.{function}()['functions']);"
        "assert not {'pagerank', 'numpy', 'scipy'} & sys.modules.keys()"
    )
    listed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert set(listed) == {
        name for name in vars(backend.Backend) if name in nx.algorithms.__dict__ and name[0] != "_"
    }
