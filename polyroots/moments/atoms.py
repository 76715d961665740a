"""Points from a moment matrix M = F Fᵀ (Henrion and Lasserre 2005)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import Indices, Matrix, Vector

_RANK_TOLERANCE = 1e-4  # eigenvalues of M below this fraction of the largest count as zero
_LEADING_RANKS = 4
_AXES = 3
_MOST_ATOMS = 64


@dataclass(frozen=True)
class Moments:
    variables: int
    order: int
    factor: Matrix

    def _truncated(self, order: int) -> Matrix:
        return self.factor[: monomials.count(self.variables, order)]

    def expectation(self, quadric: DensePolynomial) -> float:
        """L(p), for p of degree at most 2."""
        first = self._truncated(1)
        return float(np.vdot(first, quadric.quadratic_form() @ first))

    def rank(self, order: int | None = None) -> int:
        part = self._truncated(self.order if order is None else order)
        if not part.size:
            return 0
        squares = np.linalg.svd(part, compute_uv=False) ** 2
        return int(np.sum(squares > _RANK_TOLERANCE * squares[0]))

    def flat_order(self, step: int = 1) -> int | None:
        """The lowest t with rank M_t = rank M_(t−step); then M_t is that of a few atoms."""
        ranks = [self.rank(order) for order in range(self.order + 1)]
        flat = (t for t in range(step, self.order + 1) if ranks[t] == ranks[t - step] > 0)
        return next(flat, None)

    def atoms(self, order: int, count: int) -> Matrix:
        """The common eigenvalues of the multiplication matrices on the leading `count` directions.

        They are exact where M_order is flat of that rank, and a quadrature's nodes otherwise.
        """
        left, values, right = np.linalg.svd(self._truncated(order - 1), full_matrices=False)
        count = min(count, int(np.sum(values > 1e-8 * values.max(initial=0.0))))
        shifted = self.factor[monomials.products(self.variables, 1, order - 1)[1:]]
        multiplications = (left[:, :count] / values[:count]).T @ shifted @ right[:count].T
        # Any combination that separates the atoms serves.
        mixed = np.tensordot(np.cos(np.arange(1, self.variables + 1) ** 2.0), multiplications, 1)
        vectors = np.linalg.eigh(mixed + mixed.T)[1]
        return np.einsum("aj,iaj->ji", vectors, multiplications @ vectors)

    def extract(self, step: int = 1) -> Matrix | None:
        """The atoms, if the flatness test passes."""
        order = self.flat_order(step)
        return None if order is None else self.atoms(order, self.rank(order))

    def spread(self) -> tuple[Vector, Matrix]:
        """The mean, and the principal axes as rows, each as long as its standard deviation."""
        first = self._truncated(1)
        mass = max(float(first[0] @ first[0]), 1e-300)
        mean = first[1:] @ first[0] / mass
        centred = (first[1:] - np.outer(mean, first[0])) / np.sqrt(mass)
        axes, deviations, _ = np.linalg.svd(centred, full_matrices=False)
        return mean, (axes * deviations).T

    def candidates(self, few: bool = False) -> Matrix:
        """Every point that the matrix suggests, flat or not, the likeliest first."""
        if not self.factor.size or not self.factor[0].any():
            return np.zeros((0, self.variables))
        mean, axes = self.spread()
        axes = axes[:_AXES][np.linalg.norm(axes[:_AXES], axis=1) > 1e-3]
        leading = self._truncated(1)[:, :_AXES].T
        leading = leading[np.abs(leading[:, 0]) > 0.1 * np.abs(leading).max(axis=1)]
        points = [leading[:, 1:] / leading[:, :1], mean[None, :]]
        if few:
            return np.vstack(
                [points[0][:1], *([self.atoms(self.order, 2)] if self.order > 1 else [])]
            )
        full = min(self.rank(self.order - 1), _MOST_ATOMS)
        counts = sorted({*range(2, min(full, _LEADING_RANKS)), full} - {1})
        points += [self.atoms(self.order, count) for count in counts]
        points += [mean + axes, mean - axes]
        if (exact := self.extract()) is not None:
            points.insert(0, exact)
        return np.vstack(points)


def glued(variables: int, blocks: Sequence[Indices], factors: Sequence[Matrix]) -> Matrix:
    """The mean and the first axis, as rows, of moments of order 1 that come in blocks.

    Each block begins with the monomial 1, and overlaps those before it.
    """
    masses, means, axes = np.zeros((3, variables))
    for rows, factor in zip(blocks, factors):
        if factor[0].any():
            own, mass = rows[1:] - 1, factor[0] @ factor[0]
            mean, (axis, *_) = Moments(len(own), 1, factor).spread()
            masses[own] += mass
            means[own] += mass * mean
            axes[own] += np.copysign(mass, axis @ axes[own]) * axis
    return np.asarray(np.array([means, axes]) / np.maximum(masses, 1e-300))
