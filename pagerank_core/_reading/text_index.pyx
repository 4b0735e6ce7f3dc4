"""Numbering labels: texts in the order in which they first appear, and small integers by a table.

The index of texts is a hash table with linear probing. A slot points at a record of the text's
number, length and letters, so a lookup makes two reads that are likely to miss the cache. Each is
prefetched some texts ahead, which lets many misses overlap.
"""

cimport cython
from libc.stdint cimport INT32_MAX, UINT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

import os

import numpy as np

from pagerank_core._reading.spans cimport Spans, checked
from pagerank_core._support.interrupt cimport spend
from pagerank_core._support.machine cimport prefetch
from pagerank_core._support.random cimport scramble

cdef enum:
    AHEAD = 32  # a slot is prefetched this many texts ahead, and its record half as many
    FIRST_SLOTS = 1024  # a power of two, as every size of the table is
    MAX_COLUMNS = 8
    GROWTH = 4  # of the records; room that is not touched costs nothing, and a copy does

cdef uint64_t GOLDEN_RATIO = 0x9E3779B97F4A7C15ULL  # 2^64 / phi, which mixes a product's bits well


cdef struct Text:
    const uint8_t* letters
    int64_t length
    uint32_t hash
    int32_t* number  # where its number goes


cdef struct Record:
    # The letters follow, padded to whole words of 8 bytes.
    int32_t number
    uint32_t length


cdef inline int64_t record_words(int64_t length) noexcept nogil:
    return 1 + (length + 7) // 8


cdef inline uint32_t hash_of(const uint8_t* letters, int64_t length, uint64_t key) noexcept nogil:
    cdef uint64_t state = key + <uint64_t>length, word = 0
    cdef int64_t at = 0
    while at + 8 < length:
        memcpy(&word, letters + at, 8)
        state = (state ^ word) * GOLDEN_RATIO
        state ^= state >> 32
        at += 8
    if length >= 8:
        memcpy(&word, letters + length - 8, 8)
    else:
        for at in range(length):
            word = word << 8 | letters[at]
    return <uint32_t>scramble(state ^ word)


