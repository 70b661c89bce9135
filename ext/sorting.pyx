"""Stable sorting of rows by several int64 keys.

One key is sorted at a time, and only rows that tie go on to the next. Each row's key and position are packed
into one word, so a pass moves eight bytes a row however wide the rows are.
"""

cimport numpy as cnp
from libc.stdlib cimport free
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from .base cimport (
    KIND_SHIFT, bit_length, compare_rows, ints, matrix, new_ints, new_matrix, ordinal_of, prefetch,
    resize, u64,
)

cnp.import_array()

cdef enum:
    INSERTION_ROWS = 12  # below this, moving rows one by one beats packing them
    RADIX_ROWS = 256  # below this, clearing the counters costs more than comparing
    DIGIT_BITS = 12  # the counters of one digit fit in the first-level cache


cdef struct Job:
    const Strided* keys
    int width
    int position_bits
    u64* spare


cdef inline i64 key_at(const Strided* key, i64 position) noexcept nogil:
    return key.data[position * key.step]


cdef inline bint precedes(const Strided* keys, int width, i64 a, i64 b) noexcept nogil:
    cdef int c
    for c in range(width):
        if key_at(keys + c, a) != key_at(keys + c, b):
            return key_at(keys + c, a) < key_at(keys + c, b)
    return False


cdef bint in_order(const Strided* keys, int width, i64 size) noexcept nogil:
    cdef i64 i
    for i in range(1, size):
        if precedes(keys, width, i, i - 1):
            return False
    return True


cdef void sort_ints(i64* values, i64 size) noexcept nogil:
    sort(values, values + size)


cdef void radix_sort(u64* words, u64* spare, i64 size, int low, int bits) noexcept nogil:
    cdef i64[1 << DIGIT_BITS] counts
    cdef int passes = (bits + DIGIT_BITS - 1) // DIGIT_BITS
    cdef int step = (bits + passes - 1) // passes
    cdef u64 mask = (<u64>1 << step) - 1
    cdef u64* source = words
    cdef i64 i, total, digit
    for _ in range(passes):
        memset(counts, 0, 8 << step)
        for i in range(size):
            counts[(source[i] >> low) & mask] += 1
        total = 0
        for digit in range(1 << step):
            counts[digit], total = total, total + counts[digit]
        for i in range(size):
            digit = (source[i] >> low) & mask
            spare[counts[digit]] = source[i]
            counts[digit] += 1
        source, spare = spare, source
        low += step
    if source != words:
        memcpy(words, source, size * 8)


cdef void sort_from(Job* job, int column, i64* positions, i64 size) noexcept nogil:
    cdef const Strided* key = job.keys + column
    cdef u64* words = <u64*>positions
    cdef u64* values = job.spare
    cdef u64 varying = 0, value, mask = (<u64>1 << job.position_bits) - 1
    cdef i64 i, j, held
    cdef int low_bits, bits, dropped
    cdef bint ascending = True
    if size <= INSERTION_ROWS:
        for i in range(1, size):
            held, j = positions[i], i
            while j and precedes(key, job.width - column, held, positions[j - 1]):
                positions[j] = positions[j - 1]
                j -= 1
            positions[j] = held
        return
    for i in range(size):
        if i + 16 < size:
            prefetch(key.data + positions[i + 16] * key.step)
        values[i] = <u64>key_at(key, positions[i]) ^ (<u64>1 << 63)
        varying |= values[i] ^ values[0]
        ascending &= i == 0 or values[i - 1] <= values[i]
    if varying == 0:
        if column + 1 < job.width:
            sort_from(job, column + 1, positions, size)
        return
    # Ids leave a gap of equal bits between the kind and the ordinal, which is squeezed out here. A key
    # that still does not fit beside the position is sorted by its top bits, and its ties once more.
    low_bits = bit_length(ordinal_of(varying))
    bits = low_bits + bit_length(varying >> KIND_SHIFT)
    dropped = max(0, bits + job.position_bits - 64)
    for i in range(size):
        value = ((values[i] >> KIND_SHIFT) << low_bits) | (values[i] & ((<u64>1 << low_bits) - 1))
        words[i] |= ((value & (~<u64>0 >> (64 - bits))) >> dropped) << job.position_bits
    if not ascending:
        if size < RADIX_ROWS:
            sort(words, words + size)
        else:
            radix_sort(words, job.spare, size, job.position_bits, bits - dropped)
    column += dropped == 0
    i = 0
    while i < size:
        value, j = words[i] >> job.position_bits, i
        while j < size and words[j] >> job.position_bits == value:
            words[j] &= mask
            j += 1
        if j - i > 1 and column < job.width:
            sort_from(job, column, positions + i, j - i)
        i = j


