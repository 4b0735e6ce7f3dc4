"""How many hidden films each recommender finds, beside the usual baselines.

A fifth of each user's films is hidden for the test. Each baseline's settings are chosen by hiding
a fifth of the rest. The baselines take every rating as 1, as is usual for lists of the top ten.
"""

from functools import lru_cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from pagerank.cli.evaluation import DEFAULT, PLAIN
from pagerank.ranking import holdout

from . import graphs

K, TEST_RNG, INNER_RNG = 10, 0, 1
BLOCK = 1024  # rows of the similarity matrix that are dense at one time


@lru_cache(maxsize=1)
def splits():
    """The split for the test, and the inner one, which knows nothing of the test's hidden films."""
    found = sorted(graphs.folder.rglob("movielens-small.csv.gz")) if graphs.folder else []
    if not found:
        pytest.skip("needs movielens-small.csv.gz under --data")
    table = pd.read_csv(found[0])
    ends = tuple(pd.factorize(table[name], sort=True)[0] for name in ("userId", "movieId"))
    test = holdout.hide(sp.csr_array((table["rating"].to_numpy(), ends)), TEST_RNG)
    return test, holdout.hide(test.seen, INNER_RNG)


def best_unseen(split, scores):
    scores = np.where(split.seen.toarray() > 0, -np.inf, scores)[split.users]
    best = np.argpartition(-scores, K)[:, :K]
    return np.take_along_axis(best, np.argsort(-np.take_along_axis(scores, best, 1)), 1)


def nearest(similarities, n_items, neighbors):
    """The largest entries of each row of an item matrix, without its diagonal."""
    blocks = []
    for rows in np.array_split(np.arange(n_items), 1 + n_items // BLOCK):
        block = similarities(rows)
        block[np.arange(len(rows)), rows] = 0
        kept = np.argpartition(-block, neighbors)[:, :neighbors]
        starts = neighbors * np.arange(len(rows) + 1)
        entries = np.take_along_axis(block, kept, 1).ravel(), kept.ravel(), starts
        blocks.append(sp.csr_array(entries, shape=block.shape))
    return sp.vstack(blocks)


def item_knn(split, shrink, neighbors, transposed):
    """Cosine similarity with shrinkage (Deshpande and Karypis 2004).

    A seen item votes for its neighbours; or, transposed, an item asks which of its own were seen.
    """
    seen = split.seen.sign().astype(np.float32)
    by_item, norms = seen.T.tocsr(), np.sqrt(np.maximum(seen.sum(0), 1))

    def cosines(rows):
        return (by_item[rows] @ seen).toarray() / (np.outer(norms[rows], norms) + shrink)

    votes = nearest(cosines, len(norms), neighbors)
    return best_unseen(split, (seen @ (votes.T if transposed else votes)).toarray())


def rp3beta(split, beta, neighbors):
    """Three steps of a walk, over the item's popularity to a power (Paudel and others 2016)."""
    seen = split.seen.sign().astype(np.float32)
    counts = np.maximum(seen.sum(0), 1)
    to_items = sp.csr_array(seen.multiply(1 / np.maximum(seen.sum(1), 1)[:, None]))
    to_users = sp.csr_array(seen.multiply(1 / counts).T)

    def steps(rows):
        return (to_users[rows] @ to_items).toarray() / counts**beta

    return best_unseen(split, (seen @ nearest(steps, len(counts), neighbors)).toarray())


def ease(split, ridge):
    """Steck 2019. With P = (X'X + ridge I)^-1, the scores are X - X P / diag(P).

    X P equals (X X' + ridge I)^-1 X, so only the users' small Gram matrix is inverted.
    """
    seen = split.seen.sign().toarray()
    solved = np.linalg.solve(seen @ seen.T + ridge * np.eye(len(seen)), seen)
    diagonal = (1 - (seen * solved).sum(0)) / ridge
    return best_unseen(split, seen - solved / diagonal)


def popularity(split):
    return holdout.by_popularity(split, K, np.arange(split.seen.shape[1]))


def walk(split, **settings):
    return holdout.by_pagerank(split, K, np.arange(split.seen.shape[1]), True, **settings)


def grid(**choices):
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


METHODS = {
    "recommend": (walk, [DEFAULT._asdict()]),
    "plain PageRank": (walk, [PLAIN._asdict()]),
    "popularity": (popularity, [{}]),
    "ItemKNN": (item_knn, grid(shrink=(10, 100, 1000), neighbors=(20, 100), transposed=(0, 1))),
    "RP3beta": (rp3beta, grid(beta=(0.2, 0.4, 0.6), neighbors=(20, 100, 500))),
    "EASE": (ease, grid(ridge=(30, 100, 300, 1000))),
}


@pytest.mark.parametrize("side", METHODS)
def bench_recommend(measure, side):
    (test, inner), (method, choices) = splits(), METHODS[side]
    chosen = choices[0]
    if len(choices) > 1:
        chosen = max(choices, key=lambda choice: inner.quality(method(inner, **choice), K).ndcg)

    def figures(lists, seconds):
        recall, ndcg = test.quality(lists, K)
        settings = ", ".join(f"{name} {value:g}" for name, value in chosen.items())
        return {"NDCG@10": ndcg, "recall@10": recall, "settings": settings}

    title = "Recommending films, with a fifth of each user's hidden"
    measure(title, "MovieLens", side, lambda: method(test, **chosen), figures=figures)
