"""Which files and columns a `DistributedGraph` reads."""

from decimal import Decimal
from pathlib import Path
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from s3fs import S3File

import pagerank as pr
from pagerank.cli import main

from .conftest import local_client

pytestmark = pytest.mark.slow

EDGES = pd.DataFrame({"source": [0, 0, 1, 2], "target": [1, 2, 2, 0], "weight": [3, 1, 1, 2]})


@pytest.fixture(scope="module")
def client():
    with local_client(1, processes=False) as client:
        yield client


def write(path, frame=EDGES):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    frame.to_parquet(path, index=False)


def assert_reads(client, location, expected=EDGES, **options):
    graph = pr.DistributedGraph(location, client=client, directed=True, **options)
    exact = pr.pagerank(pr.Graph(expected, directed=True), damping=0.5).to_dict()
    found = pr.distributed_pagerank(graph, damping=0.5, tol=1e-4).to_dict()
    assert found == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("pattern", ["e", "e/**", "e/**/*.parquet", "e/*"])
def test_each_committed_part_counts_once(client, pattern):
    write("e/a.parquet", EDGES[:1])
    write("e/x/y/b.parquet", EDGES[1:])
    write("e/_temporary/0/c.parquet", EDGES[:1])
    assert_reads(client, pattern)


@pytest.mark.parametrize("log", ["t/data/_delta_log/0.json", "t/metadata/v1.metadata.json"])
@pytest.mark.parametrize("location", ["t", "t/data", "t/data/day=1", "t/data/*/*.parquet"])
def test_tables_with_deleted_rows_are_refused(client, log, location):
    write("t/data/day=1/part-0.parquet")
    write(log)
    with pytest.raises(ValueError, match="deleted rows"):
        pr.DistributedGraph(location, client=client)
    if "*" not in location:
        with pytest.raises(ValueError, match="deleted rows"):
            pr.read_graph(location)


@pytest.mark.parametrize("kind", [int, str])
def test_hive_keys_and_parts_without_a_suffix(client, kind):
    frame = EDGES.astype({"source": kind, "target": kind})
    for sender, rows in frame.rename(columns={"target": "recipient"}).groupby("source"):
        write(f"e/sender={sender}/000000_0", rows.drop(columns="source"))
    assert_reads(client, "e", frame)


def test_a_range_index_holds_an_end(client):
    frame = pd.DataFrame({"target": [1, 2, 0, 0]}, pd.RangeIndex(4, name="source"))
    frame.to_parquet("e.parquet", row_group_size=3)
    assert_reads(client, "e.parquet", frame.reset_index())


@pytest.mark.parametrize(
    "ids",
    [
        pa.array([Decimal(at) for at in (5, -1, 7)], pa.decimal128(38)),
        pa.array([Decimal(at) for at in (10**37, -(2**64), 0)], pa.decimal128(38)),
        pa.array([UUID(int=at << 120).bytes for at in (255, 1, 2)], pa.uuid()),
        pa.array([b"\xff", b"", b"\0"]),
    ],
)
def test_ids_of_other_types(client, ids):
    ends = {end: ids.take(EDGES[end].to_numpy()) for end in ("source", "target")}
    parquet.write_table(table := pa.table(ends), "e.parquet")
    assert_reads(client, "e.parquet", table)


@pytest.mark.parametrize("weight", [1e308, 1e-320])
def test_extreme_weights_are_refused(client, weight):
    write("e.parquet", EDGES.assign(weight=weight))
    with pytest.raises(ValueError, match="node 0 add up to"):
        pr.DistributedGraph("e.parquet", client=client, directed=True)


def test_rows_of_weight_zero_are_reported(client):
    write("e.parquet", EDGES.assign(weight=[0, 1, 1, 1]))
    with pytest.warns(pr.PagerankWarning, match="1 of 4 rows has weight 0"):
        pr.DistributedGraph("e.parquet", client=client, directed=True)


def test_a_store_is_listed_afresh(client, s3):
    for at, rows in enumerate((EDGES[:3], EDGES[3:])):
        s3.system.pipe(f"{s3.url}/e/part-{at}.parquet", rows.to_parquet(index=False))
        for place in ("e/*.parquet", "e"):
            assert_reads(client, f"{s3.url}/{place}", EDGES[: 3 + at], storage_options=s3.options)
    s3.system.pipe(f"{s3.url}/e/_delta_log/0.json", b"{}")
    with pytest.raises(ValueError, match="Delta"):
        pr.DistributedGraph(f"{s3.url}/e/*.parquet", client=client, storage_options=s3.options)


def test_unused_columns_are_not_fetched(client, s3, monkeypatch):
    rng, n = np.random.default_rng(0), 40_000
    frame = pd.DataFrame(rng.integers(50, size=(n, 2)), columns=["source", "target"])
    notes = [rng.bytes(100).hex() for _ in range(n)]
    data = frame.assign(note=notes).to_parquet(row_group_size=n // 10)
    s3.system.pipe(f"{s3.url}/e.parquet", data)
    fetched, fetch = [], S3File._fetch_range

    def counting(file, start, end):
        fetched.append(end - start)
        return fetch(file, start, end)

    monkeypatch.setattr(S3File, "_fetch_range", counting)
    assert_reads(client, f"{s3.url}/e.parquet", frame, storage_options=s3.options)
    assert 0 < sum(fetched) < len(data) / 4


def test_missing_keys_take_one_line(client, s3, capsys):
    """The fixture hides all keys, and makes its own server the default endpoint."""
    with pytest.raises(SystemExit) as stop:
        main(["rank", f"{s3.url}/e", "--scheduler", client.scheduler.address])
    (line,) = capsys.readouterr().err.splitlines()
    assert stop.value.code == 1
    assert f"cannot read {s3.url}/e: Unable to locate credentials" in line
