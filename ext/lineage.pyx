"""Walking a workflow graph straight in the indexes, finding its nodes by their text, and naming them."""

cimport cython
cimport numpy as cnp
from cpython.object cimport PyObject, PyTypeObject
from cpython.set cimport PySet_Add
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.string cimport memcmp
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from .base cimport BLANK, IRI, STRING, Ints, Strided, Text, i64, ints, kind_of, new_flags, ordinal_of, push, u8, u64
from .cache cimport enter, leave
from .dictionary cimport Dictionary, text_of
from .idset cimport IdSet, holds
from .tables cimport Keys, Reader, skip
from .xsd cimport split_literal

cnp.import_array()

cdef extern from "<string.h>" nogil:
    void* memmem(const void*, size_t, const void*, size_t)

cdef extern from "Python.h":
    object new_string "PyUnicode_Type.tp_new"(PyTypeObject*, object, PyObject*)
    object new_frozenset "PyFrozenSet_New"(PyObject*)  # never a shared one, so it can be filled
    void PyObject_GC_UnTrack(void*)
    bint PyObject_IS_GC(object)

cdef enum:
    START = 0
    END = 1
    PAGE_SHIFT = 14  # marks are kept in pages, so that a short walk in a large store clears little memory
    FRONTIER = 1 << 15  # nodes that are sorted and looked up together
    WORK = 1 << 18  # look-ups and quads between two checks for a timeout

cdef struct Move:
    void* reader
    i64 predicate
    int origin, target
    bint backward


@cython.final
cdef class Walk:
    """Finds the nodes at which an automaton gets from state 0 to state 1. With `repeats` it goes on from there.

    A move is (origin, target, reader, predicate, backward). Its own reader is on PSOL or, backward, on OPSL.
    Each node is expanded once in each state, so the work is linear in the quads. Literals are no nodes.
    """

    cdef list held
    cdef vector[Move] moves
    cdef IdSet sources
    cdef bint repeats
    cdef i64 states, work
    cdef vector[vector[i64]] waiting  # for each state
    cdef vector[i64] frontier
    cdef vector[i64] pages  # where each begins in `marks`, or -1
    cdef vector[u64] marks
    cdef Ints found

    def __init__(self, moves, cnp.ndarray starts, IdSet sources, bint repeats):
        cdef const i64* start = ints(starts, 0)
        cdef Reader reader
        cdef i64 i
        self.held, self.sources, self.repeats, self.states, self.found = [], sources, repeats, 2, Ints()
        for origin, target, reader, predicate, backward in moves:
            if reader is None or reader.width != 4 or min(origin, target) < 0:
                raise ValueError("a move needs two states and a reader of quads")
            self.held.append(reader)
            self.moves.push_back(Move(<void*>reader, predicate, origin, target, backward))
            self.states = max(self.states, origin + 1, target + 1)
        self.waiting.resize(self.states)
        for i in range(starts.size):
            self.arrive(START, start[i])

    @property
    def nbytes(self):
        cdef size_t state, size = self.found.size + self.pages.size() + self.marks.size()
        for state in range(self.waiting.size()):
            size += self.waiting[state].capacity()
        return 8 * size

    cdef inline int arrive(self, int state, i64 node) except -1 nogil:
        if not IRI <= kind_of(node) <= BLANK:
            return 0
        cdef size_t page = ((ordinal_of(node) >> PAGE_SHIFT) * 2 + kind_of(node) - IRI) * self.states + state
        if page >= self.pages.size():
            self.pages.resize(page + 1, -1)
        if self.pages[page] < 0:
            self.pages[page] = self.marks.size()
            self.marks.resize(self.marks.size() + (1 << (PAGE_SHIFT - 6)))
        cdef u64* word = &self.marks[self.pages[page] + ((node & ((1 << PAGE_SHIFT) - 1)) >> 6)]
        if word[0] >> (node & 63) & 1:
            return 0
        word[0] |= <u64>1 << (node & 63)
        if state != END:
            self.waiting[state].push_back(node)
            return 0
        push(self.found, node)
        return self.arrive(START, node) if self.repeats else 0

    cdef int follow(self, Reader reader, const Move* move) except -1 nogil:
        cdef Strided[2] columns
        cdef Keys keys = Keys(&columns[0], NULL, self.frontier.size(), 2)
        cdef const i64* rows
        cdef i64 i, row, count
        columns[move.backward] = Strided(&move.predicate, 0)
        columns[not move.backward] = Strided(self.frontier.data(), 1)
        self.work -= keys.size
        for i in range(keys.size):
            reader.seek_row(&keys, i)
            count = reader.peek(&rows)
            while count:
                for row in range(count):  # both orders end with the far node and the source
                    if self.sources is None or holds(self.sources, rows[4 * row + 3]):
                        self.arrive(move.target, rows[4 * row + 2])
                self.work -= count
                skip(reader, count)
                count = reader.peek(&rows)
        return 0

    cdef int expand(self) except -1 nogil:
        """Takes some waiting nodes of each state onwards. Returns whether there were any."""
        cdef vector[i64]* waiting
        cdef size_t i, kept
        cdef int state, busy = False
        for state in range(self.states):
            waiting = &self.waiting[state]
            if waiting.empty():
                continue
            busy, kept = True, waiting.size() - min(waiting.size(), <size_t>FRONTIER)
            self.frontier.assign(waiting.begin() + kept, waiting.end())
            waiting.resize(kept)
            sort(self.frontier.begin(), self.frontier.end())
            for i in range(self.moves.size()):
                if self.moves[i].origin == state:
                    self.follow(<Reader>self.moves[i].reader, &self.moves[i])
        return busy

    def step(self):
        """Works for some milliseconds. At the end it gives the nodes, each once, and before that None."""
        cdef int busy = True, epoch = enter()
        self.work = WORK
        try:
            with nogil:
                while busy and self.work > 0:
                    busy = self.expand()
        finally:
            leave(epoch)
        return None if busy else self.found.take()


