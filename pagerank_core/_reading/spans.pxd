from libc.stdint cimport int64_t, uint8_t, uint64_t


cdef struct Spans:
    # Text i is letters[starts[i]:ends[i]].
    const uint8_t* letters
    const int64_t* starts
    const int64_t* ends
    Py_ssize_t count

cdef Spans checked(spans) except *


cdef inline uint64_t eight_letters(const uint8_t* at) noexcept nogil:
    """One word with the first letter in its lowest byte, which compilers make a single read."""
    return (
        <uint64_t>at[0] | <uint64_t>at[1] << 8 | <uint64_t>at[2] << 16 | <uint64_t>at[3] << 24
        | <uint64_t>at[4] << 32 | <uint64_t>at[5] << 40 | <uint64_t>at[6] << 48
        | <uint64_t>at[7] << 56
    )
