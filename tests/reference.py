"""Dense linear algebra to check against, and awkward graphs to check on."""

import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st

import pagerank as pr


def dense(graph):
    return graph.to_scipy().toarray()


def unit(n, node):
    return np.eye(1, n, node)[0]


def walk_matrix(graph, sinks_to):
    matrix = dense(graph).astype(np.longdouble)
    degrees = matrix.sum(axis=1, keepdims=True)
    return np.where(degrees > 0, matrix / np.where(degrees > 0, degrees, 1), sinks_to)


def solve_left(b, matrix):
    """x (I - matrix) = b, refined in extended precision."""
    system = np.eye(len(b)) - matrix
    inverse, x = np.linalg.inv(system.astype(float)), np.zeros(len(b), np.longdouble)
    for _ in range(3):
        x += (b - x @ system).astype(float) @ inverse
    return x.astype(float)


def exact_pagerank(graph, seeds=None, damping=0.85, dangling=None):
    seeds = np.full(graph.n_nodes, 1 / graph.n_nodes) if seeds is None else seeds
    walk = walk_matrix(graph, seeds if dangling is None else dangling)
    return solve_left((1 - np.longdouble(damping)) * seeds, damping * walk)


def exact_dirichlet(graph, seeds, boundary, damping=0.85):
    walk = damping * walk_matrix(graph, seeds)
    b = (1 - damping) * seeds
    for node, value in boundary.items():
        walk[:, node], b[node] = 0, value
    return solve_left(b, walk)


def exact_conductance(graph, nodes):
    inside = np.isin(graph.nodes, list(nodes))
    cut = dense(graph)[inside][:, ~inside].sum()
    return cut / min(graph.degrees[inside].sum(), graph.degrees[~inside].sum())


def distance(scores, expected):
    return np.abs(np.asarray(scores) - expected).sum()


def awkward(seed, n=40, directed=False, weighted=True, density=2.5):
    """Hubs, loops, sinks, isolated nodes, a path and several components."""
    random = np.random.default_rng(seed)
    m, core = int(density * n), max(1, 3 * n // 4)
    sources = np.append((core * random.random(m) ** 2).astype(int), np.arange(core, n - 3))
    targets = np.append(random.integers(core, size=m), np.arange(core, n - 3) + 1)
    weights = random.lognormal(0, 1.5, len(sources))
    graph = pr.Graph.from_edges(sources, targets, weights, directed=directed, nodes=range(n))
    return graph if weighted else pr.Graph(graph, weight=None)


def graphs(directed=None, min_nodes=1, max_nodes=60):
    return st.builds(
        awkward,
        st.integers(0, 10**6),
        st.integers(min_nodes, max_nodes),
        st.booleans() if directed is None else st.just(directed),
        st.booleans(),
        st.sampled_from([0.7, 2.5, 8]),
    )


def edges(text, **options):
    """A graph from the notation '0>1 1>2:3', where > is an arc and - an edge."""
    items = [(*item.replace(">", "-").replace(":", "-").split("-"), 1)[:3] for item in text.split()]
    sources, targets, weights = np.array(items, float).T
    ends = sources.astype(int), targets.astype(int)
    return pr.Graph.from_edges(*ends, weights, directed=">" in text, **options)


def dumbbell(size=20):
    matrix = np.kron(np.eye(2), 1 - np.eye(size))
    matrix[size - 1, size] = matrix[size, size - 1] = 1
    return pr.Graph(matrix)


def grid(side):
    path = sp.diags_array([np.ones(side - 1)] * 2, offsets=[-1, 1])
    return pr.Graph(sp.kronsum(path, path))


def adjusted_rand(first, second):
    table = sp.coo_array((np.ones(len(first)), (first, second))).toarray()
    both, rows, columns, total = (
        (counts * (counts - 1) / 2).sum()
        for counts in (table, table.sum(0), table.sum(1), table.sum())
    )
    chance = rows * columns / total
    return (both - chance) / ((rows + columns) / 2 - chance)
