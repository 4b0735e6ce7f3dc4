"""Judging recommendations by the items that were hidden from them.

Ratings are a sparse matrix with a row for each user and a column for each item.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..graph.graph import Graph
from .top import top_nodes

HIDE_ONE_IN = 5

Lists = Sequence[Sequence[int]]
"""For each user that is judged, columns of the ratings, best first."""


class Quality(NamedTuple):
    recall: float
    ndcg: float


class Split(NamedTuple):
    seen: sp.csr_array
    hidden: sp.csr_array
    users: np.ndarray  # the rows that are judged; each has a hidden item

    def among(self, items: np.ndarray) -> "Split":
        """The split in which only these items are looked for, since no other is recommended."""
        hidden = self.hidden.copy()
        hidden.data[~np.isin(hidden.indices, items)] = 0
        hidden.eliminate_zeros()
        return Split(self.seen, hidden, np.flatnonzero(np.diff(hidden.indptr)))

    def quality(self, lists: Lists, k: int) -> Quality:
        """The users' mean recall and NDCG at k, in which every hidden item has a gain of 1."""
        discounts = 1 / np.log2(2 + np.arange(min(k, self.hidden.shape[1])))
        each = []
        for user, items in zip(self.users, lists, strict=True):
            wanted = _items_of(self.hidden, user)
            hits = np.flatnonzero(np.isin(items[:k], wanted))
            ideal = discounts[: len(wanted)].sum()
            each.append((len(hits) / len(wanted), discounts[hits].sum() / ideal))
        return Quality(*np.mean(each, axis=0).tolist())


def _items_of(ratings: sp.csr_array, user: int) -> np.ndarray:
    return ratings.indices[ratings.indptr[user] : ratings.indptr[user + 1]]


def hide(ratings: sp.csr_array, rng: int, users: Iterable[int] | None = None) -> Split:
    """Hide a random fifth of the items of `users`, or of everyone.

    The count is rounded down, but a user with two items or more has at least one hidden.
    """
    counts = np.diff(ratings.indptr)
    quotas = np.where(counts > 1, np.maximum(counts // HIDE_ONE_IN, 1), 0)
    everyone = np.arange(len(counts))
    if users is not None:
        quotas[~np.isin(everyone, list(users))] = 0
    rows = np.repeat(everyone, counts)
    shuffled = np.lexsort((np.random.default_rng(rng).random(len(rows)), rows))
    is_hidden = np.empty(len(rows), bool)
    is_hidden[shuffled] = np.arange(len(rows)) - ratings.indptr[rows] < quotas[rows]

    def part(kept: np.ndarray) -> sp.csr_array:
        entries = ratings.data[kept], (rows[kept], ratings.indices[kept])
        return sp.csr_array(entries, shape=ratings.shape)

    return Split(part(~is_hidden), part(is_hidden), np.flatnonzero(quotas))


def by_popularity(split: Split, k: int, items: np.ndarray) -> Lists:
    """Each user's k unseen `items` that the most users have seen."""
    counts = np.bincount(split.seen.indices, minlength=split.seen.shape[1])
    order = items[np.argsort(-counts[items], kind="stable")]
    lists = []
    for user in split.users:
        seen = _items_of(split.seen, user)
        best = order[: k + len(seen)]
        lists.append(best[~np.isin(best, seen)][:k].tolist())
    return lists


def by_pagerank(split: Split, k: int, items: np.ndarray, weighted: bool, **settings: Any) -> Lists:
    """Each user's k best unseen `items` by `top_nodes`, which takes the settings."""
    seen = split.seen if weighted else split.seen.sign()
    n_users = seen.shape[0]
    graph = Graph(sp.bmat([[None, seen], [seen.T, None]], format="csr"), directed=False)
    best = top_nodes(
        graph, split.users.tolist(), k=k, among=n_users + items, exclude="neighbors", **settings
    )
    return [[node - n_users for node, _ in row] for row in best]
