"""The default local cluster where communities leak too much for a sweep."""

import numpy as np
import pytest
from hypothesis import given

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank_core._local.snowball import Snowball

from ..reference import dense, exact_conductance, graphs

SEEDS = range(0, 3000, 250)


@pytest.fixture(scope="module")
def leaky():
    """Thirty communities of 100, with half of every node's edges leaving its own."""
    return pr.planted_partition([100] * 30, 0.1, 0.0034, rng=0)


def test_leaky_communities_are_found(leaky):
    graph, planted = leaky
    found = {seed: pr.local_cluster(graph, seed).nodes for seed in SEEDS}
    f1 = [
        2 * np.sum(planted[nodes] == planted[v]) / (len(nodes) + 100) for v, nodes in found.items()
    ]
    assert np.mean(f1) > 0.9


@pytest.mark.parametrize("unit", [1e-150, 0.1, 7e150])
def test_the_unit_of_weight_changes_nothing(leaky, unit):
    scaled = pr.Graph(unit * leaky[0].to_scipy())
    for seed in SEEDS:
        assert list(pr.local_cluster(scaled, seed)) == list(pr.local_cluster(leaky[0], seed))


@pytest.mark.parametrize("limit", [{}, {"max_size": 80}, {"max_volume": 1500}, {"max_size": 2}])
@pytest.mark.parametrize("seeds", [[0], [250, 251], [500, 501, 502, 2999]])
def test_a_grown_set_keeps_the_promises(leaky, seeds, limit):
    graph = leaky[0]
    cut = pr.local_cluster(graph, seeds, **limit)
    assert set(seeds) <= set(cut) or len(seeds) > limit.get("max_size", np.inf)
    assert len(cut) <= limit.get("max_size", np.inf)
    assert cut.volume <= limit.get("max_volume", np.inf)
    assert cut.conductance == pytest.approx(exact_conductance(graph, cut))
    assert set(cut.profile.nodes[: len(cut)]) == set(cut)
    assert cut.profile.conductances[len(cut) - 1] == cut.conductance


@pytest.mark.slow
@given(graphs(directed=False, min_nodes=6))
def test_growth_against_dense_sums(graph):
    matrix, ball = dense(graph), Snowball(csr_of(graph))
    for first in np.flatnonzero(graph.degrees)[:2]:  # the second finds a used workspace
        ball.start(np.array([first], np.int32), graph.degrees[first])
        ball.grow(np.inf, 2)
        order, table = ball.grow(np.inf, -1)
        for size in range(1, len(order) + 1):
            inside = order[:size]
            links = matrix[inside].sum(axis=0)
            np.testing.assert_allclose(ball.links(size), links[inside])
            volume, links[inside] = links.sum(), 0
            np.testing.assert_allclose(
                table[:, size - 1], [volume, links.sum()], atol=1e-9 * volume
            )
            keys = links**2 / np.where(links, graph.degrees, 1)
            assert keys.max() == (pytest.approx(keys[order[size]]) if size < len(order) else 0)


def test_sound_communities_are_not_merged(data):
    graph = pr.read_graph(data / "small" / "football.gml")
    sizes = [len(pr.local_cluster(graph, team)) for team in graph.nodes]
    assert np.median(sizes) <= 15  # a conference has up to 13 teams, and two have about 24
