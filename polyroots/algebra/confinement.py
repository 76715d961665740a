"""Where the linear equations and the variables' ranges confine a system's set, in exact numbers.

Constraints with irrational constants are left out or weakened, which only enlarges the set.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from polyroots.algebra.coefficients import coefficient_ranges
from polyroots.algebra.irrational_bounds import weakened_bounds
from polyroots.algebra.linear import Subspace, eliminate_linear, independent
from polyroots.algebra.polynomial import Polynomial, powers
from polyroots.algebra.ranges import Range, Ranges, derive_ranges
from polyroots.algebra.scaling import scale_exponents
from polyroots.algebra.system import System
from polyroots.caching import cached_property
from polyroots.stopping import watch


class Confinement:
    def __init__(self, system: System) -> None:
        self.system, self._count = system, len(system.variables)
        self.equations = [p for p in system.equations if p]
        self.inequalities = [
            c.polynomial for c in system.conditions if c.polynomial and c.relation != "!="
        ]

    def rational(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        return [p for p in watch(polynomials) if max(p.variables(), default=0) < self._count]

    @cached_property
    def ranges(self) -> Ranges:
        """A bound on one variable is kept as it was given, and not rounded outward."""
        equations, inequalities = self.rational(self.equations), self.rational(self.inequalities)
        inequalities += weakened_bounds(self.system)
        derived = derive_ranges(equations, inequalities, self._count)
        low, high = list(derived.low), list(derived.high)
        for i, x in derived.pinned.items():
            inequalities += [Polynomial.variable(i) - x, x - Polynomial.variable(i)]
        fixing = [p for p in watch(equations) if p.term_count <= 2]
        for face in watch((*inequalities, *fixing, *(-p for p in fixing))):
            if face.degree == len(face.variables()) == 1:
                (i,) = face.variables()
                end = -Fraction(face.constant_term) / face.terms[i,]
                ends, tighter = (low, max) if face.terms[i,] > 0 else (high, min)
                if (known := ends[i]) is not None:
                    ends[i] = tighter(known, end)
        crossed = any(a is not None and b is not None and a > b for a, b in zip(low, high))
        return replace(derived, low=low, high=high, empty=derived.empty or crossed)

    @cached_property
    def subspace(self) -> Subspace:
        equations = independent(self.rational(self.equations))
        if all(p.degree > 1 for p in equations):
            return Subspace.whole(equations, self._count)
        return eliminate_linear(equations, scale_exponents(equations, self._count))

    @cached_property
    def _sections(self) -> Ranges:
        """What the quadrics give in the subspace, where an ellipsoid may shrink to a point."""
        subspace, equations, inequalities = self.subspace, [], []
        if len(subspace.free) < self._count:
            equations = [p for p in subspace.equations if p.degree == 2]
            quadrics = (g for g in self.rational(self.inequalities) if g.degree == 2)
            inequalities = [g for g in map(subspace.restrict, quadrics) if g.degree == 2]
        return derive_ranges(equations, inequalities, len(subspace.free))

    @cached_property
    def only_point(self) -> tuple[Fraction, ...] | None:
        """The one point that is left, feasible or not; None if more are."""
        fixed = dict(self._sections.pinned)
        for k, variable in enumerate(self.subspace.free):
            if (side := self.ranges.of(variable)) and side[0] == side[1]:
                fixed[k] = side[0]
        if len(fixed) < len(self.subspace.free):
            return None
        point = [fixed[k] for k in range(len(fixed))]
        return tuple(Fraction(image(point)) for image in watch(self.subspace.images))

    @cached_property
    def is_empty(self) -> bool:
        if self.subspace.inconsistent or self.ranges.empty or self._sections.empty:
            return True
        eliminated = {id(p) for p in self.rational(self.equations) if p.degree == 1}
        equations = [p for p in self.equations if id(p) not in eliminated]
        nonpositive = (*equations, *(-p for p in (*equations, *self.inequalities)))
        decidable = (
            p
            for p in watch(nonpositive)
            if self.only_point is not None or min(p.variables(), default=self._count) >= self._count
        )
        return any((self.lowest_value(p) or 0) > 0 for p in decidable)

    def lowest_value(self, polynomial: Polynomial) -> Fraction | None:
        """A lower bound on the set, term by term; None if a variable that occurs has no range."""
        if self.only_point is not None:
            point = self.only_point
            own = (i for i in polynomial.variables() if i < self._count)
            polynomial = polynomial.substitute({i: Polynomial.constant(point[i]) for i in own})
        total = Fraction(0)
        terms = coefficient_ranges(polynomial, self._count, self.system.constants)
        for monomial, span in terms.items():
            for variable, exponent in powers(monomial):
                if (side := self.ranges.of(variable)) is None:
                    return None
                corners = [a * b for a in span for b in _power(side, exponent)]
                span = min(corners), max(corners)
            total += span[0]
        return total


def _power(side: Range, exponent: int) -> list[Fraction]:
    """Values among which the least and the greatest power over the range are."""
    return [end**exponent for end in side] + [Fraction(0)] * (side[0] < 0 < side[1])
