"""Scores written by the workers as a folder of Parquet files, whole or not at all.

An object store cannot rename a folder. So the first file starts as a placeholder that is not
Parquet, on which a reader of the folder fails, and it is replaced only when all the others exist.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._support.arrow import pa
from .._support.remote import remote_map
from . import folders
from .folders import Folder

_ROWS = 2**18  # a file's rows travel inside its task, and Dask warns of tasks above 10 MB
_NAME = re.compile(r"scores-\d{6}\.parquet")
_FIRST = "scores-000000.parquet"
_PLACEHOLDER = b"These scores are not finished.\n"


class _File(NamedTuple):
    name: str
    nodes: np.ndarray
    values: np.ndarray


def score_folder(
    output: str | os.PathLike[str] | None, storage_options: Mapping[str, Any] | None
) -> Folder | None:
    """The folder, if it is new, empty, or holds only the unfinished scores of a stopped run."""
    if output is None:
        if storage_options:
            raise ValueError("storage_options apply only with output")
        return None
    folder = folders.open_folder(output, storage_options)
    _check_free(folder)
    return folder


def _check_free(folder: Folder) -> None:
    names = folders.visible_names(folder)
    is_ours = _FIRST in names and all(map(_NAME.fullmatch, names))
    if names and (not is_ours or folders.finished(folder, [_FIRST])):
        raise ValueError(f"{folder} is not empty; choose a new folder")


def _node_type(nodes: np.ndarray) -> Any:
    """One type for all files: integers stay integers if 64 bits hold them."""
    if nodes.dtype.kind in "iu":
        return pa.from_numpy_dtype(nodes.dtype)
    if len(nodes) and all(isinstance(node, int) for node in nodes):
        for kind in (np.int64, np.uint64):
            if np.iinfo(kind).min <= nodes.min() and nodes.max() <= np.iinfo(kind).max:
                return pa.from_numpy_dtype(kind)
    return pa.string()


def _write_file(shared: tuple[Folder, Any], file: _File) -> None:
    folder, schema = shared
    if not folder.has(_FIRST):
        raise folders.unshared(folder)
    nodes = list(map(str, file.nodes)) if schema.types[0] == pa.string() else file.nodes
    folders.write_table(folder, file.name, pa.table([nodes, file.values], schema=schema))
    if not folder.has(_FIRST):  # the run was given up meanwhile
        folder.remove(file.name)


def _clear(folder: Folder) -> None:
    """The placeholder goes last, so that the rest never passes for a result."""
    for name in sorted(filter(_NAME.fullmatch, folder.names()), reverse=True):
        folder.remove(name)


def write_scores(
    client: Any, folder: Folder, nodes: np.ndarray, values: np.ndarray, error: float
) -> None:
    """Have the workers write the columns node and score, with `error` in each file's metadata."""
    columns = [("node", _node_type(nodes)), ("score", pa.float64())]
    shared = folder, pa.schema(columns, {"error_bound": repr(float(error))})
    files = [
        _File(f"scores-{at // _ROWS:06d}.parquet", nodes[at : at + _ROWS], values[at : at + _ROWS])
        for at in range(0, max(len(nodes), 1), _ROWS)
    ]
    _check_free(folder)
    _clear(folder)
    try:
        folder.begin(_FIRST, _PLACEHOLDER)
        for stage in (files[1:], files[:1]):
            list(remote_map(client, _write_file, shared, stage))
            folders.check_arrived(folder, [file.name for file in stage])
    except BaseException:
        with suppress(OSError):
            _clear(folder)
            _clear(folder)  # a worker may have finished a file during the first round
        raise
    folders.remove_drafts(folder, (file.name for file in files))
