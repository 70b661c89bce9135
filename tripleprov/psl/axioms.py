"""The axioms of knowledge bases in a normal form, and those of them that a question depends on.

An axiom is a row: its base, the class or property that it concludes, and then its premises. The cell of a list
serves as a class (all from here on) or as a property (the chain from here on), so no row is longer than four.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Final, TypeAlias

import numpy as np

from .._native.hashing import KeyTable
from .._native.idset import IdSet
from .._native.sorting import unique
from ..datalog.plain import derive, rules_of
from ..datalog.solving import Table
from ..ids import NO_IDS, Ids, ids, no_rows
from ..sparql import algebra as a
from ..terms import Term
from ..workflow.relations import RELATIONS, every_form, prov
from . import vocabulary as v
from .reaching import closure
from .sets import numbered
from .statements import MERGED, Statements

Tables: TypeAlias = dict[str, Ids]

# What follows the base in each form's rows: a class, a property or an individual.
FORMS: Final = {
    "subclass": "cc",
    "both": "ccc",
    "subject": "cp",
    "object": "cp",
    "some": "cpc",
    "only": "ccp",
    "valued": "cpi",
    "member": "ci",
    "subproperty": "pp",
    "inverse": "pp",
    "chain": "ppp",
    "transitive": "p",
    "filled": "pci",
}

# The relation that each of PROV-O's inverse names stands for.
INVERSES: Final = {prov(each): prov(name) for name, forms in RELATIONS.items() for each in forms.inverses}

_NORMALIZE = """
cell(g, l, l) :- intersectionOf(g, _, l) ; unionOf(g, _, l) ; oneOf(g, _, l) ; propertyChainAxiom(g, _, l).
cell(g, l, n) :- cell(g, l, m), rest(g, m, n).
item(g, l, x) :- cell(g, l, m), first(g, m, x).
conjunct(g, m, c, n) :- intersectionOf(g, _, l), cell(g, l, m), first(g, m, c), rest(g, m, n).
link(g, m, p, n) :- propertyChainAxiom(g, _, l), cell(g, l, m), first(g, m, p), rest(g, m, n).

subclass(g, d, c) :- subClassOf(g, c, d) ; equivalentClass(g, c, d) ; equivalentClass(g, d, c)
    ; intersectionOf(g, c, l), item(g, l, d) ; unionOf(g, d, l), item(g, l, c)
    ; intersectionOf(g, d, c) ; conjunct(g, d, c, rdf:nil).
both(g, m, c, n) :- conjunct(g, m, c, n), first(g, n, _).
subject(g, c, p) :- domain(g, p, c) ; onProperty(g, c, p), someValuesFrom(g, c, owl:Thing).
object(g, c, p) :- range(g, p, c).
some(g, r, p, c) :- onProperty(g, r, p), someValuesFrom(g, r, c), !someValuesFrom(g, r, owl:Thing).
only(g, c, r, p) :- onProperty(g, r, p), allValuesFrom(g, r, c).
valued(g, r, p, x) :- onProperty(g, r, p), hasValue(g, r, x).
filled(g, p, r, x) :- valued(g, r, p, x).
member(g, c, x) :- oneOf(g, c, l), item(g, l, x).
subproperty(g, q, p) :- subPropertyOf(g, p, q) ; equivalentProperty(g, p, q) ; equivalentProperty(g, q, p)
    ; propertyChainAxiom(g, q, p) ; link(g, q, p, rdf:nil).
inverse(g, q, p) :- inverseOf(g, p, q) ; inverseOf(g, q, p).
inverse(g, p, p) :- SymmetricProperty(g, p, _).
chain(g, m, p, n) :- link(g, m, p, n), first(g, n, _).
transitive(g, p) :- TransitiveProperty(g, p, _).
transitive(g, rdfs:subClassOf) :- subClassOf(g, _, _).
transitive(g, rdfs:subPropertyOf) :- subPropertyOf(g, _, _).

concluded(g, c) :- subClassOf(g, _, c) ; domain(g, _, c) ; range(g, _, c) ; asserted(g, c)
    ; equivalentClass(g, _, c) ; equivalentClass(g, c, _) ; allValuesFrom(g, _, c)
    ; concluded(g, d), intersectionOf(g, d, l), item(g, l, c).
assumed(g, c) :- subClassOf(g, c, _) ; equivalentClass(g, _, c) ; equivalentClass(g, c, _)
    ; assumed(g, d), someValuesFrom(g, d, c)
    ; assumed(g, d), intersectionOf(g, d, l), item(g, l, c) ; assumed(g, d), unionOf(g, d, l), item(g, l, c).
