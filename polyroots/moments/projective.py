"""The relaxation with no ball: a root stands for its ray, so the trace can be taken as 1.

v(x) lists the monomials up to the order, with weights that make |v|² = (1 + |x|²)^order. The dual
points are the G for which vᵀGv is a combination of the equations. Multiples of those of low degree
are orthogonal to v at each root, and are taken out as a face.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from polyroots.algebra import monomials
from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Indices, Matrix, Vector
from polyroots.control import Control, memory_share
from polyroots.frozen import frozen
from polyroots.sdp.face import Face
from polyroots.sdp.linalg import eigenvalue_work, semidefinite_solver

_RIDGE = 1e-13
_MATRICES = 40  # that a search holds at once
_MOST_ROWS = 12_000
_HIGHEST_ORDER, _LARGEST = 12, 5000  # the checker takes no larger matrix


@frozen
class _Multiples:
    """Rows of unit length: each equation of one degree, times each monomial, times its scale."""

    degree: int
    numbers: Indices
    scales: Matrix
    rows: Any


def iteration_work(system: FloatSystem, order: int) -> float:
    """Infinite where the relaxation is out of reach."""
    count, degrees = system.variables, system.degrees.tolist()
    size = monomials.count(count, order)
    rows = sum(monomials.count(count, 2 * order - d) for d in degrees if d > order)
    kernel = sum(monomials.count(count, order - d) for d in degrees)
    held = 8 * (_MATRICES * size**2 + 3 * kernel * size + rows**2)
    if order > _HIGHEST_ORDER or size > _LARGEST or rows > _MOST_ROWS or held > memory_share():
        return math.inf
    return eigenvalue_work(size) + 1e-9 * rows**2


class ProjectiveRelaxation:
    def __init__(self, system: FloatSystem, order: int, control: Control) -> None:
        self.system, self.order, self._control = system, order, control
        count, degrees = system.variables, np.unique(system.degrees).tolist()
        self.weights = np.sqrt(monomials.multinomials(count, order))
        self._table = monomials.products(count, order, order)
        squares = monomials.multinomials(count, 2 * order)[self._table]
        self._shares = np.outer(self.weights, self.weights) / np.sqrt(squares)
        self._low = [self._multiples(d, order) for d in degrees if d <= order]
        self._high = [self._multiples(d, 2 * order) for d in degrees if d > order]
        size = len(self.weights)
        kernel = sparse.vstack([own.rows for own in self._low]).toarray().T if self._low else None
        control.spend(0.0 if kernel is None else 1e-9 * kernel.size * size)
        self.face = Face(size, kernel)
        self.work = 1e-4 + 2e-8 * size**2
        if self._high:
            rows = sparse.vstack([own.rows for own in self._high], format="csr")
            self._rows = rows.toarray() if 5 * rows.nnz > math.prod(rows.shape) else rows
            gram = self._rows @ self._rows.T
            control.spend(2e-11 * gram.shape[0] ** 3 + 2e-11 * rows.nnz * gram.shape[0])
            dense = gram if isinstance(gram, np.ndarray) else gram.toarray()
            self._solve = semidefinite_solver(dense, _RIDGE)
            self.work += 1e-9 * (dense.size + rows.nnz)

    def _multiples(self, degree: int, total: int) -> _Multiples:
        count = self.system.variables
        numbers, places, table = self.system.of_degree(degree)
        terms = sparse.coo_array(table)
        products = monomials.products(count, degree, total - degree)[places][terms.row]
        weights, each = np.sqrt(monomials.multinomials(count, total)), products.shape[1]
        self._control.spend(5e-8 * products.size)
        values = (terms.data[:, None] / weights[products]).ravel()
        rows = (terms.col[:, None] * each + np.arange(each)).ravel()
        scales = 1 / np.sqrt(np.bincount(rows, values**2))
        shape = len(scales), len(weights)
        matrix = sparse.csr_array((values * scales[rows], (rows, products.ravel())), shape)
        return _Multiples(degree, numbers, scales.reshape(-1, each), matrix)

    def lifted(self, points: Matrix, order: int) -> Matrix:
        """v of that order at each point, as columns."""
        weights = np.sqrt(monomials.multinomials(self.system.variables, order))
        columns = [weights * monomials.values(point, order) for point in points]
        return np.array(columns).reshape(len(points), len(weights)).T

    def _polynomial(self, matrix: Matrix) -> Vector:
        """vᵀ·matrix·v, in coordinates that make this map an orthogonal projection."""
        return np.bincount(self._table.ravel(), (matrix * self._shares).ravel())

    def project(self, matrix: Matrix) -> Matrix:
        """The nearest dual point."""
        self._control.spend(self.work)
        excess = self._polynomial(matrix)
        if self._high:
            excess -= self._solve(self._rows @ excess) @ self._rows
        return np.asarray(matrix - excess[self._table] * self._shares)

    def identity(self, dual: Matrix, filling: float) -> tuple[list[Vector], Matrix]:
        """The q and S with Σ q·h = vᵀSv, where S is `dual` on the face and `filling`·I off it."""
        count, kernel, order = self.system.variables, self.face.kernel, self.order
        found: dict[int, Vector] = {}
        if self._high:
            polynomial = self._polynomial(dual)
            amounts = self._solve(self._rows @ polynomial)
            amounts += self._solve(self._rows @ (polynomial - amounts @ self._rows))
            for own in self._high:
                part, amounts = np.split(amounts, [own.scales.size])
                found.update(zip(own.numbers.tolist(), part.reshape(own.scales.shape) * own.scales))
        across = kernel.T @ dual
        cofactors = 2 * across - (across @ kernel) @ kernel.T - filling * kernel.T
        plain = self.face.kernel_weights @ cofactors * self.weights
        for own in self._low:
            part, plain = np.split(plain, [own.scales.size])
            places = monomials.products(count, order - own.degree, order).ravel()
            parts = part.reshape(*own.scales.shape, -1) * own.scales[:, :, None]
            found.update(
                zip(own.numbers.tolist(), (-np.bincount(places, p.ravel()) for p in parts))
            )
        half = kernel @ cofactors / 2
        return [found[k] for k in range(len(found))], dual - half - half.T
