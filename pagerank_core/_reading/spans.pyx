"""Texts that are spans of one array of UTF-8 letters: copying, searching and reading as numbers.

Each function takes (letters, starts, ends). The readers of numbers take only the plainest
spellings, and leave the others and the error messages to the caller.
"""

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcpy

import numpy as np

cdef enum:
    INTEGER_DIGITS = 18  # 10^18 < 2^63, so such a number fits an int64
    EXACT_DIGITS = 15  # 10^15 < 2^53, so such an integer is exact as a double

cdef double[16] POWERS_OF_TEN = [float(10**k) for k in range(EXACT_DIGITS + 1)]
cdef const uint8_t* NO_LETTERS = b""  # gives a column of empty texts an address


cdef Spans checked(spans) except *:
    """Pointers into the arrays, which the caller keeps alive, once every span is seen to fit."""
    cdef const uint8_t[::1] letters = spans[0]
    cdef const int64_t[::1] starts = spans[1], ends = spans[2]
    cdef Py_ssize_t i, count = starts.shape[0]
    cdef int64_t negative = -(count != ends.shape[0]), size = letters.shape[0]
    with nogil:
        for i in range(0 if negative else count):
            negative |= starts[i] | ends[i] | (ends[i] - starts[i]) | (size - ends[i])
    if negative < 0:
        raise ValueError("the offsets of a column of text do not fit its data")
    cdef Spans texts = Spans(NO_LETTERS, NULL, NULL, count)
    if size:
        texts.letters = &letters[0]
    if count:
        texts.starts, texts.ends = &starts[0], &ends[0]
    return texts


def gather(spans):
    """Return the offsets and the letters of the texts, copied one after another as in Arrow."""
    cdef Spans texts = checked(spans)
    cdef int64_t[::1] offsets = np.zeros(texts.count + 1, np.int64)
    cdef Py_ssize_t i
    for i in range(texts.count):
        offsets[i + 1] = offsets[i] + texts.ends[i] - texts.starts[i]
    cdef uint8_t[::1] letters = np.empty(offsets[texts.count] + 1, np.uint8)
    with nogil:
        for i in range(texts.count):
            memcpy(
                &letters[offsets[i]], texts.letters + texts.starts[i], offsets[i + 1] - offsets[i]
            )
    return offsets.base, letters.base[:offsets[texts.count]]


def decode(spans):
    """Return the texts as a list of str."""
    cdef Spans texts = checked(spans)
    cdef Py_ssize_t i
    return [
        PyUnicode_DecodeUTF8(
            <const char*>texts.letters + texts.starts[i], texts.ends[i] - texts.starts[i], NULL
        )
        for i in range(texts.count)
    ]


def holding(spans, uint8_t letter):
    """Return whether each text holds an ASCII letter."""
    cdef Spans texts = checked(spans)
    cdef uint8_t[::1] found = np.empty(texts.count, np.uint8)
    cdef Py_ssize_t i
    with nogil:
        for i in range(texts.count):
            found[i] = NULL != memchr(
                texts.letters + texts.starts[i], letter, texts.ends[i] - texts.starts[i]
            )
    return found.base.view(bool)


cdef inline bint append_digits(
    const uint8_t* at, const uint8_t* end, int64_t* value
) noexcept nogil:
    """Append the letters to `value` as decimal digits. False means that one is no digit."""
    cdef int64_t total = value[0]
    cdef uint8_t digit
    while at < end:
        digit = at[0] - c'0'
        if digit > 9:
            return False
        total = 10 * total + digit
        at += 1
    value[0] = total
    return True


cdef inline bint read_short_integer(const uint8_t* end, int size, int64_t* value) noexcept nogil:
    """Read the 1 to 8 digits before `end` with no branch for each. Eight bytes must lie there."""
    cdef int unused = 8 * (8 - size)
    cdef uint64_t digits = (eight_letters(end - 8) ^ 0x3030303030303030ULL) >> unused << unused
    # Adding 0x76 sets the top bit of a byte that is above 9.
    cdef bint valid = ((digits + 0x7676767676767676ULL) | digits) & 0x8080808080808080ULL == 0
    # Neighbouring digits are joined into pairs, then fours, and then all eight.
    digits = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FFULL
    digits = (digits * 100 + (digits >> 16)) & 0x0000FFFF0000FFFFULL
    value[0] = (digits * 10000 + (digits >> 32)) & 0xFFFFFFFFULL
    return valid


def integers(spans):
    """Return int64 values, or None unless each text is digits with no leading zero.

    As labels, 007 and 7 are different nodes.
    """
    cdef Spans texts = checked(spans)
    cdef int64_t[::1] values = np.empty(texts.count, np.int64)
    cdef Py_ssize_t i = 0, size
    cdef const uint8_t* at
    with nogil:
        while i < texts.count:
            at, size = texts.letters + texts.starts[i], texts.ends[i] - texts.starts[i]
            values[i] = 0
            if not 0 < size <= INTEGER_DIGITS or (at[0] == c'0' and size > 1):
                break
            if size <= 8 <= texts.ends[i]:
                if not read_short_integer(at + size, size, &values[i]):
                    break
            elif not append_digits(at, at + size, &values[i]):
                break
            i += 1
    return values.base if i == texts.count else None


def decimals(spans):
    """Return float64 values, or None unless each text is a short number such as -12 or 0.25.

    With at most EXACT_DIGITS digits, both the digits and the power of ten are exact doubles, so
    their quotient is correctly rounded (Clinger 1990).
    """
    cdef Spans texts = checked(spans)
    cdef double[::1] values = np.empty(texts.count)
    cdef Py_ssize_t i = 0
    cdef const uint8_t* at
    cdef const uint8_t* point
    cdef const uint8_t* end
    cdef int64_t digits
    cdef bint negative
    with nogil:
        while i < texts.count:
            at, end, digits = texts.letters + texts.starts[i], texts.letters + texts.ends[i], 0
            negative = at < end and at[0] == c'-'
            at += negative
            point = at
            while point < end and point[0] != c'.':
                point += 1
            if point == at or end - at - (point < end) > EXACT_DIGITS:
                break
            if not append_digits(at, point, &digits):
                break
            point += point < end
            if not append_digits(point, end, &digits):
                break
            values[i] = (-1.0 if negative else 1.0) * digits / POWERS_OF_TEN[end - point]
            i += 1
    return values.base if i == texts.count else None
