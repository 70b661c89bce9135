"""A set of ids as one bitmap for each kind."""

cimport cython
cimport numpy as cnp
from libc.stdlib cimport calloc, free

from .base cimport ints, new_flags, u8

cnp.import_array()


@cython.final
cdef class IdSet:
    """The given ids, or with `negated` all others."""

    def __cinit__(self, cnp.ndarray members, bint negated=False):
        cdef const i64* ids = ints(members, 0)
        cdef i64 i, size = members.size
        cdef int kind
        self.negated = negated
        for i in range(size):
            kind = kind_of(ids[i])
            self.sizes[kind] = max(self.sizes[kind], (ordinal_of(ids[i]) >> 6) + 1)
        for kind in range(KINDS):
            self.words[kind] = <u64*>calloc(self.sizes[kind] + 1, 8)
            if self.words[kind] == NULL:
                raise MemoryError
            self.nbytes += 8 * self.sizes[kind]
        for i in range(size):
            self.words[kind_of(ids[i])][ordinal_of(ids[i]) >> 6] |= <u64>1 << (ids[i] & 63)

    def __dealloc__(self):
        cdef int kind
        for kind in range(KINDS):
            free(self.words[kind])

    def __contains__(self, i64 term):
        return holds(self, term)

    def test(self, cnp.ndarray terms):
        cdef const i64* ids = ints(terms, 0)
        cdef i64 i, size = terms.size
        cdef cnp.ndarray result = new_flags(size)
        cdef u8* found = <u8*>cnp.PyArray_DATA(result)
        with nogil:
            for i in range(size):
                found[i] = holds(self, ids[i])
        return result
