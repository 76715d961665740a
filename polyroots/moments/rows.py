"""The linear equations L(p·m) = … on a moment vector, for all monomials m, without a matrix."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import Indices, Matrix, Vector

# A nearly dependent equation is dropped, which only relaxes the problem.
_DEPENDENT = 1e-12


class Multiples:
    """L(p·m) for polynomials p of one degree and all m up to `degree`: a gather and a product."""

    def __init__(self, polynomials: Sequence[DensePolynomial], degree: int) -> None:
        first = polynomials[0]
        self.polynomials, self.degree = list(polynomials), degree
        stacked = np.array([p.coefficients for p in polynomials])
        self._support = np.flatnonzero(stacked.any(axis=0))
        self._weights = monomials.multinomials(first.variables, first.degree)[self._support]
        whole = len(self._support) == stacked.shape[1]
        self.matrix = stacked if whole else stacked[:, self._support]
        table = monomials.products(first.variables, first.degree, degree)
        self.table = table if whole else table[self._support]
        self.mixing = np.eye(len(polynomials))  # rows of `matrix` in terms of `polynomials`

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), self.table.shape[1]

    def orthonormalize(self) -> None:
        """Replace the polynomials by an orthonormal basis of their span."""
        gram = (self.matrix / self._weights) @ self.matrix.T
        lengths = np.sqrt(gram.diagonal())
        values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
        if values[0] > 0.1 * values[-1]:  # good enough as they are, and sparser
            self.mixing = np.diag(1 / lengths)
            self.matrix = self.matrix / lengths[:, None]
            return
        kept = values > _DEPENDENT * values[-1]
        self.mixing = (vectors[:, kept] / np.sqrt(values[kept])).T / lengths
        self.matrix = self.mixing @ self.matrix

    def apply(self, moments: Vector) -> Matrix:
        return self.matrix @ moments[self.table]

    def adjoint(self, multipliers: Matrix, length: int) -> Vector:
        return np.bincount(self.table.ravel(), (self.matrix.T @ multipliers).ravel(), length)

    def squared_lengths(self, inverse_scales: Vector) -> Matrix:
        return self.matrix**2 @ (inverse_scales**2)[self.table]

    def entries(self) -> tuple[Indices, Indices, Vector]:
        """Row, column and value of each nonzero entry."""
        which, term = np.nonzero(self.matrix)
        width = self.shape[1]
        rows = which[:, None] * width + np.arange(width)
        return rows.ravel(), self.table[term].ravel(), np.repeat(self.matrix[which, term], width)


def by_degree(polynomials: Sequence[DensePolynomial]) -> list[list[DensePolynomial]]:
    degrees = sorted({p.degree for p in polynomials})
    return [[p for p in polynomials if p.degree == degree] for degree in degrees]
