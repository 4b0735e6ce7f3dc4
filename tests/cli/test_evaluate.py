"""recommend --evaluate, with its split and its measures."""

from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from pagerank.ranking import holdout


def test_a_fifth_of_each_users_items_is_hidden():
    counts = np.array([0, 1, 2, 9, 10, 27])
    ratings = sp.csr_array((np.arange(30) < counts[:, None]) * np.arange(1.0, 31))
    split = holdout.hide(ratings, 0)
    assert np.diff(split.hidden.indptr).tolist() == [0, 0, 1, 1, 2, 5]
    assert split.users.tolist() == [2, 3, 4, 5]
    assert (split.seen + split.hidden != ratings).nnz == 0
    assert (holdout.hide(ratings, 0).hidden != split.hidden).nnz == 0
    assert (holdout.hide(ratings, 1).hidden != split.hidden).nnz > 0
    assert holdout.hide(ratings, 0, [1, 4]).hidden.nnz == 2


def test_measures_and_popularity_by_hand():
    seen = sp.csr_array([[0, 0, 0, 9], [0, 1, 0, 0], [0, 1, 1, 0]])
    hidden = sp.csr_array([[1, 1, 1, 0], [0, 0, 1, 0], [0, 0, 0, 0]])
    split, second = holdout.Split(seen, hidden, np.arange(2)), 1 / np.log2(3)
    assert split.quality([[3, 1], [2]], 2) == pytest.approx(
        ((1 / 3 + 1) / 2, (second / (1 + second) + 1) / 2)
    )
    assert split.quality([[], []], 2) == (0, 0)
    assert holdout.by_popularity(split, 2, np.arange(4)) == [[1, 2], [2, 3]]
    assert split.among(np.array([0])).quality([[0]], 2) == (1, 1)


def test_walks_find_the_tastes_that_popularity_misses(run, rows):
    """Eight groups each rate their own five items, so a walk reaches only the hidden one."""
    lines = (f"{u},{u % 8 * 5 + i},{1 + (u + i) % 5}\n" for u in range(96) for i in range(5))
    Path("r.csv").write_text("user,item,rating\n" + "".join(lines))
    *walks, last = rows("recommend r.csv --evaluate --top 2 --damping 0.6")
    assert {row[1:] for row in walks} == {(1, 1)}
    assert len(walks) == 12
    assert ("--damping 0.6 --degree-penalty 0 --unweighted", 1, 1) in walks
    assert last[0] == "popularity"
    assert last[1] < 0.2
    assert "1 hidden items of 1 users" in run("recommend r.csv --evaluate --user 3").err


def test_what_cannot_be_evaluated(run):
    Path("r.csv").write_text("user,item\n1,1\n2,1\n")
    assert "two items or more" in run("recommend r.csv --evaluate", 1).err
    assert "users and items" in run("recommend karate --evaluate", 2).err
    assert "only to --evaluate" in run("recommend r.csv --rng 1", 2).err
