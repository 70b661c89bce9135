from .base cimport KINDS, i64, kind_of, ordinal_of, u64


cdef class IdSet:
    cdef u64* words[KINDS]
    cdef i64[KINDS] sizes  # in words
    cdef readonly bint negated
    cdef readonly i64 nbytes


cdef inline bint holds(IdSet members, i64 term) noexcept nogil:
    cdef int kind = kind_of(term)
    cdef i64 word = ordinal_of(term) >> 6
    if word >= members.sizes[kind]:
        return members.negated
    return <int>((members.words[kind][word] >> (term & 63)) & 1) != members.negated
