from .base cimport Ints, i64, u64


cdef class KeyTable:
    cdef readonly int width
    cdef readonly i64 size
    cdef Ints keys
    cdef Ints slots
    cdef int grow(self, i64 size) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef i64 number(self, const i64* key, u64 code, bint add) except -2 nogil
    cdef i64 number_of(self, const i64* key, bint add) except -2 nogil
    cdef object numbers(self, list columns, i64 size, bint add)
