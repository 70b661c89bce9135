from .base cimport i64


cdef class Watch:
    cdef object check
    cdef i64 credit
    cdef int look(self) except -1 nogil


cdef inline int spend(Watch watch, i64 steps) except -1 nogil:
    watch.credit -= steps
    return watch.look() if watch.credit < 0 else 0
