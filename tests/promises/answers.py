"""Dense answers for the calls in `test_robustness.CALLS`, whose node is the graph's first."""

import numpy as np
import pytest
import scipy.linalg

import pagerank as pr

from ..reference import dense, distance, exact_dirichlet, exact_pagerank, unit


def personalized(graph):
    """Row v is the PageRank of the seed v."""
    n = graph.n_nodes
    return np.array([exact_pagerank(graph, unit(n, v)) for v in range(n)])


def within_bound(scores, exact):
    assert distance(scores, exact) <= scores.error + 1e-14


def from_first_node(graph, scores):
    within_bound(scores, personalized(graph)[0])


def globally(graph, answer):
    for scores in answer if isinstance(answer, list) else [answer]:
        within_bound(scores, exact_pagerank(graph))


def pushed_rows(graph, rows):
    assert (rows.toarray() <= personalized(graph) + 1e-12).all()


def contributions(graph, answer):
    scores = exact_pagerank(graph)[0], personalized(graph)[0, 0]
    for parts, score in zip(answer, scores, strict=True):
        assert np.sum(parts.values()) == pytest.approx(score, abs=parts.error + 1e-12)


def dirichlet(graph, answer):
    n = graph.n_nodes
    within_bound(answer[0], exact_dirichlet(graph, np.full(n, 1 / n), {0: -1}))


def heat_kernel(graph, scores):
    weights = dense(graph)
    weights[graph.degrees == 0, 0] = 1
    walk = weights / weights.sum(axis=1, keepdims=True)
    t = pr.heat_kernel_pagerank.__kwdefaults__["t"]
    within_bound(scores, scipy.linalg.expm(t * (walk - np.eye(len(walk))))[0])


def harmonic(graph, scores):
    x, free = np.asarray(scores), np.arange(graph.n_nodes) > 0
    means = dense(graph) @ x / np.where(graph.degrees > 0, graph.degrees, 1)
    assert x[0] == -1
    np.testing.assert_allclose(x[free], means[free], atol=2 * scores.max_error + 1e-14)


def hits(graph, answer):
    hubs, authorities = map(np.asarray, answer)
    if (image := dense(graph) @ authorities).any():
        np.testing.assert_allclose(image / image.sum(), hubs / hubs.sum(), atol=1e-6)


def true_conductance(graph, nodes):
    inside, weights = np.zeros(graph.n_nodes, bool), dense(graph)
    inside[[graph.index(node) for node in nodes]] = True
    return weights[inside][:, ~inside].sum() / min(weights[inside].sum(), weights[~inside].sum())


def conductance(graph, value):
    assert value == pytest.approx(true_conductance(graph, graph.nodes[:1]))


def cuts(graph, answer):
    for cut in answer if isinstance(answer, list) else [answer]:
        if cut is not None and 0 < cut.volume < graph.degrees.sum() and cut.cut_weight:
            assert cut.conductance == pytest.approx(true_conductance(graph, cut.nodes))


def resistances(graph, answer):
    """Foster's theorem: the weighted resistances sum to the nodes less the components."""
    exact, weights = answer[0], dense(graph)
    ends = [[graph.index(node) for node in end] for end in (exact.sources, exact.targets)]
    n_components = scipy.sparse.csgraph.connected_components(graph.to_scipy())[0]
    total = weights[ends[0], ends[1]] @ exact.values
    assert total == pytest.approx(graph.n_nodes - n_components, rel=1e-5)


def spectral_gap(graph, gap):
    linked = graph.degrees > 0
    roots = np.sqrt(graph.degrees[linked])
    walk = dense(graph)[linked][:, linked] / np.outer(roots, roots)
    assert gap == pytest.approx(1 - np.linalg.eigvalsh(walk)[-2], abs=1e-9)


def top_scores(graph, scores):
    exact = personalized(graph).ravel()
    assert all(np.abs(exact - score).min() <= 0.02 * score + 1e-9 for score in scores)


def all_rows(graph, rows):
    assert np.abs(rows - personalized(graph)).sum(axis=1).max() <= 1e-9


CHECKS = {
    "pagerank": globally,
    "signed_pagerank": globally,
    "approximate_pagerank": from_first_node,
    "sharp_pagerank": from_first_node,
    "monte_carlo_pagerank": from_first_node,
    "approximate_pagerank_many": pushed_rows,
    "pagerank_many": all_rows,
    "top_nodes": top_scores,
    "contributions": contributions,
    "dirichlet_pagerank": dirichlet,
    "heat_kernel_pagerank": heat_kernel,
    "harmonic_extension": harmonic,
    "hits": hits,
    "conductance": conductance,
    "effective_resistances": resistances,
    "spectral_gap": spectral_gap,
    **dict.fromkeys(
        ("balanced_cut", "local_cluster", "sweep_cut", "pagerank_nibble", "pagerank_partition"),
        cuts,
    ),
}


def check_answer(name, graph, answer):
    """The other functions are heuristic or random, or have dense checks in their own folders."""
    if name in CHECKS:
        CHECKS[name](graph, answer)
