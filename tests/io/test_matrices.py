"""Matrix Market, .npz and MATLAB files."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given

import pagerank as pr

from .helpers import BYTE_EDITS, arcs, damaged, read, read_or_refuse, zipped

pytestmark = pytest.mark.filterwarnings("error::pagerank.FileWarning")

SQUARE = np.array([[0, 2, 0, 0], [0, 0, 3.5, 0], [1, 0, 4, 0], [0, 7, 0, 0]])
WIDE = np.array([[0, 2, 0], [5, 0, 3]])
LAYOUTS = ["csr", "csc", "coo", "bsr", "dia"]


def mtx(kind, *lines):
    return "\n".join([f"%%MatrixMarket matrix {kind}", *lines, ""]).encode()


def npz(matrix):
    sp.save_npz(buffer := io.BytesIO(), matrix)
    return buffer.getvalue()


def mat(compress=False, **variables):
    scipy.io.savemat(buffer := io.BytesIO(), variables, do_compression=compress)
    return b"MATLAB 5.0 MAT-file".ljust(116) + buffer.getvalue()[116:]  # without the date


def written_by_scipy(matrix, **options):
    scipy.io.mmwrite(buffer := io.BytesIO(), matrix, **options)
    return buffer.getvalue()


def dense(graph):
    return graph.to_scipy().toarray().tolist()


SAVERS = {
    **{f"npz {f}": lambda matrix, f=f: npz(sp.coo_array(matrix).asformat(f)) for f in LAYOUTS},
    "npz blocks": lambda matrix: npz(sp.bsr_array(matrix, blocksize=(2, 1))),
    "mtx coordinate": lambda matrix: written_by_scipy(sp.coo_array(matrix)),
    "mtx array": written_by_scipy,
    "mat dense": lambda matrix: mat(A=matrix),
    "mat sparse": lambda matrix: mat(True, A=sp.csc_array(matrix)),
}


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("sign", [0, 1, -1])
def test_general_symmetric_and_skew_matrices(saver, sign):
    matrix = SQUARE + sign * SQUARE.T
    graph = read(SAVERS[saver](matrix), signed=True)
    assert (dense(graph), graph.directed) == (matrix.tolist(), sign != 1)
    assert dense(read(SAVERS[saver](matrix), signed=True, directed=True)) == matrix.tolist()


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("matrix", [WIDE, SQUARE, SQUARE + SQUARE.T])
def test_rows_and_columns_as_two_sides(saver, matrix):
    graph = read(SAVERS[saver](matrix), bipartite=True)
    edges = {(("source", i), ("target", j)): w for (i, j), w in np.ndenumerate(matrix) if w}
    assert arcs(graph) == edges | {(v, u): w for (u, v), w in edges.items()}
    assert (graph.n_nodes, graph.directed) == (sum(matrix.shape), False)


@pytest.mark.parametrize("saver", SAVERS)
def test_a_rectangle_needs_the_option(saver):
    with pytest.raises(ValueError, match=r"2 x 3.*bipartite=True"):
        read(SAVERS[saver](WIDE))


@pytest.mark.parametrize("saver", SAVERS)
def test_complex_matrices_give_only_their_pattern(saver):
    data = SAVERS[saver](1j * (SQUARE - SQUARE.T))
    with pytest.raises(ValueError, match=r"complex.*weight=None"):
        read(data)
    assert dense(read(data, weight=None)) == (SQUARE != SQUARE.T).tolist()


def test_two_sided_labels_are_kept_by_npz_and_told_by_text(tmp_path):
    graph = read(npz(sp.csr_array(WIDE)), bipartite=True)
    pr.write_graph(graph, tmp_path / "g.npz")
    for bipartite in (False, True):
        copy = pr.read_graph(tmp_path / "g.npz", bipartite=bipartite)
        assert (copy.nodes.tolist(), dense(copy)) == (graph.nodes.tolist(), dense(graph))
    for suffix in ("csv", "txt", "parquet", "feather"):
        with pytest.warns(pr.FileWarning, match="stores these labels as text"):
            pr.write_graph(graph, tmp_path / f"g.{suffix}")


@pytest.mark.parametrize(
    "data",
    [
        mtx("coordinate real general", "2 2 3", "1 2 2", "1 2 5", "1 2 1"),
        mtx("coordinate real symmetric", "2 2 3", "2 1 2", "2 1 5", "2 1 1"),
        npz(sp.coo_array(([2, 5, 1], ([0, 0, 0], [1, 1, 1])), shape=(2, 2))),
        npz(sp.csr_array(([2, 5, 1], [1, 1, 1], [0, 3, 3]), shape=(2, 2))),
    ],
    ids=["general", "symmetric", "coo", "csr"],
)
def test_repeats_see_every_entry(data):
    assert [arcs(read(data, repeats=how))[0, 1] for how in ("sum", "first", "max")] == [8, 2, 5]
    with pytest.raises(ValueError, match="repeated"):
        read(data, repeats="error")


def test_true_twice_is_true():
    matrix = sp.coo_array(([True, True], ([0, 0], [1, 1])), shape=(2, 2))
    assert arcs(read(npz(matrix))) == {(0, 1): 1}


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (mtx("coordinate integer general", "2 2 2", "1 2 2.7", "2 2 1e3"), [[0, 2.7], [0, 1000]]),
        (mtx("coordinate pattern symmetric", "2 2 1", "2 1")[1:], [[0, 1], [1, 0]]),
        (mtx("coordinate real symmetric", "2 2 1", "1 2 3"), [[0, 3], [3, 0]]),
        (mtx("coordinate real symmetric", "2 2 2", "1 2 3", "2 1 3"), [[0, 3], [3, 0]]),
        (mtx("coordinate real skew-symmetric", "2 2 1", "1 2 3"), [[0, 3], [-3, 0]]),
        (mtx("coordinate complex hermitian", "2 2 1", "2 1 3 0"), [[0, 3], [3, 0]]),
        (
            mtx("Coordinate REAL General", "", "% a", " 2\t2 1", "% b", "", " 1\t2 +.5E+1 "),
            [[0, 5], [0, 0]],
        ),
        (mtx("coordinate real general", "2 2 0"), [[0, 0], [0, 0]]),
        (mtx("array real skew-symmetric", "1 1"), [[0]]),
    ],
)
def test_matrix_market_as_people_write_it(data, expected):
    assert dense(read(data, signed=True, format="mtx")) == expected


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (mtx("coordinate real general", "2 2 2", "1 2 1"), "promises 2 .* holds 1"),
        (mtx("coordinate real general", "2 2 1", "1 2 1", "2 1 1"), "promises 1 .* holds 2"),
        (mtx("coordinate real general", "2 2 0", "1 2 1"), "promises 0 .* holds 1"),
        (mtx("array real symmetric", "2 2", "1", "2"), "promises 3 .* holds 2"),
        (mtx("coordinate real general", "% a", "2 2 1", "0 1 1"), "line 4.*count from 1"),
        (mtx("coordinate real general", "2 2 1", "1 2"), "line 3"),
        (mtx("coordinate real general", "2 2 1", "1 2.5 1"), "line 3"),
        (mtx("coordinate real general", "2 2 1", "1 2 1.5.3"), "line 3"),
        (mtx("coordinate real general", "2 2 1", "1 2 1e"), "line 3"),
        (mtx("coordinate real general", "2 2 1", "1 2 1 9"), "line 3"),
        (mtx("coordinate real general", "2 2", "1 2 1"), "line 2"),
        (mtx("coordinate real symmetric", "2 2 2", "1 2 3", "2 1 4"), "contradict.*'general'"),
        (mtx("coordinate real symmetric", "2 3 1", "1 2 3"), "must be square"),
        (mtx("coordinate real skew-symmetric", "2 2 1", "1 1 3"), "diagonal"),
        (mtx("coordinate real lower", "2 2 1", "1 1 3"), "'lower' is none of"),
    ],
)
def test_broken_matrix_market(data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_values_in_a_pattern_are_told():
    data = mtx("coordinate pattern general", "2 2 1", "1 2 3")
    with pytest.warns(pr.FileWarning, match="'real'"):
        assert arcs(read(data)) == {(0, 1): 1}
    assert arcs(read(data, weight=None)) == {(0, 1): 1}
    assert arcs(read(data.replace(b"pattern", b"real"))) == {(0, 1): 3}


OTHERS = {"n": 4, "title": "x", "cells": np.array([1, "a"], object), "group": WIDE, "v": [1, 2]}
PROBLEM = {"name": "x", "A": sp.csc_array(SQUARE), "Zeros": np.eye(4), "aux": {"xy": WIDE}}


@pytest.mark.parametrize(
    "variables", [OTHERS | {"network": SQUARE}, {"Problem": PROBLEM}, {"s": {"t": {"W": SQUARE}}}]
)
def test_the_matrix_among_matlab_variables(variables):
    assert dense(read(mat(True, **variables))) == SQUARE.tolist()


def test_several_matlab_matrices_are_chosen_by_name():
    data = mat(A=SQUARE, B=SQUARE.T)
    with pytest.raises(ValueError, match=r"'A', 'B'.*weight='A'"):
        read(data)
    assert dense(read(data, weight="B")) == SQUARE.T.tolist()
    with pytest.raises(ValueError, match="no matrix 'C' among 'A', 'B'"):
        read(data, weight="C")


def test_matlab_files_that_are_not_read():
    with pytest.raises(ValueError, match=r"7\.3.*'-v7'"):
        read(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + b"\x89HDF\r\n")
    with pytest.raises(ValueError, match="no variable"):
        read(mat(n=3))


@pytest.mark.parametrize(
    "name",
    ["testsparse_6.1_SOL2", "testsparse_7.4_GLNX86", "testmatrix_6.1_SOL2", "logical_sparse"],
)
def test_files_from_matlab_itself(name):
    path = Path(scipy.io.matlab.__file__).parent / "tests" / "data" / f"{name}.mat"
    if not path.exists():
        pytest.skip("SciPy is installed without its test data")
    matrix = next(value for key, value in scipy.io.loadmat(path).items() if key[0] != "_")
    matrix = matrix.toarray() if sp.issparse(matrix) else matrix
    found = pr.read_graph(path, bipartite=True).to_scipy().toarray()
    assert found[: len(matrix), len(matrix) :].tolist() == matrix.tolist()


SAMPLES = {name: save(SQUARE) for name, save in SAVERS.items() if not name.startswith("npz")} | {
    "mtx symmetric": mtx("coordinate real symmetric", "3 3 3", "2 1 1.5", "1 3 2", "3 3 1e1"),
    "mtx skew": mtx("array complex skew-symmetric", "3 3", "1 0", "2 0", "3 0"),
    "mat struct": mat(Problem=PROBLEM, **OTHERS),
    "mat complex": mat(A=sp.csc_array(SQUARE + 0j)),
    "npz zip": zipped({"data.npy": b"\x93NUMPY\1\0"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
@given(edits=BYTE_EDITS)
def test_fuzzed_matrices_are_read_or_refused(name, edits):
    read_or_refuse(damaged(SAMPLES[name], edits), format=name[:3], signed=True)


@pytest.mark.slow
@pytest.mark.parametrize("saver", [name for name in SAVERS if name.startswith("npz")])
@given(edits=BYTE_EDITS)
def test_fuzzed_npz_members_are_read_or_refused(saver, edits):
    """The damage is done under the checksums, which would catch nearly all of it."""
    with zipfile.ZipFile(io.BytesIO(SAVERS[saver](SQUARE))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = list(members)[edits[-1][0] % len(members)]
    start = 128 * (len(edits) > 1)  # past the header
    members[name] = members[name][:start] + damaged(members[name][start:], edits[:2])
    read_or_refuse(zipped(members), signed=True)
