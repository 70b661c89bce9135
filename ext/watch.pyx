"""Lets a timeout or Ctrl-C stop a kernel that runs without the GIL."""

cimport cython

cdef enum:
    # A few milliseconds of work. Each look takes the GIL, and may have to wait for it.
    STEPS = 1 << 19


@cython.final
cdef class Watch:
    """`check` raises if the work must stop. Calling it also runs Python's signal handlers."""

    def __init__(self, check):
        self.check, self.credit = check, STEPS

    cdef int look(self) except -1 nogil:
        self.credit = STEPS
        with gil:
            self.check()
        return 0
