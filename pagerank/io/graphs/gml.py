"""Reading GML, the Graph Modelling Language (Himsolt 1997)."""

import html.entities
import re
import sys
from collections.abc import Iterator
from typing import NoReturn

from ..parsed import Options, Parsed
from ..text.decoding import as_utf8
from ..text.escapes import INTEGER
from .network import Network, warn_of_other_graphs

_GAP = r"(?:\s++|#.*+)*+"
# A key with its value, the end of a list, a character that can begin neither, or the end.
_ITEM = re.compile(rf'{_GAP}(?:([^\W\d][\w.-]*+){_GAP}("[^"]*+"|\[|[^\s\[\]"#]++)|(\])|(.)|\Z)')
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?", re.ASCII)
_ENTITY = re.compile(r"&(?:#(\d{1,8})|#[xX]([0-9a-fA-F]{1,8})|(\w+));", re.ASCII)
_LINE_BREAK = re.compile(r"(?<![ \t])[ \t]*+\n\s*")
_NO = ("0", "false")

_Pairs = list[tuple[str, str]]  # keys with their values, as they are spelled


def _character(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    if name:
        return html.entities.html5.get(name + ";", entity[0])
    code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if code <= sys.maxunicode else entity[0]


def _text(value: str) -> str:
    """A string's content, or the usual spelling of a number, so that 01 and 1 are one id."""
    if value[0] == '"':
        text = _LINE_BREAK.sub(" ", value[1:-1]) if "\n" in value else value[1:-1]
        return _ENTITY.sub(_character, text) if "&" in text else text
    if INTEGER.fullmatch(value) or not _NUMBER.fullmatch(value):
        return value
    return str(int(value) if value.lstrip("+-").isdigit() else float(value))


def _lists(text: str) -> Iterator[tuple[str, int, _Pairs]]:
    """The key, line and plain values of each graph and each list directly in one, as they close."""
    open_lists: list[tuple[str, int, _Pairs]] = []
    pairs: _Pairs = []
    line, counted = 1, 0

    def refuse(at: int, cause: str) -> NoReturn:
        number = text.count("\n", 0, at) + 1
        raise ValueError(f"line {number}: not valid GML: {cause}")

    for item in _ITEM.finditer(text):
        key, value, closing, stray = item.groups()
        if value == "[":
            line += text.count("\n", counted, item.start(1))
            counted, pairs = item.start(1), []
            open_lists.append((key, line, pairs))
        elif key:
            pairs.append((key, value))
        elif closing:
            if not open_lists:
                refuse(item.end(), "a ] closes nothing")
            if len(open_lists) <= 2 and open_lists[0][0] == "graph":
                name, start, _ = open_lists[-1]
                yield name if len(open_lists) == 2 else "", start, pairs
            open_lists.pop()
            pairs = open_lists[-1][2] if open_lists else []
        elif stray:
            found = text[item.start(4) : item.start(4) + 30].partition("\n")[0]
            refuse(item.end(), f"expected a key and its value, found {found!r}")
    if open_lists:
        key, line, _ = open_lists[-1]
        raise ValueError(f"line {line}: not valid GML: '{key} [' is never closed; is it cut off?")


def _add_node(network: Network, line: int, pairs: _Pairs) -> None:
    values = dict(pairs)
    if "id" not in values:
        raise ValueError(f"line {line}: a node needs an id")
    if (node := _text(values["id"])) in network.nodes:
        raise ValueError(f"line {line}: a second node has the id {node!r}")
    network.nodes[node] = _text(values["label"]) if "label" in values else None
    for key, value in values.items():
        network.node_attributes[key][node] = _text(value)


def _add_edge(network: Network, line: int, pairs: _Pairs) -> None:
    values = dict(pairs)
    source, target = (_text(values[end]) if end in values else None for end in ("source", "target"))
    is_arc = _text(values["directed"]).lower() not in _NO if "directed" in values else None
    edge = network.add_edge(source, target, line, is_arc)
    for key, value in pairs:
        if key not in ("source", "target", "directed"):
            network.set_attribute(edge, key, _text(value) if value[0] == '"' else value)


def read_gml(data: bytes, options: Options) -> Parsed:
    network, graphs = Network(), 0
    for key, line, pairs in _lists(as_utf8(data, options.encoding).decode()):
        if not key:
            graphs += 1
            if graphs == 1:
                network.directed = _text(dict(pairs).get("directed", "0")).lower() not in _NO
        elif key == "edge" and not graphs:
            _add_edge(network, line, pairs)
        elif key == "node" and not graphs:
            _add_node(network, line, pairs)
    if not graphs:
        raise ValueError("not valid GML: there is no 'graph ['")
    warn_of_other_graphs(graphs)
    labelled = bool(network.names())
    if options.names is None:
        network.warn_of_repeated_name()
    network.take_names("name")  # igraph writes these in place of labels
    labels = network.text_labels(options.names, use_names=labelled)
    return network.parsed(labels, network.weights(options), options)
