"""An estimate of the memory that a ranking needs."""

_INDEX_BYTES, _FLOAT_BYTES = 4, 8
_COPIES_OF_THE_ARCS = 2  # the graph's own, and the solver's
_VECTORS = 12  # offsets, degrees, scores, the residual and the solver's work


def ranking_bytes(n_nodes: int, n_arcs: int, weighted: bool) -> int:
    """Roughly what the graph and `pagerank` hold, without labels. An edge is two arcs."""
    per_arc = _COPIES_OF_THE_ARCS * (_INDEX_BYTES + _FLOAT_BYTES * weighted)
    return n_arcs * per_arc + n_nodes * _VECTORS * _FLOAT_BYTES
