from libc.stdint cimport int64_t, uint8_t


cdef struct Spans:
    # Text i is letters[starts[i]:ends[i]].
    const uint8_t* letters
    const int64_t* starts
    const int64_t* ends
    Py_ssize_t count

cdef Spans checked(spans) except *
