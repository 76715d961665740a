"""The equations of a system's curves and surfaces modulo a prime, from their witness sets.

A witness set of dimension d is what d random hyperplanes leave of the components of that dimension
(Sommese and Wampler 2005). A polynomial that vanishes on one more such set vanishes on them all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
from flint import nmod_mat

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.modular import ModularIdeal, ModularRing, Terms
from polyroots.algebra.staircases import Exponents, next_level
from polyroots.arrays import Matrix
from polyroots.roots.exact.witnesses import Points, points_of

_MOST_MONOMIALS = 1200


def combination(
    ring: ModularRing, polynomials: Sequence[Terms], random: np.random.Generator
) -> Terms:
    """A random one, which is zero at a given point only if they all are."""
    monomials, table = ModularIdeal(ring, []).remainder_table(polynomials)
    weights = random.integers(ring.prime, size=(len(table), 1))
    return Terms(monomials, (table * weights % ring.prime).sum(axis=0) % ring.prime)


def away_from(
    ring: ModularRing, equations: Sequence[Terms], divisor: Terms
) -> tuple[ModularRing, list[Terms]]:
    """The zeros where the divisor has an inverse, which is one more variable."""
    larger = replace(ring, size=ring.size + 1)
    product = np.vstack([_padded(divisor, 1, 1).exponents, np.zeros(larger.size, np.int64)])
    inverse = Terms(product, np.append(divisor.values, ring.prime - 1))
    return larger, [*(_padded(own, 1) for own in equations), inverse]


def _padded(polynomial: Terms, variables: int, exponent: int = 0) -> Terms:
    more = np.full((len(polynomial.values), variables), exponent, np.int64)
    return Terms(np.hstack([polynomial.exponents, more]), polynomial.values)


class WitnessSets:
    """As many as are asked for, of the equations' components of one dimension."""

    def __init__(
        self,
        ring: ModularRing,
        equations: Sequence[Terms],
        variables: int,
        dimension: int,
        random: np.random.Generator,
    ) -> None:
        """The hyperplanes are in the first `variables`. There must be no larger component."""
        self._ring, self._equations, self._random = ring, equations, random
        self._affine = np.eye(variables + 1, ring.size, k=-1, dtype=np.int64)
        self._dimension, self._made = dimension, list[Points]()

    def __iter__(self) -> Iterator[Points]:
        for number in count():
            if number == len(self._made):
                shape = self._dimension, len(self._affine)
                planes = self._random.integers(self._ring.prime, size=shape)
                cut = [*(Terms(self._affine, plane) for plane in planes), *self._equations]
                self._made.append(points_of(ModularIdeal(self._ring, cut), self._random))
            yield self._made[number]


def components_ideal(
    ring: ModularRing, equations: Sequence[Terms], dimension: int, random: np.random.Generator
) -> ModularIdeal:
    """Its zeros are the curves and surfaces; the largest have this dimension."""
    found = ModularIdeal(ring, ring.monomials([(0,) * ring.size]))
    for own in range(dimension, 0, -1):
        rest = ring, list(equations)
        if not found.is_everything:
            rest = away_from(ring, equations, combination(ring, found.basis, random))
        sets = WitnessSets(*rest, ring.size, own, random)
        if next(iter(sets)).count:
            found = vanishing_ideal(ring, [[found], sets], lambda ideal: ideal.has(equations))
    return found


def ideal_of(ring: ModularRing, points: Points) -> ModularIdeal:
    """In the ring's variables, which must be enough to tell the points apart."""
    return vanishing_ideal(ring, [[points]], lambda own: own.staircase(points.count) is not None)


def vanishing_ideal(
    ring: ModularRing,
    families: Sequence[Iterable[ModularIdeal | Points]],
    is_enough: Callable[[ModularIdeal], bool],
) -> ModularIdeal:
    """Polynomials in every ideal of each family, a degree at a time (Buchberger and Möller 1982).

    It ends at a degree that adds none, once `is_enough` holds.
    """
    ideal = ModularIdeal(ring, [])
    for degree in count(1):
        levels = [[(0,) * ring.size]]
        for _ in range(degree):
            ring.spend(3e-6 * ring.size * len(levels[-1]))
            levels.append(next_level(levels[-1], set(ideal.leads)))
        monomials = [monomial for level in levels for monomial in level]
        if len(monomials) > _MOST_MONOMIALS:
            break
        if vanishing := _vanishing(ring, monomials, families):
            ideal = ModularIdeal(ring, vanishing, extends=ideal)
        elif is_enough(ideal):
            return ideal
        elif not levels[-1]:
            break
    raise GaveUp


def _vanishing(
    ring: ModularRing,
    monomials: Sequence[Exponents],
    families: Sequence[Iterable[ModularIdeal | Points]],
) -> list[Terms]:
    """A basis of the monomials' combinations that are in all the ideals."""
    kept: nmod_mat | None = None  # a row for each; at first the monomials themselves
    for family in families:
        for ideal in family:
            if not (table := ideal.values_of(monomials)).size:
                break
            values = _to_flint(table, ring) if kept is None else kept * _to_flint(table, ring)
            ring.spend(2e-9 * len(monomials) * values.nrows() * max(table.shape))
            solutions, left = values.transpose().nullspace()
            if left == values.nrows():
                break
            if not left:
                return []
            chosen = _to_flint(np.eye(left, values.nrows(), dtype=np.int64), ring)
            chosen = chosen * solutions.transpose()
            kept = chosen if kept is None else chosen * kept
    exponents = np.array(monomials, np.int64)
    if kept is None:
        return ring.monomials(monomials)
    rows = np.array([*map(int, kept.entries())], np.int64).reshape(-1, len(monomials))
    return [Terms(exponents, row) for row in rows]


def _to_flint(table: Matrix, ring: ModularRing) -> nmod_mat:
    ring.spend(2e-5 + 4e-7 * table.size)
    return nmod_mat(len(table), table.shape[1], table.ravel().tolist(), ring.prime)
