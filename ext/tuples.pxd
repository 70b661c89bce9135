from libcpp.vector cimport vector

from .base cimport Ints, i64, reserve
from .hashing cimport KeyTable


cdef class Tuples:
    cdef readonly int width
    cdef readonly i64 size
    cdef KeyTable members  # None if the tuples are given, or known to be distinct
    cdef Ints rows
    cdef const i64* given
    cdef Ints values  # the bits of doubles
    cdef const double* given_values
    cdef object held
    cdef list indexes
    cdef vector[void*] growing  # Index
    cdef vector[i64] settled  # in the order in which they became final
    cdef vector[char] final
    cdef int add_settled(self, const i64* row, double value) except -1 nogil
    cdef int settle(self, i64 number) except -1 nogil
    cdef void clear(self) noexcept nogil


cdef class Index:
    cdef KeyTable keys
    cdef vector[int] columns
    cdef vector[i64] key
    cdef vector[i64] first, following  # lists of the tuples with one key
    cdef int add(self, const i64* row, i64 number) except -1 nogil


cdef inline const i64* tuple_at(Tuples tuples, i64 number) noexcept nogil:
    """The pointer lasts until the next tuple is added."""
    return (tuples.given if tuples.given != NULL else tuples.rows.data) + number * tuples.width


cdef inline double* values_of(Tuples tuples) noexcept nogil:
    return <double*>tuples.values.data


cdef inline int push_value(Ints values, double value) except -1 nogil:
    reserve(values, 1)
    (<double*>values.data)[values.size] = value
    values.size += 1
    return 0


cdef inline bint crowded(Tuples tuples) noexcept nogil:
    """Whether emptying the relation costs little beside what was put into it."""
    return tuples.size >= 512 and 16 * tuples.size >= tuples.members.slots.size
