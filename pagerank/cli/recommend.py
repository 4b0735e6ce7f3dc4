"""The command recommend."""

import re
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

import pagerank as pr

from ..graph.internals import labels_of
from ..io.lists.options import ListOptions
from . import evaluation, filters, inputs, options
from .notes import note
from .output import Output, Row
from .queries import Answers, best_nodes

_USER_COLUMN = re.compile(
    r"(user|customer|member|reader|visitor)s?([ _.-]?(id|name))?", re.IGNORECASE
)


def _users(graph: pr.Graph, reading: dict[str, Any]) -> np.ndarray:
    """A mask of the users: the first side, unless only the second is named like users."""
    sides = filters.sides_of(graph)
    if not sides:
        raise click.ClickException("the table pairs no user with an item")
    users, items = sides
    is_stated = reading["source"] is not None or reading["target"] is not None
    if not is_stated and _USER_COLUMN.fullmatch(items) and not _USER_COLUMN.fullmatch(users):
        users, items = items, users
    counts = {name: np.count_nonzero(mask) for name, mask in sides.items()}
    note(f"{counts[users]:,} users from {users!r}, {counts[items]:,} items from {items!r}")
    return sides[users]


def _setting(damping: float | None, degree_penalty: float | None) -> evaluation.Setting:
    if damping is None and degree_penalty is None:
        return evaluation.DEFAULT
    return evaluation.Setting(
        evaluation.PLAIN.damping if damping is None else damping, degree_penalty or 0.0
    )


@options.command
@click.option("--user", multiple=True, help="A user; may be repeated.  [default: every user]")
@click.option("--users", metavar="FILE", help="A list of users.")
@click.option("--top", "k", type=click.IntRange(1), default=10, help="Items for each user.")
@click.option("--among", metavar="FILE", help="Recommend only these items.")
@click.option("--exclude", metavar="FILE", multiple=True, help="Never recommend these items.")
@click.option("--rel-error", type=float, default=0.01, help="The relative error of every score.")
@options.damping(None)
@click.option("--degree-penalty", type=float, help="Divide scores by the degree to this power.")
@click.option("--evaluate", is_flag=True, help="Compare settings on hidden items; list no items.")
@options.rng
@options.threads
@options.progress
@options.scheduler
@options.output
@options.lists()
@options.reading_flags("TABLE")
def recommend(
    path: str,
    reading: dict[str, Any],
    user: tuple[str, ...],
    users: str | None,
    among: str | None,
    exclude: tuple[str, ...],
    damping: float | None,
    degree_penalty: float | None,
    evaluate: bool,
    rng: int,
    listing: ListOptions,
    scheduler: str | None,
    out: Output,
    **settings: Any,
) -> None:
    """List for each user the best items that the user has not seen.

    TABLE has a row for each user and item, with or without a rating. --source names the column of
    users, --target that of items and --weight that of ratings. A user and an item may have the
    same id. With --no-bipartite there is one kind of node, as in suggesting friends. An
    item rated 0 counts as unseen, unless --unweighted is given.

    The default is --damping 0.3 --degree-penalty 0.4, which keeps popular items from filling every
    list. If only one of the two is given, the other is that of plain PageRank: a damping of 0.85,
    or no penalty. --evaluate hides a fifth of each user's items, and reports how well a few
    settings and popularity find them again.
    """
    two_sided = reading["bipartite"] is not False and not inputs.is_built_in(path)
    if two_sided and reading["directed"]:
        raise click.UsageError(
            "--directed does not apply: a walk must lead from items to users too"
        )
    if evaluate and not two_sided:
        raise click.UsageError("--evaluate needs a table of users and items")
    if rng and not evaluate:
        raise click.UsageError("--rng applies only to --evaluate")
    graph = inputs.load(
        path, reading | {"bipartite": True, "directed": False} if two_sided else reading
    )
    is_user = _users(graph, reading) if two_sided else np.ones(graph.n_nodes, bool)
    known = labels_of(graph).subset(np.flatnonzero(is_user)) if two_sided else graph
    chosen = inputs.nodes(known, user, "--user", listing.ignore_missing)
    if users is not None:
        chosen += inputs.listed(known, "--users", users, listing).nodes
    chosen = (
        list(dict.fromkeys(chosen)) if user or users is not None else graph.nodes[is_user].tolist()
    )
    if not chosen:
        raise click.ClickException("no user is left to recommend to")
    kept = filters.read(graph, among, exclude, listing, ~is_user if two_sided else None)
    setting = _setting(damping, degree_penalty)
    if evaluate:
        judged = labels_of(graph).indices(chosen, "users")
        with options.dask_client(scheduler) as client:
            table = evaluation.compare(
                graph, is_user, judged, kept.allowed, setting, rng, client=client, **settings
            )
        out.write(evaluation.COLUMNS, table)
        return
    if damping is None:
        note(f"using {setting}" + ("; --evaluate compares settings" if two_sided else ""))
    settings |= setting._asdict()
    k, n_short = settings["k"], 0

    def bare(node: Any) -> Any:
        return node[1] if two_sided else node

    def rows(answers: Answers) -> Iterator[Row]:
        nonlocal n_short
        for node, best in answers:
            n_short += len(best) < k
            for rank, (item, score) in enumerate(best, 1):
                yield bare(node), rank, bare(item), score

    with options.dask_client(scheduler) as client:
        chunks = best_nodes(
            graph, chosen, kept._replace(near="neighbors"), client=client, **settings
        )
        possible = map(bare, chosen), [k], map(bare, graph.nodes[kept.allowed])
        out.stream(("user", "rank", "item", "score"), map(rows, chunks), k * len(chosen), possible)
    if n_short:
        note(
            f"{n_short:,} of {len(chosen):,} users have fewer than {k:,} unseen items within reach"
        )
