"""The repository of Table 2 in Avgoustaki, Flouris and Plexousakis's paper on ProvQL."""

import pytest
from rdflib import URIRef

import tripleprov

NAMES = ["Mary friendOf Bob", "Bob friendOf Bill", "John knows Bill", "Mary friendOf Bill", "Mary knows Bill"]
T = {at: tuple([URIRef("x:" + name) for name in text.split()]) for at, text in enumerate([*NAMES, "Bill knows Bob"], 1)}
STATED, DERIVED = URIRef("x:stated"), URIRef("x:derived")


def written(triple):
    return f"({', '.join([term.n3() for term in triple])})"


def fill(store):
    store.add([(*T[at], STATED) for at in (1, 2, 3, 4)])
    store.add_derived((*T[2], DERIVED), [[T[1], T[3]], [T[1], T[4]]])
    store.add_derived((*T[5], DERIVED), [[T[1], T[2], T[3]]])
    store.add_derived((*T[6], DERIVED), [[T[3]]])


@pytest.fixture
def friends():
    with tripleprov.Store() as store:
        fill(store)
        yield store
