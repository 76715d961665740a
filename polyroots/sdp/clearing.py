"""The members of a subspace whose sum of blocks is zero on given vectors, off the kernels."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polyroots.arrays import Indices, Matrix, Vector
from polyroots.control import Control, memory_share
from polyroots.frozen import frozen
from polyroots.sdp.definite_cone import DefiniteCone
from polyroots.sdp.layout import Layout, span
from polyroots.sdp.linalg import top_eigenpairs

_EXACT = 3e-15
_NULL = 1e-12  # an eigenvalue of the normal equations, beside the largest


@frozen
class _Term:
    """A block M adds faceᵀ·M·known to the equations at these `places`."""

    face: Matrix
    known: Matrix
    places: Indices


class Clearing:
    """Least changes within the subspace: by LSQR, and once it is `factored`, directly."""

    def __init__(
        self,
        project: Callable[[Vector], Vector],
        layout: Layout,
        cone: DefiniteCone,
        vectors: Matrix,
        control: Control,
    ) -> None:
        self._project, self._layout, self._control = project, layout, control
        self._terms: list[_Term] = []
        self._count = 0
        if layout.overlaps:
            known = span(vectors)
            self._count, places = known.size, np.arange(known.size).reshape(known.shape)
            for rows in (block.rows for block in layout.blocks):
                self._terms.append(_Term(np.eye(len(rows)), known[rows], places[rows]))
        else:
            for known, rest in zip(cone.known, cone.rests):
                face = np.hstack([known, rest])
                own = np.arange(face.shape[1] * known.shape[1]).reshape(face.shape[1], -1)
                self._terms.append(_Term(face, known, self._count + own))
                self._count += own.size
        self._work = 2e-5 * len(self._terms) + 1e-8 * layout.length
        self._inverse_root: Matrix | None = None

    def _images(self, flat: Vector) -> Vector:
        images = np.zeros(self._count)
        for term, block in zip(self._terms, self._layout.split(flat)):
            images[term.places] += term.face.T @ (block @ term.known)
        return images

    def _adjoint(self, images: Vector) -> Vector:
        self._control.spend(self._work)
        flat = np.zeros(self._layout.length)
        for term, block in zip(self._terms, self._layout.split(flat)):
            if (own := images[term.places]).any():
                half = (term.face @ own / 2) @ term.known.T
                np.add(half, half.T, out=block)
        return flat

    @property
    def is_factored(self) -> bool:
        return self._inverse_root is not None

    def factoring_work(self, projection_work: float) -> float:
        if not self._count or 40 * self._count**2 > memory_share():
            return np.inf
        return self._count * (projection_work + self._work) + 2.5e-10 * self._count**3

    def factor(self) -> None:
        images = [self._images(self._project(self._adjoint(own))) for own in np.eye(self._count)]
        self._control.spend(2.5e-10 * self._count**3)
        values, vectors = top_eigenpairs(np.array(images), self._count)
        kept = values > _NULL * max(values[0], 1.0)
        self._inverse_root = vectors[:, kept] / np.sqrt(values[kept])

    def normal(self, member: Vector) -> Vector:
        """Once `factored`: U·Qᵀ, made symmetric, whose projection is the least change."""
        assert self._inverse_root is not None
        self._control.spend(1e-9 * self._inverse_root.size)
        return self._adjoint(self._inverse_root @ (self._images(member) @ self._inverse_root))

    def cleared(self, member: Vector, steps: int) -> Vector:
        """LSQR takes at most so many `steps`."""
        from scipy.sparse.linalg import LinearOperator, lsqr

        left = self._images(member)
        wanted, size = _EXACT * float(np.linalg.norm(member)), float(np.linalg.norm(left))
        if size <= wanted:
            return member
        if self.is_factored:
            return member - self._project(self.normal(member))
        operator = LinearOperator(
            (self._count, member.size),
            self._images,
            lambda images: self._project(self._adjoint(images)),
            dtype=float,
        )
        tolerance = max(wanted / size, 1e-9)
        change = lsqr(operator, left, atol=1e-12, btol=tolerance, conlim=0, iter_lim=steps)[0]
        return np.asarray(member - change)
