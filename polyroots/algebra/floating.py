"""A system in double precision, evaluated at many points at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.arrays import Matrix


class FloatSystem:
    """The equations in the scaled variables x / 2^exponents, each scaled to coefficients near 1."""

    def __init__(self, equations: Sequence[Polynomial], exponents: Sequence[int]) -> None:
        self.variables = len(exponents)
        self.units = np.ldexp(1.0, np.array(exponents, dtype=int))
        rounded = [equation.rounded(exponents)[0] for equation in equations]
        support: dict[Monomial, int] = {}
        for terms in rounded:
            for monomial in terms:
                support.setdefault(monomial, len(support))
        self._coefficients = np.zeros((len(support), len(equations)))
        for column, terms in enumerate(rounded):
            self._coefficients[[support[m] for m in terms], column] = list(terms.values())
        degree = max(1, max(map(len, support), default=0))
        padded = [m + (self.variables,) * (degree - len(m)) for m in support]
        self._factors = np.array(padded, dtype=np.intp).reshape(len(support), degree)
        self.work = 3e-5 + 1e-8 * self._factors.size + 2e-10 * self._coefficients.size * degree

    def _gathered(self, points: Matrix) -> Matrix:
        return np.column_stack([points, np.ones(len(points))])[:, self._factors]

    def values(self, points: Matrix) -> Matrix:
        return self._gathered(points).prod(axis=2) @ self._coefficients

    def magnitudes(self, points: Matrix) -> Matrix:
        """The sum of the terms' absolute values."""
        return self._gathered(np.abs(points)).prod(axis=2) @ np.abs(self._coefficients)

    def jacobians(self, points: Matrix) -> Matrix:
        factors = self._gathered(points)
        others = np.ones_like(factors)
        others[:, :, 1:] = np.cumprod(factors[:, :, :-1], axis=2)
        others[:, :, :-1] *= np.cumprod(factors[:, :, :0:-1], axis=2)[:, :, ::-1]
        terms = np.arange(len(self._factors))
        derivatives = np.zeros((len(points), self.variables + 1, len(terms)), points.dtype)
        for position in range(factors.shape[2]):
            derivatives[:, self._factors[:, position], terms] += others[:, :, position]
        return (derivatives[:, :-1] @ self._coefficients).transpose(0, 2, 1)
