from .base cimport TERM_KINDS, Bytes, Ints, Text, i64, u64
from .cache cimport Blocks
from .tables cimport Table
from .xsd cimport Value


cdef class TermPart:
    cdef i64[TERM_KINDS] first
    cdef i64[TERM_KINDS] count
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
    cdef int grow(self) except -1 nogil
    cdef i64 add(self, int kind, Text text, u64 code) except -1 nogil
    cdef i64 intern(self, int kind, Text text) except -1 nogil


cdef inline u64 hash_at(MemoryTerms terms, int kind, i64 index) noexcept nogil:
    return (<Ints>terms.entries[kind]).data[2 * index]


cdef class TermBlocks(Blocks):
    cdef i64 terms
    cdef int shift
    cdef bint valued


cdef class StoredTerms(TermPart):
    cdef list owners
    cdef void* blocks[TERM_KINDS]  # TermBlocks
    cdef int shift
    cdef int hash_bits
    cdef object open_hashes
    cdef Table hashes
    cdef int load_hashes(self) except -1 nogil
