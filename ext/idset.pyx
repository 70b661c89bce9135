"""A set of ids as one bitmap for each kind."""

cimport cython
cimport numpy as cnp
from libc.stdlib cimport calloc, free

from .base cimport Ints, bit_length, ints, make_id, new_flags, push, u8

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

    def listed(self):
        """The ids that it was given, in ascending order and without repeats."""
        cdef Ints out = Ints()
        cdef i64 at
        cdef u64 word
        cdef int kind
        with nogil:
            for kind in range(KINDS):
                for at in range(self.sizes[kind]):
                    word = self.words[kind][at]
                    while word:
                        push(out, make_id(kind, 64 * at + bit_length(word & -word) - 1))
                        word &= word - 1
        return out.take()

    def test(self, cnp.ndarray terms):
        cdef const i64* ids = ints(terms, 0)
        cdef i64 i, size = terms.size
        cdef cnp.ndarray result = new_flags(size)
        cdef u8* found = <u8*>cnp.PyArray_DATA(result)
        with nogil:
            for i in range(size):
                found[i] = holds(self, ids[i])
        return result
