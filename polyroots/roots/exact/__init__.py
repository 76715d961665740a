"""Exact algebra, for one variable and for small degenerate systems."""
