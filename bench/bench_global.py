"""Global PageRank."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import cg

import pagerank as pr

from . import graphs, limits, machine, peers, processes, store
from .journal import Journal
from .table import OURS

SIDES = [OURS, "igraph", "NetworKit", peers.KRYLOV, peers.POWER, "GraphBLAS"]
each = pytest.mark.parametrize


def first_peak(graph, **settings):
    fresh = pr.Graph(graph)
    return machine.peak_megabytes(lambda: pr.pagerank(fresh, **settings))


def compare(measure, table, case, side, graph, damping, tol=peers.TOL):
    settings = {"damping": damping, "tol": tol}

    def figures(result, _):
        scores, count = (result, result.n_iter) if side == OURS else result
        found = {"error": peers.error(scores, graph, damping), "iterations": count}
        return found | ({"peak_MB": first_peak(graph, **settings)} if side == OURS else {})

    if side == OURS:
        fresh = {"setup": lambda: (pr.Graph(graph),), "figures": figures}
        measure(table, case, side, lambda copy: pr.pagerank(copy, **settings), **fresh)
    elif side == peers.GRAPH_MATE:
        measure(table, case, side, peers.graph_mate_solver(graph, damping)[0], figures=figures)
    else:
        measure(table, case, side, peers.solver(side, graph, damping), figures=figures)


@each("damping", [0.85, 0.99])
@each("side", SIDES)
@each("name", graphs.STANDARD)
def bench_standard(measure, name, side, damping):
    table = f"Global PageRank, damping {damping}"
    compare(measure, table, graphs.title(name), side, graphs.load(name), damping)


@each("damping", [0.85, 0.99])
@each("side", SIDES)
@each("name", graphs.CORNER)
def bench_corner(measure, name, side, damping):
    table = f"The corner set, damping {damping}"
    compare(measure, table, graphs.title(name), side, graphs.load(name), damping)


@each("side", [OURS, peers.GRAPH_MATE])
@each("name", graphs.STANDARD)
def bench_float32_peer(measure, name, side):
    graph = graphs.load(name)
    graph = pr.Graph(graph, weight=None) if graph.weighted else graph
    reached = peers.graph_mate_solver(graph, 0.85)[1]
    table = "Global PageRank to the error that graph-mate reaches"
    compare(measure, table, graphs.title(name), side, graph, 0.85, tol=reached)


@each("side", [OURS, processes.RELEASE])
@each("name", ["R-MAT", "cnr-2000"])
def bench_fresh_solve(request, name, side):
    """The child process times itself, so that loading the graph does not count."""
    processes.python_of(side)  # skips the case if the release is missing
    if name == "R-MAT":
        case, path = name, graphs.large_rmat_file(23, 10**8)
    else:
        case, path = (
            f"linked copies of {graphs.title(name)}",
            graphs.linked_copies_file(name, 10**8),
        )
    figures = processes.fresh_solve(side, path)
    Journal(Path(request.config.getoption("journal"))).add(
        id=request.node.nodeid,
        table="A fresh solve of 100 million arcs",
        case=case,
        side=side,
        limit=limits.seconds,
        seconds=figures.pop("seconds"),
        figures=figures,
    )


@each("name", graphs.STANDARD)
def bench_repeated(measure, name):
    graph = graphs.load(name)

    def figures(scores, seconds):
        streamed = 4 * graph.to_scipy().nnz + 4 * graph.n_nodes
        return {
            "iterations": scores.n_iter,
            "ms_an_iteration": 1e3 * seconds / max(scores.n_iter, 1),
            "ms_to_stream_the_graph": 1e3 * streamed / machine.bandwidth(),
        }

    table = "A repeated solve, beside the speed of memory"
    measure(table, graphs.title(name), OURS, lambda: pr.pagerank(graph), figures=figures)


@each("side", [OURS, "NetworKit"])
@each("name", graphs.STANDARD)
def bench_build(measure, name, side):
    import networkit

    graph = graphs.load(name)
    entries, n, directed = peers.edge_list(graph), graph.n_nodes, graph.directed
    ends = np.array([entries.row, entries.col], np.int64)
    weights = entries.data if graph.weighted else None

    def call():
        if side == OURS:
            return pr.Graph.from_edges(*ends, weights, directed=directed, nodes=range(n)).n_edges
        pair = tuple(ends.view(np.uint64))
        data = (weights, pair) if graph.weighted else pair
        return networkit.GraphFromCoo(data, n, graph.weighted, directed).numberOfEdges()

    table = "Building a graph from arrays of edges"
    measure(table, graphs.title(name), side, call, figures=lambda edges, _: {"edges": edges})


@each("side", [OURS, "one pagerank"])
@each("name", ["com-dblp", "soc-slashdot", "wiki-Vote"])
def bench_sharp(measure, name, side):
    graph = graphs.load(name)
    seed, function = graphs.seeds(graph, 1)[0], pr.sharp_pagerank if side == OURS else pr.pagerank
    measure(
        "sharp_pagerank beside pagerank, from one seed",
        graphs.title(name),
        side,
        lambda fresh: function(fresh, seed),
        setup=lambda: (pr.Graph(graph),),
    )


@pytest.fixture(scope="module")
def one_cpu():
    """A process that has had one CPU since it started, as in a small container."""
    if not hasattr(os, "sched_setaffinity"):
        pytest.skip("needs CPU affinity")
    allowed = os.sched_getaffinity(0)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        os.sched_setaffinity(0, {min(allowed)})
        try:
            pool.submit(int).result()
        finally:
            os.sched_setaffinity(0, allowed)
        yield lambda *task: pool.submit(*task).result()


held = []  # the fresh graph, in the process with one CPU


def hold(name, data, scratch):
    graphs.folder, store.folder = data, scratch
    held[:] = [pr.Graph(graphs.load(name))]
    return ()


def solve_held(threads):
    pr.pagerank(held[0], threads=threads)


@each("side", [OURS, "one thread"])
@each("name", ["com-dblp", "cnr-2000", "soc-slashdot"])
def bench_surplus_threads(measure, one_cpu, name, side):
    graphs.load(name)  # skips the case if its file is missing
    measure(
        "16 threads on one CPU",
        graphs.title(name),
        side,
        lambda: one_cpu(solve_held, 16 if side == OURS else 1),
        setup=lambda: one_cpu(hold, name, graphs.folder, store.folder),
    )


@cache
def varied(name, directed):
    if isinstance(name, str):
        return graphs.weighted(graphs.load(name))
    ends = (name * np.random.default_rng(0).random((2, 5 * name)) ** 2).astype(int)
    ends = ends[:, ends[0] != ends[1]]
    return pr.Graph(pr.Graph.from_edges(*ends, directed=directed, nodes=range(name)), weight=None)


@each("side", [OURS, "igraph", peers.KRYLOV])
@each(
    ("name", "directed"),
    [(n, directed) for n in (100, 10_000) for directed in (False, True)]
    + [(name, None) for name in ("com-dblp", "ego-twitter", "cnr-2000", "soc-slashdot")],
)
def bench_small_and_weighted(measure, name, directed, side):
    case = f"{graphs.title(name)}, weighted"
    if directed is not None:
        case = f"{name:,} nodes, {'un' * (not directed)}directed"
    compare(measure, "Small and weighted graphs", case, side, varied(name, directed), 0.85)


@each("millions", [1, 10, 100])
def bench_scaling(measure, millions):
    graph = graphs.large_rmat({1: 16, 10: 19, 100: 23}[millions], millions * 10**6)

    def figures(scores, seconds):
        return {
            "ns_an_edge": 1e9 * seconds / graph.n_edges,
            "iterations": scores.n_iter,
            "peak_MB": first_peak(graph),
            "MB_at_12_bytes_an_edge_and_200_a_node": 12e-6 * graph.n_edges + 2e-4 * graph.n_nodes,
        }

    table, case = "Growth on directed R-MAT", f"{graph.n_edges:,} edges, {graph.n_nodes:,} nodes"
    measure(table, case, OURS, pr.pagerank, setup=lambda: (pr.Graph(graph),), figures=figures)


@each(
    ("case", "side"),
    [(case, side) for case in ("SciPy CG", "plain PageRank") for side in (OURS, case)],
)
def bench_dirichlet(measure, case, side):
    graph = graphs.load("com-dblp")
    n = graph.n_nodes
    boundary = np.random.default_rng(0).choice(n, n // 100, replace=False)
    inside = np.setdiff1d(np.flatnonzero(graph.degrees), boundary)
    exact = pr.dirichlet_pagerank(graph, boundary=boundary, tol=1e-13).to_numpy()[inside]
    degrees = graph.degrees[inside]
    system = sp.csr_array(sp.diags_array(degrees) - 0.85 * graph.to_scipy()[inside][:, inside])
    b, jacobi = np.full(len(inside), 0.15 / n), sp.diags_array(1 / degrees)
    calls = {
        OURS: lambda fresh: pr.dirichlet_pagerank(fresh, boundary=boundary).to_numpy()[inside],
        "SciPy CG": lambda _: degrees * cg(system, b, rtol=2e-10, M=jacobi)[0],
        "plain PageRank": pr.pagerank,
    }

    def figures(found, _):
        return {} if side == "plain PageRank" else {"error": float(np.abs(found - exact).sum())}

    table = f"Dirichlet PageRank on {graphs.title('com-dblp')}, 1% on the boundary"
    measure(
        table,
        f"against {case}",
        side,
        calls[side],
        setup=lambda: (pr.Graph(graph),),
        figures=figures,
    )


@each("side", [OURS, "NetworkX"])
@each("case", ["first call", "cached"])
def bench_networkx_backend(measure, case, side):
    import networkx

    graph = graphs.load("ego-twitter")
    network = peers.build("NetworkX", graph)

    def setup():
        if case == "first call":
            network.__networkx_cache__.clear()
        return ()

    def call():
        return networkx.pagerank(network, backend="pagerank" if side == OURS else "networkx")

    if side == OURS:
        call()
    table = f"nx.pagerank with and without the backend, on {graphs.title('ego-twitter')}"
    measure(
        table,
        case,
        side,
        call,
        setup=setup,
        figures=lambda s, _: {"error": peers.error(s, graph, 0.85)},
    )
