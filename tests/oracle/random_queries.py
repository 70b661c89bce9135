"""Random query trees.

Patterns are made from the data: each variable has a witness, the term that it stood for when it was
made, and it is mostly reused where that term occurs again. So even deep queries tend to have answers.
"""

from dataclasses import replace
from typing import NamedTuple

from tests.oracle import tree
from tests.oracle.datasets import ABSENT, PREDICATES, SOURCES, sources_of
from tests.oracle.random_expressions import CONSTANTS, NEVER_BOUND, Expressions
from tests.oracle.terms import ANYTHING, DEFAULT, kind

CORE = frozenset({"filter", "optional", "union", "graph", "distinct", "order", "slice", "ask", "spellings"})
FULL = CORE | {"bind", "values", "minus", "exists", "path", "subquery", "aggregate", "from", "construct"}
# Many subqueries, which give out variables that only the query around them binds.
UNBOUND = FULL | {"unbound"}
PROFILES = {"core": CORE, "full": FULL}

_WEIGHTS = {
    "triples": 4,
    "group": 1,
    "filter": 4,
    "optional": 4,
    "union": 2,
    "graph": 3,
    "bind": 2,
    "values": 1.5,
    "minus": 2,
    "exists": 3,
    "path": 3,
    "subquery": 2,
}
_LEAVES = {"triples", "filter", "bind", "values", "path"}
_OPENERS = {"triples", "group", "union", "graph", "values", "path", "subquery"}


class Context(NamedTuple):
    depth: int  # how much further groups may nest
    quads: list  # those of the active graph
    near: tuple = ()  # variables to join with, in scope or not
    substituted: tuple = ()  # variables that an enclosing EXISTS may replace

    def inside(self, variables=()):
        return self._replace(depth=self.depth - 1, near=tuple(dict.fromkeys([*self.near, *variables])))


def random_query(rng, features, quads, union_default_graph):
    return _Writer(rng, features, quads).query(union_default_graph)


