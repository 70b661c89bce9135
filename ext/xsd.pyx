"""The values of numbers, booleans and dates, read once from their lexical forms.

A literal is kept as its tag, the byte TAG_END and its lexical form. A datatype in the XSD namespace is
abbreviated to its local name, which cannot be taken for an IRI since it has no colon.
"""

from libc.math cimport INFINITY, NAN
from libc.stdint cimport INT64_MAX, INT64_MIN
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod, strtof
from libc.string cimport memchr, memcmp, strlen

from .base cimport u8

cdef i64[MAX_SCALE + 1] POWERS = [10 ** exponent for exponent in range(<object>MAX_SCALE + 1)]

cdef struct IntegerType:
    const char* name
    i64 least
    i64 most

cdef IntegerType[13] INTEGER_TYPES = [
    IntegerType("integer", INT64_MIN, INT64_MAX),
    IntegerType("nonNegativeInteger", 0, INT64_MAX),
    IntegerType("int", -2147483648LL, 2147483647LL),
    IntegerType("long", INT64_MIN, INT64_MAX),
    IntegerType("positiveInteger", 1, INT64_MAX),
    IntegerType("nonPositiveInteger", INT64_MIN, 0),
    IntegerType("negativeInteger", INT64_MIN, -1),
    IntegerType("short", -32768, 32767),
    IntegerType("byte", -128, 127),
    IntegerType("unsignedLong", 0, INT64_MAX),
    IntegerType("unsignedInt", 0, 4294967295LL),
    IntegerType("unsignedShort", 0, 65535),
    IntegerType("unsignedByte", 0, 255),
]


cdef i64 power_of_ten(int exponent) noexcept nogil:
    return POWERS[exponent]


cdef inline bint spells(Text text, const char* word) noexcept nogil:
    return <size_t>text.size == strlen(word) and memcmp(text.data, word, text.size) == 0


cdef inline bint is_digit(u8 byte) noexcept nogil:
    return c'0' <= byte <= c'9'


cdef bint is_abbreviated(Text datatype) noexcept nogil:
    return memchr(datatype.data, c':', datatype.size) == NULL


cdef bint read_decimal(Text text, bint fraction, Value* value) noexcept nogil:
    cdef const u8* at = text.data
    cdef const u8* end = at + text.size
    cdef const u8* point = <const u8*>memchr(at, c'.', text.size) if fraction else NULL
    cdef bint negative = at < end and at[0] == c'-'
    cdef i64 digits = 0
    at += at < end and (at[0] == c'-' or at[0] == c'+')
    if end - at <= (point != NULL):
        return False
    while point != NULL and end > point + 1 and (end - 1)[0] == c'0':
        end -= 1
    if point != NULL and end - point - 1 > MAX_SCALE:
        return False
    value.scale = 0 if point == NULL else end - point - 1
    while at < end:
        if at != point:
            if not is_digit(at[0]) or digits > (INT64_MAX - (at[0] - c'0')) // 10:
                return False
            digits = digits * 10 + (at[0] - c'0')
        at += 1
    value.number.whole = -digits if negative else digits
    return True


cdef bint read_real(Text text, bint single, double* out) noexcept nogil:
    # The number is spelled again without its point, because strtod takes the point from the locale.
    cdef char[96] spelled
    cdef const u8* at = text.data
    cdef const u8* end = at + text.size
    cdef int size = 0, places = 0, exponent = 0, sign = 1
    cdef bint fraction = False, negative = at < end and at[0] == c'-'
    if spells(text, "NaN"):
        out[0] = NAN
        return True
    at += at < end and (at[0] == c'-' or at[0] == c'+')
    if spells(Text(at, end - at), "INF"):
        out[0] = -INFINITY if negative else INFINITY
        return True
    while at < end and size < 80 and (is_digit(at[0]) or (at[0] == c'.' and not fraction)):
        if at[0] == c'.':
            fraction = True
        else:
            spelled[size] = at[0]
            size += 1
            places += fraction
        at += 1
    if at + 1 < end and at[0] | 0x20 == c'e':
        sign = -1 if at[1] == c'-' else 1
        at += 2 if at + 2 < end and (at[1] == c'-' or at[1] == c'+') else 1
        while at < end and is_digit(at[0]) and exponent < 10000:
            exponent = exponent * 10 + (at[0] - c'0')
            at += 1
    if size == 0 or at != end:
        return False
    snprintf(spelled + size, 16, "e%d", sign * exponent - places)
    out[0] = strtof(spelled, NULL) if single else strtod(spelled, NULL)
    if negative:
        out[0] = -out[0]
    return True


