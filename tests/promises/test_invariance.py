"""Default results depend neither on the unit of the weights nor on the numbering of the nodes."""

import tempfile

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pagerank as pr

from ..reference import awkward, dense, distance
from .test_robustness import CALLS, MIXING, UNDIRECTED_ONLY

N = 24
RATE = {"infection_rate": 0.5}
few = settings(max_examples=4, phases=[Phase.generate])
pytestmark = pytest.mark.filterwarnings("ignore::pagerank.PagerankWarning")


def parts(write, graph, _):
    with tempfile.TemporaryDirectory() as folder:
        return pd.concat(map(pd.read_parquet, write(graph, None, folder))).score


def epidemic(simulate, graph, unit):
    rates = {"infection_rate": 0.5 / unit, "cure_rates": 1}
    return simulate(graph, 0, t_max=3, runs=5, rng=0, **rates).prevalence


def cut(found, unit):
    if found is None:
        return []
    return [found.nodes, found.conductance, found.volume / unit, found.cut_weight / unit]


def thinned(graph):
    return pr.sparsify(graph, n_edges=graph.n_edges - 2, rng=0)


# Each takes the function, the graph and the unit of its weights, and converts the answer to unit 1.
# The others are called as in `CALLS`, and give the same answer in every unit.
IN_UNIT_ONE = {
    "allocate_supplies": lambda f, g, u: f(g, {0: [1, 2]}, rates=MIXING).service_rates / u,
    "balanced_cut": lambda f, g, u: cut(f(g, rng=0), u),
    "center_epsilon": lambda f, g, u: f(g, [0, 1, 2], 1) * u**0.5,
    "center_variances": lambda f, g, u: f(g, [0]),
    "cluster_variances": lambda f, g, u: f(g),
    "community_profile": lambda f, g, u: f(g, rng=0).conductances,
    "compare_inoculations": lambda f, g, u: (
        f(g, 0, runs=2, t_max=1 / u, rng=0, **RATE).antidote / u
    ),
    "contact_process": epidemic,
    "dirichlet_cut": lambda f, g, u: cut(f(g, rng=0), u),
    "dirichlet_pagerank": lambda f, g, u: f(g, boundary={0: -1}),
    "harmonic_extension": lambda f, g, u: f(g, {0: -1, 1: 1}),
    "draw": lambda f, g, u: f(g, 0, rng=0).get_xlim(),
    "effective_resistances": lambda f, g, u: f(g).values * u,
    "epp_cluster": lambda f, g, u: f(g, 2, rng=0).labels,
    "green_values": lambda f, g, u: f(g).values * u,
    "inoculate": lambda f, g, u: f(g, 0, **RATE).cure_rates / u,
    "layout": lambda f, g, u: f(g, [0, 1], rng=0),
    "link_effects": lambda f, g, u: [f(g, 0, weight=u), f(g, 0, remove=True)],
    "local_cluster": lambda f, g, u: cut(f(g, 0), u),
    "lovasz_simonovits_curve": lambda f, g, u: np.divide(f(g, pr.pagerank(g, 0)), [[u], [1]]),
    "modularity": lambda f, g, u: f(g, np.arange(g.n_nodes) % 3),
    "monte_carlo_pagerank": lambda f, g, u: f(g, 0, epsilon=0.1, rng=0),
    "pagerank_clustering": lambda f, g, u: f(g, 2, rng=0).labels,
    "pagerank_distance": lambda f, g, u: f(g, 0, 1) * u**0.5,
    "pagerank_nibble": lambda f, g, u: cut(f(g, 0, phi=0.5, b=3 + int(np.log2(u))), u),
    "significant_nodes": lambda f, g, u: f(g, 0.2, rng=0),
    "sparsifier_error": lambda f, g, u: f(g, thinned(g)),
    "sparsify": lambda f, g, u: thinned(g).to_scipy() / u,
    "top_nodes": lambda f, g, u: f(g, k=3, rel_error=1e-7).to_pandas().score,
    "write_pagerank_parts": parts,
}


def assert_same(first, second):
    if isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    elif isinstance(first, pr.Scores):
        assert distance(first, second.to_numpy()) <= min(first.error + second.error, 1e-7)
    elif isinstance(first, pr.Cut):
        assert_same([first.nodes, first.conductance], [second.nodes, second.conductance])
    elif isinstance(first, pr.EdgeScores):
        assert_same(first.values, second.values)
    elif sp.issparse(first):
        assert_same(first.toarray(), second.toarray())
    else:
        np.testing.assert_allclose(first, second, rtol=1e-6, atol=1e-9)


