from .base cimport TERM_KINDS, Bytes, Ints, Text, i64, make_id, prefetch, same_text, u8, u64
from .cache cimport Blocks
from .tables cimport Table
from .xsd cimport Value

cdef enum:
    # A slot of MemoryTerms' hash table holds the top of the hash, the kind, and the index in the low bits.
    INDEX_BITS = 37
    CHECK_SHIFT = 40


cdef class TermPart:
    cdef i64[TERM_KINDS] first
    cdef i64[TERM_KINDS] count
    cdef void** cached[TERM_KINDS]  # the slots of its TermBlocks, or NULL for a part in memory
    cdef int shift
    cdef int text(self, int kind, i64 index, Text* out) except -1 nogil
    cdef const Value* value(self, i64 index) except NULL nogil
    cdef i64 find(self, int kind, Text text, u64 code) except -1 nogil


cdef class MemoryTerms(TermPart):
    cdef list buffers
    cdef void* texts[TERM_KINDS]  # Bytes
    cdef void* entries[TERM_KINDS]  # Ints: each term's hash and the end of its text
    cdef Bytes values
    cdef Ints slots
    cdef i64 total
    cdef bint valued
    cdef int reserve(self, i64 terms, i64 size) except -1
    cdef int grow(self, i64 size) except -1 nogil
    cdef i64 add(self, int kind, Text text, u64 code) except -1 nogil
    cdef i64 intern(self, int kind, Text text) except -1 nogil


cdef inline u64 hash_at(MemoryTerms terms, int kind, i64 index) noexcept nogil:
    return (<Ints>terms.entries[kind]).data[2 * index]


cdef inline Text held_text(MemoryTerms terms, int kind, i64 index) noexcept nogil:
    cdef const i64* entry = (<Ints>terms.entries[kind]).data + 2 * index
    cdef i64 start = (entry - 1)[0] if index else 0
    return Text((<Bytes>terms.texts[kind]).data + start, entry[1] - start)


cdef inline i64 next_candidate(MemoryTerms terms, int kind, u64 code, u64* at) noexcept nogil:
    """The index of the next term from slot `at` on that may have this hash, or -1."""
    cdef u64 slot, wanted = (code >> CHECK_SHIFT << (CHECK_SHIFT - INDEX_BITS)) | kind
    while terms.total:
        slot = terms.slots.data[at[0] & (terms.slots.size - 1)]
        at[0] += 1
        if slot >> INDEX_BITS == wanted:
            return slot & ((<u64>1 << INDEX_BITS) - 1)
        if slot == 0:
            break
    return -1


cdef inline i64 find_held(MemoryTerms terms, int kind, Text text, u64 code) noexcept nogil:
    cdef u64 at = code
    cdef i64 index = next_candidate(terms, kind, code, &at)
    while index >= 0 and not same_text(held_text(terms, kind, index), text):
        index = next_candidate(terms, kind, code, &at)
    return make_id(kind, terms.first[kind] + index) if index >= 0 else 0


cdef inline void expect_slot(MemoryTerms terms, u64 code) noexcept nogil:
    """Finding a term misses the processor's cache for its slot, its entry and its text. This fetches the first."""
    if terms.total:
        prefetch(terms.slots.data + (code & (terms.slots.size - 1)))
        prefetch(terms.slots.data + ((code + 4) & (terms.slots.size - 1)))


cdef inline void expect_term(MemoryTerms terms, int kind, u64 code, bint text) noexcept nogil:
    cdef u64 at = code
    cdef i64 index = next_candidate(terms, kind, code, &at)
    cdef Text held
    if index >= 0 and text:
        held = held_text(terms, kind, index)
        prefetch(held.data)
        prefetch(held.data + held.size)
    elif index >= 0:
        prefetch((<Ints>terms.entries[kind]).data + 2 * index - (index > 0))
        prefetch((<Ints>terms.entries[kind]).data + 2 * index + 1)


cdef class TermBlocks(Blocks):
    cdef i64 terms
    cdef int shift
    cdef bint valued


cdef inline void text_in(const i64* block, i64 index, Text* out) noexcept nogil:
    out.data, out.size = <const u8*>block + block[1 + index], block[2 + index] - block[1 + index]


cdef inline const Value* value_in(const i64* block, int shift, i64 index) noexcept nogil:
    return <const Value*>(block + 2 + (1 << shift)) + index


cdef class StoredTerms(TermPart):
    cdef list owners
    cdef void* blocks[TERM_KINDS]  # TermBlocks
    cdef int hash_bits
    cdef object open_hashes
    cdef Table hashes
    cdef int load_hashes(self) except -1 nogil
