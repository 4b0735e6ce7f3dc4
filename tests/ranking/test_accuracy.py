"""Default accuracies follow the unit of the weights and the degree of the seeds."""

import json
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.linalg

import pagerank as pr
from pagerank.cli import main
from pagerank_core import Csr, Push

from ..reference import awkward, distance, exact_pagerank, grid, unit, walk_matrix

KARATE = pr.karate_club()
LEAVES = 12_000


def scaled(graph, factor):
    return pr.Graph(graph.to_scipy() * float(factor), directed=graph.directed)


def star(leaves):
    return pr.Graph.from_edges(np.zeros(leaves, int), np.arange(1, leaves + 1), directed=False)


def counts(directed):
    matrix = awkward(1, directed=directed).to_scipy().copy()
    matrix.data = 1 + np.ceil(matrix.data) % 7
    return pr.Graph(matrix, directed=directed)


METHODS = {
    "push": lambda g: pr.approximate_pagerank(g, [0, 5]).to_numpy(),
    "sharp": lambda g: pr.sharp_pagerank(g, {0: 1, 5: -1}).to_numpy(),
    "heat": lambda g: pr.heat_kernel_pagerank(g, [0, 5]).to_numpy(),
    "many": lambda g: pr.approximate_pagerank_many(g).toarray(),
    "chunks": lambda g: next(pr.approximate_pagerank_chunks(g))[1].toarray(),
    "edge index": lambda g: pr.pagerank_edge_index(g)[1],
    "directed cluster": lambda g: pr.directed_local_cluster(g, 5).nodes,
}
UNDIRECTED = {
    "cluster": lambda g: pr.local_cluster(g, 5, refine=True).nodes,
    "heat cluster": lambda g: pr.local_cluster(g, 5, method="heat").nodes,
    "partition": lambda g: pr.pagerank_partition(g, phi=0.6, damping=0.9, rng=0).nodes,
    "inoculate": lambda g: pr.inoculate(g, 5, infection_rate=0.3).nodes,
}


@pytest.mark.parametrize("name", [*METHODS, *UNDIRECTED])
def test_the_unit_of_the_weights_changes_nothing(name):
    run = (METHODS | UNDIRECTED)[name]
    for graph in [KARATE, counts(False), *[counts(True)] * (name in METHODS)]:
        expected = run(graph)
        assert expected.any()
        for power in (1, 7, 23, 40):
            np.testing.assert_allclose(run(scaled(graph, 2**power)), expected, rtol=1e-9)


def test_heavy_karate_agrees_with_dense_oracles():
    heavy, exact = scaled(KARATE, 1e5), exact_pagerank(KARATE, unit(34, 0))
    scores = pr.approximate_pagerank(heavy, 0)
    assert distance(scores, exact) <= scores.error < 156e-6
    assert distance(pr.sharp_pagerank(heavy, 0), exact) < 156e-12
    heat = scipy.linalg.expm(5 * (walk_matrix(KARATE, unit(34, 0)).astype(float) - np.eye(34)))[0]
    assert distance(pr.heat_kernel_pagerank(heavy, 0), heat) < 156e-6
    assert len(pr.approximate_pagerank(heavy, 0, epsilon=1e-6)) == 0


@pytest.mark.parametrize("factor", [1, 1e-3])
@pytest.mark.parametrize(
    ("method", "epsilon"),
    [(pr.approximate_pagerank, 1e-6), (pr.sharp_pagerank, 1e-12), (pr.heat_kernel_pagerank, 1e-6)],
)
def test_ordinary_seeds_keep_the_released_default(method, epsilon, factor):
    graph = scaled(KARATE, factor)
    assert (method(graph, 3).to_numpy() == method(graph, 3, epsilon=epsilon).to_numpy()).all()


def test_a_far_heavy_edge_changes_nothing():
    matrix = grid(60).to_scipy().copy().tolil()
    matrix[3598, 3599] = matrix[3599, 3598] = 1e12
    graph = pr.Graph(matrix.tocsr(), directed=False)
    assert len(pr.approximate_pagerank(graph, 0)) == len(pr.approximate_pagerank(grid(60), 0))
    assert pr.approximate_pagerank(graph, 3599).error < 1e-4


def test_a_hub_gets_a_row():
    edge_index, weights = pr.pagerank_edge_index(star(LEAVES), [0])
    assert edge_index.shape == (2, 32)
    assert 1 / 1.85 - 1 / 8 <= weights[edge_index[0] == 0].item() <= 1 / 1.85