def example(name, seed, directed):
    """Nodes 0, 1 and 2 form a cycle, so that every function has an answer for them."""
    directed = directed and name not in UNDIRECTED_ONLY.split()
    matrix = dense(awkward(seed, N, directed))
    matrix[:3, :3] += np.roll(np.eye(3), 1, axis=1) if directed else 1 - np.eye(3)
    return pr.Graph(matrix, directed=directed)


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
@few
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([1, 7, 20, 33, 40]))
def test_the_unit_of_the_weights_does_not_matter(name, seed, directed, power):
    graph, function = example(name, seed, directed), getattr(pr, name)
    call = IN_UNIT_ONE.get(name, lambda f, g, _: CALLS[name](f, g, 0))
    scaled = pr.Graph(graph.to_scipy() * 2.0**power, directed=graph.directed)
    assert_same(call(function, graph, 1), call(function, scaled, 2.0**power))


def by_edge(found):
    rows = found.to_pandas().itertuples(index=False)
    return np.array(sorted((min(u, v), max(u, v), value) for u, v, value in rows))


EXACT = {
    "center_epsilon": lambda f, g: f(g, [0, 1, 2], 1),
    "center_variances": lambda f, g: f(g, [0]),
    "cluster_core": lambda f, g: sorted(f(g, [0, 1, 2])),
    "cluster_variances": lambda f, g: f(g),
    "conductance": lambda f, g: f(g, [0, 1]),
    "dirichlet_gap": lambda f, g: f(g),
    "dirichlet_pagerank": lambda f, g: f(g, 1, boundary={0: -1}),
    "effective_resistances": lambda f, g: by_edge(f(g)),
    "harmonic_extension": lambda f, g: f(g, {0: -1, 1: 1}),
    "escape_bound": lambda f, g: f(g, 0, [0, 1, 2], **RATE),
    "green_values": lambda f, g: by_edge(f(g)),
    "hits": lambda f, g: f(g),
    "inferred_rank": lambda f, g: f(g.subgraph([0, 1]), g, ranking=pr.pagerank(g)),
    "contributions": lambda f, g: f(g, 0, rel_error=1e-11),
    "kronecker_pagerank": lambda f, g: f(g, {0: [1, 2]}, mixing=MIXING).lengths,
    "pagerank": lambda f, g: [f(g), f(g, 0), f(g, 0, dangling="uniform"), f(g, method="power")],
    "pagerank_distance": lambda f, g: f(g, 0, 1),
    "link_effects": lambda f, g: [f(g, 0).values, f(g, 0, remove=True).values],
    "pagerank_many": lambda f, g: f(g, [0, 1, 2])[:, g.nodes.argsort()],
    "propagate": lambda f, g: f(g, {0: 1, 1: -1}, normalization="mean", tol=1e-12),
    "sharp_pagerank": lambda f, g: f(g, 0),
    "signed_pagerank": lambda f, g: f(g),
    "spectral_gap": lambda f, g: f(g.largest_component()),
    "sweep_cut": lambda f, g: f(g, pr.pagerank(g, 0), max_size=3).conductance,
    "trust_network_rank": lambda f, g: f(g, g.subgraph([0, 1, 2])),
    "trusted_friends_rank": lambda f, g: f(g, 0),
    "variance_derivative": lambda f, g: f(g),
    "variance_roots": lambda f, g: f(g),
}


def assert_same_by_label(first, second):
    if isinstance(first, pr.Scores):
        gap = sum(abs(first[node] - second[node]) for node in {*first, *second})
        assert gap <= first.error + second.error + 1e-9
    elif isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            assert_same_by_label(*pair)
    else:
        assert_same(first, second)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXACT)
@few
@given(st.integers(0, 10**6), st.booleans())
def test_the_numbering_of_the_nodes_does_not_matter(name, seed, directed):
    graph, order = example(name, seed, directed), np.random.default_rng(seed).permutation(N)
    shuffled = pr.Graph(dense(graph)[order][:, order], nodes=order, directed=graph.directed)
    assert_same_by_label(*(EXACT[name](getattr(pr, name), g) for g in (graph, shuffled)))
