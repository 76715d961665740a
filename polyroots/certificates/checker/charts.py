"""Exact polynomials in the coordinates u of a spectral proof, and bounds on them in a ball.

A polynomial p of degree at most d has |p(u)| ≤ ‖p‖·(1 + |u|²)^(d/2) in Bombieri's norm. Irrational
constants stay symbols until a number is needed, and then come with their errors.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mat

from polyroots.algebra.coefficients import rounded_with_error
from polyroots.algebra.constants import to_fraction
from polyroots.algebra.narrowing import root_above
from polyroots.algebra.polynomial import Monomial, Polynomial, Rational, log2_magnitude
from polyroots.algebra.system import System
from polyroots.certificates.checker.report import Refuted
from polyroots.certificates.encoding import read_number, read_numbers


def to_fmpq(value: Rational | float) -> fmpq:
    return fmpq(*value.as_integer_ratio())


class Chart:
    """`images` gives variables in terms of y, and y = offset + matrix·u.

    In a monomial in y or u the constants keep their indices, which are past all the variables.
    """

    def __init__(
        self,
        system: System,
        images: Mapping[int, Polynomial],
        offset: Sequence[Fraction],
        matrix: Sequence[Sequence[Fraction]],
    ) -> None:
        self._count, self._constants = len(system.variables), system.constants
        self._images, self.size = images, len(offset)
        rows = [list(map(to_fmpq, row)) for row in matrix]
        if not 0 < len(rows) == self.size <= self._count or fmpq_mat(rows).det() == 0:
            raise Refuted("the change of coordinates is not invertible")
        self._symbols = [*range(self.size), *range(self._count, self._count + len(self._constants))]
        self._context = fmpq_mpoly_ctx.get(("u", len(self._symbols)), "deglex")
        generators = self._context.gens()
        self._forms = [
            sum((a * u for a, u in zip(row, generators) if a), self.constant(shift))
            for row, shift in zip(rows, offset)
        ] + list(generators[self.size :])
        self.squared_length = sum((u * u for u in generators[: self.size]), self.constant(0))

    def constant(self, value: Rational) -> fmpq_mpoly:
        return self._context.constant(to_fmpq(value))

    def _exponents(self, monomial: Sequence[int]) -> tuple[int, ...]:
        """Of a row of indices, in which −1 stands for the factor 1."""
        result = [0] * (len(self._symbols) + 1)
        for index in monomial:
            result[index if index < self._count else index - self._count + self.size] += 1
        return tuple(result[:-1])

    def from_terms(self, terms: Mapping[Monomial, fmpq] | Mapping[Monomial, fmpz]) -> fmpq_mpoly:
        return self._context.from_dict({self._exponents(m): c for m, c in terms.items()})

    def terms(self, polynomial: fmpq_mpoly) -> Iterator[tuple[Monomial, fmpq]]:
        for exponents, coefficient in polynomial.terms():
            own = (i for i, e in zip(self._symbols, exponents) if e for _ in range(e))
            yield tuple(own), coefficient

    def restrict(self, polynomial: Polynomial) -> Polynomial:
        """In terms of y."""
        if any(i < self._count and i not in self._images for i in polynomial.variables()):
            raise Refuted("a constraint of the spectral proof does not fit its clique")
        return polynomial.substitute(self._images)

    def pull(self, restricted: Polynomial) -> fmpq_mpoly:
        terms = {m: to_fmpq(c) for m, c in restricted.terms.items()}
        return self.from_terms(terms).compose(*self._forms)

    def _basis(self, degree: Any, length: int) -> list[Monomial]:
        if (
            type(degree) is not int
            or degree < 0
            or math.comb(self.size + degree, self.size) != length
        ):
            raise Refuted("a polynomial of the spectral proof is malformed")
        return list(combinations_with_replacement(range(-1, self.size), degree))

    def read(self, record: Any) -> fmpq_mpoly:
        """From `coefficients` on all the monomials up to `degree`, and a `scale`."""
        basis = self._basis(record["degree"], len(record["coefficients"]))
        values = map(to_fmpq, read_numbers(record["coefficients"], len(basis)))
        return self.from_terms(dict(zip(basis, values))) * to_fmpq(read_number(record["scale"]))

    def sum_of_squares(self, record: Any) -> fmpq_mpoly:
        """|Lᵀv|² for the integer matrix L, times its stated positive scale."""
        rows, scale = record["factor"], read_number(record["scale"])
        basis = self._basis(record["degree"], len(rows))
        if scale < 0 or not all(type(x) is int for row in rows for x in row):
            raise Refuted("a sum of squares is malformed")
        factor = fmpz_mat([row + [0] * (len(basis) - len(row)) for row in rows])
        terms: dict[Monomial, fmpz] = {}
        for i, row in enumerate((factor * factor.transpose()).tolist()):
            for j in range(i + 1):
                key = tuple(sorted(basis[i] + basis[j]))
                terms[key] = terms.get(key, 0) + (row[j] if i == j else 2 * row[j])
        return self.from_terms(terms) * to_fmpq(scale)

    def rounded(self, polynomial: fmpq_mpoly) -> tuple[Polynomial, Polynomial]:
        """In u alone, with a bound on each coefficient's error."""
        exact = Polynomial({m: to_fraction(c) for m, c in self.terms(polynomial)})
        return rounded_with_error(exact, self._count, self._constants)

    def height(self, polynomial: fmpq_mpoly, reach: Fraction, least_degree: int = 0) -> Fraction:
        """A bound from above, and not negative, on the polynomial where 1 + |u|² ≤ reach."""
        rounded, errors = self.rounded(polynomial)
        degree = max(rounded.degree, least_degree)
        size = norm(rounded, degree)
        if degree == 2 and size:
            size = min(size, size * _largest_eigenvalue(rounded * (1 / size), self.size))
        return (size + norm(errors, degree)) * root_above(reach**degree, 2)


