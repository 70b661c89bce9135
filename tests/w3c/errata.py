"""Expected results that respell a literal of their data, though RDF 1.1 makes that another term.

Such a test is not skipped. It runs with the data's spelling in place of the result file's.
"""

from tests.w3c.terms import XSD, Term

_RESPELLED = {
    # The other cast tests select the same ?v from the same data, and expect it as written.
    "cast-decimal.srx": [
        ("double", "0.0", "0E1"),
        ("double", "1.0", "1E0"),
        ("float", "0.0", "0E1"),
        ("float", "1.0", "1E0"),
    ],
    # csv03 runs the same query on the same data, and expects the capital E.
    "csvtsv03.tsv": [("double", "1.0e6", "1.0E6")],
}


def corrections(file_name):
    return {
        Term("literal", wrong, XSD + datatype): Term("literal", right, XSD + datatype)
        for datatype, wrong, right in _RESPELLED.get(file_name, ())
    }
