"""Local clusters, Green values and sparsifiers of connections, against dense algebra."""

import numpy as np
import pytest
import scipy.linalg

import pagerank as pr


def orthogonal(random, count, k):
    q, r = np.linalg.qr(random.normal(size=(count, k, k)))
    return q * np.sign(np.einsum("eii->ei", r))[:, None]


def tangle(n, m, k, seed=0):
    """Random matrices and weights, with parallel edges, two loops and an isolated node."""
    random = np.random.default_rng(seed)
    u = random.integers(n, size=m)
    v = (u + random.integers(1, n, size=m)) % n
    u[:4], v[:4] = [0, 1, 2, 2], [0, 1, 3, 3]
    u, v = np.minimum(u, v), np.maximum(u, v)
    turns = orthogonal(random, m, k)
    turns[0], turns[1] = np.eye(k), np.diag([-1] + [1] * (k - 1))
    return pr.Connection(u, v, turns, random.lognormal(size=m), nodes=range(n + 1))


def patch(seed, unit=1.0):
    """Nodes below 40 are dense and consistent; all other edges have random matrices."""
    random = np.random.default_rng(seed)
    u, v = np.triu_indices(160, 1)
    kept = random.random(len(u)) < np.where(v < 40, 0.4, 0.04)
    u, v, frames = u[kept], v[kept], orthogonal(random, 160, 3)
    turns = orthogonal(random, len(u), 3)
    turns[v < 40] = (frames[u].swapaxes(1, 2) @ frames[v])[v < 40]
    return pr.Connection(u, v, turns, np.full(len(u), unit), nodes=range(160))


def records(c):
    return zip(c.sources, c.targets, c.rotations, c.weights, strict=True)


def energy(c, damping, degrees=None):
    """(1 - damping) D + damping L, with 1 for an isolated node."""
    n, k = c.n_nodes, c.dimension
    laplacian = np.zeros((n, k, n, k))
    for u, v, turn, weight in records(c):
        for tail, head, block in [(u, v, turn), (v, u, turn.T)][: 1 + (u != v)]:
            laplacian[tail, :, tail] += weight * np.eye(k)
            laplacian[tail, :, head] -= weight * block
    degrees = c.degrees if degrees is None else degrees
    ground = np.diag(np.repeat(np.where(degrees > 0, degrees, 1), k))
    return (1 - damping) * ground + damping * laplacian.reshape(n * k, -1)


def dense_green(c, damping=0.85):
    inverse, k, values = np.linalg.inv(energy(c, damping)), c.dimension, []
    for u, v, turn, _ in records(c):
        b = np.zeros((k, c.n_nodes, k))
        b[:, u] += np.eye(k)
        b[:, v] -= turn
        values.append(np.linalg.norm(b.reshape(k, -1) @ inverse @ b.reshape(k, -1).T, 2))
    return (1 - damping) * np.array(values)


def plain(graph, k):
    u, v, *rest = (column.to_numpy() for _, column in graph.to_pandas().items())
    turns = np.tile(np.eye(k), (len(u), 1, 1))
    return pr.Connection(u, v, turns, *rest, nodes=graph.nodes)


def within(found, exact):
    return (abs(found.values - exact) <= (found.rel_error + 1e-13) * exact).all()


@pytest.mark.parametrize("method", ["exact", "push", "solve"])
@pytest.mark.parametrize(("angle", "value"), [(0, 0.4), (1, 0.400004), (90, 11 / 26), (180, 4 / 9)])
def test_the_triangle(angle, value, method):
    c = pr.Connection([0, 0, 1], [1, 2, 2], np.radians([0, 0, angle]))
    found = pr.green_values(c, pairs=[(1, 2), (2, 1)], damping=0.5, method=method, rel_error=1e-8)
    assert found.values == pytest.approx([value] * 2, abs=5e-7)


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("damping", [0, 0.85, 0.99])
@pytest.mark.parametrize("method", ["exact", "push", "solve", "sketch"])
def test_green_values_keep_their_bound(method, damping, k):
    c = tangle(30, 150, k)
    found = pr.green_values(c, method=method, damping=damping, rel_error=0.2, rng=0, threads=1)
    assert found.method == method and found.rel_error <= 0.2
    assert within(found, dense_green(c, damping))


@pytest.mark.slow
def test_a_sketch_converges_and_ignores_the_threads():
    c = tangle(12, 20, 2)
    found = pr.green_values(c, n_projections=1000, rng=0, threads=1)
    assert found.rel_error < 0.35 and within(found, dense_green(c))
    assert found.values == pytest.approx(dense_green(c), rel=0.08)
    one, two = (pr.green_values(c, n_projections=16, rng=0, threads=t) for t in (1, 2))
    assert (one.values == two.values).all() and within(one, dense_green(c))


def test_a_pair_gets_the_highest_of_its_parallel_edges():
    c = tangle(30, 40, 2)
    assert pr.green_values(c, pairs=iter([(2, 3)])).values == pytest.approx(
        max(dense_green(c)[2:4])
    )
    assert len(pr.green_values(c, pairs=[])) == 0


