"""Terms to ids and back, over a store's immutable parts and one private, growing tail."""

cimport cython
cimport numpy as cnp
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.stdio cimport snprintf
from libc.string cimport memcpy

from .base cimport (
    BLANK, IRI, STRING, TAG_END, TYPED, Bytes, Ints, damaged, ints, kind_of, new_ints, ordinal_of, u8,
)
from .cache cimport enter, leave
from .termhash cimport hash_term, quick_hash
from .termparts cimport TermPart, expect_slot, expect_term, find_held, hash_at, held_text
from .xsd cimport is_abbreviated, split_literal

from ..terms import XSD, Term

cnp.import_array()


cdef inline str as_str(Text text):
    return PyUnicode_DecodeUTF8(<const char*>text.data, text.size, NULL)


cdef bytes spell(object term):
    cdef str value, tag
    kind, value, tag = term
    if kind == IRI or kind == BLANK:
        return value.encode()
    if kind == TYPED and tag.startswith(XSD) and len(tag) > len(XSD) and tag.count(":") == 1:
        tag = tag[len(XSD):]
    elif kind != TYPED and kind != STRING:
        raise ValueError(f"not a term: {term!r}")
    return tag.encode() + b"\xff" + value.encode()


def term_hash(term):
    cdef bytes spelled = spell(term)
    return hash_term(term[0], Text(spelled, len(spelled)))


