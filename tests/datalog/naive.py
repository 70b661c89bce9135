"""Random programs, and a fixpoint that tries every assignment. Variables are letters, and constants small numbers."""

import itertools
import math
import operator
from collections import Counter
from functools import reduce
from typing import NamedTuple

from tripleprov import Semiring

DOMAIN = range(4)
BASE = {"e": 2, "f": 2, "u": 1, "t": 3}
COMPARISONS = {"<": operator.lt, "!=": operator.ne, "=": operator.eq, ">=": operator.ge}


class Rule(NamedTuple):
    head: tuple
    positive: list
    negative: list
    tests: list

    def __str__(self):
        def atom(name, *args):
            return f"{name}({', '.join(map(str, args))})"

        body = [atom(*each) for each in self.positive] + ["!" + atom(*each) for each in self.negative]
        return f"{atom(*self.head)} :- {', '.join(body + [' '.join(map(str, each)) for each in self.tests])}."

    def instances(self):
        """The head, the positive and the negated atoms, for each assignment that passes the tests."""
        names = sorted({arg for atom in self.positive for arg in atom[1:] if isinstance(arg, str)})
        for values in itertools.product(DOMAIN, repeat=len(names)):
            env = dict(zip(names, values, strict=True))

            def ground(atom, env=env):
                return (atom[0], *[env.get(arg, arg) for arg in atom[1:]])

            if all(COMPARISONS[sign](env.get(a, a), env.get(b, b)) for a, sign, b in self.tests):
                yield ground(self.head), list(map(ground, self.positive)), list(map(ground, self.negative))


class Algebra(NamedTuple):
    given: object  # what `semiring=` gets
    zero: object
    one: object
    plus: object
    times: object
    draw: object  # a fact's annotation
    read: object = lambda value: value  # and what that stands for


def _sets(first, second):
    return frozenset(a | b for a in first for b in second)


def _bags(first, second):
    return sum((Counter({a | b: first[a] * second[b]}) for a in first for b in second), Counter())


def _own(zero, one, plus, times, draw, **properties):
    return Algebra(Semiring(zero, one, plus, times, **properties), zero, one, plus, times, draw)


def _token(rng):
    return rng.choice("abc")


NONE = frozenset()
ALGEBRAS = {
    "plain": Algebra(None, False, True, max, min, None),
    "boolean": Algebra("boolean", False, True, max, min, lambda rng: rng.random() < 0.8),
    "counting": Algebra("counting", 0, 1, operator.add, operator.mul, lambda rng: rng.randrange(3)),
    "tropical": Algebra("tropical", math.inf, 0, min, operator.add, lambda rng: rng.randrange(9)),
    "viterbi": Algebra("viterbi", 0, 1, max, operator.mul, lambda rng: rng.choice([0, 0.25, 0.5, 1])),
    "fuzzy": Algebra("fuzzy", 0, 1, max, min, lambda rng: rng.randrange(9) / 8),
    "security": Algebra("security", math.inf, 0, min, max, lambda rng: rng.randrange(5)),
    "lineage": Algebra(
        "lineage",
        None,
        NONE,
        lambda a, b: b if a is None else a if b is None else a | b,
        lambda a, b: None if a is None or b is None else a | b,
        _token,
        frozenset,
    ),
    "why": Algebra("why", NONE, frozenset([NONE]), operator.or_, _sets, _token, lambda t: frozenset([frozenset(t)])),
    "trio": Algebra("trio", Counter(), Counter([NONE]), operator.add, _bags, _token, lambda t: Counter([frozenset(t)])),
    "divisors": _own(1, 360, math.lcm, math.gcd, lambda rng: rng.choice([2, 4, 6, 9, 10, 24, 45, 360]), lattice=True),
    "shortest": _own(
        99, 0, min, lambda a, b: min(a + b, 99), lambda rng: rng.randrange(9), absorptive=True, selective=True
    ),
    "bits": _own(0, 7, operator.or_, operator.and_, lambda rng: rng.randrange(8), idempotent=True),
}


def random_strata(rng, recursion):
    """Lists of rules. Each list may negate only what the lists before it derive."""
    known, strata = dict(BASE), []
    for names in ("pq", "r", "s")[: rng.randint(1, 3)]:
        own = {name: rng.choice([1, 2, 2, 2, 3]) for name in names}
        strata.append(
            [
                _rule(rng, name, known, own if at and rng.random() < recursion else {}, own)
                for name in own
                for at in range(rng.randint(1, 3))
            ]
        )
        known |= own
    return strata


def _rule(rng, name, known, recursive, own):
    def atom(relations, args):
        relation = rng.choice(list(relations))
        return (relation, *[rng.choice(args if rng.random() < 0.88 else DOMAIN) for _ in range(relations[relation])])

    positive = [atom(recursive if recursive and rng.random() < 0.5 else known, "xyz") for _ in range(rng.randint(1, 3))]
    if own[name] == 2 and recursive and rng.random() < 0.5:  # the shapes that the engine rewrites
        first, second = rng.choice([(name, "e"), ("e", name), (name, name)])
        return Rule((name, "x", "y"), [(first, "x", "z"), (second, "z", "y")], [], [])
    bound = [arg for each in positive for arg in each[1:]]
    negative = [atom(known, bound)] * (rng.random() < 0.2)
    tests = [(rng.choice(bound), rng.choice(list(COMPARISONS)), rng.choice(bound))] * (rng.random() < 0.2)
    return Rule(atom({name: own[name]}, bound), positive, negative, tests)


def random_facts(rng, algebra):
    return {
        name: [
            (*rng.choices(DOMAIN, k=arity), *([algebra.draw(rng)] if algebra.draw else []))
            for _ in range(rng.randint(arity, 3**arity))
        ]
        for name, arity in BASE.items()
    }


def given(facts, algebra):
    values = {}
    for name, rows in facts.items():
        for row in rows:
            fact, value = (name, *row[: BASE[name]]), algebra.read(row[-1]) if algebra.draw else True
            values[fact] = algebra.plus(values.get(fact, algebra.zero), value)
    return {fact: value for fact, value in values.items() if value != algebra.zero}


def fixpoint(strata, facts, algebra):
    """Each tuple's value, or None where a cycle gives a sum with no end."""
    values = given(facts, algebra)
    for rules in strata:
        below, instances = dict(values), [each for rule in rules for each in rule.instances()]
        if algebra.plus is operator.add and _has_cycle(instances, below):
            return None
        before = None
        while before != values:
            before, values = values, dict(below)
            for head, positive, negative in instances:
                if all(atom in before for atom in positive) and not any(atom in below for atom in negative):
                    product = reduce(algebra.times, [before[atom] for atom in positive])
                    values[head] = algebra.plus(values.get(head, algebra.zero), product)
            values = {fact: value for fact, value in values.items() if value != algebra.zero}
    return values


def _has_cycle(instances, below):
    instances, true = [each for each in instances if not any(atom in below for atom in each[2])], set(below)
    while new := {head for head, positive, _ in instances if true.issuperset(positive)} - true:
        true |= new
    edges = {(head, atom) for head, positive, _ in instances if true.issuperset(positive) for atom in positive}
    while edges != (edges := {(a, b) for a, b in edges if any(b == head for head, _ in edges)}):
        pass
    return bool(edges)
