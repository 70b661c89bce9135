from libc.stdint cimport int32_t

from .base cimport TAG_END, Text, i64

cdef enum:
    OTHER = 0  # a datatype that has no value here
    HARD = 1  # a known datatype, but ill-typed or too large for `Value`: Python decides
    INTEGER = 2
    DECIMAL = 3
    FLOAT = 4
    DOUBLE = 5
    BOOLEAN = 6
    DATETIME = 7
    DATE = 8
    NO_ZONE = 10000
    MAX_SCALE = 18

cdef union Number:
    i64 whole  # an integer, a decimal's digits, a boolean, or microseconds since 1970 in UTC
    double real

cdef struct Value:
    int32_t type
    int32_t scale  # a decimal's places, with no trailing zero; a time zone in minutes, or NO_ZONE
    Number number


cdef inline bint is_number(int type) noexcept nogil:
    return INTEGER <= type <= DOUBLE


cdef inline void split_literal(Text literal, Text* tag, Text* lexical) noexcept nogil:
    cdef i64 size = 0
    while size < literal.size and literal.data[size] != TAG_END:
        size += 1
    tag.data, tag.size = literal.data, size
    size = min(size + 1, literal.size)
    lexical.data, lexical.size = literal.data + size, literal.size - size


cdef void parse_value(Text literal, Value* value) noexcept nogil
cdef bint is_abbreviated(Text datatype) noexcept nogil
cdef i64 power_of_ten(int exponent) noexcept nogil
cdef void civil_date(i64 days, i64* year, i64* month, i64* day) noexcept nogil
cdef bint read_real(Text text, bint single, double* out) noexcept nogil
