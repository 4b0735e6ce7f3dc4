import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import pagerank as pr

from ..reference import awkward


def orthogonal(random, count, k):
    return np.linalg.qr(random.normal(size=(count, k, k)))[0]


def example(seed, k, directed, n=14):
    """Repeated edges, loops, sinks and isolated nodes; and the edges as they were given."""
    random = np.random.default_rng(seed)
    u, v = random.integers(n - 2, size=(2, 2 * n))
    u, v = (u, v) if directed else (np.minimum(u, v), np.maximum(u, v))
    turns, weights = orthogonal(random, len(u), k), random.lognormal(0, 2, len(u))
    turns[u == v] = -np.eye(k)
    made = pr.Connection(u, v, turns, weights, directed=directed, nodes=range(n))
    return (
        made,
        (u, v, turns, weights),
        random.normal(size=(n, k)) * (np.arange(n) % 4 == 1)[:, None],
    )


def exact(edges, directed, seeds, damping):
    n, k = seeds.shape
    blocks, plain = np.zeros((n, k, n, k)), np.zeros((n, n))
    for u, v, turn, weight in zip(*edges, strict=True):
        for a, b, matrix in [(u, v, turn), (v, u, turn.T)][: 1 if directed or u == v else 2]:
            blocks[a, :, b] += weight * matrix
            plain[a, b] += weight
    degrees, lengths = plain.sum(axis=1), np.linalg.norm(seeds, axis=1)
    divisors = np.where(degrees > 0, degrees, 1)[:, None]
    walk = np.where(degrees[:, None] > 0, plain / divisors, lengths / lengths.sum())
    scalar = np.linalg.solve(np.eye(n) - damping * walk.T, (1 - damping) * lengths / lengths.sum())
    restarts = 1 - damping + damping * scalar[degrees == 0].sum()
    turning = blocks.reshape(n * k, n * k) / divisors.repeat(k, axis=0)
    b = restarts * seeds.ravel() / lengths.sum()
    return np.linalg.solve(np.eye(n * k) - damping * turning.T, b).reshape(n, k), scalar


cases = given(
    st.integers(0, 10**6), st.integers(1, 5), st.booleans(), st.sampled_from([0, 0.6, 0.95])
)


@cases
def test_both_methods_keep_their_bounds(seed, k, directed, damping):
    connection, edges, seeds = example(seed, k, directed)
    expected, scalar = exact(edges, directed, seeds, damping)
    solved = pr.connection_pagerank(connection, seeds, damping=damping)
    assert np.linalg.norm(solved.to_numpy() - expected, axis=1).sum() <= solved.error + 1e-14
    assert solved.error <= 1e-10 and (solved.lengths.to_numpy() <= scalar + 1e-10).all()
    for epsilon in (1e-2, 1e-8):
        pushed = pr.connection_pagerank(connection, seeds, damping=damping, epsilon=epsilon)
        errors = np.linalg.norm(pushed.to_numpy() - expected, axis=1)
        assert errors.sum() <= pushed.error + 1e-14
        assert directed or (errors <= epsilon * connection.degrees + 1e-14).all()
    assert pushed.error < 1e-3


@pytest.mark.slow
@cases
def test_a_change_of_frames_turns_the_result(seed, k, directed, damping):
    connection, (u, v, turns, weights), seeds = example(seed, k, directed)
    h = orthogonal(np.random.default_rng(1), len(seeds), k)
    turned = h[u].swapaxes(1, 2) @ turns @ h[v]
    other = pr.Connection(u, v, turned, weights, directed=directed, nodes=connection.nodes)
    first = pr.connection_pagerank(connection, seeds, damping=damping).to_numpy()
    second = pr.connection_pagerank(other, np.einsum("ni,nij->nj", seeds, h), damping=damping)
    np.testing.assert_allclose(second, np.einsum("ni,nij->nj", first, h), atol=2e-10)


@pytest.mark.parametrize(
    ("angle", "first", "second"),
    [
        (0, [3 / 5, 0], [1 / 5, 0]),
        (np.pi / 2, [15 / 26, 0], [2 / 13, -1 / 26]),
        (np.pi, [5 / 9, 0], [1 / 9, 0]),
    ],
)
def test_the_triangle(angle, first, second):
    triangle = pr.Connection(list("aab"), list("bcc"), [0, 0, angle])
    found = pr.connection_pagerank(pickle.loads(pickle.dumps(triangle)), {"a": (2, 0)}, damping=0.5)
    np.testing.assert_allclose([found["a"], found["b"]], [first, second], atol=1e-10)
    assert found.top(1)[0][0] == "a" and found.to_pandas().shape == (3, 2)


@pytest.mark.parametrize("directed", [False, True])
def test_identities_give_pagerank(directed):
    graph = awkward(0, directed=directed)
    u, v, weights = graph.to_pandas().to_numpy().T
    ends = u.astype(int), v.astype(int)
    plain = pr.Connection(*ends, np.zeros(len(u)), weights, directed=directed, nodes=graph.nodes)
    found = pr.connection_pagerank(plain, {0: [3, 4], 39: [3, 4]})
    np.testing.assert_allclose(found, np.outer(pr.pagerank(graph, [0, 39]), [0.6, 0.8]), atol=2e-10)


