"""Splitting UTF-8 text into rows of cells, however ragged, padded or quoted the rows are.

A cell is a span of the text, so nothing is copied. Cells are trimmed of Unicode white space. One
that begins with a quote runs to the closing quote, over separators and line breaks, and a doubled
quote inside it stands for one. In a comment, quotes are ordinary letters.

Each row is split without regard to the others, so a text gives the same rows wherever it is cut.
"""

cimport cython
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp

import numpy as np

from pagerank_core._reading.spans cimport eight_letters
from pagerank_core._support.buffers cimport data_of
from pagerank_core._support.interrupt cimport spend


cdef extern from "Python.h" nogil:
    bint is_unicode_space "Py_UNICODE_ISSPACE"(uint32_t character)


cdef enum:
    # A quote that stays open for longer is taken for a stray one, unless its row turns out to have
    # the table's width. Then the second limit holds.
    STRAY_QUOTE_BYTES = 100000
    LONGEST_QUOTE_BYTES = 2097152
    GUESSED_CELL_BYTES = 6  # sizes the arrays at first, which grow if cells are shorter

MAX_QUOTED_BYTES = LONGEST_QUOTE_BYTES

cdef extern from *:
    const uint64_t EACH_BYTE "0x0101010101010101ULL"
    const uint64_t HIGH_BITS "0x8080808080808080ULL"
    # Times a word whose only set bit is the lowest of byte k, this has k as its top byte.
    const uint64_t BYTE_POSITIONS "0x0001020304050607ULL"


cdef inline bint is_blank(uint8_t letter) noexcept nogil:
    return letter == c' ' or letter == c'\t'


cdef inline bint is_visible_ascii(uint8_t letter) noexcept nogil:
    return c' ' < letter < 0x80


cdef inline int character_bytes(uint8_t first) noexcept nogil:
    return 1 if first < 0xC0 else 2 if first < 0xE0 else 3 if first < 0xF0 else 4


cdef inline int space_bytes(const uint8_t* at, const uint8_t* end) noexcept nogil:
    """The length of the character at `at` if it is white space, and otherwise 0."""
    cdef int size = character_bytes(at[0]), i
    cdef uint32_t character = at[0] if size == 1 else at[0] & (0x7F >> size)
    if size > end - at or 0x80 <= at[0] < 0xC0:
        return 0
    for i in range(1, size):
        character = character << 6 | (at[i] & 0x3F)
    return size if is_unicode_space(character) else 0


cdef inline uint8_t* after_space(uint8_t* at, const uint8_t* end) noexcept nogil:
    while at < end and not is_visible_ascii(at[0]) and space_bytes(at, end):
        at += character_bytes(at[0])
    return at


cdef inline uint8_t* before_space(const uint8_t* start, uint8_t* end) noexcept nogil:
    cdef uint8_t* last
    while end > start and not is_visible_ascii((end - 1)[0]):
        last = end - 1
        while last > start and last[0] & 0xC0 == 0x80:
            last -= 1
        if not space_bytes(last, end):
            break
        end = last
    return end


cdef inline uint64_t holds_byte(uint64_t word, uint8_t letter) noexcept nogil:
    """The lowest bit of the result is the top bit of the first byte that is the letter."""
    word ^= EACH_BYTE * letter
    return (word - EACH_BYTE) & ~word & HIGH_BITS


cdef inline uint8_t* find_end(uint8_t* at, const uint8_t* end, uint8_t a, uint8_t b) noexcept nogil:
    """The first `a`, `b` or line feed, or else the end. Eight letters are tested at a time."""
    cdef uint64_t word, found
    while end - at >= 8:
        word = eight_letters(at)
        found = holds_byte(word, a) | holds_byte(word, b) | holds_byte(word, c'\n')
        if found:
            return at + (((found & -found) >> 7) * BYTE_POSITIONS >> 56)
        at += 8
    while at < end and at[0] != a and at[0] != b and at[0] != c'\n':
        at += 1
    return at


cdef inline uint8_t* closing_quote(uint8_t* opening, const uint8_t* end) noexcept nogil:
    """The next quote that is not doubled, or NULL."""
    cdef uint8_t* at = <uint8_t*>memchr(opening + 1, c'"', end - opening - 1)
    while at != NULL and at + 1 < end and at[1] == c'"':
        at = <uint8_t*>memchr(at + 2, c'"', end - at - 2)
    return at


cdef inline uint8_t* unquote(uint8_t* start, uint8_t* closing, uint8_t* end) noexcept nogil:
    """Drop the closing quote and halve the doubled ones, in place. Returns the cell's new end."""
    cdef uint8_t* at = <uint8_t*>memchr(start, c'"', end - start)
    cdef uint8_t* to = at
    while at < end:
        if at != closing:
            to[0] = at[0]
            to += 1
            at += at[0] == c'"' and at + 1 < end and at[1] == c'"'
        at += 1
    return to


