"""Solving rules a tuple at a time: those of one Datalog stratum, or those that a SPARQL path stands for.

A derived tuple waits in a queue until it is settled, and is then joined with the tuples settled before it, so each
instance of a rule is met once: this is semi-naive evaluation. In a totally ordered, 0-closed semiring the best
tuple is settled first, and its value is then final (Algorithm 1 of Ramusat, Maniu and Senellart).
"""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from .base cimport Ints, i64, ints, matrix, push, reserve
from .cache cimport enter, leave
from .program cimport Evaluator
from .semiring cimport Algebra, combine, gain
from .tuples cimport Index, Tuples, crowded, push_value, tuple_at, values_of
from .watch cimport Watch, spend

import numpy

cnp.import_array()

cdef enum:
    RELATION_BITS = 16  # a queue entry is a tuple's number, and below it its relation's


@cython.final
cdef class Rule:
    """A rule's steps in the order to run. Variables and constants live in `registers`.

    A step is (JOIN, GUARD or ABSENT, tuples, key columns or None, key registers, binds, checks, skips_newest), or
    (TEST or ASSIGN, evaluator, its variables' registers, the register to assign). A GUARD adds nothing to the value.
    """

    def __init__(self, list steps not None, list registers not None, int relation, list head not None):
        cdef Step step
        cdef Evaluator evaluator
        self.registers, self.relation, self.head, self.held = [*registers, 0], relation, head, steps
        self.row.resize(len(head) + 1)
        self.chosen.resize(len(steps) + 1)
        used = list(head)
        for kind, subject, *rest in steps:
            step.kind, step.tuples, step.index = kind, <void*>subject, <void*>NULL
            if kind >= TEST:
                evaluator, (inputs, step.target) = subject, rest
                evaluator.columns.clear()
                for register in inputs:
                    evaluator.columns.push_back(self.registers.data() + <int>register)
                used += [*inputs, step.target]
            else:
                columns, keys, binds, checks, step.skips_newest = rest
                if columns is not None:
                    index = (<Tuples?>subject).index(columns)
                    step.index = <void*>index
                if not all([0 <= column < (<Tuples?>subject).width for column, _ in binds + checks]):
                    raise IndexError("a step names a column that its relation lacks")
                step.keys = keys
                step.binds = [each for both in binds for each in both]
                step.checks = [each for both in checks for each in both]
                self.key.resize(max(<size_t>len(keys) + 1, self.key.size()))
                used += [*keys, *[register for _, register in binds + checks]]
            self.steps.push_back(step)
        if not all([0 <= register <= len(registers) for register in used]):
            raise IndexError("a rule names a register that it lacks")

    cdef int load_constants(self) except -1 nogil:
        cdef size_t i
        for i in range(self.steps.size()):
            if self.steps[i].kind >= TEST:
                (<Evaluator>self.steps[i].tuples).load_constants()
        return 0


