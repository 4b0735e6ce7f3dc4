"""Effective resistances on a fresh graph, beside approx-chol under SciPy's CG and NetworKit."""

import functools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import cg

import pagerank as pr
from pagerank.linear.cholesky import grounded

from . import graphs, peers
from .table import OURS

each = pytest.mark.parametrize
PEER, REL_ERROR, PROJECTIONS, SAMPLE = "approx-chol", 1e-4, 32, 32


def fresh(name):
    matrix = graphs.load(name).to_scipy()
    return lambda: (pr.Graph(matrix, directed=False),)


def peer_solver(matrix):
    """Factor the Laplacian, and return solve(b, rtol)."""
    approx_chol = pytest.importorskip("approx_chol")
    laplacian = sp.csr_array(sp.diags_array(matrix.sum(axis=1)) - matrix)
    factor = approx_chol.factorize(laplacian)
    return lambda b, rtol: cg(laplacian, b, M=factor, rtol=rtol)[0]


@functools.cache
def sample(name):
    """Some edges' positions, and their resistances to six digits."""
    graph = graphs.load(name)
    edges = sp.triu(graph.to_scipy(), format="csr").tocoo()
    at = np.random.default_rng(0).choice(edges.nnz, SAMPLE, replace=False)
    pairs = np.c_[edges.row[at], edges.col[at]]
    return at, pairs, pr.effective_resistances(graph, pairs=pairs, rel_error=1e-6).values


def sample_errors(name, values):
    errors = abs(values / sample(name)[2] - 1)
    return {"mean error": float(errors.mean()), "worst error": float(errors.max())}


@each("side", [OURS, PEER])
@each("name", graphs.LAPLACIAN)
def bench_one_resistance(measure, name, side):
    graph = graphs.load(name)
    u, v = graphs.seeds(graph, 2)
    exact = pr.effective_resistances(graph, pairs=[(u, v)], rel_error=1e-8).values[0]
    b = np.zeros(graph.n_nodes)
    b[[u, v]] = 1, -1

    def figures(value, _):
        size = {"factor entries an edge": grounded(graph, 1).n_entries / graph.n_edges}
        return {"error": abs(value / exact - 1), **(size if side == OURS else {})}

    if side == OURS:
        setup = fresh(name)

        def call(graph):
            return pr.effective_resistances(graph, pairs=[(u, v)], rel_error=REL_ERROR).values[0]
    else:
        # The peer gets the loosest tolerance that turns out to be enough.
        setup, solve = lambda: (graph.to_scipy(),), peer_solver(graph.to_scipy())
        tolerances = 10 ** -np.arange(1, 8, 0.5)
        rtol = next(t for t in tolerances if abs(b @ solve(b, t) / exact - 1) <= REL_ERROR)

        def call(matrix):
            return b @ peer_solver(matrix)(b, rtol)

    measure("One resistance", graphs.title(name), side, call, setup=setup, figures=figures)


@each("side", [OURS, PEER])
@each("name", graphs.LAPLACIAN)
def bench_projections(measure, name, side):
    graph, (at, pairs, _) = graphs.load(name), sample(name)

    def ours(graph):
        return pr.effective_resistances(graph, n_projections=PROJECTIONS, rng=0).values[at]

    def theirs(matrix):
        """The plain sketch of Spielman and Srivastava (2011), with solves to two digits."""
        solve, edges, n = peer_solver(matrix), peers.edge_list(graph), graph.n_nodes
        random, total = np.random.default_rng(0), np.zeros(SAMPLE)
        for _ in range(PROJECTIONS):
            flow = random.choice([-1, 1], edges.nnz) * np.sqrt(edges.data)
            y = solve(np.bincount(edges.row, flow, n) - np.bincount(edges.col, flow, n), 1e-2)
            total += (y[pairs[:, 0]] - y[pairs[:, 1]]) ** 2
        return total / PROJECTIONS

    call, setup = (ours, fresh(name)) if side == OURS else (theirs, lambda: (graph.to_scipy(),))
    case = "32 projections", graphs.title(name), side
    measure(*case, call, setup=setup, figures=lambda found, _: sample_errors(name, found))


@each("side", [OURS, "NetworKit"])
@each("name", ["facebook", "ego-twitter"])
def bench_all_resistances(measure, name, side):
    """Ours proves a relative error of 0.3. NetworKit aims at an absolute error of 0.1."""
    at, pairs, _ = sample(name)
    if side == OURS:
        setup = fresh(name)

        def call(graph):
            return pr.effective_resistances(graph, rng=0).values[at]
    else:
        networkit = pytest.importorskip("networkit")
        network = peers.build(side, graphs.load(name))
        network.indexEdges()
        setup, ids = tuple, [network.edgeId(u, v) for u, v in pairs.tolist()]

        def call():
            return np.take(
                networkit.centrality.ApproxSpanningEdge(network, 0.1).run().scores(), ids
            )

    case = "All resistances", graphs.title(name), side
    measure(*case, call, setup=setup, figures=lambda found, _: sample_errors(name, found))
