"""Facts were extracted from documents, and more were inferred from them. Which documents to cite? And if one is
withdrawn?"""

from rdflib import Namespace

import tripleprov

EX = Namespace("http://example.org/")
EXTRACTED = {
    EX.filing: [(EX.Ashgrove, EX.owns, EX.Brightmill)],
    EX.article: [(EX.Ashgrove, EX.owns, EX.Brightmill), (EX.Brightmill, EX.owns, EX.Corvane)],
    EX.newsletter: [(EX.Corvane, EX.owns, EX.Dunmere)],
}
RULES = f"""PREFIX ex: <{EX}>
    ex:controls(x, y) :- ex:owns(x, y).
    ex:controls(x, z) :- ex:controls(x, y), ex:owns(y, z)."""
CONTROLLED = f"PREFIX ex: <{EX}> SELECT ?company {{ ex:Ashgrove ex:controls ?company }} ORDER BY ?company"


def cite(store: tripleprov.Store) -> None:
    for row in store.query(CONTROLLED, provenance=True):
        # The row's own source is ex:inferred. Expanding it leads back to the documents.
        documents = row.provenance.expand()
        names = sorted(source.removeprefix(EX) for source in documents.sources)
        needed = [name for name in names if not documents.holds(without=[EX[name]])]
        print(f"  {row.company.removeprefix(EX):<11} cite {', '.join(names)}; needs {', '.join(needed) or 'any one'}")


with tripleprov.Store() as store:
    store.add((*fact, document) for document, facts in EXTRACTED.items() for fact in facts)
    print(f"Inferred {store.derive(RULES, into=EX.inferred)} facts. Ashgrove controls:")
    cite(store)

    print(f"\nWithdrawing the article removes {store.drop_source(EX.article, cascade=True)} facts. Ashgrove controls:")
    cite(store)
