"""A bound on the number of complex roots that lie outside some given algebraic sets.

Let I ⊂ J be ideals. At any finite set of zeros of I that are not zeros of J, the members of J take
all values. So there are at most dim J/I of them, which is the number of leading monomials of J that
are not those of I. Any members of I, in place of a basis, only raise that number.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from flint import acb

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.guided import guided_members
from polyroots.algebra.ideals import Ideal
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.rings import Ring, lead_of
from polyroots.algebra.staircases import count_between

HIGHEST_POWER = 100


def has_at_most(
    count: int,
    ring: Ring,
    equations: Sequence[Polynomial],
    larger: Sequence[Polynomial],
    parts: Sequence[Sequence[Polynomial]],
) -> bool:
    """Whether at most `count` roots are shown to lie outside the zeros of all the `parts`.

    J is the ideal of the equations and `larger`, and its zeros must lie in the parts. With no
    parts, J is the whole ring.
    """
    generators = [*map(ring.from_exact, equations)]
    upper = [(0,) * ring.size]
    if parts:
        ideal = Ideal(ring, [*map(ring.from_exact, larger), *generators], proved=True)
        for factors in product(*([*map(ring.from_exact, part)] for part in parts)):
            if not ideal.has_power(math.prod(factors[1:], start=factors[0]), HIGHEST_POWER):
                return False
        upper = ideal.leads
    lower = [lead_of(member)[:-1] for member in guided_members(ring, generators)]
    return count_between(upper, lower, count, ring.spend) is not None


class Outside:
    """A test that a box has no zero of any of the parts, at the current precision."""

    def __init__(self, parts: Sequence[Sequence[Polynomial]], variables: int) -> None:
        self._parts = [
            [BallSystem([p], variables) for p in sorted(part, key=lambda p: len(p.terms))]
            for part in parts
        ]

    def __call__(self, box: Sequence[acb]) -> bool:
        return all(any(own.values(box)[0] != 0 for own in part) for part in self._parts)
