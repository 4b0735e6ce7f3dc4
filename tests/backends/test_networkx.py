import inspect
import os
import subprocess
import sys
from functools import wraps

import networkx as nx
import pytest
from hypothesis import given

from ..reference import graphs

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


@pytest.mark.slow
def test_networkx_own_tests_pass_through_the_backend():
    modules = [
        f"networkx.algorithms.link_analysis.tests.test_{name}" for name in ("pagerank", "hits")
    ]
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NETWORKX", "PYTEST"))}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-v", "-p", "no:cacheprovider", "--pyargs", *modules],
        env=environment | {"NETWORKX_TEST_BACKEND": "pagerank"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    assert "test_pagerank[pagerank] PASSED" in done.stdout
    assert "test_hits[hits] PASSED" in done.stdout


@pytest.mark.slow
@given(graphs(min_nodes=8))
def test_results_match_networkx(graph):
    network = graph.to_networkx()
    network = (nx.MultiDiGraph if graph.directed else nx.MultiGraph)(network)
    network.add_edges_from([(0, 1), (0, 1), (6, 7)])
    for weight in ("weight", None, "absent"):
        options = {
            "personalization": {0: 1, 3: 2, "stranger": 5},
            "dangling": {1: 1},
            "weight": weight,
        }
        expected = nx.pagerank(network, tol=1e-13, max_iter=999, **options)
        assert nx.pagerank(network, backend="pagerank", **options) == pytest.approx(
            expected, abs=1e-6
        )
        for other in (None, [4, 5, 6], [0, 1, 7]):
            found = nx.conductance(network, [0, 1, 2], other, weight, backend="pagerank")
            assert found == pytest.approx(nx.conductance(network, [0, 1, 2], other, weight))


def test_exceptions_and_the_cache():
    network = nx.karate_club_graph()
    with pytest.raises(nx.PowerIterationFailedConvergence):
        nx.pagerank(network, max_iter=2, backend="pagerank")
    with pytest.raises(ZeroDivisionError):
        nx.pagerank(network, personalization={0: 0}, backend="pagerank")
    network.add_edge(0, "new")
    assert "new" in nx.pagerank(network, backend="pagerank")


has_method = "method" in inspect.signature(nx.hits).parameters


@pytest.mark.parametrize("normalized", [True, False])
@pytest.mark.parametrize("options", [{}, {"method": "svd"}] if has_method else [{}])
def test_hits_has_the_scale_of_the_installed_networkx(options, normalized):
    network = nx.gnp_random_graph(30, 0.2, seed=1, directed=True)
    expected = nx.hits(network, normalized=normalized, **options)
    found = nx.hits(network, normalized=normalized, backend="pagerank", **options)
    for ours, theirs in zip(found, expected, strict=True):
        assert ours == pytest.approx({v: abs(x) for v, x in theirs.items()}, abs=1e-7)


@pytest.mark.skipif(not has_method, reason="power iteration came with NetworkX 3.7")
@pytest.mark.parametrize("network", [nx.star_graph(3), nx.DiGraph(["ab", "ac", "xz", "yz"])])
def test_hits_breaks_ties_as_power_iteration_does(network):
    for ours, theirs in zip(nx.hits(network, backend="pagerank"), nx.hits(network), strict=True):
        assert ours == pytest.approx(theirs)
    with pytest.raises(ValueError, match="method"):
        nx.hits(network, method="other", backend="pagerank")
    with pytest.raises(nx.NetworkXError, match="every node"):
        nx.hits(network, nstart={"a": 1}, backend="pagerank")


@pytest.mark.parametrize(("name", "args"), [("pagerank", ()), ("hits", ()), ("conductance", [[0]])])
def test_an_unknown_keyword_goes_to_networkx(monkeypatch, name, args):
    network, function = nx.path_graph(4), getattr(nx, name)
    dispatcher = function.__wrapped__
    later_release = wraps(dispatcher.orig_func)(lambda G, *_, novel, **__: (G, novel))
    monkeypatch.setattr(dispatcher, "orig_func", later_release)
    assert function(network, *args, novel=7, backend="pagerank") == (network, 7)
