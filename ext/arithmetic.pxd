from .cells cimport Cell

cdef enum:
    LESS = -1
    SAME = 0
    GREATER = 1
    UNORDERED = 2  # NaN
    UNKNOWN = 3  # Python decides


cdef double real_of(const Cell* cell, int type) noexcept nogil
cdef int compare_numbers(const Cell* a, const Cell* b) noexcept nogil
cdef int calculate(char operator, Cell* a, const Cell* b) noexcept nogil
cdef int negate(Cell* cell) noexcept nogil
cdef int absolute(Cell* cell) noexcept nogil
cdef int to_whole(Cell* cell, int direction) noexcept nogil
