"""The polynomials up to twice the order, modulo the equations: the space that moments lie in."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from polyroots.algebra import monomials
from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control, memory_share
from polyroots.moments.projective import ProjectiveRelaxation
from polyroots.sdp.null_space import NullSpace, null_space_work


def least_dimension(system: FloatSystem, degree: int) -> int:
    """That of generic equations, by their Hilbert series (Fröberg 1985)."""
    series = np.array([monomials.count(system.variables, d) for d in range(degree + 1)], float)
    for own in system.degrees[system.degrees <= degree].tolist():
        series[own:] -= series[:-own].copy()
    return int(series[-1]) if (series > 0).all() else 1


def quotient_work(system: FloatSystem, order: int) -> float:
    length = monomials.count(system.variables, 2 * order)
    return null_space_work(length) if 24 * length**2 < memory_share() else math.inf


class Quotient:
    """It serves every relaxation with the same system, order and blocks."""

    def __init__(self, relaxation: ProjectiveRelaxation, control: Control) -> None:
        control.spend(null_space_work(relaxation.to_polynomial.shape[0]))
        low = relaxation.low_rows
        parts = [
            sparse.kron(low[:, rows].T, sparse.eye_array(len(rows))) for rows in relaxation.blocks
        ]
        self._on_kernel = sparse.block_diag(parts, "csr")
        rows = [(relaxation.to_polynomial @ self._on_kernel).T, *relaxation.high_rows]
        self._space = NullSpace(sparse.vstack([*map(sparse.csr_array, rows)], "csr"))
        self.dimension = self._space.basis.shape[1]

    def moments(self, relaxation: ProjectiveRelaxation) -> Matrix:
        """Rows that span the moment matrices, with their localizing blocks."""
        return relaxation.moment_matrices(self._space.basis)

    def complete(self, relaxation: ProjectiveRelaxation, flat: Vector) -> Vector:
        """The dual point that differs from this one only on the kernel, if there is one."""
        entries, count = self._on_kernel.shape
        change = self._on_kernel @ self._space.amounts(relaxation.polynomial(flat))[:count]
        change = relaxation.layout.symmetric(np.pad(change, (0, len(flat) - entries)))
        return relaxation.project(flat - change)
