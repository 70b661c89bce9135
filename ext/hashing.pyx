"""Hash tables over id columns, for joins, DISTINCT and grouping."""

cimport cython
cimport numpy as cnp
from libc.string cimport memset
from libcpp.vector cimport vector

from .base cimport compare_rows, ints, mix, new_ints, prefetch, push

cnp.import_array()

cdef enum:
    NUMBER_BITS = 40  # a slot holds the top of the hash, and below it the key's number plus one
    AHEAD = 16  # rows whose slots are being fetched while one is looked up
    CACHED_SLOTS = 1 << 13  # a table with no more stays in the processor's cache anyway


cdef inline u64 hash_key(const i64* key, int width) noexcept nogil:
    cdef u64 code = 0
    cdef int c
    for c in range(width):
        code = mix(code * 0xD6E8FEB86659FD93ULL + key[c])
    return code


@cython.final
cdef class KeyTable:
    """Numbers distinct keys from 0, in the order in which they first come."""

    def __init__(self, int width):
        self.width, self.keys, self.slots = width, Ints(), Ints()
        self.keys.grow(width)
        self.grow(16)

    @property
    def nbytes(self):
        return 8 * (self.keys.size + self.slots.size)

    cdef int grow(self, i64 size) except -1 nogil:
        cdef u64[AHEAD] codes
        cdef u64 code, at
        cdef i64 number
        self.slots.grow(size - self.slots.size)
        self.slots.size = size
        memset(self.slots.data, 0, size * 8)
        for number in range(self.size + AHEAD):
            if number >= AHEAD:
                code = at = codes[number % AHEAD]
                while self.slots.data[at & (size - 1)]:
                    at += 1
                self.slots.data[at & (size - 1)] = (code >> NUMBER_BITS << NUMBER_BITS) | (number - AHEAD + 1)
            if number < self.size:
                code = codes[number % AHEAD] = hash_key(self.keys.data + number * self.width, self.width)
                prefetch(self.slots.data + (code & (size - 1)))
        return 0

    cdef void clear(self) noexcept nogil:
        self.size = self.keys.size = 0
        memset(self.slots.data, 0, self.slots.size * 8)

    cdef inline i64 number(self, const i64* key, u64 code, bint add) except -2 nogil:
        cdef u64 slot, at = code, mask = self.slots.size - 1
        cdef i64 number
        cdef int c
        while True:
            slot = self.slots.data[at & mask]
            if slot == 0:
                break
            if (slot ^ code) >> NUMBER_BITS == 0:
                number = (slot & ((<u64>1 << NUMBER_BITS) - 1)) - 1
                if compare_rows(self.keys.data + number * self.width, key, self.width) == 0:
                    return number
            at += 1
        if not add:
            return -1
        for c in range(self.width):
            push(self.keys, key[c])
        self.size += 1
        self.slots.data[at & mask] = (code >> NUMBER_BITS << NUMBER_BITS) | self.size
        if 2 * self.size > self.slots.size:
            self.grow(self.slots.size * (4 if self.slots.size < 1 << 20 else 2))
        return self.size - 1

    cdef i64 number_of(self, const i64* key, bint add) except -2 nogil:
        return self.number(key, hash_key(key, self.width), add)

    cdef object numbers(self, list columns, i64 size, bint add):
        cdef vector[const i64*] data
        cdef vector[i64] key = [0] * (self.width + 1)
        cdef cnp.ndarray result = new_ints(size)
        cdef i64* out = ints(result, size)
        cdef i64 i
        cdef u64 slot
        cdef int c
        if len(columns) != self.width:
            raise ValueError(f"expected {self.width} key columns")
        for column in columns:
            data.push_back(ints(column, size))
        with nogil:
            for i in range(size):
                for c in range(self.width):
                    key[c] = data[c][i]
                out[i] = hash_key(key.data(), self.width)
            for i in range(size):
                if i + 2 * AHEAD < size and self.slots.size > CACHED_SLOTS:
                    prefetch(self.slots.data + (out[i + 2 * AHEAD] & (self.slots.size - 1)))
                    slot = self.slots.data[out[i + AHEAD] & (self.slots.size - 1)]
                    prefetch(self.keys.data + (slot & ((<u64>1 << NUMBER_BITS) - 1)) * self.width - (slot != 0))
                for c in range(self.width):
                    key[c] = data[c][i]
                out[i] = self.number(key.data(), out[i], add)
        return result

    def insert(self, list columns not None, i64 size):
        """Each row's number."""
        return self.numbers(columns, size, True)

    def find(self, list columns not None, i64 size):
        """Each row's number, or -1."""
        return self.numbers(columns, size, False)

    def columns(self, i64 start=0):
        """The keys numbered from `start`."""
        cdef i64* out
        cdef i64 i
        cdef int c
        start = min(max(start, 0), self.size)
        result = [new_ints(self.size - start) for _ in range(self.width)]
        for c in range(self.width):
            out = ints(result[c], 0)
            for i in range(start, self.size):
                out[i - start] = self.keys.data[i * self.width + c]
        return result


def bucket(cnp.ndarray numbers, i64 count):
    """Sorts rows by their numbers, which lie below `count`. Returns each number's start, and the rows."""
    cdef i64 i, size = numbers.size
    cdef const i64* number = ints(numbers, size)
    cdef cnp.ndarray starts = new_ints(count + 2), rows = new_ints(size)
    cdef i64* start = ints(starts, 0)
    cdef i64* row = ints(rows, 0)
    with nogil:
        memset(start, 0, (count + 2) * 8)
        for i in range(size):
            if <u64>number[i] >= <u64>count:
                raise IndexError("a row's number is out of range")
            start[number[i] + 2] += 1
        for i in range(count):
            start[i + 2] += start[i + 1]
        for i in range(size):
            row[start[number[i] + 1]] = i
            start[number[i] + 1] += 1
    return starts[:count + 1], rows


@cython.final
cdef class JoinTable:
    """The build side of a hash join."""

    cdef KeyTable keys
    cdef cnp.ndarray starts, rows

    def __init__(self, list columns not None, i64 size):
        self.keys = KeyTable(len(columns))
        numbers = self.keys.insert(columns, size)
        self.starts, self.rows = bucket(numbers, self.keys.size)

    @property
    def nbytes(self):
        return self.keys.nbytes + self.starts.nbytes + self.rows.nbytes

    def probe(self, list columns not None, i64 size, i64 limit):
        """Yields the matching (probe rows, build rows), at most `limit` pairs at a time."""
        cdef cnp.ndarray numbers = self.keys.find(columns, size)
        cdef const i64* number = ints(numbers, size)
        cdef const i64* start = ints(self.starts, 0)
        cdef const i64* row = ints(self.rows, 0)
        cdef Ints left = Ints(), right = Ints()
        cdef i64 i = 0, done = 0, first, count, j
        while i < size:
            with nogil:
                while i < size and left.size < limit:
                    if number[i] >= 0:
                        first = start[number[i]] + done
                        count = min(start[number[i] + 1] - first, limit - left.size)
                        for j in range(count):
                            push(left, i)
                            push(right, row[first + j])
                        if first + count < start[number[i] + 1]:
                            done += count
                            break
                    i, done = i + 1, 0
            if left.size:
                yield left.take(), right.take()
