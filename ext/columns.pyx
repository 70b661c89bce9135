"""Columns of ids in Arrow's layouts. `allocate` makes a writable buffer of so many bytes."""

cimport cython
cimport numpy as cnp
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport INT32_MAX, int32_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from .base cimport BLANK, STRING, TYPED, Text, expect_filling, i64, i128, ints, kind_of, new_ints, u8
from .cache cimport enter, leave
from .dictionary cimport AHEAD, Dictionary, expect, expect_text, text_of, value_of
from .xsd cimport (
    BOOLEAN, DATE, DATETIME, DECIMAL, DOUBLE, FLOAT, HARD, INTEGER, NO_ZONE, OTHER, Value, power_of_ten,
    split_literal,
)

cnp.import_array()

cpdef enum Layout:
    TEXT, LARGE_TEXT, INT64, DECIMAL128, FLOAT64, BITS, DAYS, LOCAL_MICROSECONDS, UTC_MICROSECONDS
    UNDECIDED  # some literal is too large or ill-typed for the kernels, so Python decides

cdef enum:
    SAMPLE = 64  # cells that tell how much memory a column's text needs
    UNBOUND_TYPE = -1

cdef i64 MINUTE = 60000000


@cython.final
cdef class Memory:
    cdef object owner
    cdef u8* data
    cdef i64 size

    cdef int renew(self, allocate, i64 size, i64 kept) except -1 with gil:
        cdef Py_buffer view
        owner = allocate(size)
        PyObject_GetBuffer(owner, &view, PyBUF_WRITABLE)
        cdef u8* data = <u8*>view.buf
        cdef bint enough = view.len >= size
        PyBuffer_Release(&view)
        if not enough:
            raise ValueError("the buffer is too small")
        expect_filling(data, size)
        if kept:
            memcpy(data, self.data, kept)
        self.owner, self.data, self.size = owner, data, size
        return 0


cdef Memory new_memory(allocate, i64 size):
    cdef Memory memory = Memory.__new__(Memory)
    memory.renew(allocate, size, 0)
    return memory


