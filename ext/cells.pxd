from libcpp.vector cimport vector

from .base cimport Bytes, Text, i64, i128, u8
from .dictionary cimport Dictionary

cdef enum:
    # These go on from the types in xsd.pxd.
    AN_IRI = 9
    A_BLANK = 10
    A_STRING = 11
    FAILED = 12  # unbound, or an error
    WIDE_SCALE = 36

cdef enum:
    # What a native operation returns.
    DONE = 0
    UNDECIDED = 1  # too rare or too large: Python decides

cdef struct Cell:
    i128 whole
    double real
    i64 term  # 0 if the value was computed
    Text text  # `data` is NULL until it is spelled
    Text tag
    int type
    int scale


cdef class Cells:
    cdef Dictionary dictionary
    cdef vector[void*] pages
    cdef u8* at
    cdef i64 room
    cdef i64 handled  # bytes of text that `spell` was asked for, as a measure of the work done
    cdef Bytes spelled
    cdef u8* allocate(self, i64 size) except NULL nogil
    cdef void release(self) noexcept nogil
    cdef int load(self, i64 term, Cell* cell) except -1 nogil
    cdef int spell(self, Cell* cell) except -1 nogil
    cdef i64 intern(self, Cell* cell) except -1 nogil


cdef inline int set_type(Cell* cell, int type) noexcept nogil:
    cell.type, cell.scale, cell.term, cell.text.data = type, 0, 0, <const u8*>NULL
    return DONE


cdef inline int set_whole(Cell* cell, int type, i128 whole) noexcept nogil:
    cell.whole = whole
    return set_type(cell, type)


cdef inline int set_text(Cell* cell, int type, Text text, Text tag) noexcept nogil:
    set_type(cell, type)
    cell.text, cell.tag = text, tag
    return DONE


cdef bint read_wide(Text text, bint fraction, Cell* cell) noexcept nogil
cdef int write_whole(u8* out, i128 whole, int scale) noexcept nogil
