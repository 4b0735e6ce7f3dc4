"""Which nodes --among and --exclude let through."""

import os
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import click
import numpy as np

from ..graph.derived import out_edges
from ..graph.graph import Graph
from ..graph.internals import labels_of
from ..graph.labels import Labels
from ..io.lists.options import ListOptions
from . import inputs
from .notes import note


class Filter(NamedTuple):
    allowed: np.ndarray  # a mask of the nodes, which holds for every query
    near: Literal["seeds", "neighbors"] | None  # what each query leaves out besides

    def nodes(self, graph: Graph) -> np.ndarray | None:
        """The labels that are allowed, or None for all."""
        return None if self.allowed.all() else labels_of(graph).take(np.flatnonzero(self.allowed))

    def around(self, graph: Graph, seeds: dict[Any, float] | None) -> "Filter":
        """The filter of one query, with what is near its seeds taken out of the mask."""
        if self.near is None:
            return self
        if seeds is None:
            raise click.UsageError(f"--exclude {self.near} needs --seed or --seeds")
        near = labels_of(graph).indices([node for node in seeds if seeds[node]], "seeds")
        allowed = self.allowed.copy()
        allowed[near] = False
        if self.near == "neighbors":
            allowed[out_edges(graph, near)[1]] = False
        return Filter(allowed, None)


def sides_of(graph: Graph) -> dict[str, np.ndarray]:
    """A mask of each side of a bipartite graph, by its name. Other graphs have none."""
    return {str(side[0][0]): _mask(graph, side) for side in graph.sides or ()}


def _mask(graph: Graph, nodes: Iterable[Any]) -> np.ndarray:
    mask = np.zeros(graph.n_nodes, bool)
    mask[labels_of(graph).indices(nodes, "nodes")] = True
    return mask


def _note_namesake(flag: str, word: str) -> None:
    if os.path.exists(word):
        note(f"warning: {flag} {word} was taken as a word; for the file, write ./{word}")


def read(
    graph: Graph,
    among: str | None,
    exclude: Iterable[str],
    listing: ListOptions,
    within: np.ndarray | None = None,
) -> Filter:
    """Read the two flags. Only the nodes in the mask `within` may be named, or are let through."""
    known: Graph | Labels = graph
    allowed = np.ones(graph.n_nodes, bool)
    if within is not None:
        known, allowed = labels_of(graph).subset(np.flatnonzero(within)), within.copy()

    def listed(flag: str, path: str, words: Iterable[str]) -> np.ndarray:
        if words and path != "-" and "://" not in path and not os.path.exists(path):
            raise click.UsageError(f"{flag} {path} is no file, nor one of {', '.join(words)}")
        return _mask(graph, inputs.listed(known, flag, path, listing).nodes)

    if among is not None:
        if among in (sides := sides_of(graph)):
            _note_namesake("--among", among)
            allowed &= sides[among]
        else:
            allowed &= listed("--among", among, sides)
    words, given = ("seeds", "neighbors"), dict.fromkeys(exclude)
    for text in given:
        if text in words:
            _note_namesake("--exclude", text)
        else:
            allowed &= ~listed("--exclude", text, words)
    if graph.n_nodes and not allowed.any():
        flags = ["--among"] * (among is not None) + ["--exclude"] * bool(given)
        raise click.ClickException(f"no node is left after {' and '.join(flags)}")
    return Filter(
        allowed, "neighbors" if "neighbors" in given else "seeds" if "seeds" in given else None
    )
