"""Whether two bags of tuples are the same but for the names of their blank nodes.

Tuples that share blank nodes form a component, and each is matched alone, so that a crawl with
thousands of look-alike nodes needs no long search.
"""

from collections import Counter, defaultdict

from tests.w3c.terms import is_blank


def difference(actual, expected):
    """The tuples on each side that have no counterpart on the other. Two empty lists mean isomorphic."""
    actual, expected = Counter(actual), Counter(expected)
    ground = Counter({row: count for row, count in (actual & expected).items() if not any(map(is_blank, row))})
    waiting = defaultdict(list)
    for component in _components((expected - ground).elements()):
        waiting[_shape(component)].append(component)
    surplus = []
    for component in _components((actual - ground).elements()):
        alike = waiting[_shape(component)]
        # Isomorphism is transitive, so the first match is as good as any.
        index = next((i for i, other in enumerate(alike) if _isomorphic(component, other)), None)
        if index is None:
            surplus += component
        else:
            del alike[index]
    return surplus, [row for alike in waiting.values() for component in alike for row in component]


def assert_isomorphic(actual, expected):
    __tracebackhide__ = True
    surplus, missing = difference(actual, expected)
    assert not (surplus or missing), f"{_listing('surplus', surplus)}\n{_listing('missing', missing)}"


def _listing(title, rows):
    return "\n  ".join([f"{len(rows)} {title}", *(repr(row)[:400] for row in rows[:12])])


def _components(rows):
    rows = list(rows)
    uses = defaultdict(list)
    for index, row in enumerate(rows):
        for node in filter(is_blank, row):
            uses[node].append(index)
    seen = set()
    for start in range(len(rows)):
        component, pending = [], [start]
        while pending:
            index = pending.pop()
            if index not in seen:
                seen.add(index)
                component.append(rows[index])
                for node in filter(is_blank, rows[index]):
                    pending += uses.pop(node, ())
        if component:
            yield component


def _bag(items):
    return frozenset(Counter(items).items())


def _painted(row, colours):
    return tuple(("blank", colours.get(item)) if is_blank(item) else item for item in row)


def _shape(component):
    return _bag(_painted(row, {}) for row in component)


def _refine(rows, colours):
    """Splits the colours until nodes of one colour have the same surroundings. Names play no part."""
    while True:
        surroundings = defaultdict(list)
        for row in rows:
            painted = _painted(row, colours)
            for position, item in enumerate(row):
                if is_blank(item):
                    surroundings[item].append((position, painted))
        refined = {node: hash(_bag(found)) for node, found in surroundings.items()}
        if len(set(refined.values())) <= len(set(colours.values())):
            return refined
        colours = refined


def _isomorphic(left, right):
    pending = [({}, {})]
    while pending:
        ours, theirs = pending.pop()
        ours, theirs = _refine(left, ours), _refine(right, theirs)
        if _bag(_painted(row, ours) for row in left) != _bag(_painted(row, theirs) for row in right):
            continue
        sizes = Counter(ours.values())
        if sizes != Counter(theirs.values()):
            continue
        node = next((node for node, colour in ours.items() if sizes[colour] > 1), None)
        if node is None:
            return True
        twins = [twin for twin, colour in theirs.items() if colour == ours[node]]
        pending += [(ours | {node: "chosen"}, theirs | {twin: "chosen"}) for twin in twins]
    return False
