"""Real points of a complex curve or surface, as the critical points of a distance.

Each connected part of the real set has a point nearest to a given one. There the direction to it
depends on the equations' gradients, which defines a set of lower dimension (Aubry, Rouillier and
Safey El Din 2002). The points that this ends in include every isolated real point, and at least two
of any bounded part that is more than a point.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from polyroots.algebra.algebraic import Conjugates
from polyroots.algebra.ideals import GaveUp, Ideal, Ring
from polyroots.roots.exact.finite import solve_finite

_MOST_MINORS = 400
_CENTRES = 3


def sample_points(
    ring: Ring, generators: Sequence[Any], random: np.random.Generator
) -> list[Conjugates]:
    """A point may be listed more than once, and multiplicities mean nothing."""
    ideal = Ideal(ring, generators)
    dimension = ideal.dimension()
    if dimension <= 0:
        return solve_finite(ideal).parts
    generators = min(list(generators), ideal.basis, key=len)
    for member in (*ideal.basis, *generators):
        ring.spend(1e-4 + 2e-5 * len(member))
        factors = member.factor()[1]
        if all(ideal.reduce(factor) != 0 for factor, _ in factors):
            return [
                p
                for factor, _ in factors
                for p in sample_points(ring, [*generators, factor], random)
            ]

    codimension = ring.size - dimension
    jacobian = [[g.derivative(i) for i in range(ring.size)] for g in generators]
    points = [p for minor in _minors(ideal, jacobian, codimension + 1) for p in _off(ideal, minor)]
    for attempt in range(_CENTRES):
        centre = random.integers(-20 << attempt, 20 << attempt, ring.size).tolist()
        direction = [7 * x - c for x, c in zip(ring.variables, centre)]
        critical = [*generators, *_minors(ideal, [direction, *jacobian], codimension + 1)]
        if Ideal(ring, critical).dimension() < dimension:
            return points + sample_points(ring, critical, random)
    raise GaveUp  # a component is multiple, so its gradients say nothing


def _minors(ideal: Ideal, matrix: list[list[Any]], size: int) -> Iterator[Any]:
    """Those of this size that are not in the ideal."""
    ring = ideal.ring
    if math.comb(len(matrix), size) * math.comb(ring.size, size) > _MOST_MINORS:
        raise GaveUp

    @cache
    def determinant(rows: tuple[int, ...], columns: tuple[int, ...]) -> Any:
        total = ring.context.constant(int(not rows))
        for k, column in enumerate(columns):
            rest = determinant(rows[1:], columns[:k] + columns[k + 1 :])
            ring.require(1e-5 + 5e-8 * len(rest) * len(matrix[rows[0]][column]))
            total += (-1) ** k * matrix[rows[0]][column] * rest
        return total

    for rows in combinations(range(len(matrix)), size):
        for columns in combinations(range(ring.size), size):
            if (minor := ideal.reduce(determinant(rows, columns))) != 0:
                yield minor


def _off(ideal: Ideal, minor: Any) -> list[Conjugates]:
    """The solutions where the minor is not zero. They lie on no component of the top dimension."""
    larger = ideal.ring.extended()
    inverse = larger.adopt(minor) * larger.variables[-1] - 1
    parts = solve_finite(Ideal(larger, [*map(larger.adopt, ideal.basis), inverse]), 1).parts
    return [replace(part, coordinates=part.coordinates[:-1]) for part in parts]
