"""Polish a point of a sparse problem: Newton's method on the optimality conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import Indices, Matrix, Vector
from polyroots.moments.sparse.problem import Local, SparseSet

_STEPS = 25
_LONGEST_STEP = 0.3
_FEASIBLE = 1e-13
_NEARLY_ACTIVE = 1e-2
_RIDGE = 1e-11


class _Stacked:
    """Polynomials in a few variables each, evaluated a stack of one shape at a time."""

    def __init__(self, polynomials: Sequence[Local], feasible: SparseSet) -> None:
        self.count, self._variables = len(polynomials), feasible.variables
        shapes: dict[tuple[int, int], list[int]] = {}
        for index, local in enumerate(polynomials):
            shapes.setdefault(
                (local.polynomial.variables, max(local.polynomial.degree, 2)), []
            ).append(index)
        self._stacks: list[tuple[int, Indices, Indices, Matrix]] = [
            (
                degree,
                np.array(rows),
                np.array([feasible.tree.cliques[polynomials[k].clique] for k in rows]),
                np.array([polynomials[k].polynomial.tensor for k in rows]),
            )
            for (_, degree), rows in shapes.items()
        ]

    def derivatives(self, point: Vector, weights: Vector) -> tuple[Vector, Any, Any]:
        """The values, the Jacobian, and the weighted sum of the Hessians."""
        size = self._variables
        values, jacobian, hessian = (
            np.zeros(self.count),
            sparse.csr_array((self.count, size)),
            sparse.csr_array((size, size)),
        )
        for degree, rows, columns, tensors in self._stacks:
            width = columns.shape[1]
            lifted = np.column_stack([np.ones(len(rows)), point[columns]])
            rest = lifted[:, monomials.rows(width, degree - 2)].prod(axis=2)
            forms = np.einsum(
                "bijm,bm->bij", tensors, rest * monomials.multinomials(width, degree - 2)
            )
            images = np.einsum("bij,bj->bi", forms, lifted)
            values[rows] = np.einsum("bi,bi->b", images, lifted)
            places = np.repeat(rows, width), columns.ravel()
            jacobian += sparse.csr_array((degree * images[:, 1:].ravel(), places), jacobian.shape)
            curvatures = degree * (degree - 1) * weights[rows, None, None] * forms[:, 1:, 1:]
            places = np.repeat(columns, width, axis=1).ravel(), np.tile(columns, width).ravel()
            hessian += sparse.csr_array((curvatures.ravel(), places), hessian.shape)
        return values, jacobian, hessian


class SparseLocalSolver:
    def __init__(self, summands: Sequence[DensePolynomial], feasible: SparseSet) -> None:
        constraints = feasible.equalities + feasible.inequalities
        self._objective = _Stacked([Local(k, p) for k, p in enumerate(summands)], feasible)
        self._constraints = _Stacked(constraints, feasible)
        self._is_equality = np.arange(len(constraints)) < len(feasible.equalities)
        self._error = max((local.polynomial.error for local in constraints), default=0.0)
        degree = max((local.polynomial.degree for local in constraints), default=1)
        self._growth = (1 + max(map(len, feasible.tree.cliques))) ** (degree / 2)
        self._curvature = degree**2 * self._growth
        self.step_work = 3e-3 + 1e-5 * feasible.variables

    def polish(self, start: Vector) -> tuple[tuple[Vector, float] | None, int]:
        """A point that is shown to be feasible, with its value; and the steps taken."""
        point, ones = start, np.ones(self._objective.count)
        multipliers, previous = np.zeros(self._constraints.count), np.inf
        for step in range(1, _STEPS + 1):
            parts, gradients, hessian = self._objective.derivatives(point, ones)
            values, jacobian, bending = self._constraints.derivatives(point, multipliers)
            active = self._is_equality | (values < (_NEARLY_ACTIVE if step == 1 else multipliers))
            violation = max(np.abs(values[active]).max(initial=0.0), -values.min(initial=0.0))
            if violation <= _FEASIBLE and previous < 1e-8:
                clean = self._crosses_cleanly(
                    jacobian[self._is_equality | (values < 1e-9)], violation
                )
                return ((point, float(parts.sum())) if clean else None), step
            rows = jacobian[active]
            # The first step only estimates the multipliers.
            curvature = sparse.eye_array(len(point)) * (1.0 if step == 1 else _RIDGE)
            curvature = curvature + (hessian - bending) * (step > 1)
            system = sparse.block_array(
                [[curvature, rows.T], [rows, -_RIDGE * sparse.eye_array(rows.shape[0])]],
                format="csc",
            )
            try:
                rhs = np.concatenate(
                    [-(ones @ gradients), _RIDGE * multipliers[active] - values[active]]
                )
                move, negated = np.split(splu(system).solve(rhs), [len(point)])
            except RuntimeError:
                break
            multipliers = np.zeros(len(values))
            multipliers[active] = -negated
            previous = float(np.abs(move).max()) if step > 1 else np.inf
            if not np.isfinite(move).all():
                break
            point = point + np.clip(move, -_LONGEST_STEP, _LONGEST_STEP) * (step > 1)
        return None, step

    def _crosses_cleanly(self, rows: Any, violation: float) -> bool:
        """Kantorovich's condition, by the pivots of J·Jᵀ less what its least eigenvalue must pass."""
        if not rows.shape[0]:
            return True
        residual = violation + self._error * self._growth + 1e-15
        shifted = rows @ rows.T - 4 * self._curvature * rows.shape[0] * residual * sparse.eye_array(
            rows.shape[0]
        )
        try:
            factors = splu(shifted.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:
            return False
        return bool((factors.U.diagonal() > 0).all())
