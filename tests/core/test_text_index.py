"""The kernel that numbers text labels, against a dict."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.graph.spans import Spans
from pagerank_core._reading.text_index import TextIndex

TEXTS = st.text("ab\0\xe9", max_size=20)


def assert_numbered_as_by_a_dict(sources, targets):
    graph = pr.Graph.from_edges(sources, targets, directed=True)
    pairs = list(zip(sources.to_pylist(), targets.to_pylist(), strict=True))
    assert graph.nodes.tolist() == list(dict.fromkeys(text for pair in pairs for text in pair))
    edges = graph.to_pandas()
    assert set(zip(edges.source, edges.target, strict=True)) == set(pairs)


@given(st.lists(st.tuples(TEXTS, TEXTS), min_size=1), st.integers(0, 9))
def test_columns_in_unequal_chunks(pairs, split):
    sources, targets = (pa.array(column) for column in zip(*pairs, strict=True))
    assert_numbered_as_by_a_dict(pa.chunked_array([sources[:split], sources[split:]]), targets)


@pytest.mark.slow
def test_so_many_texts_that_the_table_grows_and_hashes_collide():
    # Among 300,000 texts, about ten pairs share all 32 bits of their hash.
    ids = np.random.default_rng(0).permutation(400_000) % 300_000
    texts = pa.array([f"https://example.org/{at:06}" for at in ids])
    assert_numbered_as_by_a_dict(texts[:200_000], texts[200_000:])


@pytest.mark.parametrize("offsets", [[0, 1], [0, 1, 4], [0, 3, 2], [-1, 0, 1]])
def test_offsets_that_do_not_fit_are_refused(offsets):
    with pytest.raises(ValueError, match="offsets"):
        spans = Spans.between(np.array(offsets), np.zeros(3, np.uint8))
        TextIndex().number([spans], [np.empty(2, np.int32)])
