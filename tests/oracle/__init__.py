"""A slow, plain SPARQL evaluator and a generator of cases for it. It imports nothing from tripleprov."""
