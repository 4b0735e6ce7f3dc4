"""Reading the graph, and the nodes that flags and files name."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from .._support.advice import Message
from .._support.errors import PagerankWarning, UnknownNodeError
from ..graph.builtin import karate_club
from ..graph.graph import Graph, describe
from ..graph.internals import labels_of
from ..graph.labels import Labels
from ..io.lists.options import ListOptions
from ..io.packing.source import Progress, name_of
from ..io.parsed import Options
from ..io.read import Reading, read
from ..io.text.names import NodeNames, name_of_node
from .advice import SEPARATOR_NAMES, as_flags, flags_of
from .notes import note

if TYPE_CHECKING:
    from ..io.lists.nodes import NodeList, Values
    from ..voting.hypergraph import Hypergraph

_PASSED_ON = ("comments", "decimal", "encoding", "bipartite", "normalize", "sheet", "names")


def column(text: str) -> str | int:
    """A column's position if the text is digits, and else its name. "2020" in quotes is a name."""
    return int(text) if text.isdecimal() else re.sub(r'^"(\d+)"$', r"\1", text)


def columns(flags: dict[str, Any]) -> dict[str, Any]:
    """The source, target and weight options."""
    chosen = {name: flags[name] and column(flags[name]) for name in ("source", "target", "weight")}
    return chosen | ({"weight": None} if flags["unweighted"] else {})


def _options(flags: dict[str, Any]) -> Options:
    return Options(
        **columns(flags),
        **{name: flags[name] for name in _PASSED_ON},
        sep=(SEPARATOR_NAMES | {"\\t": "\t"}).get(flags["sep"], flags["sep"]),
        header=False if flags["header"] == 0 else flags["header"],
        where=_where(flags["where"]),
    )


