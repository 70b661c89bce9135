"""A signal from one thread to another, for which the receiver stays awake a little while."""

cimport cython
from cpython.pythread cimport (
    NOWAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock, PyThread_release_lock,
    PyThread_type_lock,
)
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

cdef extern from "pythread.h" nogil:
    int PyThread_acquire_lock_timed(PyThread_type_lock, long long microseconds, int interruptible)

cdef extern from "<sched.h>" nogil:
    int sched_yield()

# Waking a core that has gone idle can take half a millisecond, which is as long as many jobs do.
cdef double AWAKE_SECONDS = 0.002


cdef double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + time.tv_nsec * 1e-9


@cython.final
cdef class Bell:
    """It must not ring again before it has been heard."""

    cdef PyThread_type_lock lock

    def __cinit__(self):
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError
        PyThread_acquire_lock(self.lock, NOWAIT_LOCK)

    def __dealloc__(self):
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    def ring(self):
        PyThread_release_lock(self.lock)

    def wait(self, double seconds):
        """Tells whether it rang in time. Ctrl-C takes effect afterwards."""
        cdef bint heard = PyThread_acquire_lock(self.lock, NOWAIT_LOCK)
        cdef double until = now() + AWAKE_SECONDS
        with nogil:
            while not heard and now() < until:
                sched_yield()
                heard = PyThread_acquire_lock(self.lock, NOWAIT_LOCK)
            if not heard:
                heard = PyThread_acquire_lock_timed(self.lock, <long long>(seconds * 1e6), 0)
        return heard
