"""The points of an ideal with finitely many zeros, modulo a prime and without multiplicity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import nmod_poly

from polyroots._kernel.modular import Krylov
from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.modular import ModularIdeal, ModularRing, Terms
from polyroots.algebra.staircases import Exponents
from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property

_MOST_POINTS = 5000
_FORMS = 5


def square_free(polynomial: nmod_poly) -> nmod_poly:
    return polynomial // polynomial.gcd(polynomial.derivative())


class Points:
    """`coordinates`(t), over the roots t of `values`."""

    def __init__(
        self, ring: ModularRing, values: nmod_poly, coordinates: Sequence[nmod_poly]
    ) -> None:
        self._ring, self._values, self.coordinates = ring, values, coordinates
        self.count = values.degree()
        self._known: dict[Exponents, tuple[nmod_poly, Vector]] = {}

    def values_of(self, monomials: Sequence[Exponents]) -> Matrix:
        """A row for each, as a polynomial in t. A monomial's divisors must come before it."""
        table = np.zeros((len(monomials), self.count), np.int64)
        for row, m in zip(table, monomials if self.count else ()):
            coefficients = (self._known.get(m) or self._new_value(m))[1]
            row[: len(coefficients)] = coefficients
        self._ring.spend(1e-6 * len(table) + 2e-9 * table.size)
        return table

    def _new_value(self, m: Exponents) -> tuple[nmod_poly, Vector]:
        self._ring.spend(5e-6 + 4e-7 * self.count)
        i, value = next((i for i, exponent in enumerate(m) if exponent), None), self._values**0
        if i is not None:
            value = self._known[(*m[:i], m[i] - 1, *m[i + 1 :])][0] * self.coordinates[i]
        value %= self._values
        self._known[m] = value, np.fromiter(map(int, value.coeffs()), np.int32)
        return self._known[m]


class Multiplication:
    """By a linear form t, on the remainders of an ideal with finitely many zeros.

    The roots of `minimal` are the values of t at the zeros. In `characteristic` they also have the
    zeros' multiplicities.
    """

    def __init__(self, ideal: ModularIdeal, form: Vector) -> None:
        self._ideal, self._ring = ideal, ideal.ring
        if not (staircase := ideal.staircase(_MOST_POINTS)):
            raise GaveUp
        self._every = Terms(np.array(staircase), np.ones(len(staircase), np.int64))
        self._monomials = np.ascontiguousarray(ideal.remainder_table([self._every])[0][::-1])
        self._steps = np.eye(ideal.ring.size, dtype=np.int64)
        products = [Terms(row + self._steps[: len(form)], form) for row in self._monomials]
        self._krylov = Krylov(self._rows(products), ideal.ring.prime)
        self.minimal = self._follow(self._krylov.unspanned())
        self._follows_one = True

    def _rows(self, polynomials: Sequence[Terms]) -> Matrix:
        """Of the remainders. With the sum of all monomials among them, each has a column."""
        table = self._ideal.remainder_table([*polynomials, self._every])[1]
        return np.ascontiguousarray(table[:-1, ::-1])

    def _follow(self, vector: Sequence[int]) -> nmod_poly:
        return nmod_poly(self._krylov.follow(vector, self._ring.spend), self._ring.prime)

    @cached_property
    def characteristic(self) -> nmod_poly:
        if not self._follows_one:
            self._krylov.forget()
            self._follow(self._krylov.unspanned())
        product = self.minimal
        while not self._krylov.finished():
            product, self._follows_one = product * self._follow(self._krylov.unspanned()), False
        return product

    def points(self, values: nmod_poly) -> Points | None:
        """The zeros where t is a root of this square-free factor; None if t is too special.

        For a generic t, the rest of `minimal` is at each of them in the socle: it is not 0, but its
        product with any polynomial that vanishes there is. So each variable acts on it as a
        polynomial in t does.
        """
        spend, prime, krylov = self._ring.spend, self._ring.prime, self._krylov
        socle = krylov.first_times([*map(int, (self.minimal // values).coeffs())], spend)
        if values != self.minimal or not self._follows_one:
            krylov.forget()
            self._follows_one = False
            self._follow(socle)
        products = self._rows([Terms(self._monomials + s, np.array(socle)) for s in self._steps])
        coordinates = [krylov.polynomial_for(row, spend) for row in products.tolist()]
        known = [nmod_poly(own, prime) for own in coordinates if own is not None]
        return Points(self._ring, values, known) if len(known) == len(coordinates) else None


def points_of(ideal: ModularIdeal, random: np.random.Generator) -> Points:
    ring = ideal.ring
    if ideal.is_everything:
        return Points(ring, nmod_poly([1], ring.prime), [])
    for _ in range(_FORMS):
        product = Multiplication(ideal, random.integers(ring.prime, size=ring.size))
        if (points := product.points(square_free(product.minimal))) is not None:
            return points
    raise GaveUp
