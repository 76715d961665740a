"""Show that a polynomial is zero wherever some others are."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.constants import Constant
from polyroots.algebra.ideals import Ideal
from polyroots.algebra.linear import independent
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.rings import Ring
from polyroots.algebra.system import System
from polyroots.control import Control

if TYPE_CHECKING:
    from flint import fmpz_mpoly

MOST_SYMBOLS = 14  # of a Gröbner basis
_BASIS_WORK = 0.2
_MOST_NEIGHBOURS = 300


class SmallRing:
    """FLINT's polynomials in just the symbols that occur, with a small budget of their own."""

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        self.symbols = sorted(set().union(*(p.variables() for p in polynomials)))
        self._places = {symbol: k for k, symbol in enumerate(self.symbols)}
        self._ring = Ring(len(self.symbols), _BASIS_WORK, Control())

    def to_flint(self, polynomial: Polynomial) -> fmpz_mpoly:
        return self._ring.from_exact(polynomial.renamed(self._places))

    def from_flint(self, polynomial: fmpz_mpoly) -> Polynomial:
        return Polynomial(
            {
                tuple(i for i, e in zip(self.symbols, exponents) for _ in range(e)): int(c)
                for exponents, c in polynomial.terms()
            }
        )

    def ideal(self, generators: Sequence[Polynomial]) -> Ideal:
        """Raises `GaveUp` past the budget."""
        return Ideal(self._ring, map(self.to_flint, generators))


def radical_relations(system: System) -> list[Polynomial]:
    """cᵏ·b − a for each constant c that is a k-th root of a/b. These are zero."""
    count = len(system.variables)
    shifted = range(count, count + len(system.constants))
    return [
        Polynomial({(symbol,) * constant.index: 1}) * constant.denominator.renamed(shifted)
        - constant.numerator.renamed(shifted)
        for symbol, constant in zip(shifted, system.constants)
        if isinstance(constant, Constant) and constant.function == "root" and constant.index < 100
    ]


class Vanishing:
    """Membership in the ideal of `zeros`, where a short computation shows it."""

    def __init__(self, zeros: Sequence[Polynomial]) -> None:
        self._zeros = [(p, p.variables()) for p in zeros if p]
        self._literal = set(zeros)

    def __call__(self, polynomial: Polynomial) -> bool:
        if not polynomial or polynomial in self._literal or -polynomial in self._literal:
            return True
        symbols, tried = polynomial.variables(), 0
        while tried < len(near := [p for p, own in self._zeros if own & symbols]):
            if len(near) > _MOST_NEIGHBOURS:
                break
            if len(independent([*near, polynomial])) == len(independent(near)):
                return True
            ring = SmallRing([*near, polynomial])
            with suppress(GaveUp):
                # Division by one generator is cheap in any number of variables.
                for some in [near] if len(ring.symbols) <= MOST_SYMBOLS else [[p] for p in near]:
                    if ring.ideal(some).reduce(ring.to_flint(polynomial)) == 0:
                        return True
            symbols, tried = set(ring.symbols), len(near)
        return False
