import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr

from ..reference import dense, distance, exact_dirichlet, exact_pagerank, graphs, unit


def exact_signed(matrix, seeds):
    n, positive, negative = len(matrix), matrix.clip(0), (-matrix).clip(0)
    trust = exact_pagerank(pr.Graph(positive), seeds)
    shadows = {}
    for u, (plus, minus) in enumerate(zip(positive.sum(1), negative.sum(1), strict=True)):
        shadows[n + u] = -trust[u] * (minus / plus if plus else minus > 0)
    doubled = pr.Graph(np.block([[positive, negative], [negative, 0 * negative]]))
    return exact_dirichlet(doubled, np.append(seeds, 0 * seeds), shadows)[:n]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*of the scores are negative")
@given(graphs(min_nodes=4), st.booleans())
def test_signed_against_a_dense_solve(graph, personal):
    n = graph.n_nodes
    matrix = dense(graph) * np.where(np.add.outer(range(n), range(n)) % 3, 1, -1)
    scores = pr.signed_pagerank(matrix, 1 if personal else None)
    expected = exact_signed(matrix, unit(n, 1) if personal else np.full(n, 1 / n))
    assert distance(scores, expected) <= scores.error + 1e-15 <= 1e-8


def test_one_negative_edge_lowers_both_ends():
    matrix = dense(pr.karate_club())
    before = pr.signed_pagerank(matrix)
    assert distance(before, exact_pagerank(pr.karate_club())) <= 1e-8
    matrix[4, 25] = matrix[25, 4] = -1
    graph = pr.Graph(matrix, signed=True)
    after = pr.signed_pagerank(graph)
    assert after[4] < before[4] - 1e-3
    assert after[25] < before[25] - 1e-3
    with pytest.raises(ValueError, match="signed_pagerank"):
        pr.pagerank(graph)


def test_public_signed_graphs(data):
    tribes = pr.read_graph(data / "small" / "out.ucidata-gama", signed=True)
    assert (
        distance(pr.signed_pagerank(tribes), exact_signed(dense(tribes), np.full(16, 1 / 16)))
        < 1e-8
    )
    ratings = pr.read_graph(
        data / "large" / "soc-sign-bitcoinalpha.csv.gz", signed=True, directed=True
    )
    assert abs(ratings.to_scipy()).max() == 10
    scores, received = pr.signed_pagerank(ratings).to_numpy(), ratings.to_scipy().sum(axis=0)
    assert scores[received.argmin()] < 0 < scores[received.argmax()]


def test_a_warning_names_a_damping_at_which_distrust_does_not_swamp_trust():
    matrix = 1 - np.eye(20)
    matrix[:10, 19] = -1
    with pytest.warns(pr.PagerankWarning, match=r"100% of the scores.*damping=0\.95 avoids"):
        pr.signed_pagerank(matrix, damping=0.995)
    assert (np.asarray(pr.signed_pagerank(matrix, damping=0.95))[:19] > 0).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*of the scores are negative")
@given(graphs(min_nodes=4), st.booleans(), st.sampled_from([0.0, -0.3, 2.0]))
def test_a_boundary_against_a_dense_solve(graph, personal, value):
    n, held = graph.n_nodes, {0: value, 2: 0.05}
    matrix = dense(graph) * np.where(np.add.outer(range(n), range(n)) % 3, 1, -1)
    seeds = unit(n, 1) if personal else np.full(n, 1 / n)
    positive, negative = matrix.clip(0), (-matrix).clip(0)
    trust = exact_dirichlet(pr.Graph(positive), seeds, held).clip(0)
    plus, minus = positive.sum(1), negative.sum(1)
    shadows = {
        n + u: -trust[u] * (minus[u] / plus[u] if plus[u] else minus[u] > 0) for u in range(n)
    }
    doubled = pr.Graph(np.block([[positive, negative], [negative, 0 * negative]]))
    expected = exact_dirichlet(doubled, np.append(seeds, 0 * seeds), held | shadows)[:n]
    scores = pr.signed_pagerank(matrix, 1 if personal else None, boundary=held)
    assert distance(scores, expected) <= scores.error + 1e-14 * max(1, abs(expected).sum())
    assert (scores[0], scores[2]) == (value, 0.05)


@pytest.mark.parametrize("boundary", [["spam"], {"spam": -1}])
def test_a_spammers_distrust_neither_harms_nor_helps(boundary):
    def victim(rating):
        ends = ["a", "b", "a", "spam", "spam"], ["b", "a", "spam", "a", "victim"]
        graph = pr.Graph.from_edges(*ends, [1, 1, 1, 1, rating], directed=True, signed=True)
        return pr.signed_pagerank(graph, "a", boundary=boundary)["victim"]

    assert victim(-5) == pytest.approx(0, abs=1e-8)


def test_the_advised_damping_lifts_the_best_rated_users(data, recwarn):
    path = data / "large" / "soc-sign-bitcoinalpha.csv.gz"
    ratings = pr.read_graph(path, signed=True, directed=True)
    best = np.argsort(-ratings.to_scipy().sum(axis=0))[:10]
    with pytest.warns(pr.PagerankWarning, match=r"19% of the net trust.*damping=0\.7 avoids"):
        assert pr.signed_pagerank(ratings).to_numpy()[best].min() < 0
    recwarn.clear()
    scores = pr.signed_pagerank(ratings, damping=0.7).to_numpy()
    assert set(best) <= set(np.argsort(-scores)[:30])
    assert not recwarn


def test_a_distrusted_ring_that_praises_itself_gives_no_warning(recwarn):
    matrix = np.kron(np.eye(2), 1 - np.eye(10))
    matrix[:10, 10:] = -1
    assert (pr.signed_pagerank(matrix).to_numpy()[10:] < 0).all()
    assert not recwarn
