"""SPARQL's arithmetic on cells that hold numbers. What does not fit 128 bits is left undecided."""

from libc.math cimport ceil, copysign, fabs, floor, isnan
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod, strtof

from .base cimport i64, i128, u8
from .cells cimport DONE, FAILED, UNDECIDED, WIDE_SCALE, set_type, write_whole
from .xsd cimport DECIMAL, DOUBLE, FLOAT, INTEGER, MAX_SCALE, power_of_ten

cdef extern from * nogil:
    bint product_overflows "__builtin_mul_overflow"(i128, i128, i128*)

cdef enum:
    # A quotient that does not end has at least this many digits, and this many places.
    QUOTIENT_DIGITS = 24
    QUOTIENT_PLACES = 18


cdef inline i128 wide_power(int exponent) noexcept nogil:
    if exponent <= MAX_SCALE:
        return power_of_ten(exponent)
    return <i128>power_of_ten(MAX_SCALE) * power_of_ten(exponent - MAX_SCALE)


cdef inline bint fits(i128 whole) noexcept nogil:
    """Leaves room for one addition, or for one more digit."""
    return -(<i128>1 << 123) < whole < <i128>1 << 123


cdef inline bint rescale(const Cell* cell, int scale, i128* out) noexcept nogil:
    out[0] = cell.whole
    if scale == cell.scale:
        return True
    return not product_overflows(cell.whole, wide_power(scale - cell.scale), out) and fits(out[0])


cdef double real_of(const Cell* cell, int type) noexcept nogil:
    """The number, promoted to FLOAT or DOUBLE."""
    cdef char[64] spelled
    cdef int size
    if cell.type >= FLOAT:
        return cell.real
    if -(1LL << 53) <= cell.whole <= 1LL << 53:
        if cell.scale == 0:
            return <float><i64>cell.whole if type == FLOAT else <double><i64>cell.whole
        if type == DOUBLE and cell.scale <= MAX_SCALE:
            return <double><i64>cell.whole / <double>power_of_ten(cell.scale)
    size = write_whole(<u8*>spelled, cell.whole, -1)
    snprintf(spelled + size, 16, "e-%d", cell.scale)
    return strtof(spelled, NULL) if type == FLOAT else strtod(spelled, NULL)


cdef int compare_numbers(const Cell* a, const Cell* b) noexcept nogil:
    cdef int type = max(a.type, b.type), scale
    cdef i128 left, right
    cdef double x, y
    if type >= FLOAT:
        x, y = real_of(a, type), real_of(b, type)
        return UNORDERED if isnan(x) or isnan(y) else <int>(x > y) - <int>(x < y)
    scale = max(a.scale, b.scale)
    if not (rescale(a, scale, &left) and rescale(b, scale, &right)):
        return UNKNOWN
    return <int>(left > right) - <int>(left < right)


cdef bint ends(i128 rest, i128 divisor) noexcept nogil:
    """Whether the fraction has a last digit."""
    while divisor % 2 == 0:
        divisor //= 2
    while divisor % 5 == 0:
        divisor //= 5
    return rest % divisor == 0


cdef int divide(i128 top, i128 divisor, i128* out, int* scale) noexcept nogil:
    cdef bint negative = (top < 0) != (divisor < 0)
    top, divisor = -top if top < 0 else top, -divisor if divisor < 0 else divisor
    cdef i128 digit, quotient = top // divisor, rest = top % divisor
    cdef i128 enough = wide_power(QUOTIENT_DIGITS - 1)
    scale[0] = 0
    while rest and (quotient < enough or scale[0] < QUOTIENT_PLACES):
        if scale[0] == WIDE_SCALE or not fits(quotient):
            return UNDECIDED
        digit = rest * 10 // divisor
        quotient, rest = quotient * 10 + digit, rest * 10 - digit * divisor
        scale[0] += 1
    if rest and ends(rest, divisor):
        return UNDECIDED
    quotient += 2 * rest > divisor
    out[0] = -quotient if negative else quotient
    return DONE


cdef int calculate(char operator, Cell* a, const Cell* b) noexcept nogil:
    """Replaces `a` by `a + b`, `a - b`, `a * b` or `a / b`. If that is undecided, `a` stays."""
    cdef int type = max(a.type, b.type), scale
    cdef i128 left, right, whole
    cdef double x, y
    if type >= FLOAT:
        x, y = real_of(a, type), real_of(b, type)
        x = x + y if operator == c'+' else x - y if operator == c'-' else x * y if operator == c'*' else x / y
        a.real = <float>x if type == FLOAT else x
        return set_type(a, type)
    scale = max(a.scale, b.scale)
    if operator == c'*':
        scale = a.scale + b.scale
        if scale > WIDE_SCALE or product_overflows(a.whole, b.whole, &whole):
            return UNDECIDED
    elif not (rescale(a, scale, &left) and rescale(b, scale, &right)):
        return UNDECIDED
    elif operator != c'/':
        whole = left + right if operator == c'+' else left - right
    elif right == 0:
        return set_type(a, FAILED)
    else:
        type = DECIMAL
        if divide(left, right, &whole, &scale):
            return UNDECIDED
    if not fits(whole):
        return UNDECIDED
    set_type(a, type)
    a.whole, a.scale = whole, scale
    return DONE


cdef inline int computed(Cell* cell) noexcept nogil:
    cell.term, cell.text.data = 0, <const u8*>NULL
    return DONE


cdef int negate(Cell* cell) noexcept nogil:
    if cell.type >= FLOAT:
        cell.real = -cell.real
    else:
        cell.whole = -cell.whole
    return computed(cell)


cdef int absolute(Cell* cell) noexcept nogil:
    if cell.type >= FLOAT:
        cell.real = fabs(cell.real)
    elif cell.whole < 0:
        cell.whole = -cell.whole
    return computed(cell)


cdef int to_whole(Cell* cell, int direction) noexcept nogil:
    """Rounds down (LESS), up (GREATER), or to the nearest with halves up (SAME). The type stays."""
    cdef i128 unit, rest
    cdef double below
    if cell.type >= FLOAT:
        below = floor(cell.real)
        if direction == GREATER or (direction == SAME and cell.real - below >= 0.5):
            below = ceil(cell.real)
        cell.real = copysign(below, cell.real)
    elif cell.type != INTEGER:
        unit = wide_power(cell.scale)
        cell.whole, rest, cell.scale = cell.whole // unit, cell.whole % unit, 0
        if rest < 0:
            cell.whole, rest = cell.whole - 1, rest + unit
        if (direction == GREATER and rest > 0) or (direction == SAME and 2 * rest >= unit):
            cell.whole += 1
    return computed(cell)
