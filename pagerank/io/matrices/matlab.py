"""Reading the matrix in a MATLAB file of version 5 to 7.

A damaged file can crash the process in `scipy.io.loadmat`, which trusts the types and sizes that it
finds. Once those are checked the numbers are at hand, so they are taken from the elements here.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._support.advice import Advice, Message
from ..packing.members import listing
from ..parsed import Options, Parsed
from .entries import check_shape, compressed_entries, dense_entries, parsed_matrix
from .mat_elements import DAMAGED, HEADER_BYTES, MATRIX, Element, byte_order, elements

_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_STRUCT, _SPARSE, _DENSE = 2, 5, range(6, 16)  # classes of array
_LOGICAL, _COMPLEX = 0x200, 0x800  # flags
_MAX_NESTING = 8
_SUITESPARSE_MATRIX = "Problem.A"


class _Matrix(NamedTuple):
    shape: tuple[int, int]
    sparse: bool
    flags: int
    parts: list[Element]  # if sparse, the row indices and column starts; then real and imaginary


def read_mat(data: bytes, options: Options) -> Parsed:
    if not (order := byte_order(data)):
        kind = "version 7.3, which is HDF5" if data.startswith(b"MATLAB 7.3") else "another kind"
        raise ValueError(
            f"MATLAB files of version 5 to 7 are read, and this is of {kind}; "
            "in MATLAB or Octave, save it again with save('graph.mat', 'A', '-v7')"
        )
    matrices: dict[str, _Matrix] = {}
    for variable in elements(memoryview(data)[HEADER_BYTES:], order):
        matrices.update(_matrices(variable, order, ()))
    matrix = matrices[_choose(matrices, options)]
    check_shape(*matrix.shape, len(data), options)
    return parsed_matrix(_entries(matrix, order), options)


def _numbers(element: Element, order: str) -> np.ndarray:
    code = _NUMBER_TYPES.get(element.type)
    if code is None or len(element.content) % np.dtype(code).itemsize:
        raise ValueError(DAMAGED)
    return np.frombuffer(element.content, order + code)


def _integers(element: Element, order: str) -> list[int]:
    numbers = _numbers(element, order)
    if numbers.dtype.kind == "f" or not len(numbers) or numbers.min() < 0:
        raise ValueError(DAMAGED)
    return numbers.tolist()


def _take(parts: Iterator[Element], count: int) -> list[Element]:
    if len(taken := list(islice(parts, count))) < count:
        raise ValueError(DAMAGED)
    return taken


def _text(content: memoryview) -> str:
    return bytes(content).partition(b"\0")[0].decode(errors="replace")


def _matrices(array: Element, order: str, path: tuple[str, ...]) -> Iterator[tuple[str, _Matrix]]:
    """The array if it is a matrix, or those in its fields. `path` names it, if it is a field."""
    if array.type != MATRIX:
        raise ValueError(DAMAGED)
    if not array.content:
        return
    parts = elements(array.content, order)
    flags = _integers(_take(parts, 1)[0], order)[0]
    kind = flags & 0xFF
    if kind not in (_STRUCT, _SPARSE, *_DENSE):
        return
    dimensions, name = _take(parts, 2)
    shape, path = _integers(dimensions, order), path or (_text(name.content),)
    if kind != _STRUCT and len(shape) == 2 and path[0]:  # MATLAB's own workspace has no name
        count = 1 + 2 * (kind == _SPARSE) + bool(flags & _COMPLEX)
        matrix = _Matrix((shape[0], shape[1]), kind == _SPARSE, flags, _take(parts, count))
        yield ".".join(path), matrix
    elif kind == _STRUCT and shape == [1, 1] and len(path) < _MAX_NESTING:
        length, names = _take(parts, 2)
        width = max(_integers(length, order)[0], 1)
        for at in range(0, len(names.content), width):
            field = _text(names.content[at : at + width])
            yield from _matrices(_take(parts, 1)[0], order, (*path, field))


def _choose(matrices: dict[str, _Matrix], options: Options) -> str:
    """The name of the graph's matrix. Scalars and vectors are passed over."""
    if options.weight not in ("auto", None):
        if options.weight not in matrices:
            raise ValueError(f"no matrix {options.weight!r} among {listing(list(matrices))}")
        return str(options.weight)
    if _SUITESPARSE_MATRIX in matrices:
        return _SUITESPARSE_MATRIX
    names = [name for name, matrix in matrices.items() if min(matrix.shape) > 1]
    names = names or [name for name, matrix in matrices.items() if matrix.sparse]
    if not options.bipartite:
        names = [name for name in names if len(set(matrices[name].shape)) == 1] or names
    if not names:
        raise ValueError("no variable or field of a struct is a matrix of numbers")
    if len(names) > 1:
        raise ValueError(
            Message(
                f"there are several matrices, {listing(names)}; choose one, as with ",
                Advice(weight=names[0]),
            )
        )
    return names[0]


def _entries(matrix: _Matrix, order: str) -> sp.coo_array:
    rows, columns = matrix.shape
    structure = [_numbers(part, order) for part in matrix.parts[: 2 * matrix.sparse]]
    real, *imaginary = matrix.parts[len(structure) :]
    if matrix.sparse and matrix.flags & _LOGICAL and len(real.content) <= len(structure[0]):
        values = np.frombuffer(real.content, np.uint8)  # MATLAB tags these bytes as doubles
    else:
        values = _numbers(real, order)
    for part in imaginary:
        if len(more := _numbers(part, order)) != len(values):
            raise ValueError(DAMAGED)
        with np.errstate(all="ignore"):
            values = values + 1j * more
    # MATLAB stores by column.
    if matrix.sparse:
        return compressed_entries((columns, rows), structure[1], structure[0], values).T
    if len(values) != rows * columns:
        raise ValueError(DAMAGED)
    return dense_entries(values.reshape(columns, rows).T)
