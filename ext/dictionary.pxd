from libcpp.vector cimport vector

from .base cimport TERM_KINDS, Text, i64, u64
from .termparts cimport MemoryTerms
from .xsd cimport Value


cdef class Dictionary:
    cdef list owners
    cdef vector[void*] parts  # TermPart, oldest first; the tail is the last
    cdef readonly MemoryTerms tail
    cdef void* part_of(self, i64 term) except NULL nogil
    cdef int text(self, i64 term, Text* out) except -1 nogil
    cdef const Value* value(self, i64 term) except NULL nogil
    cdef i64 find(self, int kind, Text text, u64 code) except -1 nogil
    cdef i64 intern(self, int kind, Text text) except -1 nogil
    cdef i64 intern_hashed(self, int kind, Text text, u64 code) except -1 nogil
    cdef i64 convert(self, object term, bint add) except -1
    cpdef object decode(self, i64 term)