cdef object validity(const i64* ids, i64 size, allocate):
    cdef i64 i
    for i in range(size):
        if ids[i] == 0:
            break
    else:
        return None
    cdef Memory bits = new_memory(allocate, size // 8 + 1)
    memset(bits.data, 0, bits.size)
    for i in range(size):
        bits.data[i >> 3] |= (ids[i] != 0) << (i & 7)
    return bits.owner


cdef i64 guess_bytes(Dictionary dictionary, const i64* ids, i64 size) except -1:
    """Enough for a short column. For a long one the longest cell of the sample counts once, as it may be a giant."""
    cdef i64 i, total = 0, longest = 0, step = size // SAMPLE + 1
    cdef Text text
    for i in range((size + step - 1) // step):
        if ids[i * step]:
            text_of(dictionary, ids[i * step], &text)
            total += text.size + 2
            longest = max(longest, text.size)
    return total if step == 1 else longest + (total - longest) * (step + step // 4)


cdef i64 write_texts(Dictionary dictionary, const i64* ids, i64 size, Memory offsets, Memory out, bint* large,
                     allocate) except -1 nogil:
    cdef i64 i, j, used = 0, previous = 0
    cdef Text text = Text(NULL, 0), tag
    (<int32_t*>offsets.data)[0] = 0
    for i in range(size):
        if i + 2 * AHEAD < size:
            expect(dictionary, ids[i + 2 * AHEAD], False)
            expect_text(dictionary, ids[i + AHEAD])
        if ids[i]:
            if ids[i] != previous:
                previous = ids[i]
                text_of(dictionary, previous, &text)
                if kind_of(previous) >= STRING:
                    split_literal(text, &tag, &text)
            if used + text.size + 2 > out.size:
                out.renew(allocate, used + used // 2 + text.size + 64, used)
            if kind_of(previous) == BLANK:
                memcpy(out.data + used, "_:", 2)
                used += 2
            memcpy(out.data + used, text.data, text.size)
            used += text.size
        if used > INT32_MAX and not large[0]:
            large[0] = True
            offsets.renew(allocate, 8 * size + 8, 4 * i + 4)
            for j in range(i, -1, -1):
                (<i64*>offsets.data)[j] = read_offset(offsets.data, j)
        if large[0]:
            (<i64*>offsets.data)[i + 1] = used
        else:
            (<int32_t*>offsets.data)[i + 1] = used
    return used


cdef inline i64 read_offset(const u8* data, i64 at) noexcept nogil:
    cdef int32_t offset
    memcpy(&offset, data + 4 * at, 4)  # the same memory is being written as 64-bit numbers
    return offset


def string_column(Dictionary dictionary not None, cnp.ndarray terms, allocate):
    """The layout, 0 and the buffers. A cell is an IRI, `_:` and a label, or a lexical form."""
    cdef i64 used, size = terms.size
    cdef const i64* ids = ints(terms, size)
    cdef Memory out, offsets = new_memory(allocate, 4 * size + 4)
    cdef bint large = False
    cdef int epoch = enter()
    try:
        out = new_memory(allocate, guess_bytes(dictionary, ids, size))
        with nogil:
            used = write_texts(dictionary, ids, size, offsets, out, &large, allocate)
    finally:
        leave(epoch)
    return <int>(LARGE_TEXT if large else TEXT), 0, [validity(ids, size, allocate), offsets.owner, out.owner[:used]]


cdef int read_values(Dictionary dictionary, const i64* ids, i64 size, vector[Value]& values) except -1:
    """Returns a bit for each type that is present, or 0 if some term has no value."""
    cdef i64 i
    cdef int types = 0
    for i in range(size):
        if ids[i] and kind_of(ids[i]) != TYPED:
            return 0
    values.resize(size)
    cdef int epoch = enter()
    try:
        with nogil:
            for i in range(size):
                if i + AHEAD < size:
                    expect(dictionary, ids[i + AHEAD], True)
                values[i].type = UNBOUND_TYPE
                if ids[i]:
                    values[i] = value_of(dictionary, ids[i])[0]
                    types |= 1 << values[i].type
                    if values[i].type == OTHER:
                        break
    finally:
        leave(epoch)
    return 0 if types & (1 << OTHER) else types


cdef Layout layout_of(int types, const Value* values, i64 size) noexcept:
    cdef int exact = 1 << INTEGER | 1 << DECIMAL, numbers = exact | 1 << FLOAT | 1 << DOUBLE
    cdef i64 i, zoned = 0, unzoned = 0
    if types == 1 << DATETIME:
        for i in range(size):
            zoned += values[i].type == DATETIME and values[i].scale != NO_ZONE
            unzoned += values[i].type == DATETIME and values[i].scale == NO_ZONE
        return TEXT if zoned and unzoned else UTC_MICROSECONDS if zoned else LOCAL_MICROSECONDS
    if types == 1 << BOOLEAN or types == 1 << DATE:
        return BITS if types == 1 << BOOLEAN else DAYS
    if types == 0 or types & ~(numbers | 1 << HARD):
        return TEXT
    if types & (1 << HARD):
        return UNDECIDED
    return INT64 if types == 1 << INTEGER else FLOAT64 if types & ~exact else DECIMAL128


cdef void write_values(Layout layout, const Value* values, i64 size, int scale, u8* out) noexcept nogil:
    cdef i64 i, whole, day = 1440 * MINUTE
    cdef i128 wide
    for i in range(size):
        whole = values[i].number.whole
        if layout == DECIMAL128:
            wide = <i128>whole * power_of_ten(scale - values[i].scale)
            memcpy(out + 16 * i, &wide, 16)
        elif layout == FLOAT64 and values[i].type < FLOAT:
            (<double*>out)[i] = whole / <double>power_of_ten(values[i].scale)
        elif layout == BITS:
            out[i >> 3] = (out[i >> 3] if i & 7 else 0) | (whole != 0) << (i & 7)
        elif layout == DAYS:
            whole += 0 if values[i].scale == NO_ZONE else values[i].scale * MINUTE
            (<int32_t*>out)[i] = whole // day - (whole % day < 0)
        else:
            (<i64*>out)[i] = whole


def typed_column(Dictionary dictionary not None, cnp.ndarray terms, allocate):
    """The layout, a decimal's scale and the buffers. A column is text unless all its values fit one type."""
    cdef i64 i, size = terms.size
    cdef const i64* ids = ints(terms, size)
    cdef vector[Value] values
    cdef int scale = 0, types = read_values(dictionary, ids, size, values)
    cdef Layout layout = layout_of(types, values.data(), size)
    if layout == TEXT:
        return string_column(dictionary, terms, allocate)
    if layout == UNDECIDED:
        return <int>layout, 0, []
    for i in range(size if layout == DECIMAL128 else 0):
        scale = max(scale, values[i].scale)
    cdef i64 bits = 1 if layout == BITS else 32 if layout == DAYS else 128 if layout == DECIMAL128 else 64
    cdef Memory out = new_memory(allocate, (size * bits + 7) // 8)
    with nogil:
        write_values(layout, values.data(), size, scale, out.data)
    return <int>layout, scale, [validity(ids, size, allocate), out.owner]


def value_column(Dictionary dictionary not None, cnp.ndarray terms):
    """Rows of xsd.Value as three columns: the type (-1 where unbound), the scale and the number's bits.

    Returns None if some term has no value, or none is bound.
    """
    cdef i64 i, size = terms.size
    cdef vector[Value] values
    if not read_values(dictionary, ints(terms, size), size, values):
        return None
    result = new_ints(size), new_ints(size), new_ints(size)
    cdef i64* types = ints(result[0], size)
    cdef i64* scales = ints(result[1], size)
    cdef i64* numbers = ints(result[2], size)
    for i in range(size):
        types[i], scales[i], numbers[i] = values[i].type, values[i].scale, values[i].number.whole
    return result
