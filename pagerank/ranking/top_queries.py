"""The filters and the degree penalty of `top_nodes`, turned into arrays."""

from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._support import checks
from .._support.lazy import is_sparse, sp
from ..graph.ambiguous import is_series
from ..graph.graph import Graph
from ..graph.inputs import SparseMatrix
from ..graph.internals import cached, labels_of
from ..graph.labels import Labels
from ..graph.queries import Queries
from ..graph.selection import Nodes, is_mapping, is_single, node_list, node_mask, plain

Skip: TypeAlias = Iterable[Nodes] | SparseMatrix | None
"""A collection of nodes for each query, or a sparse matrix with a row for each."""

# How far from its seeds a query excludes nodes, as the kernel counts it.
_REACH = {"seeds": 1, "neighbors": 2}
_MAX_FACTOR = 1e200  # Within this and its inverse, scaled scores keep their full precision.


@dataclass(frozen=True, kw_only=True)
class SkippingQueries(Queries):
    """Queries with the nodes that each leaves out, as CSR rows."""

    skip_starts: np.ndarray
    skipped: np.ndarray

    def part(self, span: range) -> "SkippingQueries":
        starts = self.skip_starts[span.start : span.stop + 1]
        return SkippingQueries(
            **vars(super().part(span)),
            skip_starts=(starts - starts[0]).astype(np.int32),
            skipped=self.skipped[starts[0] : starts[-1]],
        )


class Penalty(NamedTuple):
    """The factor 1 / degree ** exponent of each node, with the bounds that the proof needs."""

    exponent: float
    factors: np.ndarray
    top_factor: float
    top_scaled_degree: float  # the largest factor * degree


def read_filters(graph: Graph, among: Nodes, exclude: Nodes) -> tuple[np.ndarray, int]:
    """A mask of the nodes that any query may return, empty for all, and the kernel's `reach`."""
    labels = labels_of(graph)
    reach = _REACH.get(exclude, 0) if isinstance(exclude, str) else 0
    if among is None and (exclude is None or reach):
        return np.empty(0, np.uint8), reach
    allowed = np.ones(labels.n, bool)
    if among is not None:
        allowed &= node_mask(labels, among, "among")
        if not allowed.any():
            raise ValueError("among is empty, so no query has a node to return")
    if exclude is not None and not reach:
        if isinstance(exclude, str) and labels.find(exclude) < 0:
            labels.index(exclude, 'exclude (nodes, "seeds" or "neighbors")')
        allowed &= ~node_mask(labels, exclude, "exclude")
    return allowed.view(np.uint8), reach


def read_penalty(graph: Graph, degree_penalty: float) -> Penalty | None:
    """None for no penalty. The graph keeps the last one, for the next query."""
    exponent = checks.non_negative("degree_penalty", degree_penalty)
    if exponent == 0 or not graph.n_nodes:
        return None

    def make() -> Penalty:
        degrees = graph.degrees
        with np.errstate(over="ignore", under="ignore"):
            factors = np.where(degrees > 0, degrees, 1.0) ** -exponent
        if not 1 / _MAX_FACTOR <= factors.min() <= factors.max() <= _MAX_FACTOR:
            raise ValueError(
                f"degree ** {exponent:g} is too large or too small for double precision; "
                "lower degree_penalty, or scale the weights"
            )
        return Penalty(exponent, factors, float(factors.max()), float((factors * degrees).max()))

    return cached(graph, Penalty, make, lambda kept: kept.exponent == exponent)


def with_skip(labels: Labels, batch: Queries, skip: Any) -> Queries:
    """The batch, with the nodes that each query leaves out."""
    if skip is None:
        return batch
    if is_sparse(skip):
        if skip.shape != (len(batch), labels.n):
            raise ValueError(
                f"skip must have a row for each query and a column for each node, which is the "
                f"shape {(len(batch), labels.n)}, not {skip.shape}"
            )
        matrix = sp.csr_array(skip, copy=True)
        matrix.check_format()
        matrix.eliminate_zeros()
        starts, nodes = matrix.indptr, matrix.indices.astype(np.int32, copy=False)
    else:
        rows = _skipped_rows(labels, plain(skip), len(batch))
        starts = np.cumsum([0, *map(len, rows)])
        nodes = np.concatenate([np.empty(0, np.int32), *rows], dtype=np.int32)
    return SkippingQueries(**vars(batch), skip_starts=starts, skipped=nodes)


def _skipped_rows(labels: Labels, skip: Any, n_queries: int) -> list[np.ndarray]:
    advice = "to leave the same nodes out of every answer, use exclude"
    unordered = isinstance(skip, Set) or (is_mapping(skip) and not is_series(skip))
    if unordered or (is_single(labels, skip) and not isinstance(skip, tuple)):
        raise TypeError(f"skip must be a list with a collection of nodes for each query; {advice}")
    items = list(skip)
    if len(items) != n_queries:
        raise ValueError(
            f"skip must have a collection of nodes for each query, so {n_queries:,} and not "
            f"{len(items):,}; {advice}"
        )
    return [
        node_list(labels, [] if item is None else item, f"skip[{at}]")
        for at, item in enumerate(items)
    ]
