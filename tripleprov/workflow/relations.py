"""PROV-O's relations as property paths that find them in short, qualified and inverse form.

Such a path may match one pair of nodes several times. It is still one edge.
"""

from __future__ import annotations

from typing import Final, NamedTuple

from ..sparql import algebra as a
from ..terms import STANDARD_PREFIXES, Term, iri

PROV: Final = STANDARD_PREFIXES["prov"]


class Forms(NamedTuple):
    """`qualified` leads from the effect to a node that has the cause as its `influencer`."""

    qualified: str
    influencer: str
    inverses: tuple[str, ...]
    narrower: tuple[str, ...] = ()


# The inverses are those that PROV-O defines, or reserves a name for.
RELATIONS: Final = {
    "used": Forms("qualifiedUsage", "entity", ("wasUsedBy",)),
    "wasGeneratedBy": Forms("qualifiedGeneration", "activity", ("generated",)),
    "wasDerivedFrom": Forms(
        "qualifiedDerivation", "entity", ("hadDerivation",), ("wasRevisionOf", "wasQuotedFrom", "hadPrimarySource")
    ),
    "wasRevisionOf": Forms("qualifiedRevision", "entity", ("hadRevision",)),
    "wasQuotedFrom": Forms("qualifiedQuotation", "entity", ("quotedAs",)),
    "hadPrimarySource": Forms("qualifiedPrimarySource", "entity", ("wasPrimarySourceOf",)),
    "wasInformedBy": Forms("qualifiedCommunication", "activity", ("informed",)),
    "wasAssociatedWith": Forms("qualifiedAssociation", "agent", ("wasAssociateFor",)),
    "wasAttributedTo": Forms("qualifiedAttribution", "agent", ("contributed",)),
    "actedOnBehalfOf": Forms("qualifiedDelegation", "agent", ("hadDelegate",)),
    "wasInvalidatedBy": Forms("qualifiedInvalidation", "activity", ("invalidated",)),
    "wasStartedBy": Forms("qualifiedStart", "entity", ("started",)),
    "wasEndedBy": Forms("qualifiedEnd", "entity", ("ended",)),
}


def prov(name: str) -> Term:
    return iri(PROV + name)


def every_form(name: str) -> a.Alternative:
    """From the effect to the cause, for one of RELATIONS."""
    qualified, influencer, inverses, narrower = RELATIONS[name]
    return a.Alternative(
        (
            prov(name),
            a.Sequence((prov(qualified), prov(influencer))),
            *[a.Inverse(prov(each)) for each in inverses],
            *[option for each in narrower for option in every_form(each).options],
        )
    )
