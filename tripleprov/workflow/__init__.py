"""The workflow graph that OPQL and PSL see, however PROV-O wrote it."""
