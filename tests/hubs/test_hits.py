import inspect
import math
from decimal import Decimal, localcontext

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

import pagerank as pr
from pagerank.hubs import lanczos
from pagerank.hubs.close_values import by_component, high_precision, quotient
from pagerank.linear.choose import forced
from pagerank_core._solver import products
from pagerank_core._support.team import Team

from ..reference import awkward, distance, edges, graphs

both_directions = pytest.mark.parametrize("directed", [False, True])


@both_directions
@pytest.mark.parametrize("n", [50, 900])
def test_hits_against_networkx(directed, n):
    graph = awkward(1, n, directed)
    # From NetworkX 3.7 on the default is power iteration, which is too slow for this gap.
    method = {"method": "svd"} if "method" in inspect.signature(nx.hits).parameters else {}
    expected = nx.hits(graph.to_networkx(), tol=1e-14, **method)
    for ours, theirs in zip(pr.hits(graph), expected, strict=True):
        # Without directions the gap of A'A is 3e-5, which costs NetworkX five digits.
        slack = 1e-12 if directed else 1e-10
        assert distance(ours, [theirs[v] for v in range(n)]) <= ours.error + slack <= 1e-8
    if not directed:
        vector = abs(np.linalg.eigh(graph.to_scipy().toarray())[1][:, -1])
        check(graph, [vector / vector.sum()] * 2)


@pytest.mark.parametrize("copies", [2, 200])
def test_hits_shares_a_repeated_singular_value_evenly(copies):
    piece = edges("0>1 0>2 1>2")
    hubs, authorities = pr.hits(sp.block_diag([piece.to_scipy()] * copies))
    for whole, part in zip((hubs, authorities), pr.hits(piece), strict=True):
        assert distance(whole, np.tile(part, copies) / copies) < 1e-9


def kleinberg(graph):
    """Step 2^200 of the iteration, by squaring in 90 digits."""
    with localcontext() as context:
        context.prec = 90
        matrix = np.frompyfunc(Decimal, 1, 1)(graph.to_scipy().toarray())
        power = matrix.T @ matrix
        for _ in range(200):
            previous, power = power, power @ power
            power /= power.max()
            power[power < Decimal("1e-200")] = Decimal(0)
            if abs(power - previous).max() < 1e-80:
                break
        authorities = power.sum(axis=1)
        return [(x / x.sum()).astype(float) for x in (matrix @ authorities, authorities)]


def check(graph, expected=None):
    graph = pr.Graph(graph)
    for ours, truth in zip(pr.hits(graph), expected or kleinberg(graph), strict=True):
        assert distance(ours, truth) <= ours.error <= 1e-8


@both_directions
@pytest.mark.parametrize("engine", ["lanczos", "components", "quotient", "decimal"])
def test_every_engine_reaches_the_limit(engine, directed):
    graph = awkward(1, 24, directed)
    with forced(engine):
        check(graph)
        assert [scores.engine for scores in pr.hits(graph)] == [engine] * 2


def check_assumed_tie(graph, expected=None):
    graph = pr.Graph(graph)
    with pytest.warns(pr.PagerankWarning, match="taken to be tied"):
        found = pr.hits(graph)
    for ours, truth in zip(found, expected or kleinberg(graph), strict=True):
        assert distance(ours, truth) <= ours.error
    return found


@pytest.mark.slow
def test_a_tie_too_large_to_eliminate_is_shared_with_a_warning(monkeypatch):
    monkeypatch.setattr(high_precision, "_UPDATES", 0)
    truth = kleinberg(pr.Graph(FAMILIES["unlike ties"]))
    for ours, side in zip(check_assumed_tie(FAMILIES["unlike ties"]), truth, strict=True):
        assert distance(ours, side) < 1e-12
    check_assumed_tie(FAMILIES["near tie"])


def test_too_few_steps_are_no_tie(monkeypatch):
    monkeypatch.setattr(high_precision, "_UPDATES", 0)
    with pytest.raises(pr.ConvergenceError, match="max_iter"):
        pr.hits(nx.path_graph(500), max_iter=1)


