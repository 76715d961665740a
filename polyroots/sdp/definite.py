"""A matrix G of a subspace that is zero on known vectors, and definite on the rest of a face.

It is a dual point of: maximize the weight of X off the known vectors Q, over X ⪰ 0 of trace 1 that
are orthogonal to the subspace. Asking for G·Q = 0 and G ⪰ I on the rest, and not only for
λ_max(P − G) ≤ 0, leaves a problem with an interior, on which Douglas-Rachford splitting is quick.
Where there is no such G, its steps tend to an X of positive weight (Bauschke and Moursi 2016).
G is a sum of blocks, and all this is asked of each.
"""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.sdp.anderson import Anderson
from polyroots.sdp.clearing import Clearing, Subspace
from polyroots.sdp.definite_cone import DefiniteCone
from polyroots.sdp.layout import span
from polyroots.sdp.linalg import is_definite

_MEMORY, _SETBACK = 10, 2.0
_FIRST_ROUND, _ROUND_GROWTH = 20, 0.4  # iterations; and a share of those since the last deflation
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 100, 5000
_STUCK = 0.995  # of the last round's residual
_TRIAL_STEPS, _FINAL_STEPS, _FINAL_ROUNDS = 25, 500, 3
_RENT = 0.5
_ROUNDING = 1e-11  # a sum of blocks may be singular, and yet pass for definite


class DefiniteSearch(Protocol):
    """`image` is the G so far. It `is_stuck` if it gets no nearer, and may then be left early."""

    image: Vector
    residual: float
    is_stuck: bool
    is_exhausted: bool

    def deflate(self, vectors: Matrix) -> None:
        """These, of unit length, are now the known vectors."""

    def advance(self) -> None: ...

    def weight_factors(self) -> list[Matrix]:
        """For each block, F with F Fᵀ ≈ X less its part on the known vectors."""

    def solution(self) -> Vector | None:
        """A G that is zero on the known vectors to rounding, and definite off them."""


class SplittingSearch:
    def __init__(self, subspace: Subspace, control: Control, start: Vector | None = None) -> None:
        self._subspace, self._project, self._control = subspace, subspace.project, control
        self._layout = layout = subspace.layout
        self._point: Vector = np.zeros(layout.length) if start is None else start
        self.image = self._step = np.zeros(layout.length)
        self._anderson = Anderson(layout.length, _MEMORY)

    def deflate(self, vectors: Matrix) -> None:
        """The search goes on from where it is."""
        self._vectors, self._cone = vectors, DefiniteCone(self._layout, vectors)
        self._clearing = Clearing(self._subspace, self._cone, vectors, self._control)
        self._control.spend(self._cone.work)
        self._start = self._control.work
        self._anderson.reset()
        self._plain, self.residual = self._point, math.inf
        self._iterations, self.is_stuck, self.is_exhausted = 0, False, False

    def advance(self) -> None:
        """One round. Each is longer than the last."""
        before, iterations = self.residual, max(_FIRST_ROUND, int(_ROUND_GROWTH * self._iterations))
        self._iterate(iterations)
        self._iterations += iterations
        is_level = _STUCK * before < self.residual < before / _STUCK
        self.is_stuck = is_level and self._iterations >= _FEWEST_ITERATIONS
        self.is_exhausted = self._iterations >= _MOST_ITERATIONS

    def _iterate(self, iterations: int) -> None:
        """G·Q = 0 is left to the cone until that has cost as much as putting it in the subspace."""
        clearing, spent = self._clearing, self._control.work - self._start
        if spent > _RENT * clearing.factoring_work:
            clearing.factor()
            self._anderson.reset()
            self._point, self.residual = self.image, math.inf
        for _ in range(iterations):
            self._control.spend(self._cone.work)
            nearest = self._cone.nearest(self._point)
            image = self._project(2 * nearest - self._point)
            image = clearing.cleared(image, 0) if clearing.is_factored else image
            step = image - nearest
            if not (residual := float(np.linalg.norm(step))) <= _SETBACK * self.residual:
                self._anderson.reset()
                self._point, self.residual = self._plain, math.inf
                continue
            self.image, self._step, self.residual = image, step, residual
            self._plain = self._point + step
            self._point = self._anderson.next_point(self._plain, step)

    def weight_factors(self) -> list[Matrix]:
        self._control.spend(self._cone.work)
        step = self._step
        if self._clearing.is_factored:
            step = step - self._clearing.normal(self._project(step))
        return self._cone.schur_factors(-self._step, -step)

    def solution(self) -> Vector | None:
        flat = self._layout.symmetric(self.image)  # extrapolation is in single precision
        for steps in (0, _TRIAL_STEPS, *[_FINAL_STEPS] * _FINAL_ROUNDS):
            flat = self._project(self._clearing.cleared(flat, steps)) if steps else flat
            self._control.spend(self._cone.work / 2)
            if not all(map(is_definite, self._off_known(flat))):
                return None
        return flat

    def _off_known(self, flat: Vector) -> list[Matrix]:
        """Of blocks that overlap only the sum matters, and that is definite long before each."""
        if not self._layout.overlaps:
            return self._cone.compress(flat)
        total, known = self._layout.total(flat), span(self._vectors)
        self._control.spend(1e-11 * len(total) ** 3)
        images = total @ known
        half = (images - known @ (known.T @ images + np.eye(known.shape[1])) / 2) @ known.T
        total[np.diag_indices_from(total)] -= _ROUNDING * np.abs(total).max()
        return [total - half - half.T]
