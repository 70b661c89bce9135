from libcpp.vector cimport vector

from .base cimport Text, i64, u8
from .cells cimport Cell, Cells

cdef struct Step:
    int operation
    int first, second


cdef class Substitution:
    cdef vector[Step] steps
    cdef bytes classes, template
    cdef const u8* members
    cdef Text replacement
    cdef int match(self, Text text, i64* marks, i64* credit) noexcept nogil
    cdef int apply(self, Cells cells, Cell* cell) except -1 nogil