@cython.final
cdef class TextIndex:
    """The distinct texts seen so far. The numbers never depend on the hash, whose key is random."""

    cdef uint64_t[::1] slots  # a text's hash in the upper half, its record in the lower; or 0
    cdef uint64_t[::1] records  # in the order of their numbers, from word 1 on
    cdef Py_ssize_t count, n_words, n_letters
    cdef uint64_t key

    def __cinit__(self):
        self.slots = np.zeros(FIRST_SLOTS, np.uint64)
        self.records, self.n_words = np.zeros(FIRST_SLOTS, np.uint64), 1
        self.key = int.from_bytes(os.urandom(8), "little")

    def number(self, list columns, list numbers):
        """Set numbers[c][i] for text i of column c, reading the columns row by row.

        Each column is (letters, starts, ends), and each array of numbers is int32.
        """
        cdef Spans[MAX_COLUMNS] table
        cdef int32_t* outputs[MAX_COLUMNS]
        cdef int32_t[::1] output
        cdef Py_ssize_t width = len(columns), at
        if not 0 < width == len(numbers) <= MAX_COLUMNS:
            raise ValueError(f"numbers needs an array for each of 1 to {MAX_COLUMNS} columns")
        for at in range(width):
            table[at], output = checked(columns[at]), numbers[at]
            if not table[at].count == output.shape[0] == table[0].count:
                raise ValueError("the offsets of the columns and the numbers differ in length")
            if not output.shape[0]:
                return
            outputs[at] = &output[0]
        with nogil:
            self.number_rows(table, outputs, width)

    def texts(self):
        """Return the offsets and the data of the distinct texts, in the order of their numbers."""
        cdef int64_t[::1] offsets = np.zeros(self.count + 1, np.int64)
        cdef uint8_t[::1] letters = np.empty(self.n_letters + 1, np.uint8)
        cdef Record* record = <Record*>&self.records[1]
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.count):
                memcpy(&letters[offsets[i]], record + 1, record.length)
                offsets[i + 1] = offsets[i] + record.length
                record += record_words(record.length)
        return offsets.base, letters.base[:self.n_letters]

    cdef int number_rows(self, const Spans* table, int32_t** outputs, int width) except -1 nogil:
        """Text i is hashed at step i, its record is asked for later, and last it is looked up."""
        cdef Text[AHEAD] ring
        cdef Text* text
        cdef const uint8_t* record
        cdef Py_ssize_t total = width * table[0].count, step, row = 0, column = 0
        cdef int64_t work = 0
        for step in range(total + AHEAD):
            text = &ring[step % AHEAD]
            if step >= AHEAD:
                text.number[0] = self.find_or_add(text)
                spend(&work, 1)
            if step < total:
                text.letters = table[column].letters + table[column].starts[row]
                text.length = table[column].ends[row] - table[column].starts[row]
                text.hash = hash_of(text.letters, text.length, self.key)
                text.number = &outputs[column][row]
                prefetch(&self.slots[text.hash & (self.slots.shape[0] - 1)])
                column += 1
                if column == width:
                    row, column = row + 1, 0
            if 0 <= step - AHEAD // 2 < total:
                text = &ring[(step - AHEAD // 2) % AHEAD]
                record = <uint8_t*>self.record_in(self.probe(text.hash, text.hash))
                prefetch(record)
                prefetch(<const void*>(<size_t>record + sizeof(Record) + text.length - 1))
        return 0

    cdef inline Record* record_in(self, uint64_t slot) noexcept nogil:
        return <Record*>&self.records[<uint32_t>self.slots[slot]]

    cdef inline uint64_t probe(self, uint32_t hash, uint64_t start) noexcept nogil:
        """The first slot from `start` on that is empty or holds this hash."""
        cdef uint64_t mask = self.slots.shape[0] - 1, at = start & mask
        while self.slots[at] and self.slots[at] >> 32 != hash:
            at = (at + 1) & mask
        return at

    cdef inline int32_t find_or_add(self, const Text* text) except -1 nogil:
        cdef uint64_t at = self.probe(text.hash, text.hash)
        cdef Record* record
        cdef int64_t words = record_words(text.length)
        while self.slots[at]:
            record = self.record_in(at)
            if record.length == text.length and not memcmp(record + 1, text.letters, text.length):
                return record.number
            at = self.probe(text.hash, at + 1)
        if self.n_words + words > self.records.shape[0]:
            with gil:
                self.grow_records(self.n_words + words)
        self.slots[at] = <uint64_t>text.hash << 32 | self.n_words
        record = self.record_in(at)
        record.number, record.length = self.count, text.length
        memcpy(record + 1, text.letters, text.length)
        self.n_words += words
        self.n_letters += text.length
        self.count += 1
        if 2 * self.count > self.slots.shape[0]:
            with gil:
                self.grow_slots()
        return record.number

    cdef int grow_records(self, Py_ssize_t needed) except -1:
        if needed > UINT32_MAX:
            raise ValueError("the distinct labels take more than 32 GiB")
        larger = np.empty(min(GROWTH * needed, <Py_ssize_t>UINT32_MAX), np.uint64)
        larger[:self.n_words] = self.records.base[:self.n_words]
        self.records = larger
        return 0

    cdef int grow_slots(self) except -1:
        """Double the table, so that at least half of the slots stay empty."""
        cdef uint64_t[::1] old = self.slots
        cdef uint64_t mask = 2 * old.shape[0] - 1, at
        cdef Py_ssize_t i
        if self.count >= INT32_MAX:
            raise ValueError(f"a graph holds fewer than {INT32_MAX} nodes")
        self.slots = np.zeros(mask + 1, np.uint64)
        with nogil:
            for i in range(old.shape[0]):
                if old[i]:
                    at = (old[i] >> 32) & mask
                    while self.slots[at]:
                        at = (at + 1) & mask
                    self.slots[at] = old[i]
        return 0


def mark(const int32_t[::1] numbers, uint8_t[::1] present):
    """Set present[number] for each of the numbers."""
    cdef Py_ssize_t i
    cdef int64_t work = 0
    with nogil:
        for i in range(numbers.shape[0]):
            present[inside(numbers[i], present.shape[0])] = 1
            spend(&work, 1)


def renumber(int32_t[::1] numbers, const int32_t[::1] new):
    """Replace each of the numbers by new[number], in place."""
    cdef Py_ssize_t i
    cdef int64_t work = 0
    with nogil:
        for i in range(numbers.shape[0]):
            numbers[i] = new[inside(numbers[i], new.shape[0])]
            spend(&work, 1)


cdef inline int32_t inside(int32_t number, Py_ssize_t size) except -1 nogil:
    if not 0 <= number < size:
        with gil:
            raise ValueError(f"the number {number} lies outside a table of {size}")
    return number
