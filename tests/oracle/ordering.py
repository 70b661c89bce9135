"""ORDER BY as the partial order that section 15.1 defines, and the places it leaves open to each row."""

from tests.oracle.terms import is_number, kind, value


def _rank(term):
    return 0 if term is None else {"blank": 1, "iri": 2}.get(kind(term), 3)


def compare(left, right):
    """-1, 0 or 1; None where an implementation may choose, as between two blank nodes, or 1 and 01."""
    if left == right:
        return 0
    if _rank(left) != _rank(right):
        return -1 if _rank(left) < _rank(right) else 1
    alike = kind(left) == kind(right) and kind(left) in ("iri", "string", "boolean")
    if not (alike or (is_number(left) and is_number(right))) or value(left) == value(right):
        return None
    return -1 if value(left) < value(right) else 1


def _sorts_before(left, right):
    for (one, descends), (other, _) in zip(left, right, strict=True):
        outcome = compare(one, other)
        if outcome != 0:
            return outcome == (1 if descends else -1)
    return False


def precedence(keys):
    """The pairs (i, j) where row i must come before row j.

    `keys[i]` lists the sort keys of all the rows that DISTINCT merged into row i, which takes the place
    of the earliest. A sort key is a tuple of (term, descends).
    """
    return {
        (i, j)
        for i, earlier in enumerate(keys)
        for j, later in enumerate(keys)
        if all(any(_sorts_before(one, other) for one in earlier) for other in later)
    }


def places(count, pairs):
    """For each row, the range of positions at which it may stand."""
    first, end = [0] * count, [count] * count
    for i, j in pairs:
        first[j] += 1
        end[i] -= 1
    return [range(*bounds) for bounds in zip(first, end, strict=True)]
