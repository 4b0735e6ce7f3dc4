"""A `DistributedGraph` is the graph that `read_graph` finds in the same table."""

import os
import tempfile
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyarrow import parquet

import pagerank as pr
from pagerank.cli import main
from pagerank.distributed import graph as graph_module
from pagerank.distributed import shards, table
from pagerank.distributed.solver import _Refinement

pytestmark = pytest.mark.filterwarnings("ignore::pagerank.PagerankWarning")

IDS = {
    "small": list(range(6)),
    "signed": [-(2**63), -300, -1, 0, 7, 2**63 - 1],
    "close": [2**60 + at for at in range(6)],
    "unsigned": [0, 5, 2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1],
    "text": ["b", "a", "", "é", "1", "01"],
}
WEIGHTS = [None, [0, 1, 2, 255], [0.5, 1, 300, 2], [0.1, 1, 1e-3, 2**40 + 1]]


def by_node(graph, scores):
    return dict(zip(graph.nodes.tolist(), scores.to_numpy(), strict=True))


def assert_same(graph, local):
    scores = pr.distributed_pagerank(graph, tol=1e-8, damping=0.5)
    found = by_node(graph, scores)
    expected = by_node(local, pr.pagerank(local, tol=1e-13, damping=0.5))
    assert (found.keys(), graph.directed) == (expected.keys(), local.directed)
    assert sum(abs(found[node] - expected[node]) for node in found) <= scores.error + 1e-13


def narrowest(values):
    if values and isinstance(values[0], str):
        return pa.array(values).dictionary_encode() if len(values) % 2 else pa.array(values)
    low, high = min(values, default=0), max(values, default=0)
    return pa.array(
        values, pa.int64() if low < 0 else pa.from_numpy_dtype(np.min_scalar_type(high))
    )


@pytest.mark.slow
@pytest.mark.parametrize("directed", [None, True, False])
@pytest.mark.parametrize("says", ["nothing", "true", "false", "type"])
@settings(max_examples=2, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(seed=st.integers(0, 2**32))
def test_equals_read_graph(client, says, directed, seed):
    random = np.random.default_rng([seed, len(says), len(str(directed)), ord(says[1])])

    def pick(options):
        return options[random.integers(len(options))]

    ids, weights = pick(list(IDS.values())), pick(WEIGHTS)
    kinds = pick([["Directed"], ["Undirected"], ["Directed", "undirected"], ["Directed", "road"]])
    rows = [(pick(ids), pick(ids), pick(weights or [1]), pick(kinds)) for _ in range(14)]
    rows += pick([[], [], [(v, u, *rest) for u, v, *rest in rows if u != v]])

    def write(rows, path):
        sources, targets, amounts, types = ([row[at] for row in rows] for at in range(4))
        columns = {"to": narrowest(targets), "from": narrowest(sources)}
        columns |= {"weight": pa.array(amounts, pa.float64())} if weights else {}
        columns |= {"Type": pa.array(types, pa.string())} if says == "type" else {}
        metadata = {"pagerank.directed": says} if says in ("true", "false") else None
        parquet.write_table(pa.table(columns, metadata=metadata), path, row_group_size=5)

    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "_PARTITION_ROWS", pick([5, 12, 100]))
        patch.setattr(graph_module, "_MOST_PIECES", pick([2, 40]))
        whole, folder = Path(name, "whole.parquet"), Path(name, "parts")
        folder.mkdir()
        write(rows, whole)
        for at, part in enumerate([[], rows[:1], rows[1:8], rows[8:]]):
            write(part, folder / f"{at}.parquet")
        (folder / "_SUCCESS").write_text("done")
        place = pick([whole, folder, f"{folder}/*", folder.as_uri()])
        graph = pr.DistributedGraph(place, client=client, directed=directed, shard_edges=9)
        local = pr.read_graph(whole, directed=directed)
        assert_same(graph, local)
        if ids is not IDS["unsigned"]:
            assert graph.nodes.tolist() == local.nodes.tolist()


