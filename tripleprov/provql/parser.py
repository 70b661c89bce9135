"""ProvQL's grammar, with SPARQL's terms and prefixes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias, TypeVar

from ..datalog.constants import number_term, readings
from ..errors import LimitError
from ..sparql import lexer
from ..sparql.algebra import Node, Var
from ..sparql.nodes import NodeReader, is_iri, is_number, is_variable
from ..terms import RDF, iri
from .syntax import BASE_NAME, Applied, Comparison, Condition, Match, Products, Query, Shape

T = TypeVar("T")
Sum: TypeAlias = tuple[tuple[T, ...], ...]

# AND over OR, and JOIN over UNION, are multiplied out, which a short text can make exponential.
MOST_ALTERNATIVES = 4096

_MODELS = ("HOW", "WHY", "TRIO", "LIN")
_FUNCTIONS = ("DATA", "PROV", "IPROV")
_SPELLINGS = {"⊗": "JOIN", "⊕": "UNION", "≠": "<>", "!=": "<>", "&&": "AND", "||": "OR"}
_NOTATIONS = {"HOW": "?a JOIN ?b UNION ?c", "WHY": "{{?a, ?b}, {?c}}", "TRIO": "[{?a, ?b}, {?c}]", "LIN": "{?a, ?b}"}
_ELSEWHERE = {
    "RDF": "USING RDF asks about a store's triples; call store.provql, or write USING REL for this run's tuples",
    "REL": "USING REL asks about the tuples of a Datalog run; call store.datalog(...).provql",
}


def parse_query(text: str, prefixes: Mapping[str, str], arities: Mapping[str, int] | None = None) -> Query:
    """`arities` has the relations of a Datalog run. Without it the data model is RDF."""
    return _Parser(text, prefixes, arities).query()


class _Parser(NodeReader):
    # The lexer's names take in all that is beyond ASCII, which would swallow the operator of ?a⊗?b.
    TOKENS = "[⊗⊕≠]|" + NodeReader.TOKENS.replace(lexer.VARIABLE, lexer.VARIABLE.replace("[^", "[^⊗⊕≠"))

    def __init__(self, text: str, prefixes: Mapping[str, str], arities: Mapping[str, int] | None) -> None:
        super().__init__(text, None, prefixes)
        self._arities, self._model = arities, "HOW"
        self._is_record: dict[str, bool] = {}

    def _scan(self, text: str) -> None:
        super()._scan(text)
        self.tokens = [_SPELLINGS.get(token, token) for token in self.tokens]

    def query(self) -> Query:
        self.prologue()
        if self.accept("USING"):
            self._using()
        self.prologue()
        self.expect("SELECT")
        self.accept("DISTINCT")
        selected = [self._selected()]
        while self.accept(",") or is_variable(self.peek()) or self.keyword() in _FUNCTIONS:
            selected.append(self._selected())
        self.expect("WHERE", "',' or WHERE")
        alternatives = self._condition_sum()
        self.expect(lexer.END, "AND, OR or the end of the query")
        records = frozenset([name for name, is_record in self._is_record.items() if is_record])
        return Query(self._model, self._columns(selected), alternatives, records)

    def _using(self) -> None:
        start, word = self.at, self.keyword()
        if word in _ELSEWHERE:
            if (word == "RDF") != (self._arities is None):
                raise self.error(_ELSEWHERE[word])
            self.at += 1
        if self.keyword() in _MODELS:
            self._model = self.keyword()
            self.at += 1
        elif self.at == start or self.keyword() not in ("SELECT", "PREFIX", "BASE"):
            raise self.expected("RDF, REL, " * (self.at == start) + "HOW, WHY, TRIO or LIN")

    def _selected(self) -> tuple[Applied, str | None, int]:
        """What a column holds, the name that the query gives it, and where its variable is."""
        if is_variable(self.peek()):
            applied, at = Applied("", self.variable().name), self.at - 1
        elif self.keyword() in _FUNCTIONS:
            function = self.keyword()
            self.at += 1
            self.expect("(")
            applied, at = Applied(function, self.variable().name), self.at - 1
            self.expect(")")
        else:
            raise self.expected("a variable, DATA, PROV or IPROV")
        if self.accept("AS"):
            return applied, self.variable().name, at
        return applied, None if applied.function else applied.variable, at

    def _columns(self, selected: list[tuple[Applied, str | None, int]]) -> dict[str, Applied]:
        columns, given = dict[str, Applied](), {name for _, name, _ in selected}
        for applied, name, at in selected:
            if applied.variable not in self._is_record:
                raise self.error(f"?{applied.variable} is selected, but WHERE does not mention it", at)
            if applied.function:
                self._use(applied.variable, True, at)
            if name in columns:
                raise self.error(f"two columns are named {name}; rename one with AS", at)
            if name is None:
                name = f"{applied.function.lower()}_{applied.variable}"
                while name in given or name in columns:
                    name += "_"
            columns[name] = applied
        return columns

    def _use(self, name: str, is_record: bool, at: int) -> None:
        if self._is_record.setdefault(name, is_record) != is_record:
            here, elsewhere = ("a record", "a term") if is_record else ("a term", "a record")
            raise self.error(f"?{name} stands for {here} here, but for {elsewhere} elsewhere", at)

    def _record(self) -> str:
        name = self.variable().name
        self._use(name, True, self.at - 1)
        return name

    def _multiplied(self, plus: str, times: str, part: Callable[[], Sum[T]]) -> Sum[T]:
        total: list[tuple[T, ...]] = []
        while not total or self.accept(plus):
            products = part()
            while self.accept(times):
                others = part()
                _check_size(len(products) * len(others), plus)
                products = tuple([first + second for first in products for second in others])
            total += products
            _check_size(len(total), plus)
        return tuple(total)

    def _condition_sum(self) -> Sum[Condition]:
        return self._multiplied("OR", "AND", self._condition_group)

    def _condition_group(self) -> Sum[Condition]:
        closing = {"(": ")", "{": "}"}.get(self.peek())
        if closing is None:
            condition = self._condition()
            if not isinstance(condition, Match):
                return ((condition,),)
            matches = [condition._replace(nodes=nodes) for nodes in readings(condition.nodes)]
            return tuple(zip(matches)) if condition.equal else (tuple(matches),)
        self.enter(self.peek())
        inner = self._condition_sum()
        self.leave(closing, f"AND, OR or '{closing}'")
        return inner

    def _applied(self, functions: tuple[str, ...], wanted: str) -> Applied:
        function = self.keyword()
        if function not in functions:
            raise self.expected(wanted)
        self.at += 1
        self.expect("(")
        applied = Applied(function, self._record())
        self.expect(")")
        return applied

    def _condition(self) -> Condition:
        left = self._applied(_FUNCTIONS, "DATA, PROV, IPROV or '('")
        operator, of_data = self.keyword(), left.function == "DATA"
        if operator not in ("=", "<>") and (of_data or operator not in ("INCLUDES", "CONTAINS")):
            raise self.expected("'=' or '<>'" if of_data else "'=', '<>', INCLUDES or CONTAINS")
        self.at += 1
        if of_data and self.peek() == "(":
            return self._match(left.variable, operator == "=")
        if of_data:
            return Comparison(left, operator, self._applied(("DATA",), "DATA, or a record in brackets"))
        if operator in ("=", "<>") or self.keyword() in _FUNCTIONS:
            wanted = "PROV or IPROV" + " (an expression needs INCLUDES or CONTAINS)" * (operator in ("=", "<>"))
            return Comparison(left, operator, self._applied(("PROV", "IPROV"), wanted))
        return Shape(left, operator, self._expression())

    def _match(self, record: str, equal: bool) -> Match:
        self.expect("(")
        start, relation, arity, nodes = self.at, "", 3, list[Node]()
        if self._arities is not None:
            relation = self._relation()
            if relation not in self._arities:
                raise self.error(f"the run has no relation {relation}; it has {', '.join(self._arities)}", start)
            arity = self._arities[relation]
        while not self.accept(")"):
            if self.at > start:
                self.accept(",")
            nodes.append(self._element())
        if len(nodes) != arity:
            raise self.error(f"{relation or 'a triple'} has {arity} terms, not {len(nodes)}", start - 1)
        return Match(record, equal, relation, tuple(nodes))

    def _relation(self) -> str:
        token = self.peek()
        if token[0] in "\"'":
            return self.string()
        if is_iri(token):
            return f"<{self.iri().value}>"
        if not token[0].isalpha():
            raise self.expected("the name of a relation")
        self.at += 1
        return token

    def _element(self) -> Node:
        token = self.peek()
        if token == "a":
            self.at += 1
            return iri(RDF + "type")
        if self._arities is not None and is_number(token):  # as the program would have read it
            self.at += 1
            return number_term(token)
        node = self.node()
        if node is None:
            raise self.expected("a variable, an IRI or a literal")
        if isinstance(node, Var):
            self._use(node.name, False, self.at - 1)
        return node

    def _expression(self) -> Products:
        """JOIN and UNION serve in every model. Nested brackets belong to one each."""
        opening = self.peek()
        if opening not in ("{", "["):
            return self._multiplied("UNION", "JOIN", self._factor)
        if opening == "{" and self.tokens[self.at + 1] != "{":
            start, product = self.at, self._braced()
            if self._model == "HOW" and len(product) > 1:
                raise self._wrong_notation(start)
            return (product,)
        if self._model != ("WHY" if opening == "{" else "TRIO"):
            raise self._wrong_notation(self.at)
        self.at += 1
        return self._listed(self._braced, "}" if opening == "{" else "]")

    def _wrong_notation(self, at: int) -> Exception:
        return self.error(f"under USING {self._model} an expression is written as {_NOTATIONS[self._model]}", at)

    def _braced(self) -> tuple[str, ...]:
        self.expect("{")
        return self._listed(self._premise, "}")

    def _listed(self, item: Callable[[], T], closing: str) -> tuple[T, ...]:
        items = [item()]
        while self.accept(","):
            items.append(item())
        self.expect(closing, f"',' or '{closing}'")
        return tuple(items)

    def _factor(self) -> Products:
        if self.peek() != "(":
            return ((self._premise(),),)
        self.enter("(")
        inner = self._multiplied("UNION", "JOIN", self._factor)
        self.leave(")", "JOIN, UNION or ')'")
        return inner

    def _premise(self) -> str:
        return BASE_NAME if self.accept("D0") else self._record()


def _check_size(count: int, plus: str) -> None:
    if count > MOST_ALTERNATIVES:
        raise LimitError(f"multiplied out, the query has more than {MOST_ALTERNATIVES:,} parts with {plus} between")
