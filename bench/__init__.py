"""Benchmarks and the data they run on. Not part of the installed package."""
