"""The polynomials that vanish on given points modulo a prime (Buchberger and Möller 1982)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from polyroots._kernel.modular import Echelon
from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.modular import ModularIdeal, ModularRing, Terms
from polyroots.algebra.staircases import Exponents, next_level
from polyroots.roots.exact.witnesses import Points

_MOST_MONOMIALS = 3000


class Interpolation:
    """A degree at a time. Of each family it takes sets until one of them adds no condition."""

    def __init__(self, ring: ModularRing, families: Sequence[Iterable[Points]]) -> None:
        self._ring, self._families = ring, families
        self.ideal, self._degree = ModularIdeal(ring, []), 0
        self._last_fruitful = 0

    @property
    def members(self) -> list[Terms]:
        """Generators that do not depend on which sets were taken."""
        basis = zip(self.ideal.leads, self.ideal.basis)
        return [member for lead, member in basis if sum(lead) <= self._last_fruitful]

    def take_next_degree(self) -> bool:
        """Whether it adds a polynomial."""
        ring, levels = self._ring, [[(0,) * self._ring.size]]
        self._degree += 1
        for _ in range(self._degree):
            ring.spend(3e-6 * ring.size * len(levels[-1]))
            levels.append(next_level(levels[-1], set(self.ideal.leads)))
        monomials = [monomial for level in levels for monomial in level]
        if max(len(monomials), self._degree) > _MOST_MONOMIALS:
            raise GaveUp
        if vanishing := self._vanishing(monomials):
            self.ideal = ModularIdeal(ring, vanishing, self.ideal.basis)
            self._last_fruitful = self._degree
        return bool(vanishing)

    def _vanishing(self, monomials: Sequence[Exponents]) -> list[Terms]:
        """The kernel of the conditions that the points set on a combination of the monomials."""
        ring, size, rank = self._ring, len(monomials), 0
        conditions = Echelon(size, ring.prime)
        for family in self._families:
            for points in family:
                added = conditions.add(
                    np.ascontiguousarray(points.values_of(monomials).T), ring.spend
                )
                if (rank := rank + added) == size:
                    return []
                if not added:
                    break
        rows = np.frombuffer(conditions.reduced(ring.spend), np.int64).reshape(rank, size)
        pivots, exponents = (rows != 0).argmax(axis=1), np.array(monomials, np.int64)
        return [
            Terms(exponents[[free, *pivots]], np.append(1, -rows[:, free] % ring.prime))
            for free in sorted({*range(size)} - {*pivots.tolist()})
        ]


def ideal_of(ring: ModularRing, points: Points) -> ModularIdeal:
    """In the ring's variables, which must be enough to tell the points apart."""
    interpolation = Interpolation(ring, [[points]])
    while interpolation.ideal.staircase(points.count) is None:
        interpolation.take_next_degree()
    return interpolation.ideal