cdef int sort_positions(const Strided* keys, int width, i64* positions, i64 size) except -1 nogil:
    """Fills `positions` with 0 to size - 1 in the order of the keys."""
    cdef Job job
    cdef i64 i
    for i in range(size):
        positions[i] = i
    if width == 0 or size < 2:
        return 0
    job.keys, job.width, job.position_bits = keys, width, bit_length(size)
    job.spare = <u64*>resize(NULL, size * 8)
    sort_from(&job, 0, positions, size)
    free(job.spare)
    return 0


cdef cnp.ndarray ordered(vector[Strided]& keys, i64 size):
    cdef cnp.ndarray result = new_ints(size)
    cdef i64* positions = ints(result, size)
    with nogil:
        sort_positions(keys.data(), keys.size(), positions, size)
    return result


def order_columns(list columns, i64 size):
    """The positions that sort `size` rows by these columns."""
    cdef vector[Strided] keys
    for column in columns:
        keys.push_back(Strided(ints(column, size), 1))
    return ordered(keys, size)


cdef vector[int] checked(object columns, int width) except *:
    if not all([0 <= column < width for column in columns]):
        raise IndexError(f"columns {columns} of rows that are {width} wide")
    return columns


def order_rows(cnp.ndarray rows, columns):
    """The positions that sort a matrix by these of its columns."""
    cdef int column, width = rows.shape[1]
    cdef const i64* data = matrix(rows, width)
    cdef vector[Strided] keys
    for column in checked(columns, width):
        keys.push_back(Strided(data + column, width))
    return ordered(keys, rows.shape[0])


def gather_rows(cnp.ndarray rows, cnp.ndarray positions, columns):
    """`rows[positions][:, columns]`, in one pass."""
    cdef int c, width = rows.shape[1], kept = len(columns)
    cdef vector[int] picks = checked(columns, width)
    cdef i64 i, size = len(positions), count = rows.shape[0]
    cdef const i64* data = matrix(rows, width)
    cdef const i64* at = ints(positions, size)
    cdef cnp.ndarray result = new_matrix(size, kept)
    cdef i64* out = ints(result, 0)
    with nogil:
        for i in range(size):
            if <u64>at[i] >= <u64>count:
                raise IndexError("a position lies outside the rows")
            if i + 16 < size:
                prefetch(data + at[i + 16] * width)
            for c in range(kept):
                out[i * kept + c] = data[at[i] * width + picks[c]]
    return result


def squeeze_rows(cnp.ndarray rows, bint cancel):
    """Drops repeats from sorted rows, in place, and returns those left. With `cancel`, pairs vanish."""
    cdef int c, width = rows.shape[1]
    cdef i64* data = matrix(rows, width)
    cdef i64 i, kept = 0, size = rows.shape[0]
    with nogil:
        for i in range(size):
            if kept and compare_rows(data + i * width, data + (kept - 1) * width, width) == 0:
                kept -= cancel
                continue
            for c in range(width):
                data[kept * width + c] = data[i * width + c]
            kept += 1
    return rows[:kept]


def unique(cnp.ndarray values):
    """The distinct values, in ascending order."""
    cdef cnp.ndarray rows = values.reshape(-1, 1)
    return squeeze_rows(gather_rows(rows, order_rows(rows, (0,)), (0,)), False).reshape(-1)
