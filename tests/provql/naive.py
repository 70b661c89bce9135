"""ProvQL by its definitions: try every mapping of the variables.

A repository maps each record's data to its expressions, which are lists of lists of data. d0 is None.
"""

from collections import Counter
from functools import cache
from itertools import product

from tripleprov.provql.values import Provenance, Record


def bag(items, as_set=False):
    return frozenset(Counter(set(items) if as_set else items).items())


def counted(items):
    return Counter(dict(items))


def expression(model, products):
    if model == "LIN":
        products = [[record] for each in products for record in each]
    return bag([bag(each, model != "HOW") for each in products], model in ("WHY", "LIN"))


def multiset(model, expressions):
    return bag([expression(model, each) for each in expressions])


def apply(function, model, repository, record):
    if not function:
        return record
    if record is None:
        raise LookupError
    if function == "DATA":
        return record
    return provenance(function, model, tuple([tuple(map(tuple, each)) for each in repository[record]]))


@cache
def provenance(function, model, expressions):
    whole = multiset(model, expressions)
    if function == "PROV":
        return whole
    return bag([bag([term]) for each in counted(whole).elements() for term in counted(each).elements()])


def has_part(whole, part):
    terms = list(counted(part).elements())
    if len(terms) == 1 and any(counted(terms[0]) <= counted(term) for term in counted(whole)):
        return True
    return counted(part) <= counted(whole)


@cache
def compare(operator, left, right):
    if operator == "INCLUDES":
        return counted(right) <= counted(left)
    if operator == "CONTAINS":
        return all(any(has_part(whole, part) for whole in counted(left)) for part in counted(right))
    return (left == right) == (operator == "=")


def satisfies(condition, model, repository, mapping):
    kind, *parts = condition
    if kind in ("AND", "OR"):
        return (all if kind == "AND" else any)(satisfies(each, model, repository, mapping) for each in parts)
    (function, name), operator, other = parts
    try:
        left = apply(function, model, repository, mapping[name])
        if kind == "compare":
            right = apply(other[0], model, repository, mapping[other[1]])
        elif kind == "match":
            right = tuple([mapping.get(node, node) for node in other])
        else:
            right = provenance("PROV", model, (tuple([tuple(map(mapping.get, each)) for each in other]),))
    except LookupError:
        return False
    return compare(operator, left, right)


def answers(selected, condition, model, repository, domains):
    found = set()
    for values in product(*domains.values()):
        mapping = dict(zip(domains, values, strict=True))
        defined = all(not function or mapping[name] is not None for function, name in selected)
        if defined and satisfies(condition, model, repository, mapping):
            found.add(tuple([apply(function, model, repository, mapping[name]) for function, name in selected]))
    return found


def plain(value):
    """One of the product's values, as this module has it. Repeats are kept, so that a wrong one shows."""
    if isinstance(value, Provenance):
        return bag([bag([bag([record.data for record in term]) for term in each]) for each in value])
    return value.data if isinstance(value, Record) else value
