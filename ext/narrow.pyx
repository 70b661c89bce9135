"""The rows of a large write, in half the memory, and their sorting.

A cell is a kind in 3 bits and an ordinal in 29, so cells compare as their ids do. Whole rows move as they are
sorted: one pass deals them into buckets, and each bucket is finished while it is in the processor's cache.
"""

cimport cython
cimport numpy as cnp
from libc.stdint cimport uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from .base cimport (
    KIND_SHIFT, KINDS, bit_length, i64, ints, leading_zeros, make_id, matrix, new_matrix, ordinal_of, resize, u64,
)
from .idset cimport IdSet, holds

cnp.import_array()

cdef enum:
    ORDINAL_BITS = 29
    ORDINALS = 1 << 29
    KIND_BUCKETS = 3072
    INSERTION_ROWS = 24
    CACHED_ROWS = 1 << 15  # these and a copy of them fit in the second-level cache
    DIGIT_BITS = 11

cdef struct Row:
    uint32_t[4] cells


cdef inline i64 widen(uint32_t cell) noexcept nogil:
    return make_id(cell >> ORDINAL_BITS, cell & (ORDINALS - 1))


cdef inline int bucket_of(uint32_t cell) noexcept nogil:
    """128 buckets for each power of two. The terms seen first are the common ones, and so get a bucket each."""
    cdef uint32_t ordinal = cell & (ORDINALS - 1)
    cdef int shift = 56 - leading_zeros(ordinal | 128)
    return (cell >> ORDINAL_BITS) * KIND_BUCKETS + (shift << 7) + (ordinal >> shift)


cdef inline uint32_t digit_of(uint32_t cell, int ordinal_bits, int shift, uint32_t mask) noexcept nogil:
    """Of the kind and the low bits of the ordinal, put together."""
    return ((cell >> ORDINAL_BITS << ordinal_bits | cell & ((1u << ordinal_bits) - 1)) >> shift) & mask


cdef inline bint precedes(const Row* a, const Row* b, int column, int keys) noexcept nogil:
    while column + 1 < keys and a.cells[column] == b.cells[column]:
        column += 1
    return a.cells[column] < b.cells[column]


cdef inline void insertion_sort(Row* rows, i64 size, int column, int keys) noexcept nogil:
    cdef i64 i, j
    cdef Row held
    for i in range(1, size):
        if precedes(rows + i, rows + i - 1, column, keys):
            held, j = rows[i], i
            while j and precedes(&held, rows + j - 1, column, keys):
                rows[j] = rows[j - 1]
                j -= 1
            rows[j] = held


cdef void deal(const Row* rows, Row* out, i64 size, int column, int ordinal_bits, int shift, int bits,
               i64* ends) noexcept nogil:
    """One pass of a radix sort. `ends` gets where each digit's rows end."""
    cdef uint32_t digit, mask = (1u << bits) - 1
    cdef i64 i, total = 0
    memset(ends, 0, 8 << bits)
    for i in range(size):
        ends[digit_of(rows[i].cells[column], ordinal_bits, shift, mask)] += 1
    for i in range(1 << bits):
        ends[i], total = total, total + ends[i]
    for i in range(size):
        digit = digit_of(rows[i].cells[column], ordinal_bits, shift, mask)
        out[ends[digit]] = rows[i]
        ends[digit] += 1


cdef void radix_sort(Row* rows, Row* spare, i64 size, int column, int ordinal_bits, int bits) noexcept nogil:
    cdef i64[1 << DIGIT_BITS] ends
    cdef int most = min(DIGIT_BITS, bit_length(size) + 1)
    cdef int at, passes = (bits + most - 1) // most, step = (bits + passes - 1) // passes
    for at in range(passes):
        deal(rows, spare, size, column, ordinal_bits, at * step, step, ends)
        rows, spare = spare, rows
    if passes % 2:
        memcpy(spare, rows, size * sizeof(Row))


cdef void sort_from(Row* rows, Row* spare, i64 size, int column, int keys) noexcept nogil:
    """Stable. The rows agree before `column`, and `spare` has room for as many."""
    cdef i64[256] ends
    cdef uint32_t varying = 0
    cdef bint descends = False
    cdef i64 i, start = 0
    cdef int ordinal_bits, bits
    if size <= INSERTION_ROWS:
        insertion_sort(rows, size, column, keys)
        return
    for i in range(1, size):
        varying |= rows[i].cells[column] ^ rows[i - 1].cells[column]
        descends |= rows[i].cells[column] < rows[i - 1].cells[column]
    ordinal_bits = bit_length(varying & (ORDINALS - 1))
    bits = ordinal_bits + bit_length(varying >> ORDINAL_BITS)
    if descends and size > CACHED_ROWS and bits > DIGIT_BITS:
        deal(rows, spare, size, column, ordinal_bits, bits - 8, 8, ends)
        for i in range(256):
            memcpy(rows + start, spare + start, (ends[i] - start) * sizeof(Row))
            sort_from(rows + start, spare + start, ends[i] - start, column, keys)
            start = ends[i]
        return
    if descends:
        radix_sort(rows, spare, size, column, ordinal_bits, bits)
    if column + 1 == keys:
        return
    for i in range(1 if varying else size, size + 1):
        if i == size or rows[i].cells[column] != rows[start].cells[column]:
            if i - start > INSERTION_ROWS:
                sort_from(rows + start, spare, i - start, column + 1, keys)
            else:
                insertion_sort(rows + start, i - start, column + 1, keys)
            start = i


