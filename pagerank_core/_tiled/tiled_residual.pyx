"""The residual of `_solver/csr_residual`, with the same terms and the same bound, over tiles."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint32_t

import math

import numpy as np

from pagerank_core._solver.csr_residual import rounding_bound

from pagerank_core._support.machine cimport STREAM, add_compensated, prefetch, scalar
from pagerank_core._support.team cimport Team
from pagerank_core._tiled.tiles cimport (
    N_EXTRA_LISTS,
    Layout,
    Tiles,
    first_source_of,
    in_turn,
    list_of,
)

cdef enum:
    AHEAD = 16  # how many arcs ahead to prefetch

cdef enum:
    # The sums of a target block. LOST is what rounding dropped from TOTAL.
    NORM, SIGNED_SUM, SIZE, TOTAL, LOST, N_SUMS


cdef struct Job:
    Layout layout
    const double* degree
    const double* b
    const double* x
    double damping, scale
    double* shares  # damping * x / degree, by rank
    double* pairs  # for each worker and each node of a block, a sum and what rounding dropped
    int64_t pairs_each
    float* r
    double* sums


cdef void find_shares(void* context, int source, int worker) noexcept nogil:
    cdef const Job* job = <Job*>context
    cdef int64_t u, rank, first = <int64_t>source << job.layout.source_bits
    for rank in range(job.layout.first_rank[source], job.layout.first_rank[source + 1]):
        u = first + job.layout.places[rank]
        job.shares[rank] = job.damping * job.x[u] / job.degree[u]


cdef scalar add_list(const Job* job, int source, int number, double* pairs) noexcept nogil:
    cdef const int32_t* bounds = list_of(&job.layout, source, number)
    cdef const uint32_t* entries = job.layout.entries
    cdef const double* weights = job.layout.weights
    cdef const double* shares = job.shares + job.layout.first_rank[source]
    cdef int bits = job.layout.target_bits
    cdef uint32_t later, low_bits = (1 << bits) - 1
    cdef int64_t j, end = bounds[1]
    cdef double share
    cdef double* pair
    for j in range(bounds[0], end):
        prefetch(entries + j + STREAM)
        later = entries[min(j + AHEAD, end - 1)]
        prefetch(pairs + 2 * (later & low_bits))
        prefetch(shares + (later >> bits) + STREAM // 2)
        share, pair = shares[entries[j] >> bits], pairs + 2 * (entries[j] & low_bits)
        add_compensated(pair, pair + 1, share if weights == NULL else share * weights[j])


cdef void measure_block(void* context, int target, int worker) noexcept nogil:
    cdef const Job* job = <Job*>context
    cdef const Layout* layout = &job.layout
    cdef int64_t v, first = <int64_t>target << layout.target_bits
    cdef int64_t n = min(<int64_t>1 << layout.target_bits, layout.n_nodes - first)
    cdef double* pairs = job.pairs + worker * job.pairs_each
    cdef const double* b = job.b + first
    cdef const double* x = job.x + first
    cdef double r, norm = 0, signed_sum = 0, size = 0, total = 0, lost = 0
    cdef int source, number
    for v in range(n):
        pairs[2 * v], pairs[2 * v + 1] = b[v], 0
    for source in range(layout.n_sources):
        add_list(job, source, target, pairs)
    for source in range(first_source_of(layout, target), first_source_of(layout, target + 1)):
        for number in range(layout.n_targets, layout.n_targets + N_EXTRA_LISTS):
            add_list(job, source, number, pairs)
    for v in range(n):
        add_compensated(pairs + 2 * v, pairs + 2 * v + 1, -x[v])
        r = pairs[2 * v] + pairs[2 * v + 1]
        job.r[first + v] = <float>(job.scale * r)
        norm += fabs(r)
        signed_sum += r
        size += fabs(x[v]) + fabs(b[v])
        add_compensated(&total, &lost, x[v])
    cdef double* sums = job.sums + N_SUMS * target
    sums[<int>NORM], sums[<int>SIGNED_SUM], sums[<int>SIZE] = norm, signed_sum, size
    sums[<int>TOTAL], sums[<int>LOST] = total, lost


def measure(
    Tiles tiles not None,
    Team team not None,
    const double[::1] b not None,
    const double[::1] x not None,
    double damping,
    double scale,
    float[::1] r not None,
    double[::1] scratch not None,
):
    """Store `scale` times the residual in r, and return the sums of `csr_residual.measure`."""
    cdef Layout layout = tiles.layout
    if not b.shape[0] == x.shape[0] == layout.n_nodes <= min(r.shape[0], scratch.shape[0]):
        raise ValueError("each vector must have an entry for each node")
    cdef int64_t pairs_each = 2 * min(<int64_t>1 << layout.target_bits, layout.n_nodes)
    cdef double[::1] pairs = np.empty(team.size * pairs_each)
    cdef double[:, ::1] sums = np.empty((layout.n_targets, N_SUMS))
    cdef Job job = Job(
        layout, &tiles.graph.degree[0], &b[0], &x[0], damping, scale,
        &scratch[0], &pairs[0], pairs_each, &r[0], &sums[0, 0],
    )
    with nogil:
        in_turn(team, find_shares, &job, layout.n_sources)
        in_turn(team, measure_block, &job, layout.n_targets)
    blocks = sums.base
    norm, signed_sum, size = map(float, blocks[:, :TOTAL].sum(axis=0))
    total = math.fsum(blocks[:, TOTAL:].flat) if math.isfinite(size) else math.nan
    return norm, signed_sum, rounding_bound(tiles.graph, size, norm), total