@cython.final
cdef class Splitter:
    """The rows of a text that have some content, up to one whose quote is not closed.

    `sep` is one character, where a space means any run of blanks. A row that begins with one of the
    `marks` is a comment. `width` is the number of cells that a row should have, or 0.
    """

    cdef readonly Py_ssize_t used  # the bytes of the text that were split
    cdef readonly int64_t line  # the number of the line that follows them
    cdef object content  # the text, or a copy if quotes must be taken out of it
    cdef bytes sep, marks
    cdef uint8_t* letters
    cdef uint8_t* end
    cdef object arrays  # one block, with a row for each of the next six pointers
    cdef int64_t* starts
    cdef int64_t* ends
    cdef int64_t* firsts
    cdef int64_t* filled
    cdef int64_t* lines
    cdef int64_t* commented
    cdef Py_ssize_t n_cells, n_rows, room
    cdef bint met_quote  # in the present row

    def __cinit__(
        self, bytes text not None, bytes sep not None, bytes marks not None, int64_t line, int width
    ):
        if not sep:
            raise ValueError("the separator is empty")
        self.sep, self.marks, self.line = sep, marks, line
        self.content = bytearray(text) if b'"' in text else text
        self.letters = <uint8_t*><char*>self.content
        self.end = self.letters + len(text)
        self.arrays = np.empty((6, 0), np.int64)
        self.reserve(len(text) // GUESSED_CELL_BYTES + 8)
        cdef const uint8_t* original = text
        cdef const uint8_t* separator = sep
        cdef int sep_bytes = len(sep)
        with nogil:
            self.split(original, separator, sep_bytes, width)

    def cells(self):
        """Return the letters, and where each cell starts and ends. One empty cell is appended."""
        starts, ends = self.arrays[:2]
        starts[self.n_cells] = ends[self.n_cells] = 0
        letters = np.frombuffer(self.content, np.uint8)
        return letters, starts[:self.n_cells + 1], ends[:self.n_cells + 1]

    def rows(self):
        """Return each row's first cell, its number of cells, its number up to the last that is not
        empty, its line, and whether it is a comment."""
        firsts, filled, lines, commented = self.arrays[2:]
        n = self.n_rows
        firsts[n] = self.n_cells
        return firsts[:n], firsts[1:n + 1] - firsts[:n], filled[:n], lines[:n], commented[:n] != 0

    cdef int reserve(self, Py_ssize_t room) except -1:
        """A row has at least one cell, so this is room for as many rows too."""
        # Most of the block stays untouched, which in NumPy's huge pages would cost as much as use.
        block = PyByteArray_FromStringAndSize(NULL, 6 * (room + 1) * sizeof(int64_t))
        smaller, self.arrays = self.arrays, np.frombuffer(block, np.int64).reshape(6, -1)
        self.arrays[:, :smaller.shape[1]] = smaller
        self.starts = <int64_t*>data_of(self.arrays[0])
        self.ends = <int64_t*>data_of(self.arrays[1])
        self.firsts = <int64_t*>data_of(self.arrays[2])
        self.filled = <int64_t*>data_of(self.arrays[3])
        self.lines = <int64_t*>data_of(self.arrays[4])
        self.commented = <int64_t*>data_of(self.arrays[5])
        self.room = room
        return 0

    cdef int grow(self) except -1 with gil:
        return self.reserve(2 * self.room)

    cdef int split(
        self, const uint8_t* original, const uint8_t* sep, int sep_bytes, int width
    ) except -1 nogil:
        cdef uint8_t* at = self.letters
        cdef uint8_t* row_end
        cdef Py_ssize_t first, filled, breaks, i, last_break
        cdef int64_t work = 0
        cdef bint commented
        cdef const uint8_t* marks
        cdef Py_ssize_t marks_bytes
        with gil:
            marks, marks_bytes = self.marks, len(self.marks)
        while at < self.end:
            first, self.met_quote = self.n_cells, False
            commented = starts_with_mark(at, self.end, marks, marks_bytes)
            if sep[0] != c' ':
                row_end = self.split_at_separators(at, sep, sep_bytes, not commented)
            else:
                row_end = NULL if commented else self.split_at_blanks(at)
                if commented or (row_end != NULL and self.needs_words(at, row_end, first, width)):
                    self.n_cells = first
                    row_end = self.split_into_words(at, marks_bytes > 0)

            breaks = last_break = 0
            if self.met_quote and row_end != NULL:
                breaks = count_breaks(original + (at - self.letters), row_end - at, &last_break)
            if row_end == NULL or last_break >= (
                LONGEST_QUOTE_BYTES if self.n_cells - first == width else STRAY_QUOTE_BYTES
            ):
                self.n_cells = first
                break

            filled = self.n_cells
            while filled > first and self.starts[filled - 1] == self.ends[filled - 1]:
                filled -= 1
            if filled == first:
                self.n_cells = first
            else:
                i = self.n_rows
                self.firsts[i], self.filled[i] = first, filled - first
                self.lines[i], self.commented[i] = self.line, commented
                self.n_rows += 1
            self.line += breaks + 1
            spend(&work, row_end - at + 1)
            at = row_end + (row_end < self.end)
        self.used = at - self.letters
        return 0

    cdef inline int add_cell(self, uint8_t* start, uint8_t* end, bint quotes) except -1 nogil:
        if start < end and (
            start[0] == c'"' or not is_visible_ascii(start[0]) or not is_visible_ascii((end - 1)[0])
        ):
            return self.add_trimmed_cell(start, end, quotes)
        return self.add_span(start, end)

    cdef int add_trimmed_cell(self, uint8_t* start, uint8_t* end, bint quotes) except -1 nogil:
        cdef uint8_t* closing
        start = after_space(start, end)
        end = before_space(start, end)
        if quotes and start < end and start[0] == c'"':
            closing = closing_quote(start, end)
            if closing != NULL:
                end = unquote(start + 1, closing, end)
                start = after_space(start + 1, end)
                end = before_space(start, end)
        return self.add_span(start, end)

    cdef inline int add_span(self, uint8_t* start, uint8_t* end) except -1 nogil:
        if self.n_cells == self.room:
            self.grow()
        self.starts[self.n_cells] = start - self.letters
        self.ends[self.n_cells] = end - self.letters
        self.n_cells += 1
        return 0

    # These three add one row's cells and return its end, or NULL if a quote is left open.

    cdef inline uint8_t* split_at_separators(
        self, uint8_t* at, const uint8_t* sep, int sep_bytes, bint quotes
    ) except? NULL nogil:
        cdef uint8_t* start
        while True:
            start = at
            while at < self.end and at[0] == c' ':
                at += 1
            if quotes and at < self.end and at[0] == c'"':
                at, self.met_quote = closing_quote(at, self.end), True
                if at == NULL:
                    return NULL
            at = find_end(at, self.end, sep[0], sep[0])
            while sep_bytes > 1 and at < self.end and at[0] != c'\n' and (
                self.end - at < sep_bytes or memcmp(at, sep, sep_bytes)
            ):
                at = find_end(at + 1, self.end, sep[0], sep[0])
            self.add_cell(start, at, quotes)
            if at == self.end or at[0] == c'\n':
                return at
            at += sep_bytes

    cdef inline uint8_t* split_at_blanks(self, uint8_t* at) except? NULL nogil:
        cdef uint8_t* start
        while True:
            while at < self.end and is_blank(at[0]):
                at += 1
            if at == self.end or at[0] == c'\n':
                return at
            start = at
            if at[0] == c'"':
                at, self.met_quote = closing_quote(at, self.end), True
                if at == NULL:
                    return NULL
            at = find_end(at, self.end, c' ', c'\t')
            self.add_cell(start, at, True)

    cdef inline bint needs_words(
        self, const uint8_t* start, const uint8_t* end, Py_ssize_t first, int width
    ) noexcept nogil:
        """Whether a row without quotes does not fit the table as spaces and tabs divide it.

        Where it does fit, a lone # or a no-break space is part of the labels.
        """
        cdef bint fits = width and self.n_cells - first == width
        cdef Py_ssize_t cell
        for cell in range(first, self.n_cells):
            fits &= self.starts[cell] < self.ends[cell]
        return not fits and memchr(start, c'"', end - start) == NULL

    cdef uint8_t* split_into_words(self, uint8_t* at, bint has_comments) except? NULL nogil:
        """Any white space divides the cells, and a lone # or % after the first ends the row."""
        cdef uint8_t* end = find_end(at, self.end, c'\n', c'\n')
        cdef uint8_t* start = after_space(at, end)
        cdef Py_ssize_t first = self.n_cells
        while start < end:
            at = start
            while at < end and (is_visible_ascii(at[0]) or not space_bytes(at, end)):
                at += 1
            if has_comments and self.n_cells > first and at == start + 1 and start[0] in b"#%":
                break
            self.add_cell(start, at, False)
            start = after_space(at, end)
        return end


cdef inline bint starts_with_mark(
    const uint8_t* at, const uint8_t* end, const uint8_t* marks, Py_ssize_t marks_bytes
) noexcept nogil:
    cdef Py_ssize_t i, size
    while at < end and (is_blank(at[0]) or at[0] == c'\f'):
        at += 1
    for i in range(marks_bytes if at < end else 0):
        if marks[i] == at[0]:
            size = character_bytes(at[0])
            if size <= min(end - at, marks_bytes - i) and not memcmp(at, marks + i, size):
                return True
    return False


cdef inline Py_ssize_t count_breaks(
    const uint8_t* row, Py_ssize_t size, Py_ssize_t* last
) noexcept nogil:
    """The number of line feeds in a row. `last` gets the position of the last, if there is one."""
    cdef Py_ssize_t count = 0
    cdef const uint8_t* at = <const uint8_t*>memchr(row, c'\n', size)
    while at != NULL:
        count += 1
        last[0] = at - row
        at = <const uint8_t*>memchr(at + 1, c'\n', size - last[0] - 1)
    return count