@cython.final
cdef class NarrowRows:
    """Rows of four ids or numbers, each with an ordinal below 2**29."""

    cdef Row* rows
    cdef i64 size, capacity

    def __dealloc__(self):
        free(self.rows)

    def __len__(self):
        return self.size

    cdef int reserve(self, i64 size) except -1 nogil:
        if size > self.capacity:
            size = max(size, 2 * self.capacity)
            self.rows = <Row*>resize(self.rows, size * sizeof(Row))
            self.capacity = size
        return 0

    def append(self, cnp.ndarray rows):
        """Tells whether all fitted. If not, none is added."""
        cdef const i64* ids = matrix(rows, 4)
        cdef i64 i, size = rows.shape[0]
        cdef u64 seen = 0
        cdef uint32_t* out
        with nogil:
            self.reserve(self.size + size)
            out = <uint32_t*>(self.rows + self.size)
            for i in range(4 * size):
                seen |= ids[i]
                out[i] = <uint32_t>(<u64>ids[i] >> KIND_SHIFT << ORDINAL_BITS) | <uint32_t>ids[i]
        if ordinal_of(seen) >= ORDINALS or seen >> KIND_SHIFT >= KINDS:
            return False
        self.size += size
        return True

    def wide(self, i64 start, i64 stop, int width=4, i64 step=1):
        """`rows[start:stop:step, :width]`, as ids."""
        if start < 0 or step < 1 or not 1 <= width <= 4:
            raise IndexError("not a slice of the rows")
        cdef i64 i, size = max(0, (min(stop, self.size) - start + step - 1) // step)
        cdef cnp.ndarray result = new_matrix(size, width)
        cdef i64* out = ints(result, 0)
        cdef int c
        with nogil:
            for i in range(size):
                for c in range(width):
                    out[i * width + c] = widen(self.rows[start + i * step].cells[c])
        return result

    def sorted(self, columns, int keys):
        """A copy with its columns in this order, sorted by the first `keys`. Rows that tie keep their order."""
        if sorted(columns) != [0, 1, 2, 3] or not 1 <= keys <= 4:
            raise ValueError("expected an order of the four columns, and one to four keys")
        cdef int a = columns[0], b = columns[1], c = columns[2], d = columns[3]
        cdef NarrowRows result = NarrowRows(), spare = NarrowRows()
        cdef vector[i64] ends
        cdef const Row* rows = self.rows
        cdef Row* out
        cdef i64 i, bucket, total = 0, largest = 0, start = 0
        with nogil:
            ends.resize(KINDS * KIND_BUCKETS)
            for i in range(self.size):
                ends[bucket_of(rows[i].cells[a])] += 1
            for bucket in range(KINDS * KIND_BUCKETS):
                largest = max(largest, ends[bucket])
                ends[bucket], total = total, total + ends[bucket]
            result.reserve(self.size)
            spare.reserve(largest)
            for i in range(self.size):
                bucket = bucket_of(rows[i].cells[a])
                out = result.rows + ends[bucket]
                ends[bucket] += 1
                out.cells[0], out.cells[1] = rows[i].cells[a], rows[i].cells[b]
                out.cells[2], out.cells[3] = rows[i].cells[c], rows[i].cells[d]
            for bucket in range(KINDS * KIND_BUCKETS):
                sort_from(result.rows + start, spare.rows, ends[bucket] - start, 0, keys)
                start = ends[bucket]
        result.size = self.size
        return result

    def squeeze(self):
        """Drops repeats from sorted rows."""
        cdef u64[2] last, row
        cdef i64 i, kept = 0
        with nogil:
            for i in range(self.size):
                memcpy(row, self.rows + i, sizeof(Row))
                memcpy(self.rows + kept, row, sizeof(Row))
                kept += i == 0 or (row[0] ^ last[0]) | (row[1] ^ last[1]) != 0
                last[0], last[1] = row[0], row[1]
        self.size = kept

    def groups(self):
        """For each run of rows that agree in their first two columns: those, its length, and 0."""
        if self.size >= ORDINALS:
            raise OverflowError("too many rows to count in a cell")
        cdef NarrowRows result = NarrowRows()
        cdef const Row* rows = self.rows
        cdef i64 i, start = 0, count = 0
        cdef bint ends
        with nogil:
            result.reserve(self.size)  # only the pages that are written take memory
            for i in range(self.size):
                result.rows[count] = rows[i]
                result.rows[count].cells[2], result.rows[count].cells[3] = i + 1 - start, 0
                ends = i + 1 == self.size or (
                    (rows[i].cells[0] ^ rows[i + 1].cells[0]) | (rows[i].cells[1] ^ rows[i + 1].cells[1]) != 0
                )
                count += ends
                start = i + 1 if ends else start
        result.size = count
        return result

    def extract(self, IdSet wanted not None, int column):
        """Takes out the rows that have one of these ids in a column, and returns them."""
        cdef NarrowRows result = NarrowRows()
        cdef i64 i, kept = 0
        with nogil:
            result.reserve(self.size)
            for i in range(self.size):
                if holds(wanted, widen(self.rows[i].cells[column & 3])):
                    result.rows[i - kept] = self.rows[i]
                else:
                    self.rows[kept] = self.rows[i]
                    kept += 1
        result.size, self.size = self.size - kept, kept
        return result
