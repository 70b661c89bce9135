# A semiring on doubles. Python passes one as a dict of the struct's fields.

cdef enum:
    ADD = 0
    MULTIPLY = 1
    LEAST = 2
    GREATEST = 3

cdef struct Algebra:
    int plus
    int times
    double zero
    double one


cdef inline double combine(const Algebra* algebra, bint product, double a, double b) noexcept nogil:
    cdef int operation = algebra.times if product else algebra.plus
    if operation == LEAST:
        return min(a, b)
    if operation == GREATEST:
        return max(a, b)
    if operation == ADD:
        return a + b
    return a * b if a != 0 and b != 0 else 0  # nothing, infinitely often, is nothing


cdef inline bint is_idempotent(const Algebra* algebra) noexcept nogil:
    return algebra.plus != ADD


cdef inline double gain(const Algebra* algebra, double value) noexcept nogil:
    """Where the sum is idempotent, it picks the value with the greater gain."""
    return -value if algebra.plus == LEAST else value
