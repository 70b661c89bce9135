def short(terms):
    return tuple(term.rpartition("#" if "#" in term else "/" if "/" in term else ":")[2] for term in terms)


def rows(result):
    """As in "d1 a, d2 b"."""
    return ", ".join(sorted(" ".join(short(row)) for row in result))
