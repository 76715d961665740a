"""The homogenizer's change of coordinates: an ellipsoid becomes the unit ball."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.errors import TooLargeError
from polyroots.moments.problem import BallSet

_FAR = 30.0  # a centre this many radii away is moved exactly, to avoid cancellation
LARGEST_BALL_ERROR = 1e-3


@dataclass(frozen=True)
class Chart:
    """x = offset + matrix·u, where the floats are meant exactly and the matrix is invertible.

    `quadric` ≥ 0 is the ellipsoid: 1 − |u|² is a positive multiple of it, up to `ball_error`.
    """

    offset: Vector
    matrix: Matrix
    quadric: Polynomial
    ball_error: float = 0.0

    def to_space(self, points: Matrix) -> Matrix:
        return self.offset + points @ self.matrix.T

    def from_space(self, point: Vector) -> Vector:
        return np.linalg.solve(self.matrix, point - self.offset)

    def pull(self, polynomial: Polynomial) -> tuple[DensePolynomial, int]:
        """2^-shift times the polynomial in terms of u, with a norm near 1, and the shift."""
        variables, offset = len(self.offset), self.offset
        extents = np.abs(self.matrix).sum(axis=1)
        if (np.abs(offset) > _FAR * extents).any():
            polynomial, offset = _translated(polynomial, offset), np.zeros(variables)
        exponents = np.frexp(extents + np.abs(offset))[1] - 1
        dense, shift = DensePolynomial.from_exact(polynomial, variables, exponents.tolist())
        dense = dense.composed(
            np.ldexp(offset, -exponents), np.ldexp(self.matrix, -exponents[:, None])
        )
        more = math.frexp(dense.norm)[1]
        return dense.times(2.0**-more), shift + more

    def ball_set(
        self,
        equalities: Iterable[Polynomial],
        inequalities: Iterable[Polynomial],
        on_sphere: bool = False,
    ) -> BallSet:
        return BallSet(
            len(self.offset),
            tuple(self.pull(h)[0] for h in equalities),
            tuple(self.pull(g)[0] for g in inequalities),
            on_sphere,
            ball_error=self.ball_error,
        )


def _translated(polynomial: Polynomial, offset: Vector) -> Polynomial:
    images = {i: Polynomial.variable(i) + Fraction(c) for i, c in enumerate(offset.tolist()) if c}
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
        peak = quadric([Fraction(c) for c in centre.tolist()])
        if peak <= 0:
            return ellipsoid_chart(quadric + (-2 * peak or Fraction(2) ** shift), variables)
        half_exponent = (peak.numerator.bit_length() - peak.denominator.bit_length() - shift) // 2
        if abs(half_exponent) < 900:
            rest = math.sqrt(peak / Fraction(2) ** (shift + 2 * half_exponent))
            chart = Chart(centre, shape * math.ldexp(rest, half_exponent), quadric)
            if (error := ball_error(chart.pull(quadric)[0])) < LARGEST_BALL_ERROR:
                return replace(chart, ball_error=error)
    raise TooLargeError("the region is too large or too thin for double precision; rescale it")


def ball_error(quadric: DensePolynomial) -> float:
    """How far a positive multiple of the quadric is from 1 − |u|²."""
    if not quadric.coefficients[0] > 0:
        return math.inf
    scaled = quadric.times(1 / quadric.coefficients[0])
    difference = scaled.coefficients - DensePolynomial.ball(quadric.variables).coefficients
    distance = DensePolynomial(quadric.variables, 2, difference).norm
    return (distance + scaled.error) * (1 + 1e-9) + EPSILON
