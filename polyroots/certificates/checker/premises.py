"""What a spectral proof may take for granted about the points that it speaks of."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from fractions import Fraction

from polyroots.algebra.confinement import Confinement
from polyroots.algebra.irrational_bounds import weakened_bounds
from polyroots.algebra.linear import Subspace, eliminate_linear, independent
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.ranges import Range, Ranges, derive_ranges
from polyroots.algebra.system import System
from polyroots.caching import cached_property
from polyroots.certificates.checker.report import Refuted


class _Derived:
    """What takes work to find out, once for all the parts of a proof."""

    def __init__(self, system: System) -> None:
        self.confinement, self._count = Confinement(system), len(system.variables)
        self._equations = self.confinement.rational(system.equations)

    @cached_property
    def zero(self) -> set[Polynomial]:
        return {sign * p.primitive() for p in self.confinement.system.equations for sign in (1, -1)}

    @cached_property
    def nonnegative(self) -> set[Polynomial]:
        return self.zero | {p.primitive() for p in self.confinement.inequalities}

    @cached_property
    def subspace(self) -> Subspace:
        return eliminate_linear(self._equations, [0] * self._count)

    @cached_property
    def _from_fewer_equations(self) -> Ranges:
        own = self.confinement
        equations = own.rational(independent(own.equations))
        inequalities = [*own.rational(own.inequalities), *weakened_bounds(own.system)]
        return derive_ranges(equations, inequalities, self._count)

    def ranges(self) -> Iterator[Ranges]:
        """Propagation depends on the order of the equations, so two orders are tried."""
        yield self.confinement.ranges
        yield self._from_fewer_equations


class Premises:
    """The system's constraints, and whatever is assumed for one case of a proof."""

    def __init__(self, system: System) -> None:
        self.system, self._derived = system, _Derived(system)
        self._assumed: set[Polynomial] = set()
        self._box: Mapping[int, Range] = {}

    def assuming(self, inequality: Polynomial, box: Sequence[Range] = ()) -> Premises:
        """The points where it is ≥ 0. The caller has shown that those lie in `box`."""
        case = copy(self)
        case._assumed = self._assumed | {inequality.primitive()}
        case._box = dict(enumerate(box)) or self._box
        return case

    @property
    def subspace(self) -> Subspace:
        return self._derived.subspace

    def sides(self, variable: int) -> Iterator[Range | None]:
        """Ranges of the variable, each of them valid; None if there is no point at all."""
        if variable in self._box:
            yield self._box[variable]
        for ranges in self._derived.ranges():
            if ranges.empty:
                yield None
            elif side := ranges.of(variable):
                yield side

    def is_zero(self, polynomial: Polynomial) -> bool:
        return polynomial.primitive() in self._derived.zero

    def require_nonnegative(self, polynomial: Polynomial) -> None:
        """A premise or a constant, or concave in one variable and ≥ 0 at a range's ends."""
        if not polynomial.degree and polynomial.constant_term >= 0:
            return
        if (own := polynomial.primitive()) in self._assumed or own in self._derived.nonnegative:
            return
        match list(polynomial.variables()):
            case [i] if polynomial.degree == 2 and polynomial.terms[i, i] < 0:
                sides = self.sides(i) if i < len(self.system.variables) else ()
                for side in sides:
                    if side is None or all(polynomial([x] * (i + 1)) >= 0 for x in side):
                        return
        raise Refuted("an inequality of the spectral proof does not follow from the system")

    def require_within(self, variable: int, centre: Fraction, reach: Fraction) -> None:
        if not any(
            side is None or all(abs(end - centre) <= reach for end in side)
            for side in self.sides(variable)
        ):
            raise Refuted("a range of the spectral proof does not follow from the system")