def test_the_tribes_are_a_connection_of_signs(data):
    rows = pr.read_graph(data / "small" / "out.ucidata-gama", signed=True).to_pandas()
    tribes = pr.Connection(rows.source, rows.target, rows.weight.to_numpy().reshape(-1, 1, 1))
    found = pr.connection_pagerank(tribes, {1: 1})
    assert [tribe for tribe, (score,) in found.items() if score > 0] == [1, 2, 15, 16]
    assert round(sum(found.lengths.values()), 3) == 0.629


@pytest.mark.parametrize(
    ("targets", "rotations", "message"),
    [
        ("bc", [np.eye(2), 1.01 * np.eye(2)], r"\('b', 'c'\) has a matrix that is not orthogonal"),
        ("bc", [0, np.nan], r"\('b', 'c'\) has a matrix that is not orthogonal"),
        ("ba", [0.5, 0.5], r"\('a', 'b'\) is listed both ways"),
        ("bb", [0, 0.5], r"\('b', 'b'\) is an undirected loop"),
        ("bc", np.eye(2), "2 angles or have the shape"),
    ],
)
def test_a_bad_matrix_is_named(targets, rotations, message):
    with pytest.raises(ValueError, match=message):
        pr.Connection(list("ab"), list(targets), rotations)


def test_a_mirrored_list_is_one_connection_and_single_precision_is_polished():
    turn = orthogonal(np.random.default_rng(0), 1, 3)[0].astype(np.float32)
    both = pr.Connection([0, 1], [1, 0], [turn, turn.T])
    assert both.n_edges == 1 and both.degrees.tolist() == [1, 1]
    np.testing.assert_allclose(both.rotations[0] @ both.rotations[0].T, np.eye(3), atol=1e-15)
    with pytest.warns(pr.PagerankWarning, match="counts as two edges"):
        assert pr.Connection([0, 1, 1], [1, 0, 2], [0.5, 0.5, 0]).n_edges == 3
    with pytest.raises(ValueError, match="node 0 needs a vector of length 3"):
        pr.connection_pagerank(both, {0: [1, 0]})


@pytest.mark.parametrize("k", [1, 2, 4])
def test_consistent_frames_are_recovered_beyond_the_walks_reach(k):
    n = 1500
    frames, u = orthogonal(np.random.default_rng(k), n, k), np.delete(np.arange(n - 2), 20)
    turns = frames[u].swapaxes(1, 2) @ frames[u + 1]
    found = pr.synchronize(pr.Connection(u, u + 1, turns, directed=True, nodes=range(n)))
    assert found.misfits.values.max() < 1e-3
    np.testing.assert_allclose(found[30].T @ found[1400], frames[30].T @ frames[1400], atol=1e-2)


def mean_angle(found, truth):
    left, _, right = np.linalg.svd((truth @ found.swapaxes(1, 2)).sum(axis=0))
    return Rotation.from_matrix(left @ right @ found @ truth.swapaxes(1, 2)).magnitude().mean()


@pytest.mark.slow
def test_wrong_edges_hurt_no_more_than_with_eigenvectors():
    n, ours, theirs = 150, [], []
    for seed in range(4):
        random = np.random.default_rng(seed)
        truth = Rotation.from_quat(random.normal(size=(n, 4))).as_matrix()
        u, v = np.nonzero(np.triu(random.random((n, n)) < 12 / n, 1))
        noise = Rotation.from_rotvec(random.normal(0, np.radians(5), (len(u), 3))).as_matrix()
        turns, wrong = truth[u].swapaxes(1, 2) @ truth[v] @ noise, random.random(len(u)) < 0.2
        turns[wrong] = Rotation.from_quat(random.normal(size=(wrong.sum(), 4))).as_matrix()
        found = pr.synchronize(connection := pr.Connection(u, v, turns, nodes=range(n)))
        blocks, roots = np.zeros((n, 3, n, 3)), np.sqrt(connection.degrees).repeat(3)
        blocks[u, :, v], blocks[v, :, u] = turns, turns.swapaxes(1, 2)
        modes = np.linalg.eigh(blocks.reshape(3 * n, -1) / roots / roots[:, None])[1][:, -3:]
        modes = modes.reshape(n, 3, 3).swapaxes(1, 2)
        left, _, right = np.linalg.svd(modes * np.sign(np.linalg.det(modes).sum()))
        left[:, :, -1] *= np.linalg.det(left @ right)[:, None]
        ours.append(mean_angle(found.frames, truth))
        theirs.append(mean_angle(left @ right, truth))
        assert wrong[np.argsort(-found.misfits.values)[: wrong.sum()]].mean() > 0.95
    assert np.mean(ours) < 1.1 * np.mean(theirs)
