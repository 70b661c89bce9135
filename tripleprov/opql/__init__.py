"""OPQL, a language for walking the lineage in a workflow graph."""
