cimport numpy as cnp

from .base cimport DEFAULT_SOURCE, Ints, Strided, i64
from .circuit cimport QUAD, Circuit
from .idset cimport IdSet, holds
from .tables cimport Reader

cdef enum:
    # The places of a quad.
    S = 0
    P = 1
    O = 2  # no-cython-lint
    G = 3


cdef class Tally:
    cdef public i64 inputs
    cdef public i64 quads
    cdef public i64 molecules
    cdef public i64 passed


cdef class Access:
    cdef readonly IdSet sources
    cdef readonly IdSet subjects
    cdef readonly bint merged
    cdef readonly Circuit circuit
    cdef readonly bint quad_tokens
    cdef readonly IdSet deriving


cdef inline bint admits(Access access, i64 source) noexcept nogil:
    if not access.merged and source == DEFAULT_SOURCE:
        return False
    return access.sources is None or holds(access.sources, source)


cdef inline bint skips(Access access, i64 subject) noexcept nogil:
    return access.subjects is not None and not holds(access.subjects, subject)


cdef inline i64 token_of(Access access, i64 s, i64 p, i64 o, i64 source) except -1 nogil:
    cdef i64[4] quad
    if not access.quad_tokens and (access.deriving is None or not holds(access.deriving, source)):
        return source
    quad[S], quad[P], quad[O], quad[G] = s, p, o, source
    return access.circuit.node(QUAD, quad, 4, True) if access.quad_tokens else access.circuit.keep_fact(quad)


cdef class Probe:
    cdef Reader reader
    cdef Access access
    cdef Tally tally
    cdef list held
    cdef i64 size
    cdef i64 done
    cdef i64 work
    cdef const i64* order
    cdef const i64* annotations
    cdef Ints origins
    cdef Ints products
    cdef list outputs
    cdef int prepare(self, Reader reader, Access access, Tally tally, i64 size, cnp.ndarray annotations,
                     int outputs) except -1
    cdef int sort_inputs(self, const Strided* keys, int width) except -1
    cdef int advance(self, i64 limit) except -1 nogil
