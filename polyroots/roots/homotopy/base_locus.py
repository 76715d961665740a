"""The common zeros of a linear system: they solve every member, and no path reaches them."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from fractions import Fraction

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.ideals import Ideal
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.rings import Ring
from polyroots.control import Control

_WORK = 0.5


class BaseLocus(Enum):
    EMPTY = "empty"
    CYLINDER = "a line times another set, so that no point of it is isolated"
    UNKNOWN = "unknown"


def base_locus(polynomials: Sequence[Polynomial], variables: int) -> BaseLocus:
    """An equation x = p(others) is substituted, which keeps the shape of the set.

    If some other variable is then in no equation, it is free.
    """
    ring, left = Ring(variables, _WORK, Control()), set(range(variables))
    equations = list(polynomials)
    try:
        while not (ideal := Ideal(ring, map(ring.from_exact, equations))).is_everything:
            equations = [ring.to_exact(p) for p in ideal.basis]
            if left - set().union(*(p.variables() for p in equations)):
                return BaseLocus.CYLINDER
            if (solved := _solved_variable(equations)) is None:
                return BaseLocus.UNKNOWN
            left -= solved.keys()
            ring.spend(
                1e-5
                * sum(len(p.terms) for p in equations)
                * sum(len(p.terms) for p in solved.values())
            )
            equations = [q for p in equations if (q := p.substitute(solved))]
    except GaveUp:
        return BaseLocus.UNKNOWN
    return BaseLocus.EMPTY


def _solved_variable(equations: Sequence[Polynomial]) -> dict[int, Polynomial] | None:
    for equation in sorted(equations, key=lambda p: len(p.terms)):
        for i in sorted(equation.variables()):
            if [m for m in equation.terms if i in m] == [(i,)]:
                return {i: Polynomial.variable(i) - equation * (1 / Fraction(equation.terms[(i,)]))}
    return None
