"""The nine questions of the First Provenance Challenge, in PSL, on a record of two runs of its workflow."""

from pathlib import Path

import tripleprov

EX = "http://example.org/challenge/"
ONWARD = "(^prov:used | ^prov:wasGeneratedBy)*"
LED_TO_X = f"SOME ({ONWARD} / IS(:AtlasXGraphic)) TRUE"
TWELFTH_ORDER = ':AlignWarp and :hasArgValue value "-m 12"'


def short(term: object) -> str:
    return str(term).replace(EX, "")


def names(result: tripleprov.Result, column: str = "node") -> str:
    return " ".join(sorted({short(row[column]) for row in result}))


with tripleprov.Store() as store:
    store.load(Path(__file__).with_name("challenge.trig"))
    first, second = [store.scope([EX + "vocabulary", EX + run]) for run in ("run1", "run2")]

    print("Q1. What led to the first run's Atlas X Graphic?")
    print(" ", names(store.psl(LED_TO_X, meta=first)))

    # What comes before softmean leads to something that it used, so the last step runs against `used`.
    print("Q2. And without what came before softmean?")
    print(
        " ", names(store.psl(f"{LED_TO_X} AND ALL ({ONWARD}) NOT SOME (^prov:used / IS(:Softmean)) TRUE", meta=first))
    )

    print("Q3. What happened in stages 3, 4 and 5?")
    for stage in (3, 4, 5):
        ran = store.psl(f"SOME (IS(:Stage{stage})) {LED_TO_X}", meta=first)
        made = store.psl(f"SOME (prov:wasGeneratedBy / IS(:Stage{stage})) TRUE AND {LED_TO_X}", meta=first)
        print(f"  stage {stage}: {names(ran)}; made {names(made)}")

    print("Q4. Which align_warp ran with -m 12 on a Monday?")
    print(" ", names(store.psl(f"SOME (IS({TWELFTH_ORDER} and :executedOn some :Monday)) TRUE")))

    print("Q5. Which atlas graphics stem from a header with a global maximum of 4095?")
    formula = """SOME (IS(:AtlasGraphic)) ({ ?x a :Image } AND
        SOME ((prov:wasGeneratedBy / prov:used)* / IS(:AnatomyHeader)) { :globalMaximum :hasValue "4095" })"""
    print(" ", names(store.psl(formula), "x"))

    print("Q6. Which averaged images stem from an align_warp with -m 12?")
    formula = f"""{{ ?x a :Image }} AND SOME (prov:wasGeneratedBy / IS(:Softmean) / prov:used) ({{ [] a :Image }} AND
        SOME ((prov:wasGeneratedBy / prov:used)* / prov:wasGeneratedBy / IS({TWELFTH_ORDER})) TRUE)"""
    print(" ", names(store.psl(formula), "x"))

    print("Q7. In which procedures do the two runs differ?")
    for row in store.query("SELECT ?kind { ?kind rdfs:subClassOf [] } ORDER BY ?kind", scope=first):
        counts = [len(store.psl(f"SOME (IS(<{row.kind}>) / prov:used) TRUE", meta=run)) for run in (first, second)]
        if counts[0] != counts[1]:
            print(f"  {short(row.kind)}: {counts[0]} in the first run, {counts[1]} in the second")

    print("Q8. What did align_warp make of the images from UChicago?")
    formula = """{ ?x a owl:Thing } AND SOME (prov:wasGeneratedBy / IS(:AlignWarp) / prov:used / IS(:AnatomyImage))
        { [] a :Image ; :center :UChicago }"""
    print(" ", names(store.psl(formula), "x"))

    print("Q9. Which atlas graphics are of a speech, visual or audio study, and what else is noted?")
    graphics = store.psl("SOME (IS(:AtlasGraphic and :studyModality some { :speech, :visual, :audio })) TRUE")
    others = "SELECT * { GRAPH :annotations { ?file ?key ?value } FILTER(?key != :studyModality) } ORDER BY ?key"
    for row in sorted(graphics):
        notes = [f"{short(note.key)} {note.value}" for note in store.query(others, bindings={"file": row.node})]
        print(f"  {short(row.node)}: {', '.join(notes)}")

    print("Rule: softmean averages only what was aligned with -m 12.")
    rule = f"""ALL (IS(:Softmean) / (prov:used / prov:wasGeneratedBy)+ / IS(:AlignWarp))
        SOME (IS({TWELFTH_ORDER})) TRUE"""
    print(short(store.verify(rule, meta=second)))