def test_identity_rotations_give_the_plain_results():
    graph = pr.karate_club()
    c = plain(graph, 3)
    assert pr.green_values(c).values == pytest.approx(pr.green_values(graph).values)
    for options in ({}, {"epsilon": 1e-8}, {"epsilon": 1e-8, "max_size": 6}):
        ours = pr.local_cluster(c, {16: [1, 2, 2]}, **options)
        theirs = pr.local_cluster(graph, 16, **options)
        assert list(ours) == list(theirs)
        assert ours.frustrated_conductance == pytest.approx(theirs.conductance)
    graph = tangle(30, 200, 1).graph
    ours, theirs = (pr.sparsify(g, n_edges=70, rng=0) for g in (plain(graph, 3), graph))
    assert ours.graph.to_scipy().toarray() == pytest.approx(theirs.to_scipy().toarray())


def test_a_change_of_frames_changes_nothing():
    c, h = patch(0), orthogonal(np.random.default_rng(1), 160, 3)
    weights = np.random.default_rng(2).uniform(1, 2, c.n_edges)
    turned = h[c.sources].swapaxes(1, 2) @ c.rotations @ h[c.targets]
    c, other = (
        pr.Connection(c.sources, c.targets, turns, weights, nodes=range(160))
        for turns in (c.rotations, turned)
    )
    assert pr.green_values(other).values == pytest.approx(pr.green_values(c).values)
    one, two = pr.local_cluster(c, {0: [1, 0, 0]}), pr.local_cluster(other, {0: h[0, 0]})
    assert list(one) == list(two) and one.frustration == pytest.approx(two.frustration)
    one, two = (pr.sparsify(each, n_edges=400, rng=0) for each in (c, other))
    assert one.weights == pytest.approx(two.weights)


@pytest.mark.parametrize("seed", range(6))
def test_the_consistent_patch_is_found_in_any_unit(seed):
    cuts = [set(pr.local_cluster(patch(seed, unit), {0: [1, 0, 0]})) for unit in (1, 2**-30, 2**30)]
    assert cuts[0] == cuts[1] == cuts[2]
    assert len(cuts[0] & set(range(40))) >= 0.9 * len(cuts[0] | set(range(40)))


@pytest.mark.parametrize("epsilon", [None, 1e-9, 10])
def test_a_cluster_reports_its_true_sums(epsilon):
    c = tangle(30, 90, 3)
    cut = pr.local_cluster(c, {1: [1, 1, 0], 2: [0, 2, 0], 9: [0, 0, 0]}, epsilon=epsilon)
    x = cut.vectors.to_numpy()
    assert np.linalg.norm(x, axis=1) == pytest.approx([float(v in cut) for v in range(31)])
    inner = [w * np.linalg.norm(x[u] @ o - x[v]) for u, v, o, w in records(c) if {u, v} <= {*cut}]
    leaving = sum(w for u, v, _, w in records(c) if (u in cut) != (v in cut))
    assert (cut.frustration, cut.cut_weight) == pytest.approx((sum(inner), leaving))
    expected = pr.conductance(c.graph, cut.nodes) + sum(inner) / cut.volume
    assert cut.frustrated_conductance == pytest.approx(expected)
    if epsilon == 1e-9:
        assert cut.profile.conductances.min() == pytest.approx(expected)


def test_an_isolated_seed_is_its_own_cluster():
    cut = pr.local_cluster(tangle(30, 90, 2), {30: [3, 4]})
    assert list(cut) == [30] and cut.frustrated_conductance == 0


@pytest.mark.slow
@pytest.mark.parametrize("method", ["independent", "replacement"])
def test_a_sparsifier_meets_epsilon(method):
    c = tangle(40, 6000, 3)
    sparse = pr.sparsify(c, epsilon=0.5, method=method, rng=0)
    assert isinstance(sparse, pr.Connection) and sparse.n_edges < c.n_edges / 2
    ratios = scipy.linalg.eigvalsh(energy(sparse, 0.85, c.degrees), energy(c, 0.85))
    assert abs(ratios - 1).max() <= 0.5


def test_a_large_sparsifier_keeps_its_count_its_rotations_and_its_components():
    from scipy.sparse.csgraph import connected_components

    c = tangle(800, 4000, 3)
    sparse = pr.sparsify(c, n_edges=1000, rng=0)
    assert (sparse.n_nodes, sparse.n_edges) == (801, 1000)
    before, after = ({(u, v, o.tobytes()) for u, v, o, _ in records(each)} for each in (c, sparse))
    assert after < before
    assert len({connected_components(each.graph.to_scipy())[0] for each in (c, sparse)}) == 1


def test_what_does_not_apply_is_refused():
    c, seeds = tangle(30, 90, 2), {0: [1, 0]}
    for options in ({"method": "heat"}, {"refine": True}, {"t": 2}):
        with pytest.raises(ValueError, match="does not apply to a Connection"):
            pr.local_cluster(c, seeds, **options)
    with pytest.raises(ValueError, match="client does not apply"):
        pr.green_values(c, client=object())
    with pytest.raises(ValueError, match="no edge joins 0 and 30"):
        pr.green_values(c, pairs=[(0, 30)])
    c = pr.Connection([0, 1], [1, 2], [0.0, 1.0], directed=True)
    for call in (pr.green_values, pr.sparsify, lambda c: pr.local_cluster(c, seeds)):
        with pytest.raises(ValueError, match="undirected connection"):
            call(c)
