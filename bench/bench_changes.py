"""Changing a graph, and keeping its scores current."""

import numpy as np
import pytest

import pagerank as pr

from . import graphs
from .table import OURS

each = pytest.mark.parametrize


def random_edges(graph, count):
    return graph.nodes[np.random.default_rng(0).integers(graph.n_nodes, size=(2, count))]


@each("side", [OURS, "from_edges"])
def bench_with_edges(measure, side):
    graph = graphs.load("com-dblp")
    new = random_edges(graph, 100)
    every = np.hstack([graph.to_pandas()[["source", "target"]].to_numpy().T, new])
    calls = {
        OURS: lambda: graph.with_edges(*new),
        "from_edges": lambda: pr.Graph.from_edges(*every, directed=False),
    }
    measure("Adding 100 edges", graphs.title("com-dblp"), side, calls[side])


ANEW = "with_edges and a new solve"
ANEW_STEPS = 10  # Every step costs the same there, so a few give its mean.


def follow(measure, table, case, side, graph, steps, tol, seeds=None):
    """Time a stream of (add or not, sources, targets) with a read after each, for each step."""
    steps = steps if side == OURS else steps[:ANEW_STEPS]
    node = graph.nodes[0]

    def live(scores):
        for adds, *ends in steps:
            (scores.add_edges if adds else scores.remove_edges)(*ends)
            scores[node]
        return scores.scores(), scores.graph()

    def anew(changed):
        for adds, *ends in steps:
            changed = (changed.with_edges if adds else changed.without_edges)(*ends)
            scores = pr.pagerank(changed, seeds, tol=tol)
        return scores, changed

    def figures(result, _):
        exact = pr.pagerank(result[1], seeds, tol=1e-12).to_numpy()
        return {"error": float(np.abs(result[0].to_numpy() - exact).sum())}

    def setup():
        return (pr.LivePagerank(graph, seeds, tol=tol) if side == OURS else graph,)

    call = live if side == OURS else anew
    measure(table, case, side, call, setup=setup, figures=figures, per=len(steps))


@each("side", [OURS, ANEW])
@each("stream", ["random new edges", "real edges out and in", "random new edges, one seed"])
@each("name", ["cnr-2000", "com-dblp"])
def bench_live(measure, name, stream, side):
    graph = graphs.load(name)
    if stream.startswith("random"):
        steps = [(True, [u], [v]) for u, v in random_edges(graph, 2000).T.tolist()]
    else:
        real = graph.to_pandas().sample(1000, random_state=0)
        ends = zip(real["source"], real["target"], strict=True)
        steps = [(adds, [u], [v]) for u, v in ends for adds in (False, True)]
    seeds = graphs.seeds(graph, 1)[0] if stream.endswith("seed") else None
    table = "LivePagerank at tol 1e-4: one change and one read, in a stream of 2,000"
    follow(measure, table, f"{graphs.title(name)}, {stream}", side, graph, steps, 1e-4, seeds)


@each("side", [OURS, ANEW])
@each(("batch", "tol"), [(1000, 1e-4), (50_000, 1e-4), (1, 1e-6), (100, 1e-8), (1, 1e-10)])
@each("name", ["cnr-2000", "com-dblp"])
def bench_live_at_its_worst(measure, name, batch, tol, side):
    graph = graphs.load(name)
    batches = np.split(random_edges(graph, batch * ANEW_STEPS), ANEW_STEPS, axis=1)
    table = "LivePagerank with large batches or tight tolerances: one batch and one read"
    case = f"{graphs.title(name)}, {batch:,} edges, tol {tol:g}"
    follow(measure, table, case, side, graph, [(True, *ends) for ends in batches], tol)
