"""The peak of `pagerank rank` on Parquet, beside the formula of docs/memory.md."""

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from pagerank.graph.memory import Size, ranking_bytes

from . import graphs, processes
from .table import OURS

MILLION = 10**6
each = pytest.mark.parametrize


@each("directed", [True, False], ids=["directed", "undirected"])
@each("weighted", [False, True], ids=["plain", "weighted"])
@each(("scale", "millions"), [(19, 4), (22, 40)])
def bench_peak_beside_formula(measure, tmp_path, scale, millions, weighted, directed):
    ends, path = graphs.rmat_edges(scale, millions * MILLION), tmp_path / "edges.parquet"
    columns = {"source": ends[0], "target": ends[1]}
    if weighted:
        columns["weight"] = np.random.default_rng(0).random(ends.shape[1])
    parquet.write_table(pa.table(columns), path, use_dictionary=False)
    size = Size(np.count_nonzero(np.bincount(ends.ravel())), ends.shape[1], weighted, directed)
    formula, direction = int(ranking_bytes(size)), "directed" if directed else "undirected"
    measure(
        "The peak of a ranking, beside the formula",
        f"R-MAT, {millions} million rows, {direction}{', weighted' * weighted}",
        OURS,
        lambda: processes.run(OURS, path, f"--{direction}"),
        figures=lambda peak, _: {
            "peak_MB": peak / MILLION,
            "formula_MB": formula / MILLION,
            "peak_over_formula": peak / formula,
        },
    )
