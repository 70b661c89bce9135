"""Polynomials, and the ways to read them."""
