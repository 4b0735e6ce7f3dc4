"""Parquet folders on disks and behind URLs."""

import os
import sys
from pathlib import Path

import dask.dataframe as dd
import fsspec
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pagerank as pr
from pagerank.cli import main
from pagerank.distributed import folders, score_files

from . import stores  # noqa: F401

pytestmark = pytest.mark.slow

KARATE = pr.karate_club()
EDGES = pd.DataFrame({"source": np.arange(50) % 23, "target": np.arange(50) ** 2 % 31})


@pytest.fixture(autouse=True)
def small_files(monkeypatch):
    monkeypatch.setattr(score_files, "_ROWS", 8)


def write(folder, **options):
    return pr.write_pagerank_parts(KARATE, None, folder, top_k=3, chunk_size=10, **options)


def run(*words):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, words)))
    return stop.value.code


@pytest.mark.parametrize("scheme", ["file", "memory"])
def test_parts_at_a_url_resume_and_replace_a_torn_file(scheme, tmp_path):
    url = f"{scheme}://{tmp_path}/top"
    assert write(url + "/") == [f"{url}/part-{at:06d}.parquet" for at in range(4)]
    assert all(isinstance(file, Path) for file in write("plain"))
    system, root = fsspec.core.url_to_fs(url)
    torn = f"{root}/part-000001.parquet"
    system.pipe_file(torn, system.cat_file(torn)[:-9])
    system.pipe_file(f"{root}/part-000002.parquet", b"")
    stamp = system.modified(f"{root}/part-000000.parquet")
    assert pd.concat(map(pd.read_parquet, write(url)), ignore_index=True).equals(
        pd.read_parquet("plain")
    )
    assert system.modified(f"{root}/part-000000.parquet") == stamp
    assert not Path(f"{scheme}:").exists()
    with pytest.raises(ValueError, match="other damping"):
        write(url, damping=0.5)


def test_a_torn_record_is_replaced_only_if_it_is_alone():
    Path("top").mkdir()
    Path("top/_job.json").write_text('{"vers')
    assert len(write("top")) == 4
    Path("top/_job.json").write_text('{"vers')
    with pytest.raises(ValueError, match="not empty"):
        write("top")


def test_only_a_url_needs_fsspec(monkeypatch):
    for name in ("fsspec", "fsspec.core"):
        monkeypatch.setitem(sys.modules, name, None)
    assert len(write("top")) == 4
    with pytest.raises(ImportError, match="needs fsspec"):
        write("memory://top")
    with pytest.raises(ValueError, match="plain path"):
        write("top", storage_options={"a": 1})


def test_batch_writes_to_a_url(tmp_path, capsys):
    assert run("batch", "karate", "--top", 3, "-o", f"file://{tmp_path}/top") == 0
    assert len(pd.read_parquet(tmp_path / "top")) == 3 * 34
    assert run("batch", "karate", "--top", 3, "-o", f"file://{tmp_path}/top.csv") == 0
    assert len(pd.read_csv(tmp_path / "top.csv")) == 3 * 34
    assert run("rank", "karate", "-o", "memory://top") == 2
    assert "without --scheduler" in capsys.readouterr().err


def test_the_memory_of_other_processes_is_refused(client, tmp_path):
    with pytest.raises(OSError, match="do not see the same"):
        write(f"memory://{tmp_path}/top", client=client)
    graph = pr.DistributedGraph(dd.from_pandas(EDGES, 2), client=client, directed=True)
    with pytest.raises(OSError, match="do not see the same"):
        pr.distributed_pagerank(graph, output=f"memory://{tmp_path}/scores")
    assert not fsspec.filesystem("memory").find(f"{tmp_path}/scores")


def test_rank_has_the_workers_write(client, tmp_path, capsys):
    EDGES.to_parquet(edges := tmp_path / "edges.parquet")
    words = "rank", edges, "--directed", "--scheduler", client.scheduler.address, "-o", "x.parquet"
    assert run(*words, "--top", 3) == 2
    assert run(*words) == 0
    found = pd.read_parquet("x.parquet").set_index("node").score.to_dict()
    expected = pr.pagerank(pr.Graph(EDGES, directed=True)).to_dict()
    assert found == pytest.approx(expected, abs=2e-10)
    assert 0 < float(pq.read_table("x.parquet").schema.metadata[b"error_bound"]) <= 1e-10
    assert run(*words) == 1
    assert "not empty" in capsys.readouterr().err


@pytest.mark.parametrize("nodes", [[], ["a", "7"], [*range(9), 2**63 + 1]])
def test_scores_keep_their_ids(client, nodes):
    folder = folders.open_folder("scores", None)
    score_files.write_scores(client, folder, np.array(nodes, object), np.ones(len(nodes)), 0.0)
    assert pq.read_table("scores")["node"].to_pylist() == nodes


def test_unfinished_scores_are_never_read(client, tmp_path, monkeypatch):
    graph = pr.DistributedGraph(dd.from_pandas(EDGES, 2), client=client, directed=True)
    with pytest.raises(pr.ConvergenceError):
        pr.distributed_pagerank(graph, max_iter=2, output="scores")
    assert not Path("scores").exists()
    store = {"home": str(tmp_path), "refused": "scores-000002.parquet"}
    with pytest.raises(PermissionError):
        pr.distributed_pagerank(graph, output="bucket://failed", storage_options=store)
    assert not (tmp_path / "failed" / "scores-000000.parquet").exists()
    with monkeypatch.context() as patch, pytest.raises(PermissionError):
        patch.setattr(score_files, "_clear", lambda folder: None)  # as if the client were killed
        pr.distributed_pagerank(graph, output="bucket://scores", storage_options=store)
    with pytest.raises(pa.ArrowInvalid):
        pd.read_parquet(tmp_path / "scores")
    scores = pr.distributed_pagerank(graph, output=tmp_path / "scores")
    assert pd.read_parquet(tmp_path / "scores").score.tolist() == scores.to_numpy().tolist()


def test_a_worker_killed_while_writing_to_a_store(client, tmp_path):
    store = {"home": str(tmp_path), "fatal": "part-000002.parquet"}
    write("bucket://top", client=client, storage_options=store)
    write("plain")
    assert pd.read_parquet(tmp_path / "top").equals(pd.read_parquet("plain"))
    (tmp_path / "died").unlink()
    client.wait_for_workers(2, timeout=30)
    folder = folders.open_folder("bucket://scores", store | {"fatal": "scores-000001.parquet"})
    score_files.write_scores(client, folder, np.arange(30), np.arange(30) / 2, 0.0)
    assert (tmp_path / "died").exists()
    assert pd.read_parquet(tmp_path / "scores").score.tolist() == [v / 2 for v in range(30)]


def test_a_worker_killed_while_writing_to_a_disk(client, tmp_path):
    def arm(mark=tmp_path / "died"):
        rename = os.replace

        def fatal(draft, target):
            if str(target).endswith("part-000002.parquet") and not mark.exists():
                mark.touch()
                os.truncate(draft, 20)
                os._exit(1)
            rename(draft, target)

        os.replace = fatal

    client.run(arm)
    write("top", client=client)
    write("plain")
    assert (tmp_path / "died").exists()
    assert sorted(os.listdir("top")) == sorted(os.listdir("plain"))
    assert pd.read_parquet("top").equals(pd.read_parquet("plain"))
