import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr

from ..reference import awkward, distance, edges, exact_pagerank, graphs, grid, unit

pytestmark = pytest.mark.usefixtures("iterating")

P3 = "0-1 1-2"
both_methods = pytest.mark.parametrize("method", ["auto", "power"])


@pytest.mark.parametrize("values", [(1, -1, -1), (0, 0, 0), (np.nan, 1, 0), (1, 1)])
def test_bad_personalization(values):
    with pytest.raises(ValueError, match="personalization"):
        pr.pagerank(edges(P3), personalization=values)


def test_a_mask_is_not_a_list_of_nodes():
    with pytest.raises(ValueError, match="mask"):
        pr.pagerank(edges(P3), np.array([True, False, False]))


@both_methods
def test_empty_graph_and_dangling(method):
    assert pr.pagerank(np.zeros((0, 0)), method=method).to_dict() == {}
    for dangling in ("uniform", [1, 1], {0: 2, 1: 2}):
        scores = pr.pagerank(edges("0>1"), 1, dangling=dangling, method=method)
        assert distance(scores, np.array([17, 40]) / 57) <= 1e-10


@given(
    graphs(),
    st.sampled_from([0, 0.1, 0.5, 0.85, 0.99, 0.999]),
    st.sampled_from([1e-3, 1e-7, 1e-10]),
    st.sampled_from(["global", "seed", "dangling", "start"]),
    st.sampled_from(["auto", "auto", "power"]),
)
def test_true_error_is_within_the_bound(graph, damping, tol, kind, method):
    n, options = graph.n_nodes, {"damping": damping, "tol": tol, "method": method}
    seeds = None if kind == "global" else unit(n, n // 3)
    other = np.arange(1, n + 1) / (n * (n + 1) / 2)
    options |= {kind: other} if kind in ("dangling", "start") else {}
    scores = pr.pagerank(graph, personalization=seeds, **options)
    expected = exact_pagerank(graph, seeds, damping, options.get("dangling"))
    assert distance(scores, expected) <= scores.error <= tol
    assert scores.to_numpy().min() >= 0


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("damping", "tol"), [(0.85, 1e-14), (0.999, 1e-12), (0.99999, 1e-9)])
@pytest.mark.parametrize("orders", [0, 12])
def test_hard_settings(directed, damping, tol, orders):
    matrix = awkward(3, 150, directed=True).to_scipy().copy()
    matrix.data = 10 ** np.random.default_rng(0).uniform(-orders, orders, matrix.nnz)
    graph = pr.Graph(matrix if directed else matrix + matrix.T)
    scores = pr.pagerank(graph, damping=damping, tol=tol)
    assert distance(scores, exact_pagerank(graph, damping=damping)) <= scores.error <= tol


@pytest.mark.parametrize("step", [1, -1])
def test_long_cycle_in_either_order(step):
    n, damping = 3000, 0.99
    graph = pr.Graph.from_edges(range(n), np.roll(range(n), -step), directed=True)
    expected = (1 - damping) * damping ** (step * np.arange(n) % n) / (1 - damping**n)
    assert distance(pr.pagerank(graph, 0, damping=damping), expected) <= 1e-10


@pytest.mark.parametrize("orders", [3, 12])
@pytest.mark.parametrize("damping", [0.99, 0.999])
def test_the_scale_of_a_nodes_weights_does_not_matter(orders, damping):
    for n in range(5, 45):
        random = np.random.default_rng(n)
        nodes, weights = random.permutation(n), 10 ** random.uniform(-orders, orders, n)
        cycle = pr.Graph.from_edges(nodes, np.roll(nodes, 1), weights, directed=True)
        expected = exact_pagerank(cycle, unit(n, 0), damping)
        assert distance(pr.pagerank(cycle, 0, damping=damping), expected) <= 1e-10