@pytest.mark.slow
def test_every_seed_gets_a_score():
    ring = np.arange(600_000)
    graph = pr.Graph.from_edges(ring, np.roll(ring, 1), directed=False)
    scores = pr.approximate_pagerank(graph, ring)
    assert len(scores) == len(ring)
    assert distance(scores, np.full(len(ring), 1 / len(ring))) <= scores.error < 0.126
    for method in (pr.approximate_pagerank, pr.sharp_pagerank, pr.heat_kernel_pagerank):
        scores = method(graph, {0: 1, 300_000: 1e-30})
        assert scores[300_000] > 0
        assert len(scores) < 1000


@pytest.mark.parametrize("directed", [False, True])
def test_a_row_equals_the_single_call(directed):
    graph = scaled(awkward(2, directed=directed), 1e4)
    for source, row in enumerate(pr.approximate_pagerank_many(graph).toarray()):
        assert (row == pr.approximate_pagerank(graph, source).to_numpy()).all()


@pytest.mark.slow
@pytest.mark.parametrize("trials", [0, 10**7])
@pytest.mark.parametrize("kind", ["many", "chunks", "edge index", "parts"])
def test_a_batch_that_misses_most_mass_gives_advice_that_works(kind, trials, tmp_path, monkeypatch):
    monkeypatch.setattr("pagerank.ranking.accuracy._TRIAL_WORK", trials)
    graph = pr.Graph(nx.barabasi_albert_graph(400, 3, seed=0))
    run = {
        "many": lambda e: pr.approximate_pagerank_many(graph, epsilon=e, top_k=1),
        "chunks": lambda e: list(pr.approximate_pagerank_chunks(graph, epsilon=e, chunk_size=99)),
        "edge index": lambda e: pr.pagerank_edge_index(graph, epsilon=e, top_k=1),
        "parts": lambda e: pr.write_pagerank_parts(graph, None, tmp_path / str(e), epsilon=e),
    }[kind]

    def missed(epsilon):
        rows = (pr.approximate_pagerank(graph, v, epsilon=epsilon) for v in range(400))
        return 1 - np.mean([row.to_numpy().sum() for row in rows])

    with pytest.warns(pr.PagerankWarning, match=f"{missed(0.02):.0%}") as caught:
        run(0.02)
    (warning,) = caught
    advice = float(re.search(r"epsilon=(\S+)", str(warning.message))[1])
    assert missed(advice) < 0.5
    with warnings.catch_warnings(action="error"):
        run(advice)


def test_folders_resume_with_the_epsilon_that_began_them(tmp_path):
    graph = scaled(KARATE, 100)
    for name, begun in (("released", {"epsilon": 1e-6}), ("default", {})):
        files = pr.write_pagerank_parts(graph, None, tmp_path / name, chunk_size=20, **begun)
        job = json.loads((tmp_path / name / "_job.json").read_text())
        assert job["epsilon"] == begun.get("epsilon")
        expected = pd.read_parquet(files[1])
        files[1].unlink()
        pr.write_pagerank_parts(graph, None, tmp_path / name, chunk_size=20)
        assert pd.read_parquet(files[1]).equals(expected)
    with pytest.raises(ValueError, match="other epsilon"):
        pr.write_pagerank_parts(graph, None, tmp_path / "default", chunk_size=20, epsilon=1e-6)


@pytest.mark.parametrize(
    "words",
    ["batch", "rank --seed 0 --method push", "rank --seed 0 --method heat", "cluster --seed 16"],
)
def test_the_command_follows_the_weights(words, tmp_path, capsys):
    outputs = []
    for factor in (2, 2**30):
        pr.write_graph(scaled(KARATE, factor), tmp_path / "graph.npz")
        with pytest.raises(SystemExit, match="0"):
            main([*words.split(), str(tmp_path / "graph.npz")])
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert outputs[0].count("\n") >= 5


def test_the_stated_work_holds_for_light_edges():
    graph, volume = scaled(grid(150), 1e-6), 1 / (0.1 * 1e-2)
    matrix, seed = graph.to_scipy(), 75 * 150 + 75
    push = Push(Csr(matrix.indptr, matrix.indices, matrix.data))
    push.seed_node(seed)
    push.push(0.9, 1e-2)
    nodes = np.flatnonzero(
        pr.approximate_pagerank(graph, seed, epsilon=1e-2, damping=0.9).to_numpy()
    )
    assert len(nodes) > volume >= matrix[nodes].sum()
    assert push.work <= volume / 1e-6