cdef bint fits(Text text, const Text* pieces, i64 count) noexcept nogil:
    cdef Text first = pieces[0], last = pieces[count - 1]
    cdef const u8* at = text.data + first.size
    cdef const u8* end
    cdef i64 i
    if count == 1:
        return text.size == first.size and memcmp(text.data, first.data, first.size) == 0
    if text.size < first.size + last.size:
        return False
    end = text.data + text.size - last.size
    if memcmp(end, last.data, last.size) or memcmp(text.data, first.data, first.size):
        return False
    for i in range(1, count - 1):  # the earliest place for a piece is never worse than a later one
        at = <const u8*>memmem(at, end - at, pieces[i].data, pieces[i].size)
        if at == NULL:
            return False
        at += pieces[i].size
    return True


def spelled_like(Dictionary dictionary not None, cnp.ndarray terms, tuple pieces not None):
    """Which IRIs or lexical forms are these pieces of UTF-8, with any text between each and the next."""
    cdef const i64* term = ints(terms, 0)
    cdef i64 i, size = terms.size
    cdef cnp.ndarray result = new_flags(size)
    cdef u8* found = <u8*>cnp.PyArray_DATA(result)
    cdef vector[Text] wanted
    cdef Text text, tag
    cdef bytes piece
    for piece in pieces:
        wanted.push_back(Text(piece, len(piece)))
    if wanted.empty():
        raise ValueError("expected at least one piece")
    cdef int epoch = enter()
    try:
        with nogil:
            for i in range(size):
                text_of(dictionary, term[i], &text)
                if kind_of(term[i]) >= STRING:
                    split_literal(text, &tag, &text)
                found[i] = fits(text, wanted.data(), wanted.size())
    finally:
        leave(epoch)
    return result


def node_set(Dictionary dictionary not None, cnp.ndarray nodes, iri_class, blank_class):
    """A frozenset of their objects. This is most of a query's time, so it skips a Decoder's search for repeats."""
    cdef const i64* node = ints(nodes, 0)
    cdef Text text
    cdef i64 i
    cdef int epoch
    if not (issubclass(iri_class, str) and issubclass(blank_class, str)):
        raise TypeError("expected subclasses of str")
    found = new_frozenset(NULL)
    for i in range(nodes.size):
        epoch = enter()
        try:
            text_of(dictionary, node[i], &text)
            name = PyUnicode_DecodeUTF8(<const char*>text.data, text.size, NULL)
        finally:
            leave(epoch)
        made = new_string(<PyTypeObject*>(iri_class if kind_of(node[i]) == IRI else blank_class), (name,), NULL)
        if PyObject_IS_GC(made):
            PyObject_GC_UnTrack(<void*>made)
        PySet_Add(found, made)
    return found
