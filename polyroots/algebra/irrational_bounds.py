"""Conditions such as x ≤ π, weakened to rational bounds so that they give the variable a range."""

from __future__ import annotations

from polyroots.algebra.coefficients import coefficient_ranges
from polyroots.algebra.constants import Constant
from polyroots.algebra.narrowing import round_up
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.system import System


def weakened_bounds(system: System) -> list[Polynomial]:
    """Rational polynomials that are ≥ 0 wherever the conditions hold.

    If a·x + b ≥ 0 and a has the sign s, then s·x + b/|a| ≥ 0. Over intervals for a and b, the first
    without zero, b/|a| is greatest at a corner.
    """
    count, bounds = len(system.variables), []
    # A root of an earlier block may have no enclosure at the precision that is asked for.
    if not all(isinstance(constant, Constant) for constant in system.constants):
        return []
    for polynomial in (c.polynomial for c in system.conditions if c.relation != "!="):
        shapes = {tuple(i for i in m if i < count) for m in polynomial.terms} - {()}
        if max(polynomial.variables(), default=0) < count or [*map(len, shapes)] != [1]:
            continue
        terms, own = coefficient_ranges(polynomial, count, system.constants), shapes.pop()
        slopes, offsets = terms[own], terms.get((), (0, 0))
        if slopes[0] * slopes[1] > 0:
            offset = round_up(max(b / abs(a) for a in slopes for b in offsets))
            bounds.append(Polynomial({own: 1 if slopes[0] > 0 else -1}) + offset)
    return bounds
