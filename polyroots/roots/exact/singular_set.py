"""The singular roots of a square system, and the number of the others, from work modulo primes.

The equations of the singular roots are guessed from some primes. The count uses another, and fails
unless they cover every singular root there. So a wrong guess costs the count, and no root.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain

import numpy as np
from flint import nmod_mpoly_ctx

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.lifting import lifted_basis
from polyroots.algebra.modular import IntegerTerms, ModularIdeal, ModularRing, Terms, primes
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.rings import Ring
from polyroots.algebra.root_bounds import HIGHEST_POWER
from polyroots.algebra.staircases import count_between
from polyroots.roots.exact.components import (
    away_from,
    combination,
    components_ideal,
    ideal_of,
)
from polyroots.roots.exact.witnesses import Multiplication

_MOST_ROOTS = 200_000


@dataclass(frozen=True)
class MultipleRoots:
    """The isolated roots of one multiplicity."""

    equations: Sequence[Polynomial]
    multiplicity: int


class SingularSet:
    """Each step raises `GaveUp` where it cannot be done."""

    def __init__(self, ring: Ring, equations: Sequence[Polynomial], seed: int) -> None:
        self._ring, given = ring, [*map(ring.from_exact, equations)]
        self._modular = IntegerTerms(given, ring.size, ring.spend).modulo
        self._primes, self._random = primes(given), np.random.default_rng([seed, 2])
        self._own_prime = next(self._primes)

    def _lifted(self, image: Callable[[int], Sequence[Terms]]) -> list[Polynomial]:
        return lifted_basis(image, self._primes, self._ring.spend)

    def _images(self, ring: ModularRing, polynomials: Sequence[Polynomial]) -> list[Terms]:
        return ring.images(map(self._ring.from_exact, polynomials))

    @cached_property
    def _whole(self) -> ModularIdeal:
        return ModularIdeal(*self._modular(self._own_prime))

    @cached_property
    def components(self) -> list[Polynomial] | None:
        """The equations of the curves and surfaces, if there are any."""
        if (dimension := self._whole.dimension()) <= 0:
            return None
        return self._lifted(
            lambda prime: components_ideal(*self._modular(prime), dimension, self._random).basis
        )

    def _isolated(self, prime: int) -> ModularIdeal:
        """The ideal of the roots off the components; it may have one more variable."""
        ring, equations = self._modular(prime)
        if self.components is None:
            return self._whole if prime == self._own_prime else ModularIdeal(ring, equations)
        divisor = combination(ring, self._images(ring, self.components), self._random)
        return ModularIdeal(*away_from(ring, equations, divisor))

    @cached_property
    def _own_isolated(self) -> ModularIdeal:
        return self._isolated(self._own_prime)

    @cached_property
    def isolated_count(self) -> int:
        """Of the complex roots off the components, with multiplicity."""
        if (staircase := self._own_isolated.staircase(_MOST_ROOTS)) is None:
            raise GaveUp
        return len(staircase)

    def _by_multiplicity(self, isolated: ModularIdeal) -> dict[int, tuple[int, ModularIdeal]]:
        """For each multiplicity above 1, the number of roots and their ideal."""
        ring = self._modular(isolated.ring.prime)[0]
        product = Multiplication(isolated, self._random.integers(ring.prime, size=ring.size))
        found = {}
        for factor, multiplicity in product.characteristic.factor_squarefree()[1]:
            if multiplicity > 1:
                if (points := product.points(factor)) is None:
                    raise GaveUp
                found[multiplicity] = points.count, ideal_of(ring, points)
        return found

    @cached_property
    def multiple_roots(self) -> tuple[list[MultipleRoots], int]:
        """With them, the number of regular roots."""
        if not self.isolated_count:
            return [], 0
        own, images = self._by_multiplicity(self._own_isolated), {}

        def image(prime: int, multiplicity: int) -> list[Terms]:
            if prime not in images:
                images[prime] = self._by_multiplicity(self._isolated(prime))
            return images[prime][multiplicity][1].basis if multiplicity in images[prime] else []

        found, regular = [], self.isolated_count
        for multiplicity, (count, ideal) in own.items():
            equations = lifted_basis(
                partial(image, multiplicity=multiplicity),
                chain([*images], self._primes),
                self._ring.spend,
            )
            if not equations or not ideal.has(self._images(ideal.ring, equations)):
                raise GaveUp
            found.append(MultipleRoots(equations, multiplicity))
            regular -= count * multiplicity
        return found, regular

    def ideal_without_regular_roots(
        self, parts: Sequence[Sequence[Polynomial]], regular: int
    ) -> list[Polynomial]:
        """The system's ideal with a high power of a polynomial that is zero on just the parts."""

        def image(prime: int) -> list[Terms]:
            ring, equations = self._modular(prime)
            whole = ModularIdeal(ring, equations)
            factors = [combination(ring, self._images(ring, own), self._random) for own in parts]
            (power,) = ring.monomials([(0,) * ring.size])
            for _ in range(HIGHEST_POWER):
                for factor in factors:
                    (power,) = whole.remainders([_product(ring, power, factor)])
                larger = ModularIdeal(ring, [power], extends=whole)
                if count_between(larger.leads, whole.leads, regular, ring.spend) is not None:
                    return larger.basis
            raise GaveUp

        return self._lifted(image)


def _product(ring: ModularRing, left: Terms, right: Terms) -> Terms:
    context = nmod_mpoly_ctx.get(("x", ring.size), modulus=ring.prime)
    first, second = (
        context.from_dict(dict(zip(own.monomials(), own.values.tolist()))) for own in (left, right)
    )
    ring.spend(2e-6 * len(first) + 1e-8 * len(first) * len(second))
    terms = (first * second).to_dict()
    exponents = np.array([int(e) for monomial in terms for e in monomial], np.int64)
    ring.spend(3e-7 * len(exponents))
    return Terms(exponents.reshape(-1, ring.size), np.array([*map(int, terms.values())], np.int64))
