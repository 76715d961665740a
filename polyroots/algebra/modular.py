"""Gröbner bases modulo a prime.

They mirror those over the rationals for all but a few primes, which nothing here can recognize. So
they guide a proof, or make a claim probable, and never prove one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpz, fmpz_mpoly

from polyroots._kernel import modular
from polyroots.algebra import staircases
from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.staircases import Exponents, Spend
from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property
from polyroots.control import memory_share

_PRIME_BITS = 31


class Terms(NamedTuple):
    """A polynomial: a row of exponents for each term, and its coefficient as a residue."""

    exponents: Matrix
    values: Vector

    def monomials(self) -> list[Exponents]:
        return list(map(tuple, self.exponents.tolist()))


def primes(polynomials: Sequence[fmpz_mpoly]) -> Iterator[int]:
    """Large ones that divide no leading coefficient, from a place that all coefficients pick."""
    leading = [int(polynomial.coefficient(0)) for polynomial in polynomials]
    place = hash(tuple(int(c) for polynomial in polynomials for c in polynomial.coeffs()))
    candidate = 2**_PRIME_BITS - 1 - 2 * (place % 2 ** (_PRIME_BITS - 3))
    while True:
        if fmpz(candidate).is_prime() and all(number % candidate for number in leading):
            yield candidate
        candidate -= 2


@dataclass(frozen=True)
class ModularRing:
    size: int
    prime: int
    spend: Spend

    def images(self, polynomials: Iterable[fmpz_mpoly]) -> list[Terms]:
        return IntegerTerms(polynomials, self.size, self.spend).modulo(self.prime)[1]

    def monomials(self, exponents: Iterable[Exponents]) -> list[Terms]:
        one, rows = np.ones(1, np.int64), np.array([*exponents], np.int64)
        return [Terms(row, one) for row in rows.reshape(-1, 1, self.size)]

    def unpack(self, packed: tuple[bytes, bytes]) -> Terms:
        exponents, values = (np.frombuffer(part, np.int64) for part in packed)
        return Terms(exponents.reshape(-1, self.size), values)

    def new_basis(self, generators: Iterable[Terms], known: Iterable[Terms] = ()) -> modular.Basis:
        basis = modular.Basis(self.size, self.prime, memory_share())
        with _within_limits():
            for member in known:
                basis.add_known(member)
            for generator in generators:
                basis.add_generator(generator)
        return basis


class IntegerTerms:
    """Polynomials in their first `size` variables, ready to be reduced modulo many primes."""

    def __init__(self, polynomials: Iterable[fmpz_mpoly], size: int, spend: Spend) -> None:
        self._size, self._spend = size, spend
        self._terms: list[tuple[Matrix, list[int]]] = []
        for polynomial in polynomials:
            spend(1e-5 + 3e-7 * size * len(polynomial))
            rows = [int(e) for monomial in polynomial.monoms() for e in monomial[:size]]
            exponents = np.array(rows, np.int64).reshape(-1, size)
            self._terms.append((exponents, [*map(int, polynomial.coeffs())]))

    def modulo(self, prime: int) -> tuple[ModularRing, list[Terms]]:
        self._spend(sum(5e-6 + 2e-7 * len(values) for _, values in self._terms))
        return ModularRing(self._size, prime, self._spend), [
            Terms(exponents, np.array([c % prime for c in values], np.int64))
            for exponents, values in self._terms
        ]


@contextmanager
def _within_limits() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise GaveUp from None


class ModularIdeal:
    """The ideal of the generators, and of a `known` minimal Gröbner basis."""

    def __init__(
        self, ring: ModularRing, generators: Iterable[Terms], known: Iterable[Terms] = ()
    ) -> None:
        self.ring = ring
        self._kernel = ring.new_basis(generators, known)
        with _within_limits():
            while not self._kernel.finished():
                self._kernel.advance(False, ring.spend)
        self._members = [ring.unpack(member) for member in self._kernel.members()]
        self.leads = [tuple(member.exponents[0].tolist()) for member in self._members]

    @cached_property
    def basis(self) -> list[Terms]:
        """The reduced one, which is the same whatever the generators."""
        tails = self.remainders([Terms(own[1:], values[1:]) for own, values in self._members])
        return [
            Terms(np.vstack([member.exponents[:1], tail.exponents]), np.append(1, tail.values))
            for member, tail in zip(self._members, tails)
        ]

    def remainder_table(self, polynomials: Sequence[Terms]) -> tuple[Matrix, Matrix]:
        """The exponents of the remainders' monomials, falling, and a row of values for each."""
        self.ring.spend(5e-5 + 3e-6 * len(polynomials))
        with _within_limits():
            exponents, values = self.ring.unpack(
                self._kernel.remainders(polynomials, self.ring.spend)
            )
        return exponents, values.reshape(len(polynomials), len(exponents))

    def remainders(self, polynomials: Sequence[Terms]) -> list[Terms]:
        exponents, table = self.remainder_table(polynomials)
        self.ring.spend(1e-5 * len(table) + 2e-8 * table.size)
        return [Terms(exponents[row != 0], row[row != 0]) for row in table]

    @property
    def is_everything(self) -> bool:
        return any(not any(lead) for lead in self.leads)

    def has(self, polynomials: Sequence[Terms]) -> bool:
        return not self.remainder_table(polynomials)[1].any()

    def staircase(self, most: int) -> list[Exponents] | None:
        return staircases.staircase(self.leads, self.ring.size, most, self.ring.spend)

    def dimension(self) -> int:
        return staircases.dimension(self.leads, self.ring.size, self.ring.spend)


class Round(NamedTuple):
    """The remainders of `sources` span the new members, whose `leads` fall.

    A source is a pair of members, by their numbers, or a generator's number and −1.
    """

    sources: list[tuple[int, int]]
    leads: list[Exponents]


def traced_rounds(ring: ModularRing, generators: Iterable[Terms]) -> Iterator[Round]:
    """The steps to a basis that give something new, a degree at a time."""
    basis = ring.new_basis(generators)
    while not basis.finished():
        with _within_limits():
            sources, leads = basis.advance(True, ring.spend)
        if sources:
            rows = np.frombuffer(leads, np.int64).reshape(-1, ring.size)
            yield Round(sources, list(map(tuple, rows.tolist())))
