"""Bring a problem in arrays to the unit ball or sphere, with exact numbers only on demand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.linear import Subspace
from polyroots.algebra.narrowing import EXACT_INVERSE_UP_TO
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.system import Problem
from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property
from polyroots.claims.judge.optimum import Tolerance
from polyroots.claims.optimum import FeasiblePoint
from polyroots.moments.chart import LARGEST_BALL_ERROR, Chart, ball_error, centre_and_shape
from polyroots.moments.homogenizer import Homogenized, Source
from polyroots.moments.problem import BallSet, Scale
from polyroots.optimize import arrays
from polyroots.optimize.arrays import ArrayConstraint, ArrayPolynomial
from polyroots.optimize.incumbents import ExactPoints
from polyroots.optimize.prepare import Prepared, with_radius
from polyroots.optimize.rounded_points import value_at_feasible_point

if TYPE_CHECKING:
    from polyroots.verify.feasible import PointProof

_EXACT_ENTRIES = 200_000
_ALWAYS_EXACT = 100  # entries up to which a point's value is found in exact numbers at once
_CANCELLED = 1e-10  # an error beyond which an ellipsoid's centre is better moved exactly
_SHARP_ENOUGH = 0.01  # the share of the allowed gap that a value in floating point may lose


@dataclass(frozen=True)
class ArrayProblem:
    objective: ArrayPolynomial
    constraints: Sequence[ArrayConstraint]
    names: tuple[str, ...]
    maximize: bool

    @cached_property
    def entries(self) -> int:
        polynomials = [self.objective, *(constraint.polynomial for constraint in self.constraints)]
        return sum(map(arrays.entry_count, polynomials))

    @property
    def fits_exact_numbers(self) -> bool:
        return self.entries <= _EXACT_ENTRIES

    @cached_property
    def exact(self) -> Problem:
        """The same problem, with each float as its shortest decimal."""
        system = arrays.to_system(self.constraints, self.names)
        return Problem(arrays.to_exact(self.objective), system, self.maximize)


@dataclass(frozen=True)
class _Ellipsoid:
    """At x = centre + matrix·u, `sign` times constraint `index` is about c·(1 − |u|²), c > 0."""

    index: int
    sign: int
    centre: Vector
    matrix: Matrix

    @property
    def gains_by_exact_numbers(self) -> bool:
        """Whether it is far enough out for terms to cancel, and exact presolve would find it."""
        count = len(self.centre)
        is_seen = count <= EXACT_INVERSE_UP_TO or np.count_nonzero(self.matrix) == count
        return bool(is_seen and (np.abs(self.centre) > np.abs(self.matrix).sum(axis=1)).any())


@np.errstate(over="ignore", invalid="ignore")
def prepare_arrays(problem: ArrayProblem, radius: Fraction | None) -> Prepared | None:
    """None if no single constraint is an ellipsoid, or if doubles lose too much in it."""
    ordered = sorted(problem.constraints, key=lambda c: not c.is_equality)
    rounded = [arrays.to_dense(c.polynomial, c.sign, c.level) for c in ordered]
    equalities, count = sum(c.is_equality for c in ordered), len(problem.names)
    if radius is not None:
        rounded.append(arrays.rounded_ball(count, radius))
    if (ball := _smallest_ellipsoid([p.dense for p in rounded], equalities)) is None:
        return None
    error = ball_error(rounded[ball.index].composed(ball.centre, ball.matrix).times(ball.sign))
    if not error < LARGEST_BALL_ERROR:
        return None

    def pull(polynomial: arrays.Rounded) -> tuple[DensePolynomial, int]:
        composed = polynomial.composed(ball.centre, ball.matrix)
        more = math.frexp(composed.norm)[1]
        return composed.times(2.0**-more), polynomial.shift + more

    given = arrays.to_dense(problem.objective, -1 if problem.maximize else 1)
    objective, shift = pull(given)
    others = {k: pull(p) for k, p in enumerate(rounded) if k != ball.index}
    pairs = [(given, objective), *((rounded[k], p) for k, (p, _) in others.items())]
    if not all(p.error < p.norm < 2 for source, p in pairs if source.dense.coefficients.any()):
        return None
    worst = max(error, *(p.error for _, p in pairs))
    if worst > _CANCELLED and problem.fits_exact_numbers and ball.gains_by_exact_numbers:
        return None
    feasible = BallSet(
        count,
        tuple(p for k, (p, _) in others.items() if k < equalities),
        tuple(p for k, (p, _) in others.items() if k >= equalities),
        ball.index < equalities,
        ball_error=error,
    )

    def homogenized() -> Homogenized:
        system = with_radius(problem.exact, radius).constraints
        exact = [*system.equations, *(c.polynomial for c in system.conditions)]
        sources = {k: Source(exact[k], Fraction(2) ** -shift) for k, (_, shift) in others.items()}
        quadric = exact[ball.index] * ball.sign
        return Homogenized(
            Subspace.whole(system.equations, count),
            Chart(ball.centre, ball.matrix, quadric, error),
            feasible,
            [quadric],
            [source for k, source in sources.items() if k < equalities],
            [source for k, source in sources.items() if k >= equalities],
        )

    scale = Scale.of(0, shift, 0)
    prove = _ArrayPoints(problem, radius, ball, objective, feasible, scale)
    return Prepared(objective, scale, feasible, prove, homogenized)


def _smallest_ellipsoid(dense: Sequence[DensePolynomial], equalities: int) -> _Ellipsoid | None:
    """A surface, from the first `equalities`, if there is one."""
    choices = []
    for index, polynomial in enumerate(dense):
        sign = -1 if index < equalities and polynomial.coefficients[-1] > 0 else 1
        concave = polynomial.times(-1.0) if sign < 0 else polynomial
        if (axes := centre_and_shape(concave)) is not None and (peak := concave(axes[0])) > 0:
            matrix = axes[1] * math.sqrt(peak)
            volume = float(np.log(matrix.diagonal()).sum())
            choices.append(
                ((index >= equalities, volume), _Ellipsoid(index, sign, axes[0], matrix))
            )
    return min(choices, key=lambda choice: choice[0])[1] if choices else None


@dataclass(frozen=True)
class _ArrayPoints:
    """A `PointProver` in floating point, and in exact numbers where that fails or is not sharp."""

    problem: ArrayProblem
    radius: Fraction | None
    ball: _Ellipsoid
    objective: DensePolynomial
    feasible: BallSet
    scale: Scale

    @cached_property
    def _exact(self) -> ExactPoints:
        place = Chart(self.ball.centre, self.ball.matrix, Polynomial()).place
        exponents = np.frexp(np.abs(self.ball.matrix).sum(axis=1))[1].tolist()
        return ExactPoints(
            with_radius(self.problem.exact, self.radius), place, exponents, self.scale
        )

    def __call__(self, point: Vector, estimate: float) -> tuple[FeasiblePoint | None, float]:
        value = None
        if self.problem.entries > _ALWAYS_EXACT:
            value = value_at_feasible_point(self.objective, self.feasible, point)
        if self.problem.fits_exact_numbers:
            gap = Tolerance(self.scale.unit, 0).gap(self.scale.actual(estimate)) / self.scale.unit
            if value is None or value > estimate + _SHARP_ENOUGH * gap:
                return self._exact(point, estimate)
        if value is None:
            return None, 0.0

        def exact_proof() -> PointProof | None:
            found, _ = self._exact(point, float(value), slack=0.0)
            return None if found is None else found.exact_proof()

        x = self.ball.centre + self.ball.matrix @ point
        return FeasiblePoint(tuple(x.tolist()), self.scale.exact(value), exact_proof), 0.0
