"""The rdflib store plugin. An installed package is found by its entry point; importing this registers it too."""

from rdflib.plugin import register
from rdflib.store import Store

from .adapter import TripleProvStore

__all__ = ["TripleProvStore"]

register("TripleProv", Store, __name__, "TripleProvStore")
