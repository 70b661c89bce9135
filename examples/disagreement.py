"""Three sources disagree about some towns. Who says what, what do the agencies say, and what if one retracts?"""

from pathlib import Path

import tripleprov

EX = "http://example.org/"
POPULATIONS = "SELECT ?town ?size { ?town a ex:Town ; ex:population ?size } ORDER BY ?town ?size"
AGENCIES = "SELECT ?g { GRAPH ex:meta { ?g prov:wasAttributedTo [ a ex:Agency ] } }"
TRUST = "SELECT ?g ?trust { GRAPH ex:meta { ?g ex:trust ?trust } }"


def show(row: tripleprov.Row, remark: object) -> None:
    print(f"  {row.town.removeprefix(EX):<10} {row.size:>6}  {str(remark).replace(EX, '')}")


with tripleprov.Store() as store:
    store.load(Path(__file__).with_name("towns.trig"))
    everything = list(store.query(POPULATIONS, provenance=True))

    print("Who says so? (⊕ is 'or', and ⊗ is 'and')")
    for row in everything:
        show(row, row.provenance)

    print("\nFrom agencies alone:")
    for row in store.query(POPULATIONS, scope=store.scope(AGENCIES), provenance=True):
        show(row, row.provenance)

    print("\nIf the census is retracted:")
    for row in everything:
        show(row, "stands" if row.provenance.holds(without=[EX + "census"]) else "falls")

    print("\nTrust, by the weakest source of the best derivation:")
    for row in everything:
        show(row, row.provenance.evaluate("fuzzy", TRUST))
