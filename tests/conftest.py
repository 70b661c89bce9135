"""Fixtures that several folders of tests share."""

import io
from contextlib import ExitStack
from pathlib import Path

import pytest

import tripleprov

HEADER = "@prefix : <urn:x:> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"


@pytest.fixture(scope="session")
def project():
    return Path(__file__).resolve().parents[1]


@pytest.fixture
def store_of():
    """Makes a temporary store from TriG. There, and in its queries, `:a` is <urn:x:a>."""
    with ExitStack() as stack:

        def make(trig=""):
            store = stack.enter_context(tripleprov.Store())
            store.load(io.BytesIO((HEADER + trig).encode()), format="trig")
            return store

        yield make


@pytest.fixture
def towns(store_of):
    """Three sources that disagree, and one that speaks of them."""
    return store_of("""
        :census { :east a :Town ; :size 12630 . :north a :Town ; :size 8410 }
        :atlas  { :east a :Town ; :size 12630 . :south a :Town }
        :blog   { :east :size 20000 . :south :size 950 }
        :meta   { :census a :Official ; :trust 0.9 . :atlas a :Official ; :trust 0.8 . :blog :trust 0.3 }
    """)
