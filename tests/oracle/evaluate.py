"""Evaluates query trees bottom-up by nested loops, as sections 18.2, 18.5 and 18.6 define them."""

from typing import NamedTuple

from tests.oracle import annotations, functions, paths, tree
from tests.oracle.annotations import ONE, delta, plus, times
from tests.oracle.answer import Answer
from tests.oracle.terms import ANYTHING, DEFAULT, Unsuitable, boolean, is_literal, is_variable, kind

MAX_ROWS = 150
MAX_STEPS = 3000


class Row(NamedTuple):
    values: dict
    note: tuple = ONE
    anchored: bool = False  # whether it needs a triple of the active graph


class Place(NamedTuple):
    graph: dict  # the active graph: each triple with its annotation
    outer: dict  # what the enclosing EXISTS substitute


def evaluate(query, quads, union_default_graph=True):
    """The `Answer` on a store of exactly these quads. A scope is applied by leaving quads out."""
    evaluator = _Evaluator(query, quads, union_default_graph)
    answer = evaluator.query(query)
    answer.tied = evaluator.tied
    answer.settled = evaluator.settled and not evaluator.tied
    return answer


def _merged_graph(quads):
    statements = {}
    for quad in quads:
        statements.setdefault(quad[:3], []).append(annotations.stated(quad))
    return {triple: plus(tokens) for triple, tokens in statements.items()}


def _compatible(left, right):
    return all(right.get(variable, term) == term for variable, term in left.items())


def _join(lefts, rights):
    return [
        Row(left.values | right.values, times(left.note, right.note), left.anchored or right.anchored)
        for left in lefts
        for right in rights
        if _compatible(left.values, right.values)
    ]


def _match(pattern, terms):
    values = {}
    for item, term in zip(pattern, terms, strict=True):
        wanted = values.setdefault(item, term) if is_variable(item) else item
        if wanted not in (term, ANYTHING):
            return None
    return values


def _frozen(values):
    return tuple(sorted(values.items()))


def _merge(values, rows):
    anchored = bool(rows) and all(row.anchored for row in rows)
    return Row(values, plus(row.note for row in rows), anchored)


def _refuse_substitution(variables, place):
    if not place.outer.keys().isdisjoint(variables):
        raise Unsuitable("EXISTS would substitute a variable where the standard is ill-defined")


