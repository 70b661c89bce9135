"""The expression kernels agree with their slow twin, tripleprov.engine.scalar."""

import random
from itertools import product

import pytest

from tests.engine.scalar.evaluation import unhurried
from tests.engine.zoo import MOMENTS, NUMBERS, ROWS, STRINGS, ZOO, plain, table_store, written
from tripleprov.engine.scalar import apply, effective_boolean
from tripleprov.sparql.algebra import Call, Var
from tripleprov.sparql.parser import parse_query
from tripleprov.terms import BLANK, FALSE, STANDARD_PREFIXES, TRUE

UNARY = """- + ! ABS FLOOR CEIL ROUND ISIRI ISBLANK ISLITERAL ISNUMERIC STR LANG DATATYPE IRI STRLEN UCASE LCASE
    ENCODE_FOR_URI MD5 CONCAT YEAR MONTH DAY HOURS MINUTES SECONDS TZ TIMEZONE COALESCE
    xsd:integer xsd:decimal xsd:double xsd:float xsd:boolean xsd:string xsd:dateTime"""
INFIX = "= != < <= > >= + - * / && ||"
BINARY = "SAMETERM STRSTARTS STRENDS CONTAINS STRBEFORE STRAFTER CONCAT LANGMATCHES SUBSTR STRDT STRLANG COALESCE"
ENVIRONMENT = unhurried()


def truth(term):
    return None if term is None else effective_boolean(term)


def connect(deciding, truths):
    if deciding in truths:
        return deciding
    return None if None in truths else not deciding


def twin(expression, row):
    if not isinstance(expression, Call):
        return row["abc".index(expression.name)] if isinstance(expression, Var) else expression
    name, args = expression.name, [twin(each, row) for each in expression.args]
    terms = {True: TRUE, False: FALSE, None: None}
    match name:
        case "&&" | "||":
            return terms[connect(name == "||", list(map(truth, args)))]
        case "!":
            return {True: FALSE, False: TRUE, None: None}[truth(args[0])]
        case "IF":
            return {True: args[1], False: args[2], None: None}[truth(args[0])]
        case "COALESCE":
            return next(filter(None, args), None)
        case "BOUND":
            return terms[args[0] is not None]
        case "IN":
            equal = [args[0] and each and apply("=", [args[0], each], ENVIRONMENT) for each in args[1:]]
            return terms[connect(True, list(map(truth, equal)))]
    return None if None in args else apply(name, args, ENVIRONMENT)


def check(table, text):
    """As a value, and as a filter."""
    store, rows = table
    tree = parse_query(f"ASK {{ FILTER({text}) }}", prefixes=STANDARD_PREFIXES).pattern.condition
    expected = [twin(tree, row) for row in rows]
    found = list(store.query(f"SELECT ({text} AS ?value) {{ {ROWS} }} ORDER BY ?n"))
    pairs = zip(rows, [plain(row.value) for row in found], expected, strict=True)
    assert [each for each in pairs if each[1] != each[2]][:3] == [], text
    passed = store.query(f"SELECT ?n {{ {ROWS} FILTER({text}) }} ORDER BY ?n").to_arrow()["n"].to_pylist()
    assert passed == [number for number, value in enumerate(expected) if truth(value)], text


def table_of(rows):
    with table_store(rows) as store:
        yield store, rows


@pytest.fixture(scope="module")
def singles():
    yield from table_of([(term, None, None) for term in [*ZOO, None]])


@pytest.fixture(scope="module")
def pairs():
    rng = random.Random(1)
    rows = [*product(MOMENTS, repeat=2), *[(term, term) for term in ZOO]]
    for first, second, count in (NUMBERS, NUMBERS, 1500), (STRINGS, STRINGS, 600), (STRINGS, NUMBERS, 200):
        rows += rng.sample(list(product(first, second)), count)
    rows += rng.sample(list(product([*ZOO, None], repeat=2)), 900)
    yield from table_of([(*row, None) for row in rows])


@pytest.fixture(scope="module")
def triples():
    rng = random.Random(2)
    kinds = [[NUMBERS] * 3, [STRINGS] * 3, [STRINGS, NUMBERS[:9], NUMBERS], [[*ZOO, None]] * 3]
    yield from table_of([tuple(map(rng.choice, kind)) for kind in kinds for _ in range(60)])


@pytest.mark.parametrize("name", UNARY.split())
def test_functions_of_one_term(singles, name):
    check(singles, f"{name}(?a)")


@pytest.mark.parametrize("sign", INFIX.split())
def test_operators(pairs, sign):
    check(pairs, f"?a {sign} ?b")


@pytest.mark.parametrize("name", BINARY.split())
def test_functions_of_two_terms(pairs, name):
    check(pairs, f"{name}(?a, ?b)")


@pytest.mark.parametrize(
    "text", [f"{name}(?a, ?b, ?c)" for name in ("SUBSTR", "IF", "CONCAT", "REPLACE")] + ["?a IN (?b, ?c)"]
)
def test_functions_of_three_terms(triples, text):
    check(triples, text)


@pytest.mark.parametrize("flags", ["", ", ''", ", 'i'", ", 'm'", ", 'q'"])
def test_patterns_that_are_plain_text(singles, flags):
    for core in ["", "a", "AB", "k", "s", "i", "é", r"a\\.c", r"\\*", r"\\-1", r"a\n", r"a\\$"]:
        for start, end in product(["", "^"], ["", "$"]):
            check(singles, f"REGEX(?a, '{start}{core}{end}'{flags})")


def test_replacing_plain_text(singles):
    for pattern, replacement in product(
        ["", "a", "aa", "é", " ", ".", "-", "b|", "]"], ["", "a", "é!", "$0", "x" * 20]
    ):
        check(singles, f"REPLACE(?a, '{pattern}', '{replacement}')")
    check(singles, "REPLACE(CONCAT(?a, ?a, '-', ?a), STR(?a), '<>')")


@pytest.mark.parametrize("items", ["", "<urn:x:a>", "<urn:x:new>, <urn:x:b>, <http://a.example/b>", "1, 'a', ?b"])
def test_lists(singles, items):
    for left in "?a", "IRI(STR(?a))", "DATATYPE(?a)", "IRI(CONCAT('urn:x:', 'new'))":
        check(singles, f"{left} IN ({items})")
        check(singles, f"{left} NOT IN ({items})")


def test_comparisons_with_a_constant(singles):
    for term in random.Random(3).sample([term for term in ZOO if term.kind != BLANK], 40):
        for text in "?a = {}", "{} > ?a", "SAMETERM(?a, {})":
            check(singles, text.format(written(term)))


def random_expression(rng, depth):
    def part():
        return random_expression(rng, depth - 1)

    if depth == 0 or rng.random() < 0.15:
        return rng.choice(["?a", "?b", "?c"] * 3 + ["1", "3", "0.1", "2e0", "'a'", "BOUND(?c)"])
    return rng.choice(
        [
            lambda: f"({part()} {rng.choice('+-*/')} {part()})",
            lambda: f"({part()} {rng.choice(INFIX.split())} {part()})",
            lambda: f"({rng.choice(UNARY.split())}({part()}))",
            lambda: f"{rng.choice(['STR', 'ROUND', 'xsd:decimal', 'xsd:integer'])}({part()})",
            lambda: f"{rng.choice(BINARY.split())}(STR({part()}), {part()})",
            lambda: f"IF({part()}, {part()}, {part()})",
        ]
    )()


@pytest.mark.parametrize("seed", range(4))
def test_nested_expressions(triples, seed):
    rng = random.Random(seed)
    for _ in range(60):
        check(triples, random_expression(rng, 3))
