"""The null space of a sparse matrix, and least-norm solutions, from one pivoted Cholesky factor."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular

from polyroots.arrays import Indices, Matrix, Vector
from polyroots.stopping import long_call

_NULL = 1e-10  # a squared singular value, beside the largest diagonal entry


def null_space_work(columns: int) -> float:
    return 1e-8 * columns**2 + 1e-11 * columns**3


class NullSpace:
    """`basis` has orthonormal columns."""

    def __init__(self, rows: Any) -> None:
        self._rows, length = rows, rows.shape[1]
        self._lower, below, order = long_call(null_space_work(length), _pivoted_factor, rows)
        self._pivots, free = np.split(order, [len(self._lower)])
        basis = np.zeros((length, len(free)))
        basis[free] = np.eye(len(free))
        basis[self._pivots] = -solve_triangular(self._lower, below.T, 1, True, check_finite=False)
        basis = np.linalg.qr(basis)[0]
        self.basis: Matrix = basis - self._solve(rows.T @ (rows @ basis))

    def _solve(self, right: Matrix) -> Matrix:
        result = np.zeros_like(right)
        result[self._pivots] = cho_solve((self._lower, True), right[self._pivots], False, False)
        return result

    def amounts(self, target: Vector) -> Vector:
        """Of the rows, that add up to a target that is orthogonal to the `basis`."""
        amounts = self._rows @ self._solve(target)
        return np.asarray(amounts + self._rows @ self._solve(target - amounts @ self._rows))


def _pivoted_factor(rows: Any) -> tuple[Matrix, Matrix, Indices]:
    gram = (rows.T @ rows).toarray(order="F")
    factor, order, rank, _ = lapack.dpstrf(gram, _NULL * gram.diagonal().max(), 1, 1)
    return np.asfortranarray(factor[:rank, :rank]), factor[rank:, :rank].copy(), order - 1
