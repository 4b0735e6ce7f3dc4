"""Local queries, alone and in bulk."""

import gzip

import networkit
import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.graph.internals import csr_of
from pagerank.ranking.sampling import edge_table
from pagerank_core._local.walks import walk_ends

from . import graphs, machine, peers
from .table import OURS

ALPHA = 0.15 / 1.85  # NetworKit's lazy walk at damping 0.85
DBLP_EPSILONS = (1e-2, 3e-3, 1e-3, 3e-4)
LFR_EPSILONS = (3e-3, 1e-3, 3e-4, 1e-4)  # finer, since these communities are larger
each = pytest.mark.parametrize


def looped(query, seeds):
    def call():
        for seed in seeds:
            query(seed)

    return call


def networkit_query(graph, epsilon, sweep=False):
    network = peers.build("NetworKit", graph)
    if sweep:
        return networkit.scd.PageRankNibble(network, ALPHA, epsilon).expandOneCommunity
    # A reused ApproximatePageRank keeps the nodes of its earlier runs and gets ever slower.
    return lambda seed: networkit.scd.ApproximatePageRank(network, ALPHA, epsilon).run(seed)


@each("side", [OURS, "NetworKit"])
@each("sweep", [False, True])
@each("epsilon", [1e-4, 1e-6])
@each("name", graphs.LOCAL)
def bench_push(measure, name, epsilon, sweep, side):
    graph = graphs.load(name)
    seeds = graphs.seeds(graph, 300 if epsilon > 1e-5 or name == "road-FLA" else 20)
    if side == OURS:
        function = pr.local_cluster if sweep else pr.approximate_pagerank
        call = looped(lambda seed: function(graph, seed, epsilon=epsilon), seeds)
    else:
        call = looped(networkit_query(graph, epsilon, sweep), seeds)
    table = "One push and sweep" if sweep else "One push"
    measure(table, f"{graphs.title(name)}, epsilon {epsilon:.0e}", side, call, per=len(seeds))


@each("side", [OURS, "without them"])
@each("function", [pr.approximate_pagerank, pr.local_cluster], ids=lambda f: f.__name__)
def bench_locality(measure, function, side):
    graph = graphs.load("com-dblp")
    seeds = graphs.seeds(graph, 300)
    if side == OURS:
        graph = pr.Graph(sp.block_diag([graph.to_scipy(), sp.csr_array((10**7, 10**7))], "csr"))
    call = looped(lambda seed: function(graph, seed, epsilon=1e-4), seeds)
    table = f"A query on {graphs.title('com-dblp')} with ten million isolated nodes added"
    measure(table, function.__name__, side, call, per=len(seeds))


@each(
    ("case", "side"),
    [(case, side) for case in ("NetworKit", "one thread") for side in (OURS, case)],
)
def bench_many_sources(measure, case, side):
    graph = graphs.load("com-dblp")
    sources, threads = graphs.seeds(graph, 10_000), 1 if side == "one thread" else 2
    table = f"10,000 sources on {graphs.title('com-dblp')}, epsilon 1e-4, top 32"
    if side == "NetworKit":
        call = looped(networkit_query(graph, 1e-4), sources)
        return measure(table, f"against {case}", side, call)
    options = {"epsilon": 1e-4, "top_k": 32, "threads": threads}
    measure(
        table,
        f"against {case}",
        side,
        lambda: pr.approximate_pagerank_many(graph, sources, **options),
    )


def bench_all_sources(measure):
    graph = graphs.load("com-dblp")

    def call(fresh):
        return pr.approximate_pagerank_many(fresh, epsilon=1e-4, top_k=32)

    def figures(rows, _):
        size = (12 * rows.nnz + 4 * graph.to_scipy().nnz + 16 * graph.n_nodes) / 1e6
        return {
            "peak_MB": machine.peak_megabytes(lambda: call(pr.Graph(graph))),
            "graph_and_result_MB": size,
        }

    table, setup = "Every node as a source, epsilon 1e-4, top 32", lambda: (pr.Graph(graph),)
    measure(table, graphs.title("com-dblp"), OURS, call, setup=setup, figures=figures)


