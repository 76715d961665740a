"""Exact polynomials and systems, and their fast evaluation."""
