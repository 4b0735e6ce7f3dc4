"""The proved top ten of many queries, beside igraph, the block solver and the unproved push."""

from functools import lru_cache

import numpy as np
import pytest

import pagerank as pr

from . import graphs, peers
from .table import OURS

USERS, ITEMS, RATINGS = 6000, 3700, 660_000
PASSAGES = 100_000
K, REL_ERROR = 10, 0.01
# igraph and `pagerank_many` cost much the same for every query, so a sample of each is timed.
IGRAPH_SAMPLE, BLOCK_SAMPLE = 8, 64
USER_SAMPLE = 2000  # All users would take longer than the limit on one call.
IGRAPH, BLOCK, PUSH = f"igraph ({IGRAPH_SAMPLE} queries)", "pagerank_many", "unproved push"


@lru_cache(maxsize=1)
def ratings() -> pr.Graph:
    """Users, then items. Both activity and popularity have long tails, and ratings are 1 to 5."""
    random = np.random.default_rng(0)
    activity, popularity = random.lognormal(0, 0.9, USERS), random.lognormal(0, 1.3, ITEMS)
    users = random.choice(USERS, 2 * RATINGS, p=activity / activity.sum())
    items = random.choice(ITEMS, 2 * RATINGS, p=popularity / popularity.sum())
    pairs = random.choice(np.unique(users * ITEMS + items), RATINGS, replace=False)
    ends, stars = (pairs // ITEMS, USERS + pairs % ITEMS), random.integers(1, 6, RATINGS)
    return pr.Graph.from_edges(*ends, stars, directed=False, nodes=range(USERS + ITEMS))


@pytest.mark.parametrize("form", ["no filter", "labels", "side", "name"])
def bench_one_retrieval_query(measure, form):
    """A service that has just added a passage. Each passage names five entities."""
    random = np.random.default_rng(0)
    entities = (PASSAGES // 2 * random.random(5 * PASSAGES) ** 2).astype(int)
    graph = pr.Graph.from_edges(
        np.arange(PASSAGES).repeat(5), entities, bipartite=True, directed=False
    ).with_edges([PASSAGES], [0])
    passages, entities = graph.sides
    among = {"labels": passages.tolist(), "side": passages, "name": "source"}.get(form)
    queries = [set(random.choice(entities, 3)) for _ in range(20)]
    pr.top_nodes(graph, queries[:1], among=among, damping=0.5)  # A list is looked up once.
    measure(
        "One query of a running service",
        f"{PASSAGES:,} passages, among: {form}",
        OURS,
        lambda: [pr.top_nodes(graph, [query], among=among, damping=0.5) for query in queries],
        per=len(queries),
    )


def unseen(graph, user, vector):
    """A user's scores, with zeros for the users and for the items that they have rated."""
    vector = np.array(vector)
    vector[:USERS] = vector[graph.neighbors(user)] = 0
    return vector


@pytest.mark.parametrize("side", [OURS, IGRAPH, BLOCK, PUSH])
@pytest.mark.parametrize("name", ["ratings", "com-dblp", "cnr-2000"])
def bench_top_ten(measure, name, side):
    if name == "ratings":
        graph, sources, case = (
            ratings(),
            list(range(USER_SAMPLE)),
            "ten unseen items, 660,000 ratings",
        )
        filters = {"among": range(USERS, USERS + ITEMS), "exclude": "neighbors"}
    else:
        graph, filters = graphs.load(name), {}
        sources, case = graphs.seeds(graph, 1000), f"1,000 sources of {graphs.title(name)}"
    sample = sources[:BLOCK_SAMPLE]

    def eligible(source, vector):
        return unseen(graph, source, vector) if filters else np.asarray(vector)

    def best(source, vector):
        vector = eligible(source, vector)
        nodes = np.argpartition(-vector, K)[:K]
        return nodes[vector[nodes] > 0]

    def wrong(lists):
        """The share of sampled lists that are short, or hold a node over 1% below the tenth."""
        count = 0
        exact = pr.pagerank_many(graph, sample[: len(lists)], tol=1e-10)
        for source, nodes, vector in zip(sample, lists, exact, strict=False):
            vector = eligible(source, vector)
            top = np.sort(vector)[-K:]
            short = len(nodes) < (top > 1e-9).sum()
            count += short or vector[nodes].min(initial=1) < (1 - REL_ERROR) * top[0]
        return {"wrong lists": f"{count} of {min(len(lists), len(sample))}"}

    def run(call, lists, per):
        table = "The top ten, for each query"
        measure(table, case, side, call, figures=lambda found, _: wrong(lists(found)), per=per)

    if side == OURS:
        run(
            lambda: pr.top_nodes(graph, sources, **filters),
            lambda found: [[node for node, _ in found[at]] for at in range(len(sample))],
            len(sources),
        )
    elif side == PUSH:
        run(
            lambda: pr.approximate_pagerank_many(graph, sources, top_k=None if filters else K),
            lambda rows: [best(v, rows[[at]].toarray()[0]) for at, v in enumerate(sample)],
            len(sources),
        )
    elif side == BLOCK:
        # An L1 error proves the same only if it is 1% of the least score that is returned.
        tol = REL_ERROR * min(row[-1][1] for row in pr.top_nodes(graph, sample, **filters) if row)
        run(
            lambda: list(map(best, sample, pr.pagerank_many(graph, sample, tol=tol))),
            list,
            len(sample),
        )
    else:
        solve = peers.build("igraph", graph).personalized_pagerank
        weights, few = "weight" if graph.weighted else None, sources[:IGRAPH_SAMPLE]
        run(
            lambda: [best(v, solve(reset_vertices=v, weights=weights)) for v in few], list, len(few)
        )
