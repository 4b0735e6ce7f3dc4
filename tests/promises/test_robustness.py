"""What every function owes its caller, whatever the graph and the circumstances."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import example, given
from hypothesis import strategies as st

import pagerank as pr
from pagerank._support.parallel import thread_count
from pagerank.linear import choose

from ..conftest import unsanitized
from ..reference import awkward, dense, distance, dumbbell, exact_pagerank, grid, unit
from .answers import check_answer

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def extreme_weights():
    matrix = np.triu(dense(dumbbell(5))) * 10 ** np.random.default_rng(0).uniform(-12, 12, (10, 10))
    return pr.Graph(matrix + matrix.T)


AWKWARD = {
    "empty": pr.Graph(np.zeros((0, 0))),
    "one node": pr.Graph(np.zeros((1, 1))),
    "one loop": pr.Graph(np.ones((1, 1))),
    "no edges": pr.Graph(np.zeros((4, 4))),
    "one edge": pr.Graph(1 - np.eye(2)),
    "disconnected": awkward(0, 24),
    "loops": pr.Graph(dense(dumbbell(4)) + 5 * np.eye(8)),
    "directed": awkward(0, 24, directed=True),
    "extreme weights": extreme_weights(),
    "strings": pr.Graph(dumbbell(4), nodes=list("abcdefgh")),
    "tuples": pr.Graph(dumbbell(4), nodes=[(v, "x") for v in range(8)]),
}
RATE = {"infection_rate": 0.5}
MIXING = [[0.2, 0.1], [0, 0.4]]
CALLS = {
    "allocate_supplies": lambda f, g, v: f(g, {v: [1, 2]}, rates=MIXING).service_rates,
    "approximate_pagerank": lambda f, g, v: f(g, v),
    "approximate_pagerank_chunks": lambda f, g, v: [rows for _, rows in f(g)],
    "approximate_pagerank_many": lambda f, g, v: f(g),
    "balanced_cut": lambda f, g, v: [f(g, rng=0), f(g, method="sparsify", rng=0)],
    "center_epsilon": lambda f, g, v: f(g, [v], v),
    "center_variances": lambda f, g, v: f(g, [v]),
    "cluster_core": lambda f, g, v: f(g, [v]),
    "cluster_variances": lambda f, g, v: [f(g), f(g, method="approximate")],
    "community_profile": lambda f, g, v: f(g).conductances,
    "compare_inoculations": lambda f, g, v: f(
        g, v, runs=2, t_max=1e-12, **RATE
    ).antidote.to_numpy(),
    "conductance": lambda f, g, v: f(g, v),
    "contact_process": lambda f, g, v: f(g, v, t_max=3, rng=0, **RATE).prevalence,
    "contributions": lambda f, g, v: [f(g, v), f(g, v, v)],
    "directed_local_cluster": lambda f, g, v: f(g, v),
    "dirichlet_cut": lambda f, g, v: f(g).comparison.to_numpy(),
    "dirichlet_gap": lambda f, g, v: f(g),
    "dirichlet_pagerank": lambda f, g, v: [f(g, boundary={v: -1}), f(g, interior=v, epsilon=1e-6)],
    "draw": lambda f, g, v: f(g, v).get_xlim(),
    "effective_resistances": lambda f, g, v: [f(g), f(g, method="sketch", rel_error=0.9)],
    "epp_cluster": lambda f, g, v: [f(g, 2), f(g, 2, split=True)],
    "escape_bound": lambda f, g, v: f(g, v, g.nodes[:3], **RATE),
    "green_values": lambda f, g, v: [f(g, method=m) for m in ("exact", "push", "solve", "sketch")],
    "harmonic_extension": lambda f, g, v: f(g, {v: -1}),
    "heat_kernel_pagerank": lambda f, g, v: f(g, v),
    "hits": lambda f, g, v: f(g),
    "inferred_rank": lambda f, g, v: f(g.subgraph([v]), g, ranking=pr.pagerank(g)),
    "inoculate": lambda f, g, v: [
        f(g, v, method=m, **RATE).cure_rates for m in ("auto", "cluster")
    ],
    "kronecker_pagerank": lambda f, g, v: [
        f(g, {v: [1, 2]}, mixing=MIXING, epsilon=e).to_numpy() for e in (None, 1e-30)
    ],
    "layout": lambda f, g, v: f(g, g.nodes[:2]),
    "link_effects": lambda f, g, v: [f(g, v), f(g, v, remove=True)],
    "local_cluster": lambda f, g, v: [f(g, v, refine=True), f(g, v, method="heat")],
    "lovasz_simonovits_curve": lambda f, g, v: f(g, pr.pagerank(g)),
    "modularity": lambda f, g, v: f(g, [g.nodes]),
    "monte_carlo_pagerank": lambda f, g, v: f(g, v, epsilon=0.1),
    "pagerank": lambda f, g, v: [f(g), f(g, method="power")],
    "pagerank_clustering": lambda f, g, v: f(g, 2),
    "pagerank_distance": lambda f, g, v: f(g, v, g.nodes),
    "pagerank_edge_index": lambda f, g, v: f(g),
    "pagerank_many": lambda f, g, v: f(g, g.nodes),
    "top_nodes": lambda f, g, v: f(g).to_pandas().score.to_numpy(),
    "pagerank_nibble": lambda f, g, v: f(g, v, phi=0.5, b=1),
    "pagerank_partition": lambda f, g, v: f(g, phi=0.5, attempts=3, rng=0),
    "plot_variances": lambda f, g, v: f(g).get_xlim(),
    "propagate": lambda f, g, v: f(g, {v: -1}, normalization="mean"),
    "sharp_pagerank": lambda f, g, v: f(g, v),
    "signed_pagerank": lambda f, g, v: f(g),
    "significant_nodes": lambda f, g, v: f(g, 0.2),
    "sparsifier_error": lambda f, g, v: f(g, pr.Graph(g, weight=None)),
    "sparsify": lambda f, g, v: [
        f(g, epsilon=1).degrees,
        f(g, n_edges=max(g.n_edges - 1, 0)).degrees,
    ],
    "spectral_gap": lambda f, g, v: f(g),
    "sweep_cut": lambda f, g, v: f(g, pr.pagerank(g, v)),
    "trust_network_rank": lambda f, g, v: f(g, g.subgraph([v])),
    "trusted_friends_rank": lambda f, g, v: f(g, v),
    "validated_rank": lambda f, g, v: f(g, v, rng=0),
    "variance_derivative": lambda f, g, v: f(g),
    "variance_roots": lambda f, g, v: f(g),
    "write_pagerank_parts": lambda f, g, v: len(f(g, None, "parts")),
}
NO_CUT = ("empty", "one node", "one loop", "no edges")
UNDIRECTED_ONLY = """
    allocate_supplies
    balanced_cut center_epsilon center_variances cluster_core cluster_variances community_profile
    compare_inoculations conductance dirichlet_cut dirichlet_gap effective_resistances
    epp_cluster escape_bound green_values inoculate local_cluster lovasz_simonovits_curve
    pagerank_clustering pagerank_distance pagerank_nibble pagerank_partition plot_variances
    sparsifier_error sparsify spectral_gap sweep_cut variance_derivative variance_roots
