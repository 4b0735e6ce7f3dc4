"""Reading edge lists."""

import networkit
import numpy as np
import pandas as pd
import pytest

import pagerank as pr

from . import graphs, machine, peers
from .table import OURS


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
            return pr.read_graph(path)
        return networkit.graphio.EdgeListReader("\t", 10**6).read(path)

    def figures(*_):
        return {"peak_MB": machine.peak_megabytes(call)} if side == OURS else {}

    case = graphs.title("com-dblp") + ", ten copies" * (copies > 1)
    measure("Reading an edge list", case, side, call, figures=figures)
