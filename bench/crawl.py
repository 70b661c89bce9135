"""A seeded generator of web crawls in N-Quads, shaped like the Billion Triple Challenge or Web Data Commons.

    python -m bench.crawl OUT --quads 1000000 --shape btc --seed 0

Each page is a source, with about 6 quads and 2.3 subjects on average and a heavy tail. Its quads are
adjacent, and hosts take turns. Both shapes have one vocabulary, so one workload serves both. In "btc" the
topic of a page is always an IRI. In "wdc" two topics in three are blank nodes, and pages hold more parts.

Vocabulary
----------
`ex:` is <http://example.org/terms/>; `PREFIXES` declares it. Every property is optional, and a page
that has one is likely to have others. A `*` marks those with several values.

Each page describes one topic, which usually has its `rdf:type` and an `rdfs:label` (a string; half have a
language tag, most often @en).

    ex:Person (30%)        ex:knows* Person, ex:worksFor Organization, ex:livesIn Place,
                           ex:born xsd:date (1930 to 2005)
    ex:Article (20%)       ex:author* Person, ex:cites* Article, ex:about* Place,
                           ex:published xsd:dateTime (2000 to 2019)
    ex:Product (20%)       ex:maker Organization, ex:weight xsd:double,
                           ex:offer* [ a ex:Offer ; ex:price xsd:decimal ; ex:seller Organization ]
    ex:Organization (10%)  ex:locatedIn Place, ex:employees xsd:integer
    ex:Place (10%)         ex:partOf Place, ex:population xsd:integer,
                           ex:geo [ ex:latitude xsd:double ; ex:longitude xsd:double ]
    a rare class (10%)     one of 2,000, in other namespaces
    any topic              ex:description (a long string), ex:keyword* (a word), ex:image* (an IRI),
                           owl:sameAs (an entity of the same class), one of 5,000 rare predicates*,
                           ex:review* [ a ex:Review ; ex:rating xsd:integer (1 to 5) ; ex:reviewer Person ]
    the page               ex:topic (its topic), ex:site (its host's IRI)

Links lead to IRIs that other pages describe, and a few entities get many of them: `entity("Place", 0, ...)`
names the most linked place. `ex:knows` mostly stays within circles of eight, which makes triangles; its
closure is quadratic, so anchor `ex:knows+`. `ex:partOf` is a forest of logarithmic depth and `ex:cites` has
no cycles. `ex:livesIn`, `ex:locatedIn` and `ex:about` meet in their objects.

Pages repeat the type or the label of what they link to, and `?site a ex:Site` and its label, so that many
sources state one triple. They also add an `ex:keyword` to what they link to, so stars span sources.

Metadata
--------
The graph `ex:metadata` holds about a seventh of the lines. Each page is preceded by its attribution.

    ?source prov:wasAttributedTo ?publisher
    ?publisher a ex:Agency | ex:Company | ex:University | ex:Individual ; ex:rank xsd:decimal

Publishers own neighbouring hosts, or a part of a large one. Those with `ex:rank` up to r publish r percent
of the sources; see `scope_query`.
"""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator
from typing import Literal

import numpy as np

from .crawl_pages import BTC, METADATA, WDC, Pages, Shape
from .crawl_web import CLASSES, EX, Web

PREFIXES = f"""\
PREFIX ex: <{EX}>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX prov: <http://www.w3.org/ns/prov#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""

_SHAPES = {"btc": BTC, "wdc": WDC}
_LINES_PER_PAGE = 7
_BATCH_PAGES = 4096  # more pages spread NumPy's call overhead; fewer stay in the cache


def write_crawl(path: str | os.PathLike[str], quads: int, shape: Literal["btc", "wdc"] = "btc", seed: int = 0) -> None:
    """Writes exactly `quads` lines. As in real crawls, a few of them are duplicates."""
    web = _web(quads, shape, seed)
    with open(path, "wb") as file:
        file.writelines(_batches(web, _SHAPES[shape], quads, seed))


def scope_query(fraction: float) -> str:
    """A provenance query for that share of the sources.

    It is closest for 0.001, 0.01, 0.1 and 0.6. Smaller scopes lie within larger ones.
    """
    if not 0 <= fraction <= 1:
        raise ValueError(f"fraction must lie between 0 and 1, not {fraction!r}")
    return (
        f"{PREFIXES}SELECT ?source WHERE {{ GRAPH {METADATA} {{\n"
        "  ?source prov:wasAttributedTo ?publisher . ?publisher ex:rank ?rank .\n"
        f"  FILTER(?rank <= {100 * fraction:.6f})\n}} }}"
    )


def entity(kind: str, popularity: int, quads: int, shape: Literal["btc", "wdc"] = "btc", seed: int = 0) -> str:
    """The IRI of a "Person", "Place" or other entity in that crawl, for queries that need a constant.

    The lower `popularity` is, from 0, the more links it is likely to have.
    """
    if kind not in CLASSES:
        raise ValueError(f"kind must be one of {', '.join(CLASSES)}, not {kind!r}")
    web = _web(quads, shape, seed)
    return str(web.entities(web.member(kind, np.array([popularity])))[0])[1:-1]


def _web(quads: int, shape: str, seed: int) -> Web:
    if shape not in _SHAPES:
        raise ValueError(f"shape must be 'btc' or 'wdc', not {shape!r}")
    if quads < 0 or seed < 0:
        raise ValueError("quads and seed cannot be negative")
    return Web(quads // _LINES_PER_PAGE + 1, _SHAPES[shape].named_every, seed)


def _batches(web: Web, shape: Shape, quads: int, seed: int) -> Iterator[bytes]:
    pages = Pages(web, shape, seed)
    first = 0
    while quads:
        count = min(_BATCH_PAGES, quads)
        lines = pages.lines(first, count)[:quads]
        yield "".join(lines.ravel().tolist()).encode("latin-1")  # see crawl_words
        first += count
        quads -= len(lines)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.crawl", description="Writes a crawl as N-Quads.")
    parser.add_argument("output", metavar="OUT")
    parser.add_argument("--quads", type=int, default=1_000_000, metavar="N")
    parser.add_argument("--shape", choices=list(_SHAPES), default="btc")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    try:
        write_crawl(arguments.output, arguments.quads, arguments.shape, arguments.seed)
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