def norm(polynomial: Polynomial, degree: int) -> Fraction:
    """An upper bound on Bombieri's norm, for a polynomial of at most that degree."""
    total = fmpq(0)
    for monomial, coefficient in polynomial.terms.items():
        counts = [*map(monomial.count, set(monomial)), degree - len(monomial)]
        total += to_fmpq(coefficient) ** 2 * math.prod(map(math.factorial, counts))
    if not (squared := to_fraction(total) / math.factorial(degree)):
        return squared
    # `root_above` is coarse on tiny numbers, and a proof may scale this norm up again.
    unit = Fraction(2) ** int(log2_magnitude(squared) / 2)
    return root_above(squared / unit**2, 2) * unit


def _largest_eigenvalue(quadric: Polynomial, size: int) -> Fraction:
    """An h ≥ 0 with quadric ≤ h·(1 + |u|²): if h₀·I − Q = L Lᵀ + R, then h₀ + ‖R‖ is one."""
    form = fmpq_mat(size + 1, size + 1)
    for monomial, coefficient in quadric.terms.items():
        i, j = (k + 1 for k in (-1, -1, *monomial)[-2:])
        form[i, j] = form[j, i] = to_fmpq(coefficient) / (1 if i == j else 2)
    values, vectors = np.linalg.eigh(
        [[float(to_fraction(x)) for x in row] for row in form.tolist()]
    )
    level = max(float(values[-1]), 0.0)
    factor = fmpq_mat(
        [list(map(to_fmpq, row)) for row in (vectors * np.sqrt(level - values)).tolist()]
    )
    rest = form + factor * factor.transpose()
    for i in range(size + 1):
        rest[i, i] -= to_fmpq(level)
    return Fraction(level) + root_above(
        to_fraction(sum((x * x for x in rest.entries()), fmpq(0))), 2
    )
