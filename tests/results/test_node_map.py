"""What the results that map nodes have in common."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pagerank as pr

NAMED = pr.Graph(pr.karate_club(), nodes=[f"n{node}" for node in range(34)])
RESULTS = {
    "Scores": lambda: pr.pagerank(NAMED),
    "Clustering": lambda: pr.pagerank_clustering(NAMED, 2, rng=0),
    "VectorScores": lambda: pr.kronecker_pagerank(NAMED, {"n0": [1, 2]}, mixing=np.eye(2)),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_view_agrees_with_the_table(kind):
    result = pickle.loads(pickle.dumps(RESULTS[kind]()))
    expected = result.to_pandas().to_numpy()
    assert "n3" in result
    assert 3 not in result
    assert result.get(3) is None
    assert list(result.to_dict()) == NAMED.nodes.tolist()
    result.to_numpy()[:] = 7  # a copy
    by_node = [result[node] for node in NAMED.nodes]
    for view in (result.to_numpy(), np.asarray(result), list(result.to_dict().values()), by_node):
        np.testing.assert_array_equal(view, expected)


def test_pandas_maps_ids_to_their_clusters():
    clustering = RESULTS["Clustering"]()
    found = pd.Series(["n33", "n0", "other"]).map(clustering)
    np.testing.assert_array_equal(found, [1, 0, np.nan])
    assert len(clustering) == 2
    with pytest.raises(TypeError, match="not iterable"):
        iter(clustering)
