"""Which nanopublications still stand, by author? Takes a TriG file or a folder of them, or else uses a small one."""

import sys
from pathlib import Path

import tripleprov

PREFIXES = """
    PREFIX np: <http://www.nanopub.org/nschema#> PREFIX npx: <http://purl.org/nanopub/x/>
    PREFIX dct: <http://purl.org/dc/terms/> PREFIX pav: <http://purl.org/pav/>"""
BY_AUTHOR = f"""{PREFIXES} SELECT DISTINCT ?assertion ?author {{
    ?pub np:hasAssertion ?assertion ; np:hasPublicationInfo ?info .
    GRAPH ?info {{ ?pub dct:creator|pav:createdBy ?author }} }}"""
# Only an author may take a nanopublication back. Signatures are not checked here.
WITHDRAWN = f"""{PREFIXES} SELECT ?assertion {{
    ?pub np:hasAssertion ?assertion ; np:hasPublicationInfo ?info .
    GRAPH ?info {{ ?pub dct:creator|pav:createdBy ?author }}
    ?later np:hasAssertion ?notice ; np:hasPublicationInfo ?about .
    GRAPH ?about {{ ?later dct:creator|pav:createdBy ?author }}
    {{ GRAPH ?notice {{ ?author npx:retracts ?pub }} }} UNION {{ GRAPH ?about {{ ?later npx:supersedes ?pub }} }} }}"""
CLAIMS = f"{PREFIXES} SELECT * {{ ?s ?p ?o FILTER(?p != npx:retracts) }} ORDER BY ?s ?p ?o"


def main(path: str | Path) -> None:
    with tripleprov.Store() as store:
        store.load(path)
        withdrawn, authors = store.scope(WITHDRAWN), dict[str, list[str]]()
        for row in store.query(BY_AUTHOR):
            authors.setdefault(row.author, []).append(row.assertion)

        for author, assertions in sorted(authors.items()):
            standing = store.scope(assertions) - withdrawn
            claims = list(store.query(CLAIMS, scope=standing, provenance=True))
            print(f"{author}: {len(standing)} of {len(assertions)} stand, with {len(claims)} claims")
            for row in claims[:3]:
                print("  ", *[term.rpartition("/")[2][:40] for term in row], "from", min(row.provenance.sources))


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_suffix(".trig"))