@pytest.mark.slow
def test_our_own_file_keeps_its_direction(client):
    pr.write_graph(pr.Graph.from_edges([0, 1], [1, 2], directed=True), "path.parquet")
    scores = pr.distributed_pagerank(pr.DistributedGraph("path.parquet", client=client))
    np.testing.assert_allclose(scores.to_numpy(), [0.184, 0.341, 0.474], atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("ids", [[2**60, 2**60 + 1, 2**60 + 2], [2**64 - 1, 5, -1]])
def test_columns_of_different_sign(client, ids):
    frame = pd.DataFrame({"source": np.array(ids[:2], np.uint64), "target": ids[1:]})
    graph = pr.DistributedGraph(dd.from_pandas(frame, 2), client=client, directed=False)
    found = by_node(graph, pr.distributed_pagerank(graph))
    assert found == pytest.approx(dict(zip(ids, [0.257, 0.487, 0.257], strict=True)), abs=1e-3)


@pytest.mark.slow
def test_a_pandas_index_holds_nodes(client):
    frame = pd.DataFrame({"source": [0, 1, 1], "target": [1, 2, 0], "weight": [7, 8, 9]})
    frame.set_index("source").to_parquet(path := Path("indexed.parquet").resolve())
    for edges in (path, dd.read_parquet(path)):
        graph = pr.DistributedGraph(edges, client=client, directed=True)
        assert_same(graph, pr.Graph(frame, directed=True))


@pytest.mark.slow
def test_bad_input_is_named(client):
    Path("text.parquet").write_text("a,b\n")
    pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}).to_parquet("null.parquet")
    pd.DataFrame({"source": [0.5], "target": [1.5]}).to_parquet("float.parquet")
    for name, error, message in (
        ("absent", FileNotFoundError, "no file of edges"),
        ("text", ValueError, "not a Parquet file"),
        ("null", ValueError, "missing value in the column 'source'"),
        ("float", TypeError, "integers or text"),
    ):
        with pytest.raises(error, match=message):
            pr.DistributedGraph(f"{name}.parquet", client=client)


@pytest.mark.slow
def test_no_edges(client):
    pd.DataFrame({"source": [0], "target": [1]})[:0].to_parquet("empty.parquet")
    assert not len(pr.distributed_pagerank(pr.DistributedGraph("empty.parquet", client=client)))


@pytest.fixture
def named():
    ends = np.random.default_rng(0).integers(200, size=(2, 2000))
    frame = pd.DataFrame({"source": ends[0], "target": ends[1]}).map("n{}".format)
    frame.to_parquet("named.parquet", row_group_size=500)
    return pr.Graph(frame, directed=True)


@pytest.mark.slow
def test_rounding_is_blamed_for_a_hopeless_tol(client, named):
    graph = pr.DistributedGraph("named.parquet", client=client, directed=True)
    with pytest.raises(pr.ConvergenceError, match="double precision"):
        pr.distributed_pagerank(graph, tol=1e-18, damping=0.3)


@pytest.mark.slow
def test_a_text_seed_on_the_command_line(client, named, capsys):
    flags = ["--directed", "--seed", "n7", "--top", "1", "--scheduler", client.scheduler.address]
    with pytest.raises(SystemExit) as stop:
        main(["rank", "named.parquet", *flags])
    assert stop.value.code == 0
    assert "n7" in capsys.readouterr().out.split()


@pytest.mark.slow
def test_workers_die_while_sharding_and_solving(client, named, monkeypatch):
    marker, image = Path("died").resolve(), _Refinement.image

    def dying(*arguments):
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return shards.build_shard(*arguments)  # on a worker, this is the original
        os._exit(1)

    def interrupted(self, x):
        if self.n_iter == 3:
            client.wait_for_workers(2, timeout=60)
            holder = client.who_has(graph._shards)[graph._shards[0].key][0]
            os.kill(client.run(os.getpid)[holder], 9)
        return image(self, x)

    monkeypatch.setattr(table, "_PARTITION_ROWS", 500)
    monkeypatch.setattr(shards, "build_shard", dying)
    monkeypatch.setattr(_Refinement, "image", interrupted)
    graph = pr.DistributedGraph("named.parquet", client=client, directed=True, shard_edges=600)
    assert marker.exists()
    assert_same(graph, named)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["weight", "source", "day"])
def test_a_column_in_the_folders_names_is_read(client, tmp_path, key):
    frame = pd.DataFrame({"source": [0, 0, 1, 2], "target": [1, 2, 2, 0], "weight": [3, 1, 1, 2]})
    frame.assign(day=[1, 2, 1, 2]).to_parquet(tmp_path / "edges", partition_cols=[key])
    graph = pr.DistributedGraph(tmp_path / "edges", client=client, directed=True)
    expected = pr.pagerank(pr.Graph(frame, directed=True))
    np.testing.assert_allclose(pr.distributed_pagerank(graph), expected, atol=1e-9)
