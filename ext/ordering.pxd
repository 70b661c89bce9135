from .base cimport Text, i64
from .cells cimport Cells
from .watch cimport Watch

cdef struct Key:
    i64 family
    i64 rough  # never decreases as the value grows
    i64 term
    Text text  # of a family that is ordered by text
    bint precise  # `rough` says all about the value


cdef class Ordering:
    cdef Cells cells
    cdef Watch watch
    cdef object host
    cdef int read(self, i64 term, Key* key) except -1 nogil
    cdef int compare(self, const Key* a, const Key* b) except -2 nogil
    cdef int compare_exactly(self, i64 a, i64 b) except -2 nogil
    cdef int sort(self, Key* keys, i64 size, i64* ranks) except -1
