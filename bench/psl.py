"""How PSL's times grow with the record: a generated workflow whose artifacts have contents, at two sizes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np

import tripleprov

from .setting import Setting, seconds, show, times

PROLOGUE = "PREFIX : <x:> "
BACK = "(prov:wasGeneratedBy / prov:used)"
FORMULAS = {
    "one step": "SOME (prov:wasGeneratedBy / IS(:Average)) TRUE",
    "all descendants": f"SOME ({BACK}* / NODE(:d100)) TRUE",
    "nested, with contents": f"ALL ({BACK}+) ({{ [] a :Image }} OR SOME (prov:wasGeneratedBy / IS(:Align)) TRUE)",
    "with entailment": "SOME (IS(:Stage) / prov:used) { [] a :Table }",
    "the Challenge's Q6": f"""{{ ?x a :Image }} AND SOME (prov:wasGeneratedBy / IS(:Average) / prov:used)
        ({{ [] a :Image }} AND SOME ({BACK}* / prov:wasGeneratedBy / IS(:Align and :argument value "-m 12")) TRUE)""",
    "a shared variable": f"{{ ?x a :Image }} AND SOME ({BACK}*) NOT {{ ?x a :Image }}",
}
RULE = f"{{ ?x a :Image }} IMPLIES ALL ({BACK}) NOT {{ ?x a :Table }}"

_PROV, _TYPE = "http://www.w3.org/ns/prov#", "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"


def workflow_lines(edges: int, seed: int) -> Iterator[str]:
    """Each process uses the artifact before its own and two other recent ones, so lineages are as deep as can be."""
    random, count = np.random.default_rng(seed), edges // 4
    for kind in ("Align", "Average"):
        yield f"<x:{kind}> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <x:Stage> <x:record> .\n"
    for at, (near, far, coin) in enumerate(random.integers((2, 10, 0), (10, 100, 12), (count, 3)).tolist(), 100):
        yield f"<x:d{at}> <{_PROV}wasGeneratedBy> <x:p{at}> <x:record> .\n"
        yield from (f"<x:p{at}> <{_PROV}used> <x:d{at - back}> <x:record> .\n" for back in (1, near, far))
        yield f"<x:p{at}> {_TYPE} <x:{('Align', 'Average', 'Convert')[coin % 3]}> <x:record> .\n"
        yield f'<x:p{at}> <x:argument> "-m {coin + 3}" <x:record> .\n'
        yield f"<x:item{at // 2}> {_TYPE} <x:{'Image' if coin % 4 else 'Table'}> <x:d{at}> .\n"


def _measure(setting: Setting, edges: int) -> dict[str, tuple[int, float]]:
    with tripleprov.Store() as store:
        store.load(BytesIO("".join(workflow_lines(edges, setting.seed)).encode()), format="nquads")

        def answers(formula: str) -> int:
            return len(store.psl(PROLOGUE + formula))

        actions = {name: partial(answers, formula) for name, formula in FORMULAS.items()}
        actions["verify"] = partial(lambda: len(store.verify(PROLOGUE + RULE).counterexamples))
        return {name: (action(), setting.method.longer.time(action, warm=True)) for name, action in actions.items()}


def psl(setting: Setting) -> dict[str, Any]:
    edges = min(max(setting.quads, 4000), 1_000_000)
    small, large = _measure(setting, edges // 10), _measure(setting, edges)
    results, rows = {}, []
    for name, (count, taken) in large.items():
        first = small[name][1]
        results[name] = {"small": first, "large": taken, "growth": taken / first}
        rows.append([name, f"{count:,}", seconds(first), seconds(taken), times(taken / first)])
    show("PSL", ["formula", "rows", f"{edges // 10:,} edges", f"{edges:,} edges", "growth"], rows)
    return results