beyond("owl:someValuesFrom as a superclass") :- concluded(g, c), someValuesFrom(g, c, _).
beyond("owl:unionOf as a superclass") :- concluded(g, c), unionOf(g, c, _).
beyond("owl:oneOf as a superclass") :- concluded(g, c), oneOf(g, c, _).
beyond("owl:allValuesFrom as a subclass") :- assumed(g, c), allValuesFrom(g, c, _).
beyond("owl:Nothing") :- concluded(g, owl:Nothing).
"""


def symbols(terms: Ids, kind: str) -> Ids:
    """One IRI may be both a class and a property. A symbol is its id with one more bit."""
    return 2 * terms + (kind == "p")


def _prov_axioms() -> Iterator[tuple[str, tuple[Term, ...]]]:
    """None of them is recursive."""
    for name in RELATIONS:
        for option in every_form(name).options:
            if isinstance(option, a.Sequence):
                yield "chain", (prov(name), *[step for step in option.steps if isinstance(step, Term)])
            elif isinstance(option, a.Inverse) and isinstance(option.path, Term):
                yield "inverse", (prov(name), option.path)
            elif isinstance(option, Term) and option != prov(name):
                yield "subproperty", (prov(name), option)
    yield "chain", (prov("wasInformedBy"), prov("used"), prov("wasGeneratedBy"))
    for name, (effect, cause) in v.PROV_ENDS.items():
        yield "subject", (prov(effect), prov(name))
        yield "object", (prov(cause), prov(name))
    for name, kinds in v.PROV_KINDS.items():
        yield from [("subclass", (prov(name), prov(kind))) for kind in kinds]


class Axioms:
    """`stated` are the sources' own, and `built_in` PROV-O's. `ignored` names what the rules do not cover.

    `cells` are the classes and properties that only the normal form has.
    """

    def __init__(self, statements: Statements) -> None:
        self._statements, self._execution = statements, statements.execution
        self.stated: Tables = {}
        self.cells = NO_IDS
        self.ignored = [name for name in (*v.IGNORED_PREDICATES, *v.IGNORED_CLASSES) if any(map(len, self._read(name)))]
        rows = defaultdict(list)
        for form, terms in _prov_axioms() if statements.merged else ():
            rows[form].append([MERGED, *self._execution.dictionary.encode_all(list(terms))])
        self.built_in: Tables = {form: ids(each) for form, each in rows.items()}
        if given := self._tables((*v.AXIOM_PREDICATES, *v.AXIOM_CLASSES)):
            self._normalize(given)

    def _read(self, name: str) -> Iterator[Ids]:
        statements, term = self._statements, self._statements.ids([name]).item()
        is_class = name in v.SCHEMA_CLASSES
        return statements.chunks(statements.type, term) if is_class else statements.chunks(term)

    def _tables(self, names: tuple[str, ...]) -> dict[str, Table]:
        found = {name.partition(":")[2]: list(self._read(name)) for name in names}
        return {name: Table(np.concatenate(each).take((0, 1, 3), axis=1)) for name, each in found.items() if each}

    def _normalize(self, given: dict[str, Table]) -> None:
        statements, dictionary = self._statements, self._execution.dictionary
        if given.keys() & {"intersectionOf", "unionOf", "oneOf", "propertyChainAxiom"}:
            given |= self._tables(v.LIST_PREDICATES)
        if given.keys() & {"someValuesFrom", "unionOf", "oneOf"}:
            typings = statements.rows(statements.type)
            given["asserted"] = Table(typings.take((0, 3), axis=1))
        found = derive(self._execution, rules_of(_NORMALIZE), given)
        self.stated = {form: found[form].rows for form in FORMS if len(found[form].rows)}
        self.cells = np.concatenate([found["conjunct"].rows[:, 1], found["link"].rows[:, 1]])
        self.ignored += [term.value for term in dictionary.decode_all(found["beyond"].rows.ravel()) if term]
        if any(term and v.is_datatype(term) for term in dictionary.decode_all(unique(found["some"].rows[:, 3].copy()))):
            self.ignored.append("owl:someValuesFrom a datatype")
        reserved = IdSet(statements.ids(("rdf:type", *v.AXIOM_PREDICATES)))
        properties = [
            rows[:, at].copy()
            for form, rows in self.stated.items()
            for at, kind in enumerate(FORMS[form], 1)
            if kind == "p" and form != "transitive"
        ]
        if any(reserved.test(column).any() for column in properties):
            self.ignored.append("axioms about rdf:type or the vocabulary of axioms")
        if statements.merged:
            self._complete_inverses(IdSet(np.concatenate([NO_IDS, *properties, found["transitive"].rows[:, 1]])))

    def _complete_inverses(self, mentioned: IdSet) -> None:
        """An axiom about `prov:generated` also covers what the record says with `prov:wasGeneratedBy`."""
        pairs = [self._execution.dictionary.encode_all(list(pair)).tolist() for pair in INVERSES.items()]
        if rows := [[MERGED, *pair] for pair in pairs if pair[0] in mentioned]:
            self.stated["inverse"] = np.concatenate([self.stated.get("inverse", no_rows(3)), ids(rows)])

    def behind(self, goal: Ids) -> tuple[Ids, Tables, Tables]:
        """The symbols that these depend on, and the stated and the built-in axioms that conclude one of those."""
        execution, table, edges = self._execution, KeyTable(1), []
        starts, heads = numbered(execution, table, [goal]), list[dict[str, Ids]]()
        for tables in (self.stated, self.built_in):
            heads.append({})
            for form, rows in tables.items():
                columns = [symbols(rows[:, at], kind) for at, kind in enumerate(FORMS[form], 1) if kind != "i"]
                heads[-1][form], *premises = [numbered(execution, table, [column]) for column in columns]
                edges += [(heads[-1][form], premise) for premise in premises]
        needed = closure(execution, table.size, edges, starts)
        stated, built_in = [
            {form: rows for form, head in each.items() if len(rows := tables[form][np.isin(head, needed)])}
            for tables, each in zip((self.stated, self.built_in), heads, strict=True)
        ]
        return table.columns()[0][needed], stated, built_in
