"""Showing a score for each node."""

import click
import numpy as np

import pagerank as pr

from ..results.scores import stored_entries
from .filters import Filter
from .output import ALL_ROWS, Output, note_omitted


def rows_wanted(top: int, bottom: int | None) -> tuple[int, bool]:
    """Return how many rows --top or --bottom asks for, and whether they are the lowest."""
    if bottom is not None and click.get_current_context().params["top"] is not None:
        raise click.UsageError("give either --top or --bottom")
    return (top, False) if bottom is None else (bottom or ALL_ROWS, True)


def show(
    scores: pr.Scores,
    count: int,
    out: Output,
    *,
    lowest: bool = False,
    only: tuple[pr.Graph, Filter] | None = None,
) -> None:
    """Write the best or the lowest scores that a filter lets through, and say if there are more."""
    among, total = None, len(scores)
    if only is not None and (among := only[1].nodes(only[0])) is not None:
        total = int(np.count_nonzero(only[1].allowed[stored_entries(scores)[0]]))
    rows = (scores.bottom if lowest else scores.top)(count, among=among)
    out.write(("node", "score"), rows, method=scores.method, error_bound=scores.error)
    note_omitted(count, total, "--bottom" if lowest else "--top")
