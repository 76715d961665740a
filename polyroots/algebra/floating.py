"""A system in double precision, evaluated at many points at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.float_squares import FloatSquares
from polyroots.algebra.low_rank import LowRank
from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.arrays import Indices, Matrix, Vector, dense
from polyroots.caching import cached_property
from polyroots.stopping import watch

_SPARSE_FROM = 1_000_000  # entries, of which at most a tenth are not zero
_LARGE_FROM = 1e8  # products in a Jacobian, if the monomials' derivatives are taken as dense
_SMALLEST, _LARGEST_GAIN = 1e-150, 400  # the second in bits, so that no product underflows


def _levelling(largest: Any) -> Any:
    """The power of 2 that takes it to between 1 and 2. It rounds nothing."""
    return np.ldexp(2.0, -np.frexp(largest)[1])


class _Support:
    """Numbers the monomials as they are met."""

    def __init__(self, exponents: Sequence[int]) -> None:
        self._exponents = exponents
        self.places: dict[Monomial, int] = {}

    @cached_property
    def _pairs(self) -> Indices:
        """For each xᵢxⱼ, its place plus 1, or 0."""
        return np.zeros((len(self._exponents),) * 2, np.int32)

    def rounded(self, equation: Polynomial) -> tuple[Indices, Vector]:
        """The places and rounded coefficients of a positive multiple, in the scaled variables."""
        if not isinstance(equation, LowRank):
            return self._placed(equation.rounded(self._exponents)[0])
        first, second, values, rest = equation.in_doubles()
        new = self._pairs[first, second] == 0
        for pair in zip(first[new].tolist(), second[new].tolist()):
            self._pairs[pair] = self.places.setdefault(pair, len(self.places)) + 1
        exponents = np.array(self._exponents)
        gains = exponents[first] + exponents[second]
        terms, own_shift = rest.rounded(self._exponents)
        shift = int((np.frexp(values)[1] + gains).max())
        shift = max(shift, own_shift) if terms else shift
        places, affine = self._placed(terms)
        return (
            np.concatenate([self._pairs[first, second] - 1, places]),
            np.concatenate([np.ldexp(values, gains - shift), np.ldexp(affine, own_shift - shift)]),
        )

    def _placed(self, terms: dict[Monomial, float]) -> tuple[Indices, Vector]:
        places = [self.places.setdefault(monomial, len(self.places)) for monomial in terms]
        return np.array(places, np.int32), np.array([*terms.values()])


class FloatSystem:
    """The equations in the scaled variables x / 2^exponents, each scaled to coefficients near 1.

    `coefficients` has a row for each monomial, whose `factors` are padded with `variables`. If it
    `is_faithful`, none is so small that it or its products could underflow.
    """

    def __init__(self, equations: Sequence[Polynomial], exponents: Sequence[int]) -> None:
        self.variables, self.exponents = len(exponents), list(exponents)
        self.units = np.ldexp(1.0, np.array(exponents, dtype=int))
        self.degrees = np.array([equation.degree for equation in equations], int)
        support = _Support(exponents)
        columns = [support.rounded(equation) for equation in watch(equations, 16)]
        for _, values in columns:
            values *= _levelling(np.abs(values).max(initial=0.0))
        self.terms = sum(len(values) for _, values in columns)
        self.is_faithful = all((np.abs(values) > _SMALLEST).all() for _, values in columns)
        shape = len(support.places), len(equations)
        self.is_sparse = math.prod(shape) > max(_SPARSE_FROM, 10 * self.terms)
        self.is_large = self.is_sparse or self.variables * math.prod(shape) > _LARGE_FROM
        self.coefficients: Any
        if self.is_sparse:
            from scipy.sparse import csc_array

            rows, values = map(np.concatenate, zip(*columns))
            ends = np.cumsum([0, *(len(own) for own, _ in columns)])
            self.coefficients = csc_array((values, rows, ends), shape).tocsr()
        else:
            self.coefficients = np.zeros(shape)
            for column, (rows, values) in enumerate(watch(columns, 64)):
                self.coefficients[rows, column] = values
        degree = max(1, max(map(len, support.places), default=0))
        padded = [m + (self.variables,) * (degree - len(m)) for m in support.places]
        self.factors = np.array(padded, dtype=np.intp).reshape(shape[0], degree)
        size = 10 * self.terms if self.is_sparse else math.prod(shape)
        self.work = 3e-5 + 1e-8 * self.factors.size + 2e-10 * size * degree
        self._low_rank = [p for p in equations if isinstance(p, LowRank)]
        self.squares = self._as_squares()
        if self.squares is not None:
            self.work = 3e-5 + 1e-8 * self.squares.size

    def shifted(self, shift: int) -> FloatSystem | None:
        """As if made with each exponent so much larger. None unless both are faithful."""
        if not self.is_faithful or abs(shift) * self.factors.shape[1] > _LARGEST_GAIN:
            return None
        other = copy(self)
        vars(other).pop("sizes", None)
        other.exponents, other.units = [e + shift for e in self.exponents], self.units * 2.0**shift
        table = self.coefficients * 2.0 ** (shift * (self.factors < self.variables).sum(1))[:, None]
        table = table * _levelling(dense(abs(table).max(axis=0)).ravel())
        other.coefficients = table.tocsr() if self.is_sparse else table
        if (abs(other.coefficients) > _SMALLEST).sum() < self.terms:
            return None
        other.squares = other._as_squares()
        return other

    def _as_squares(self) -> FloatSquares | None:
        """None unless the system is large, and all its equations are of low rank."""
        kept = self._low_rank
        if not (self.is_large and self.is_faithful and len(kept) == len(self.degrees)):
            return None
        (first, second), count = self.factors.T, self.variables
        affine, is_affine = np.zeros((count + 1, len(kept))), second == count
        affine[(first[is_affine] + 1) % (count + 1)] = dense(self.coefficients[is_affine])
        pure = dense(self.coefficients[(first == second) & ~is_affine])
        return FloatSquares(kept, self.exponents, pure, affine)

    @cached_property
    def sizes(self) -> Any:
        return abs(self.coefficients)

    def _gathered(self, points: Matrix) -> Matrix:
        return np.column_stack([points, np.ones(len(points))])[:, self.factors]

    def values(self, points: Matrix) -> Matrix:
        if self.squares is not None:
            return self.squares.values(points)
        return np.asarray(self._gathered(points).prod(axis=2) @ self.coefficients)

    def magnitudes(self, points: Matrix) -> Matrix:
        """The sum of the terms' absolute values."""
        if self.squares is not None:
            return self.squares.magnitudes(points)
        return np.asarray(self._gathered(np.abs(points)).prod(axis=2) @ self.sizes)

    def jacobians(self, points: Matrix) -> Matrix:
        if self.squares is not None:
            return self.squares.jacobians(points)
        return self.jacobians_of(self.coefficients, points)

    def jacobian_magnitudes(self, points: Matrix) -> Matrix:
        return self.jacobians_of(self.sizes, np.abs(points))

    def jacobians_of(self, coefficients: Any, points: Matrix) -> Matrix:
        """Of other polynomials with the same monomials."""
        if self.is_large:
            shape = len(points), coefficients.shape[1], self.variables
            each = (self.jacobian_of(coefficients, point) for point in points)
            return np.reshape([dense(own) for own in each], shape)
        others, terms = self._cofactors(points), np.arange(len(self.factors))
        derivatives = np.zeros((len(points), self.variables + 1, len(terms)), points.dtype)
        for position in range(others.shape[2]):
            derivatives[:, self.factors[:, position], terms] += others[:, :, position]
        count, height = derivatives.shape[:2]
        flat = derivatives.reshape(count * height, len(terms)) @ coefficients
        return np.asarray(flat).reshape(count, height, flat.shape[1])[:, :-1].transpose(0, 2, 1)

    def jacobian_of(self, coefficients: Any, point: Vector) -> Any:
        """At one point. It is sparse if the system `is_large` and the coefficients are."""
        if not self.is_large:
            return self.jacobians_of(coefficients, point[None, :])[0]
        from scipy.sparse import csr_array

        terms, positions = np.nonzero(self.factors < self.variables)
        values = self._cofactors(point[None, :])[0, terms, positions]
        shape = self.variables, len(self.factors)
        return (
            csr_array((values, (self.factors[terms, positions], terms)), shape) @ coefficients
        ).T

    def _cofactors(self, points: Matrix) -> Matrix:
        """For each point, monomial and factor, the product of the other factors."""
        factors = self._gathered(points)
        others = np.ones_like(factors)
        others[:, :, 1:] = np.cumprod(factors[:, :, :-1], axis=2)
        others[:, :, :-1] *= np.cumprod(factors[:, :, :0:-1], axis=2)[:, :, ::-1]
        return others

    def of_degree(self, degree: int) -> tuple[Indices, Indices, Any]:
        """Those equations' numbers, their monomials' places in `monomials`, and coefficients."""
        numbers = np.flatnonzero(self.degrees == degree)
        table, used = self.coefficients, np.arange(len(self.factors))
        if len(numbers) < len(self.degrees):
            used = np.flatnonzero(abs(table[:, numbers]).sum(axis=1))
            table = table[:, numbers][used]
        symbols = np.sort((self.factors[used] + 1) % (self.variables + 1), axis=1)
        places = monomials.rank(self.variables, symbols[:, symbols.shape[1] - degree :])
        return numbers, places, table
