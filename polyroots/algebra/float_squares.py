"""Quadrics of low rank in double precision. They are evaluated from their linear forms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polyroots.algebra.low_rank import LowRank
from polyroots.arrays import Matrix, Vector


class FloatSquares:
    """Σ w·ℓ² + rest in the variables x / 2^exponents, each scaled as its column of `pure` is.

    `pure` has the coefficients of the variables' squares, and `affine` those of (1, x).
    """

    def __init__(
        self, equations: Sequence[LowRank], exponents: Sequence[int], pure: Matrix, affine: Matrix
    ) -> None:
        counts = [len(equation.squares) for equation in equations]
        self._owners = np.repeat(np.arange(len(counts)), counts)
        self._firsts, self._affine = np.cumsum(counts) - counts, affine
        forms = np.zeros((len(self._owners), len(exponents)))
        for row, (_, form) in zip(forms, (own for p in equations for own in p.squares)):
            row[[i for (i,) in form.terms]] = [*form.terms.values()]
        weights = [float(w / p.squares[0][0]) for p in equations for w, _ in p.squares]
        mantissas, powers = np.frexp(forms)
        powers = np.where(forms, powers + np.array(exponents), min(exponents))
        tops = np.maximum.reduceat(powers.max(axis=1), self._firsts)[self._owners]
        self._forms, self._weights = np.ldexp(mantissas, powers - tops[:, None]), np.array(weights)
        traces = self._summed((self._forms**2).sum(axis=1))
        self._weights *= (pure.sum(axis=0) / traces)[self._owners]
        self.size = self._forms.size

    def _summed(self, each: Matrix) -> Matrix:
        """Over the squares of each equation, with their weights, along the last axis."""
        return np.add.reduceat(each * self._weights, self._firsts, axis=-1)

    def values(self, points: Matrix) -> Matrix:
        affine = self._affine[0] + points @ self._affine[1:]
        return np.asarray(self._summed((points @ self._forms.T) ** 2) + affine)

    def magnitudes(self, points: Matrix) -> Matrix:
        points, affine = np.abs(points), np.abs(self._affine)
        squares = np.abs(self._summed((points @ np.abs(self._forms).T) ** 2))
        return np.asarray(squares + affine[0] + points @ affine[1:])

    def jacobians(self, points: Matrix) -> Matrix:
        slopes = self._summed(2 * (points @ self._forms.T)[:, None, :] * self._forms.T)
        return np.asarray(slopes + self._affine[1:]).mT

    def expectations(self, moments: Matrix) -> Vector:
        """Of each equation, under a symmetric matrix on (1, x)."""
        squares = np.einsum("si,si->s", self._forms @ moments[1:, 1:], self._forms)
        return np.asarray(self._summed(squares) + moments[0] @ self._affine)

    def combination(self, amounts: Vector) -> Matrix:
        """The adjoint of that."""
        gram = np.zeros((len(self._affine),) * 2)
        gram[0] += (affine := self._affine @ amounts / 2)
        gram[:, 0] += affine
        gram[1:, 1:] = (self._forms.T * (amounts[self._owners] * self._weights)) @ self._forms
        return gram
