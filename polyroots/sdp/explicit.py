"""The public face of the package: SDPs given by their matrices."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.errors import InputError
from polyroots.sdp.face import Face, TraceGroup
from polyroots.sdp.gram import GramSolver, Rows
from polyroots.sdp.program import Constraints, Normal, Program
from polyroots.sdp.recovery import recover_factors
from polyroots.sdp.solution import Request, Solution
from polyroots.sdp.solvers import SOLVERS, run_solver


class _ListedConstraints(Constraints):
    """A is a sparse matrix whose rows, of unit length, are the flattened constraint matrices."""

    def __init__(
        self, sizes: list[int], rows: Any, rhs: Vector, trace: float, bounded: bool
    ) -> None:
        super().__init__(
            [Face(size) for size in sizes], [TraceGroup(range(len(sizes)), trace, bounded)]
        )
        self._rows, self._columns, self._rhs = rows, rows.T.tocsr(), rhs
        overlaps = float(np.sum(np.diff(self._columns.indptr).astype(float) ** 2))
        self.gram_solver = GramSolver(
            Rows(
                len(rhs),
                self.apply,
                self.adjoint,
                lambda: rows @ rows.T,
                2e-5 + 3e-9 * rows.nnz,
                1e-8 * overlaps,
            )
        )

    def rhs(self) -> Vector:
        return self._rhs

    def apply(self, matrix: Vector) -> Vector:
        return np.asarray(self._rows @ matrix)

    def adjoint(self, multipliers: Vector) -> Vector:
        return np.asarray(self._columns @ multipliers)

    def normal(self, matrix: Vector, accuracy: float) -> Normal:
        multipliers, image, work = self.gram_solver.solve(matrix, self._rhs, accuracy)
        return Normal(image, float(self._rhs @ multipliers), lambda: multipliers, work)


def _blocks(given: Any, what: str) -> list[Any]:
    """Symmetric sparse blocks from one matrix or a list of matrices."""
    from scipy.sparse import coo_array

    try:
        listed = isinstance(given, list | tuple) and len(given) > 0
        several = listed and (hasattr(given[0], "tocoo") or np.ndim(given[0]) == 2)
        blocks = [
            coo_array(b if hasattr(b, "tocoo") else np.asarray(b))
            for b in (given if several else [given])
        ]
    except (TypeError, ValueError):
        raise InputError("expected a matrix or a list of matrices", what) from None
    for block in blocks:
        if block.ndim != 2 or block.shape[0] != block.shape[1] or not block.shape[0]:
            raise InputError(f"a block has shape {block.shape}, and must be square", what)
        if np.iscomplexobj(block.data) or not np.isfinite(block.data).all():
            raise InputError("the entries must be real and finite", what)
    return [(block.astype(float) + block.T) / 2 for block in blocks]


class SDP:
    """Maximize ⟨C, X⟩ over block-diagonal X ⪰ 0 with ⟨A_i, X⟩ = b_i and trace X = `trace`.

    `cost` and each of `constraints` is a matrix, or a list with a matrix for each block: dense or
    SciPy sparse; only the symmetric part counts. With `bounded`, trace X ≤ `trace`.
    """

    _scales: Vector
    _constraints: _ListedConstraints
    _program: Program

    def __init__(
        self,
        cost: Any,
        constraints: Sequence[Any],
        rhs: Any,
        trace: float,
        *,
        bounded: bool = False,
    ) -> None:
        from scipy.sparse import csr_array, diags_array, hstack, vstack

        blocks = _blocks(cost, "the cost")
        sizes = [block.shape[0] for block in blocks]
        if not isinstance(trace, numbers.Real) or not 0 < trace < math.inf:
            raise InputError(f"the trace must be a positive number, not {trace!r}")
        values = _vector(rhs, len(constraints), "rhs")
        # An empty last row spares the solvers the case of no constraint.
        rows = []
        for index, constraint in enumerate(constraints):
            parts = _blocks(constraint, f"constraint {index + 1}")
            if [part.shape[0] for part in parts] != sizes:
                raise InputError(f"the blocks must have sizes {sizes}", f"constraint {index + 1}")
            rows.append(hstack([part.reshape((1, -1)) for part in parts], format="csr"))
        rows.append(csr_array((1, sum(size**2 for size in sizes))))
        stacked = vstack(rows, format="csr")
        lengths = np.sqrt(np.asarray(stacked.multiply(stacked).sum(axis=1)).ravel())
        self._scales = 1 / np.where(lengths > 0, lengths, 1.0)
        self._constraints = _ListedConstraints(
            sizes,
            csr_array(diags_array(self._scales) @ stacked),
            np.append(values, 0.0) * self._scales,
            float(trace),
            bool(bounded),
        )
        flat_cost = np.concatenate([block.toarray().ravel() for block in blocks])
        self._program = Program(flat_cost, self._constraints)

    def _scaled(self, multipliers: Any) -> Vector:
        values = _vector(multipliers, len(self._scales) - 1, "multipliers")
        return np.append(values, 0.0) / self._scales

    def bound(self, multipliers: Any) -> float:
        """The spectral function a·λ_max(C − Aᵀz) + bᵀz: above the optimal value for every z."""
        return self._program.bound(self._scaled(multipliers))

    def recover(self, multipliers: Any) -> list[Matrix]:
        """The blocks of X from a nearly optimal z, by a small QP over the top eigenvectors."""
        return [f @ f.T for f in recover_factors(self._program, self._scaled(multipliers))]

    def solve(
        self,
        solver: str = "auto",
        *,
        tolerance: float = 1e-7,
        max_iterations: int | None = None,
        seed: int = 0,
    ) -> Solution:
        """Solve by "splitting" (which "auto" is here), "lmbm", "bundle" or "cgal".

        An infeasible SDP ends unconverged, with a bound below −trace·‖C‖.
        """
        if solver not in SOLVERS:
            raise InputError(f"solver must be one of {', '.join(SOLVERS)}, not {solver!r}")
        if not tolerance > 0 or (max_iterations is not None and max_iterations < 1):
            raise InputError("tolerance and max_iterations must be positive")
        floor = -2 * self._constraints.scale * (float(np.linalg.norm(self._program.cost)) or 1.0)
        self._constraints.gram_solver.restart()
        request = Request(tolerance, max_iterations, floor, seed=seed)
        solution = run_solver(solver, self._program, request)
        return replace(solution, multipliers=(solution.multipliers * self._scales)[:-1])


def _vector(given: Any, length: int, what: str) -> Vector:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        values = np.full(1, np.nan)
    if values.shape != (length,) or not np.isfinite(values).all():
        raise InputError(f"{what} must be {length} finite numbers, one for each constraint")
    return values
