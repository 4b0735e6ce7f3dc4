"""The formats that are read, and how a file's format is recognized."""

import re
from importlib import import_module
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from .._support.advice import Advice, Message
from .._support.errors import FileWarning, warn
from .packing import unread
from .packing.file import File
from .packing.members import suffix_of

if TYPE_CHECKING:
    from .parsed import Options, Parsed

Format: TypeAlias = Literal[
    "edgelist", "csv", "tsv", "matrix", "adjacency", "parquet", "feather", "xlsx", "jsonl", "mtx",
    "npz", "mat", "konect", "metis", "pajek", "dimacs", "sif", "gml", "graphml", "gexf", "json",
]  # fmt: skip


class _Reader(NamedTuple):
    """A reader that is imported only when its format is chosen."""

    module: str
    function: str
    uses: tuple[str, ...]  # its options, but for those that every format takes
    in_batches: bool = False  # it takes the parts of a table; the others take one file's bytes

    def __call__(self, files: list[File], options: "Options") -> "Parsed":
        read = getattr(import_module(f".{self.module}", __package__), self.function)
        return read(files if self.in_batches else files[0].read(), options)


_COLUMNS = ("source", "target", "weight")
_TABLE = (*_COLUMNS, "where")
_LINES = ("encoding", "sep", "comments")
_CELLS = ("header", "decimal", "normalize")
_TEXT_TABLE = (*_TABLE, *_LINES, *_CELLS)
_MARKUP = ("encoding", "weight", "decimal", "names")
# These are ignored with a warning where they do not apply. `weight` and `where` are refused.
_DISPENSABLE = ("source", "target", *_LINES, *_CELLS, "sheet", "names")

READERS = {
    "edgelist": _Reader("tables.table", "read_parts", _TEXT_TABLE, in_batches=True),
    "csv": _Reader("tables.table", "read_parts", _TEXT_TABLE, in_batches=True),
    "tsv": _Reader("tables.table", "read_parts", _TEXT_TABLE, in_batches=True),
    "matrix": _Reader("tables.table", "read_matrix", (*_LINES, "header", "decimal")),
    "adjacency": _Reader("lists.adjacency", "read_adjacency", (*_LINES, "header")),
    "parquet": _Reader("tables.columnar", "read_parquet", _TABLE, in_batches=True),
    "feather": _Reader("tables.columnar", "read_feather", _TABLE, in_batches=True),
    "xlsx": _Reader("tables.spreadsheets", "read_xlsx", (*_TABLE, *_CELLS, "comments", "sheet")),
    "jsonl": _Reader("tables.json_lines", "read_parts", (*_TABLE, "encoding"), in_batches=True),
    "mtx": _Reader("matrices.matrix_market", "read_matrix_market", ("encoding",)),
    "npz": _Reader("matrices.npz", "read_npz", ()),
    "mat": _Reader("matrices.matlab", "read_mat", ("weight",)),
    "konect": _Reader("graphs.konect", "read_konect", (*_COLUMNS, *_LINES, "decimal", "normalize")),
    "metis": _Reader("graphs.metis", "read_metis", ("encoding",)),
    "pajek": _Reader("graphs.pajek", "read_pajek", ("encoding", "decimal")),
    "dimacs": _Reader("graphs.dimacs", "read_dimacs", ("encoding", "decimal", "weight")),
    "sif": _Reader("graphs.sif", "read_sif", _LINES),
    "gml": _Reader("graphs.gml", "read_gml", _MARKUP),
    "graphml": _Reader("graphs.graphml", "read_graphml", _MARKUP),
    "gexf": _Reader("graphs.gexf", "read_gexf", _MARKUP),
    "json": _Reader("graphs.nodelink", "read_json", (*_TABLE, "encoding", "names")),
}
KONECT_HEADER = rb"\s*%\s*(sym|asym|bip)\b"
SUFFIXES = {f".{name}": name for name in READERS if name != "matrix"} | {
    ".adjlist": "adjacency",
    ".graph": "metis",
    ".net": "pajek",
    ".pq": "parquet",
    ".ndjson": "jsonl",
    ".cyjs": "json",
    **dict.fromkeys((".arrow", ".ipc"), "feather"),
    **dict.fromkeys((".xlsm", ".xls", ".ods"), "xlsx"),
    **dict.fromkeys((".gr", ".col", ".clq"), "dimacs"),
}