"""
TAKE_A_NODE = """
    allocate_supplies kronecker_pagerank
    approximate_pagerank center_variances cluster_core compare_inoculations conductance
    contact_process contributions directed_local_cluster dirichlet_pagerank draw escape_bound
    heat_kernel_pagerank inferred_rank inoculate local_cluster monte_carlo_pagerank
    center_epsilon harmonic_extension link_effects
    pagerank_distance pagerank_nibble propagate sharp_pagerank sweep_cut trust_network_rank
    trusted_friends_rank validated_rank
"""
# The functions, the graphs that they must refuse, and the cause. All other cases must answer.
REFUSALS = [
    (UNDIRECTED_ONLY, ["directed"], r"use graph.to_undirected\(\)"),
    (TAKE_A_NODE, ["empty"], "node 0 is not in the graph"),
    ("layout", ["empty"], "one or more distinct nodes"),
    ("balanced_cut spectral_gap", NO_CUT, "needs two nodes with edges"),
    ("cluster_core conductance sweep_cut", NO_CUT, "edges on both sides"),
    ("dirichlet_cut dirichlet_gap", [*NO_CUT, "one edge"], "no interior node"),
    ("center_epsilon", ["one node", "no edges"], "a node with no edges"),
    ("center_variances pagerank_distance", ["one node", "no edges"], "a node with no edges"),
    ("pagerank_distance", ["disconnected"], "a node with no edges"),
    ("epp_cluster pagerank_clustering", NO_CUT[:3], "need as many nodes"),
    ("epp_cluster", ["one edge"], "split=True needs"),
    ("sparsify", ["one edge"], "always kept"),
    ("trusted_friends_rank", NO_CUT, "no neighbour to trust"),
]


def numbers_in(result):
    if isinstance(result, list | tuple):
        return [number for item in result for number in numbers_in(item)]
    for name in ("conductance", "labels", "data" if sp.issparse(result) else "_values"):
        result = getattr(result, name, result)
    result = result.values if isinstance(result, pr.EdgeScores) else result
    return [] if result is None else np.ravel(result).tolist()


def test_the_table_covers_every_function_of_a_graph():
    functions = {name for name in pr.__all__ if name[0].islower()}
    others = {"damping_from", "distributed_pagerank", "karate_club", "planted_partition"}
    assert {name for name in functions - set(CALLS) if not name.startswith("plot_")} == others | {
        *("connection_pagerank", "synchronize"),  # these take a Connection
        "draw_page",  # it shows the scene of `draw`
        "read_graph",
        "write_graph",
    }


@pytest.mark.slow
@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize("name", CALLS)
def test_an_answer_or_a_clear_error(name, kind):
    graph = AWKWARD[kind]
    call = partial(CALLS[name], getattr(pr, name), graph, graph.nodes[0] if graph.n_nodes else 0)
    causes = [cause for names, kinds, cause in REFUSALS if name in names.split() and kind in kinds]
    if causes:
        with pytest.raises(ValueError, match=causes[0]):
            call()
    else:
        answer = call()
        assert np.isfinite(numbers_in(answer)).all()
        if graph.n_nodes:
            check_answer(name, graph, answer)


@pytest.mark.parametrize("kind", AWKWARD)
def test_live_scores_follow_any_graph(kind):
    graph = AWKWARD[kind]
    live, ends = pr.LivePagerank(graph), ([("new", "x")] * graph.n_nodes, graph.nodes)
    live.add_edges(*ends)
    if graph.n_nodes:
        assert distance(live.scores(), exact_pagerank(graph.with_edges(*ends))) <= 1e-4
    live.remove_nodes(live.graph().nodes)
    assert (len(live), live.top(), live.graph().n_nodes) == (0, [], 0)


@pytest.mark.parametrize("name", ["pagerank", "sharp_pagerank", "approximate_pagerank"])
def test_extreme_weights_give_the_right_vector(name):
    graph = AWKWARD["extreme weights"]
    scores = getattr(pr, name)(graph, 3)
    assert distance(scores, exact_pagerank(graph, unit(10, 3))) <= scores.error


@given(
    st.sampled_from([sp.csr_array, sp.csc_array, sp.coo_array]),
    st.integers(0, 2),
    st.lists(st.integers(-2, 6) | st.just(2**31 - 1), max_size=9),
    st.sampled_from([np.int32, np.int64, np.float64]),
)
@example(sp.coo_array, 2, [1, 1, 1, 1, 1, 1, -1], np.float64)
def test_fuzzed_matrices_are_read_or_refused(kind, which, values, dtype):
    matrix = kind(dense(dumbbell(2)))
    fields = ("row", "col", "data") if kind is sp.coo_array else ("indptr", "indices", "data")
    setattr(matrix, fields[which], np.array(values, dtype))
    try:
        graph = pr.Graph(matrix)
    except (ValueError, TypeError):
        return
    assert distance(pr.pagerank(graph), exact_pagerank(graph)) <= 1e-10


@cache
def slow_graph(directed=False):
    matrix = grid(350).to_scipy()
    return pr.Graph(sp.triu(matrix) + 0.999 * sp.tril(matrix) if directed else matrix)


def slow_pushes():
    live = pr.LivePagerank(grid(30), damping=1 - 1e-7)
    with choose.forced("push"):
        live.add_edges(["new"], [0], [1e3])
        return live[0]


SLOW = {
    "live": slow_pushes,
    "conjugate gradients": lambda: pr.pagerank(PATH, 0, damping=1 - 1e-9, tol=1e-5, threads=2),
    "bicgstab": lambda: pr.pagerank(slow_graph(True), 0, damping=1 - 1e-7, tol=1e-7, threads=2),
    "power": lambda: pr.pagerank(slow_graph(), 0, damping=0.9999, method="power"),
    "push": lambda: pr.approximate_pagerank(slow_graph(), 0, damping=1 - 1e-9, epsilon=1e-14),
    "batch": lambda: pr.approximate_pagerank_many(
        slow_graph(), damping=1 - 1e-9, epsilon=1e-14, threads=2
    ),
    "block": lambda: pr.pagerank_many(slow_graph(), range(32), damping=0.9995, threads=2),
    "heat": lambda: pr.heat_kernel_pagerank(slow_graph(), 0, t=1e6, epsilon=1e-12),
    "walks": lambda: pr.monte_carlo_pagerank(slow_graph(), 0, damping=1 - 1e-12, threads=2),
    "sketch": lambda: pr.effective_resistances(slow_graph(), threads=2),
    "gap": lambda: [pr.spectral_gap(grid(500)) for _ in range(9)],
    "top": lambda: pr.top_nodes(slow_graph(), damping=0.99, threads=2),
    "multilevel": lambda: pr.balanced_cut(slow_graph(), attempts=9999, threads=2),
    "layout": lambda: pr.layout(slow_graph(), [0, 999]),
    "contact": lambda: pr.contact_process(
        slow_graph(), 0, infection_rate=9, t_max=1e9, runs=4, rng=0
    ),
    "votes": lambda: pr.VoterModel([[0, 1]]).simulate(10**15, runs=2, threads=2),
    "backwards": lambda: pr.VoterModel(
        pr.Hypergraph([[0], [1]], weights=[1, 1e-15]), "random"
    ).sample_stationary(),
}
PATH = pr.Graph.from_edges(range(200_000), range(1, 200_001), directed=False)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("name", SLOW)
def test_ctrl_c_stops_every_long_call(name, request, ctrl_c):
    if name == "conjugate gradients":
        request.getfixturevalue("iterating")  # A factor would finish too soon.
    slow_graph(), slow_graph(True)
    threads, timer = (
        set(threading.enumerate()),
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)),
    )
    started = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            SLOW[name]()
    finally:
        timer.cancel()
        timer.join()
    assert time.monotonic() - started < 5  # far above the promise, as this is no speed test
    for thread in set(threading.enumerate()) - threads:
        if thread.name.startswith("ThreadPoolExecutor"):
            thread.join(10)
            assert not thread.is_alive()
    assert pr.approximate_pagerank(slow_graph(), 0, epsilon=0.3).to_dict() == {
        0: pytest.approx(0.15)
    }


def threaded_work():
    scores = pr.pagerank(pr.Graph(slow_graph()), threads=2).to_numpy()
    return scores.tobytes(), pr.approximate_pagerank_many(
        slow_graph(), range(40), threads=2
    ).data.tobytes()


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_use_threads():
    expected = threaded_work()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(threaded_work).get(timeout=120) == expected


def test_eight_threads_share_one_graph():
    def work(graph, seed):
        outbreak = pr.contact_process(graph, seed, infection_rate=0.2, t_max=1, rng=seed)
        return (
            pr.approximate_pagerank(graph, seed).to_dict(),
            list(pr.local_cluster(graph, seed, refine=True)),
            pr.pagerank(graph, seed, threads=2).top(5),
            outbreak.n_events.tolist(),
        )

    alone, shared = awkward(0, 2000), awkward(0, 2000)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, [shared] * 32, range(32))) == [work(alone, v) for v in range(32)]


def test_omp_num_threads_is_respected(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert (thread_count(None), thread_count(3)) == (1, 3)
    with pytest.raises(ValueError, match="threads"):
        pr.pagerank(dumbbell(), threads=0)


def test_progress_goes_to_standard_error(capsys):
    pr.pagerank(dumbbell(), progress=True)
    pr.approximate_pagerank_many(dumbbell(), progress=True)
    output = capsys.readouterr()
    assert (output.out, "iterations" in output.err, "40/40" in output.err) == ("", True, True)


def traced_peak(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize("labels", ["rows", "integers", "strings"])
def test_local_queries_allocate_nothing_of_the_graphs_size(labels):
    n = 500_000
    nodes = {"rows": range(n), "integers": range(0, 2 * n, 2), "strings": map(str, range(n))}[
        labels
    ]
    matrix = sp.block_diag([dumbbell(8).to_scipy(), sp.csr_array((n - 16,) * 2)])
    graph = pr.Graph(matrix, nodes=nodes)
    seed, near = graph.nodes[0], graph.nodes[:8]

    def queries():
        scores = pr.approximate_pagerank(graph, [seed])
        pr.sweep_cut(graph, scores), scores.top(3), scores[seed], scores.residual.to_dict()
        list(pr.local_cluster(graph, seed, refine=True)), pr.conductance(graph, near)
        pr.directed_local_cluster(graph, seed), pr.heat_kernel_pagerank(graph, seed)
        (
            pr.dirichlet_pagerank(graph, seed, interior=near, epsilon=1e-6),
            pr.sharp_pagerank(graph, seed),
        )
        pr.green_values(graph, pairs=[tuple(near[:2])]), pr.inoculate(graph, seed, **RATE).nodes
        pr.contact_process(graph, seed, t_max=1, **RATE), pr.approximate_pagerank_many(graph, near)

    queries()
    assert traced_peak(queries) < n / 2


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_memory_of_a_global_solve(directed, weighted):
    graph = awkward(0, 20_000, directed, weighted, density=30)
    peak = traced_peak(lambda: pr.pagerank(graph, threads=2))
    assert peak <= 12 * graph.to_scipy().nnz + 200 * graph.n_nodes


@pytest.mark.slow
@unsanitized
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_stays_flat_over_a_million_queries():
    def resident_after(queries):
        for query in range(queries):
            pr.approximate_pagerank(graph, query % 34, epsilon=0.05)
            if query % 20 == 0:
                pr.local_cluster(graph, query % 34, epsilon=0.01)
        gc.collect()
        with open("/proc/self/statm") as status:
            return int(status.read().split()[1]) * os.sysconf("SC_PAGESIZE")

    graph = pr.karate_club()
    before = resident_after(10_000)
    assert resident_after(10**6) - before < 2e6


OUT_OF_MEMORY = """
import os, resource, numpy as np, pagerank as pr
graph = pr.Graph.from_edges(np.arange(4_000_000), np.arange(1, 4_000_001))
used = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGESIZE")
failures = 0
for spare in (1, 40, 70, 120, 200):
    for call in (pr.pagerank, pr.local_cluster):
        resource.setrlimit(resource.RLIMIT_AS, (used + spare * 2**20, -1))
        try:
            call(graph, 0)
        except MemoryError:
            failures += 1
resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
print(failures, pr.pagerank(graph, 0).top(1)[0][0], 0 in pr.local_cluster(graph, 0))
"""


@pytest.mark.slow
@unsanitized
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_a_failed_allocation_is_a_memory_error():
    done = subprocess.run([sys.executable, "-c", OUT_OF_MEMORY], capture_output=True, text=True)
    assert done.stdout.split() == ["10", "1", "True"], done.stderr
