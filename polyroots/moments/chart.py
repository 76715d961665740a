"""The homogenizer's change of coordinates: an ellipsoid becomes the unit ball."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from polyroots.algebra.coefficients import rounded_with_error
from polyroots.algebra.constants import Constant, Enclosable
from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.caching import cached_property
from polyroots.errors import TooLargeError

Constants = Sequence[Constant | Enclosable]

_FAR = 30.0  # a centre this many radii away is moved exactly, to avoid cancellation
_CANCELLED = 1e-11  # so is a nearer one, if the error is otherwise more than this
_CENTRING_STEPS = 20
_OFF_CENTRE = 1e-13  # in radii
LARGEST_BALL_ERROR = 1e-3
HIGHEST_DEGREE = 500


@dataclass(frozen=True)
class Chart:
    """x = centre + matrix·u, where the floats are meant exactly and the matrix is invertible.

    The centre is `offset`, or `far_centre` where it is too far out for a float to place it.
    `quadric` ≥ 0 is the ellipsoid: 1 − |u|² is a positive multiple of it, up to `ball_error`.
    """

    offset: Vector
    matrix: Matrix
    quadric: Polynomial
    ball_error: float = 0.0
    far_centre: Sequence[Fraction] | None = None

    @cached_property
    def centre(self) -> Sequence[Fraction]:
        return self.far_centre or list(map(Fraction, self.offset.tolist()))

    def place(self, point: Vector) -> list[Fraction]:
        """`to_space`, with the centre added exactly, since it may be far larger than the set."""
        return [c + Fraction(step) for c, step in zip(self.centre, (self.matrix @ point).tolist())]

    def to_space(self, points: Matrix) -> Matrix:
        return self.offset + points @ self.matrix.T

    def from_space(self, point: Vector) -> Vector:
        return np.linalg.solve(self.matrix, point - self.offset)

    def pull(
        self, polynomial: Polynomial, constants: Constants = ()
    ) -> tuple[DensePolynomial, int]:
        """2^-shift times the polynomial in terms of u, with a norm near 1, and the shift.

        Indices past the chart's variables are `constants`. They are rounded only after any exact
        translation, and the result's `error` covers that rounding.
        """
        extents = np.abs(self.matrix).sum(axis=1)
        if self.far_centre is None and (np.abs(self.offset) <= _FAR * extents).all():
            dense, shift = self._composed(polynomial, constants, self.offset)
            if dense.error <= _CANCELLED or not self.offset.any():
                return dense, shift
        moved = translated(polynomial, self.centre)
        return self._composed(moved, constants, np.zeros(len(self.offset)))

    def _composed(
        self, polynomial: Polynomial, constants: Constants, offset: Vector
    ) -> tuple[DensePolynomial, int]:
        variables = len(offset)
        exponents = np.frexp(np.abs(self.matrix).sum(axis=1) + np.abs(offset))[1] - 1
        offset, matrix = np.ldexp(offset, -exponents), np.ldexp(self.matrix, -exponents[:, None])
        rounded, errors = rounded_with_error(polynomial, variables, constants)
        if rounded.degree > HIGHEST_DEGREE:
            raise TooLargeError(
                f"a relaxation in double precision takes degrees up to {HIGHEST_DEGREE},"
                f" not {rounded.degree}"
            )
        dense, shift = DensePolynomial.from_exact(rounded, variables, exponents.tolist())
        dense = dense.composed(offset, matrix)
        if errors:
            # With every number made positive, the errors' image bounds that of the difference.
            worst, own = DensePolynomial.from_exact(errors, variables, exponents.tolist())
            worst = worst.composed(np.abs(offset), np.abs(matrix))
            added = math.ldexp(2 * (worst.norm + worst.error), max(own - shift, -900))
            dense = replace(dense, error=dense.error + added)
        more = math.frexp(dense.norm)[1]
        return dense.times(2.0**-more), shift + more


def translated(polynomial: Polynomial, offset: Sequence[Fraction]) -> Polynomial:
    """p(x + offset), exactly."""
    images = {i: Polynomial.variable(i) + c for i, c in enumerate(offset) if c}
    return polynomial.substitute(images)


def centre_and_shape(quadric: DensePolynomial) -> tuple[Vector, Matrix] | None:
    """c and T with quadric(c + T·u) = constant − |u|², if there are such."""
    form = quadric.quadratic_form()
    if quadric.degree != 2 or not (form.diagonal()[1:] < 0).all():
        return None
    units = 1 / np.sqrt(-form.diagonal()[1:])
    with np.errstate(all="ignore"):
        if np.count_nonzero(form[1:, 1:]) == len(units):
            shape = np.diag(units)
        else:
            try:
                lower = np.linalg.cholesky(-form[1:, 1:] * np.outer(units, units))
            except np.linalg.LinAlgError:
                return None
            shape = units[:, None] * np.linalg.inv(lower).T
        centre = shape @ (shape.T @ form[0, 1:])
    return (centre, shape) if np.isfinite(centre).all() else None


def ellipsoid_chart(quadric: Polynomial, variables: int) -> Chart:
    """The chart of `quadric` ≥ 0, whose quadratic part must be negative definite.

    An ellipsoid with no interior is enlarged, and then the chart's `quadric` is another.
    """
    curvature = Polynomial({m: c for m, c in quadric.terms.items() if m})
    dense, shift = DensePolynomial.from_exact(curvature, variables)
    if (axes := centre_and_shape(dense)) is not None:
        centre, shape = axes
        chart = Chart(centre, shape, quadric)
        if centre.any():
            chart = _recentred(chart, shift)
        peak = Fraction(quadric(chart.centre))
        if peak <= 0:
            # The radius must exceed the error of the centre, which is tiny beside its size.
            least = Fraction(_OFF_CENTRE * float(np.abs(centre / shape.diagonal()).max())) ** 2
            unit = Fraction(2) ** shift
            return ellipsoid_chart(quadric + (least * unit - 2 * peak if peak else unit), variables)
        half_exponent = (peak.numerator.bit_length() - peak.denominator.bit_length() - shift) // 2
        if abs(half_exponent) < 900:
            rest = math.sqrt(peak / Fraction(2) ** (shift + 2 * half_exponent))
            chart = replace(chart, matrix=shape * math.ldexp(rest, half_exponent))
            if (error := ball_error(chart.pull(quadric)[0])) < LARGEST_BALL_ERROR:
                return replace(chart, ball_error=error)
    raise TooLargeError("the region is too large or too thin for double precision; rescale it")


def _recentred(chart: Chart, shift: int) -> Chart:
    """With the centre corrected by Newton steps, if its rounding would distort the ball.

    The matrix is the one that takes the quadratic part of 2^-shift·quadric to −|u|².
    """
    unit, partials = Fraction(2) ** shift, chart.quadric.gradient()
    for _ in range(_CENTRING_STEPS):
        slopes = [float(partials[i](chart.centre) / unit) for i in range(len(chart.offset))]
        step = chart.matrix.T @ slopes / 2
        squared_radius = abs(chart.quadric(chart.centre)) / unit
        if Fraction(math.hypot(*step) / _OFF_CENTRE) ** 2 <= squared_radius:
            break
        chart = replace(chart, far_centre=chart.place(step))
    return chart


def ball_error(quadric: DensePolynomial) -> float:
    """How far a positive multiple of the quadric is from 1 − |u|²."""
    if not quadric.coefficients[0] > 0:
        return math.inf
    scaled = quadric.times(1 / quadric.coefficients[0])
    difference = scaled.coefficients - DensePolynomial.ball(quadric.variables).coefficients
    distance = DensePolynomial(quadric.variables, 2, difference).norm
    return (distance + scaled.error) * (1 + 1e-9) + EPSILON
