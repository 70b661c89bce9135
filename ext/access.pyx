"""What the kernels that match patterns share: the scope tests, the counters, and stepping in batches."""

cimport cython

from .base cimport ints, new_ints
from .cache cimport enter, leave
from .sorting cimport in_order, sort_positions

cnp.import_array()


@cython.final
cdef class Tally:
    """Rows looked up, quads inspected, molecules inspected, and molecules that had a quad in scope."""

    def take(self, Tally other not None):
        """Moves another's counts into this one."""
        self.inputs, self.quads = self.inputs + other.inputs, self.quads + other.quads
        self.molecules, self.passed = self.molecules + other.molecules, self.passed + other.passed
        other.inputs = other.quads = other.molecules = other.passed = 0


@cython.final
cdef class Access:
    """How quads are seen.

    Only `sources` count, and only molecules among `subjects` are inspected; None allows all. `merged` is the
    default graph, where equal triples match once. Otherwise each quad of a named source matches by itself.
    With a `circuit`, rows are annotated, and the tokens of `deriving` sources keep their quads.
    """

    def __init__(self, IdSet sources, IdSet subjects, bint merged, Circuit circuit, bint quad_tokens,
                 IdSet deriving=None):
        self.sources, self.subjects, self.merged = sources, subjects, merged
        self.circuit, self.quad_tokens, self.deriving = circuit, quad_tokens and circuit is not None, deriving


cdef class Probe:
    """Looks up something for each input row. A subclass supplies `advance`.

    Between two steps its circuit may be emptied by `graft`, so a node from an earlier step may be gone.
    """

    cdef int prepare(self, Reader reader, Access access, Tally tally, i64 size, cnp.ndarray annotations,
                     int outputs) except -1:
        if reader.width != 4:
            raise ValueError("expected a reader of quads")
        self.reader, self.access, self.tally, self.size = reader, access, tally, size
        self.held = [annotations]
        tally.inputs += size
        if annotations is not None:
            self.annotations = ints(annotations, size)
        self.origins, self.products = Ints(), Ints()
        self.outputs = [Ints() for _ in range(outputs)]
        return 0

    cdef int sort_inputs(self, const Strided* keys, int width) except -1:
        """Visits the input rows in key order, which turns the look-ups into one merge with the index."""
        cdef i64* positions
        if self.size > 8 and not in_order(keys, width, self.size):
            self.held.append(new_ints(self.size))
            self.order = positions = ints(self.held[len(self.held) - 1], self.size)
            with nogil:
                sort_positions(keys, width, positions, self.size)
        return 0

    cdef int advance(self, i64 limit) except -1 nogil:
        """Works until about `limit` rows are out, `work` is used up, or `done` reaches `size`."""
        with gil:
            raise NotImplementedError

    @property
    def finished(self):
        return self.done == self.size

    def step(self, i64 limit):
        """The next (input rows, output columns, annotations), which may be empty; None at the end."""
        if self.done == self.size:
            return None
        cdef int epoch = enter()
        self.work = 1 << 20  # quads; bounds the time between two checks for a timeout
        try:
            with nogil:
                self.advance(limit)
        finally:
            leave(epoch)
        self.tally.quads += (1 << 20) - self.work
        return (
            self.origins.take(),
            [(<Ints>column).take() for column in self.outputs],
            None if self.access.circuit is None else self.products.take(),
        )
