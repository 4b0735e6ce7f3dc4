"""The memory that reading and ranking a graph need, and the error for when it runs out.

docs/memory.md explains the formula, and bench/bench_memory.py sets it beside measured peaks.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from .._support.advice import Message, Phrase

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_INDEX_BYTES, _WEIGHT_BYTES = 4, 8
_SORTING_BYTES = 2  # for each row, its source within a bucket
_READING_NODE_BYTES = 24  # an integer label, an offset, a degree and the table that numbers them
_SOLVING_NODE_BYTES = 110  # the graph's own, the restart vector, the scores and an engine's vectors
_INTERPRETER_BYTES = 80 * 10**6  # Python with NumPy and Arrow
# The buffers of the reader and of an engine's set-up grow with the arcs, up to a limit.
_BUFFER_BYTES_PER_ARC, _MAX_BUFFER_BYTES = 8, 90 * 10**6


class Size(NamedTuple):
    """What the memory depends on. The rows of an undirected graph list each edge once."""

    n_nodes: int | None  # None until the labels are numbered
    n_rows: int
    weighted: bool = False
    directed: bool = True


def ranking_bytes(size: Size) -> int:
    """About the peak of a process that reads a graph with integer labels and ranks it."""
    n_nodes, n_arcs = size.n_nodes or 0, size.n_rows * (1 if size.directed else 2)
    arc = _INDEX_BYTES + _WEIGHT_BYTES * size.weighted
    row = _INDEX_BYTES + arc
    # An undirected graph is sorted into its upper triangle, which is then mirrored.
    scratch = _SORTING_BYTES if size.directed else arc
    reading = size.n_rows * (row + scratch) + n_arcs * arc + n_nodes * _READING_NODE_BYTES
    # The rows are gone by now, and the engine has its own copy of the arcs.
    solving = 2 * n_arcs * arc + n_nodes * _SOLVING_NODE_BYTES
    buffers = min(_BUFFER_BYTES_PER_ARC * n_arcs, _MAX_BUFFER_BYTES)
    return _INTERPRETER_BYTES + buffers + max(reading, solving)


def in_units(n_bytes: int) -> str:
    return f"{n_bytes / 10**9:,.1f} GB" if n_bytes >= 10**9 else f"{n_bytes / 10**6:.0f} MB"


class OutOfMemoryError(MemoryError):
    """A `MemoryError` that says how much memory is needed."""


def out_of_memory(size: Size | None) -> OutOfMemoryError:
    if size is None:
        plain = 2 * _INDEX_BYTES + _INDEX_BYTES + _SORTING_BYTES
        need = (
            f"a ranking needs about {plain} bytes for each directed edge, "
            f"{plain + 2 * _WEIGHT_BYTES} with weights, and {_SOLVING_NODE_BYTES} for each node"
        )
    elif size.n_nodes is None:
        need = f"ranking {size.n_rows:,} rows needs at least {in_units(ranking_bytes(size))}"
    else:
        need = (
            f"ranking {size.n_nodes:,} nodes and {size.n_rows:,} edges needs about "
            f"{in_units(ranking_bytes(size))}"
        )
    remedy = Phrase("DistributedGraph and distributed_pagerank", "pagerank rank --scheduler")
    return OutOfMemoryError(
        Message(f"out of memory: {need}; to spread the graph over a Dask cluster, use ", remedy)
    )


def explains_memory(
    size_of: Callable[..., Size | None] | None = None,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make a function's `MemoryError` say how much is needed, unless an inner call has said so.

    `size_of` gets the function's arguments, and is called only after the failure.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def explained(*args: Any, **kwargs: Any) -> Result:
            try:
                return function(*args, **kwargs)
            except OutOfMemoryError:
                raise
            except MemoryError as error:
                raise out_of_memory(size_of(*args, **kwargs) if size_of else None) from error

        return explained

    return decorate
