"""What the laws ask of one case. The same checks run on fresh stores, on views and after writes.

Each takes `(rng, target, case)`, so that any of them can be run again on a smaller case.
"""

from collections import Counter
from contextlib import suppress
from itertools import combinations

from tests.laws.notes import noted
from tests.laws.product import LEVELS, STRATEGIES, Target, filled_store, from_token, to_token, to_tokens
from tests.oracle import annotations, tree
from tests.oracle.answer import show
from tests.oracle.datasets import show_quads, sources_of
from tests.oracle.evaluate import evaluate
from tests.oracle.terms import Unsuitable

__tracebackhide__ = True

MAX_EXPANSION = 2000  # monomials in one case
MAX_COUNT = 2**53  # up to here a count is exact even as a float
QUAD_SUBSETS = 6


def _permitted(answer, rows):
    objection = answer.objection(rows)
    assert objection is None, f"{objection}\nexpected: {answer}\ngot:      {show(rows)}"


def _same_bag(what, actual, expected, *, partial=False):
    """Items are pairs of a row and something said of it. With `partial`, expected items may be missing."""

    def spell(bag):
        return "; ".join(f"{show([row])} {detail}" for row, detail in bag.elements()) or "nothing"

    surplus, missing = Counter(actual) - Counter(expected), Counter(expected) - Counter(actual)
    agree = not surplus and (partial or not missing)
    assert agree, f"{what}; the rows that differ:\nexpected: {spell(missing)}\ngot:      {spell(surplus)}"


def _tokens_of(quads, level):
    return quads if level == "quad" else sources_of(quads)


def _read(outcome, reading):
    return [(row, reading(polynomial)) for row, polynomial in zip(outcome.rows, outcome.polynomials, strict=True)]


def _run(target, case, **options):
    """Runs the case, and checks what must hold of every result."""
    outcome = target.run(case, **options)
    live = outcome.rows
    if options.get("candidates"):
        live = [row for row, holds in _read(outcome, lambda polynomial: polynomial.holds()) if holds]
    _permitted(case.answer, live)
    assert outcome.truth == bool(live), f"bool(result) is {outcome.truth} with {len(live)} answers"
    for polynomial in outcome.polynomials:
        foreign = set(map(from_token, polynomial.tokens)) - set(_tokens_of(case.visible, options["provenance"]))
        assert not foreign, f"{polynomial} mentions {foreign}, which the scope does not hold"
    return outcome


def check_answer(_rng, target, case, strategies=STRATEGIES):
    for strategy in strategies:
        with noted(f"strategy={strategy}"):
            _run(target, case, strategy=strategy)


def check_smaller_store(rng, target, case, strategies=STRATEGIES):
    """Law 1."""
    options = {
        "provenance": rng.choice(LEVELS),
        "candidates": tree.predicts_retraction(case.query) and rng.random() < 0.3,
    }
    # A closure's polynomial keeps a subgraph, and how much of it depends on the plan.
    reading = (lambda _: "") if tree.has_closure(case.query) else str
    with noted(f"on the smaller store, {options}"), filled_store(rng, case.visible) as smaller:
        expected = _read(_run(Target(smaller), case, **options), reading)
    for strategy in strategies:
        with noted(f"strategy={strategy} {options}"):
            outcome = _run(target, case, strategy=strategy, **options)
            if not (case.answer.undecided or case.answer.tied):
                _same_bag("against the smaller store", _read(outcome, reading), expected)


def check_provenance(rng, target, case, strategies=STRATEGIES):
    """Law 2, and the table of annotations. Rows that are right at every level agree as far as they must."""
    check_answer(rng, target, case, strategies)
    for level in LEVELS:
        readings = _readings(rng, case, level)
        for strategy in strategies:
            with noted(f"strategy={strategy} provenance={level}"):
                outcome = _run(target, case, strategy=strategy, provenance=level)
                for what, reading, expected in readings:
                    _same_bag(what, _read(outcome, reading), expected, partial=bool(case.answer.undecided))


