cimport cython
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from .base cimport Ints, i64
from .semiring cimport Algebra
from .tuples cimport Tuples
from .watch cimport Watch

cpdef enum Kind:
    JOIN, GUARD, ABSENT, TEST, ASSIGN

cdef struct Step:
    int kind
    void* tuples  # for TEST and ASSIGN, an Evaluator
    void* index  # NULL in the first step of a rule that starts from a settled tuple
    bint skips_newest
    int target
    vector[int] keys  # registers
    vector[int] binds, checks  # pairs of a column and a register


@cython.final
cdef class Rule:
    cdef vector[Step] steps
    cdef vector[i64] registers, key, row, chosen
    cdef vector[int] head
    cdef int relation
    cdef list held
    cdef int load_constants(self) except -1 nogil


@cython.final
cdef class Solver:
    cdef list held
    cdef vector[void*] relations, rows, weights  # Tuples; the Ints of what is finished
    cdef vector[vector[void*]] triggers
    cdef Algebra algebra
    cdef bint valued, recursive
    cdef Watch watch
    cdef priority_queue[pair[double, i64]] queue
    cdef i64 newest
    cdef Ints instances  # if set, a rule's instances are listed here, and nothing is derived
    cdef int checked(self, Rule rule, list relations) except -1
    cdef int offer(self, Tuples tuples, int relation, const i64* row, double value) except -1 nogil
    cdef int conclude(self, Rule rule, double value) except -1 nogil
    cdef double weight(self, Tuples tuples, i64 number) noexcept nogil
    cdef int descend(self, Rule rule, size_t at, double value) except -1 nogil
    cdef int settle(self, int relation, i64 number) except -1 nogil
    cdef int saturate(self) except -1 nogil
    cdef int put_away(self, Tuples tuples, Ints rows, Ints weights) except -1 nogil
