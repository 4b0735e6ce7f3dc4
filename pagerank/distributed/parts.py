"""Top-k PageRank from many sources, written part by part so that a stopped job can resume."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._support import checks
from .._support.arrays import aligned
from .._support.extras import require
from .._support.parallel import map_work
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import adjacency_of, cached, labels_of
from ..graph.queries import Batch, Queries, source_nodes
from ..io.write import arrow_labels
from ..ranking.batch import PushSettings, push_part, push_settings
from . import folders
from .folders import Folder

_MANIFEST = "_job.json"


@dataclass(frozen=True)
class _Part:
    name: str
    sources: np.ndarray

    def __len__(self) -> int:
        return len(self.sources)


def _write_part(graph: Graph, part: _Part, folder: Folder, settings: PushSettings) -> float:
    """Write the file, and return the mass that its pushes placed."""
    if not folder.has(_MANIFEST):
        raise folders.unshared(folder)
    lengths, indices, values, placed = push_part(graph, aligned(part.sources), settings)
    names = cached(graph, arrow_labels, lambda: arrow_labels(labels_of(graph)))
    order = np.lexsort((-values, np.arange(len(part)).repeat(lengths)))
    columns = {
        "source": names.take(part.sources.repeat(lengths)),
        "node": names.take(indices[order]),
        "score": values[order],
    }
    folders.write_table(folder, part.name, require("pyarrow").table(columns))
    return placed


def _fingerprint(graph: Graph, sources: np.ndarray) -> str:
    digest, arrays = hashlib.sha256(), adjacency_of(graph)
    for array in (arrays.indptr, arrays.indices, arrays.weights, sources):
        if array is not None:
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    whole = graph.nodes.dtype == np.int64
    text = None if whole else json.dumps(list(map(str, graph.nodes)))
    digest.update(graph.nodes.astype("<i8").data if text is None else text.encode())
    return digest.hexdigest()


def _recorded_job(folder: Folder) -> dict[str, Any] | None:
    """The job that the folder belongs to, or None if it is free."""
    names = folders.visible_names(folder)
    if _MANIFEST in names:
        with suppress(ValueError):  # a record that was cut short counts as none
            if isinstance(job := json.loads(folder.read(_MANIFEST)), dict):
                return job
    if names - {_MANIFEST}:
        raise ValueError(f"{folder} is not empty; choose a new folder")
    return None


def _claim(folder: Folder, found: dict[str, Any] | None, job: dict[str, Any]) -> None:
    """Make sure that the folder is new or belongs to this very job."""
    if found is None:
        folder.begin(_MANIFEST, json.dumps(job, indent=1).encode())
    elif differing := [name for name in job if found.get(name) != job[name]]:
        raise ValueError(f"{folder} holds another job, with other {' and '.join(differing)}")


def write_pagerank_parts(
    graph: GraphLike,
    sources: Batch,
    folder: str | os.PathLike[str],
    *,
    epsilon: float | None = None,
    top_k: int | None = 32,
    chunk_size: int = 4096,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
    storage_options: Mapping[str, Any] | None = None,
) -> list[Any]:
    """Write the rows of `approximate_pagerank_many` to a folder of Parquet files, and list them.

    Each file covers `chunk_size` sources, has the columns source, node and score, and appears
    whole or not at all. Calling again with the same arguments computes only the missing files; a
    folder that holds anything else is refused. With a `client` the workers write the files
    themselves, so all must see the folder at the same path. A folder that was begun with epsilon
    1e-6, the default of release 0.1, is finished with it. The rows are always computed by pushes,
    never by the global solver, so that all parts of a folder agree.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    sources : sequence, sparse matrix, DataFrame or None
        The seeds of each row, as in `approximate_pagerank_many`. None means every node.
    folder : path or URL
        Where to write. A URL, such as "s3://bucket/top", is opened by fsspec.
    epsilon : float, optional
        The largest residual per unit of degree. The default is as in `approximate_pagerank`.
    top_k : int, optional
        Keep only this many of the largest scores for each source.
    chunk_size : int
        The number of sources in each file.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.
    client : distributed.Client, optional
        A Dask client, whose workers then do the work.
    storage_options : mapping, optional
        What fsspec needs to open the URL, such as credentials or an endpoint.

    Returns
    -------
    list of Path or list of str
        The files: paths if `folder` is a path, and URLs if it is a URL.

    Examples
    --------
    >>> files = pr.write_pagerank_parts(pr.karate_club(), None, "top", top_k=3, chunk_size=20)
    >>> [file.name for file in files]
    ['part-000000.parquet', 'part-000001.parquet']

    References
    ----------
    Andersen, Chung and Lang (2006), *Local Graph Partitioning using PageRank Vectors*, section 3,
    algorithm ApproximatePR.
    """
    require("pyarrow.parquet")
    graph = as_graph(graph, follows_direction=True)
    settings = push_settings(graph, epsilon, damping, top_k)
    indices = source_nodes(labels_of(graph), sources, "sources")
    size = checks.count("chunk_size", chunk_size)
    root, inputs = folders.open_folder(folder, storage_options), _fingerprint(graph, indices)
    found = _recorded_job(root)
    # A default that is one number for the whole folder is recorded as that number, others as null.
    if epsilon is None and (
        (found or {}).get("epsilon") == settings.epsilon
        or (settings.epsilons(graph, indices) == settings.epsilon).all()
    ):
        settings = replace(settings, unit=None)
    job = {
        "version": 1,
        "inputs": inputs,
        "chunk_size": size,
        "damping": settings.damping,
        "epsilon": settings.epsilon if settings.unit is None else None,
        "top_k": settings.top_k,
    }
    _claim(root, found, job)
    parts = [
        _Part(f"part-{at // size:06d}.parquet", indices[at : at + size])
        for at in range(0, len(indices), size)
    ]
    names = [part.name for part in parts]
    done = folders.finished(root, names)
    missing = [part for part in parts if part.name not in done]
    running: dict[str, Any] = {"threads": threads, "client": client, "progress": progress}
    write = partial(_write_part, folder=root, settings=settings)
    placed = sum(map_work(write, graph, missing, **running, unit="sources"))
    folders.check_arrived(root, [part.name for part in missing])
    if missing:
        folders.remove_drafts(root, names)
        pushed = Queries.of_nodes(np.concatenate([part.sources for part in missing]))
        settings.check_mass(graph, pushed, placed)
    return [root.address(name) for name in names]
