"""Polish a point of a sparse problem: an augmented Lagrangian, then Newton's method."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.least_norm import definite_factors
from polyroots.arrays import Indices, Matrix, Vector
from polyroots.moments.sparse.problem import Local, SparseSet
from polyroots.stopping import check

_STEPS = 40
_LONGEST_STEP = 0.3
_FEASIBLE = 1e-13
_PENALTIES = (30.0, 300.0, 3e3, 3e4)
_ROUGHLY_STATIONARY = 1e-5
_NEWTON_STEPS = 8
_RIDGE = 1e-11
_QUICK_STEP = 5e-3  # work; a polish of such steps is finished even past the time limit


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

    def _forms(
        self, point: Vector
    ) -> Iterator[tuple[int, Indices, Indices, Matrix, Matrix, Matrix]]:
        for degree, rows, columns, tensors in self._stacks:
            width = columns.shape[1]
            lifted = np.column_stack([np.ones(len(rows)), point[columns]])
            rest = lifted[:, monomials.rows(width, degree - 2)].prod(axis=2)
            forms = np.einsum(
                "bijm,bm->bij", tensors, rest * monomials.multinomials(width, degree - 2)
            )
            yield degree, rows, columns, lifted, forms, np.einsum("bij,bj->bi", forms, lifted)

    def values(self, point: Vector) -> Vector:
        values = np.zeros(self.count)
        for _, rows, _, lifted, _, images in self._forms(point):
            values[rows] = np.einsum("bi,bi->b", images, lifted)
        return values

    def derivatives(
        self, point: Vector, weights: Vector
    ) -> tuple[Vector, sparse.csr_array, sparse.csr_array]:
        """The values, the Jacobian, and the weighted sum of the Hessians."""
        size = self._variables
        values, jacobian, hessian = (
            np.zeros(self.count),
            sparse.csr_array((self.count, size)),
            sparse.csr_array((size, size)),
        )
        for degree, rows, columns, lifted, forms, images in self._forms(point):
            width = columns.shape[1]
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
        self.work, self._step_work = 0.0, 3e-3 + 1e-5 * feasible.variables

    def polish(self, start: Vector) -> tuple[Vector, float] | None:
        """A local minimizer, feasible up to rounding, and its value."""
        point, multipliers = start, np.zeros(self._constraints.count)
        for penalty in _PENALTIES:
            point = self._descend(point, multipliers, penalty)
            multipliers = self._shifted(self._constraints.values(point), multipliers, penalty)
            if penalty > _PENALTIES[0] and (found := self._newton(point, multipliers)) is not None:
                return found
        return None

    def _count_step(self) -> None:
        self.work += self._step_work
        if self._step_work > _QUICK_STEP:
            check()

    def _shifted(self, values: Vector, multipliers: Vector, penalty: float) -> Vector:
        shifted = multipliers - penalty * values
        return np.where(self._is_equality, shifted, np.maximum(shifted, 0.0))

    def _descend(self, point: Vector, multipliers: Vector, penalty: float) -> Vector:
        """Damped Newton steps on the augmented Lagrangian, which need no good start."""

        def merit(trial: Vector) -> tuple[float, Vector]:
            shifted = self._shifted(self._constraints.values(trial), multipliers, penalty)
            return float(
                self._objective.values(trial).sum() + shifted @ shifted / (2 * penalty)
            ), shifted

        ones, identity, damping = np.ones(self._objective.count), sparse.eye_array(len(point)), 1e-3
        level, shifted = merit(point)
        for _ in range(_STEPS):
            self._count_step()
            _, gradients, hessian = self._objective.derivatives(point, ones)
            _, jacobian, bending = self._constraints.derivatives(point, shifted)
            slope, rows = (
                ones @ gradients - shifted @ jacobian,
                jacobian[self._is_equality | (shifted > 0)],
            )
            if np.abs(slope).max() < _ROUGHLY_STATIONARY:
                break
            curvature = hessian - bending + penalty * rows.T @ rows
            while (
                factors := definite_factors(curvature + damping * identity)
            ) is None and damping < 1e12:
                damping = 5 * damping + 1e-4
            if factors is None:
                break
            move = -factors.solve(slope)
            move *= min(1.0, _LONGEST_STEP / np.abs(move).max())
            while (trial := merit(point + move))[0] > level and np.abs(move).max() > 1e-10:
                move /= 3
            point, (level, shifted), damping = point + move, trial, damping / 5
        return point

    def _newton(self, point: Vector, multipliers: Vector) -> tuple[Vector, float] | None:
        """On the optimality conditions, with the active set that the multipliers show."""
        ones, previous = np.ones(self._objective.count), np.inf
        for _ in range(_NEWTON_STEPS):
            self._count_step()
            parts, gradients, hessian = self._objective.derivatives(point, ones)
            values, jacobian, bending = self._constraints.derivatives(point, multipliers)
            active = self._is_equality | (values < multipliers)
            violation = max(np.abs(values[active]).max(initial=0.0), -values.min(initial=0.0))
            if violation <= _FEASIBLE and previous < 1e-8:
                return point, float(parts.sum())
            rows, curvature = (
                jacobian[active],
                hessian - bending + _RIDGE * sparse.eye_array(len(point)),
            )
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
            previous = float(np.abs(move).max())
            if not previous < _LONGEST_STEP:
                break
            point = point + move
        return None
