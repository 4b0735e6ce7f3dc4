"""What the readers of all formats take and give."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._support.arrow import ArrowArray, from_texts, pa
from ..graph.adjacency import Edges
from ..graph.tables.columns import Choice, Wanted
from ..graph.tables.records import with_both_arcs
from .text.spelling import number_texts

Texts: TypeAlias = list[str] | ArrowArray

# Isolated nodes take no room in some formats, so a file may claim this many beyond its content.
_SPARE_NODES = 2**24


@dataclass(frozen=True)
class Options:
    source: str | int | None = None
    target: str | int | None = None
    weight: Hashable = "auto"
    sep: str | None = None
    header: bool | int | None = None
    comments: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    bipartite: bool | None = None
    normalize: bool | None = None
    sheet: str | None = None
    names: bool | str | None = None
    where: Mapping[Any, Any] | None = None

    @property
    def wanted(self) -> Wanted:
        return Wanted(self.source, self.target, self.weight, tuple(self.where or ()))


@dataclass(frozen=True)
class Parsed:
    edges: Edges
    directed: bool | None = None  # what the file declares
    is_matrix: bool = False  # with nothing declared, it is directed unless it is symmetric
    two_sided: bool = False  # the labels are (side, id) already, as bipartite=True asks
    remark: str | None = None  # which columns were taken, if that was a guess
    choice: Choice | None = None  # the columns, if the file is a table of edges
    header: str | None = None  # where a text table names its columns
    n_filtered: int = 0  # the rows that `where` dropped
    n_reversed: int = 0  # the records at the end that only give an edge its second arc


def check_claim(what: str, claimed: int, room: int, *, spare: bool = False) -> None:
    """Refuse a size in a header that the file's `room` cannot back, before any allocation."""
    if not 0 <= claimed <= room + spare * _SPARE_NODES:
        raise ValueError(f"the header claims {claimed:,} {what}, which the file cannot hold")


def text_edges(
    sources: Texts, targets: Texts, weights: np.ndarray | None, nodes: Texts | None
) -> Edges:
    """Edges between labels given as text, with `nodes` for those that may have no edge."""
    parts = [_as_arrow(texts) for texts in (sources, targets, [] if nodes is None else nodes)]
    columns = [pa.chunked_array([ends, parts[2]]) for ends in parts[:2]]
    labels, (tails, heads) = number_texts(columns, normalize=False)
    return Edges(labels, tails[: len(sources)], heads[: len(sources)], weights)


def _as_arrow(texts: Texts) -> ArrowArray:
    return from_texts(texts) if isinstance(texts, list) else texts.cast(pa.large_string())


def with_directions(edges: Edges, is_arc: np.ndarray) -> Parsed:
    """In a file that mixes arcs and edges, each edge becomes two arcs."""
    if is_arc.all() or not is_arc.any():
        return Parsed(edges, bool(is_arc.any()))
    arcs = with_both_arcs(edges, is_arc)
    return Parsed(arcs, True, n_reversed=len(arcs.sources) - len(edges.sources))
