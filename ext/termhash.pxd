# XXH64, written from its specification. A term's hash is part of the storage format: it is the hash of the
# term's bytes, seeded with its kind.

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from .base cimport Text, u8, u64

cdef extern from *:
    """
    #if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "tripleprov needs a little-endian machine"
    #endif
    """
    const u64 PRIME1 "0x9E3779B185EBCA87ULL"
    const u64 PRIME2 "0xC2B2AE3D27D4EB4FULL"
    const u64 PRIME3 "0x165667B19E3779F9ULL"
    const u64 PRIME4 "0x85EBCA77C2B2AE63ULL"
    const u64 PRIME5 "0x27D4EB2F165667C5ULL"


cdef inline u64 rotate(u64 value, int bits) noexcept nogil:
    return (value << bits) | (value >> (64 - bits))


cdef inline u64 word_at(const u8* at) noexcept nogil:
    cdef u64 word
    memcpy(&word, at, 8)
    return word


cdef inline u64 absorb(u64 lane, u64 word) noexcept nogil:
    return rotate(lane + word * PRIME2, 31) * PRIME1


cdef inline u64 fold(u64 state, u64 lane) noexcept nogil:
    return (state ^ absorb(0, lane)) * PRIME1 + PRIME4


cdef inline u64 hash_term(u64 seed, Text text) noexcept nogil:
    cdef const u8* at = text.data
    cdef const u8* end = at + text.size
    cdef u64 a = seed + PRIME1 + PRIME2, b = seed + PRIME2, c = seed, d = seed - PRIME1
    cdef u64 state = seed + PRIME5
    cdef uint32_t half
    if text.size >= 32:
        while end - at >= 32:
            a, b = absorb(a, word_at(at)), absorb(b, word_at(at + 8))
            c, d = absorb(c, word_at(at + 16)), absorb(d, word_at(at + 24))
            at += 32
        state = rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18)
        state = fold(fold(fold(fold(state, a), b), c), d)
    state += text.size
    while end - at >= 8:
        state = rotate(state ^ absorb(0, word_at(at)), 27) * PRIME1 + PRIME4
        at += 8
    if end - at >= 4:
        memcpy(&half, at, 4)
        state = rotate(state ^ (half * PRIME1), 23) * PRIME2 + PRIME3
        at += 4
    while at < end:
        state = rotate(state ^ (at[0] * PRIME5), 11) * PRIME1
        at += 1
    state = (state ^ (state >> 33)) * PRIME2
    state = (state ^ (state >> 29)) * PRIME3
    return state ^ (state >> 32)
