"""The matrices of a subspace that are zero on given vectors, as far as a face sees them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.control import Control, memory_share
from polyroots.sdp.face import Face
from polyroots.sdp.linalg import top_eigenpairs

_EXACT = 3e-15
_NULL = 1e-12  # an eigenvalue of the normal equations, which have the norm 1 at most


class Clearing:
    """Least changes within the subspace: by LSQR, and once it is `factored`, directly."""

    def __init__(
        self, project: Callable[[Matrix], Matrix], face: Face, vectors: Matrix, control: Control
    ) -> None:
        self._project, self._face, self._control = project, face, control
        self.known = np.linalg.qr(self.on_face(vectors))[0]
        self._inverse_root: Matrix | None = None

    def on_face(self, vectors: Matrix) -> Matrix:
        return np.asarray(vectors - self._face.kernel @ (self._face.kernel.T @ vectors))

    def _images(self, matrix: Matrix) -> Vector:
        return self.on_face(matrix.reshape(self._face.size, -1) @ self.known).ravel()

    def _adjoint(self, images: Vector) -> Matrix:
        half = self.on_face(images.reshape(self.known.shape)) @ self.known.T
        return (half + half.T) / 2

    @property
    def is_factored(self) -> bool:
        return self._inverse_root is not None

    def factoring_work(self, projection_work: float) -> float:
        count = self._face.dimension * self.known.shape[1]
        if not count or 40 * count * self.known.size > memory_share():
            return np.inf
        return count * projection_work + 2.5e-10 * count**3

    def factor(self) -> None:
        basis = np.kron(
            self._face.expand(np.eye(self._face.dimension)), np.eye(self.known.shape[1])
        )
        images = np.array([self._images(self._project(self._adjoint(own))) for own in basis.T])
        self._control.spend(2.5e-10 * len(images) ** 3)
        values, vectors = top_eigenpairs(images @ basis, len(images))
        self._inverse_root = basis @ (vectors[:, values > _NULL] / np.sqrt(values[values > _NULL]))

    def normal(self, member: Matrix) -> Matrix:
        """Once `factored`: U·Qᵀ, made symmetric, whose projection is the least change."""
        assert self._inverse_root is not None
        self._control.spend(1e-9 * self._inverse_root.size + 1e-8 * member.size)
        return self._adjoint(self._inverse_root @ (self._images(member) @ self._inverse_root))

    def cleared(self, member: Matrix, steps: int) -> Matrix:
        """LSQR takes at most so many `steps`."""
        from scipy.sparse.linalg import LinearOperator, lsqr

        left = self._images(member)
        wanted, size = _EXACT * float(np.linalg.norm(member)), float(np.linalg.norm(left))
        if size <= wanted:
            return member
        if self.is_factored:
            return member - self._project(self.normal(member))
        operator = LinearOperator(
            (self.known.size, member.size),
            self._images,
            lambda images: self._project(self._adjoint(images)).ravel(),
            dtype=float,
        )
        tolerance = max(wanted / size, 1e-9)
        change = lsqr(operator, left, atol=1e-12, btol=tolerance, conlim=0, iter_lim=steps)[0]
        return np.asarray(member - change.reshape(member.shape))
