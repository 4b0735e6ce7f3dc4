"""The forms of `among` and `skip`, and the sides of a graph that changes."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.graph import selection

from ..reference import awkward


def shop():
    random = np.random.default_rng(0)
    ends = random.integers(400, size=(2, 3000))
    return pr.Graph(
        sp.coo_array((np.ones(3000), tuple(ends)), shape=(400, 400)), bipartite=True, directed=False
    )


def test_every_form_of_among_gives_the_same_nodes():
    old = shop()
    assert old.sides is not None
    graph = old.with_edges([0, 900, ("target", 1)], [901, 2, ("target", 2)])
    mask = np.array([side == "target" for side, _ in graph.nodes])
    labels, seed = graph.nodes[mask].tolist(), ("source", 0)
    assert graph.sides[1].tolist() == labels
    assert pickle.loads(pickle.dumps(graph)).sides[1].tolist() == labels
    assert graph.subgraph(graph.nodes[1:]).sides[1].tolist() == labels
    scores = pr.pagerank(graph, seed)
    best = sorted(labels, key=lambda node: -scores[node])[:5]
    for among in ("target", mask, mask.tolist(), labels, labels, set(labels), graph.sides[1]):
        assert [node for node, _ in scores.top(5, among=among)] == best
        assert {node for node, _ in scores.bottom(999, among=among)} == set(labels)
        found = pr.top_nodes(graph, [seed], k=5, among=among, rel_error=1e-6)
        assert [node for node, _ in found[0]] == best
    with pytest.raises(ValueError, match="mask of 3 entries"):
        scores.top(among=mask[:3])


def test_a_label_goes_before_the_name_of_a_side():
    graph = shop().with_edges([0], [1])
    graph = pr.Graph(graph, nodes=[*graph.nodes[:-1], "target"])
    assert [node for node, _ in pr.pagerank(graph).top(among="target")] == ["target"]


@pytest.mark.parametrize("form", [list, np.array])
def test_a_long_filter_is_looked_up_again_only_if_it_changed(form, monkeypatch):
    graph, among = pr.Graph.from_edges(range(999), range(1, 1000), directed=False), form(range(500))
    assert pr.top_nodes(graph, 500, k=1, among=among)[0][0][0] == 499
    grown = graph.with_edges([500], [1000])
    scores = pr.pagerank(grown, 500)
    with monkeypatch.context() as patch:
        patch.setattr(selection, "node_list", None)
        assert scores.top(1, among=among)[0][0] == 499
    among[0] = 500
    assert scores.top(1, among=among)[0][0] == 500


def test_each_query_of_a_long_batch_skips_its_own_nodes():
    graph = awkward(3, 100)
    skip = [[node for node, _ in row] for row in pr.top_nodes(graph, k=2)]
    matrix = sp.lil_array((100, 100))
    for at, nodes in enumerate(skip):
        matrix[at, nodes] = 1
    found = list(pr.top_nodes(graph, skip=skip))
    assert found == list(pr.top_nodes(graph, skip=matrix))
    assert any(found)
    assert not any(set(nodes) & set(dict(row)) for nodes, row in zip(skip, found, strict=True))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"skip": [1, 2]}, ValueError, "so 1 and not 2"),
        ({"skip": {1}}, TypeError, "use exclude"),
        ({"skip": [[99]]}, KeyError, r"skip\[0\]"),
        ({"skip": sp.csr_array((1, 5))}, ValueError, "a column for each node"),
        ({"degree_penalty": -1}, ValueError, "degree_penalty"),
        ({"degree_penalty": 1000}, ValueError, "lower degree_penalty"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        pr.top_nodes(pr.karate_club(), [0], **options)