@pytest.mark.slow
def test_a_faint_asymmetry_decides_between_two_cliques():
    network = nx.barbell_graph(20, 12)
    network.add_edge(23, 52)
    graph = pr.Graph(nx.to_scipy_sparse_array(network, nodelist=range(53)))
    check(graph)
    assert np.asarray(pr.hits(graph)[1])[:21].sum() > 0.99


FAMILIES = {
    "barbell": nx.barbell_graph(20, 5),
    "long barbell": nx.barbell_graph(6, 14),
    "lollipop": nx.lollipop_graph(8, 15),
    "grid": nx.grid_2d_graph(3, 5),
    "star": nx.star_graph(9),
    "odd cycle": nx.cycle_graph(9),
    "directed path": nx.path_graph(9, nx.DiGraph),
    "unlike ties": nx.disjoint_union_all([nx.star_graph(4), nx.cycle_graph(6), nx.cycle_graph(3)]),
    "irrational tie": nx.disjoint_union(nx.path_graph(5), nx.star_graph(3)),
    "near tie": nx.disjoint_union(nx.lollipop_graph(6, 12), nx.lollipop_graph(6, 13)),
    "copies": nx.disjoint_union_all([nx.path_graph(5)] * 3),
    "one bit apart": nx.DiGraph([(0, 1, {"weight": 1}), (2, 3, {"weight": 1 + 2**-52})]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_families(name):
    check(FAMILIES[name])


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(301,), (400,), (5001,), (41, 61)])
def test_paths_and_grids_have_sine_waves(shape):
    wave, parity, matrix = np.ones(1), np.zeros(1), sp.csr_array((1, 1))
    for n in shape:
        wave = np.kron(np.sin(np.pi * np.arange(1, n + 1) / (n + 1)), wave)
        parity = np.add.outer(np.arange(n), parity).ravel() % 2
        matrix = sp.kronsum(matrix, nx.to_scipy_sparse_array(nx.path_graph(n)).astype(float))
    even, odd = wave * (parity == 0), wave * (parity == 1)
    expected = odd.sum() * even + even.sum() * odd, even.sum() * even + odd.sum() * odd
    check(matrix, [x / x.sum() for x in expected])


@settings(max_examples=20)
@given(graphs(max_nodes=14), st.integers(-900, 900))
def test_awkward_graphs_in_any_unit(graph, exponent):
    if graph.n_edges:
        check(pr.Graph(graph.to_scipy() * 2.0**exponent, directed=True), kleinberg(graph))


@pytest.mark.slow
@settings(max_examples=20)
@given(graphs(min_nodes=4, max_nodes=7), st.integers(1, 30), st.integers(1, 15))
def test_weakly_joined_near_copies(graph, link, difference):
    block = graph.to_scipy().toarray()
    matrix = np.kron(np.diag([1, 1 + 10.0**-difference]), block)
    matrix[0, len(block)] = matrix[len(block), 0] = 10.0**-link
    check(pr.Graph(matrix, directed=True))


def test_the_bits_are_the_same():
    clique = pr.Graph(1 - np.eye(301))
    check(clique, [np.full(301, 1 / 301)] * 2)
    for graph in clique, awkward(3, 30_000, True):
        runs = set()
        for threads in 1, 2, 1, 5:
            with threadpool_limits(threads):
                found = pr.hits(graph, threads=threads)
            runs.add(np.array([np.asarray(x) for x in found]).tobytes())
        assert len(runs) == 1


def test_a_wide_gap_needs_few_products_and_no_quotient(monkeypatch):
    calls, product = [], lanczos.product
    monkeypatch.setattr(lanczos, "product", lambda *a, **k: calls.append(1) or product(*a, **k))
    assert pr.hits(awkward(1, 5000, True, weighted=False))[0].engine == "lanczos"
    assert 0 < len(calls) < 100


