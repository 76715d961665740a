"""What dense and sparse relaxations share: X is an isometric lift of moments that satisfy rows."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from polyroots.arrays import Vector
from polyroots.sdp.gram import GramSolver, Rows
from polyroots.sdp.program import Constraints, Normal, Program


class MomentConstraints(Constraints):
    """A(X) is X minus its projection on moment matrices, followed by the rows on its moments."""

    rows: Rows
    row_rhs: Vector
    inverse_scales: Vector  # from scaled moments to plain ones
    gram_solver: GramSolver

    @abstractmethod
    def fold(self, matrix: Vector) -> Vector:
        """The scaled moments of the nearest moment matrix."""

    @abstractmethod
    def lift(self, moments: Vector) -> Vector:
        """The adjoint of `fold`."""

    def rhs(self) -> Vector:
        return np.concatenate([np.zeros(self.starts[-1]), self.row_rhs])

    def apply(self, matrix: Vector) -> Vector:
        moments = self.fold(matrix)
        return np.concatenate([matrix - self.lift(moments), self.rows.apply(moments)])

    def adjoint(self, multipliers: Vector) -> Vector:
        matrix, on_rows = multipliers[: self.starts[-1]], multipliers[self.starts[-1] :]
        return matrix + self.lift(self.rows.adjoint(on_rows) - self.fold(matrix))

    def normal(self, matrix: Vector, accuracy: float) -> Normal:
        moments = self.fold(matrix)
        multipliers, image, work = self.gram_solver.solve(moments, self.row_rhs, accuracy)
        normal = self.lift(image - moments)
        normal += matrix
        offset = float(multipliers @ self.row_rhs)
        return Normal(normal, offset, lambda: np.concatenate([normal, multipliers]), work)

    def program_of(self, coefficients: Vector) -> Program:
        """The SDP whose optimal value is minus the least value of coefficients·moments."""
        self.gram_solver.restart()
        return Program(self.lift(-coefficients * self.inverse_scales), self)