@cython.final
cdef class Dictionary:
    """One term has one id, so terms are equal exactly when their ids are. Not for two threads at once."""

    def __init__(self, parts):
        cdef TermPart part = None
        self.owners = list(parts)
        for part in self.owners:
            self.parts.push_back(<void*>part)
        self.tail = MemoryTerms(
            [part.first[kind] + part.count[kind] if part is not None else 0 for kind in range(1, TERM_KINDS)]
        )
        self.parts.push_back(<void*>self.tail)

    def fork(self):
        """One for another thread, with a tail of its own. It is valid while this one gets no new term."""
        return Dictionary([*self.owners, self.tail])

    cdef void* part_of(self, i64 term) except NULL nogil:
        cdef int kind = kind_of(term)
        cdef void* part
        cdef size_t i
        for i in range(self.parts.size() if kind < TERM_KINDS else 0):
            part = self.parts[i]
            if <u64>(ordinal_of(term) - (<TermPart>part).first[kind]) < <u64>(<TermPart>part).count[kind]:
                return part
        damaged("an id names no term")
        return NULL

    cdef int text(self, i64 term, Text* out) except -1 nogil:
        """The text is valid until the kernel leaves the cache or interns a term."""
        cdef void* part = self.part_of(term)
        cdef int kind = kind_of(term)
        return (<TermPart>part).text(kind, ordinal_of(term) - (<TermPart>part).first[kind], out)

    cdef const Value* value(self, i64 term) except NULL nogil:
        """`term` must be TYPED."""
        cdef void* part = self.part_of(term)
        return (<TermPart>part).value(ordinal_of(term) - (<TermPart>part).first[TYPED])

    cdef i64 find(self, int kind, Text text, u64 code) except -1 nogil:
        cdef i64 i, term
        term = find_held(self.tail, kind, text, code)
        for i in range(0 if term else self.parts.size() - 1, 0, -1):
            term = (<TermPart>self.parts[i - 1]).find(kind, text, code)
            if term:
                break
        return term

    cdef i64 intern_hashed(self, int kind, Text text, u64 code) except -1 nogil:
        cdef i64 term = self.find(kind, text, code)
        return term if term else self.tail.add(kind, text, code)

    cdef i64 intern(self, int kind, Text text) except -1 nogil:
        return self.intern_hashed(kind, text, quick_hash(kind, text))

    cdef i64 convert(self, object term, bint add) except -1:
        if term is None:
            return 0
        cdef bytes spelled = spell(term)
        cdef Text text = Text(spelled, len(spelled))
        cdef int kind = term[0], epoch = enter()
        try:
            return self.intern(kind, text) if add else self.find(kind, text, quick_hash(kind, text))
        finally:
            leave(epoch)

    def lookup(self, term):
        """A term's id, or 0 if it has none."""
        return self.convert(term, False)

    def encode(self, term):
        """A term's id, new if need be; 0 for None."""
        return self.convert(term, True)

    def encode_all(self, list terms not None, bint add=True):
        cdef cnp.ndarray result = new_ints(len(terms))
        cdef i64* out = ints(result, 0)
        cdef i64 i
        for i in range(len(terms)):
            out[i] = self.convert(terms[i], add)
        return result

    def encode_integers(self, cnp.ndarray numbers):
        """The ids of these numbers as xsd:integer, new if need be."""
        cdef const i64* number = ints(numbers, 0)
        cdef i64 i, size = numbers.size
        cdef cnp.ndarray result = new_ints(size)
        cdef i64* out = ints(result, size)
        cdef char[32] spelled
        cdef int length, epoch = enter()
        try:
            with nogil:
                for i in range(size):
                    length = snprintf(spelled, 32, "integer%c%lld", TAG_END, <long long>number[i])
                    out[i] = self.intern(TYPED, Text(<u8*>spelled, length))
        finally:
            leave(epoch)
        return result

    cpdef object decode(self, i64 term):
        """The Term with this id; None for 0."""
        cdef Text text, tag
        cdef int epoch, kind = kind_of(term)
        if term == 0:
            return None
        epoch = enter()
        try:
            self.text(term, &text)
            label = ""
            if kind >= STRING:
                split_literal(text, &tag, &text)
                label = XSD + as_str(tag) if kind == TYPED and is_abbreviated(tag) else as_str(tag)
            return tuple.__new__(Term, (kind, as_str(text), label))
        finally:
            leave(epoch)

    def decode_all(self, cnp.ndarray terms):
        cdef const i64* ids = ints(terms, 0)
        cdef i64 i
        return [self.decode(ids[i]) for i in range(terms.size)]

    def look_in(self, dict mapping not None, key_type, cnp.ndarray terms):
        """What a mapping has for each of some distinct IRIs, or None. Its keys are texts of exactly `key_type`.

        Returns None if a term is no IRI, or a key is of another type.
        """
        cdef const i64* ids = ints(terms, 0)
        cdef i64 i, place, size = terms.size
        cdef Py_ssize_t length
        cdef list found = [None] * size
        cdef MemoryTerms wanted = MemoryTerms()
        cdef Text text
        wanted.reserve(size, 0)
        cdef int epoch = enter()
        try:
            for i in range(size):
                if kind_of(ids[i]) != IRI:
                    return None
                self.text(ids[i], &text)
                wanted.add(IRI, text, quick_hash(IRI, text))
        finally:
            leave(epoch)
        for key, value in mapping.items():
            if type(key) is not key_type:
                return None
            try:
                text.data = <const u8*>PyUnicode_AsUTF8AndSize(key, &length)
            except UnicodeEncodeError:  # a lone surrogate, which no IRI holds
                continue
            text.size = length
            place = find_held(wanted, IRI, text, quick_hash(IRI, text))
            if place:
                found[ordinal_of(place)] = value
        return found

    def new_blanks(self, bytes prefix not None, i64 size):
        """Ids of new blank nodes. No label in the store may start with `prefix`."""
        cdef cnp.ndarray result = new_ints(size)
        cdef i64* out = ints(result, size)
        cdef Bytes label = Bytes()
        cdef char[24] digits
        cdef i64 i
        cdef Text text
        label.append(<char*>prefix, len(prefix))
        for i in range(size):
            label.size = len(prefix)
            label.append(digits, snprintf(digits, 24, "%llx", <long long>self.tail.count[<int>BLANK]))
            text = Text(label.data, label.size)
            out[i] = self.tail.add(BLANK, text, quick_hash(BLANK, text))
        return result

    def translate(self, Dictionary origin not None, cnp.ndarray terms):
        """Replaces ids of another dictionary by ids of this one, in place."""
        cdef i64* ids = ints(terms, 0)
        cdef i64 i, size = terms.size
        cdef Text text
        cdef int epoch = enter()
        try:
            with nogil:
                for i in range(size):
                    if ids[i]:
                        origin.text(ids[i], &text)
                        ids[i] = self.intern(kind_of(ids[i]), text)
        finally:
            leave(epoch)

    def absorb(self, MemoryTerms chunk not None, cnp.ndarray terms):
        """Interns the terms of a parsed chunk, and replaces its own ids by ours, in place."""
        cdef i64* ids = ints(terms, 0)
        cdef i64 i, size = terms.size
        cdef vector[vector[i64]] ours = [[]] * TERM_KINDS
        cdef Bytes label = Bytes()
        cdef Text text
        cdef int kind, epoch = enter()
        try:
            with nogil:
                for kind in range(1, TERM_KINDS):
                    ours[kind].resize(chunk.count[kind])
                    for i in range(chunk.count[kind]):
                        if i + 3 * AHEAD < chunk.count[kind]:
                            expect_slot(self.tail, hash_at(chunk, kind, i + 3 * AHEAD))
                            expect_term(self.tail, kind, hash_at(chunk, kind, i + 2 * AHEAD), False)
                            expect_term(self.tail, kind, hash_at(chunk, kind, i + AHEAD), True)
                        text = held_text(chunk, kind, i)
                        prefetch((<Ints>chunk.entries[kind]).data + 2 * i + 256)  # another core wrote the chunk
                        prefetch(text.data + 2048)
                        if kind == BLANK and text.data[text.size - 1] == TAG_END:
                            label_in_source(text, ours, label)
                            ours[kind][i] = self.intern(kind, Text(label.data, label.size))
                        else:
                            ours[kind][i] = self.intern_hashed(kind, text, hash_at(chunk, kind, i))
                for i in range(size):
                    prefetch(ids + i + 256)
                    ids[i] = ours[kind_of(ids[i])].at(ordinal_of(ids[i]))
        finally:
            leave(epoch)


cdef int label_in_source(Text text, vector[vector[i64]]& ours, Bytes label) except -1 nogil:
    """The parser marks a label that is local to a source by appending the source's id and TAG_END."""
    cdef char[24] digits
    cdef i64 source
    memcpy(&source, text.data + text.size - 9, 8)
    source = ours[kind_of(source)][ordinal_of(source)]
    label.size = 0
    label.append(digits, snprintf(digits, 24, "s%d%llx", kind_of(source), <long long>ordinal_of(source)))
    label.append("_", 1)
    return label.append(text.data, text.size - 9)
