"""What a query may return: its rows before LIMIT and OFFSET, and the freedom left in order and cut."""

from collections import Counter, defaultdict
from functools import cached_property

from tests.oracle import ordering


def show(rows):
    return " ".join("{" + " ".join(f"{name}={term}" for name, term in row) + "}" for row in rows) or "nothing"


class Answer:
    """A row is a sorted tuple of (variable, term). A true ASK has one empty row, and a false one has none.

    `notes[i]` annotates `rows[i]`. `settled` is false where the semantics allow more than one annotation.
    `tied` tells that a subquery's cut chose among equal rows.
    """

    def __init__(self, variables, rows, notes, keys=None, offset=0, limit=None):
        self.variables = variables
        self.rows = rows
        self.notes = notes
        self.settled = True
        self.tied = False
        self.window = range(len(rows))[offset:][:limit]
        self._pairs = ordering.precedence(keys) if keys else set()
        self._places = ordering.places(len(rows), self._pairs)

    def __str__(self):
        """The rows in an order that is permitted, as far as the cut is decided."""
        kept = sorted(self.kept, key=lambda index: self._places[index].start)
        text = show(self.rows[i] for i in kept)
        if self.undecided:
            text += f", and {len(self.window) - len(kept)} of {show(self.rows[i] for i in self.undecided)}"
        return text

    def _overlap(self, index):
        return sum(position in self.window for position in self._places[index])

    @cached_property
    def kept(self):
        """The indexes of the rows that survive the cut in every permitted order."""
        return [i for i, places in enumerate(self._places) if self._overlap(i) == len(places)]

    @cached_property
    def undecided(self):
        """The indexes of the rows that survive it in some orders only."""
        return [i for i, places in enumerate(self._places) if 0 < self._overlap(i) < len(places)]

    @cached_property
    def _indexes(self):
        indexes = defaultdict(list)
        for index, row in enumerate(self.rows):
            indexes[row].append(index)
        return indexes

    def objection(self, rows):
        """Why this sequence of rows is not a permitted answer, or None if it is one."""
        required = Counter(self.rows[i] for i in self.kept)
        allowed = required + Counter(self.rows[i] for i in self.undecided)
        missing, surplus = required - Counter(rows), Counter(rows) - allowed
        if missing or surplus:
            return f"missing {show(missing.elements())}; surplus {show(surplus.elements())}"
        if len(rows) != len(self.window):
            return f"{len(rows)} rows instead of {len(self.window)}"
        return self._misplaced(rows) if self._pairs else None

    def _misplaced(self, rows):
        earlier = []
        for position, row in zip(self.window, rows, strict=True):
            twins = [i for i in self._indexes[row] if position in self._places[i]]
            if not twins or any(all((i, j) in self._pairs for i in twins for j in js) for js in earlier):
                return f"{show([row])} is out of order at position {position} in {show(rows)}"
            earlier.append(twins)
        return None
