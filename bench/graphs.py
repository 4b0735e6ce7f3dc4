"""The benchmark graphs: public ones from a folder, or generated stand-ins."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr

folder: Path | None = None

FILES = {
    "com-dblp": "com-dblp.ungraph.txt.gz",
    "ego-twitter": "ego-twitter.txt.gz",
    "road-FLA": "road-FLA.txt.xz",
    "cnr-2000": "cnr-2000.npz",
    "soc-slashdot": "soc-slashdot.txt.gz",
    "facebook": "facebook_combined.txt.gz",
}
STANDARD = [*list(FILES)[:5], "rmat-directed", "rmat-undirected"]
LOCAL = STANDARD[:3]


def public_file(name: str) -> Path:
    found = sorted(folder.rglob(name)) if folder else []
    if not found:
        pytest.skip(f"needs {name} in --data")
    return found[0]


def title(name: str) -> str:
    return name if folder or name not in FILES else f"stand-in for {name}"


def rmat_edges(scale: int, count: int, rng: int = 0) -> np.ndarray:
    """Graph500's R-MAT (0.57, 0.19, 0.19, 0.05), with the node numbers shuffled."""
    random, ends = np.random.default_rng(rng), np.zeros((2, count), np.int32)
    for _ in range(scale):
        draws = random.integers(10_000, size=count, dtype=np.int16)
        ends <<= 1
        ends[0] += draws >= 7600
        ends[1] += ((draws >= 5700) & (draws < 7600)) | (draws >= 9500)
    return np.random.default_rng(0).permutation(2**scale).astype(np.int32)[ends]


def rmat(scale: int, count: int, directed: bool) -> pr.Graph:
    graph = pr.Graph.from_edges(*rmat_edges(scale, count), directed=directed, nodes=range(2**scale))
    return pr.Graph(graph, weight=None)


def _stand_in(name: str) -> pr.Graph:
    if name == "road-FLA":
        path = sp.diags_array([np.ones(599)] * 2, offsets=[-1, 1])
        return pr.Graph(sp.kronsum(path, path))
    if name in ("cnr-2000", "soc-slashdot"):
        return rmat(17, 2**20 * (1 + (name == "cnr-2000")), directed=True)
    shape = {
        "com-dblp": (100, 2000, 0.06),
        "ego-twitter": (400, 200, 0.07),
        "facebook": (400, 10, 0.1),
    }
    size, count, p = shape[name]
    return pr.planted_partition([size] * count, p, 1.5 / size / count, rng=0)[0]


@lru_cache(maxsize=2)
def load(name: str) -> pr.Graph:
    """The graph, numbered from 0. Undirected loops are dropped, since peers count them twice."""
    if name.startswith("rmat"):
        graph = rmat(19, 16 * 2**19, name == "rmat-directed")
    else:
        graph = pr.read_graph(public_file(FILES[name])) if folder else _stand_in(name)
    matrix = graph.to_scipy()
    if not graph.directed:
        matrix = matrix - sp.diags_array(matrix.diagonal())
    return pr.Graph(matrix, directed=graph.directed)


def weighted(graph: pr.Graph) -> pr.Graph:
    matrix = graph.to_scipy().copy()
    matrix.data = np.random.default_rng(0).lognormal(size=matrix.nnz)
    return pr.Graph(matrix if graph.directed else matrix + matrix.T, directed=graph.directed)


def seeds(graph: pr.Graph, count: int) -> list[int]:
    return np.random.default_rng(0).choice(np.flatnonzero(graph.degrees), count).tolist()
