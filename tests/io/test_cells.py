import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pagerank.io.text.cells import split_cells
from pagerank.io.text.numbers import parse_numbers


@pytest.mark.slow
@pytest.mark.parametrize("sep", ",\t|¦")
@given(
    rows=st.lists(
        st.lists(st.text('aé,|¦"\n\t #', max_size=4), min_size=1, max_size=4), max_size=6
    ),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_cells_are_those_that_the_csv_module_wrote(sep, rows, quoting):
    csv.writer(
        text := io.StringIO(), delimiter=sep, quoting=quoting, lineterminator="\n"
    ).writerows(rows)
    trimmed = [[cell.strip() for cell in row] for row in rows]
    cells = split_cells(text.getvalue().encode(), sep, "")
    assert cells.rows() == [row for row in trimmed if any(row)]


def test_lines_comments_and_padding():
    text = b'title\n a , "b, c" ,\n\n# it"s "open\n"x\ny",5" disk\n,,\nz\n'
    cells = split_cells(text, ",", "#", skip=1)
    assert cells.rows() == [
        ["a", "b, c", ""],
        ['# it"s "open'],
        ["x\ny", '5" disk'],
        ["z"],
    ]
    assert cells.lines.tolist() == [2, 4, 5, 8]
    assert cells.commented.tolist() == [False, True, False, False]
    assert (cells.widths.tolist(), cells.filled.tolist()) == ([3, 1, 2, 1], [2, 1, 2, 1])
    assert cells.column(1).to_pylist() == ["b, c", "", '5" disk', ""]


def test_runs_of_blanks():
    cells = split_cells(b' a \t b # why\n"c  d"\t"" e"f \n', " ", "#")
    assert cells.rows() == [["a", "b"], ["c  d", "", 'e"f']]


def test_an_open_quote_is_named():
    with pytest.raises(ValueError, match="line 2: a quote is never closed"):
        split_cells(b'a,b\nc,"d\ne,f\n', ",", "")


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_numbers_are_read_as_python_reads_them(values):
    lines = range(len(values))
    for mark in ".,":
        texts = [f"{value:+}".replace(".", mark) for value in values]
        np.testing.assert_array_equal(parse_numbers(texts, lines, ";", mark), values)


@pytest.mark.parametrize(
    ("text", "decimal"), [("1,2,3", "."), ("1.5", ","), ("1_0", None), ("", None), ("1e999", None)]
)
def test_what_is_no_number_is_named(text, decimal):
    with pytest.raises(ValueError, match=f"line 7: '{text}' is not a finite"):
        parse_numbers(["1", text], [3, 7], ",", decimal)
