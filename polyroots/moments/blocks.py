"""One moment or localizing matrix, as an isometric image of its own moment vector."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import Matrix, Vector
from polyroots.sdp.face import Face
from polyroots.stopping import check, long_call

_LARGE = 1_000_000  # entries


class MomentBlock:
    """The matrix P M(y) P, with P diagonal.

    The solvers see scaled moments `scales`·y, whose length is the matrix's Frobenius norm. So the
    projection on moment matrices is one `bincount` (`fold`) and one gather (`lift`).
    """

    def __init__(
        self,
        variables: int,
        order: int,
        squared_weights: Vector,
        equalities: Sequence[DensePolynomial],
    ) -> None:
        self.variables, self.order = variables, order
        self.weights = np.sqrt(squared_weights)
        self.table = monomials.products(variables, order, order)
        self.positions = self.table.ravel()
        self._check_if_large()
        outer = np.outer(self.weights, self.weights).ravel()
        self.scales = np.sqrt(np.bincount(self.positions, outer * outer))
        self._check_if_large()
        self.entries = outer / self.scales[self.positions]
        self.size = len(self.weights)
        kernel = self._kernel(equalities)
        rank = min(kernel.shape)
        work = 6e-10 * kernel.size * rank + 1.5e-10 * self.size**2 * rank * (6 * rank > self.size)
        self.face = long_call(work, Face, self.size, kernel)

    def _check_if_large(self) -> None:
        if len(self.positions) > _LARGE:
            check()

    def lift(self, moments: Vector, out: Vector) -> None:
        self._check_if_large()
        np.take(moments, self.positions, out=out, mode="clip")
        out *= self.entries

    def fold(self, matrix: Vector) -> Vector:
        self._check_if_large()
        return np.bincount(self.positions, matrix * self.entries)

    def vector(self, point: Vector) -> Vector:
        """v such that the point's own block is v vᵀ."""
        return self.weights * monomials.values(point, self.order)

    def _kernel(self, equalities: Sequence[DensePolynomial]) -> Matrix:
        """Each equation times each monomial that fits: these annihilate every feasible matrix."""
        columns = [np.zeros((self.size, 0))]
        for equality in equalities:
            if equality.degree <= self.order:
                table = monomials.products(
                    self.variables, equality.degree, self.order - equality.degree
                )
                multiples = np.zeros((self.size, table.shape[1]))
                multiples[table, np.arange(table.shape[1])] = equality.coefficients[:, None]
                columns.append(multiples)
        return np.hstack(columns) / self.weights[:, None]