_BINARY_SIGNATURES = {
    "parquet": rb"PAR1\x15",
    "feather": rb"(?s)ARROW1\0\0|FEA1.{0,64}?\0|\xff\xff\xff\xff...\0",
    "mat": rb"MATLAB \d\.\d MAT-file",
    "xlsx": rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",  # the container of .xls
}
_XML_ROOT = rb"(?s:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*)?>)*+<(\w+:)?%s[\s/>]"
_GML_PREAMBLE = rb'(?:\w+\s+"[^"]*"|Version\s+[\d.]+|(?:Creator|Version|#).*+\n|\s)*+'
_DIMACS_COMMENTS = rb"(?:[c#%].*+\n|\s)*+"
_PROBLEM_LINE = _DIMACS_COMMENTS + rb"p[ \t]+[a-zA-Z]\w*(?:[ \t]+\d+){2,4}[ \t]*(?:\n|\Z)"
_DIMACS_ROW = rb"(?:[aenv][ \t]+\d+[ \t]+\w|\d+[ \t]+\d+[ \t]*(?:\n|\Z))"
_ONLY_DIMACS_EDGES = _DIMACS_COMMENTS + rb"(?:a[ \t]+\d+|e)(?:[ \t]+\d+){2}(?!(?s:.*)\n[^aec\s])"
# These hold no graph, and the reader says so.
_OTHER_PROBLEM = _DIMACS_COMMENTS + rb"p (?:cnf|wcnf|hs|htd|aux sp co) \d[ \d]*\n(?:[cv] |-?\d)"
_JSON_STRING = rb'"(?:[^"\\]|\\.)*+"'
# Each signature is one that no edge list begins with, whatever its nodes are called.
_TEXT_SIGNATURES = {
    "mtx": rb"(?i)\s*(%%MatrixMarket|%\s?MatrixMarket\s+matrix\s)",
    "konect": KONECT_HEADER,
    "pajek": rb"(?i)(?:%.*+\n|\s)*+\*(vertices|network)\b",
    "graphml": _XML_ROOT % b"graphml",
    "gexf": _XML_ROOT % b"gexf",
    "gml": _GML_PREAMBLE + rb'graph\s*\[\s*(?:[#\]]|\w+[\s\["]|\Z)',
    "dimacs": _PROBLEM_LINE + _DIMACS_COMMENTS + _DIMACS_ROW + b"|" + _OTHER_PROBLEM,
    "json": rb"\s*(?:\[\s*)?\{\s*%s\s*:|\s*\[\s*\[\s*(?:%s|-?[\d.]+)\s*," % ((_JSON_STRING,) * 2),
}
# A text can match a signature only if it holds one of these, in either case. Most edge lists hold
# none, which spares them the milliseconds that compiling the signatures takes.
_CLUES = {
    "mtx": (b"matrixmarket",),
    "konect": (b"%",),
    "pajek": (b"*",),
    "graphml": (b"graphml",),
    "gexf": (b"gexf",),
    "gml": (b"[",),
    "dimacs": (b"p ", b"p\t"),
    "json": (b"[", b"{"),
}
# `write_graph` and other programs put edge lists under the suffixes of these formats. So such a
# suffix counts only if the file also begins as the pattern says.
_CONFIRMATIONS = {
    "dimacs": _PROBLEM_LINE + b"|" + _ONLY_DIMACS_EDGES,
    "json": rb"\s*[\[{]",
    "jsonl": rb"\s*[\[{]",
    "sif": rb"(?!# (Und|D)irected graph\n)",
    "mat": rb"(?s).{0,16}?\0\0\0",  # Version 4 has no signature, but begins with small integers.
    "feather": _BINARY_SIGNATURES["feather"],
    "xlsx": _BINARY_SIGNATURES["xlsx"],
}


def check_options(format: str, options: "Options", name: str) -> None:
    """Refuse, or warn of, the options that a format's reader does not use."""
    uses = READERS[format].uses
    if options.where and "where" not in uses:
        raise no_table(f"the format {format}")
    if "weight" not in uses and options.weight not in ("auto", "weight", None):
        raise ValueError(
            Message(
                f"the format {format} has no column or attribute {options.weight!r}; set ",
                Advice(weight="auto"),
                " for the weights that it has, or ",
                Advice(weight=None),
            )
        )
    for option in _DISPENSABLE:
        if option not in uses and getattr(options, option) is not None:
            ignored = f" does not apply to the format {format}, and was ignored"
            warn(Message(f"{name}: ", Advice({option: ...}), ignored), FileWarning)


def no_table(what: str) -> ValueError:
    return ValueError(
        Message(Advice(where=...), f" applies only to tables of edges, not to {what}")
    )


def format_of(file: File) -> str:
    """The format by content, else by suffix. One that is known but not read raises ValueError."""
    head, suffix = file.head, suffix_of(file.name)
    if head.startswith(b"PK\x03\x04"):
        return _zipped_format(file, suffix)
    if format := _matching(_BINARY_SIGNATURES, head):
        return format
    unread.refuse_known(unread.BINARY, head, suffix)
    # Without its NULs and its byte-order mark, UTF-16 and UTF-32 text matches as ASCII does.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lowered = text.lower()
    possible = [name for name, clues in _CLUES.items() if any(clue in lowered for clue in clues)]
    format = _matching({name: _TEXT_SIGNATURES[name] for name in possible}, text)
    unread.refuse_known(unread.TEXT if format in (None, "json") else [], text, suffix)
    if format:
        return "jsonl" if format == "json" and _is_json_lines(text) else format
    format = SUFFIXES.get(suffix, "edgelist")
    start = head if format in _BINARY_SIGNATURES else text
    return format if re.match(_CONFIRMATIONS.get(format, b""), start) else "edgelist"


def _matching(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((format for format, start in signatures.items() if re.match(start, head)), None)


def _is_json_lines(text: bytes) -> bool:
    """Whether the first line is a whole object, which is flat or is followed by more."""
    import json

    first, _, rest = text.lstrip().partition(b"\n")
    try:
        record = json.loads(first.decode("latin-1"))
    except (ValueError, RecursionError):
        return False
    return isinstance(record, dict) and (
        bool(rest.strip()) or not any(isinstance(value, list | dict) for value in record.values())
    )


def _zipped_format(file: File, suffix: str) -> str:
    """Spreadsheets and .npz files are both zip archives."""
    import zipfile

    try:
        with file.seekable() as stream, zipfile.ZipFile(stream) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return "xlsx" if SUFFIXES.get(suffix) == "xlsx" else "npz"  # whose reader names the damage
    if any(name.startswith("xl/workbook") or name == "content.xml" for name in names):
        return "xlsx"
    if any(name.endswith("/data.pkl") for name in names):
        raise ValueError(
            "this is a PyTorch file, which is not read, since it holds a pickle; if you trust it, "
            "load it with torch and pass the two rows of its edge index to Graph.from_edges"
        )
    return "npz"
