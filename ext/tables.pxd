cimport numpy as cnp
from libcpp.vector cimport vector

from .base cimport Strided, i64
from .cache cimport Blocks, block_of

cdef enum:
    MAX_WIDTH = 12
    FORESEEN = 32  # keys whose places are guessed together


cdef class Table(Blocks):
    cdef readonly i64 rows
    cdef readonly int width
    cdef int shift  # a block holds 1 << shift rows
    cdef const i64* firsts  # the first row of each block
    cdef const i64* memory  # all rows, if the table is held in memory
    cdef cnp.ndarray owner
    cdef i64 lower_bound(self, const i64* key, int length, i64 start) except -1 nogil


cdef inline const i64* row_of(Table table, i64 position) except NULL nogil:
    if table.memory != NULL:
        return table.memory + position * table.width
    return (
        <i64*>block_of(table, position >> table.shift)
        + (position & ((<i64>1 << table.shift) - 1)) * table.width
    )


cdef struct Cursor:
    void* table
    i64 start  # where the current key's rows begin
    i64 at
    i64 low, high  # the positions that it may show


cdef struct Keys:
    const Strided* columns
    const i64* order  # the rows in the order in which they are sought, or NULL
    i64 size
    int length


cdef class Reader:
    cdef list tables
    cdef vector[Cursor] cursors
    cdef Cursor* current
    cdef readonly int width
    cdef i64[MAX_WIDTH] key
    cdef int length
    cdef i64 stop  # where the key's last rows end in the current table, or -1 if that is not known yet
    cdef size_t active  # the cursors that may have rows for the key: all, or just the first, whose table is largest
    cdef i64[MAX_WIDTH] horizon  # the next row of any cursor but the first
    cdef i64[FORESEEN] guesses  # positions in the first table for the keys before number `guessed`, or -1
    cdef i64 guessed, guessed_at, guess
    cdef int seek(self, const i64* key, int length) except -1 nogil
    cdef int seek_row(self, const Keys* keys, i64 number) except -1 nogil
    cdef i64 peek(self, const i64** rows) except -1 nogil


cdef inline void skip(Reader reader, i64 count) noexcept nogil:
    """Consumes rows that `peek` has just returned."""
    reader.current.at += count
