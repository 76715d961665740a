"""The points at which a distance may be least or greatest on the real zeros of some equations."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from polyroots.algebra.distance import Distance
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.system import System
from polyroots.stopping import watch

_MANY_TERMS = 10_000


def fritz_john_system(
    system: System, equations: Sequence[Polynomial], distance: Distance
) -> System:
    """The equations, and a real dependence of unit length between their gradients and its own.

    Every singular zero and every local extremum of the distance has one (John 1948). The variables
    are the system's, then the distance's multiplier, then the equations'.
    """
    count, added = len(system.variables), len(equations) + 1
    moved = [*range(count), *range(count + added, count + added + len(system.constants))]
    renamed = [p.renamed(moved) for p in equations]
    multipliers = [Polynomial.variable(count + k) for k in range(added)]
    gradients = [p.gradient() for p in (distance.polynomial * Fraction(1, 2), *renamed)]
    is_large = sum(len(p.terms) for p in equations) > _MANY_TERMS
    dependence = (
        Polynomial.sum(
            m * gradient[i] for m, gradient in zip(multipliers, gradients) if i in gradient
        )
        for i in watch(range(count), 1 if is_large else count)
    )
    unit_length = Polynomial.sum(m * m for m in multipliers) - 1
    names = tuple(map(str, range(count + added)))
    return System(names, (*renamed, *dependence, unit_length), (), system.constants)
