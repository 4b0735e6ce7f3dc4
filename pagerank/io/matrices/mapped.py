"""An uncompressed .npz whose arrays are mapped into memory, so that processes share them."""

import math
import mmap
import os
import struct
import zipfile
from collections.abc import Mapping
from typing import IO, Any, NamedTuple

import numpy as np

from pagerank_core.csr import check_structure, is_canonical

from ..._support.advice import Advice, Message
from ..._support.parallel import Report, byte_bar
from ...graph.adjacency import Adjacency
from ...graph.graph import Graph, from_arrays
from ...graph.labels import Labels, make_labels
from ..packing.source import Source
from ..parsed import Options
from ..urls import StorageOptions, is_url, locate
from .npz import array_header, checked_labels, checked_shape, layout_of, reporting_npz_damage

_ALIGNMENT = 64  # NumPy pads the header of each array to a multiple of this
_CHUNK_BYTES = 2**20
# A zip member begins with this header, which ends with the lengths of the name and extra fields.
_LOCAL_HEADER = struct.Struct("<26xHH")
_ZIP64_FIELD_BYTES = 20
# The extra field that the zip specification lists for padding: id, length and alignment.
_PADDING_FIELD, _PADDING_ID = struct.Struct("<HHH"), 0xA11E
_HOW_TO_WRITE = "write_graph(graph, 'graph.npz', compress=False) makes a file that can be mapped"


class Unmapped(NamedTuple):
    """Why the graph must be read into memory after all."""

    reason: str

    @property
    def warning(self) -> str:
        return f"was read into memory and not mapped, since {self.reason}; {_HOW_TO_WRITE}"


def write_aligned(file: IO[bytes], arrays: Mapping[str, np.ndarray]) -> None:
    """Write as `numpy.savez` does, but with the data of each array at an aligned offset."""
    with zipfile.ZipFile(file, "w") as archive:
        assert archive.fp is not None  # unlike `file`, it tells its position in a pipe too
        for name, array in arrays.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            fields = _PADDING_FIELD.size + _ZIP64_FIELD_BYTES
            gap = -(archive.fp.tell() + _LOCAL_HEADER.size + len(member.filename) + fields)
            gap %= _ALIGNMENT
            member.extra = _PADDING_FIELD.pack(_PADDING_ID, 2 + gap, _ALIGNMENT) + bytes(gap)
            with archive.open(member, "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, array, allow_pickle=False)


def refusal(cause: str) -> ValueError:
    needs = f" needs an uncompressed .npz file on this machine, and {cause}; {_HOW_TO_WRITE}"
    return ValueError(Message(Advice(mmap=True), needs))


def map_graph(
    path: Source,
    options: Options,
    directed: bool | None,
    signed: bool,
    storage_options: StorageOptions,
    progress: bool,
) -> Graph | Unmapped:
    """The graph over the file's own pages, if they hold it just as a Graph would.

    Anything else, bad indices and weights included, is left to the usual reader and its errors.
    """
    with open(_local_file(path, storage_options), "rb") as file, reporting_npz_damage():
        arrays = _mapped_arrays(file, progress)
        shape = checked_shape(arrays, options)
        if options.bipartite:
            return Unmapped("keeping two sides apart builds a new graph")
        adjacency = _adjacency(arrays, shape[0], signed, weighted=options.weight is not None)
        if isinstance(adjacency, Unmapped):
            return adjacency
        labels = _shared_labels(arrays, shape[0]) or checked_labels(arrays, shape)
    stored = bool(arrays["directed"]) if "directed" in arrays else None
    has_direction = stored or not adjacency.is_symmetric()
    if has_direction and False in (stored, directed):
        return Unmapped("its arcs had to become undirected edges")
    return from_arrays(labels or Labels(shape[0]), adjacency, bool(directed or has_direction))


def _local_file(path: Source, storage_options: StorageOptions) -> Any:
    if not isinstance(path, str | os.PathLike) or path == "-":
        raise refusal("this is a stream")
    if is_url(path) and not os.fspath(path).startswith("file:"):
        raise refusal("this is a URL")
    place = locate(path, storage_options)[1]
    if os.path.exists(place) and not os.path.isfile(place):
        raise refusal("this is a folder, a pipe or a device")
    return place


def _mapped_arrays(file: IO[bytes], progress: bool) -> dict[str, np.ndarray]:
    if file.read(4) != b"PK\x03\x04":
        raise refusal("this file has another format or is compressed")
    pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with zipfile.ZipFile(file) as archive, byte_bar(progress, len(pages), 0) as report:
        members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise refusal("this archive holds other files than arrays")
        if any(member.compress_type != zipfile.ZIP_STORED for member in members):
            raise refusal("this one is compressed")
        if sum(member.file_size for member in members) > len(pages) or any(
            member.file_size != member.compress_size for member in members
        ):
            raise zipfile.BadZipFile("the sizes of its arrays do not fit the file")
        return {m.filename[:-4]: _mapped_array(archive, m, pages, report) for m in members}


def _mapped_array(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, pages: mmap.mmap, report: Report
) -> np.ndarray:
    with archive.open(member) as stream:
        shape, by_columns, dtype = array_header(stream, member)
        offset = stream.tell()
        while chunk := stream.read(_CHUNK_BYTES):  # zipfile tests the checksum at the end
            if report:
                report(len(chunk))
    offset += member.header_offset + _LOCAL_HEADER.size
    offset += sum(_LOCAL_HEADER.unpack_from(pages, member.header_offset))
    array = np.frombuffer(pages, dtype, math.prod(shape), offset)
    return array.reshape(shape, order="F" if by_columns else "C")


def _is_usable(array: np.ndarray, dtype: type) -> bool:
    return array.ndim == 1 and array.dtype == dtype and array.flags.aligned


def _adjacency(
    arrays: dict[str, np.ndarray], n: int, signed: bool, *, weighted: bool
) -> Adjacency | Unmapped:
    if layout_of(arrays) != "csr":
        return Unmapped("its matrix is not in CSR form")
    indptr, indices, values = arrays["indptr"], arrays["indices"], arrays["data"]
    if not (_is_usable(indptr, np.int32) and _is_usable(indices, np.int32)):
        return Unmapped("its indices are not aligned 32-bit integers")
    untidy = Unmapped("its rows are unsorted, or hold repeats, zeros or spare entries")
    if len(indptr) != n + 1 or values.shape != indices.shape or values.dtype.kind not in "biuf":
        return untidy
    try:
        check_structure(indptr, indices)
    except ValueError:
        return untidy
    low, high = (values.min(), values.max()) if len(values) else (1, 1)
    if not is_canonical(indptr, indices) or not (low > 0 or values.all()):
        return untidy
    if low == high == 1 or not weighted:
        return Adjacency(indptr, indices, None)
    if not (_is_usable(values, np.float64) and np.isfinite([low, high]).all()):
        return Unmapped("its weights are not aligned, finite 64-bit floats")
    if low < 0 and not signed:
        return Unmapped("it has negative weights")
    return Adjacency(indptr, indices, values)


def _shared_labels(arrays: dict[str, np.ndarray], n: int) -> Labels | None:
    """The labels without a copy, if they are n distinct integers."""
    nodes = arrays.get("nodes")
    if nodes is None or "nodes_json" in arrays or not _is_usable(nodes, np.int64):
        return None
    ordered = nodes if (nodes[:-1] < nodes[1:]).all() else np.sort(nodes)
    return make_labels(nodes) if len(nodes) == n and (ordered[:-1] < ordered[1:]).all() else None
