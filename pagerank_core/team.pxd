from cpython.pythread cimport PyThread_type_lock

ctypedef void (*task_t)(void* context, int member) noexcept nogil


cdef struct Signal:
    int count  # posts not yet taken; -1 while the one waiter sleeps on the lock
    PyThread_type_lock lock


cdef struct Member:
    Signal start
    Signal done
    task_t task  # NULL tells the thread to leave
    void* context
    int number
    char[64] padding


cdef class Team:
    cdef Member* members
    cdef readonly int size
    cdef int started
    cdef void run(self, task_t task, void* context) noexcept nogil
    cdef void disband(self) noexcept nogil
