"""Polynomials as floating-point vectors over all monomials, with a bound on their rounding."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.caching import cached_property

_UNDERFLOW = 1e-290


@dataclass(frozen=True, eq=False)
class DensePolynomial:
    """Coefficients in the order of `monomials`.

    The polynomial that this stands for differs from it at x by at most
    `error`·(1 + |x|²)^(degree/2), as does any polynomial whose `norm` is at most `error`.
    """

    variables: int
    degree: int
    coefficients: Vector
    error: float = 0.0

    @staticmethod
    def from_exact(
        polynomial: Polynomial, variables: int, exponents: list[int] | None = None
    ) -> tuple[DensePolynomial, int]:
        """2^-shift·p(2^exponents·x), and the shift, which keeps coefficients in range."""
        terms, shift = polynomial.rounded(exponents)
        degree = polynomial.degree
        padded = [(-1,) * (degree - len(m)) + m for m in terms]
        rows = np.array(padded, dtype=np.intp).reshape(len(padded), degree) + 1
        coefficients = np.zeros(monomials.count(variables, degree))
        coefficients[monomials.rank(variables, rows)] = list(terms.values())
        return DensePolynomial(variables, degree, coefficients).after_rounding(), shift

    @staticmethod
    def quadratic(matrix: Matrix) -> DensePolynomial:
        """(1, x)ᵀ M (1, x), for a square M that need not be symmetric."""
        table = monomials.products(len(matrix) - 1, 1, 1)
        coefficients = np.bincount(table.ravel(), matrix.ravel())
        return DensePolynomial(len(matrix) - 1, 2, coefficients, EPSILON * np.linalg.norm(matrix))

    @staticmethod
    def linear(constant: float, gradient: Vector) -> DensePolynomial:
        return DensePolynomial(len(gradient), 1, np.concatenate([[constant], gradient]))

    @staticmethod
    def ball(variables: int, squared_radius: float = 1.0) -> DensePolynomial:
        """R − |x|²."""
        coefficients = np.zeros(monomials.count(variables, 2))
        coefficients[monomials.products(variables, 1, 1).diagonal()] = -1.0
        coefficients[0] = squared_radius
        return DensePolynomial(variables, 2, coefficients)

    @cached_property
    def norm(self) -> float:
        """Bombieri's norm: the Frobenius norm of the coefficients as a symmetric tensor."""
        weights = monomials.multinomials(self.variables, self.degree)
        return math.sqrt(self.coefficients @ (self.coefficients / weights))

    def after_rounding(self) -> DensePolynomial:
        """The same, allowing for one more rounding of each coefficient."""
        error = self.error * (1 + 4 * EPSILON) + EPSILON * self.norm + _UNDERFLOW
        return DensePolynomial(self.variables, self.degree, self.coefficients, error)

    def times(self, factor: float) -> DensePolynomial:
        scaled = self.coefficients * factor
        return DensePolynomial(
            self.variables, self.degree, scaled, self.error * abs(factor)
        ).after_rounding()

    def plus(self, constant: float) -> DensePolynomial:
        shifted = self.coefficients.copy()
        shifted[0] += constant
        return DensePolynomial(self.variables, self.degree, shifted, self.error).after_rounding()

    def padded(self, degree: int) -> Vector:
        """The coefficients in the basis of a higher degree."""
        result = np.zeros(monomials.count(self.variables, degree))
        result[: len(self.coefficients)] = self.coefficients
        return result

    def __call__(self, point: Vector) -> float:
        return float(self.coefficients @ monomials.values(point, self.degree))

    @cached_property
    def tensor(self) -> Matrix:
        """The symmetric tensor, with two indices split off: [i, j, remaining monomial]."""
        degree = max(self.degree, 2)
        entries = self.padded(degree) / monomials.multinomials(self.variables, degree)
        pairs = monomials.products(self.variables, 1, 1)
        return entries[monomials.products(self.variables, 2, degree - 2)][pairs]

    def quadratic_form(self, point: Vector | None = None) -> Matrix:
        """The symmetric M with p(x) = (1, x)ᵀ M (1, x) at the point; everywhere, for a quadric."""
        if self.degree <= 2 or point is None:
            return self.tensor[:, :, 0]
        rest = self.degree - 2
        weights = monomials.multinomials(self.variables, rest)
        return self.tensor @ (weights * monomials.values(point, rest))

    def derivatives(self, point: Vector) -> tuple[float, Vector, Matrix, float]:
        """The value, the gradient, and the Hessian as a matrix and a factor for it."""
        degree, form = max(self.degree, 2), self.quadratic_form(point)
        image = form[:, 0] + form[:, 1:] @ point
        value = float(image[0] + image[1:] @ point)
        return value, degree * image[1:], form[1:, 1:], degree * (degree - 1)

    def composed(self, offset: Vector, matrix: Matrix) -> DensePolynomial:
        """p(offset + matrix·u), as a polynomial in u."""
        variables, degree = matrix.shape[1], self.degree
        linear = np.zeros((self.variables + 1, variables + 1))
        linear[0, 0], linear[1:, 0], linear[1:, 1:] = 1.0, offset, matrix
        diagonal = np.count_nonzero(linear) == np.count_nonzero(linear.diagonal())
        if diagonal and variables == self.variables:
            if (linear.diagonal() == 1).all():
                return self
            image = self.coefficients * monomials.values(matrix.diagonal(), degree)
            magnitude = image
        else:
            image = self._transformed(self.coefficients, linear)
            magnitude = self._transformed(np.abs(self.coefficients), np.abs(linear))
        size = DensePolynomial(variables, degree, magnitude).norm
        rounding = (degree * (self.variables + 2) + 4) * EPSILON * size
        # A coefficient's own rounding is relative, so `size` covers it; other errors can stretch.
        inherited = max(0.0, self.error - 2 * EPSILON * self.norm - 2 * _UNDERFLOW)
        stretch = float(np.linalg.norm(linear) ** degree)
        error = rounding + (inherited + _UNDERFLOW) * stretch
        return DensePolynomial(variables, degree, image, error)

    def _transformed(self, coefficients: Vector, linear: Matrix) -> Vector:
        """Apply a linear map to each index of the symmetric tensor in turn."""
        old, new = self.variables, linear.shape[1] - 1
        table = (coefficients / monomials.multinomials(old, self.degree))[:, None]
        for done in range(1, self.degree + 1):
            split = table[monomials.products(old, 1, self.degree - done)]
            mapped = np.tensordot(linear.T, split, axes=1)
            last, parents = monomials.family(new, done)
            table = mapped[last, :, parents].T
        return table[0] * monomials.multinomials(new, self.degree)
