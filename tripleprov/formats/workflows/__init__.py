"""PROV-JSON, PROV-N, PROV-XML and OPM XML, read as PROV-O.

The `prov` library is not used: it rewrites the lexical forms of times, and refuses PROV-N that declares the
prefix `xsd` as the PROV test suite's files do.
"""
