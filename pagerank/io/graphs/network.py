"""Nodes with ids and edges with attributes, as GraphML, GEXF, GML and JSON describe them."""

import json
import re
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._support.advice import Advice, Message
from ...graph.adjacency import Edges
from ...graph.labels import Labels, given_labels
from ...graph.tables.column_names import plain_name, rules_out_weights
from ..packing.source import warn
from ..parsed import Options, Parsed, with_directions
from ..text.escapes import typed_labels
from ..text.numbers import parse_numbers

EXACT_LABEL = "pagerank_label"  # the attribute in which write_graph keeps a label as JSON
_WEIGHT_NAMES = ("weight", "value")
# What graph programs add to an edge, beyond the ids and times that a table may have.
_BOOKKEEPING = re.compile(r"(edge|su)id|(networkx|\w*multiedge)key|index|name|start|end")
_TRUTH_VALUES = {"true": "1", "false": "0"}
_NUMBER = re.compile(r"[-+.\deE]+")
_SERIAL_ID = re.compile(r"(n\d+::)*n?\d+")


@dataclass
class Network:
    """What a reader has found. Edges may come before their nodes."""

    directed: bool | None = None  # what holds for the edges that do not say
    nodes: dict[Hashable, str | None] = field(default_factory=dict)  # the name of each id
    # The values of each attribute of the nodes, by the text of their ids.
    node_attributes: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    sources: list[Hashable] = field(default_factory=list)
    targets: list[Hashable] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    directions: dict[int, bool] = field(default_factory=dict)  # of the edges that do say
    attributes: dict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    defaults: dict[str, str] = field(default_factory=dict)
    varying: set[str] = field(default_factory=set)  # attributes of which an edge has several

    def add_edge(self, source: Hashable, target: Hashable, line: int, is_arc: bool | None) -> int:
        """Return the edge's number."""
        edge = len(self.sources)
        if source is None or target is None:
            raise ValueError(f"line {line}: an edge needs a source and a target")
        self.sources.append(source)
        self.targets.append(target)
        self.lines.append(line)
        if is_arc is not None:
            self.directions[edge] = is_arc
        return edge

    def add_opposite(self, edge: int) -> None:
        """Add an arc that runs against `edge` and has its attributes."""
        opposite = self.add_edge(self.targets[edge], self.sources[edge], self.lines[edge], True)
        for values in self.attributes.values():
            if edge in values:
                values[opposite] = values[edge]

    def set_attribute(self, edge: int, name: str, text: str) -> None:
        values = self.attributes[name]
        if values.get(edge, text) != text:
            self.varying.add(name)
        values[edge] = text

    def add_undeclared(self) -> None:
        """Make nodes of the ends that only edges mention."""
        if self.nodes.keys() >= {*self.sources, *self.targets}:
            return
        ends = (end for edge in zip(self.sources, self.targets, strict=True) for end in edge)
        new = dict.fromkeys(end for end in ends if end not in self.nodes)
        if self.nodes:
            warn(
                f"the edges use {len(new):,} nodes that the file does not declare, such as "
                f"{next(iter(new))!r}; they were added"
            )
        self.nodes.update(new)

    def names(self) -> list[str] | None:
        """The nodes' names, if each has its own."""
        names = [name for name in self.nodes.values() if name is not None]
        return names if len(set(names)) == len(self.nodes) else None

    def text_labels(self, wanted: bool | str | None, *, use_names: bool) -> Labels:
        """The names or the ids, as integers if all spell one.

        `wanted` is the user's choice, or the attribute with the names. Without one, `use_names` is
        the custom of the format.
        """
        self.add_undeclared()
        if wanted is None and (exact := self._exact_labels()) is not None:
            return exact
        if isinstance(wanted, str) and self.nodes:
            self.nodes = self._named_by(wanted)
        if wanted is None and use_names:
            self.warn_of_repeated_name()
        if wanted and self.nodes and not self.names():
            raise ValueError(
                Message("not every node has a name of its own: ", self._why_no_names())
            )
        if wanted is None and not use_names and has_unused_names(self):
            warn(
                Message(
                    f"the labels are the file's ids, such as {next(iter(self.nodes))!r}; set ",
                    Advice(names=True),
                    " for the nodes' names, or ",
                    Advice(names=False),
                )
            )
        names = self.names() if (use_names if wanted is None else wanted) else None
        return given_labels(typed_labels(names or list(map(str, self.nodes))), "the file")

    def _exact_labels(self) -> Labels | None:
        """The labels that `write_graph` stored, unless the file has since lost or repeated one."""
        if not (stored := self.node_attributes.get(EXACT_LABEL)):
            return None
        from ..matrices.npz import json_labels

        try:
            return json_labels(json.loads(stored[str(node)]) for node in self.nodes)
        except (KeyError, TypeError, ValueError, RecursionError):
            warn(f"the attribute {EXACT_LABEL!r} was ignored: not every node has its own")
            return None

    def _named_by(self, attribute: str) -> dict[Hashable, str | None]:
        if attribute not in self.node_attributes:
            known = ", ".join(map(repr, self.node_attributes)) or "none"
            raise ValueError(f"names: the nodes have no attribute {attribute!r}; they have {known}")
        return {node: self.node_attributes[attribute].get(str(node)) for node in self.nodes}

    def take_names(self, attribute: str) -> None:
        """Name the nodes by an attribute, if there is one, unless they all have names already."""
        if attribute in self.node_attributes and not self.names():
            self.nodes = self._named_by(attribute)

    def _why_no_names(self) -> Message:
        """The first node with no name of its own, and the options that would work."""
        owners: dict[str, Hashable] = {}
        for node, name in self.nodes.items():
            if name is None:
                cause = f"the node {node!r} has no name"
                break
            if owners.setdefault(name, node) != node:
                cause = f"the nodes {owners[name]!r} and {node!r} are both named {name!r}"
                break
        for attribute, values in self.node_attributes.items():
            is_distinct = len(set(values.values())) == len(self.nodes)
            if is_distinct and any(v != k and not _NUMBER.fullmatch(v) for k, v in values.items()):
                return Message(
                    cause, "; set ", Advice(names=attribute), " or ", Advice(names=False)
                )
        return Message(cause, "; set ", Advice(names=False), " for the ids")

    def warn_of_repeated_name(self) -> None:
        """Say why the ids are the labels, although every node has a name."""
        if self.nodes and all(self.nodes.values()) and not self.names():
            warn(Message("the labels are the file's ids, because ", self._why_no_names()))

    def parsed(self, labels: Labels, weights: np.ndarray | None, options: Options) -> Parsed:
        index = dict(zip(self.nodes, range(len(self.nodes)), strict=True))
        sources, targets = (
            np.fromiter(map(index.__getitem__, ends), np.int32, len(ends))
            for ends in (self.sources, self.targets)
        )
        edges, directed = Edges(labels, sources, targets, weights), self.directed
        if self.directions:
            is_arc = np.full(len(sources), bool(directed))
            is_arc[list(self.directions)] = list(self.directions.values())
            if is_arc.any():
                return with_directions(edges, is_arc)
            directed = False
        if directed is False and not options.bipartite:
            # These formats list an edge once, so a-b and b-a are two edges, not one mirrored.
            low, high = np.minimum(sources, targets), np.maximum(sources, targets)
            edges = Edges(labels, low, high, weights)
        return Parsed(edges, directed)

    def weights(self, options: Options) -> np.ndarray | None:
        """The weights. An edge with none has the attribute's default, or 1."""
        if options.weight is None or not self.sources:
            return None
        columns = {key: [default] for key, default in self.defaults.items()}
        for key, values in self.attributes.items():
            columns[key] = [*values.values(), *columns.get(key, ())]
        name = weight_attribute(list(columns), options.weight)
        if name is None:
            if options.weight == "auto" and (doubt := possible_weight(columns)):
                warn(Message("read with no weights, but ", doubt))
            return None
        if name in self.varying:
            warn(
                Message(
                    f"some edges have several values of {name!r}, and the last was taken; ",
                    Advice(weight=None),
                    " ignores them all",
                )
            )
        values, default = self.attributes[name], self.defaults.get(name, "1")
        texts = [values.get(edge, default).strip() for edge in range(len(self.sources))]
        texts = [_TRUTH_VALUES.get(text.lower(), text) for text in texts]
        try:
            return parse_numbers(texts, self.lines, " ", options.decimal)
        except ValueError as error:
            raise ValueError(
                Message(error, "; ", Advice(weight=None), f" ignores the attribute {name!r}")
            ) from None


