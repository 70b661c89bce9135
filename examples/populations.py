"""Wikipedia's editions disagree about populations. Which figure is best, and what falls with one edition?

    python examples/populations.py FOLDER [EDITION]

FOLDER has DBpedia's Dutch cities from the LDIF project (github.com/wbsg/ldif, Apache-2.0): each quad's source is one
field of one article, and `edits` tells who last edited that field.
"""

import sys
from collections import defaultdict

import tripleprov

POPULATIONS = "SELECT ?city ?size { ?city <http://dbpedia.org/ontology/populationTotal> ?size }"
# A field is trusted as far as its last editor is experienced, and half as far if that was a bot.
TRUST = """PREFIX edit: <http://dbpedia.org/metadata/>
    SELECT ?source (MAX(IF(COALESCE(?bot = 1, false), 0.5, 1) * (?edits + 1) / (?edits + 1000)) AS ?trust)
    { ?source edit:autheditcnt ?edits OPTIONAL { ?source edit:authbot ?bot } } GROUP BY ?source"""


def main(folder: str, edition: str = "nl") -> None:
    with tripleprov.Store() as store:
        store.load(folder)
        result = store.query(POPULATIONS, provenance=True)
        figures = defaultdict(list)
        for row, trust in zip(result, result.evaluate("fuzzy", TRUST, default=0.001), strict=True):
            figures[row.city.rpartition("/")[2]].append((trust, int(row.size), row))

        print("The most trusted population of each city:")
        for city, found in sorted(figures.items()):
            trust, size, _ = max(found, key=lambda each: each[:2])
            print(f"  {city:<28}{size:>9,}  trust {trust:.2f}, of {len(found)} figures")

        retracted = store.scope(
            f'SELECT ?g {{ GRAPH ?g {{ }} FILTER(STRSTARTS(STR(?g), "http://{edition}.wikipedia.org/")) }}'
        )
        print(f"\nLost without the edition {edition}:")
        for city, found in sorted(figures.items()):
            for _, size, row in sorted(found, key=lambda each: each[1]):
                if not row.provenance.holds(without=retracted):
                    print(f"  {city:<28}{size:>9,}")


if __name__ == "__main__":
    main(*sys.argv[1:]) if 2 <= len(sys.argv) <= 3 else sys.exit(__doc__)
