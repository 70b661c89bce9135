# Inner loops with a version for AVX2 or BMI2, which is chosen at run time. TRIPLEPROV_PLAIN_CPU turns those off.

from .base cimport i64, u8

cdef extern from * nogil:
    """
    #include <stdint.h>
    #include <stdlib.h>
    #include <string.h>
    #define TP_INLINE static inline __attribute__((always_inline))

    TP_INLINE uint64_t tp_code_of(int64_t term, int64_t* previous) {
        int kind = (term >> 48) & 7;
        int64_t ordinal = term & ((1LL << 48) - 1), delta = ordinal - previous[kind];
        previous[kind] = ordinal;
        return (((uint64_t)delta << 1) ^ (uint64_t)(delta >> 63)) << 3 | kind;
    }

    #if defined(__x86_64__)
    #include <immintrin.h>
    /* AMD's family 17h has BMI2, but takes hundreds of cycles for a PDEP. */
    static const bool tp_modern = (
        __builtin_cpu_init(), __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")
        && !__builtin_cpu_is("amdfam17h") && !getenv("TRIPLEPROV_PLAIN_CPU")
    );

    __attribute__((target("avx2,bmi2"), unused))
    static const uint8_t* tp_skip_modern(const uint8_t* at, const uint8_t* end, int iri) {
        /* For each low half of a byte, a bit for each high half that makes it plain. None beyond ASCII does. */
        static const uint8_t plain[2][16] = {
            {0xFC, 0xFC, 0xF8, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0xDC, 0xFC, 0xFC, 0xFC},
            {0xB8, 0xFC, 0xF8, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC, 0x7C, 0x54, 0x7C, 0xD4, 0xFC},
        };
        const __m256i lows = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i*)plain[iri != 0]));
        const __m256i highs = _mm256_set1_epi64x(0x8040201008040201ULL), seven = _mm256_set1_epi8(7);
        for (; end - at >= 64; at += 64) {
            uint64_t odd = 0;
            #pragma GCC unroll 2
            for (int half = 0; half < 64; half += 32) {
                __m256i x = _mm256_loadu_si256((const __m256i*)(at + half));
                __m256i high = _mm256_shuffle_epi8(highs, _mm256_srli_epi16(x, 4) & seven);
                __m256i found = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(lows, x) & high, _mm256_setzero_si256());
                odd |= (uint64_t)(uint32_t)_mm256_movemask_epi8(found) << half;
            }
            if (odd) return at + __builtin_ctzll(odd);
        }
        return at;
    }

    __attribute__((target("avx2,bmi2"), unused))
    static uint8_t* tp_encode_modern(uint8_t* out, const int64_t* cells, int64_t step, int64_t size) {
        int64_t previous[8] = {0};
        for (int64_t i = 0; i < size; i++) {
            uint64_t code = tp_code_of(cells[i * step], previous);
            unsigned more = (63 ^ __builtin_clzll(code | 1)) * 37 >> 8;  /* the top bit's place, over 7 */
            code = _pdep_u64(code, 0x7F7F7F7F7F7F7F7FULL) | _bzhi_u64(0x8080808080808080ULL, 8 * more);
            memcpy(out, &code, 8);
            out += more + 1;
        }
        return out;
    }
    #else
    static const bool tp_modern = false;
    #define tp_skip_modern(at, end, iri) (at)
    #define tp_encode_modern(out, cells, step, size) (out)
    #endif

    TP_INLINE const uint8_t* tp_skip_blocks(const uint8_t* at, const uint8_t* end, int iri) {
        typedef signed char bytes __attribute__((vector_size(16)));
        if (tp_modern) return tp_skip_modern(at, end, iri);
        for (; end - at >= 16; at += 16) {
            bytes x;
            uint64_t odd[2];
            memcpy(&x, at, 16);
            bytes found = (x < 32) | (x == '"') | (x == 92);  /* bytes beyond ASCII are negative */
            if (iri) found |= (x == ' ') | ((x | 2) == '>') | (x == '^') | (x == '`') | ((x > 'z') & (x < '~'));
            memcpy(odd, &found, 16);
            if (odd[0]) return at + __builtin_ctzll(odd[0]) / 8;
            if (odd[1]) return at + 8 + __builtin_ctzll(odd[1]) / 8;
        }
        return at;
    }

    TP_INLINE uint8_t* tp_encode_column(uint8_t* out, const int64_t* cells, int64_t step, int64_t size) {
        int64_t previous[8] = {0};
        if (tp_modern) return tp_encode_modern(out, cells, step, size);
        for (int64_t i = 0; i < size; i++) {
            uint64_t code = tp_code_of(cells[i * step], previous);
            for (; code >> 28; code >>= 7) *out++ = code | 0x80;
            int more = (code >= 1 << 7) + (code >= 1 << 14) + (code >= 1 << 21);
            code = (code & 0x7F) | (code & 0x3F80) << 1 | (code & 0x1FC000) << 2 | (code & 0xFE00000) << 3;
            code |= 0x808080 >> (24 - 8 * more);
            memcpy(out, &code, 4);
            out += more + 1;
        }
        return out;
    }
    """
    # Passes bytes that need no second look in a literal or, with `iri`, in an IRI. It may stop early.
    const u8* skip_blocks "tp_skip_blocks"(const u8* at, const u8* end, bint iri)
    # Writes a column of a block, as tables.pyx describes it. It needs room for eight bytes a cell.
    u8* encode_column "tp_encode_column"(u8* out, const i64* cells, i64 step, i64 size)
