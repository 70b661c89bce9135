"""The rows that a caller iterates over. A cell becomes an object only when it is touched."""

cimport cython
cimport numpy as cnp
from cpython.object cimport PyObject, PyObject_GenericGetAttr, PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.string cimport memcmp, strlen
from libcpp.vector cimport vector

from .base cimport IRI, STRING, TERM_KINDS, Text, i64, ints, kind_of, ordinal_of
from .cache cimport enter, leave
from .dictionary cimport AHEAD, Dictionary, expect, expect_text, text_of, value_of
from .hashing cimport KeyTable
from .xsd cimport DOUBLE, INTEGER, Value, split_literal

cnp.import_array()

cdef extern from "Python.h":
    object new_string "PyUnicode_Type.tp_new"(PyTypeObject*, object, PyObject*)
    void PyObject_GC_UnTrack(void*)
    bint PyObject_IS_GC(object)

cdef enum:
    # A term that comes again is the same object, until this many have been made.
    REMEMBERED = 1 << 17


cdef inline object new_term(kind, str text):
    term = new_string(<PyTypeObject*>kind, (text,), NULL)
    if PyObject_IS_GC(term):  # it is in no cycle, and a million of them would keep the collector busy
        PyObject_GC_UnTrack(<void*>term)
    return term


cdef inline bint spells(Text text, const char* word) noexcept:
    return <size_t>text.size == strlen(word) and memcmp(text.data, word, text.size) == 0