cdef inline int two_digits(const u8* at) noexcept nogil:
    return (at[0] - c'0') * 10 + (at[1] - c'0') if is_digit(at[0]) and is_digit(at[1]) else 100000


cdef i64 day_number(i64 year, i64 month, i64 day) noexcept nogil:
    # Years are counted from March, which puts the leap day last.
    if month <= 2:
        year, month = year - 1, month + 12
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * (month - 3) + 2) // 5 + day - 719469


cdef void civil_date(i64 days, i64* year, i64* month, i64* day) noexcept nogil:
    year[0] = (days + 719528) * 400 // 146097 + 1
    while year[0] > 1 and day_number(year[0], 1, 1) > days:
        year[0] -= 1
    month[0] = min(12, (days - day_number(year[0], 1, 1)) // 28 + 1)
    while day_number(year[0], month[0], 1) > days:
        month[0] -= 1
    day[0] = days - day_number(year[0], month[0], 1) + 1


cdef bint read_moment(Text text, bint with_time, Value* value) noexcept nogil:
    cdef const u8* at = text.data
    cdef const u8* end = at + text.size
    cdef i64 year, month, day, micros = 0, unit = 100000
    if text.size < (19 if with_time else 10) or at[4] != c'-' or at[7] != c'-':
        return False
    year, month, day = two_digits(at) * 100 + two_digits(at + 2), two_digits(at + 5), two_digits(at + 8)
    if not (1 <= year <= 9999 and 1 <= month <= 12):
        return False
    if not 1 <= day <= day_number(year, month + 1, 1) - day_number(year, month, 1):
        return False
    at += 10
    if with_time:
        if at[0] != c'T' or at[3] != c':' or at[6] != c':':
            return False
        if two_digits(at + 1) > 23 or two_digits(at + 4) > 59 or two_digits(at + 7) > 59:
            return False
        micros = (two_digits(at + 1) * 3600LL + two_digits(at + 4) * 60 + two_digits(at + 7)) * 1000000
        at += 9
        if at + 1 < end and at[0] == c'.' and is_digit(at[1]):
            at += 1
            while at < end and is_digit(at[0]) and (unit or at[0] == c'0'):
                micros += (at[0] - c'0') * unit
                unit //= 10
                at += 1
    if at == end:
        value.scale = NO_ZONE
    elif end - at == 1 and at[0] == c'Z':
        value.scale = 0
    elif end - at == 6 and (at[0] == c'+' or at[0] == c'-') and at[3] == c':':
        value.scale = two_digits(at + 1) * 60 + two_digits(at + 4)
        if two_digits(at + 4) > 59 or value.scale > 14 * 60:
            return False
        if at[0] == c'-':
            value.scale = -value.scale
        micros -= value.scale * 60000000LL
    else:
        return False
    value.number.whole = day_number(year, month, day) * 86400000000LL + micros
    return True


cdef void parse_value(Text literal, Value* value) noexcept nogil:
    cdef Text tag, lexical
    cdef bint valid = True
    cdef int i
    split_literal(literal, &tag, &lexical)
    value.type, value.scale, value.number.whole = OTHER, 0, 0
    if spells(tag, "decimal"):
        value.type, valid = DECIMAL, read_decimal(lexical, True, value)
    elif spells(tag, "double"):
        value.type, valid = DOUBLE, read_real(lexical, False, &value.number.real)
    elif spells(tag, "float"):
        value.type, valid = FLOAT, read_real(lexical, True, &value.number.real)
    elif spells(tag, "dateTime"):
        value.type, valid = DATETIME, read_moment(lexical, True, value)
    elif spells(tag, "date"):
        value.type, valid = DATE, read_moment(lexical, False, value)
    elif spells(tag, "dateTimeStamp"):
        valid = False
    elif spells(tag, "boolean"):
        value.type, value.number.whole = BOOLEAN, spells(lexical, "true") or spells(lexical, "1")
        valid = value.number.whole or spells(lexical, "false") or spells(lexical, "0")
    else:
        for i in range(13):
            if spells(tag, INTEGER_TYPES[i].name):
                value.type, valid = INTEGER, read_decimal(lexical, False, value)
                valid &= INTEGER_TYPES[i].least <= value.number.whole <= INTEGER_TYPES[i].most
                break
    if not valid:
        value.type = HARD