@each("side", [OURS, "separate calls"])
@each("kind", ["seeds", "dense vectors"])
@each("name", [*graphs.LOCAL[:2], "cnr-2000", "soc-slashdot", "ring", "acyclic"])
def bench_block(measure, name, kind, side):
    graph = graphs.load(name)
    seeds = graphs.seeds(graph, 32)
    call = looped(lambda seed: pr.pagerank(graph, seed), seeds)
    if kind != "seeds":
        seeds = np.random.default_rng(0).random((32, graph.n_nodes))
        call = looped(lambda vector: pr.pagerank(graph, personalization=vector), seeds)
    call = (lambda: pr.pagerank_many(graph, seeds)) if side == OURS else call
    case = graphs.title(name) + ("" if kind == "seeds" else f", {kind}")
    measure("pagerank_many, for each of 32 vectors", case, side, call, per=32)


@each("name", [*graphs.LOCAL, "rmat-undirected"])
def bench_walks(measure, name):
    graph = graphs.load(name)

    def figures(result, seconds):
        reads = machine.dependent_reads(4 * graph.to_scipy().nnz + 4 * graph.n_nodes)
        return {
            "million_steps/s": result[1] / seconds / 1e6,
            "million_dependent_reads/s": reads / 1e6,
        }

    def call():
        return walk_ends(csr_of(graph), edge_table(graph), None, None, 0.85, 10**6, 0, 0)

    measure("A million random walks on one thread", graphs.title(name), OURS, call, figures=figures)


@each("side", [OURS, "NetworKit"])
@each("count", [200, None])
def bench_known_communities(measure, count, side):
    graph = pr.read_graph(graphs.public_file(graphs.FILES["com-dblp"]))
    with gzip.open(graphs.public_file("com-dblp.top5000.cmty.txt.gz")) as lines:
        listed = ({graph.index(int(node)) for node in line.split()} for line in lines)
        known = [community for community in listed if 10 <= len(community) <= 200][:count]
    table = "Known communities of com-dblp: defaults against the best of 16 settings"
    case, seeds = f"{len(known):,} communities", [min(community) for community in known]
    recover(measure, table, case, side, pr.Graph(graph.to_scipy()), seeds, known, DBLP_EPSILONS)


@each("side", [OURS, "NetworKit"])
@each("max_degree", [50, 100])
@each("mixing", [0.3, 0.5])
def bench_lfr_communities(measure, mixing, max_degree, side):
    n, threads = 20_000, networkit.getMaxNumberOfThreads()
    networkit.setNumberOfThreads(1)  # so that the seed fixes the graph
    networkit.setSeed(7, False)
    generator = networkit.generators.LFRGenerator(n)
    generator.generatePowerlawDegreeSequence(20, max_degree, -2)
    generator.generatePowerlawCommunitySizeSequence(50, 600, -1)
    generator.setMu(mixing)
    generator.run()
    networkit.setNumberOfThreads(threads)
    ends = np.array(list(generator.getGraph().iterEdges())).T
    graph = pr.Graph.from_edges(*ends, directed=False, nodes=range(n))
    planted, seeds = np.array(generator.getPartition().getVector()), graphs.seeds(graph, 30)
    known = [set(np.flatnonzero(planted == planted[seed]).tolist()) for seed in seeds]
    table = "Communities of LFR graphs: defaults against the best of 16 settings"
    case = f"mixing {mixing}, degrees up to {max_degree}"
    recover(measure, table, case, side, graph, seeds, known, LFR_EPSILONS)


def recover(measure, table, case, side, graph, seeds, known, epsilons):
    """Time one query from each seed, and report the mean F1 against its known community."""

    def clusters(find):
        return [set(find(seed)) for seed in seeds]

    def f1(found):
        return float(
            np.mean([2 * len(a & b) / (len(a) + len(b)) for a, b in zip(known, found, strict=True)])
        )

    def ours(seed):
        return pr.local_cluster(graph, seed)

    find = ours
    if side != OURS:
        network = peers.build(side, graph)
        settings = [(a, e) for a in (0.01, 0.05, 0.1, 0.2) for e in epsilons]
        nibbles = [networkit.scd.PageRankNibble(network, *s) for s in settings]
        find = max((nibble.expandOneCommunity for nibble in nibbles), key=lambda f: f1(clusters(f)))
    measure(
        table,
        case,
        side,
        lambda: clusters(find),
        figures=lambda found, _: {"F1": f1(found)},
        per=len(known),
    )