@cython.final
cdef class Decoder:
    """Makes objects of ids, with what `conversion.Makers` holds.

    `lock` guards the dictionary's tail while a query adds to it. `pin` keeps its blocks readable.
    """

    cdef readonly Dictionary dictionary
    cdef readonly object lock
    cdef object iri_class, blank_class, literal_class, integer, double
    cdef object make_typed, pin
    cdef KeyTable numbers
    cdef list made

    def __init__(self, Dictionary dictionary not None, lock, makers, pin):
        self.dictionary, self.lock, self.pin = dictionary, lock, pin
        self.iri_class, self.blank_class, self.literal_class, self.integer, self.double, self.make_typed = makers
        if not (issubclass(self.iri_class, str) and issubclass(self.blank_class, str)
                and issubclass(self.literal_class, str)):
            raise TypeError("expected subclasses of str")
        self.numbers, self.made = KeyTable(1), []

    cdef object literal(self, str text, language, datatype, value, ill_typed):
        literal = new_term(self.literal_class, text)
        literal._language, literal._datatype, literal._value, literal._ill_typed = language, datatype, value, ill_typed
        return literal

    cdef object make(self, i64 term):
        cdef Text text, tag = Text(NULL, 0)
        cdef const Value* value
        cdef int kind = kind_of(term), epoch = enter()
        language = datatype = number = None
        try:
            text_of(self.dictionary, term, &text)
            if kind >= STRING:
                split_literal(text, &tag, &text)
            if kind == STRING and tag.size:
                language = PyUnicode_DecodeUTF8(<const char*>tag.data, tag.size, NULL)
            lexical = PyUnicode_DecodeUTF8(<const char*>text.data, text.size, NULL)
            if kind > STRING:
                value = value_of(self.dictionary, term)
                if value.type == INTEGER and spells(tag, "integer"):
                    datatype, number = self.integer, value.number.whole
                elif value.type == DOUBLE and spells(tag, "double"):
                    datatype, number = self.double, value.number.real
        finally:
            leave(epoch)
        if kind < STRING:
            return new_term(self.iri_class if kind == IRI else self.blank_class, lexical)
        if kind == STRING:
            return self.literal(lexical, language, None, lexical, None)
        if datatype is None:
            return self.make_typed(self.dictionary.decode(term))
        return self.literal(lexical, None, datatype, number, False)

    cdef inline void look_ahead(self, const i64* terms, i64 size) noexcept:
        """Holding the GIL keeps the cache's blocks in place."""
        if size > AHEAD:
            expect(self.dictionary, terms[AHEAD], False)
            expect_text(self.dictionary, terms[AHEAD // 2])

    cpdef object decode(self, i64 term):
        """None for 0."""
        if term == 0:
            return None
        cdef int kind = kind_of(term)
        cdef i64 number = self.numbers.number_of(&term, False)
        if number >= 0:
            return self.made[number]
        if kind < TERM_KINDS and ordinal_of(term) < self.dictionary.tail.first[kind]:
            made = self.make(term)
        else:
            with self.lock:
                made = self.make(term)
        # Other threads may have run since the look-up, but none runs from here on.
        if self.numbers.size >= REMEMBERED:
            self.numbers, self.made = KeyTable(1), []
        if self.numbers.number_of(&term, True) == len(self.made):
            self.made.append(made)
        return made

    def decode_all(self, cnp.ndarray terms):
        cdef const i64* ids = ints(terms, 0)
        cdef i64 i
        return [self.decode(ids[i]) for i in range(terms.size)]


@cython.final
cdef class Page:
    """The rows of one batch. `places` maps names to column numbers, and `explain` makes a polynomial."""

    cdef Decoder decoder
    cdef dict places
    cdef object explain
    cdef tuple held
    cdef vector[const i64*] columns
    cdef const i64* annotations
    cdef i64 size, done

    def __init__(self, Decoder decoder not None, dict places not None, columns, i64 size,
                 cnp.ndarray annotations, explain):
        self.decoder, self.places, self.size, self.explain = decoder, places, size, explain
        self.held = (*columns, annotations)
        for column in columns:
            self.columns.push_back(ints(column, size))
        self.annotations = <i64*>NULL if annotations is None else ints(annotations, size)

    def __iter__(self):
        return self

    def __next__(self):
        if self.done == self.size:
            raise StopIteration
        cdef Row row = Row.__new__(Row)
        row.page, row.index = self, self.done
        self.done += 1
        return row


@cython.final
@cython.no_gc
@cython.freelist(16)
cdef class Row:
    """One answer. `row.name`, `row["name"]` and `row[0]` give a term, or None where it is unbound."""

    cdef Page page
    cdef i64 index

    def __init__(self):
        raise TypeError("rows come from a Result")

    cdef inline object cell(self, size_t column):
        cdef const i64* term = self.page.columns.at(column) + self.index
        self.page.decoder.look_ahead(term, self.page.size - self.index)
        return self.page.decoder.decode(term[0])

    cdef tuple terms(self):
        if self.page is None:
            raise TypeError("rows come from a Result")
        cdef size_t column
        cdef tuple terms = PyTuple_New(self.page.columns.size())
        for column in range(self.page.columns.size()):
            term = self.cell(column)
            Py_INCREF(term)
            PyTuple_SET_ITEM(terms, column, term)
        return terms

    def __len__(self):
        return 0 if self.page is None else self.page.columns.size()

    def __iter__(self):
        return iter(self.terms())

    def __getitem__(self, key):
        if type(key) is int and 0 <= key < len(self):
            return self.cell(key)
        if not isinstance(key, str) or self.page is None:
            return self.terms()[key]
        column = self.page.places.get(str(key).removeprefix("?"))
        if column is None:
            raise KeyError(f"no variable {key!r}; the result has {', '.join(self.page.places) or 'none'}")
        return self.cell(column)

    def __getattribute__(self, name):
        # A variable hides a method of the same name, since only its author knows what a query calls things.
        column = None if self.page is None else self.page.places.get(name)
        if column is None or (self.page.annotations != NULL and name == "provenance"):
            return PyObject_GenericGetAttr(self, name)
        return self.cell(column)

    @property
    def provenance(self):
        """The row's Polynomial; None if the query did not ask for provenance."""
        if self.page is None or self.page.annotations == NULL:
            return None
        return self.page.explain(self.page.annotations[self.index])

    def get(self, name, default=None):
        """The variable's term, or `default` if it is unbound or unknown."""
        return Row.asdict(self).get(str(name).removeprefix("?"), default)

    def asdict(self):
        """The bound variables and their terms."""
        terms = self.terms()
        return {name: terms[at] for name, at in self.page.places.items() if terms[at] is not None}

    def __eq__(self, other):
        return self.terms() == tuple(other) if isinstance(other, (Row, tuple)) else NotImplemented

    def __lt__(self, other):
        return self.terms() < tuple(other) if isinstance(other, (Row, tuple)) else NotImplemented

    def __hash__(self):
        return hash(self.terms())

    def __reduce__(self):
        return tuple, (self.terms(),)

    def __repr__(self):
        terms = self.terms()
        return f"Row({', '.join([f'{name}={terms[at]!r}' for name, at in self.page.places.items()])})"
