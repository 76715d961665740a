"""Witness sets modulo a prime: finite sets of points, held as ideals without multiplicity."""

from __future__ import annotations

import numpy as np
from flint import nmod_poly

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.modular import ModularIdeal, Terms, characteristic
from polyroots.arrays import Vector

_MOST_POINTS = 5000
_FORMS = 30


def square_free(polynomial: nmod_poly) -> nmod_poly:
    return polynomial // polynomial.gcd(polynomial.derivative())


class Multiplication:
    """By a linear form t, on the remainders of an ideal with finitely many zeros.

    The roots of `characteristic` are the values of t at the zeros, with their multiplicities. If
    they are all simple, `variables` has each variable as a polynomial in t.
    """

    def __init__(self, ideal: ModularIdeal, form: Vector) -> None:
        self._ring = ring = ideal.ring
        if not (staircase := ideal.staircase(_MOST_POINTS)):
            raise GaveUp
        # With their sum among the rows, every monomial has a column.
        every, size = Terms(np.array(staircase), np.ones(len(staircase), np.int64)), len(staircase)
        self._monomials = np.ascontiguousarray(ideal.remainder_table([every])[0][::-1])
        steps = np.eye(ring.size, dtype=np.int64)
        products = [Terms(row + steps[: len(form)], form) for row in self._monomials]
        table = ideal.remainder_table([*products, *ring.monomials(steps), every])[1][:, ::-1]
        self._matrix = table[:size]
        self.characteristic, self.variables = characteristic(ring, self._matrix, table[size:-1])

    def remainder(self, polynomial: nmod_poly) -> Terms:
        """Of this polynomial in t."""
        row, prime = np.zeros(len(self._monomials), np.int64), self._ring.prime
        columns = np.ascontiguousarray(self._matrix.T)
        for coefficient in reversed(polynomial.coeffs()):
            self._ring.spend(1e-5 + 2e-9 * columns.size)
            # In two halves, so that the sums fit in 64 bits.
            high, low = np.divmod(row, 2**16)
            row = (columns @ high % prime * 2**16 + columns @ low) % prime
            row[0] = (row[0] + int(coefficient)) % prime
        return Terms(self._monomials, row)


def radical(ideal: ModularIdeal, random: np.random.Generator) -> ModularIdeal:
    """Of an ideal with finitely many zeros. It is one once some form takes each value once."""
    ring = ideal.ring
    for _ in range(_FORMS):
        if ideal.is_everything:
            return ideal
        product = Multiplication(ideal, random.integers(ring.prime, size=ring.size))
        if (simple := square_free(product.characteristic)) == product.characteristic:
            return ideal
        ideal = ModularIdeal(ring, [product.remainder(simple)], extends=ideal)
    raise GaveUp
