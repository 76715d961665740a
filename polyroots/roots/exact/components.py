"""The equations of a system's curves and surfaces modulo a prime, from their witness sets.

A witness set of dimension d is what d random hyperplanes leave of the components of that dimension
(Sommese and Wampler 2005). A polynomial that vanishes on one more such set vanishes on them all.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from polyroots.algebra.modular import ModularIdeal, ModularRing, Terms
from polyroots.roots.exact.interpolation import Interpolation
from polyroots.roots.exact.witnesses import Points, points_of

_IDLE_DEGREES = 2


def combination(
    ring: ModularRing, polynomials: Sequence[Terms], random: np.random.Generator
) -> Terms:
    """A random one, which is zero at a given point only if they all are."""
    monomials, table = ModularIdeal(ring, []).remainder_table(polynomials)
    weights = random.integers(ring.prime, size=(len(table), 1))
    return Terms(monomials, (table * weights % ring.prime).sum(axis=0) % ring.prime)


def away_from(ideal: ModularIdeal, divisor: Terms) -> ModularIdeal:
    """The zeros where the divisor has an inverse; that is one more variable."""
    larger = replace(ideal.ring, size=ideal.ring.size + 1)
    product = np.vstack([_padded(divisor, 1).exponents, np.zeros(larger.size, np.int64)])
    inverse = Terms(product, np.append(divisor.values, larger.prime - 1))
    return ModularIdeal(larger, [inverse], [*map(_padded, ideal.basis)])


def _padded(polynomial: Terms, exponent: int = 0) -> Terms:
    column = np.full((len(polynomial.values), 1), exponent, np.int64)
    return Terms(np.hstack([polynomial.exponents, column]), polynomial.values)


class WitnessSets:
    """As many as are asked for, of one dimension. `divisor` vanishes on any larger component."""

    def __init__(
        self,
        whole: ModularIdeal,
        equations: Sequence[Terms],
        dimension: int,
        divisor: Terms | None,
        random: np.random.Generator,
    ) -> None:
        self._whole, self._dimension, self._divisor = whole, dimension, divisor
        self._equations = equations
        self._random, self._made = random, list[Points]()

    def __iter__(self) -> Iterator[Points]:
        ring = self._whole.ring
        affine = np.eye(ring.size + 1, ring.size, k=-1, dtype=np.int64)
        for number in count():
            if number == len(self._made):
                planes = self._random.integers(ring.prime, size=(self._dimension, len(affine)))
                linear = [Terms(affine, own) for own in planes]
                # One plane leaves much of the work of a new basis, but several leave little.
                if self._dimension == 1:
                    cut = ModularIdeal(ring, linear, self._whole.basis)
                else:
                    cut = ModularIdeal(ring, [*linear, *self._equations])
                cut = cut if self._divisor is None else away_from(cut, self._divisor)
                self._made.append(points_of(cut, self._random))
            yield self._made[number]


def components_equations(
    whole: ModularIdeal, equations: Sequence[Terms], random: np.random.Generator
) -> list[Terms]:
    """With the `equations` of the whole ideal, they define its curves and surfaces.

    An isolated root may be among their zeros too, if only a far higher degree would part it.
    """
    found: list[Terms] | None = None
    families: list[Iterable[Points]] = []
    for dimension in range(whole.dimension(), 0, -1):
        if found == []:
            break  # the equations say it all
        divisor = None if found is None else combination(whole.ring, found, random)
        if next(iter(sets := WitnessSets(whole, equations, dimension, divisor, random))).count:
            families.append(sets)
            found = _interpolated(whole, equations, families)
    return found or []


def _interpolated(
    whole: ModularIdeal,
    equations: Sequence[Terms],
    families: Sequence[Iterable[Points]],
) -> list[Terms]:
    """Up to a degree that adds nothing, once they imply the equations or go beyond them."""
    interpolation, idle = Interpolation(whole.ring, families), 0
    while True:
        idle = 0 if interpolation.take_next_degree() else idle + 1
        found = interpolation.members
        if idle and interpolation.ideal.has(equations):
            return found
        if idle >= _IDLE_DEGREES and not whole.has(found):
            return found
