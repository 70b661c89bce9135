"""The terms of RDFS and OWL that entailment reads, and those that it can only warn of."""

from __future__ import annotations

from typing import Final

from ..terms import STANDARD_PREFIXES, XSD, Term, iri


def standard(name: str) -> Term:
    prefix, _, local = name.partition(":")
    return iri(STANDARD_PREFIXES[prefix] + local)


TYPE: Final = standard("rdf:type")
THING: Final = standard("owl:Thing")

AXIOM_PREDICATES: Final = (
    *("rdfs:subClassOf", "rdfs:subPropertyOf", "rdfs:domain", "rdfs:range"),
    *("owl:equivalentClass", "owl:equivalentProperty", "owl:inverseOf", "owl:propertyChainAxiom"),
    *("owl:onProperty", "owl:someValuesFrom", "owl:allValuesFrom", "owl:hasValue"),
    *("owl:intersectionOf", "owl:unionOf", "owl:oneOf"),
)
LIST_PREDICATES: Final = ("rdf:first", "rdf:rest")
AXIOM_CLASSES: Final = ("owl:SymmetricProperty", "owl:TransitiveProperty")

# These yield equalities or contradictions, or lie outside OWL 2 RL.
IGNORED_PREDICATES: Final = (
    *("owl:differentFrom", "owl:disjointWith", "owl:propertyDisjointWith", "owl:complementOf", "owl:hasKey"),
    *("owl:cardinality", "owl:minCardinality", "owl:maxCardinality", "owl:hasSelf", "owl:disjointUnionOf"),
    *("owl:qualifiedCardinality", "owl:minQualifiedCardinality", "owl:maxQualifiedCardinality"),
    *("owl:onDatatype", "owl:datatypeComplementOf", "owl:imports", "owl:sameAs"),
)
IGNORED_CLASSES: Final = (
    *("owl:FunctionalProperty", "owl:InverseFunctionalProperty", "owl:ReflexiveProperty", "owl:IrreflexiveProperty"),
    *("owl:AsymmetricProperty", "owl:AllDifferent", "owl:AllDisjointClasses", "owl:AllDisjointProperties"),
    "owl:NegativePropertyAssertion",
)

# A triple with one of these says nothing about an individual.
SCHEMA_PREDICATES: Final = (
    *AXIOM_PREDICATES,
    *LIST_PREDICATES,
    *[name for name in IGNORED_PREDICATES if name not in ("owl:sameAs", "owl:differentFrom")],
    *("owl:members", "owl:distinctMembers", "owl:onClass", "owl:onDataRange", "owl:withRestrictions"),
)
SCHEMA_CLASSES: Final = (
    *AXIOM_CLASSES,
    *IGNORED_CLASSES,
    *("rdfs:Class", "rdfs:Datatype", "rdf:Property", "rdf:List", "owl:Class", "owl:Restriction", "owl:Ontology"),
    *("owl:ObjectProperty", "owl:DatatypeProperty", "owl:AnnotationProperty"),
)

# PROV-O's domains and ranges, by which a record need not state what kind each node is.
PROV_ENDS: Final = {
    "used": ("Activity", "Entity"),
    "wasGeneratedBy": ("Entity", "Activity"),
    "wasDerivedFrom": ("Entity", "Entity"),
    "wasInformedBy": ("Activity", "Activity"),
    "wasAssociatedWith": ("Activity", "Agent"),
    "wasAttributedTo": ("Entity", "Agent"),
    "actedOnBehalfOf": ("Agent", "Agent"),
    "wasInvalidatedBy": ("Entity", "Activity"),
    "wasStartedBy": ("Activity", "Entity"),
    "wasEndedBy": ("Activity", "Entity"),
}
PROV_KINDS: Final = {
    "Entity": ("Plan", "Bundle", "Collection", "EmptyCollection", "Dictionary", "EmptyDictionary"),
    "Agent": ("Person", "Organization", "SoftwareAgent"),
}


def is_datatype(term: Term) -> bool:
    return term.value.startswith(XSD) or term in (standard("rdfs:Literal"), standard("rdf:langString"))