def test_a_basis_that_is_not_stored_gives_the_same_bits(monkeypatch):
    graph = awkward(1, 900)
    stored = pr.hits(graph)[1]
    monkeypatch.setattr(lanczos, "_KEPT_ENTRIES", 2000)
    assert distance(pr.hits(graph)[1], np.asarray(stored)) == 0


@pytest.mark.slow
@forced("lanczos", "components", "quotient")
def test_without_more_digits_symmetry_is_solved_and_a_near_tie_warns():
    check(FAMILIES["long barbell"])
    network = nx.barbell_graph(20, 12)
    network.add_edge(23, 52)
    for hard in network, FAMILIES["near tie"]:
        check_assumed_tie(hard)


def test_an_impossible_tol_blames_precision():
    with pytest.raises(pr.ConvergenceError, match="double precision"):
        pr.hits(nx.path_graph(5), tol=1e-18)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", ["directed", "undirected", "bipartite"])
def test_a_clear_gap_is_solved_whole_on_the_kernels(monkeypatch, kind, weighted):
    random = np.random.default_rng(0)
    block = (random.random((60, 60)) < 0.2) * (random.random((60, 60)) if weighted else 1.0)
    block = {
        "directed": block,
        "undirected": np.maximum(block, block.T),
        "bipartite": sp.bmat([[None, sp.csr_array(block[:20])], [block[:20].T, None]]),
    }[kind]
    matrix = sp.csr_array(sp.block_diag([block, 1 - np.eye(3)]))
    authorities = np.ones(matrix.shape[0])
    for _ in range(500):
        authorities = matrix.T @ (hubs := matrix @ (authorities / authorities.sum()))
    calls, kernel = [], lanczos.add_and_dot
    monkeypatch.setattr(lanczos, "add_and_dot", lambda *a: calls.append(1) or kernel(*a))
    check(matrix, [hubs / hubs.sum(), authorities / authorities.sum()])
    assert calls
    assert pr.hits(matrix)[0].engine == "lanczos"
    assert not np.asarray(pr.hits(matrix)[1])[-3:].any()


def test_a_loose_tol_saves_products_and_its_error_holds(monkeypatch):
    graph, calls, product = awkward(1, 5000, True, weighted=False), [], lanczos.product
    monkeypatch.setattr(lanczos, "product", lambda *a, **k: calls.append(1) or product(*a, **k))
    close, many = pr.hits(graph, tol=1e-11), len(calls)
    for rough, truth in zip(pr.hits(graph, tol=1e-2), close, strict=True):
        assert distance(rough, np.asarray(truth)) <= rough.error + truth.error <= 1e-2
    assert len(calls) - many < many


def test_the_rounding_of_a_row_does_not_grow_with_its_length():
    n = 300_001
    x = np.full(n, 0.1)
    total = products.Rows(np.array([0, n]), np.arange(n), None, n, Team(1)).times(x)[0]
    assert abs(total / math.fsum(x) - 1) <= products.ROW_ROUNDINGS * 2.0**-53
    star = pr.Graph.from_edges(np.arange(1, n), np.zeros(n - 1, int), directed=True)
    assert pr.hits(star)[1].error < 1e-12


def test_thousands_of_near_equal_components_are_not_solved_one_by_one(monkeypatch):
    piece, scales = edges("0>1 0>2 1>2"), 1 + 1e-10 * np.arange(3000)
    expected = [np.append(np.zeros(3 * 2999), x) for x in kleinberg(piece)]
    calls, solve = [], lanczos.leading_pair
    for module in by_component, quotient:
        monkeypatch.setattr(module, "leading_pair", lambda *a: calls.append(1) or solve(*a))
    check(sp.kron(sp.diags(scales), piece.to_scipy(), format="csr"), expected)
    assert len(calls) < 20


@forced("lanczos", "components", "quotient")
def test_a_graph_ties_with_its_reverse_without_more_digits():
    block = sp.csr_array(np.random.default_rng(0).random((12, 12)) < 0.4, dtype=float)
    check(sp.block_diag([block, block.T], format="csr"))
