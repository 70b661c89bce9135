# The two hashes of a term's bytes and kind. `hash_term` is XXH64, written from its specification, and is part of
# the storage format. `quick_hash` takes a third of the time, and is only ever held in memory.

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from .base cimport Text, i64, u8, u64

cdef extern from *:
    """
    #if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "tripleprov needs a little-endian machine"
    #endif
    static inline unsigned long long tp_mingle(unsigned long long a, unsigned long long b) {
        unsigned __int128 product = (unsigned __int128)a * b;
        return (unsigned long long)product ^ (unsigned long long)(product >> 64);
    }
    """
    u64 mingle "tp_mingle"(u64, u64) noexcept nogil
    # Each holds the byte FE, which no text does, so a text cannot turn a factor into 0.
    const u64 SALT1 "0xA0761DFE78BD642FULL"
    const u64 SALT2 "0xE7037ED1FEB428DBULL"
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


cdef inline u64 quick_hash(u64 kind, Text text) noexcept nogil:
    """The last words overlap earlier ones, so that the length decides few branches."""
    cdef const u8* at = text.data
    cdef const u8* end = at + text.size
    cdef u64 state = (kind + (text.size << 3)) * PRIME1, first = 0, last = 0
    cdef i64 i
    if text.size >= 32:
        while end - at > 32:
            state = (rotate(state, 23) + pair_at(at)) * PRIME2 + pair_at(at + 16)
            at += 32
        state = (rotate(state, 23) + pair_at(end - 32)) * PRIME2 + pair_at(end - 16)
    elif text.size >= 16:
        state = (state + pair_at(at)) * PRIME2 + pair_at(end - 16)
    elif text.size >= 8:
        first, last = word_at(at), word_at(end - 8)
    else:
        for i in range(text.size):
            first = first << 8 | at[i]
    return mingle(state ^ mingle(first ^ SALT1, last ^ SALT2), PRIME3)


cdef inline u64 pair_at(const u8* at) noexcept nogil:
    return mingle(word_at(at) ^ SALT1, word_at(at + 8) ^ SALT2)
