"""A system in double precision, evaluated at many points at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.arrays import Indices, Matrix
from polyroots.caching import cached_property
from polyroots.stopping import watch

_SPARSE_FROM = 1_000_000  # entries, of which at most a tenth are not zero
_SMALLEST = 1e-150


class FloatSystem:
    """The equations in the scaled variables x / 2^exponents, each scaled to coefficients near 1.

    `coefficients` has a row for each monomial, whose `factors` are padded with `variables`. If it
    `is_faithful`, none is so small that it or its products could underflow.
    """

    def __init__(self, equations: Sequence[Polynomial], exponents: Sequence[int]) -> None:
        self.variables, self.exponents = len(exponents), list(exponents)
        self.units = np.ldexp(1.0, np.array(exponents, dtype=int))
        self.degrees = np.array([equation.degree for equation in equations], int)
        support: dict[Monomial, int] = {}
        rows: list[int] = []
        values: list[float] = []
        for equation in watch(equations, 16):
            rows += [support.setdefault(monomial, len(support)) for monomial in equation.terms]
            values += equation.rounded(exponents)[0].values()
        columns = np.repeat(np.arange(len(equations)), [len(p.terms) for p in equations])
        shape, entries = (len(support), len(equations)), np.array(values)
        self.is_faithful = bool((np.abs(entries) > _SMALLEST).all())
        self.coefficients: Any
        if (size := math.prod(shape)) > max(_SPARSE_FROM, 10 * len(values)):
            from scipy.sparse import csc_array

            self.coefficients, size = csc_array((entries, (rows, columns)), shape), 10 * len(values)
        else:
            self.coefficients = np.zeros(shape)
            self.coefficients[rows, columns] = entries
        degree = max(1, max(map(len, support), default=0))
        padded = [m + (self.variables,) * (degree - len(m)) for m in support]
        self.factors = np.array(padded, dtype=np.intp).reshape(len(support), degree)
        self.work = 3e-5 + 1e-8 * self.factors.size + 2e-10 * size * degree
        self.terms = len(values)

    @cached_property
    def _sizes(self) -> Any:
        return abs(self.coefficients)

    def _gathered(self, points: Matrix) -> Matrix:
        return np.column_stack([points, np.ones(len(points))])[:, self.factors]

    def values(self, points: Matrix) -> Matrix:
        return np.asarray(self._gathered(points).prod(axis=2) @ self.coefficients)

    def magnitudes(self, points: Matrix) -> Matrix:
        """The sum of the terms' absolute values."""
        return np.asarray(self._gathered(np.abs(points)).prod(axis=2) @ self._sizes)

    def jacobians(self, points: Matrix) -> Matrix:
        return self.jacobians_of(self.coefficients, points)

    def jacobian_magnitudes(self, points: Matrix) -> Matrix:
        return self.jacobians_of(self._sizes, np.abs(points))

    def jacobians_of(self, coefficients: Any, points: Matrix) -> Matrix:
        """Of other polynomials with the same monomials."""
        factors = self._gathered(points)
        others = np.ones_like(factors)
        others[:, :, 1:] = np.cumprod(factors[:, :, :-1], axis=2)
        others[:, :, :-1] *= np.cumprod(factors[:, :, :0:-1], axis=2)[:, :, ::-1]
        terms = np.arange(len(self.factors))
        derivatives = np.zeros((len(points), self.variables + 1, len(terms)), points.dtype)
        for position in range(factors.shape[2]):
            derivatives[:, self.factors[:, position], terms] += others[:, :, position]
        count, height = derivatives.shape[:2]
        flat = derivatives.reshape(count * height, len(terms)) @ coefficients
        return np.asarray(flat).reshape(count, height, flat.shape[1])[:, :-1].transpose(0, 2, 1)

    def of_degree(self, degree: int) -> tuple[Indices, Indices, Any]:
        """Those equations' numbers, their monomials' places in `monomials`, and coefficients."""
        numbers = np.flatnonzero(self.degrees == degree)
        table = self.coefficients[:, numbers]
        used = np.flatnonzero(abs(table).sum(axis=1))
        symbols = np.sort((self.factors[used] + 1) % (self.variables + 1), axis=1)
        places = monomials.rank(self.variables, symbols[:, symbols.shape[1] - degree :])
        return numbers, places, table[used]
