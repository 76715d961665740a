"""What the linear equations and the bounds settle by themselves."""

from __future__ import annotations

from fractions import Fraction

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.irrational_bounds import weakened_bounds
from polyroots.algebra.linear import eliminate_linear, independent
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.ranges import Ranges, derive_ranges
from polyroots.algebra.system import System
from polyroots.certificates.checker.points import Points
from polyroots.certificates.checker.report import Refuted
from polyroots.certificates.checker.shown import Shown
from polyroots.precision import working_precision

_PRECISION = 8192


def implied_ranges(system: System) -> Ranges:
    """From the constraints that have no irrational constant, and the bounds that have one."""
    count = len(system.variables)

    def is_rational(polynomial: Polynomial) -> bool:
        return max(polynomial.variables(), default=0) < count

    inequalities = (c.polynomial for c in system.conditions if c.relation != "!=")
    return derive_ranges(
        [*filter(is_rational, independent(system.equations))],
        [*filter(is_rational, inequalities), *weakened_bounds(system)],
        count,
    )


def only_point(system: System) -> list[Fraction] | None:
    """The one solution that the linear equations and the bounds leave, if it is one."""
    count = len(system.variables)
    if implied_ranges(system).empty:
        return None
    if system.constants:
        numbers = [p for p in system.equations if min(p.variables(), default=count) >= count]
        with working_precision(_PRECISION):
            if any(value != 0 for value in BallSystem(numbers, count, system.constants).values([])):
                return None
        raise Refuted("the linear equations and bounds do not settle the system")
    subspace = eliminate_linear(system.equations, [0] * count)
    if subspace.inconsistent:
        return None
    if subspace.free:
        raise Refuted("the linear equations and bounds do not settle the system")
    point = [Fraction(image.constant_term) for image in subspace.images]
    root = Points(system).exact_root(point)
    return point if root is not None and root.wanted else None


def replay_presolve(points: Points) -> Shown:
    point = only_point(points.system)
    root = None if point is None else points.exact_root(point)
    return Shown([root] if root else [], "linear equations and bounds")
