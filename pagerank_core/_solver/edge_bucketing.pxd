# Sorting a directed graph's edges into buckets by target, before they are counted and stored.
#
# Writing each edge straight into its target's row would miss the cache nearly every time. A bucket
# is a range of targets whose rows fit in the cache together, and dealing edges into a few hundred
# buckets writes each of them in order. Each slice of sources has its own stretch in every bucket,
# so a bucket's edges are in the order of their sources, whatever the number of threads.

from libc.stdint cimport int32_t

from pagerank_core._solver.builder_state cimport BATCH, Arc, Builder, slice_start
from pagerank_core._support.machine cimport prefetch


cdef enum:
    BUCKET_EDGES = 1 << 15  # the least mean size of a bucket; its rows fit the second-level cache
    MAX_BUCKETS = 512  # with more, dealing the edges would itself miss the cache
    ARCS_AHEAD = 16  # two cache lines


cdef inline void choose_buckets(Builder* b) noexcept nogil:
    """A node's bucket is its number without the lowest `bucket_bits` bits."""
    cdef Py_ssize_t most = min(1 + b.n_edges // BUCKET_EDGES, <Py_ssize_t>MAX_BUCKETS)
    while b.n_nodes >> b.bucket_bits >= most:
        b.bucket_bits += 1
    b.n_buckets = 1 + (b.n_nodes >> b.bucket_bits)


cdef inline int32_t* places_of(Builder* b, int number) noexcept nogil:
    return b.places + <Py_ssize_t>b.n_buckets * number


cdef inline void size_buckets(void* builder, int number) noexcept nogil:
    """Count a slice's edges for each bucket.

    Successive edges often share a bucket, so two tallies take turns and neither waits.
    """
    cdef Builder b = (<Builder*>builder)[0]
    cdef int32_t[2][MAX_BUCKETS] sizes
    cdef Py_ssize_t j, first, last
    first, last = slice_start(&b, number), slice_start(&b, number + 1)
    for j in range(b.n_buckets):
        sizes[0][j] = sizes[1][j] = 0
    for j in range(b.starts[first], b.starts[last]):
        sizes[j & 1][b.targets[j] >> b.bucket_bits] += 1
    for j in range(b.n_buckets):
        places_of(&b, number)[j] = sizes[0][j] + sizes[1][j]


cdef inline void place_buckets(Builder* b, int first, int last) noexcept nogil:
    """Turn the size of each stretch into its start, for a range of slices."""
    cdef Py_ssize_t bucket, number
    cdef int32_t size, used = 0
    for bucket in range(b.n_buckets):
        b.bucket_starts[bucket] = used
        for number in range(first, last):
            size = b.places[number * b.n_buckets + bucket]
            b.places[number * b.n_buckets + bucket] = used
            used += size
    b.bucket_starts[b.n_buckets] = used


cdef inline void deal_edges(void* builder, int number) noexcept nogil:
    """Copy a slice's edges into their buckets, in batches whose cache misses overlap.

    The sources are found without a branch for each row: the starts of the rows are marked in the
    batch, and a running maximum fills in the rest.
    """
    cdef Builder b = (<Builder*>builder)[0]
    cdef int32_t[MAX_BUCKETS] next_place
    cdef int32_t[BATCH] places, sources
    cdef Py_ssize_t j, u, last, edge, n_batched
    cdef const int32_t* targets
    cdef int32_t source = 0
    u, last = slice_start(&b, number), slice_start(&b, number + 1)
    for j in range(b.n_buckets):
        next_place[j] = places_of(&b, number)[j]
    edge = b.starts[u]
    while edge < b.starts[last]:
        targets, n_batched = b.targets + edge, min(b.starts[last] - edge, <Py_ssize_t>BATCH)
        for j in range(n_batched):
            places[j], sources[j] = next_place[targets[j] >> b.bucket_bits], 0
            next_place[targets[j] >> b.bucket_bits] += 1
            prefetch(b.arcs + places[j] + ARCS_AHEAD)
        while b.starts[u] < edge + n_batched:
            sources[b.starts[u] - edge] = u
            u += 1
        for j in range(n_batched):
            source = max(source, sources[j])
            b.arcs[places[j]] = Arc(source=source, target=targets[j])
        edge += n_batched
