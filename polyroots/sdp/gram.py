"""Repeated solves with E Eᵀ for a matrix-free E whose rows may be dependent."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from polyroots.arrays import Vector
from polyroots.sdp.linalg import semidefinite_solver
from polyroots.stopping import check

_RIDGE = 1e-11
_DENSE_ROWS = 9000
_ALWAYS_FACTOR_WORK = 2e-2
_GRADIENT_STEPS = 200
_LARGE_PRODUCT = 1e-3  # work; smaller programs finish the iteration, and so give a bound


@dataclass(frozen=True)
class Rows:
    """E, with rows of about unit length. `gram` forms E Eᵀ, dense or as a SciPy sparse array."""

    count: int
    apply: Callable[[Vector], Vector]
    adjoint: Callable[[Vector], Vector]
    gram: Callable[[], Any]
    product_work: float
    gram_work: float
    sparse: bool = False


class GramSolver:
    """Conjugate gradients from the last answer, until they have cost as much as a factorization.

    Dense random equations are so well conditioned that it never comes to one.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._multipliers = np.zeros(rows.count)
        self._image: Vector | float = 0.0
        self._factor: Callable[[Vector], Vector] | None = None
        self._factor_work = rows.gram_work + (0 if rows.sparse else 1e-11 * rows.count**3)
        self._solve_work = 1e-7 * rows.count if rows.sparse else 5e-10 * rows.count**2
        self._wasted = 0.0

    def restart(self) -> None:
        self._multipliers, self._image = np.zeros(self._rows.count), 0.0

    def solve(self, point: Vector, rhs: Vector, accuracy: float) -> tuple[Vector, Vector, float]:
        """λ and Eᵀλ such that E(point − Eᵀλ) is about rhs, and the work that it took."""
        rows = self._rows
        work = self._factor_if_due()
        residual = rows.apply(point - self._image) - rhs
        if self._factor is None:
            change, steps = self._conjugate_gradients(residual, accuracy)
            self._wasted += max(0.0, steps * rows.product_work - self._solve_work)
            work += steps * rows.product_work
        else:
            change = self._factor(residual)
            work += self._solve_work
        self._multipliers = self._multipliers + change
        self._image = image = rows.adjoint(self._multipliers)
        return self._multipliers, image, work + rows.product_work

    def _factor_if_due(self) -> float:
        rows = self._rows
        due = rows.sparse or self._factor_work < max(self._wasted, _ALWAYS_FACTOR_WORK)
        if self._factor is not None or not due or (rows.count > _DENSE_ROWS and not rows.sparse):
            return 0.0
        gram = rows.gram()
        ridge = _RIDGE * max(1.0, float(gram.diagonal().max()))
        if rows.sparse:
            from scipy.sparse import identity
            from scipy.sparse.linalg import splu

            self._factor = splu(
                (gram + ridge * identity(rows.count)).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            ).solve
        else:
            dense = gram if isinstance(gram, np.ndarray) else gram.toarray()
            self._factor = semidefinite_solver(dense, ridge)
        return self._factor_work

    def _conjugate_gradients(self, residual: Vector, accuracy: float) -> tuple[Vector, int]:
        rows = self._rows
        change, direction = np.zeros(rows.count), residual.copy()
        square, steps = float(residual @ residual), 0
        goal = max(min(accuracy, 0.3 * math.sqrt(square)), 1e-14) ** 2
        while square > goal and steps < _GRADIENT_STEPS:
            if rows.product_work > _LARGE_PRODUCT:
                check()
            product = rows.apply(rows.adjoint(direction)) + _RIDGE * direction
            length = square / float(direction @ product)
            change += length * direction
            residual -= length * product
            previous, square = square, float(residual @ residual)
            direction = residual + (square / previous) * direction
            steps += 1
        return change, steps
