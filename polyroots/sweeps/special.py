"""The parameter values over which a family has components that generic values do not have.

Such a component brings a curve of roots to special rows, and no path from a generic root reaches
it. Each component of the solutions (x, parameters) meets a generic section on which the parameters
are affine in x. It is special exactly if the Jacobian in x is singular there.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import acb, arb

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.constants import ball_value
from polyroots.algebra.floating import FloatSystem
from polyroots.algebra.polynomial import Monomial, Polynomial, log2_magnitude
from polyroots.algebra.system import System
from polyroots.arrays import Matrix
from polyroots.control import Control
from polyroots.precision import working_precision
from polyroots.sweeps.family import Family, Values
from polyroots.verify.singular import refine

_SINGULAR = 1e-10
# Relative to a parameter's generic value. Doubles would take a·b = 1 for a = 0 where a and b are
# large, and so miss the row a = b = 1.
_SAME_BITS, _NEAR = 400, 1e-5
_BITS = _SAME_BITS + 100

# A system's regular roots and its multiple ones; None unless those are all its complex roots
Solver = Callable[[System], tuple[Matrix, Matrix] | None]


@dataclass(frozen=True)
class SpecialValue:
    """A special component lies where one parameter has this value, to within `tolerance`."""

    parameter: int
    value: Fraction
    tolerance: float

    def is_taken(self, values: Values) -> bool:
        return abs(values[self.parameter] - self.value) <= self.tolerance


def special_values(
    family: Family,
    generic: Values,
    exponents: Sequence[int],
    solve: Solver,
    random: np.random.Generator,
    control: Control,
) -> list[SpecialValue] | None:
    """None if a special component is not known to have one parameter fixed.

    A parameter is fixed on a component if it has the same value on two random sections. That
    says nothing of rows far larger than `generic`.
    """
    if (first := _special_points(family, generic, exponents, solve, random, control)) is None:
        return None
    if not first:
        return []
    if (second := _special_points(family, generic, exponents, solve, random, control)) is None:
        return None
    found = []
    for point in first:
        sizes = [abs(complex(own)) + abs(float(value)) for own, value in zip(point, generic)]
        fixed = (
            k
            for k, size in enumerate(sizes)
            if any(abs(other[k] - point[k]) < size * arb(2) ** -_SAME_BITS for other in second)
        )
        if (k := next(fixed, None)) is None:
            return None
        if abs((place := complex(point[k])).imag) <= _NEAR * sizes[k]:
            found.append(SpecialValue(k, Fraction(place.real), _NEAR * sizes[k]))
    return found


def _special_points(
    family: Family,
    generic: Values,
    exponents: Sequence[int],
    solve: Solver,
    random: np.random.Generator,
    control: Control,
) -> list[list[acb]] | None:
    """The parameters at which a random section meets the special components."""
    count, section = len(family.variables), []
    for value in generic:
        slopes = (random.integers(2**18, 2**20, count) * random.choice((-1, 1), count)).tolist()
        terms: dict[Monomial, Fraction] = {
            (i,): Fraction(slope, count << 20) / Fraction(2) ** exponents[i]
            for i, slope in enumerate(slopes)
        }
        section.append((Polynomial(terms) + 1) * value)
    if (roots := solve(system := family.along(section))) is None:
        return None
    points = np.vstack(roots)
    parameters = np.array([[complex(p(x)) for p in section] for x in points.tolist()])
    sizes_of_values = [round(log2_magnitude(value)) for value in generic]
    floats = FloatSystem(
        family.system.rational_equations, family.joined(exponents, sizes_of_values)
    )
    places = np.array([family.joined(*pair) for pair in zip(points, parameters)]) / floats.units
    sizes = np.maximum(np.abs(places), 1.0)
    with np.errstate(all="ignore"):
        jacobians = floats.jacobians(places) * sizes[:, None] / floats.magnitudes(sizes)[:, :, None]
    in_x = jacobians[:, :, [family.system.variables.index(name) for name in family.variables]]
    if not np.isfinite(in_x).all():
        return None
    singular = np.linalg.svd(in_x, compute_uv=False)[:, -1] < _SINGULAR
    singular[len(roots[0]) :] = True
    balls, found = BallSystem(system.equations, count, system.constants), []
    for point in points[singular].tolist():
        reach = [arb(max(abs(x), 2.0**exponent)) for x, exponent in zip(point, exponents)]
        if (refined := refine(balls, [*map(acb, point)], reach, _BITS, control)) is None:
            return None
        with working_precision(2 * _BITS):
            found.append([acb(ball_value(p, refined.point)) for p in section])
    return found
