"""The memory that a ranking needs, and the error for when it runs out."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import pagerank as pr
from pagerank.graph.adjacency import Edges
from pagerank.graph.graph import graph_size
from pagerank.graph.labels import Labels
from pagerank.graph.memory import Size, ranking_bytes
from pagerank.graph.tables.collector import WeightCollector
from pagerank.graph.tables.sides import doubt_about_sides

ROWS = 4_000_000
# Each job runs in 12 MB more address space than the process has, and needs several times that.
CHILD = f"""
import resource, sys
import numpy as np, pyarrow.parquet, scipy.sparse as sp
import pagerank as pr
from pagerank.cli import main

ids = np.arange({ROWS})
matrix = sp.coo_array((np.ones(len(ids), bool), (ids, ids[::-1])))
graph = pr.Graph(matrix, directed=True)
jobs = [
    lambda: pr.read_graph(sys.argv[1], directed=True),
    lambda: pr.Graph(matrix),
    lambda: pr.Graph.from_edges(ids, ids),
    lambda: pr.pagerank(graph),
    lambda: main(["rank", sys.argv[1], "--directed"]),
]
pr.pagerank(pr.read_graph(sys.argv[2], directed=True))  # imports and threads come first
for job in jobs:
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 12_000_000, resource.RLIM_INFINITY))
    try:
        job()
    except MemoryError as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
def test_running_out_says_how_much_is_needed_and_names_dask(tmp_path):
    ids = np.arange(ROWS, dtype=np.int32)
    table = pa.table({"source": ids, "target": ids[::-1]})
    paths = tmp_path / "large.parquet", tmp_path / "small.parquet"
    for path, rows in zip(paths, (table, table[:1000]), strict=True):
        parquet.write_table(rows, path, use_dictionary=False)
    # A fixed threshold keeps glibc from serving the jobs out of memory that was freed before.
    environment = {**os.environ, "MALLOC_MMAP_THRESHOLD_": "131072", "MALLOC_ARENA_MAX": "1"}
    done = subprocess.run(
        [sys.executable, "-c", CHILD, *paths], capture_output=True, text=True, env=environment
    )
    reading, building, listing, ranking = messages = done.stdout.splitlines()
    assert all("Dask" in message and "DistributedGraph" in message for message in messages)
    assert "4,000,000 rows needs at least 168 MB" in reading
    assert "14 bytes for each directed edge" in listing
    for message in (building, ranking):
        assert "4,000,000 nodes and 4,000,000 edges needs about 584 MB" in message
    assert done.returncode == 1
    assert done.stderr.startswith("error: out of memory: ranking 4,000,000 rows needs at least")
    assert done.stderr.endswith("Dask cluster, use pagerank rank --scheduler\n")


def test_arrow_running_out_is_not_called_damage(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise pa.ArrowMemoryError("malloc failed")

    parquet.write_table(pa.table({"source": [1], "target": [2]}), path := tmp_path / "a.parquet")
    monkeypatch.setattr(parquet.ParquetFile, "iter_batches", refuse)
    with pytest.raises(MemoryError, match="Dask"):
        pr.read_graph(path)


def traced_peak(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
def test_the_formula_gives_the_bytes_that_reading_a_row_takes(tmp_path, weighted, directed):
    rows, random = 1_000_000, np.random.default_rng(0)
    columns = dict(zip(("source", "target"), random.integers(20_000, size=(2, rows)), strict=True))
    columns |= {"weight": random.random(rows)} if weighted else {}
    parquet.write_table(pa.table(columns), path := tmp_path / "a.parquet", use_dictionary=False)
    pr.read_graph(path, directed=directed)  # for the imports
    graph, peak = traced_peak(lambda: pr.read_graph(path, directed=directed))
    size = graph_size(graph)
    assert size == (20_000, pytest.approx(rows, rel=0.01), weighted, directed)
    per_row = ranking_bytes(Size(0, 10**12, weighted, directed)) / 10**12
    in_flight = 8_000_000  # the batches that wait for the second thread, which vary from run to run
    assert 0.85 * per_row * rows <= peak <= 1.15 * per_row * rows + in_flight


def test_the_doubt_about_sides_takes_little_for_each_row():
    rows, random = 2_000_000, np.random.default_rng(0)
    users, films = (random.integers(n, size=rows, dtype=np.int32) for n in (1000, 100))
    edges = Edges(Labels(1000), users, films)
    doubt, peak = traced_peak(lambda: doubt_about_sides(edges, ("source", "target")))
    assert f"source {films[0]} and target {films[0]}" in doubt
    assert peak < 2 * rows


@pytest.mark.parametrize("expected", [0, 2, 4, 6, 9])
def test_weights_keep_their_order_however_many_were_expected(expected):
    collector = WeightCollector(expected)
    for batch in np.split(np.arange(6.0), [2, 5]):
        collector.add(batch)
    assert collector.finish().tolist() == [0, 1, 2, 3, 4, 5]
