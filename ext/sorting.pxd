from .base cimport Strided, i64


cdef int sort_positions(const Strided* keys, int width, i64* positions, i64 size) except -1 nogil
cdef bint in_order(const Strided* keys, int width, i64 size) noexcept nogil
cdef void sort_ints(i64* values, i64 size) noexcept nogil
