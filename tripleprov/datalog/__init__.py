"""Datalog with semirings, on the store and on facts that the caller gives."""