@cython.final
cdef class Solver:
    """`triggers` has, for each of `relations`, the rules that start from one of its tuples.

    `algebra` is None for plain Datalog. If the relations are recursive, its sum must pick the better value.
    """

    def __init__(self, list relations not None, list triggers not None, algebra, Watch watch not None):
        if len(relations) != len(triggers) or len(relations) >= 1 << RELATION_BITS:
            raise ValueError("expected a list of rules for each relation")
        self.held, self.watch, self.valued = [relations, triggers], watch, algebra is not None
        self.recursive = any(triggers)
        self.algebra = algebra if self.valued else Algebra(3, 2, 0, 1)
        self.triggers.resize(len(relations))
        for number, relation in enumerate(relations):
            if self.recursive and (<Tuples?>relation).members is None:
                raise ValueError("a recursive relation cannot be distinct by promise")
            rows, weights = Ints(), Ints()
            self.held += (rows, weights)
            self.relations.push_back(<void*><Tuples?>relation)
            self.rows.push_back(<void*>rows)
            self.weights.push_back(<void*>weights)
            for rule in triggers[number]:
                self.checked(rule, relations)
                self.triggers[number].push_back(<void*>rule)

    cdef int checked(self, Rule rule, list relations) except -1:
        if <i64>rule.head.size() != relations[rule.relation].width or rule.relation < 0:
            raise ValueError("a rule's head does not fit its relation")
        return 0

    @property
    def nbytes(self):
        cdef size_t i
        cdef i64 size = 16 * self.queue.size() + (0 if self.instances is None else 8 * self.instances.size)
        for i in range(self.relations.size()):
            size += (<Tuples>self.relations[i]).nbytes + 8 * (<Ints>self.rows[i]).size
            size += 8 * (<Ints>self.weights[i]).size
        return size

    cdef int offer(self, Tuples tuples, int relation, const i64* row, double value) except -1 nogil:
        cdef i64 number = tuples.size
        if tuples.members is None:
            reserve(tuples.rows, tuples.width)
            memcpy(tuples.rows.data + tuples.rows.size, row, 8 * tuples.width)
            tuples.rows.size += tuples.width
        else:
            number = tuples.members.number_of(row, True)
        if number == tuples.size:
            tuples.size += 1
            if self.recursive:
                tuples.final.push_back(False)
            if not self.valued:
                return 0
            push_value(tuples.values, value)
        elif not self.valued:
            return 0
        elif not self.recursive:
            values_of(tuples)[number] = combine(&self.algebra, False, values_of(tuples)[number], value)
        elif gain(&self.algebra, value) > gain(&self.algebra, values_of(tuples)[number]) and not tuples.final[number]:
            values_of(tuples)[number] = value
        else:
            return 0
        if self.recursive:
            self.queue.push(pair[double, i64](gain(&self.algebra, value), number << RELATION_BITS | relation))
        return 0

    cdef int conclude(self, Rule rule, double value) except -1 nogil:
        cdef size_t i
        for i in range(rule.head.size()):
            rule.row[i] = rule.registers[rule.head[i]]
        if self.instances is None:
            return self.offer(<Tuples>self.relations[rule.relation], rule.relation, rule.row.data(), value)
        for i in range(rule.head.size()):
            push(self.instances, rule.row[i])
        for i in range(rule.steps.size()):
            if rule.steps[i].kind == JOIN:
                push(self.instances, rule.chosen[i])
        return 0

    cdef double weight(self, Tuples tuples, i64 number) noexcept nogil:
        if tuples.given == NULL:
            return values_of(tuples)[number]
        return self.algebra.one if tuples.given_values == NULL else tuples.given_values[number]

    cdef int descend(self, Rule rule, size_t at, double value) except -1 nogil:
        if at == rule.steps.size():
            return self.conclude(rule, value)
        cdef const Step* step = &rule.steps[at]
        cdef i64* registers = rule.registers.data()
        cdef i64 number = self.newest
        cdef double product = value
        cdef size_t i
        if step.kind >= TEST:
            registers[step.target] = (<Evaluator>step.tuples).at(0, step.kind == TEST)
            return self.descend(rule, at + 1, value) if registers[step.target] else 0
        if step.index != NULL:
            for i in range(step.keys.size()):
                rule.key[i] = registers[step.keys[i]]
            number = (<Index>step.index).keys.number_of(rule.key.data(), False)
            if number >= 0:
                number = (<Index>step.index).first[number]
        if step.kind == ABSENT:
            return self.descend(rule, at + 1, value) if number < 0 else 0
        while number >= 0:
            spend(self.watch, 4)
            if fits(step, tuple_at(<Tuples>step.tuples, number), registers) and not (
                step.skips_newest and number == self.newest
            ):
                rule.chosen[at] = number
                if self.valued and step.kind == JOIN:
                    product = combine(&self.algebra, True, value, self.weight(<Tuples>step.tuples, number))
                if product != self.algebra.zero:
                    if at + 1 == rule.steps.size():
                        self.conclude(rule, product)
                    else:
                        self.descend(rule, at + 1, product)
            number = -1 if step.index == NULL else (<Index>step.index).following[number]
        return 0

    cdef int settle(self, int relation, i64 number) except -1 nogil:
        cdef size_t i
        (<Tuples>self.relations[relation]).settle(number)
        for i in range(self.triggers[relation].size()):
            self.newest = number
            self.descend(<Rule>self.triggers[relation][i], 0, self.algebra.one)
        return 0

    cdef int saturate(self) except -1 nogil:
        cdef i64 entry
        cdef int relation
        cdef bint busy = self.recursive and not self.valued
        while self.queue.size():
            entry = self.queue.top().second
            self.queue.pop()
            relation = entry & ((1 << RELATION_BITS) - 1)
            if not (<Tuples>self.relations[relation]).final[entry >> RELATION_BITS]:
                self.settle(relation, entry >> RELATION_BITS)
        while busy:
            busy = False
            for relation in range(<int>self.relations.size()):
                while <i64>(<Tuples>self.relations[relation]).settled.size() < (<Tuples>self.relations[relation]).size:
                    self.settle(relation, (<Tuples>self.relations[relation]).settled.size())
                    busy = True
        return 0

    cdef int put_away(self, Tuples tuples, Ints rows, Ints weights) except -1 nogil:
        cdef i64 i, number
        reserve(rows, tuples.size * tuples.width)
        for i in range(tuples.size):
            number = tuples.settled[i] if self.recursive else i
            memcpy(rows.data + rows.size, tuple_at(tuples, number), 8 * tuples.width)
            rows.size += tuples.width
            if self.valued:
                push_value(weights, values_of(tuples)[number])
        tuples.clear()
        return 0

    def fire(self, Rule rule not None):
        """Derives all that follows from a rule on finished relations."""
        self.checked(rule, self.held[0])
        cdef int epoch = enter()
        try:
            with nogil:
                rule.load_constants()
                self.descend(rule, 0, self.algebra.one)
        finally:
            leave(epoch)

    def list_instances(self, Rule rule not None):
        """The ids of the head, and then the number of each joined tuple, for every instance of the rule."""
        self.instances = Ints()
        try:
            self.fire(rule)
            return self.instances.take()
        finally:
            self.instances = None

    def solve(self, list seeds not None, cnp.ndarray order, cnp.ndarray groups):
        """Takes (rows, values) for each relation, and goes on from them to the fixpoint.

        `order` has rows (relation, seed). Each run of equal `groups` is solved by itself, while its tuples are few
        enough to stay in the processor's cache.
        """
        cdef i64 i, size = groups.size
        cdef const i64* picks = matrix(order, 2)
        cdef const i64* group = ints(groups, size)
        cdef vector[void*] given
        cdef size_t r, k
        cdef list finished = [Tuples.finished(rows) for rows, _ in seeds]
        for r in range(self.relations.size()):
            finished[r].weigh(seeds[r][1])
            given.push_back(<void*>finished[r])
            if finished[r].width != (<Tuples>self.relations[r]).width:
                raise ValueError("seeds do not fit their relation")
        ints(order, 2 * size)
        for i in range(size):
            r = picks[2 * i]
            if r >= given.size() or not 0 <= picks[2 * i + 1] < (<Tuples>given[r]).size:
                raise IndexError("no such seed")
        cdef int epoch = enter()
        try:
            with nogil:
                for r in range(self.relations.size()):
                    for k in range(self.triggers[r].size()):
                        (<Rule>self.triggers[r][k]).load_constants()
                for i in range(size):
                    r = picks[2 * i]
                    self.offer(
                        <Tuples>self.relations[r], r, tuple_at(<Tuples>given[r], picks[2 * i + 1]),
                        self.weight(<Tuples>given[r], picks[2 * i + 1]),
                    )
                    if i + 1 < size and group[i + 1] == group[i]:
                        continue
                    self.saturate()
                    for r in range(self.relations.size()):
                        if crowded(<Tuples>self.relations[r]):
                            self.put_away(<Tuples>self.relations[r], <Ints>self.rows[r], <Ints>self.weights[r])
        finally:
            leave(epoch)

    def take(self, size_t relation):
        """A relation's rows in the order in which they were settled, and their values or None."""
        cdef Tuples tuples = self.held[0][relation]
        cdef Ints weights = <Ints>self.weights[relation]
        with nogil:
            self.put_away(tuples, <Ints>self.rows[relation], weights)
        rows = (<Ints>self.rows[relation]).take_rows(tuples.width)
        return rows, weights.take().view(numpy.float64) if self.valued else None


cdef inline bint fits(const Step* step, const i64* row, i64* registers) noexcept nogil:
    cdef size_t i
    for i in range(step.binds.size() // 2):
        registers[step.binds[2 * i + 1]] = row[step.binds[2 * i]]
    for i in range(step.checks.size() // 2):
        if registers[step.checks[2 * i + 1]] != row[step.checks[2 * i]]:
            return False
    return True
