"""Building CSR arrays from lists of edges, against a dictionary of the same records."""

import pickle
import threading
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.graph import adjacency
from pagerank.graph.adjacency import Edges
from pagerank.graph.graph import from_records
from pagerank.graph.internals import adjacency_of, csr_of, multigraph_of
from pagerank.graph.labels import Labels
from pagerank_core import Csr
from pagerank_core._building.rows import sorted_rows
from pagerank_core._solver import refinement
from pagerank_core._solver.colored_matrix import ColoredMatrix
from pagerank_core._support import interrupt

RULES = {"sum": sum, "max": max, "first": lambda weights: weights[0], "mean": np.mean}


def skewed_edges(n, m, weighted=False, seed=0):
    """Arcs with hubs, loops and repeats, in columns that nothing can write to."""
    rng = np.random.default_rng(seed)
    sources, targets = (n * rng.random((2, m)) ** 3).astype(np.int32)
    weights = rng.integers(-2, 4, m) / 2 if weighted else None
    return Edges(Labels(n), *adjacency.read_only((sources, targets, weights)))


def expected_entries(sources, targets, weights, directed, rule):
    listed = defaultdict(list)
    for u, v, weight in zip(sources.tolist(), targets.tolist(), weights.tolist(), strict=True):
        for arc in {(u, v)} if directed else {(u, v), (v, u)}:
            listed[arc].append(weight)
    merged = [(*arc, RULES[rule](listed[arc])) for arc in sorted(listed)]
    return [entry for entry in merged if entry[2]]


