from decimal import Decimal, localcontext

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import eigvalsh

import pagerank as pr
from pagerank.linear.choose import forced
from pagerank.spectral import davidson
from pagerank.spectral import lowest_modes as modes
from pagerank.spectral.leading_modes import leading_modes
from pagerank.spectral.spectrum import normalized_adjacency

each = pytest.mark.parametrize


def grid(rows, columns):
    paths = (sp.diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1]) for n in (rows, columns))
    return pr.Graph(sp.kronsum(*paths))


def wild(n, seed, extra, decades=12):
    """A tree with `extra` more edges, some of them loops."""
    random = np.random.default_rng(seed)
    ends = np.hstack(
        [[range(1, n), random.integers(range(1, n))], random.integers(n, size=(2, extra))]
    )
    ends[:, n - 1 :: 3] = ends[0, n - 1 :: 3]
    weights = 10 ** random.uniform(-decades, decades, ends.shape[1])
    return pr.Graph.from_edges(*ends, weights, nodes=range(n))


def values_below(graph, bound, held=()):
    """Count the negative pivots of D - A - bound D in 100 digits (Sylvester's law of inertia)."""
    with localcontext() as context:
        context.prec = 100
        rows = [{v: Decimal(0)} for v in range(graph.n_nodes)]
        for (u, v), weight in graph.to_scipy().todok().items():
            rows[u][u] += Decimal(weight) * (1 - Decimal(bound))
            if v not in held:
                rows[u][v] = rows[u].get(v, 0) - Decimal(weight)
        left, negative = set(range(graph.n_nodes)) - set(held), 0
        while left:
            left.remove(v := min(left, key=lambda u: len(rows[u])))
            pivot = rows[v].pop(v)
            negative += pivot < 0
            for u in rows[v]:
                share = rows[u].pop(v) / pivot
                for w, entry in rows[v].items():
                    rows[u][w] = rows[u].get(w, 0) - share * entry
        return negative


@pytest.fixture
def steps(monkeypatch):
    """The number of steps in each run of the eigensolver."""
    counts = []

    def counted(*arguments):
        counts.append(0)
        for ritz in davidson.ritz_steps(*arguments):
            counts[-1] += 1
            yield ritz

    monkeypatch.setattr(modes, "ritz_steps", counted)
    return counts


@each("seed", range(4))
@each(("n", "extra", "error"), [(5, 2, 1e-12), (40, 9, 1e-12), (40, 90, 1e-12), (400, 60, 1e-6)])
def test_gaps_keep_their_digits_under_wild_weights(n, extra, error, seed):
    graph = wild(n, seed, extra)
    for gap, held in (pr.spectral_gap(graph), ()), (pr.dirichlet_gap(graph, boundary=[1]), (1,)):
        assert values_below(graph, gap * (1 - error), held) == (not held)
        assert values_below(graph, gap * (1 + error), held) > (not held)


@each("n", [200, 20_000])
def test_paths_and_rings(n):
    path = pr.Graph.from_edges(range(n), range(1, n + 1))
    ring = pr.Graph.from_edges(range(n), np.roll(range(n), 1))
    found = pr.spectral_gap(path), pr.dirichlet_gap(path), pr.spectral_gap(ring)
    assert found == pytest.approx(2 * np.sin(np.pi / n * np.r_[0.5, 0.5, 1]) ** 2, rel=1e-10, abs=0)


def test_a_mesh_takes_few_steps_and_shows_its_repeated_value(steps):
    held = np.pad(np.zeros((98, 98), bool), 1, constant_values=True).ravel()
    values, _ = modes.lowest_modes(grid(100, 100), 3, held)
    one, two = np.sin(np.pi / 198 * np.r_[1, 2]) ** 2
    assert values == pytest.approx([2 * one, one + two, one + two], rel=1e-9, abs=0)
    assert len(steps) == 2
    assert sum(steps) < 70  # the diagonal alone takes hundreds


def test_an_expander_needs_no_factor(monkeypatch):
    monkeypatch.delattr(modes, "grounded")
    graph = pr.planted_partition([500], 0.04, 0, rng=0)[0]
    exact = 1 - np.linalg.eigvalsh(normalized_adjacency(graph).toarray())[-2]
    assert pr.spectral_gap(graph) == pytest.approx(exact, abs=1e-12)


@pytest.mark.slow
@each("engine", ["dense", "davidson"])
@each("n", [20, 200])
@each("count", [1, 2, 4])
@each("boundary", [[], [0], [0, 1, -2]])
def test_modes_with_loops_and_components(n, count, boundary, engine):
    parts = [wild(n, seed, n, decades=1).to_scipy() for seed in range(2)]
    graph = pr.Graph(sp.block_diag([*parts, sp.csr_array((1, 1))]))
    held = np.zeros(graph.n_nodes, bool)
    held[boundary] = True
    with forced(engine):
        values, vectors = modes.lowest_modes(graph, count, held)
    free = ~held & (graph.degrees > 0)
    normalized = (np.eye(len(held)) - normalized_adjacency(graph))[free][:, free]
    assert values == pytest.approx(np.linalg.eigvalsh(normalized)[:count], abs=1e-7)
    assert not vectors[~free].any()
    vectors = vectors[free] * np.sqrt(graph.degrees[free, None])
    assert vectors.T @ vectors == pytest.approx(np.eye(count), abs=1e-6)
    assert normalized @ vectors == pytest.approx(vectors * values, abs=1e-6)


@each("engine", ["dense", "davidson"])
@each("n", [8, 400])
def test_cliques_and_stars_exhaust_the_basis_at_once(n, engine):
    clique, star = pr.Graph(1 - np.eye(n)), pr.Graph.from_edges([0] * n, range(1, n + 1))
    with forced(engine):
        values = modes.lowest_modes(clique, 3)[0]
        gaps = pr.spectral_gap(star), pr.dirichlet_gap(star, boundary=[0])
    assert values == pytest.approx([0, n / (n - 1), n / (n - 1)])
    assert gaps == pytest.approx((1, 1))


def test_the_leading_modes_of_a_long_ring_are_parted():
    ring = pr.Graph.from_edges(range(5000), np.roll(range(5000), 1))
    values, _ = leading_modes(ring, 5, np.random.default_rng(0), 1, None)
    exact = 2 * np.sin(np.pi / 5000 * np.r_[0, 1, 1, 2, 2]) ** 2
    assert 1 - values[:5] == pytest.approx(exact, rel=0.05)


@pytest.mark.slow
@each("damping", [0.95, 1 - 1e-7])
@each("change", ["up", "down", "double", "one edge"])
def test_sparsifier_error_near_damping_one(damping, change):
    graph = grid(30, 15)
    upper = sp.triu(graph.to_scipy(), format="csr")
    draws = np.random.default_rng(0).random(upper.nnz)
    factors = {"up": 3**draws, "down": 0.1 + draws, "double": 2, "one edge": draws < draws.max()}
    upper.data *= factors[change]
    difference = (upper + upper.T - graph.to_scipy()).toarray()
    form = np.diag(graph.degrees / damping) - graph.to_scipy()
    exact = abs(eigvalsh(np.diag(difference.sum(axis=1)) - difference, form)).max()
    with forced("davidson"):
        found = pr.sparsifier_error(graph, upper + upper.T, damping=damping)
    assert found == pytest.approx(exact, rel=1e-4)


def test_a_stall_is_a_convergence_error(monkeypatch):
    monkeypatch.setattr(davidson, "_MAX_STEPS", 3)
    with pytest.raises(pr.ConvergenceError, match="too crowded"):
        pr.spectral_gap(grid(30, 30))
