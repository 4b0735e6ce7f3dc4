"""From a list of arcs to CSR arrays with sorted rows, in which repeated arcs are still apart.

Writing each arc straight into its row would miss the cache nearly every time. So the arcs are first
dealt into buckets, each a range of sources, and then placed and sorted one bucket at a time. A
bucket is dealt into the stretch of the result that its rows will fill, so the only scratch for each
arc is two bytes, which tell its source within the bucket. A list in order of source is not dealt.

Every step is stable: the repeats of an arc keep the order of the list, on any number of threads.
"""

from libc.stdint cimport int32_t, uint16_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

import numpy as np

from pagerank_core._support.interrupt cimport poll
from pagerank_core._support.machine cimport atomic_add, prefetch
from pagerank_core._support.team cimport Team, task_t

from pagerank_core.csr import MAX_INDEX, check_nodes


cdef enum:
    BUCKET_ARCS = 1 << 15  # the least mean size of a bucket; it fits the second-level cache
    MAX_BUCKETS = 512  # with more, dealing would itself miss the cache
    MAX_BUCKET_BITS = 16  # a source within its bucket fits two bytes, even if that takes more
    SLICE_ARCS = 1 << 17  # the least length of a slice, the part of the list that one task deals
    MAX_SLICES = 1024
    TASKS_PER_POLL = 8  # for each thread
    WRITE_AHEAD = 32  # entries, so that a bucket's next cache line arrives before it is written
    SHORT_ROW = 40  # up to this length, insertion beats a radix sort
    DIGIT_BITS = 8
    DIGITS = 1 << DIGIT_BITS


# Targets with their weights, which are NULL if the list has none.
cdef struct Entries:
    int32_t* targets
    double* weights


cdef struct Job:
    Py_ssize_t n_nodes, n_arcs
    const int32_t* sources
    const int32_t* targets
    const double* weights
    bint upper

    Py_ssize_t slice_length, n_buckets
    int bucket_bits  # a node's bucket is its number without this many low bits
    int32_t* places  # by slice and bucket: first the number of arcs, then where the next one goes
    int32_t* bucket_starts
    uint16_t* low_sources  # the low bits of the source of each dealt arc
    int unordered_slices, failed_buckets

    int32_t* indptr
    Entries result
    int n_repeats


cdef inline int32_t source_of(const Job* job, Py_ssize_t arc) noexcept nogil:
    return min(job.sources[arc], job.targets[arc]) if job.upper else job.sources[arc]


cdef inline int32_t target_of(const Job* job, Py_ssize_t arc) noexcept nogil:
    return max(job.sources[arc], job.targets[arc]) if job.upper else job.targets[arc]


cdef inline Entries after(Entries entries, Py_ssize_t skipped) noexcept nogil:
    entries.targets += skipped
    if entries.weights != NULL:
        entries.weights += skipped
    return entries


cdef inline void copy_entry(Entries to, Py_ssize_t i, Entries given, Py_ssize_t j) noexcept nogil:
    to.targets[i] = given.targets[j]
    if given.weights != NULL:
        to.weights[i] = given.weights[j]


cdef inline void copy_entries(Entries to, Entries given, Py_ssize_t length) noexcept nogil:
    memcpy(to.targets, given.targets, length * sizeof(int32_t))
    if given.weights != NULL and length:  # With no entries there may be no room for weights.
        memcpy(to.weights, given.weights, length * sizeof(double))


cdef void count_slice(void* shared, int number) noexcept nogil:
    """Count a slice's arcs for each bucket, and note whether its sources ever fall."""
    cdef Job job = (<Job*>shared)[0]
    cdef int32_t* sizes = job.places + number * job.n_buckets
    cdef Py_ssize_t arc, first = number * job.slice_length
    cdef int32_t source, previous = source_of(&job, max(first - 1, 0))
    cdef bint falls = False
    for arc in range(first, min(first + job.slice_length, job.n_arcs)):
        source = source_of(&job, arc)
        sizes[source >> job.bucket_bits] += 1
        falls |= source < previous
        previous = source
    atomic_add(&(<Job*>shared).unordered_slices, falls)


cdef void place_buckets(Job* job, Py_ssize_t n_slices) noexcept nogil:
    """Turn the size of each slice's stretch in each bucket into its start."""
    cdef Py_ssize_t bucket, number
    cdef int32_t* place
    cdef int32_t used = 0
    for bucket in range(job.n_buckets):
        job.bucket_starts[bucket] = used
        for number in range(n_slices):
            place = job.places + number * job.n_buckets + bucket
            place[0], used = used, used + place[0]
    job.bucket_starts[job.n_buckets] = used


