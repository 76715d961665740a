"""A matrix G of a subspace that is zero on known vectors, and definite on the rest of a face.

It is a dual point of: maximize the weight of X off the known vectors Q, over X ⪰ 0 of trace 1 that
are orthogonal to the subspace. Asking for G·Q = 0 and G ⪰ I on the rest, and not only for
λ_max(P − G) ≤ 0, leaves a problem with an interior, on which Douglas-Rachford splitting is quick.
Where there is no such G, its steps tend to an X of positive weight (Bauschke and Moursi 2016).
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from polyroots.arrays import Matrix
from polyroots.control import Control
from polyroots.sdp.anderson import Anderson
from polyroots.sdp.clearing import Clearing
from polyroots.sdp.face import Face
from polyroots.sdp.linalg import eigenvalue_work, eigenvalues, top_eigenpairs

_MEMORY, _SETBACK = 10, 2.0
_NEGLIGIBLE = 1e-4  # of the largest weight
_TRIAL_STEPS, _FINAL_STEPS, _FINAL_ROUNDS = 25, 500, 3
_RENT = 0.5


class DefiniteSearch:
    """`project` is the orthogonal projector on the subspace, and spends this `work`."""

    def __init__(
        self, project: Callable[[Matrix], Matrix], work: float, face: Face, control: Control
    ) -> None:
        self._work = work
        self._project, self._face, self._control = project, face, control
        self._point: Matrix = np.zeros((face.size, face.size))
        self._image = self._step = self._point
        self._anderson = Anderson(face.size**2, _MEMORY)
        self.deflate(np.zeros((face.size, 0)))

    def deflate(self, vectors: Matrix) -> None:
        """These are now the known vectors. The search goes on from where it is."""
        self._clearing = Clearing(self._project, self._face, vectors, self._control)
        self._rest = Face(self._face.size, np.hstack([self._face.kernel, self._clearing.known]))
        self._start = self._control.work
        self._anderson.reset()
        self._plain, self.residual = self._point, math.inf

    def advance(self, iterations: int) -> None:
        """G·Q = 0 is left to the cone until that has cost as much as putting it in the subspace."""
        clearing, spent = self._clearing, self._control.work - self._start
        if not clearing.is_factored and spent > _RENT * clearing.factoring_work(self._work):
            clearing.factor()
            self._anderson.reset()
            self._point, self.residual = self._image, math.inf
        for _ in range(iterations):
            nearest = self._on_cone(self._point)
            image = self._project(2 * nearest - self._point)
            image = clearing.cleared(image, 0) if clearing.is_factored else image
            step = image - nearest
            if not (residual := float(np.linalg.norm(step))) <= _SETBACK * self.residual:
                self._anderson.reset()
                self._point, self.residual = self._plain, math.inf
                continue
            self._image, self._step, self.residual = image, step, residual
            self._plain = self._point + step
            following = self._anderson.next_point(self._plain.ravel(), step.ravel())
            self._point = following.reshape(step.shape)

    def _on_cone(self, matrix: Matrix) -> Matrix:
        rest, known = self._rest, self._clearing.known
        self._control.spend(eigenvalue_work(rest.dimension) + 1e-10 * rest.size**2 * rest.dimension)
        values, vectors = top_eigenpairs(-rest.compress(matrix), rest.dimension)
        short = values > -1
        factor = rest.expand(vectors[:, short] * np.sqrt(values[short] + 1))
        images = self._clearing.on_face(matrix @ known)
        half = (images - known @ (known.T @ images) / 2) @ known.T
        return np.asarray(matrix + factor @ factor.T - half - half.T)

    def weight_factor(self) -> Matrix:
        """F with F Fᵀ ≈ X, less its part on the known vectors: a Schur complement of the step."""
        self._control.spend(eigenvalue_work(self._rest.dimension))
        values, vectors = top_eigenpairs(-self._rest.compress(self._step), self._rest.dimension)
        kept = values > max(_NEGLIGIBLE * values[0], 0.0)
        step = self._step
        if self._clearing.is_factored:
            step = step - self._clearing.normal(self._project(step))
        columns = -step @ self._rest.expand(vectors[:, kept] / np.sqrt(values[kept]))
        return self._clearing.on_face(columns)

    def solution(self) -> Matrix | None:
        """A G that is zero on the known vectors to rounding, if it is still definite then."""
        matrix = (self._image + self._image.T) / 2  # extrapolation is in single precision
        for steps in (0, _TRIAL_STEPS, *[_FINAL_STEPS] * _FINAL_ROUNDS):
            matrix = self._project(self._clearing.cleared(matrix, steps)) if steps else matrix
            self._control.spend(eigenvalue_work(self._rest.dimension) / 2)
            if not eigenvalues(self._rest.compress(matrix))[0] > 0:
                return None
        return matrix
