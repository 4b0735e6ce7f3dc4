"""Graphs, vectors and files kept in a scratch folder, so that each is built once."""

import getpass
import os
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

import pagerank as pr

folder = Path(tempfile.gettempdir()) / f"pagerank-bench-{getpass.getuser()}"


def file(name: str, write: Callable[[Path], Any]) -> Path:
    path = folder / name
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = folder / f"{os.getpid()}.{name}"
        write(partial)
        partial.replace(path)
    return path


def arrays(key: str, make: Callable[[], dict[str, Any]]) -> dict[str, np.ndarray]:
    with np.load(file(f"{key}.npz", lambda path: np.savez(path, **make()))) as stored:
        return dict(stored)


def graph_file(key: str, make: Callable[[], tuple[sp.csr_array, bool]]) -> Path:
    """The file of the matrix and direction that `make` returns."""

    def parts() -> dict[str, Any]:
        matrix, directed = make()
        weights = {} if (matrix.data == 1).all() else {"data": matrix.data}
        return {"indptr": matrix.indptr, "indices": matrix.indices, "directed": directed, **weights}

    return file(f"{key}.npz", lambda path: np.savez(path, **parts()))


def graph(key: str, make: Callable[[], tuple[sp.csr_array, bool]]) -> pr.Graph:
    return read(graph_file(key, make))


def read(path: Path) -> pr.Graph:
    with np.load(path) as stored:
        found = dict(stored)
    indices, indptr = found["indices"], found["indptr"]
    data = found["data"] if "data" in found else np.ones(len(indices))
    matrix = sp.csr_array((data, indices, indptr), shape=(len(indptr) - 1,) * 2)
    return pr.Graph(matrix, directed=bool(found["directed"]))


def fingerprint(graph: pr.Graph) -> str:
    matrix = graph.to_scipy()
    parts = [matrix.indptr, matrix.indices, *[matrix.data] * graph.weighted]
    return "".join(f"{zlib.crc32(np.ascontiguousarray(part)):08x}" for part in parts)
