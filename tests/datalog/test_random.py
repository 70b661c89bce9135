"""Random programs against the naive fixpoint, with every proof replayed."""

import random
from functools import reduce

import pytest

from tests.datalog.naive import ALGEBRAS, BASE, fixpoint, given, random_facts, random_strata
from tripleprov import QueryError

BEST = ("boolean", "tropical", "viterbi", "fuzzy", "security", "shortest")


def replay(proof, rules, truth, base, algebra):
    """Checks each step against the rule that it names, and gives the product of the leaves."""
    fact = (proof.relation, *proof.args)
    if proof.rule is None:
        assert not proof.children
        return base[fact]
    used = [(child.relation, *child.args) for child in proof.children]
    assert any(
        (head, positive) == (fact, used) and not any(atom in truth for atom in negative)
        for head, positive, negative in rules["".join(proof.rule.split())].instances()
    ), proof
    return reduce(algebra.times, [replay(child, rules, truth, base, algebra) for child in proof.children])


def attempt(store, rng, name):
    algebra, strata = ALGEBRAS[name], random_strata(rng, 0.3 if name in ("counting", "trio") else 1)
    facts, text = random_facts(rng, algebra), "\n".join(str(rule) for rules in strata for rule in rules)
    rules = {"".join(str(rule).split()): rule for each in strata for rule in each}
    names, expected = sorted({rule.head[0] for rule in rules.values()}), fixpoint(strata, facts, algebra)
    if expected is None:
        with pytest.raises(QueryError, match="infinitely many"):
            dict(store.datalog(text, facts=facts, semiring=algebra.given))
        return 0
    run, base = store.datalog(text, facts=facts, semiring=algebra.given), given(facts, algebra)
    rows = [(relation, *row) for relation in rng.sample(names, len(names)) for row in run[relation]]
    derived = {fact: value for fact, value in expected.items() if fact[0] not in BASE}
    assert ({row[:-1]: row[-1] for row in rows} if algebra.draw else dict.fromkeys(rows, True)) == derived, (
        text,
        facts,
    )
    assert len(rows) == len(derived)
    for fact in rng.sample(sorted(derived), min(3, len(derived))):
        proof = run.proof(*fact)
        value = replay(proof, rules, expected, base, algebra)
        assert (proof.relation, *proof.args) == fact
        assert name not in BEST or value == proof.value == derived[fact], (text, facts, proof)
    return len(rows)


@pytest.mark.parametrize("name", ALGEBRAS)
def test_programs(store_of, name):
    store = store_of()
    assert sum(attempt(store, random.Random(f"{name} {seed}"), name) for seed in range(60)) > 100


@pytest.mark.parametrize("name", ["plain", "tropical", "counting", "divisors"])
def test_a_goal_with_constants_gets_the_same_values(store_of, name):
    store, algebra, found = store_of(), ALGEBRAS[name], 0
    for seed in range(80):
        rng = random.Random(seed)
        strata, facts = random_strata(rng, 0.3 if name in ("counting", "trio") else 1), random_facts(rng, algebra)
        expected, goal = fixpoint(strata, facts, algebra), rng.choice(strata[-1]).head
        if expected is None:
            continue
        at, constant = rng.randrange(1, len(goal)), rng.randrange(4)
        args = ", ".join(str(constant) if place == at else f"v{place}" for place in range(1, len(goal)))
        text = "\n".join(str(rule) for rules in strata for rule in rules) + f"goal({args}) :- {goal[0]}({args})."
        run = store.datalog(text + " .output goal", facts=facts, semiring=algebra.given)
        wanted = [
            (*f[1:], v) if algebra.draw else f[1:]
            for f, v in expected.items()
            if (f[0], *f[at : at + 1]) == (goal[0], constant)
        ]
        assert sorted(run["goal"]) == sorted(wanted), (text, facts)
        found += len(wanted)
    assert found > 20
