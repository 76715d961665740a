"""The problem of `definite.py` by an interior-point method, where the X lie in a small subspace.

It maximizes the least eigenvalue of an X of trace 1, off the known vectors. If that is negative,
the dual point is the definite G. Unlike splitting, it does not slow down where roots are close.
The steps are those of Helmberg, Rendl, Vanderbei and Wolkowicz (1996), with Mehrotra's corrector.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.sdp.definite_cone import DefiniteCone
from polyroots.sdp.layout import Layout
from polyroots.sdp.linalg import product, semidefinite_solver
from polyroots.stopping import in_thread

_MOST_STEPS, _USUAL_STEPS = 30, 10
_DEPENDENT = 1e-14  # an eigenvalue of the basis's Gram matrix, beside the largest
_SMALLEST_GAP = 1e-9  # a smaller margin would be lost to rounding
_TO_BOUNDARY = 0.92


def interior_work(dimension: int, sizes: Sequence[int]) -> float:
    """Of a whole search, in a subspace of this dimension, with blocks of these sizes."""
    return _USUAL_STEPS * _step_work(dimension, sizes)


def _step_work(dimension: int, sizes: Sequence[int]) -> float:
    each = (size**2 * (2e-11 * dimension + 8e-11 * size + 6e-9) for size in sizes)
    return 1e-3 + dimension * sum(each)


class InteriorSearch:
    """The rows of `moments` span the X. `complete` adds to a G its entries on the kernels."""

    def __init__(
        self,
        moments: Matrix,
        complete: Callable[[Vector], Vector],
        layout: Layout,
        control: Control,
    ) -> None:
        self._moments, self._complete = moments, complete
        self._layout, self._control = layout, control
        self._weight = self.image = np.zeros(layout.length)
        self._is_definite = False

    def deflate(self, vectors: Matrix) -> None:
        self._cone = DefiniteCone(self._layout, vectors)
        self.is_stuck = self.is_exhausted = False
        self.residual = math.inf

    def advance(self) -> None:
        cone, self.is_stuck, self.is_exhausted = self._cone, True, True
        shapes = [(len(s.rests), s.rests.shape[2]) for s in cone.stacks]
        work = _step_work(
            len(self._moments), [size for count, size in shapes for _ in range(count)]
        )
        self._control.spend(2 * work)
        basis = cone.compress_each(self._moments)
        values, vectors = np.linalg.eigh(product(basis, basis.T))
        kept = values > _DEPENDENT * values.max(initial=1.0)
        mixing = (vectors[:, kept] / np.sqrt(values[kept])).T
        path = _CentralPath(basis, mixing, shapes)
        for _ in range(_MOST_STEPS):
            if path.is_decided:
                break
            self._control.spend(work)
            try:
                path.step()
            except np.linalg.LinAlgError:
                break
        self._is_definite, self.residual = path.margin > 0, abs(path.margin)
        self._weight, self.image = path.weight @ self._moments, cone.expand(path.definite())

    def weight_factors(self) -> list[Matrix]:
        self._control.spend(self._cone.work)
        return self._cone.schur_factors(self._weight, self._weight)

    def solution(self) -> Vector | None:
        return self._complete(self.image) if self._is_definite else None


class _CentralPath:
    """The least s with X = A₀ + Σ yᵢAᵢ + s·I ⪰ 0, where A₀ has trace 1 and the Aᵢ have none.

    `mixing`·`basis` is orthonormal. Blocks come in stacks, with a count and a size in `shapes`.
    """

    def __init__(self, basis: Matrix, mixing: Matrix, shapes: Sequence[tuple[int, int]]) -> None:
        self._shapes = [(count, size, size) for count, size in shapes if size]
        self._ends = np.cumsum([0, *map(math.prod, self._shapes)]).tolist()
        self._identity = self._joined([np.broadcast_to(np.eye(s[1]), s) for s in self._shapes])
        self._basis, self._mixing, self._size = basis, mixing, max(self._identity.sum(), 1.0)
        self._dual, traces = self._identity / self._size, mixing @ (basis @ self._identity)
        self._is_trivial = traces @ traces < 1e-12
        if self._is_trivial:
            return
        traceless = np.linalg.qr(traces[:, None], mode="complete")[0][:, 1:].T
        self._directions, self._first = traceless @ mixing, traces @ mixing / (traces @ traces)
        self._rows = np.vstack([product(self._directions, basis), self._identity])
        self._constant, self._point = self._first @ basis, np.zeros(len(self._rows))
        self._point[-1] = 1 / self._size - 2 * min(self._least(self._stacks(self._constant)), 0.0)

    @property
    def margin(self) -> float:
        """The dual point plus this multiple of I is orthogonal to every X."""
        return 1.0 if self._is_trivial else -float(self._constant @ self._dual)

    @property
    def is_decided(self) -> bool:
        if self._is_trivial:
            return True
        level = float(self._point[-1])
        return level < 0 or level - self.margin < max(self.margin, _SMALLEST_GAP)

    @property
    def weight(self) -> Vector:
        """X, as a combination of the `basis`."""
        if self._is_trivial:
            return np.zeros(len(self._basis))
        return np.asarray(self._first + self._point[:-1] @ self._directions)

    def definite(self) -> Vector:
        found = self._dual + self.margin * self._identity
        for _ in range(2):
            found -= self._mixing @ (self._basis @ found) @ self._mixing @ self._basis
        return np.asarray(found)

    def step(self) -> None:
        rows, primal = self._rows, self._constant + self._point @ self._rows
        # With X = L Lᵀ and W = R Rᵀ, the Newton matrix is the Gram matrix of the L⁻¹·Aᵢ·R.
        rights = [*map(np.linalg.cholesky, self._stacks(self._dual))]
        lefts = [np.linalg.inv(np.linalg.cholesky(own)) for own in self._stacks(primal)]
        scaled = np.empty_like(rows)
        for left, own, right, out in zip(lefts, self._stacks(rows), rights, self._stacks(scaled)):
            np.matmul(left, own @ right, out=out)
        newton = in_thread(2e-11 * len(rows) * rows.size, lambda: scaled @ scaled.T)
        solve = semidefinite_solver(newton, 1e-15 * newton.diagonal().max())
        inverses, inverse_rights = [own.mT @ own for own in lefts], [*map(np.linalg.inv, rights)]

        def coupled(change: Vector, dual: Vector) -> Vector:
            each = [a @ b @ c for a, b, c in zip(inverses, *map(self._stacks, (change, dual)))]
            return self._joined([own + own.mT for own in each]) / 2

        def direction(target: Vector) -> tuple[Vector, Vector, Vector, float, float]:
            right = rows @ target
            right[-1] -= 1
            change = (move := solve(right)) @ rows
            other = target - self._dual - coupled(change, self._dual)
            return (
                move,
                change,
                other,
                self._reach(lefts, change),
                self._reach(inverse_rights, other),
            )

        _, change, other, far, dual_far = direction(np.zeros_like(primal))
        gap = float(primal @ self._dual)
        shrinking = float((primal + far * change) @ (self._dual + dual_far * other)) / gap
        centre = shrinking**2 * gap / self._size * self._joined(inverses)
        move, _, other, far, dual_far = direction(centre - coupled(change, other))
        self._point, self._dual = self._point + far * move, self._dual + dual_far * other

    def _reach(self, inverse_roots: Sequence[Matrix], change: Vector) -> float:
        """The step along `change` that stops short of the cone's boundary."""
        scaled = [root @ own @ root.mT for root, own in zip(inverse_roots, self._stacks(change))]
        return _TO_BOUNDARY / max(-self._least(scaled), _TO_BOUNDARY)

    @staticmethod
    def _least(stacks: Sequence[Matrix]) -> float:
        return min(float(np.linalg.eigvalsh(own).min()) for own in stacks)

    def _stacks(self, flat: Matrix) -> list[Matrix]:
        places = zip(self._ends, self._ends[1:], self._shapes)
        return [flat[..., a:b].reshape(*flat.shape[:-1], *shape) for a, b, shape in places]

    @staticmethod
    def _joined(stacks: Sequence[Matrix]) -> Vector:
        return np.concatenate([np.zeros(0), *(own.ravel() for own in stacks)])
