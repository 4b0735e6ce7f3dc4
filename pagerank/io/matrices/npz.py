"""Reading the .npz of `scipy.sparse.save_npz`, with the labels and direction that we add."""

import io
import json
import math
import tokenize
import zipfile
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from ...graph.labels import Labels, given_labels
from ..packing.compression import reporting_damage
from ..packing.members import listing
from ..parsed import Options, Parsed, check_claim
from .entries import MISFIT, check_shape, compressed_entries, listed_entries, parsed_matrix

_MAX_DEFLATE_RATIO = 1100


def reporting_npz_damage() -> AbstractContextManager[None]:
    return reporting_damage(zipfile.BadZipFile, KeyError, SyntaxError, tokenize.TokenError)


def read_npz(data: bytes, options: Options) -> Parsed:
    with reporting_npz_damage():
        arrays = _arrays(data)
        shape = checked_shape(arrays, options)
        entries, labels = _entries(arrays, shape), checked_labels(arrays, shape)
    directed = bool(arrays["directed"]) if "directed" in arrays else None
    if options.bipartite and labels is not None and _has_two_sides(labels, entries):
        parsed = parsed_matrix(entries, replace(options, bipartite=False), directed, labels)
        return replace(parsed, two_sided=True)
    return parsed_matrix(entries, options, directed, labels)


def checked_shape(arrays: dict[str, np.ndarray], options: Options) -> tuple[int, int]:
    if not {"format", "shape", "data"} <= arrays.keys():
        raise ValueError(
            "not a sparse matrix as scipy.sparse.save_npz writes it, but the arrays "
            f"{listing(list(arrays))}; load them with numpy.load, and pass a matrix to Graph "
            "or the ends of the edges to Graph.from_edges"
        )
    if arrays["shape"].shape != (2,) or arrays["shape"].dtype.kind not in "iu":
        raise ValueError("the sparse array is not a matrix")
    rows, columns = arrays["shape"].tolist()
    check_shape(rows, columns, sum(array.nbytes for array in arrays.values()), options)
    return rows, columns


def checked_labels(arrays: dict[str, np.ndarray], shape: tuple[int, int]) -> Labels | None:
    labels, (rows, columns) = _labels(arrays), shape
    if labels is not None and not labels.n == rows == columns:
        raise ValueError(f"there are {labels.n} labels for a matrix of {rows} x {columns}")
    return labels


def layout_of(arrays: dict[str, np.ndarray]) -> Any:
    layout = arrays["format"].item()
    return layout.decode() if isinstance(layout, bytes) else layout


def array_header(
    stream: IO[bytes], member: zipfile.ZipInfo
) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the order is Fortran's, and the type of an array that its member holds."""
    old = np.lib.format.read_magic(stream) == (1, 0)
    read = getattr(np.lib.format, f"read_array_header_{1 if old else 2}_0")
    shape, by_columns, dtype = read(stream)
    if dtype.hasobject:
        raise ValueError(f"{member.filename} holds pickled objects, which are never loaded")
    room = member.file_size - stream.tell()
    check_claim("bytes", math.prod(shape) * max(dtype.itemsize, 1), room)
    return shape, by_columns, dtype


def _arrays(data: bytes) -> dict[str, np.ndarray]:
    """Each array is made only after its header is checked against the bytes that back it."""
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            check_claim("bytes", member.file_size, _MAX_DEFLATE_RATIO * len(data))
            with archive.open(member) as stream:
                array_header(stream, member)
            with archive.open(member) as stream:
                arrays[member.filename[:-4]] = np.lib.format.read_array(stream, allow_pickle=False)
    return arrays


def _entries(arrays: dict[str, np.ndarray], shape: tuple[int, int]) -> sp.coo_array:
    layout, values = layout_of(arrays), arrays["data"]
    if layout == "csr":
        return compressed_entries(shape, arrays["indptr"], arrays["indices"], values)
    if layout == "csc":
        return compressed_entries(shape[::-1], arrays["indptr"], arrays["indices"], values).T
    if layout == "coo":
        rows, columns = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return listed_entries(shape, rows, columns, values)
    if layout == "bsr":
        return _block_entries(shape, arrays["indptr"], arrays["indices"], values)
    if layout == "dia":
        return _diagonal_entries(shape, arrays["offsets"], values)
    raise ValueError(f"the sparse format {layout!r} is not known")


def _block_entries(
    shape: tuple[int, int], indptr: np.ndarray, indices: np.ndarray, blocks: np.ndarray
) -> sp.coo_array:
    if blocks.ndim != 3 or 0 in blocks.shape[1:]:
        raise ValueError(MISFIT)
    count, height, width = blocks.shape
    grid = shape[0] // height, shape[1] // width
    places = compressed_entries(grid, indptr, indices, np.ones(count))
    block, row, column = found = blocks[: places.nnz].nonzero()
    rows, columns = places.row[block] * height + row, places.col[block] * width + column
    return listed_entries(shape, rows, columns, blocks[found])


def _diagonal_entries(
    shape: tuple[int, int], offsets: np.ndarray, diagonals: np.ndarray
) -> sp.coo_array:
    if diagonals.ndim != 2 or offsets.shape != diagonals.shape[:1]:
        raise ValueError(MISFIT)
    diagonal, columns = found = diagonals[:, : shape[1]].nonzero()
    rows = columns - offsets[diagonal]
    inside = (rows >= 0) & (rows < shape[0])
    return listed_entries(shape, rows[inside], columns[inside], diagonals[found][inside])


def _tuples(label: Any) -> Any:
    return tuple(map(_tuples, label)) if isinstance(label, list) else label


def json_labels(values: Iterable[Any]) -> Labels:
    """Labels from JSON values, in which lists stand for tuples."""
    return given_labels(map(_tuples, values))


def _labels(arrays: dict[str, np.ndarray]) -> Labels | None:
    if "nodes_json" in arrays:
        return json_labels(json.loads(arrays["nodes_json"].tobytes()))
    return given_labels(arrays["nodes"]) if "nodes" in arrays else None


def _has_two_sides(labels: Labels, entries: sp.coo_array) -> bool:
    """Whether the labels are (side, id), with every edge between the two sides."""
    nodes = labels.array.tolist()
    if not nodes or not all(isinstance(node, tuple) and len(node) == 2 for node in nodes):
        return False
    first = np.array([side == nodes[0][0] for side, _ in nodes])
    crossing = first[entries.row] != first[entries.col]
    return len({side for side, _ in nodes}) == 2 and bool(crossing.all())
