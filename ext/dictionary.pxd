from libcpp.vector cimport vector

from .base cimport TERM_KINDS, TYPED, Text, i64, kind_of, ordinal_of, prefetch, u64
from .termparts cimport MemoryTerms, TermPart, text_in, value_in
from .xsd cimport Value

cdef enum:
    # Reading a term misses the processor's cache twice: for its bounds, and for its text. A loop calls `expect`
    # twice this many rows early, and `expect_text` this many, so that the misses overlap.
    AHEAD = 8

cdef struct Entry:
    const i64* block  # NULL unless the term is in a decoded block
    i64 index
    int shift


cdef class Dictionary:
    cdef list owners
    cdef vector[void*] parts  # TermPart, oldest first; the tail is the last
    cdef readonly MemoryTerms tail
    cdef void* part_of(self, i64 term) except NULL nogil
    cdef int text(self, i64 term, Text* out) except -1 nogil
    cdef const Value* value(self, i64 term) except NULL nogil
    cdef i64 find(self, int kind, Text text, u64 code) except -1 nogil
    cdef i64 intern(self, int kind, Text text) except -1 nogil
    cdef i64 intern_hashed(self, int kind, Text text, u64 code) except -1 nogil
    cdef i64 convert(self, object term, bint add) except -1
    cpdef object decode(self, i64 term)


cdef inline Entry entry_of(Dictionary dictionary, i64 term) noexcept nogil:
    cdef Entry entry = Entry(NULL, 0, 0)
    cdef int kind = kind_of(term)
    cdef void* part
    cdef size_t i
    for i in range(dictionary.parts.size() if kind < TERM_KINDS else 0):
        part = dictionary.parts[i]
        entry.index = ordinal_of(term) - (<TermPart>part).first[kind]
        if <u64>entry.index < <u64>(<TermPart>part).count[kind]:
            if (<TermPart>part).cached[kind] != NULL:
                entry.shift = (<TermPart>part).shift
                entry.block = <const i64*>(<TermPart>part).cached[kind][entry.index >> entry.shift]
                entry.index &= (1 << entry.shift) - 1
            break
    return entry


cdef inline int text_of(Dictionary dictionary, i64 term, Text* out) except -1 nogil:
    """`Dictionary.text`, for inner loops."""
    cdef Entry entry = entry_of(dictionary, term)
    if entry.block == NULL:
        return dictionary.text(term, out)
    text_in(entry.block, entry.index, out)
    return 0


cdef inline const Value* value_of(Dictionary dictionary, i64 term) except NULL nogil:
    cdef Entry entry = entry_of(dictionary, term)
    return dictionary.value(term) if entry.block == NULL else value_in(entry.block, entry.shift, entry.index)


cdef inline void expect(Dictionary dictionary, i64 term, bint value) noexcept nogil:
    """Starts to fetch the term's bounds or, with `value` and if it has one, its value."""
    cdef Entry entry = entry_of(dictionary, term)
    if entry.block != NULL:
        if value and kind_of(term) == TYPED:
            prefetch(value_in(entry.block, entry.shift, entry.index))
        else:
            prefetch(entry.block + 1 + entry.index)


cdef inline void expect_text(Dictionary dictionary, i64 term) noexcept nogil:
    cdef Entry entry = entry_of(dictionary, term)
    cdef Text text
    if entry.block != NULL:
        text_in(entry.block, entry.index, &text)
        prefetch(text.data)
        prefetch(text.data + min(text.size, 64))