def _readings(rng, case, level):
    """Triples of a name, a function of the product's polynomial, and what it must give for the rows."""
    answer = case.answer
    if not answer.settled or tree.has_closure(case.query):
        return []
    annotated = [(answer.rows[i], answer.notes[i]) for i in answer.kept + answer.undecided]
    readings = []

    weights = {token: rng.randint(2, 7) for token in _tokens_of(case.visible, level)}
    values = {to_token(token): weight for token, weight in weights.items()}
    counts = [(row, annotations.count(note, level, weights)) for row, note in annotated]
    if all(count < MAX_COUNT for _, count in counts):
        readings.append((f"counting with {weights}", lambda p: p.evaluate("counting", values), counts))
    if tree.has_negation(case.query):
        return readings

    sources = [(row, tuple(sorted(annotations.sources(note)))) for row, note in annotated]
    readings.append(("sources", lambda p: tuple(sorted(map(from_token, p.sources))), sources))
    if sum(annotations.size(note, level) for _, note in annotated) <= MAX_EXPANSION:
        # The tokens that put a node in the graph may be summed once each, or once for each mention.
        loose = any(isinstance(part, tree.Path) and part.operator == "?" for part in tree.walk(case.query))

        def spell(terms):
            return tuple(sorted(monomial if loose else (monomial, count) for monomial, count in terms))

        def monomials(p):
            return spell((tuple(sorted(map(from_token, tokens))), n) for tokens, n in p.monomials().items())

        expected = [(row, spell(annotations.monomials(note, level).items())) for row, note in annotated]
        readings.append(("monomials", monomials, expected))
    return readings


def _worlds(rng, case, level):
    """What may be left after a retraction: the tokens kept, the tokens dropped, and the oracle's rows."""
    sources = sources_of(case.visible)
    choices = [(sources, kept) for size in range(len(sources) + 1) for kept in combinations(sources, size)]
    if level == "quad":
        for _ in range(QUAD_SUBSETS):
            share = rng.choice([0.5, 0.7, 0.9])
            choices.append((case.visible, [quad for quad in case.visible if rng.random() < share]))
    worlds = []
    for tokens, kept in choices:
        quads = [quad for quad in case.visible if quad in kept or quad[3] in kept]
        dropped = [token for token in tokens if token not in kept]
        with suppress(Unsuitable):
            rows = evaluate(case.query, quads, case.union_default_graph).rows
            label = show_quads(quads) if tokens is case.visible else " ".join(kept)
            worlds.append((f"with only [{label}]", to_tokens(kept), to_tokens(dropped), rows))
    return worlds


def check_retraction(rng, target, case, strategies=STRATEGIES):
    """Law 3."""
    level = rng.choice(LEVELS)
    worlds = _worlds(rng, case, level)

    def meaning(polynomial):
        return tuple(polynomial.holds(only=kept) for _, kept, _, _ in worlds)

    for strategy in strategies:
        with noted(f"strategy={strategy} provenance={level}"):
            outcome = _run(target, case, strategy=strategy, provenance=level, candidates=True)
            candidates = _read(outcome, meaning)
            for index, (label, _, _, rows) in enumerate(worlds):
                predicted = [(row, "") for row, truths in candidates if truths[index]]
                _same_bag(label, predicted, [(row, "") for row in rows])

            label, _, dropped, rows = rng.choice(worlds)
            survivors = _read(outcome, lambda polynomial, dropped=dropped: polynomial.holds(without=dropped))
            predicted = [(row, "") for row, holds in survivors if holds]
            _same_bag(f"{label}, asked as without=", predicted, [(row, "") for row in rows])

            live = [item for item, p in zip(candidates, outcome.polynomials, strict=True) if p.holds()]
            plain = _read(_run(target, case, strategy=strategy, provenance=level), meaning)
            _same_bag("truth under each subset, without candidates and with them", plain, live)


def check_contents(store, quads):
    """A store or a view holds exactly these quads."""
    found = sorted(from_token(tuple(quad)) for quad in store.quads())
    assert found == sorted(quads), f"quads() gives {show_quads(found)}"
    assert len(store) == len(quads), f"len() is {len(store)}, not {len(quads)}"
    sources = sorted(map(from_token, store.sources()))
    assert sources == sources_of(quads), f"sources() gives {sources}"