def entries(arrays):
    columns = arrays.rows(), arrays.indices, arrays.values()
    return list(zip(*(column.tolist() for column in columns), strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("repeats", ["sum", "first", "max"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("n", "m"), [(0, 0), (3, 0), (1, 5), (30, 900), (700, 3000), (70_000, 3000)]
)
def test_records_become_canonical_arrays(n, m, directed, weighted, repeats):
    edges = skewed_edges(n, m, weighted)
    graph = from_records(edges, directed=directed, signed=True, repeats=repeats)
    weights = edges.weights if weighted else np.ones(m)
    expected = expected_entries(edges.sources, edges.targets, weights, directed, repeats)
    assert graph.n_edges == sum(directed or u <= v for u, v, _ in expected)
    assert graph.weighted == any(weight != 1 for _, _, weight in expected)
    degrees = np.zeros(n)
    for u, _, weight in expected:
        degrees[u] += abs(weight)
    assert np.array_equal(graph.degrees, degrees)
    assert entries(adjacency_of(graph)) == expected


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("ordered", ["not", "wholly", "within slices"])
def test_many_buckets_and_slices_sort_stably(ordered, upper, threads):
    n, m = 200_000, 3 << 17
    edges = skewed_edges(n, m)
    ends = np.array([edges.sources, edges.targets])
    if ordered != "not":
        ends = ends.take((ends.min(0) if upper else ends[0]).argsort(), axis=1)
    if ordered == "within slices":
        ends = np.roll(ends, 1 << 17, axis=1)
    rows, columns = np.sort(ends, axis=0) if upper else ends
    order = np.lexsort((columns, rows))
    for places in (None, np.arange(m, dtype=float)):
        indptr, indices, weights, n_repeats = sorted_rows(*ends, places, n, upper, threads)
        assert np.array_equal(indptr, rows[order].searchsorted(np.arange(n + 1)))
        assert np.array_equal(indices, columns[order])
        assert weights is None if places is None else np.array_equal(weights, order)
        assert n_repeats == m - len(np.unique(rows.astype(np.int64) * n + columns))


@pytest.mark.parametrize("end", [-1, 3])
def test_an_end_outside_the_nodes_is_refused(end):
    with pytest.raises(ValueError, match="targets has entries that point outside"):
        sorted_rows(np.zeros(1, np.int32), np.array([end], np.int32), None, 3)


@pytest.mark.parametrize(("directed", "edge"), [(True, "(5, 4)"), (False, "(4, 5)")])
def test_the_first_repeat_in_the_list_is_named(directed, edge):
    with pytest.raises(ValueError, match="is repeated") as caught:
        pr.Graph.from_edges([1, 5, 5, 1], [2, 4, 4, 2], directed=directed, repeats="error")
    assert edge in str(caught.value)


@pytest.mark.parametrize("directed", [False, True])
def test_a_few_repeats_are_ranked_without_weights(directed):
    n = 20_000
    edges = skewed_edges(n, 450_000)
    graph = from_records(edges, directed=directed)
    scores = pr.pagerank(graph)
    assert "weighted" in repr(graph)
    assert not multigraph_of(graph).weighted
    assert "weights" not in vars(adjacency_of(graph))

    matrix = graph.to_scipy()
    assert not matrix.data.flags.writeable
    assert csr_of(graph).weighted
    step = 0.85 * (matrix.T @ (scores.to_numpy() / np.maximum(matrix.sum(axis=1), 1)))
    assert np.abs(step + (1 - step.sum()) / n - scores.to_numpy()).sum() < 2e-10
    for equal in (pickle.loads(pickle.dumps(graph)), pr.Graph(matrix)):
        assert np.array_equal(pr.pagerank(equal).to_numpy(), scores.to_numpy())


def test_repeats_and_repeated_loops_on_a_chain():
    sources, targets = [*range(999), 5, 7, 7], [*range(1, 1000), 6, 7, 7]
    graph = pr.Graph.from_edges(sources, targets, directed=True)
    matrix = sp.coo_array((np.ones(1002), (sources, targets)), shape=(1000, 1000)).toarray()
    walk = matrix / np.maximum(matrix.sum(axis=1), 1)[:, None]
    exact = np.linalg.solve(np.eye(1000) - 0.85 * walk.T, np.ones(1000))
    assert np.abs(pr.pagerank(graph).to_numpy() - exact / exact.sum()).sum() < 1e-10


def test_fractions_with_a_whole_sum_stay_weights():
    graph = pr.Graph.from_edges([0, 0, 1, 2], [1, 2, 2, 0], [1.5, 0.5, 1, 1], directed=True)
    assert multigraph_of(graph).weighted


@pytest.mark.parametrize("combine", ["mean", "sum", "max"])
@pytest.mark.parametrize("weighted", [False, True])
def test_directions_are_dropped_or_reversed(weighted, combine):
    edges = skewed_edges(300, 1500, weighted)
    reverse = from_records(edges, directed=True, signed=True).reverse()
    graph = from_records(edges, directed=True, signed=True)
    undirected, arrays = graph.to_undirected(combine=combine), adjacency_of(graph)
    expected = expected_entries(arrays.rows(), arrays.indices, arrays.values(), False, combine)
    assert entries(adjacency_of(undirected)) == expected
    assert entries(adjacency_of(reverse)) == sorted((v, u, w) for u, v, w in entries(arrays))


def test_opposed_pairs_are_counted_once():
    edges = skewed_edges(300, 5000, weighted=True)
    arcs = set(zip(edges.sources.tolist(), edges.targets.tolist(), strict=True))
    assert adjacency.count_opposed(edges) == sum(u < v and (v, u) in arcs for u, v in arcs) > 0


@pytest.mark.parametrize("threads", [1, 2])
def test_the_solver_builds_the_same_matrix_in_waves(threads):
    edges = skewed_edges(30_000, 300_000)
    csr = Csr(*sorted_rows(edges.sources, edges.targets, None, 30_000)[:3])
    whole, in_waves = (
        refinement.solve(ColoredMatrix(csr, False, threads, None, large), np.ones(30_000), 0.85, 1)
        for large in (10**6, 0)
    )
    assert np.array_equal(whole[0], in_waves[0])


def test_a_long_sort_can_be_stopped():
    ends, stop = np.zeros(2_000_000, np.int32), threading.Event()
    stop.set()
    with ThreadPoolExecutor(1, initializer=interrupt.watch, initargs=(stop,)) as pool:
        sorting = pool.submit(sorted_rows, ends, ends, None, 1)
    assert isinstance(sorting.exception(), interrupt.Cancelled)
