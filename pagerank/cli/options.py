"""Flags that several commands share. Each has the name of the keyword that it sets."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import click

from .._support.extras import require
from ..graph.adjacency import REPEATS
from ..io.formats import READERS
from ..io.lists.options import ListOptions
from ..io.urls import is_url
from . import inputs
from .help import Command, GraphFlag, ListFlag
from .output import ALL_ROWS, FORMATS, Output

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

DAMPING_HELP = "The probability that the walk follows an edge."


def command(function: Callable[..., Any]) -> click.Command:
    return click.command(cls=Command)(function)


def several(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def damping(default: float | None = 0.85) -> Decorator:
    return click.option("--damping", type=float, default=default, help=DAMPING_HELP)


def method(*choices: str) -> Decorator:
    text = "The algorithm to use."
    return click.option("--method", type=click.Choice(choices), default=choices[0], help=text)


def seeds(required: bool = False) -> Decorator:
    text = "A node to start from; may be repeated."
    return click.option("--seed", "seeds", multiple=True, required=required, help=text)


seeding = several(
    seeds(),
    click.option(
        "--seeds", "seeds_file", metavar="FILE", help="A list of seeds, with or without weights."
    ),
    click.option("--equal-seeds", is_flag=True, help="Ignore the weights in --seeds."),
)
among = click.option(
    "--among", metavar="FILE|SIDE", help="Show only these nodes, or this side of a bipartite graph."
)
exclude = click.option(
    "--exclude",
    metavar="FILE|seeds|neighbors",
    multiple=True,
    help="Leave out these nodes, the seeds, or the seeds and their neighbors; may be repeated.",
)
top = click.option(
    "--top", type=click.IntRange(0), help="Rows to show; 0 for all.  [default: 10 in a table]"
)
bottom = click.option(
    "--bottom", type=click.IntRange(0), help="Show this many lowest rows; 0 for all."
)
tol = click.option("--tol", type=float, help="The largest L1 error to allow.")
rng = click.option("--rng", type=click.IntRange(0), default=0, help="Seed of the random numbers.")
threads = click.option("--threads", type=int, help="Threads to use.  [default: all usable cores]")
progress = click.option(
    "--progress/--no-progress",
    default=lambda: sys.stderr.isatty(),
    show_default="on a terminal",
    help="Show a progress bar.",
)
running = several(rng, threads, progress)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")

_READING = {
    "directed": ("--directed/--undirected", None, None, "[default: as the file says]"),
    "input_format": ("--input-format", click.Choice(list(READERS)), None, "[default: detected]"),
    "source": ("--source", str, None, "The source column's name, or its position from 0."),
    "target": ("--target", str, None, "The target column."),
    "weight": ("--weight", str, "auto", "The weight column or attribute."),
    "sep": ("--sep", str, None, "The separator: one character, tab or space."),
    "header": ("--header", click.IntRange(0), None, "The header's line; 0 for none."),
    "comments": ("--comments", str, None, "The characters that start a comment."),
    "decimal": ("--decimal", click.Choice([".", ","]), None, "The decimal mark."),
    "encoding": ("--encoding", str, None, "The text encoding."),
    "repeats": ("--repeats", click.Choice(REPEATS), "sum", "How to merge repeated edges."),
    "bipartite": ("--bipartite/--no-bipartite", None, None, "Two kinds of node, named side:id."),
    "normalize": ("--normalize/--no-normalize", None, None, "Merge spellings such as 7 and 7.0."),
    "names": ("--names/--no-names", None, None, "Label nodes by name, not by id."),
    "name_attribute": ("--name-attribute", str, None, "The attribute that holds node names."),
    "sheet": ("--sheet", str, None, "The sheet of a spreadsheet."),
}
_LISTING: dict[str, tuple[Any, str]] = {
    "node_column": (inputs.column, "A list's column of nodes: its name, or its position from 0."),
    "value_column": (inputs.column, "A list's column of values."),
    "list_header": (click.IntRange(0), "The line of a list's header; 0 for none."),
    "list_decimal": (click.Choice([".", ","]), "A list's decimal mark."),
    "list_encoding": (str, "A list's text encoding."),
    "list_sheet": (str, "A list's sheet in a spreadsheet."),
}


def reading_flags(metavar: str = "GRAPH") -> Decorator:
    """Add the file and the flags for reading it; the command gets `path` and `reading`."""

    def gather(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def wrapper(path: str, **flags: Any) -> Any:
            reading = {
                name: flags.pop(name)
                for name in (*_READING, "unweighted", "where", "nodes", "mmap")
            }
            if (attribute := reading.pop("name_attribute")) is not None:
                if reading["names"] is False:
                    raise click.UsageError("give --name-attribute or --no-names, not both")
                reading["names"] = attribute
            return function(path, reading, **flags)

        return wrapper

    options = [
        click.option(flag, name, cls=GraphFlag, type=kind, default=default, help=text)
        for name, (flag, kind, default, text) in _READING.items()
    ]
    text = "Ignore the file's weights. Repeated edges still add up; see --repeats."
    options.append(click.option("--unweighted", cls=GraphFlag, is_flag=True, help=text))
    text = "Read only the rows with this value; may be repeated."
    options.append(
        click.option("--where", cls=GraphFlag, metavar="COLUMN=VALUE", multiple=True, help=text)
    )
    text = "A list of nodes to add, even if they have no edge."
    options.append(click.option("--nodes", cls=GraphFlag, metavar="FILE", help=text))
    text = "Map an uncompressed .npz, so that processes share it."
    options.append(click.option("--mmap", cls=GraphFlag, is_flag=True, default=None, help=text))
    return several(click.argument("path", metavar=metavar), *options, gather)


def lists(*, values: bool = False) -> Decorator:
    """Add the flags for reading lists of nodes; the command gets `listing`."""
    names = [name for name in _LISTING if values or name not in ("value_column", "list_decimal")]

    def gather(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def wrapper(*arguments: Any, **flags: Any) -> Any:
            stated = {
                name.removeprefix("list_"): flags.pop(name) for name in (*names, "ignore_missing")
            }
            return function(*arguments, listing=ListOptions(**stated), **flags)

        return wrapper

    options = (
        click.option(
            f"--{name.replace('_', '-')}",
            cls=ListFlag,
            type=_LISTING[name][0],
            help=_LISTING[name][1],
        )
        for name in names
    )
    text = "Skip listed names that are not in the graph, and say how many."
    return several(click.option("--ignore-missing", is_flag=True, help=text), *options, gather)


def graph(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `reading_flags`, but the command gets the graph."""

    @wraps(function)
    def wrapper(path: str, reading: dict[str, Any], **flags: Any) -> Any:
        return function(inputs.load(path, reading), **flags)

    return reading_flags()(wrapper)


