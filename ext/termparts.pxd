from .base cimport TERM_KINDS, Bytes, Ints, Text, i64, u8, u64
from .cache cimport Blocks
from .tables cimport Table
from .xsd cimport Value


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
    cdef void expect(self, int kind, u64 code, int stage) noexcept nogil
    cdef int reserve(self, i64 terms, i64 size) except -1
    cdef int grow(self, i64 size) except -1 nogil
    cdef i64 add(self, int kind, Text text, u64 code) except -1 nogil
    cdef i64 intern(self, int kind, Text text) except -1 nogil


cdef inline u64 hash_at(MemoryTerms terms, int kind, i64 index) noexcept nogil:
    return (<Ints>terms.entries[kind]).data[2 * index]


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
