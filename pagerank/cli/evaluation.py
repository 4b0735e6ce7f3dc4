"""The settings of recommend, and how well they do on the user's own data."""

from typing import Any, NamedTuple

import click
import numpy as np

from ..graph.graph import Graph
from .notes import note
from .output import Row


class Setting(NamedTuple):
    damping: float
    degree_penalty: float

    def __str__(self) -> str:
        return f"--damping {self.damping:g} --degree-penalty {self.degree_penalty:g}"


PLAIN = Setting(0.85, 0.0)
# On an inner split of MovieLens, dampings of 0.1 to 0.5 and penalties of 0.3 to 0.5 are all within
# 4% of the best NDCG. This is the middle of that range.
DEFAULT = Setting(0.3, 0.4)
COMPARED = (PLAIN, Setting(0.3, 0.0), Setting(0.3, 0.2), DEFAULT, Setting(0.3, 0.6))
COLUMNS = ("settings", "recall", "ndcg")


def compare(
    graph: Graph,
    is_user: np.ndarray,
    judged: np.ndarray,
    allowed: np.ndarray,
    own: Setting,
    rng: int,
    k: int,
    **running: Any,
) -> list[Row]:
    """A row for popularity and for each setting, best first.

    `judged` holds the indices of the users to judge, and `allowed` is a mask of the nodes.
    """
    from ..ranking import holdout

    users = np.flatnonzero(is_user)
    ratings = graph.to_scipy()[users][:, np.flatnonzero(~is_user)]
    items = np.flatnonzero(allowed[~is_user])
    split = holdout.hide(ratings, rng, users.searchsorted(judged)).among(items)
    if not len(split.users):
        raise click.ClickException(
            "--evaluate has no hidden item to look for: it needs a user with two items or more, "
            "and a hidden item that may be recommended"
        )
    found = {"popularity": split.quality(holdout.by_popularity(split, k, items), k)}
    for weighted in (True, False) if graph.weighted else (True,):
        for setting in dict.fromkeys((own, *COMPARED)):
            lists = holdout.by_pagerank(split, k, items, weighted, **setting._asdict(), **running)
            found[f"{setting}{'' if weighted else ' --unweighted'}"] = split.quality(lists, k)
    note(
        f"recall and NDCG of the top {k:,}, for {split.hidden.nnz:,} hidden items of "
        f"{len(split.users):,} users; without --evaluate, this command uses {own}"
    )
    return [(name, *found[name]) for name in sorted(found, key=lambda name: -found[name].ndcg)]
