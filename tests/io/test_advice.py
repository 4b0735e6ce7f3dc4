"""Messages carry their advice as options, and the first advice gives the right graph."""

import ast
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import pagerank as pr
from pagerank._support.advice import Advice, Message, Phrase
from pagerank.cli import command
from pagerank.cli.advice import flags_of

from .helpers import follow_advice, links

PACKAGE = Path(pr.__file__).parent
READING_CODE = [
    *PACKAGE.glob("io/**/*.py"),
    *PACKAGE.glob("graph/tables/**/*.py"),
    PACKAGE / "distributed" / "table.py",
]


def plain_texts(node):
    """The string literals below `node`, apart from docstrings, reprs and a `Phrase`'s words."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_phrase = isinstance(node, ast.Call) and ast.unparse(node.func) == "Phrase"
    if not (is_docstring or is_phrase or getattr(node, "name", "") == "__repr__"):
        for child in ast.iter_child_nodes(node):
            yield from plain_texts(child)


def test_no_plain_message_names_an_option():
    keywords = {keyword for each in command.commands.values() for keyword in flags_of(each)}
    names_option = re.compile(rf"(?<![^\s(])({'|'.join(keywords)})=")
    assert names_option.search("set weight=None")
    found = [
        f"{path.relative_to(PACKAGE)}:{text.lineno}: {text.value}"
        for path in READING_CODE
        for text in plain_texts(ast.parse(path.read_text(encoding="utf-8")))
        if names_option.search(text.value)
    ]
    assert not found, "\n".join(found)


def test_advice_survives_wrapping_and_pickling():
    inner = Message("set ", Advice(header=np.int64(2)), " or ", Phrase("f()", "--f"))
    error = pickle.loads(pickle.dumps(ValueError(Message("a.csv: ", ValueError(inner)))))
    assert str(error) == "a.csv: set header=2 or f()"
    assert Message(error).advice == [{"header": 2}]
    assert Message(error).spelled(lambda advice: "--header 2") == "a.csv: set --header 2 or --f"


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("marks.tsv", "a\tb\t1,500\nb\tc\t2.5\n", {("a", "b"): 1500, ("b", "c"): 2.5}),
        (
            "lists.txt",
            "a b\nb c d e\n",
            {("a", "b"): 1, ("b", "c"): 1, ("b", "d"): 1, ("b", "e"): 1},
        ),
        ("times.txt", "1 2 1700000000\n2 3 1700000500\n", {(1, 2): 1, (2, 3): 1}),
        ("load.csv", "from,to,my load\na,b,2\nb,c,3\n", {("a", "b"): 2, ("b", "c"): 3}),
        ("remark.txt", "a b\n#c d\nb e\n", {("a", "b"): 1, ("b", "e"): 1}),
        ("counts.txt", "3 2\n1 2\n2 3\n", {(1, 2): 1, (2, 3): 1}),
        ("pairs.sif", "a b\nb c\n", {("a", "b"): 1, ("b", "c"): 1}),
        ("twins.csv", "source,target\n1,2\n2.0,3\n", {(1, 2): 1, (2, 3): 1}),
        (
            "complex.mtx",
            "%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 2 1 1\n",
            {(0, 1): 1},
        ),
    ],
)
def test_the_first_advice_gives_the_right_graph(tmp_path, name, content, expected):
    (tmp_path / name).write_text(content)
    assert links(follow_advice(tmp_path / name, directed=True)) == expected
