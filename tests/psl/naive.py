"""Definitions 4 and 7, for one node and one substitution at a time; and random inputs for them.

A name is a letter and a digit, and a formula or a path is a tuple that starts with its operator.
"""

from itertools import product

NODES, VALUES = [f"n{at}" for at in range(5)], ["i0", "i1", "i2"]


def random_quads(random):
    pick = random.choice
    quads = {(pick(NODES), pick("pq"), pick(NODES), pick(["m0", "m1"])) for _ in range(9)}
    quads |= {(pick(NODES), "a", pick("AB"), pick(["m0", "m1"])) for _ in range(3)}
    quads |= {(pick(VALUES), "a", pick("CD"), pick(NODES)) for _ in range(8)}
    return quads | {(pick(VALUES), "r", pick(VALUES), pick(NODES)) for _ in range(6)}


def random_formula(random, depth):
    kind = random.choice(
        ["{}", "{}", "{}", "TRUE"] if depth == 0 else ["{}", "NOT", "AND", "OR", "IMPLIES", "SOME", "SOME", "ALL"]
    )
    if kind == "{}":
        terms = ["?x", "?x", "?x", "?y", "[]", "i0"]
        atoms = [("a", random.choice("CD")), ("r", random.choice(terms))]
        return kind, *[(random.choice(terms), *random.choice(atoms)) for _ in range(random.choice([1, 1, 2]))]
    if kind in ("SOME", "ALL"):
        return kind, random_path(random, depth), random_formula(random, depth - 1)
    return kind, *[random_formula(random, depth - 1) for _ in range({"TRUE": 0, "NOT": 1}.get(kind, 2))]


def random_path(random, depth):
    kind = random.choice(
        ["p", "q", "p", "q", "NODE", "IS"]
        if depth == 0
        else ["p", "q", "/", "/", "|", "^", "*", "*", "+", "?", "TEST", "TEST"]
    )
    if kind in ("NODE", "IS"):
        return kind, random.choice(NODES if kind == "NODE" else "AB")
    if kind == "TEST":
        return kind, random_formula(random, depth - 1)
    return kind, *[random_path(random, depth - 1) for _ in range(0 if kind in "pq" else 2 if kind in "/|" else 1)]


def spell(name):
    return name if name in ("a", "[]") or name[0] == "?" else ":" + name


def text(tree):
    kind, *parts = tree
    if kind == "{}":
        return "{ " + " . ".join(" ".join(map(spell, atom)) for atom in parts) + " }"
    if kind in ("NODE", "IS"):
        return f"{kind}(:{parts[0]})"
    inner = [f"({text(part)})" for part in parts]
    if kind in ("AND", "OR", "IMPLIES", "/", "|"):
        return f" {kind} ".join(inner)
    return inner[0] + kind if kind in "*+?" else ":" * (kind in "pq") + kind + " ".join(inner)


def individuals(triples):
    return {s for s, _, _ in triples} | {o for _, p, o in triples if p != "a"}


class Model:
    def __init__(self, quads, meta):
        self.graph = {quad[:3] for quad in quads if quad[3] in meta}
        self.nodes = individuals(self.graph)
        self.contents = {node: {quad[:3] for quad in quads if quad[3] == node} for node in self.nodes}
        self.values = individuals(set().union(*self.contents.values()))

    def holds(self, formula, node, bound):
        kind, *parts = formula
        if kind == "{}":
            return all(
                any(all(t in ("[]", f) or bound.get(t) == f for t, f in zip(atom, fact, strict=True)) for fact in facts)
                for atom, facts in product(parts, [self.contents[node]])
            )
        if kind in ("SOME", "ALL"):
            ends = self.ends(parts[0], node, bound)
            return (any if kind == "SOME" else all)(self.holds(parts[1], end, bound) for end in ends)
        values = [self.holds(part, node, bound) for part in parts]
        if kind in ("NOT", "IMPLIES"):
            values[0] = not values[0]
        return all(values) if kind in ("AND", "TRUE") else any(values)

    def ends(self, path, node, bound):
        kind, *parts = path
        if kind in "pq":
            return {o for s, p, o in self.graph if (s, p) == (node, kind)}
        if kind == "TEST":
            return {node} if self.holds(parts[0], node, bound) else set()
        if kind in ("NODE", "IS"):
            return {node} if node == parts[0] or (node, "a", parts[0]) in self.graph else set()
        if kind == "^":
            return {other for other in self.nodes if node in self.ends(parts[0], other, bound)}
        found = self.ends(parts[0], node, bound)
        if kind == "/":
            return {end for middle in found for end in self.ends(parts[1], middle, bound)}
        if kind == "|":
            return found | self.ends(parts[1], node, bound)
        pending = list(found) if kind in "*+" else []
        for middle in pending:
            pending += self.ends(parts[0], middle, bound) - set(pending)
        return found | set(pending) | ({node} if kind in "*?" else set())

    def rows(self, formula, names, truth):
        return sorted(
            (node, *values)
            for node, *values in product(self.nodes, *[self.values] * len(names))
            if self.holds(formula, node, {"?" + name: value for name, value in zip(names, values, strict=True)})
            == truth
        )
