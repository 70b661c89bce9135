# What all kernels share: the layout of an id, and the passage between C arrays and NumPy.
#
# An id is a kind in the top 16 bits and an ordinal in the low 48. Ordinals are dense within a kind and
# follow the order in which terms were first seen, so what one document says lies close together.

cimport numpy as cnp
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

ctypedef int64_t i64
ctypedef uint64_t u64
ctypedef uint8_t u8

cdef enum:
    KIND_SHIFT = 48
    IRI = 1
    BLANK = 2
    STRING = 3
    TYPED = 4
    TERM_KINDS = 5  # one past the last kind in use; 5 is kept for triple terms
    DEAD_NODE = 6  # a circuit node that is 0 while every source stands
    LIVE_NODE = 7
    KINDS = 8
    UNBOUND = 0
    TAG_END = 0xFF  # ends a literal's language or datatype; UTF-8 never holds this byte

cdef extern from * nogil:
    """
    #define TP_DEFAULT_SOURCE (1LL << 48)
    typedef __int128 tp_i128;
    /* GCC takes a function that only prefetches for one with no effect, and drops the calls to it. */
    #define tp_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
    """
    const i64 DEFAULT_SOURCE "TP_DEFAULT_SOURCE"  # the first IRI of every store
    ctypedef long long i128 "tp_i128"
    void prefetch "tp_prefetch"(const void*)
    int leading_zeros "__builtin_clzll"(u64)

cdef struct Text:
    const u8* data
    i64 size

cdef struct Strided:
    # A column, or with step 0 one constant for all rows. `data` is NULL for neither.
    const i64* data
    i64 step


cdef inline int kind_of(i64 term) noexcept nogil:
    return <int>(term >> KIND_SHIFT) & (KINDS - 1)


cdef inline i64 ordinal_of(i64 term) noexcept nogil:
    return term & ((<i64>1 << KIND_SHIFT) - 1)


cdef inline i64 make_id(int kind, i64 ordinal) noexcept nogil:
    return (<i64>kind << KIND_SHIFT) | ordinal


cdef inline int bit_length(u64 value) noexcept nogil:
    return 64 - leading_zeros(value) if value else 0


cdef inline u64 mix(u64 value) noexcept nogil:
    value = (value ^ (value >> 32)) * 0x9E3779B97F4A7C15ULL
    return value ^ (value >> 29)


cdef inline bint same_text(Text a, Text b) noexcept nogil:
    return a.size == b.size and memcmp(a.data, b.data, a.size) == 0


cdef inline int compare_rows(const i64* a, const i64* b, int width) noexcept nogil:
    cdef int c
    for c in range(width):
        if a[c] != b[c]:
            return -1 if a[c] < b[c] else 1
    return 0


cdef i64* ints(cnp.ndarray array, i64 size) except NULL
cdef i64* matrix(cnp.ndarray array, int width) except NULL
cdef cnp.ndarray new_ints(i64 size)
cdef cnp.ndarray new_matrix(i64 rows, int width)
cdef cnp.ndarray new_flags(i64 size)
cdef int strided(object value, i64 size, i64* cell, Strided* out) except -1
cdef void* resize(void* memory, i64 size) except NULL nogil
cdef void expect_filling(void* memory, i64 size) noexcept nogil
cdef int damaged(const char* what) except -1 nogil


cdef class Ints:
    cdef i64* data
    cdef i64 size
    cdef i64 capacity
    cdef int grow(self, i64 extra) except -1 nogil
    cdef cnp.ndarray take(self)
    cdef cnp.ndarray take_rows(self, int width)


cdef class Bytes:
    cdef u8* data
    cdef i64 size
    cdef i64 capacity
    cdef int grow(self, i64 extra) except -1 nogil
    cdef int append(self, const void* data, i64 size) except -1 nogil
    cdef bytes take(self)


cdef inline int reserve(Ints buffer, i64 extra) except -1 nogil:
    if buffer.size + extra > buffer.capacity:
        buffer.grow(extra)
    return 0


cdef inline int push(Ints buffer, i64 value) except -1 nogil:
    if buffer.size == buffer.capacity:
        buffer.grow(1)
    buffer.data[buffer.size] = value
    buffer.size += 1
    return 0


cdef inline int push_byte(Bytes buffer, u8 value) except -1 nogil:
    if buffer.size == buffer.capacity:
        buffer.grow(1)
    buffer.data[buffer.size] = value
    buffer.size += 1
    return 0


cdef inline u8* write_varint(u8* out, u64 value) noexcept nogil:
    while value >= 0x80:
        out[0] = <u8>(value | 0x80)
        out += 1
        value >>= 7
    out[0] = <u8>value
    return out + 1


cdef inline const u8* read_varint(const u8* at, const u8* end, u64* value) except NULL nogil:
    cdef int shift = 0
    value[0] = 0
    while at < end and shift < 64:
        value[0] |= <u64>(at[0] & 0x7F) << shift
        at += 1
        if (at - 1)[0] < 0x80:
            return at
        shift += 7
    damaged("a block ends inside a number")
    return NULL
