"""Matching several patterns that share a subject, as one operator."""

cimport cython
cimport numpy as cnp
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .access cimport Access, Probe, Tally, admits, skips, token_of
from .base cimport Ints, Strided, i64, push, strided
from .circuit cimport ONE, is_node
from .tables cimport Keys, Reader, skip

cnp.import_array()

cdef struct Arm:
    i64 predicate
    i64 constant  # the object, or 0 where it is free
    void* reader  # over the predicate index
    void* output  # Ints, or NULL
    i64 start, stop, at  # its objects for the current subject, and the one being put out


@cython.final
cdef class Star(Probe):
    """For each input subject (and source, inside GRAPH), every combination of its arms' objects.

    `arms` lists (predicate, object or 0, whether to put the object out). With no `predicate_readers` it reads
    each subject's molecule from `reader`, once for all arms. With one for each arm it merges their ranges of
    the predicate index, which reads less when subjects are many and have other predicates too.
    """

    cdef Strided[2] bound  # the subject and the source
    cdef i64[2] cells
    cdef vector[Arm] arms
    cdef bint by_molecule
    cdef vector[vector[pair[i64, i64]]] found  # for each arm: (object, source)
    cdef Ints objects, sums, factors
    cdef i64 row, subject, source
    cdef bint matched  # every arm has an object for `subject`
    cdef bint emitting
    cdef bint has_nodes  # whether `sums` names nodes of the circuit

    def __init__(self, Reader reader not None, list predicate_readers, Access access not None,
                 Tally tally not None, i64 size, cnp.ndarray annotations, subjects not None, sources, arms):
        cdef Arm arm
        cdef int outputs = 0
        self.prepare(reader, access, tally, size, annotations, sum([bool(each[2]) for each in arms]))
        self.held += (subjects, sources, predicate_readers)
        self.objects, self.sums, self.factors = Ints(), Ints(), Ints()
        self.by_molecule = predicate_readers is None
        strided(subjects, size, &self.cells[0], &self.bound[0])
        strided(sources, size, &self.cells[1], &self.bound[1])
        if access.merged != (sources is None) or not arms:
            raise ValueError("a star has arms, and a source exactly when it is inside GRAPH")
        for i, (predicate, constant, wanted) in enumerate(arms):
            arm.predicate, arm.constant = predicate, constant
            arm.reader = NULL if self.by_molecule else <void*><Reader?>predicate_readers[i]
            arm.output = <void*>self.outputs[outputs] if wanted else NULL
            outputs += bool(wanted)
            self.arms.push_back(arm)
        self.found.resize(len(arms))
        self.factors.grow(len(arms) + 1)
        self.sort_inputs(self.bound, 1 + (sources is not None))

    cdef int read_molecule(self) except -1 nogil:
        cdef Keys keys = Keys(&self.bound[0], self.order, self.size, 2 if self.source else 1)
        cdef const i64* rows
        cdef const i64* quad
        cdef i64 i, count
        cdef size_t a
        cdef bint passed = False
        self.reader.seek_row(&keys, self.done)
        while True:
            count = self.reader.peek(&rows)
            if count == 0:
                break
            for i in range(count):
                quad = rows + 4 * i  # subject, source, predicate, object
                if not admits(self.access, quad[1]):
                    continue
                passed = True
                for a in range(self.arms.size()):
                    if quad[2] == self.arms[a].predicate and self.arms[a].constant in (0, quad[3]):
                        self.found[a].push_back(pair[i64, i64](quad[3], quad[1]))
            skip(self.reader, count)
            self.work -= count
        self.tally.passed += passed
        for a in range(self.arms.size()):
            if self.found[a].empty():
                return False
            if self.found[a].size() > 1:
                sort(self.found[a].begin(), self.found[a].end())
        return True

    cdef int read_arms(self) except -1 nogil:
        cdef Strided[3] columns
        cdef Keys keys = Keys(&columns[0], self.order, self.size, 0)
        cdef const i64* rows
        cdef const i64* quad
        cdef i64 i, count
        cdef size_t a
        cdef Arm* arm
        for a in range(self.arms.size()):
            arm = &self.arms[a]
            columns[0], columns[1], columns[2] = Strided(&arm.predicate, 0), self.bound[0], Strided(&arm.constant, 0)
            keys.length = 3 if arm.constant else 2
            (<Reader>arm.reader).seek_row(&keys, self.done)
            while True:
                count = (<Reader>arm.reader).peek(&rows)
                if count == 0:
                    break
                for i in range(count):
                    quad = rows + 4 * i  # predicate, subject, object, source
                    if self.source in (0, quad[3]) and admits(self.access, quad[3]):
                        self.found[a].push_back(pair[i64, i64](quad[2], quad[3]))
                skip(<Reader>arm.reader, count)
                self.work -= count
            if self.found[a].empty():
                return False
            self.tally.passed += a == 0
        return True

    cdef int merge_sources(self) except -1 nogil:
        """Turns each arm's (object, source) pairs into distinct objects, each with the sum of its tokens."""
        cdef size_t a, i, j, count
        cdef pair[i64, i64]* found
        cdef Arm* arm
        cdef i64 base
        self.objects.size = self.sums.size = 0
        for a in range(self.arms.size()):
            arm, found, count = &self.arms[a], self.found[a].data(), self.found[a].size()
            arm.start = self.objects.size
            i = 0
            while i < count:
                j, base = i, self.sums.size
                while j < count and found[j].first == found[i].first:
                    if self.access.circuit is not None:
                        push(
                            self.sums,
                            token_of(self.access, self.subject, arm.predicate, found[j].first, found[j].second),
                        )
                    j += 1
                if self.sums.size > base + 1:
                    self.sums.data[base] = self.access.circuit.sum(self.sums.data + base, self.sums.size - base)
                    self.sums.size = base + 1
                push(self.objects, found[i].first)
                i = j
            arm.stop = self.objects.size
        self.has_nodes = False
        for base in range(self.sums.size):
            self.has_nodes |= is_node(self.sums.data[base])
        return 0

    cdef int emit(self) except -1 nogil:
        """Puts out the current combination, and moves to the next as an odometer does."""
        cdef i64 a, count = self.arms.size()
        cdef Arm* arms = self.arms.data()
        push(self.origins, self.row)
        for a in range(count):
            if arms[a].output != NULL:
                push(<Ints>arms[a].output, self.objects.data[arms[a].at])
        if self.access.circuit is not None:
            for a in range(count):
                self.factors.data[a] = self.sums.data[arms[a].at]
            self.factors.data[count] = ONE if self.annotations == NULL else self.annotations[self.row]
            push(self.products, self.access.circuit.product(self.factors.data, count + 1))
        for a in range(count - 1, -1, -1):
            arms[a].at += 1
            if arms[a].at < arms[a].stop:
                return 0
            arms[a].at = arms[a].start
        self.emitting = False
        return 0

    cdef int begin(self) except -1 nogil:
        cdef i64 subject, source
        cdef size_t a
        self.row = self.done if self.order == NULL else self.order[self.done]
        subject = self.bound[0].data[self.row * self.bound[0].step]
        source = 0 if self.access.merged else self.bound[1].data[self.row * self.bound[1].step]
        if subject != self.subject or source != self.source:
            self.subject, self.source, self.matched = subject, source, False
            if not skips(self.access, subject):
                self.work -= 1
                self.tally.molecules += 1
                for a in range(self.arms.size()):
                    self.found[a].clear()
                self.matched = self.read_molecule() if self.by_molecule else self.read_arms()
                if self.matched:
                    self.merge_sources()
        self.emitting = self.matched
        for a in range(self.arms.size()):
            self.arms[a].at = self.arms[a].start
        return 0

    cdef int advance(self, i64 limit) except -1 nogil:
        if self.matched and self.has_nodes and self.access.circuit.nodes.size == 0:
            self.merge_sources()
        while self.done < self.size and self.origins.size < limit and self.work > 0:
            if not self.emitting:
                self.begin()
            if self.emitting:
                self.emit()
            self.done += not self.emitting
        return 0
