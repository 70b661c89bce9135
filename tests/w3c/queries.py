"""What the runner must know of a query, found without the product's parser."""

import re
from itertools import pairwise
from urllib.parse import urljoin

_TOKEN = re.compile(
    r'''
      """.*?""" | \'\'\'.*?\'\'\' | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*'
    | <[^<>"{}|^`\\\s]*> | \#[^\n]* | [?$]?[\w:-]+ | [{}]
    ''',
    re.VERBOSE | re.DOTALL,
)


def _tokens(text):
    return [token for token in _TOKEN.findall(text) if not token.startswith("#")]


def _after(text, *keywords):
    return [token for before, token in pairwise(_tokens(text)) if before.upper() in keywords]


def is_ordered(text):
    """Only the outermost ORDER BY orders the answer, and a graph has no order."""
    depth, outermost = 0, set()
    for token in _tokens(text):
        depth += (token == "{") - (token == "}")
        if depth == 0:
            outermost.add(token.upper())
    return {"SELECT", "ORDER"} <= outermost


def computed_variables(text):
    return {token[1:] for token in _after(text, "AS")}


def dataset_files(text, base):
    return [urljoin(base, token[1:-1]) for token in _after(text, "FROM", "NAMED") if token.startswith("<")]
