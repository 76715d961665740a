"""The sets of variables that no equation connects with the others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from polyroots.algebra.polynomial import Polynomial


def component_ranks(equations: Sequence[Polynomial], variables: int) -> list[int]:
    """For each variable its set's place in an order, the largest set first.

    All are 0 if some set has too few equations to have finitely many solutions.
    """
    leaders = list(range(variables))

    def leader(i: int) -> int:
        while leaders[i] != i:
            leaders[i] = leaders[leaders[i]]
            i = leaders[i]
        return i

    uses = [own for p in equations if (own := [i for i in p.variables() if i < variables])]
    for own in uses:
        for i in own:
            leaders[leader(i)] = leader(own[0])
    sizes, counts = Counter(map(leader, range(variables))), Counter(leader(own[0]) for own in uses)
    if any(counts[key] < size for key, size in sizes.items()):
        return [0] * variables
    ranks = {key: rank for rank, (key, _) in enumerate(sizes.most_common())}
    return [ranks[leader(i)] for i in range(variables)]
