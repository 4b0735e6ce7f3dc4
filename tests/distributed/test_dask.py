import os
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pagerank as pr
from pagerank.cli import main
from pagerank.distributed.solver import _Refinement

from ..reference import awkward, distance

pytestmark = pytest.mark.slow

GRAPH = awkward(0, 400)


def kill(client, count=1):
    for pid in list(client.run(os.getpid).values())[:count]:
        os.kill(pid, 9)
    if count == 2:
        client.cluster.scale(3)  # a nanny does not always bring its worker back


def table(seed=0, m=6000, weighted=True):
    random = np.random.default_rng(seed)
    ids = 7 * (1500 * random.random((2, m)) ** 2).astype(int) - 70
    frame = pd.DataFrame({"src": ids[0], "dst": ids[1]})
    return frame.assign(weight=random.lognormal(size=m)) if weighted else frame


def test_results_equal_the_local_ones(client):
    rows = [pr.approximate_pagerank_many(GRAPH, top_k=5, client=c) for c in (client, None)]
    assert (rows[0] != rows[1]).nnz == 0
    options = {"infection_rate": 0.5, "t_max": 2, "runs": 20, "rng": 1}
    runs = [pr.contact_process(GRAPH, 0, client=c, **options).n_infected for c in (client, None)]
    np.testing.assert_array_equal(*runs)
    options = {"method": "sketch", "rel_error": 0.8, "rng": 1}
    np.testing.assert_array_equal(
        *(pr.green_values(GRAPH, client=c, **options).values for c in (client, None))
    )


@pytest.mark.parametrize("count", [1, 2])
def test_many_sources_survive_dead_workers(client, count):
    chunks = pr.approximate_pagerank_chunks(GRAPH, top_k=5, chunk_size=20, client=client)
    found = [next(chunks)[1].toarray()]
    kill(client, count)
    found += [rows.toarray() for _, rows in chunks]
    np.testing.assert_array_equal(
        np.vstack(found), pr.approximate_pagerank_many(GRAPH, top_k=5).toarray()
    )


def test_parts_resume(client):
    graph = pr.Graph(GRAPH, nodes=[f"n{v}" for v in range(400)])
    files = pr.write_pagerank_parts(graph, None, "top", top_k=3, chunk_size=64, client=client)
    whole, stamp = pd.read_parquet("top"), files[0].stat().st_mtime_ns
    found = whole[whole.source == "n7"]
    assert list(zip(found.node, found.score, strict=True)) == pr.approximate_pagerank(
        graph, "n7"
    ).top(3)
    files[2].unlink()
    pr.write_pagerank_parts(graph, None, "top", top_k=3, chunk_size=64)
    assert pd.read_parquet("top").equals(whole)
    assert files[0].stat().st_mtime_ns == stamp
    with pytest.raises(ValueError, match="other top_k"):
        pr.write_pagerank_parts(graph, None, "top", top_k=4, chunk_size=64)
    with pytest.raises(ValueError, match="not empty"):
        pr.write_pagerank_parts(graph, None, ".")


@pytest.mark.parametrize("kind", ["directed", "undirected", "both ways"])
def test_distributed_pagerank_keeps_tol(client, kind):
    frame, directed = table(weighted=kind != "both ways"), kind == "directed"
    if kind == "both ways":
        frame = pd.concat(
            [frame, frame.rename(columns={"src": "dst", "dst": "src"})]
        ).drop_duplicates()
    local = pr.Graph(frame, directed=directed)
    graph = pr.DistributedGraph(
        dd.from_pandas(frame, 5), client=client, directed=directed, shard_edges=3000
    )
    np.testing.assert_array_equal(graph.nodes, local.nodes)
    for seeds, damping in ((None, 0.85), ({-70: 1, 0: 2}, 0.5)):
        scores = pr.distributed_pagerank(graph, seeds, damping=damping)
        expected = pr.pagerank(local, seeds, damping=damping, tol=1e-13).to_numpy()
        assert distance(scores, expected) <= scores.error + 1e-13 <= 1e-10
    with pytest.raises(pr.ConvergenceError, match="max_iter"):
        pr.distributed_pagerank(graph, max_iter=3)


@pytest.mark.filterwarnings("error::pagerank.DirectionWarning")
def test_an_assumed_direction_warns_once(client):
    frame = dd.from_pandas(pd.DataFrame({"source": [0, 1], "target": [1, 2]}), 1)
    graph = pr.DistributedGraph(frame, client=client)
    with pytest.warns(pr.DirectionWarning, match="directed=True"):
        pr.distributed_pagerank(graph)
    pr.distributed_pagerank(graph)
    pr.distributed_pagerank(pr.DistributedGraph(frame, client=client, directed=False))


def test_a_solve_survives_a_dead_worker(client, monkeypatch):
    dd.from_pandas(table(), 3).to_parquet(folder := Path("edges").resolve())
    graph = pr.DistributedGraph(folder, client=client, directed=True)
    sweep = _Refinement.image

    def interrupted(self, x):
        if self.n_iter == 4:
            kill(client)
        return sweep(self, x)

    monkeypatch.setattr(_Refinement, "image", interrupted)
    expected = pr.pagerank(pr.Graph(table(), directed=True)).to_numpy()
    assert distance(pr.distributed_pagerank(graph), expected) <= 2e-10


def test_bad_tables(client):
    for frame, error, message in (
        (table().assign(weight=-1.0), ValueError, "has weight -1"),
        (table().astype({"src": str}), TypeError, "integer"),
    ):
        with pytest.raises(error, match=message):
            pr.DistributedGraph(dd.from_pandas(frame, 2), client=client)


def test_scheduler_flag(client, capsys):
    dd.from_pandas(table(), 2).to_parquet(folder := Path("edges").resolve())
    with pytest.raises(SystemExit) as stop:
        main(["rank", str(folder), "--top", "1", "--scheduler", client.scheduler.address])
    assert stop.value.code == 0
    assert capsys.readouterr().out.split()[2] == str(pr.pagerank(table()).top(1)[0][0])
