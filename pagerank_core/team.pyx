"""A fork-join team of threads that lives for one `with` block.

OpenMP is avoided because its thread pool hangs in a forked child and stock Clang lacks it.
Sweeps are too short to put a thread to sleep between them, so a waiter spins briefly first.
"""

from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)
from libc.stdlib cimport calloc, free

from pagerank_core.machine cimport atomic_add, atomic_load, pause


cdef extern from "pythread.h":
    unsigned long PyThread_start_new_thread(void (*)(void*) noexcept nogil, void*)
    void PyThread_free_lock(PyThread_type_lock) nogil
    unsigned long PYTHREAD_INVALID_THREAD_ID

cdef enum:
    SPINS = 10000


cdef int open_signal(Signal* signal) except -1:
    signal.lock = PyThread_allocate_lock()
    if signal.lock == NULL:
        raise MemoryError
    PyThread_acquire_lock(signal.lock, WAIT_LOCK)
    return 0


cdef void post(Signal* signal) noexcept nogil:
    if atomic_add(&signal.count, 1) < 0:
        PyThread_release_lock(signal.lock)


cdef void wait(Signal* signal) noexcept nogil:
    cdef int _
    for _ in range(SPINS):
        if atomic_load(&signal.count) > 0:
            break
        pause()
    if atomic_add(&signal.count, -1) <= 0:
        PyThread_acquire_lock(signal.lock, WAIT_LOCK)


cdef void serve(void* argument) noexcept nogil:
    cdef Member* member = <Member*>argument
    wait(&member.start)
    while member.task != NULL:
        member.task(member.context, member.number)
        post(&member.done)
        wait(&member.start)
    # Nobody waits for this thread to leave, so the last to use the locks frees them.
    release(member - member.number)


cdef void release(Member* members) noexcept nogil:
    """Drop one reference to `members`. Member 0 has no thread; its fields keep the counts."""
    cdef int i
    if atomic_add(&members[0].done.count, -1) > 1:
        return
    for i in range(1, members[0].start.count):
        if members[i].start.lock != NULL:
            PyThread_free_lock(members[i].start.lock)
        if members[i].done.lock != NULL:
            PyThread_free_lock(members[i].done.lock)
    free(members)


cdef class Team:
    """`size` members, of which the calling thread is number 0."""

    def __cinit__(self, int size):
        cdef int i
        self.size = max(size, 1)
        self.members = <Member*>calloc(self.size, sizeof(Member))
        if self.members == NULL:
            raise MemoryError
        self.members[0].start.count = self.size
        self.members[0].done.count = 1
        self.started = 1
        for i in range(1, self.size):
            self.members[i].number = i
            open_signal(&self.members[i].start)
            open_signal(&self.members[i].done)
            if PyThread_start_new_thread(serve, &self.members[i]) == PYTHREAD_INVALID_THREAD_ID:
                break  # run() does the work of the members that have no thread
            atomic_add(&self.members[0].done.count, 1)
            self.started += 1

    cdef void run(self, task_t task, void* context) noexcept nogil:
        """Call task(context, member) for every member and wait for all of them."""
        cdef int i
        for i in range(1, self.started):
            self.members[i].task = task
            self.members[i].context = context
            post(&self.members[i].start)
        task(context, 0)
        for i in range(self.started, self.size):
            task(context, i)
        for i in range(1, self.started):
            wait(&self.members[i].done)

    cdef void disband(self) noexcept nogil:
        cdef int i
        if self.members == NULL:
            return
        for i in range(1, self.started):
            self.members[i].task = NULL
            post(&self.members[i].start)
        release(self.members)
        self.members = NULL
        self.started = 1

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.disband()

    def __dealloc__(self):
        self.disband()
