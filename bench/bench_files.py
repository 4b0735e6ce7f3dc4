"""Reading edge lists and tables."""

import csv

import networkit
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest

import pagerank as pr

from . import graphs, machine, peers, processes, store
from .processes import GRAPH_MATE, IGRAPH, IMPORTS, RELEASE, SCIPY
from .table import OURS

MILLION = 10**6
LAYOUTS = {
    "plain": lambda links, path: links.iloc[:, :2].to_csv(path, index=False),
    "quotes": lambda links, path: links.iloc[:, :2].to_csv(
        path, index=False, quoting=csv.QUOTE_ALL
    ),
    "weights": lambda links, path: links.to_csv(path, index=False),
    "extra columns": lambda links, path: links.assign(anchor="read on, here", time=1).to_csv(
        path, index=False
    ),
    "semicolons": lambda links, path: links.to_csv(path, index=False, sep=";", decimal=","),
    "our own CSV": lambda links, path: pr.write_graph(pr.Graph(links, directed=True), path),
}
PARQUET_ROWS = 40 * MILLION
# Whole processes are repeated however long they take, since the first run fills the caches.
LONG_ROUNDS, SHORT_ROUNDS = 3, 11


def skewed_links(random, rows, n):
    """Sources and targets among n nodes, of which a few draw most."""
    return random.integers(n, size=rows), (n * random.random(rows) ** 3).astype(int)


def link_file(layout, rows):
    """Links among a quarter as many URLs."""

    def write(path):
        random, n = np.random.default_rng(0), rows // 4
        urls = np.array(
            [f"https://www.site{v % 997:03}.example/part-{v % 31}/page-{v:07}" for v in range(n)],
            object,
        )
        ends = skewed_links(random, rows, n)
        weights = (1 + random.random(rows)).round(2)
        links = pd.DataFrame({"source": urls[ends[0]], "target": urls[ends[1]], "weight": weights})
        LAYOUTS[layout](links, path)

    return store.file(f"links-{layout}-{rows}.csv", write)


def parquet_file(rows):
    """Links among a sixteenth as many integers, the density of Graph500."""

    def write(path):
        ends = skewed_links(np.random.default_rng(0), rows, rows // 16)
        pyarrow.parquet.write_table(pa.table(list(ends), names=["source", "target"]), path)

    return store.file(f"links-{rows}.parquet", write)


def integer_list(graph):
    """Each edge in both directions, because graph-mate ranks only directed graphs."""

    def write(path):
        arcs = graph.to_scipy().tocoo()
        pd.DataFrame(np.c_[arcs.row, arcs.col]).to_csv(path, sep=" ", header=False, index=False)

    return store.file(f"arcs-{store.fingerprint(graph)}.txt", write)


def memory(peak, rows):
    return {"peak_MB": peak / MILLION, "bytes_per_row": peak / rows}


@pytest.mark.parametrize("ours", [True, False], ids=["ours", "peer"])
@pytest.mark.parametrize("peer", [IGRAPH, SCIPY])
def bench_file_to_top_ten(measure, peer, ours):
    side, path = OURS if ours else peer, link_file("plain", MILLION)
    measure(
        "From a CSV of links to the top ten, as a whole process",
        f"1 million rows, beside {peer}",
        side,
        lambda: processes.run(side, path),
        figures=lambda peak, _: memory(peak, MILLION),
        rounds=LONG_ROUNDS,
    )


@pytest.mark.parametrize("side", [OURS, RELEASE])
@pytest.mark.parametrize("format", ["CSV", "Parquet"])
def bench_large_file_to_top_ten(measure, format, side):
    processes.python_of(side)  # skips before the file is made
    if format == "CSV":
        rows, ids, path = 10 * MILLION, "text ids", link_file("plain", 10 * MILLION)
    else:
        rows, ids, path = PARQUET_ROWS, "integers", parquet_file(PARQUET_ROWS)
    measure(
        "From a large file to the top ten, as a whole process",
        f"{format}, {rows // MILLION} million rows of {ids}",
        side,
        lambda: processes.run(side, path),
        figures=lambda peak, _: memory(peak, rows),
        rounds=LONG_ROUNDS,
    )


@pytest.mark.parametrize("side", [OURS, IMPORTS])
@pytest.mark.parametrize("ids", ["integers", "text ids"])
def bench_tiny_file_to_top_ten(measure, tmp_path, ids, side):
    path = tmp_path / "tiny.csv"
    prefix = "" if ids == "integers" else "page-"
    rows = (f"{prefix}{v},{prefix}{v * v % 47}\n" for v in range(50))
    path.write_text("source,target\n" + "".join(rows))
    measure(
        "The command on a tiny file, as a whole process",
        f"50 rows of {ids}",
        side,
        lambda: processes.run(side, path),
        rounds=SHORT_ROUNDS,
    )


@pytest.mark.parametrize("side", [OURS, GRAPH_MATE])
def bench_integer_list_to_top_ten(measure, tmp_path, side):
    graph = graphs.load("com-dblp")
    path = integer_list(graph)

    def figures(peak, _):
        error = peers.error(processes.all_scores(side, path, tmp_path), graph, processes.DAMPING)
        return {"error": error, **memory(peak, graph.to_scipy().nnz)}

    measure(
        "From a list of integers to the top ten, as a whole process",
        graphs.title("com-dblp"),
        side,
        lambda: processes.run(side, path),
        figures=figures,
        rounds=SHORT_ROUNDS,
    )


@pytest.mark.parametrize("side", [OURS, "Arrow alone"])
@pytest.mark.parametrize(("layout", "millions"), [*((name, 1) for name in LAYOUTS), ("plain", 10)])
def bench_read_links(measure, layout, millions, side):
    path = link_file(layout, millions * MILLION)

    def call():
        if side == OURS:
            return pr.read_graph(path, directed=True)
        parsing = pyarrow.csv.ParseOptions(delimiter=";" if layout == "semicolons" else ",")
        table = pyarrow.csv.read_csv(path, parse_options=parsing)
        return pa.chunked_array(table[0].chunks + table[1].chunks).dictionary_encode()

    measure("Reading a CSV of links", f"{layout}, {millions} million rows", side, call)


@pytest.mark.parametrize("side", [OURS, "NetworKit"])
@pytest.mark.parametrize("copies", [1, 10])
def bench_read(measure, tmp_path_factory, copies, side):
    graph = graphs.load("com-dblp")
    path = str(tmp_path_factory.getbasetemp() / f"edges-{copies}.txt")
    entries = peers.edge_list(graph)
    # Every id has seven digits, so ten times the edges are ten times the bytes.
    ends = [np.c_[entries.row, entries.col] + 10**6 + i * graph.n_nodes for i in range(copies)]
    pd.DataFrame(np.vstack(ends)).to_csv(path, sep="\t", header=False, index=False)

    def call():
        if side == OURS:
            return pr.read_graph(path).n_edges
        return networkit.graphio.EdgeListReader("\t", 10**6).read(path).numberOfEdges()

    def figures(*_):
        return {"peak_MB": machine.peak_megabytes(call)} if side == OURS else {}

    case = graphs.title("com-dblp") + ", ten copies" * (copies > 1)
    measure("Reading an edge list", case, side, call, figures=figures)