cdef void deal_slice(void* shared, int number) noexcept nogil:
    cdef Job job = (<Job*>shared)[0]
    cdef int32_t* places = job.places + number * job.n_buckets
    cdef Py_ssize_t arc, place, first = number * job.slice_length
    cdef int32_t source, low_bits = (1 << job.bucket_bits) - 1
    for arc in range(first, min(first + job.slice_length, job.n_arcs)):
        source = source_of(&job, arc)
        place = places[source >> job.bucket_bits]
        places[source >> job.bucket_bits] += 1
        prefetch(job.result.targets + place + WRITE_AHEAD)
        prefetch(job.low_sources + place + WRITE_AHEAD)
        job.result.targets[place] = target_of(&job, arc)
        job.low_sources[place] = source & low_bits
        if job.weights != NULL:
            job.result.weights[place] = job.weights[arc]


cdef inline void insertion_sort(Entries row, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef int32_t target
    cdef double weight
    for i in range(1, length):
        target = row.targets[i]
        if row.weights == NULL:
            # With no weights to move, minima and maxima do it without an unpredictable branch.
            for j in range(i, 0, -1):
                row.targets[j] = max(row.targets[j - 1], target)
                target = min(row.targets[j - 1], target)
            row.targets[0] = target
        else:
            j, weight = i, row.weights[i]
            while j and row.targets[j - 1] > target:
                copy_entry(row, j, row, j - 1)
                j -= 1
            row.targets[j], row.weights[j] = target, weight


cdef void radix_sort(
    Entries row, Py_ssize_t length, Entries spare, Py_ssize_t n_nodes
) noexcept nogil:
    cdef int32_t[DIGITS] places
    cdef Entries now = row
    cdef Py_ssize_t j, digit
    cdef int32_t used
    cdef int shift = 0
    while (n_nodes - 1) >> shift:
        memset(places, 0, sizeof(places))
        for j in range(length):
            places[(now.targets[j] >> shift) & (DIGITS - 1)] += 1
        used = 0
        for digit in range(DIGITS):
            places[digit], used = used, used + places[digit]
        for j in range(length):
            digit = (now.targets[j] >> shift) & (DIGITS - 1)
            copy_entry(spare, places[digit], now, j)
            places[digit] += 1
        now, spare = spare, now
        shift += DIGIT_BITS
    if now.targets != row.targets:
        copy_entries(row, now, length)


cdef inline int sort_row(
    Entries row, Py_ssize_t length, Entries spare, Py_ssize_t n_nodes
) noexcept nogil:
    """Sort a row by target, and return how many of its entries repeat the one before."""
    cdef Py_ssize_t j = 1
    cdef int n_repeats = 0
    while j < length and row.targets[j - 1] < row.targets[j]:
        j += 1
    if j >= length:
        return 0
    if length <= SHORT_ROW:
        insertion_sort(row, length)
    else:
        radix_sort(row, length, spare, n_nodes)
    for j in range(1, length):
        n_repeats += row.targets[j - 1] == row.targets[j]
    return n_repeats


cdef void finish_bucket(void* shared, int bucket) noexcept nogil:
    """Put a bucket's arcs into their rows, sort the rows, and write their ends into `indptr`."""
    cdef Job job = (<Job*>shared)[0]
    cdef Py_ssize_t first_node = <Py_ssize_t>bucket << job.bucket_bits, u, j
    cdef Py_ssize_t n_rows = min(1 << job.bucket_bits, job.n_nodes - first_node)
    cdef int32_t first = job.bucket_starts[bucket], last = job.bucket_starts[bucket + 1]
    cdef int32_t* ends = job.indptr + first_node + 1
    cdef int32_t start = first
    cdef int n_repeats = 0
    cdef Py_ssize_t n_weights = 0 if job.weights == NULL else last - first
    cdef double* memory = <double*>malloc(
        n_weights * sizeof(double) + (last - first + 1) * sizeof(int32_t)
    )
    if memory == NULL:
        atomic_add(&(<Job*>shared).failed_buckets, 1)
        return
    cdef Entries spare
    spare.targets = <int32_t*>(memory + n_weights)
    spare.weights = memory if n_weights else NULL

    if job.unordered_slices:
        for j in range(first, last):
            ends[job.low_sources[j]] += 1
        # Each row's cursor begins at its start, and has reached its end once the row is full.
        for u in range(n_rows):
            ends[u], start = start, start + ends[u]
        copy_entries(spare, after(job.result, first), last - first)
        for j in range(first, last):
            copy_entry(job.result, ends[job.low_sources[j]], spare, j - first)
            ends[job.low_sources[j]] += 1
    else:
        for j in range(first, last):
            ends[source_of(&job, j) - first_node] = j + 1
            job.result.targets[j] = target_of(&job, j)
            if job.weights != NULL:
                job.result.weights[j] = job.weights[j]
        for u in range(n_rows):  # an empty row ends where the one before does
            start = max(start, ends[u])
            ends[u] = start

    start = first
    for u in range(n_rows):
        n_repeats += sort_row(after(job.result, start), ends[u] - start, spare, job.n_nodes)
        start = ends[u]
    free(memory)
    atomic_add(&(<Job*>shared).n_repeats, n_repeats)


cdef int run_tasks(Team team, task_t task, Job* job, int n_tasks) except -1:
    cdef int first = 0, step = TASKS_PER_POLL * team.size
    with nogil:
        while first < n_tasks:
            if first:
                poll()
            team.share(task, job, first, min(first + step, n_tasks))
            first += step
    return 0


def sorted_rows(
    const int32_t[::1] sources not None,
    const int32_t[::1] targets not None,
    const double[::1] weights,
    int32_t n_nodes,
    bint upper=False,
    int threads=1,
):
    """Return new arrays indptr, indices and weights, and the number of arcs that repeat another.

    `weights` may be None. With `upper`, each arc runs from its lower end to its higher one.
    """
    cdef Py_ssize_t n_arcs = sources.shape[0]
    cdef bint weighted = weights is not None
    if targets.shape[0] != n_arcs or (weighted and weights.shape[0] != n_arcs):
        raise ValueError("sources, targets and weights differ in length")
    if n_arcs > MAX_INDEX:
        raise ValueError(f"a graph holds at most {MAX_INDEX:,} stored edges")
    check_nodes(sources, n_nodes, "sources")
    check_nodes(targets, n_nodes, "targets")
    arrays = (
        np.zeros(n_nodes + 1, np.int32),
        np.empty(n_arcs, np.int32),
        np.empty(n_arcs) if weighted else None,
    )
    if not n_arcs:
        return (*arrays, 0)
    cdef int32_t[::1] indptr = arrays[0], indices = arrays[1]
    cdef double[::1] values = arrays[2]

    cdef Job job
    memset(&job, 0, sizeof(Job))
    job.n_nodes, job.n_arcs, job.upper = n_nodes, n_arcs, upper
    job.sources, job.targets = &sources[0], &targets[0]
    job.indptr, job.result.targets = &indptr[0], &indices[0]
    if weighted:
        job.weights, job.result.weights = &weights[0], &values[0]
    cdef Py_ssize_t most_buckets = min(1 + n_arcs // BUCKET_ARCS, <Py_ssize_t>MAX_BUCKETS)
    while (n_nodes - 1) >> job.bucket_bits >= most_buckets and job.bucket_bits < MAX_BUCKET_BITS:
        job.bucket_bits += 1
    job.n_buckets = 1 + ((n_nodes - 1) >> job.bucket_bits)
    job.slice_length = max(1 + n_arcs // MAX_SLICES, <Py_ssize_t>SLICE_ARCS)
    cdef Py_ssize_t n_slices = 1 + (n_arcs - 1) // job.slice_length
    cdef int32_t[::1] places = np.zeros(n_slices * job.n_buckets, np.int32)
    cdef int32_t[::1] bucket_starts = np.empty(job.n_buckets + 1, np.int32)
    cdef uint16_t[::1] low_sources
    job.places, job.bucket_starts = &places[0], &bucket_starts[0]

    with Team(min(threads, n_slices)) as team:
        run_tasks(team, count_slice, &job, n_slices)
        place_buckets(&job, n_slices)
        if job.unordered_slices:
            low_sources = np.empty(n_arcs, np.uint16)
            job.low_sources = &low_sources[0]
            run_tasks(team, deal_slice, &job, n_slices)
        run_tasks(team, finish_bucket, &job, job.n_buckets)
    if job.failed_buckets:
        raise MemoryError("there is not enough memory to sort the edges")
    return (*arrays, job.n_repeats)
