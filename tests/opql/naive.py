"""OPQL's definitions on Python's sets, and random graphs and queries to try them on."""

import re
from typing import NamedTuple

# For each edge: its short form, its qualified form with the influencer, and its inverse.
FORMS = {
    "USD": [("used", "qualifiedUsage", "entity", "wasUsedBy")],
    "WGB": [("wasGeneratedBy", "qualifiedGeneration", "activity", "generated")],
    "WDF": [
        ("wasDerivedFrom", "qualifiedDerivation", "entity", "hadDerivation"),
        ("wasRevisionOf", "qualifiedRevision", "entity", "hadRevision"),
        ("wasQuotedFrom", "qualifiedQuotation", "entity", "quotedAs"),
        ("hadPrimarySource", "qualifiedPrimarySource", "entity", "wasPrimarySourceOf"),
    ],
    "WTB": [("wasInformedBy", "qualifiedCommunication", "activity", "informed")],
    "WCB": [("wasAssociatedWith", "qualifiedAssociation", "agent", "wasAssociateFor")],
}
ENDS = {"USD": ("P", "A"), "WGB": ("A", "P"), "WDF": ("A", "A"), "WTB": ("P", "P"), "WCB": ("P", "AG")}
TYPES = {"Entity": "A", "Plan": "A", "Activity": "P", "Agent": "AG", "Person": "AG"}
NAMES = {"A": [f"a{n}" for n in range(9)], "P": [f"p{n}" for n in range(6)], "AG": ["g0", "g1"]}
EVERY_NAME = [name for names in NAMES.values() for name in names]
SOURCES = ["s0", "s1", "s2"]


class World(NamedTuple):
    edges: set
    kinds: set
    labels: set


class Graph(NamedTuple):
    answers: set
    nodes: set
    edges: set


def world_of(triples):
    def pairs(predicate):
        return {(s, o) for s, p, o in triples if p == predicate}

    edges = set()
    for name, forms in FORMS.items():
        for short, qualified, influencer, inverse in forms:
            found = pairs(short) | then(pairs(qualified), pairs(influencer)) | {(o, s) for s, o in pairs(inverse)}
            edges |= {(effect, name, cause) for effect, cause in found}
    kinds = {(node, TYPES[name]) for node, name in pairs("a")}
    kinds |= {pair for effect, name, cause in edges for pair in zip((effect, cause), ENDS[name], strict=True)}
    return World(edges, kinds, pairs("label") | pairs("value"))


def within(world, graph):
    return World(graph.edges, *[{pair for pair in pairs if pair[0] in graph.nodes} for pairs in world[1:]])


def then(first, second):
    return {(x, z) for x, y in first for middle, z in second if y == middle}


def ends(edges):
    return {node for effect, _, cause in edges for node in (effect, cause)}


def combined(operator, left, right):
    if operator == "UNION":
        return Graph(*map(set.union, left, right))
    if operator == "INTERSECT":
        return Graph(*map(set.intersection, left, right))
    answers, nodes, edges = map(set.difference, left, right)
    return Graph(answers, nodes | answers | ends(edges), edges)


def evaluate(query, world, infer):
    def stated(name):
        return {(effect, cause) for effect, each, cause in world.edges if each == name}

    def bare(nodes):
        found = {node for node, _ in world.kinds if node in nodes}
        return Graph(found, found, set())

    head, *rest = query
    if head == "iri":
        return bare(rest)
    if head == "every":
        return bare({node for node, kind in world.kinds if kind == rest[0]})
    if head == "text":
        return bare({node for node, text in world.labels if re.fullmatch(rest[0].replace("%", ".*"), text)})
    parts = [evaluate(each, world, infer) for each in rest]
    if len(parts) == 2:
        return combined(head, *parts)
    if head in NAMES:
        return bare({node for node in parts[0].answers if (node, head) in world.kinds})
    relations = {name: stated(name) for name in FORMS}
    relations["WTB"] |= then(stated("USD"), stated("WGB"))
    relations["WDF"] |= then(stated("WGB"), stated("USD")) if infer else set()
    name, backward, walked = head[:3], "^" in head, set(parts[0].edges)

    def step(name, nodes):
        found = {(effect, name, cause) for effect, cause in relations[name] if (cause if backward else effect) in nodes}
        walked.update(found)
        return {edge[0 if backward else 2] for edge in found}

    def star(name, nodes):
        while not (more := step(name, nodes)) <= nodes:
            nodes = nodes | more
        return nodes

    start = parts[0].answers
    if "*" not in head:
        answers = step(name, start)
    elif name in ("WDF", "WTB"):
        answers = star(name, step(name, start))
    elif head in ("WGB*", "USD^*"):
        answers = step(name, star("WDF", start))
    else:
        answers = star("WDF", step(name, start))
    return Graph(answers, parts[0].nodes | ends(walked), walked)


def random_quads(random):
    """The two halves of a qualified edge may lie in different sources, and a few edges join the wrong kinds."""
    triples = []
    for number in range(random.randint(5, 45)):
        name = random.choice([*FORMS, "USD", "WGB"])
        effect, cause = [random.choice(NAMES[kind] if random.random() < 0.97 else EVERY_NAME) for kind in ENDS[name]]
        short, qualified, influencer, inverse = random.choice(FORMS[name])
        halves = [(effect, qualified, f"q{number}"), (f"q{number}", influencer, cause)]
        for form in random.sample([[(effect, short, cause)], halves, [(cause, inverse, effect)]], random.randint(1, 2)):
            triples += form
    triples += [(random.choice(NAMES[kind]), "a", name) for name, kind in TYPES.items()]
    for node in random.sample([*EVERY_NAME, "q0"], 10):
        triples.append((node, random.choice(["label", "value"]), "".join(random.choices("xy", k=random.randint(0, 4)))))
    return [(*triple, source) for triple in triples for source in random.sample(SOURCES, random.randint(1, 2))]


def trig(quads):
    def line(s, p, o, source):
        rest = f"a prov:{o}" if p == "a" else f'prov:{p} "{o}"' if p in ("label", "value") else f"prov:{p} :{o}"
        return f":{source} {{ :{s} {rest} }}\n"

    return "@prefix prov: <http://www.w3.org/ns/prov#> .\n" + "".join([line(*quad) for quad in quads])


def random_query(random, depth=3):
    if depth and random.random() < 0.3:
        operator = random.choice(["UNION", "UNION", "INTERSECT", "MINUS"])
        return operator, random_query(random, depth - 1), random_query(random, depth - 1)
    head = random.choice([*NAMES, "WCB", "WCB^", *[e + mark for e in list(FORMS)[:4] for mark in ("", "^", "*", "^*")]])
    if depth and random.random() < 0.3:
        return head, random_query(random, depth - 1)
    kind = head if head in NAMES else ENDS[head[:3]]["^" in head]
    text = "".join(random.choices("xy%%", k=random.randint(0, 4)))
    named = ("iri", random.choice(NAMES[kind]))
    return head, random.choice([named, named, ("every", kind), ("every", random.choice(list(NAMES))), ("text", text)])


def spelled(query):
    head, *rest = query
    if head in ("iri", "every", "text"):
        return {"iri": ":{}", "every": "{}*", "text": '"{}"'}[head].format(rest[0].lower())
    return f"{spelled(rest[0])} {head} ({spelled(rest[1])})" if len(rest) == 2 else f"{head}({spelled(rest[0])})"