def _check_destination(_context: click.Context, _: Any, path: str) -> str:
    """Fail before the work, not after it."""
    if path != "-" and not is_url(path) and not os.path.isdir(os.path.dirname(path) or "."):
        raise click.BadParameter(f"the folder of {path} does not exist")
    return path


def destination(text: str, **settings: Any) -> Decorator:
    return click.option("-o", "--output", callback=_check_destination, help=text, **settings)


def output(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags for a table of results; the command gets `out`, and `top` as a number."""

    @wraps(function)
    def wrapper(*arguments: Any, output: str, format: str | None, **flags: Any) -> Any:
        if "top" in flags:
            for_people = format == "table" or (format is None and output == "-")
            flags["top"] = (10 * for_people if flags["top"] is None else flags["top"]) or ALL_ROWS
        return function(*arguments, out=Output(output, format), **flags)

    text = "[default: table, or for a file JSON or CSV by its suffix]"
    formats = click.option("--format", type=click.Choice(FORMATS), help=text)
    return several(destination("Write to this file.", default="-"), formats)(wrapper)


def given(**flags: Any) -> dict[str, Any]:
    """The flags that were set, so that the others keep the function's own defaults."""
    return {name: value for name, value in flags.items() if value is not None}


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
    else:
        with require("distributed").Client(address, timeout=10) as client:
            yield client