def _where(conditions: Iterable[str]) -> dict[str | int, list[str]]:
    """Conditions on one column are alternatives."""
    where: dict[str | int, list[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise click.UsageError(f"--where takes COLUMN=VALUE, not {condition!r}")
        where.setdefault(column(name), []).append(value)
    return where


def refuse(flags: dict[str, Any], names: Iterable[str], what: str) -> None:
    """Raise if one of the flags for reading was given where it cannot be honored."""
    for name in names:
        if flags[name]:
            raise click.UsageError(f"--{name} does not apply to {what}")


def is_built_in(path: str) -> bool:
    return path == "karate" and not os.path.exists(path)


def read_file(path: str, flags: dict[str, Any], *, signed: bool = False) -> Reading:
    """Read the graph as the flags say."""
    directed = flags["directed"]
    if is_built_in(path):
        refuse(flags, ("bipartite", "where", "nodes", "mmap"), "karate")
        club = karate_club()
        return Reading(Graph(club, directed=bool(directed)), 0, n_rows=club.n_edges)

    def more_nodes(labels: Labels) -> list[Any]:
        given = click.get_current_context().params
        names = ("node_column", "list_header", "list_encoding", "list_sheet")
        stated: dict[str, Any] = {name.removeprefix("list_"): given.get(name) for name in names}
        return listed(labels, "--nodes", flags["nodes"], ListOptions(**stated), new=True).nodes

    progress: Progress = "if slow" if sys.stderr.isatty() else False
    return read(
        path,
        _options(flags),
        flags["input_format"],
        directed,
        signed,
        flags["repeats"],
        progress=progress,
        nodes=None if flags["nodes"] is None else more_nodes,
        mmap=bool(flags["mmap"]),
    )


def load(path: str, flags: dict[str, Any], *, signed: bool = False) -> Graph:
    """Read the graph as the flags say, and report it."""
    found = read_file(path, flags, signed=signed)
    note(f"read {path}: {describe(found.graph)}, {found.merged:,} repeats merged")
    if found.remark:
        note(f"read {path}: {found.remark}")
    if flags["where"]:
        kept = found.n_rows - found.n_filtered
        note(f"read {path}: --where kept {kept:,} of {found.n_rows:,} rows")
    return found.graph


def load_groups(path: str, flags: dict[str, Any]) -> Hypergraph:
    """Read the hyperedges as the flags say, and report them."""
    from ..io.lists.hyperedges import read_hyperedges
    from ..voting.hypergraph import Hypergraph

    refuse(flags, ("where", "nodes", "mmap"), "hyperedges")
    try:
        groups = Hypergraph(read_hyperedges(path, _options(flags), "give --classic to vote on it"))
    except ValueError as error:
        raise ValueError(Message(f"{name_of(path)}: ", error)) from None
    note(f"read {path}: {groups.n_nodes:,} voters, {groups.n_edges:,} hyperedges")
    return groups


def _names(known: Graph | Labels) -> NodeNames:
    return NodeNames(labels_of(known) if isinstance(known, Graph) else known)


def _placed(message: Any, known: Graph | Labels) -> str:
    """`known` is a graph, or one side of it. A node that a side lacks may yet be in the graph."""
    where = "in the graph" if isinstance(known, Graph) else "on that side of the graph"
    return str(message).replace("in the graph", where, 1)


def nodes(
    known: Graph | Labels, texts: Iterable[str], flag: str = "--seed", ignore_missing: bool = False
) -> list[Any]:
    """The nodes that a repeated flag names."""
    from ..io.lists.nodes import skipped

    names, texts = _names(known), list(texts)
    if ignore_missing and (missing := [text for text in texts if text not in names]):
        note(f"warning: {flag}: {_placed(skipped(missing, len(texts)), known)}")
        texts = [text for text in texts if text in names]
    try:
        return names.resolve(texts, flag)
    except UnknownNodeError as error:
        raise click.ClickException(_placed(error, known)) from None


def listed(
    known: Graph | Labels,
    flag: str,
    path: str,
    options: ListOptions,
    values: Values = "ignored",
    *,
    new: bool = False,
) -> NodeList:
    """Read the list of nodes that `flag` gives. Its messages advise the flags for lists.

    With `new`, a name that is not `known` stands for a new node.
    """
    from ..io.lists.new_nodes import OpenNames
    from ..io.lists.nodes import read_nodes

    flags = flags_of(click.get_current_context().command)
    for_lists = {
        name.removeprefix("list_"): option
        for name, option in flags.items()
        if name.startswith("list_") or name.endswith("_column")
    }

    def explained(message: Any) -> str:
        return f"{flag} {name_of(path)}: {_placed(as_flags(message, for_lists), known)}"

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PagerankWarning)
        try:
            names = _names(known)
            found = read_nodes(path, OpenNames(names.labels) if new else names, options, values)
        except UnknownNodeError as error:
            advice = "--ignore-missing skips such names"
            raise click.ClickException(f"{explained(error)} ({advice})") from None
        except ValueError as error:
            raise click.ClickException(explained(error)) from None
        finally:
            for message in dict.fromkeys(explained(warning.message) for warning in caught):
                note(f"warning: {message}")
    remark = f"; {found.remark}" if found.remark else ""
    note(f"read {path}: {len(found.nodes):,} nodes{remark}")
    return found


def node_values(graph: Graph, flag: str, path: str, options: ListOptions) -> dict[Any, float]:
    """Read a list that gives each node a number."""
    found = listed(graph, flag, path, options, "required")
    return dict(zip(found.nodes, found.values or (), strict=True))


def seeds(graph: Graph, flags: dict[str, Any], options: ListOptions) -> Any:
    """Take the flags of `options.seeding` out of `flags`, and return the seeds, or None."""
    texts, path, equal = flags.pop("seeds"), flags.pop("seeds_file"), flags.pop("equal_seeds")
    if not texts and path is None:
        return None
    weights = dict.fromkeys(nodes(graph, texts, "--seed", options.ignore_missing), 1.0)
    if path is not None:
        found = listed(graph, "--seeds", path, options, "ignored" if equal else "optional")
        if found.values and weights:
            raise click.UsageError(
                "--seed has no weight, but the nodes in --seeds do; "
                "add it to the file, or give --equal-seeds"
            )
        weights |= zip(found.nodes, found.values or [1.0] * len(found.nodes), strict=True)
    if not weights:
        raise click.ClickException("no seed is a node of the graph")
    if weights[lightest := min(weights, key=weights.__getitem__)] < 0:
        raise click.ClickException(
            f"--seeds {path}: {name_of_node(lightest)!r} has a negative weight; "
            "--equal-seeds ignores the weights"
        )
    return weights
