"""REPLACE with a common pattern, by backtracking. It gives up on a text that takes more than linear time."""

cimport cython
from libc.string cimport memcpy

from .base cimport TAG_END, push_byte
from .cells cimport A_STRING, UNDECIDED, set_text

cpdef enum Operation:
    CHARACTER = 0  # one of the class `first`
    RUN = 1  # as many of that class as can be
    FORK = 2  # goes on `first` steps further, and failing that `second` steps further
    JUMP = 3
    MARK = 4  # notes the place; group n lies between the marks 2n and 2n + 1
    START = 5
    END = 6
    FOUND = 7

cpdef enum Size:
    GROUPS = 16  # with the whole match
    CLASS_BYTES = 129

cdef enum:
    NO, YES, UNSURE

cdef enum:
    CHOICES = 512
    FREE_STEPS = 4096
    STEPS_A_BYTE = 64

cdef struct Choice:
    int step
    i64 at, least  # for a RUN, where it ends now and where it began; for a MARK, `at` is the earlier place


cdef inline i64 after(Text text, i64 at) noexcept nogil:
    at += 1
    while at < text.size and text.data[at] & 0xC0 == 0x80:
        at += 1
    return at


cdef inline int holds(const u8* members, Text text, i64 at) noexcept nogil:
    return NO if at == text.size else members[min(text.data[at], 128)]


@cython.final
cdef class Substitution:
    """`steps` are (operation, first, second), and must match no empty text.

    `classes` has 0, 1 or 2 (unsure) for each ASCII character and for all others, for one class after another.
    In `template`, the byte FF and a number stand for a group.
    """

    def __init__(self, list steps not None, bytes classes not None, bytes template not None):
        cdef int at, operation, first, second, size = len(steps)
        for at, (operation, first, second) in enumerate([*steps, (FOUND, 0, 0)]):
            if not (
                0 <= first < len(classes) // CLASS_BYTES if operation in (CHARACTER, RUN)
                else 0 <= at + first <= size and 0 <= at + second <= size if operation in (FORK, JUMP)
                else 2 <= first < 2 * GROUPS if operation == MARK
                else operation in (START, END, FOUND)
            ):
                raise ValueError("not the steps of a pattern")
            self.steps.push_back(Step(operation, first, second))
        if not all([piece and piece[0] < GROUPS for piece in template.split(b"\xff")[1:]]):
            raise ValueError("not a template")
        self.classes, self.template = classes, template
        self.members, self.replacement = classes, Text(template, len(template))

    cdef int match(self, Text text, i64* marks, i64* credit) noexcept nogil:
        """Tries at `marks[0]`. If it fails, the other marks are as they were."""
        cdef Choice[CHOICES] choices
        cdef const Step* steps = self.steps.data()
        cdef Step step
        cdef int outcome, number = 0, depth = 0
        cdef i64 least, at = marks[0]
        while True:
            step, outcome = steps[number], YES
            credit[0] -= 1
            if credit[0] < 0 or depth == CHOICES:
                return UNSURE
            if step.operation == CHARACTER:
                outcome = holds(self.members + step.first * CLASS_BYTES, text, at)
                at = after(text, at)
            elif step.operation == RUN:
                least, outcome = at, holds(self.members + step.first * CLASS_BYTES, text, at)
                while outcome == YES:
                    at = after(text, at)
                    outcome = holds(self.members + step.first * CLASS_BYTES, text, at)
                credit[0] -= at - least
                choices[depth] = Choice(number, at, least)
                depth += at > least
                outcome = outcome or YES
            elif step.operation == FORK or step.operation == JUMP:
                choices[depth] = Choice(number, at, 0)
                depth += step.operation == FORK
                number += step.first - 1
            elif step.operation == MARK:
                choices[depth] = Choice(number, marks[step.first], 0)
                marks[step.first], depth = at, depth + 1
            elif step.operation == FOUND:
                marks[1] = at
                return YES
            elif at != (0 if step.operation == START else text.size):
                outcome = NO
            if outcome == UNSURE:
                return UNSURE
            while outcome == NO:
                if depth == 0:
                    return NO
                depth -= 1
                number, at = choices[depth].step, choices[depth].at
                step, outcome = steps[number], YES
                if step.operation == MARK:
                    marks[step.first], outcome = at, NO
                elif step.operation == FORK:
                    number += step.second - 1
                else:
                    at -= 1
                    while at > choices[depth].least and text.data[at] & 0xC0 == 0x80:
                        at -= 1
                    choices[depth].at = at
                    depth += at > choices[depth].least
            number += 1

    cdef int apply(self, Cells cells, Cell* cell) except -1 nogil:
        if cell.type != A_STRING:
            return UNDECIDED
        cells.spell(cell)
        cdef Text text = cell.text, template = self.replacement
        cdef i64[2 * GROUPS] marks
        cdef i64 i, size, copied = 0, at = 0
        cdef i64 given = FREE_STEPS + STEPS_A_BYTE * text.size, credit = given
        cdef const i64* group
        cdef int outcome = YES
        cells.spelled.size = 0
        while at < text.size and outcome != UNSURE and (at == 0 or self.steps[0].operation != START):
            for i in range(2 * GROUPS if outcome == YES else 0):
                marks[i] = 0
            marks[0] = at
            outcome = self.match(text, marks, &credit)
            if outcome != YES:
                at = after(text, at)
                continue
            size, i = cells.spelled.size, 0
            cells.spelled.append(text.data + copied, at - copied)
            while i < template.size:
                if template.data[i] == TAG_END:
                    group = marks + 2 * template.data[i + 1]
                    cells.spelled.append(text.data + group[0], max(0, group[1] - group[0]))
                    i += 1
                else:
                    push_byte(cells.spelled, template.data[i])
                i += 1
            credit -= cells.spelled.size - size
            at = copied = marks[1]
        cells.handled += 8 * (given - credit)
        if outcome == UNSURE:
            return UNDECIDED
        cells.spelled.append(text.data + copied, text.size - copied)
        cdef u8* out = cells.allocate(cells.spelled.size)
        memcpy(out, cells.spelled.data, cells.spelled.size)
        return set_text(cell, A_STRING, Text(out, cells.spelled.size), cell.tag)