def test_a_huge_hub_keeps_the_promise():
    leaves, damping = 300_000, 0.999
    star = pr.Graph.from_edges(np.zeros(leaves, int), np.arange(1, leaves + 1), directed=False)
    hub = (damping + (1 - damping) / (leaves + 1)) / (1 + damping)
    expected = np.append(hub, np.full(leaves, (1 - hub) / leaves))
    assert distance(pr.pagerank(star, damping=damping), expected) <= 1e-10


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_threads_agree_and_repeat_exactly(directed, weighted):
    graph = awkward(1, 90_000, directed, weighted, density=4)
    walk = (sp.diags_array(1 / np.maximum(graph.degrees, 1e-300)) @ graph.to_scipy()).T
    expected = np.full(graph.n_nodes, 1 / graph.n_nodes)
    for _ in range(200):
        expected = 0.85 * walk @ expected
        expected += (1 - expected.sum()) / graph.n_nodes
    alone = pr.pagerank(pr.Graph(graph), threads=1)
    assert distance(alone, expected) <= alone.error
    for threads in (2, 2, 5):
        np.testing.assert_array_equal(pr.pagerank(pr.Graph(graph), threads=threads), alone)


def with_long_rows(seed, directed, weighted):
    """Cliques and hubs of every size, so that lines are wide and colours are crowded."""
    random = np.random.default_rng(seed)
    popularity = random.pareto(0.8, (2, 400))
    matrix = random.random((400, 400)) < 0.004 * np.outer(*popularity)
    matrix[100:112, 100:112] = matrix[200:250, 200:250] = True
    matrix = matrix * (random.lognormal(0, 2, matrix.shape) if weighted else 1.0)
    return pr.Graph(matrix if directed else np.maximum(matrix, matrix.T), directed=directed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_long_rows_and_crowded_colors(seed, directed, weighted):
    graph = with_long_rows(seed, directed, weighted)
    for damping, tol in ((0.85, 1e-14), (0.99, 1e-10), (0.99999, 1e-9)):
        scores = pr.pagerank(graph, damping=damping, tol=tol)
        assert distance(scores, exact_pagerank(graph, damping=damping)) <= scores.error <= tol


@pytest.mark.parametrize("directed", [False, True])
def test_the_fast_methods_do_not_fall_back(directed):
    """The plain iteration would be right too, but needs over 700 iterations here."""
    matrix = grid(60).to_scipy()
    graph = pr.Graph(sp.triu(matrix) + 0.9 * sp.tril(matrix) if directed else matrix)
    assert pr.pagerank(graph, 0, damping=0.99).n_iter < 130


@both_methods
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("limit", [{"max_iter": 3}, {"tol": 1e-18}])
def test_a_broken_promise_raises_with_the_partial_result(method, directed, limit):
    graph = awkward(0, directed=directed)
    with pytest.raises(pr.ConvergenceError, match=next(iter(limit))) as caught:
        pr.pagerank(graph, method=method, **limit)
    partial = caught.value.result
    assert distance(partial, exact_pagerank(graph)) <= partial.error
    assert partial.n_iter <= limit.get("max_iter", np.inf)


@pytest.mark.parametrize(("name", "steps"), [("dir", 14), ("undir", 26)])
def test_ldbc_power_steps(data, name, steps):
    graph = pr.read_graph(data / "ldbc" / f"pr-{name}-input", format="adjacency")
    with pytest.raises(pr.ConvergenceError) as caught:
        pr.pagerank(graph, method="power", max_iter=steps, tol=1e-14)
    expected = np.loadtxt(data / "ldbc" / f"pr-{name}-output")
    np.testing.assert_allclose(caught.value.result, expected[:, 1], rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_a_warm_start_saves_iterations(directed):
    matrix = sp.triu(grid(120).to_scipy()) + awkward(0, 14400, True, False, 0.5).to_scipy().T
    old = pr.Graph(matrix if directed else matrix + matrix.T).to_networkx()
    before = pr.pagerank(old)
    old.add_edge(0, "newcomer")
    cold, warm = pr.pagerank(old), pr.pagerank(old, start=before)
    assert warm.n_iter <= 0.8 * cold.n_iter
    assert distance(warm, cold.to_numpy()) <= 2e-10
