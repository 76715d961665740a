"""The members of a subspace whose sum of blocks is zero on given vectors, off the kernels."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, lsqr

from polyroots.arrays import Matrix, Vector
from polyroots.control import Control, memory_share
from polyroots.sdp.definite_cone import DefiniteCone
from polyroots.sdp.layout import Layout, span
from polyroots.sdp.linalg import top_eigenpairs

_EXACT = 3e-15
_NULL = 1e-12  # an eigenvalue of the normal equations, which have the norm 1 at most


class Subspace(Protocol):
    """Of the matrices of a `layout`. A projection on it spends this `work`."""

    layout: Layout

    @property
    def work(self) -> float: ...

    def project(self, flat: Vector) -> Vector: ...

    def overlaps_solver(self, flats: Any) -> Callable[[Vector], Vector]:
        """Where blocks overlap: for the Gram matrix of the projections of these sparse columns."""


class Clearing:
    """Least changes within the subspace: by LSQR, and once it is `factored`, directly.

    Blocks that overlap are small, and their equations are factored at once, as a sparse matrix.
    """

    def __init__(
        self, subspace: Subspace, cone: DefiniteCone, vectors: Matrix, control: Control
    ) -> None:
        self._project, self._control, layout = subspace.project, control, subspace.layout
        self._solve: Callable[[Vector], Vector] | None = None
        if layout.overlaps and vectors.size:
            self._equations = aslinearoperator(flats := _sum_equations(layout, span(vectors))).T
            control.spend(50 * subspace.work)
            self._solve = subspace.overlaps_solver(flats)
        else:
            self._equations = _block_equations(layout, cone)
        self._work = 2e-5 * len(layout.blocks) + 1e-8 * layout.length
        count = self._equations.shape[0]
        self._solving_work = subspace.work if layout.overlaps else 1e-9 * count**2
        self.factoring_work = count * (subspace.work + self._work) + 2.5e-10 * count**3
        if not count or self.is_factored or 40 * count**2 > memory_share():
            self.factoring_work = np.inf

    def _adjoint(self, images: Vector) -> Vector:
        self._control.spend(self._work)
        return np.asarray(self._equations.rmatvec(images))

    @property
    def is_factored(self) -> bool:
        return self._solve is not None

    def factor(self) -> None:
        count, self.factoring_work = self._equations.shape[0], np.inf
        images = [
            self._equations.matvec(self._project(self._adjoint(own))) for own in np.eye(count)
        ]
        self._control.spend(2.5e-10 * count**3)
        values, vectors = top_eigenpairs(np.array(images), count)
        inverse_root = vectors[:, values > _NULL] / np.sqrt(values[values > _NULL])
        self._solve = lambda right: inverse_root @ (right @ inverse_root)

    def normal(self, member: Vector) -> Vector:
        """Once `factored`: U·Qᵀ, made symmetric, whose projection is the least change."""
        assert self._solve is not None
        self._control.spend(self._solving_work)
        return self._adjoint(self._solve(self._equations.matvec(member)))

    def cleared(self, member: Vector, steps: int) -> Vector:
        """LSQR takes at most so many `steps`."""
        left = self._equations.matvec(member)
        wanted, size = _EXACT * float(np.linalg.norm(member)), float(np.linalg.norm(left))
        if size <= wanted:
            return member
        if self.is_factored:
            return member - self._project(self.normal(member))
        operator = LinearOperator(
            self._equations.shape,
            self._equations.matvec,
            lambda images: self._project(self._adjoint(images)),
            dtype=float,
        )
        tolerance = max(wanted / size, 1e-9)
        change = lsqr(operator, left, atol=1e-12, btol=tolerance, conlim=0, iter_lim=steps)[0]
        return np.asarray(member - change)


def _sum_equations(layout: Layout, known: Matrix) -> Any:
    """A sparse column for each entry of (the sum of the blocks)·known."""
    first = np.concatenate([np.repeat(block.rows, len(block.rows)) for block in layout.blocks])
    second = np.concatenate([np.tile(block.rows, len(block.rows)) for block in layout.blocks])
    places = np.tile(np.arange(layout.length), 2), np.concatenate([first, second])
    others, shape = np.concatenate([second, first]), (layout.length, layout.size)
    return sparse.hstack([sparse.csr_array((q[others] / 2, places), shape) for q in known.T], "csr")


def _block_equations(layout: Layout, cone: DefiniteCone) -> LinearOperator:
    """The entries of each block times its known vectors, in a basis of its face."""
    bases = [(np.hstack([known, rest]), known) for known, rest in zip(cone.known, cone.rests)]
    ends = np.cumsum([face.shape[1] * known.shape[1] for face, known in bases])

    def images(flat: Vector) -> Vector:
        each = zip(bases, layout.split(flat))
        return np.concatenate([(face.T @ (own @ known)).ravel() for (face, known), own in each])

    def adjoint(values: Vector) -> Vector:
        flat = np.empty(layout.length)
        for (face, known), own, block in zip(bases, np.split(values, ends), layout.split(flat)):
            half = face @ own.reshape(face.shape[1], known.shape[1]) @ known.T / 2
            np.add(half, half.T, out=block)
        return flat

    return LinearOperator((int(ends[-1]), layout.length), images, adjoint, dtype=float)