def weight_attribute(names: Sequence[str], weight: Hashable) -> str | None:
    """Which of the edges' attributes the option `weight` means."""
    if weight == "auto":
        found = [name for usual in _WEIGHT_NAMES for name in names if name.lower() == usual]
        return min(found, key=lambda name: name != "weight", default=None)
    if isinstance(weight, str) and weight in names:
        return weight
    if weight in (None, "weight"):
        return None
    others = f"; they have {', '.join(map(repr, names))}" if names else ""
    raise ValueError(f"weight: the edges have no attribute {weight!r}{others}")


def possible_weight(columns: Mapping[str, Sequence[Any]]) -> Message | None:
    """Advice about the first attribute that holds numbers and is no id or time."""
    for name, values in columns.items():
        if rules_out_weights(name) or _BOOKKEEPING.fullmatch(plain_name(name)):
            continue
        try:
            numbers = {float(str(value)) for value in values}
        except ValueError:
            continue
        if numbers - {1}:
            return Message(
                f"the edge attribute {name!r} may be one; set ",
                Advice(weight=name),
                " or ",
                Advice(weight=None),
            )
    return None


def has_unused_names(network: Network) -> bool:
    """Whether the ids merely count the nodes, which all have names of their own."""
    ids, names = list(map(str, network.nodes)), network.names()
    if not names or names == ids or not all(map(_SERIAL_ID.fullmatch, ids)):
        return False
    counts = ({str(first + at) for at in range(len(ids))} for first in (0, 1))
    return ids[0].startswith("n") or set(ids) in counts


def warn_of_other_graphs(count: int) -> None:
    if count > 1:
        warn(f"the file holds {count} graphs, and only the first was read; give each its own file")