class _Evaluator:
    def __init__(self, query, quads, union_default_graph):
        sources = list(dict.fromkeys(quad[3] for quad in quads))
        if query.from_default or query.from_named:
            default, named = query.from_default, [name for name in sources if name in query.from_named]
        else:
            default = sources if union_default_graph else [DEFAULT]
            named = [name for name in sources if name != DEFAULT]
        self.default = _merged_graph(quad for quad in quads if quad[3] in default)
        self.named = {name: [quad for quad in quads if quad[3] == name] for name in named}
        self.graphs = {name: _merged_graph(members) for name, members in self.named.items()}
        self.settled = True
        self.tied = False
        self.steps = 0

    def query(self, query):
        place = Place(self.default, {})
        if query.form == "SELECT":
            return self.select(query.select, place)[0]
        rows = self.subquery(query.select, place)
        if query.form == "ASK":
            return Answer([], [()], [_merge({}, rows).note]) if rows else Answer([], [], [])
        return self.construct(query.template, rows)

    def construct(self, template, rows):
        variables = ["?subject", "?predicate", "?object"]
        built = {}
        for row in rows:
            triples = [
                tuple(row.values.get(item) if is_variable(item) else item for item in vars(triple).values())
                for triple in template
            ]
            legal = [t for t in triples if None not in t and not is_literal(t[0]) and kind(t[1]) == "iri"]
            # A row that makes one triple twice may count once or twice.
            self.settled &= len(set(legal)) == len(legal)
            for triple in legal:
                built.setdefault(_frozen(dict(zip(variables, triple, strict=True))), []).append(row.note)
        return Answer(variables, list(built), [plus(notes) for notes in built.values()])

    def pattern(self, item, place):
        match item:
            case tree.Triple():
                return self.triple(item, place)
            case tree.Group(elements):
                return self.filter(self.unfiltered(elements, place), elements, place)
            case tree.Union(groups):
                return [row for group in groups for row in self.pattern(group, place)]
            case tree.Graph():
                return self.graph(item, place)
            case tree.Values(variables, rows):
                _refuse_substitution(variables, place)
                return [Row({v: term for v, term in zip(variables, row, strict=True) if term}) for row in rows]
            case tree.Select():
                if place.outer:
                    _refuse_substitution(tree.mentioned(item), place)
                return self.subquery(item, place)
        raise TypeError(item)

    def triple(self, item, place):
        s, p, o = (place.outer.get(part, part) for part in (item.subject, item.predicate, item.object))
        if isinstance(p, str):
            rows = [Row(_match((s, p, o), triple), note, True) for triple, note in place.graph.items()]
        else:
            ends = [None if is_variable(end) or end == ANYTHING else end for end in (s, o)]
            found = paths.links(place.graph, p, *ends)
            rows = [Row(_match((s, o), link[:2]), link.note, link.anchored) for link in found]
        return [row for row in rows if row.values is not None]

    def unfiltered(self, elements, place):
        rows = [Row({})]
        for index, element in enumerate(elements):
            match element:
                case tree.Filter():
                    continue
                case tree.Optional(group):
                    rows = self.left_join(rows, group.elements, place)
                case tree.Minus(group):
                    if place.outer:
                        _refuse_substitution(tree.mentioned(elements[:index]) & tree.mentioned(group), place)
                    rows = self.minus(rows, self.pattern(group, place))
                case tree.Bind():
                    _refuse_substitution([element.variable], place)
                    rows = [self.extend(row, element, place) for row in rows]
                case _:
                    rows = _join(rows, self.pattern(element, place))
            self.steps += 1
            if len(rows) > MAX_ROWS or self.steps > MAX_STEPS:
                raise Unsuitable("too much work")
        return rows

    def filter(self, rows, elements, place):
        for element in elements:
            match element:
                case tree.Filter(tree.Exists(group, negated=False)):
                    matches = [(row, self.matches(group, row.values, place)) for row in rows]
                    rows = [
                        row._replace(note=times(row.note, delta(_merge({}, found).note)))
                        for row, found in matches
                        if found
                    ]
                case tree.Filter(condition):
                    rows = [row for row in rows if functions.truth(self.value(condition, row.values, place))]
        return rows

    def left_join(self, lefts, elements, place):
        """The optional group's own filters are the condition, and so see the left row too."""
        rights = self.unfiltered(elements, place)
        return [row for left in lefts for row in self.filter(_join([left], rights), elements, place) or [left]]

    def minus(self, lefts, rights):
        def removes(right, left):
            return left.keys() & right.keys() and _compatible(left, right)

        return [left for left in lefts if not any(removes(right.values, left.values) for right in rights)]

    def graph(self, item, place):
        wanted = place.outer.get(item.name, item.name)
        rows = []
        for name, graph in self.graphs.items():
            values = _match([wanted], [name])
            if values is None:
                continue
            for row in _join(self.pattern(item.group, Place(graph, place.outer)), [Row(values)]):
                note = row.note
                if not row.anchored:
                    # The row may lean on the graph indirectly: through EXISTS, an inner GRAPH, or one
                    # part of a sum. Whether it then "needs a triple" is open to either reading.
                    self.settled &= name not in annotations.sources(note)
                    note = times(note, annotations.graph_token(name, self.named[name]))
                rows.append(Row(row.values, note))
        return rows

    def matches(self, group, values, place):
        return self.pattern(group, Place(place.graph, place.outer | values))

    def extend(self, row, bind, place, members=None):
        term = self.value(bind.expression, row.values, place, members)
        return row if term is None else row._replace(values=row.values | {bind.variable: term})

    def value(self, expression, values, place, members=None):
        match expression:
            case str() if is_variable(expression):
                return place.outer.get(expression) or values.get(expression)
            case str():
                return expression
            case tree.Exists(group, negated):
                return boolean(bool(self.matches(group, values, place)) != negated)
            case tree.Call(name, arguments):
                return functions.call(name, [self.value(part, values, place, members) for part in arguments])
            case tree.Aggregate(name, argument, distinct):
                terms = [
                    _frozen(row.values) if argument is None else self.value(argument, row.values, place)
                    for row in members
                ]
                return functions.aggregate(name, list(dict.fromkeys(terms)) if distinct else terms)
        raise TypeError(expression)

    def groups(self, select, rows, place):
        """Pairs of a group's row and its members."""
        if tree.contains(select.where, tree.Path) and tree.Aggregate("COUNT", None, True) in tree.walk(select):
            raise Unsuitable("* may or may not take in the variable in the middle of a sequence path")
        groups = {} if select.group_by else {(): []}
        for row in rows:
            keyed = row
            for key in select.group_by:
                keyed = self.extend(keyed, key, place) if isinstance(key, tree.Bind) else keyed
            names = [name for name in map(tree.column, select.group_by) if name in keyed.values]
            groups.setdefault(tuple((name, keyed.values[name]) for name in names), []).append(keyed)
        for key, members in groups.items():
            row = _merge(dict(key), members)
            if select.having is None or functions.truth(self.value(select.having, row.values, place, members)):
                yield row._replace(note=delta(row.note) if members else ONE), members

    def select(self, select, place):
        """The answer, and the uncut rows in the same order."""
        rows = self.pattern(select.where, place)
        if select.values:
            rows = _join(rows, self.pattern(select.values, place))
        variables = tree.in_scope(select)
        merged = {}
        pairs = self.groups(select, rows, place) if select.grouped else [(row, None) for row in rows]
        for index, (row, members) in enumerate(pairs):
            for item in select.projection or ():
                row = self.extend(row, item, place, members) if isinstance(item, tree.Bind) else row
            key = tuple((self.value(part, row.values, place, members), down) for part, down in select.order)
            row = row._replace(values={name: row.values[name] for name in variables if name in row.values})
            merged.setdefault(_frozen(row.values) if select.distinct else index, []).append((row, key))
        rows = [_merge(twins[0][0].values, [row for row, _ in twins]) for twins in merged.values()]
        keys = [{key for _, key in twins} for twins in merged.values()] if select.order else None
        frozen, notes = [_frozen(row.values) for row in rows], [row.note for row in rows]
        return Answer(variables, frozen, notes, keys, select.offset, select.limit), rows

    def subquery(self, select, place):
        answer, rows = self.select(select, place)
        if len({answer.rows[i] for i in answer.undecided}) > 1:
            raise Unsuitable("an inner LIMIT or OFFSET cuts through a tie")
        # Equal rows can stand in for each other, but their annotations cannot.
        self.tied |= bool(answer.undecided)
        return [rows[i] for i in (answer.kept + answer.undecided)[: len(answer.window)]]