class _Writer:
    def __init__(self, rng, features, quads):
        self.rng = rng
        self.features = features
        self.quads = quads or [(":a", ":p", ":b", ":g1")]
        self.named = [source for source in sources_of(self.quads) if source != DEFAULT]
        self.witness = {}
        self.used = set()

    def chance(self, probability, feature=None):
        return (feature is None or feature in self.features) and self.rng.random() < probability

    def some(self, items, most):
        return self.rng.sample(items, min(len(items), self.rng.randint(1, most)))

    def fresh(self, term):
        name = f"?v{len(self.witness)}"
        self.witness[name] = term
        return name

    def stated_by(self, sources):
        return [quad for quad in self.quads if quad[3] in sources] or self.quads

    def query(self, union_default_graph):
        default = sources_of(self.quads) if union_default_graph else [DEFAULT]
        dataset = {}
        if self.chance(0.15, "from"):
            names = [*self.named, *self.named, *SOURCES, ABSENT]
            names = [name for name in names if name != DEFAULT and kind(name) == "iri"]
            default = self.some(names, 3) if self.chance(0.85) else []
            named = self.some(names, 3) if not default or self.chance(0.6) else []
            self.named = [name for name in self.named if name in named]
            dataset = {"from_default": tuple(default), "from_named": tuple(named)}
        context = Context(self.rng.choice([1, 2, 2, 3, 3]), self.stated_by(default))
        if self.chance(0.07, "ask"):
            return tree.Query(tree.Select(self.group(context)), "ASK", **dataset)
        if self.chance(0.07, "construct"):
            select = self.modified(tree.Select(self.group(context)), inner=True)
            return tree.Query(select, "CONSTRUCT", self.template(tree.in_scope(select)), **dataset)
        return tree.Query(self.select(context, inner=False), **dataset)

    def template(self, variables):
        pick = self.rng.choice
        ends = [*variables, *variables, ":a"]
        return tuple(
            tree.Triple(pick(ends), pick(ends if self.chance(0.2) else PREDICATES), pick([*ends, "1"]))
            for _ in range(self.rng.randint(1, 3))
        )

    def select(self, context, inner):
        where = self.group(context)
        variables = tree.in_scope(where)
        if self.chance(0.35 if inner else 0.17, "aggregate"):
            return self.grouped(where, variables, inner)
        select = tree.Select(where, distinct=self.chance(0.3, "distinct") or self.chance(0.4, "unbound"))
        if self.chance(0.05, "values"):
            select = replace(select, values=self.values(context, variables))
        if variables and self.chance(0.65):
            projection = self.some(variables, 4)
            if not inner and self.chance(0.05):
                projection.append(NEVER_BOUND)
            if inner and self.chance(0.8, "unbound"):
                projection.append(self.fresh(self.rng.choice(self.quads)[2]))
            if self.chance(0.2, "bind"):
                projection.append(tree.Bind(self.expressions(context, variables).term(), self.fresh("1")))
            select = replace(select, projection=tuple(projection))
        return self.modified(select, inner)

    def grouped(self, where, variables, inner):
        expressions = Expressions(self.rng, self.witness, variables)
        keys = self.some(variables, 2) if self.chance(0.7) else []
        if self.chance(0.15):
            keys.append(tree.Bind(expressions.term(1), self.fresh("1")))
        if self.chance(0.4, "unbound"):
            keys.append(self.fresh(self.rng.choice(self.quads)[2]))
        aggregates = [expressions.aggregate() for _ in range(self.rng.randint(0 if keys else 1, 2))]
        projection = [tree.column(key) for key in keys if not aggregates or self.chance(0.85)]
        projection += [tree.Bind(aggregate, self.fresh("1")) for aggregate in aggregates]
        having = None
        if self.chance(0.25):
            having = tree.Call(self.rng.choice([">", ">=", "<", "!="]), (expressions.aggregate(), "1"))
        select = tree.Select(where, tuple(projection), self.chance(0.15, "distinct"), tuple(keys), having)
        return self.modified(select, inner)

    def modified(self, select, inner):
        """Adds ORDER BY, LIMIT and OFFSET."""
        columns = tree.in_scope(select)
        sliced = self.chance(0.3 if inner else 0.2, "slice")
        keys = []
        if inner and sliced and "order" in self.features:
            # Outer operators need to know which rows are left, so the order has to be close to total.
            keys = self.rng.sample(columns, len(columns))
        elif self.chance(0.7 if sliced else 0.2, "order"):
            sortable = columns if select.grouped else columns + tree.in_scope(select.where)
            keys = self.some(sortable, 3)
            expressions = Expressions(self.rng, self.witness, tree.in_scope(select.where))
            if self.chance(0.2):
                keys.insert(0, expressions.aggregate() if select.grouped else expressions.term(1))
        select = replace(select, order=tuple((key, self.chance(0.4)) for key in keys))
        if not sliced:
            return select
        limit = self.rng.choice([None, None, 0, 1, 1, 1, 2, 2, 2, 3, 3, 5, 8])
        return replace(select, limit=limit, offset=self.rng.choice([1, 2] if limit is None else [0, 0, 0, 1, 2]))

    def group(self, context):
        if self.chance(0.02):
            return tree.Group(())
        elements = []
        for index in range(self.rng.choice([[1, 1, 1, 2], [1, 2, 2, 2, 3, 3]][context.depth > 0])):
            kinds = [name for name in _WEIGHTS if name in self.features or name in ("triples", "group")]
            if context.depth <= 0:
                kinds = [name for name in kinds if name in _LEAVES]
            opens = index == 0 and self.chance(0.9)
            if opens:
                kinds = [name for name in kinds if name in _OPENERS]
            weights = [_WEIGHTS[name] * (3 if opens and name == "triples" else 1) for name in kinds]
            if "unbound" in self.features and "subquery" in kinds:
                weights[kinds.index("subquery")] *= 5
            variables = tree.in_scope(tree.Group(tuple(elements)))
            elements += self.elements(self.rng.choices(kinds, weights)[0], context, variables)
        if self.chance(0.15):
            # A filter holds for its whole group, wherever it is written.
            elements.sort(key=lambda element: not isinstance(element, tree.Filter))
        return tree.Group(tuple(elements))

    def elements(self, name, context, variables):
        inner = context.inside(variables)
        match name:
            case "triples":
                return self.triples(inner)
            case "path":
                return [self.path_pattern(inner)]
            case "group":
                return [self.group(inner)]
            case "filter":
                seen = list(inner.near) if self.chance(0.3) or not variables else variables
                return [tree.Filter(self.expressions(context, seen).condition())]
            case "exists":
                return [tree.Filter(self.exists(inner))]
            case "optional":
                return [tree.Optional(self.conditioned(inner))]
            case "minus":
                return [tree.Minus(self.group(self.unsubstituted(inner)))]
            case "union":
                return [self.union(inner)]
            case "graph":
                return [self.graph(inner)]
            case "bind":
                return [self.bind(context, variables)]
            case "values":
                return [self.values(context, list(inner.near))]
        return [self.select(self.unsubstituted(inner), inner=True)]

    def unsubstituted(self, context):
        return context._replace(near=tuple(name for name in context.near if name not in context.substituted))

    def expressions(self, context, variables):
        nests = "exists" in self.features and context.depth > 0
        exists = (lambda: self.exists(context.inside(variables))) if nests else None
        return Expressions(self.rng, self.witness, variables, exists)

    def exists(self, context):
        return tree.Exists(self.conditioned(context._replace(substituted=context.near)), self.chance(0.5))

    def conditioned(self, context):
        """A group that often has a filter on both its own variables and those around it."""
        group = self.group(context)
        if not self.chance(0.3, "filter"):
            return group
        condition = self.expressions(context, [*context.near, *tree.in_scope(group)]).condition(1)
        return tree.Group((*group.elements, tree.Filter(condition)))

    def union(self, context):
        groups = []
        for _ in range(self.rng.choice([2, 2, 2, 3])):
            groups.append(self.group(context))
            context = context._replace(near=(*context.near, *tree.in_scope(groups[-1])))
        return tree.Union(tuple(groups))

    def graph(self, context):
        source = self.rng.choice(self.named if self.named and self.chance(0.92) else [ABSENT, ":g1", ":a"])
        name = self.position(source, context.near, constant=0.3)
        near = (*context.near, name) if name in self.witness else context.near
        group = self.group(context._replace(quads=self.stated_by([source]), near=near))
        return tree.Graph(name, tree.Group(()) if self.chance(0.07) else group)

    def bind(self, context, variables):
        expression = self.expressions(context, variables).term()
        # Binding a variable of an enclosing group makes the computed term a join key.
        taken = [name for name in self.unsubstituted(context).near if name not in variables]
        if taken and self.chance(0.2):
            return tree.Bind(expression, self.rng.choice(taken))
        likely = self.witness.get(expression, expression) if isinstance(expression, str) else "1"
        return tree.Bind(expression, self.fresh(ABSENT if likely == NEVER_BOUND else likely))

    def values(self, context, variables):
        names = self.some([name for name in variables if name not in context.substituted], 2)
        if not names or self.chance(0.3):
            names.append(self.fresh(self.rng.choice(context.quads)[0]))

        def cell(name):
            term = self.witness[name] if self.chance(0.6) else self.rng.choice(CONSTANTS)
            return None if kind(term) == "blank" or self.chance(0.2) else term

        count = self.rng.choice([0, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4])
        return tree.Values(tuple(names), tuple(tuple(map(cell, names)) for _ in range(count)))

    def position(self, term, near, constant):
        """A variable or a constant that matches the term, or now and then one that need not."""
        same = [name for name in near if self.witness[name] == term]
        if same and self.chance(0.85):
            return self.rng.choice(same)
        if near and self.chance(0.03):
            return self.rng.choice(near)
        if self.chance(0.01):
            return ABSENT
        if kind(term) != "blank" and self.chance(constant):
            return term
        return self.fresh(term)

    def linked_quad(self, context, near):
        """A quad that shares a term with the patterns so far: by subject for a star, else for a chain."""
        terms = [self.witness[name] for name in near]
        side = self.rng.choice([0, 0, 2])
        linked = [quad for quad in context.quads if quad[side] in terms]
        linked = linked or [quad for quad in context.quads if quad[2 - side] in terms]
        # The same triple again would mostly give the same pattern again.
        unused = [quad for quad in linked if quad[:3] not in self.used]
        quad = self.rng.choice((unused or linked) if linked and self.chance(0.95) else context.quads)
        self.used.add(quad[:3])
        return quad

    def triples(self, context):
        near = list(context.near)
        triples = []
        for _ in range(self.rng.choice([1, 1, 1, 1, 2, 2, 3, 4] if context.depth >= 0 else [1, 1, 1, 2])):
            quad = self.linked_quad(context, near)
            parts, earlier = [], set(near)
            for term, constant in zip(quad[:3], (0.12, 0.85, 0.2), strict=True):
                anonymous = len(parts) != 1 and self.chance(0.03)
                # Joining on both ends leaves little but the witness itself.
                loose = len(parts) == 2 and parts[0] in earlier and self.chance(0.5)
                parts.append(ANYTHING if anonymous else self.position(term, () if loose else near, constant))
                if parts[-1] in self.witness and parts[-1] not in near:
                    near.append(parts[-1])
            triples.append(tree.Triple(*parts))
        return triples

    def path_pattern(self, context):
        start, predicate, end, _ = self.linked_quad(context, context.near)
        subject = ABSENT if self.chance(0.04) else self.position(start, context.near, 0.3)
        object_ = subject if self.chance(0.07) else self.position(end, context.near, 0.15)
        return tree.Triple(subject, self.path(predicate, self.rng.choice([1, 1, 2, 2, 3])), object_)

    def path(self, predicate, depth):
        rng = self.rng
        if depth <= 0:
            return predicate if self.chance(0.6) else rng.choice([*PREDICATES, ":p", ":q", ABSENT])
        operator = rng.choice("^//||??**++!")
        if operator == "!":
            names = self.some([*PREDICATES, ABSENT], 3)
            split = rng.randint(0, len(names))
            return tree.NegatedSet(tuple(names[:split]), tuple(names[split:]))
        parts = [self.path(predicate, depth - 1)]
        if operator in "/|":
            parts.insert(rng.randint(0, 1), self.path(":p", rng.randrange(depth)))
        return tree.Path(operator, tuple(parts))
