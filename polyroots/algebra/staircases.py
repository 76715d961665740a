"""What the leading monomials of a Gröbner basis say about its zeros."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

Exponents = tuple[int, ...]
Spend = Callable[[float], None]


def divides(small: Exponents, large: Exponents) -> bool:
    return all(map(int.__le__, small, large))


def next_level(level: Sequence[Exponents], leads: set[Exponents]) -> list[Exponents]:
    """Given the monomials of one degree that no lead divides, those of the next degree."""
    # A monomial is reached once from each of its variables, if all its divisors are there.
    above = Counter((*m[:i], e + 1, *m[i + 1 :]) for m in level for i, e in enumerate(m))
    return [m for m, ways in above.items() if ways == len(m) - m.count(0) and m not in leads]


def staircase(
    leads: Sequence[Exponents], size: int, most: int, spend: Spend
) -> list[Exponents] | None:
    """The monomials that no lead divides, 1 first; None if there are over `most`."""
    corners, level = set(leads), [(0,) * size]
    if level[0] in corners:
        return []
    if len({lead.index(max(lead)) for lead in leads if sum(lead) == max(lead)}) < size:
        return None
    found: list[Exponents] = []
    while level:
        found += level
        if len(found) > most:
            return None
        spend(2e-6 * size * len(level))
        level = next_level(level, corners)
    return found


def count_between(
    upper: Sequence[Exponents], lower: Sequence[Exponents], most: int, spend: Spend
) -> int | None:
    """The monomials that one of `upper` divides and none of `lower`; None if over `most`."""
    if not lower:
        return None if upper else 0
    corners, found, level = np.array(lower), set[Exponents](), set(upper)
    while level := {m for m in level - found if not (corners <= m).all(axis=1).any()}:
        found |= level
        if len(found) > most:
            return None
        spend(len(level) * len(corners[0]) * (5e-6 + 5e-9 * corners.size))
        level = {(*m[:i], e + 1, *m[i + 1 :]) for m in level for i, e in enumerate(m)}
    return len(found)


def dimension(leads: Sequence[Exponents], size: int, spend: Spend) -> int:
    """Of the complex zeros, or −1: `size` less the fewest variables that meet every lead."""
    supports = {frozenset(i for i, e in enumerate(lead) if e) for lead in leads}
    if frozenset() in supports:
        return -1

    def fewest(left: list[frozenset[int]], below: int) -> int:
        """The answer if it is less than `below`, and otherwise that."""
        spend(1e-6 * len(left))
        forced = {i for own in left if len(own) == 1 for i in own}
        left = [own for own in left if not own & forced]
        best = below - len(forced) if left else 0
        for variable in min(left, key=len, default=()):
            if best > 1:
                best = min(best, 1 + fewest([s for s in left if variable not in s], best - 1))
        return min(below, len(forced) + best)

    return size - fewest(sorted(supports, key=sorted), size)
