"""A distance from a point within which there is no root."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from polyroots.algebra.distance import squared_distance
from polyroots.algebra.system import System
from polyroots.certificates.checker.points import Box
from polyroots.certificates.checker.positivity import lower_bound
from polyroots.certificates.checker.premises import Premises
from polyroots.certificates.checker.report import Refuted, Unproved
from polyroots.certificates.encoding import read_number, read_numbers


def check_nearest(system: System, record: Any, boxes: list[Box], complete: bool) -> str:
    """`complete`: it is checked that there is no root outside the boxes."""
    distance = read_number(record["lower_bound"])
    point = read_numbers(record["point"], len(system.variables))
    gaps = [[(abs(c - x), r) for c, x, r in zip(box.centre, point, box.radii)] for box in boxes]
    if any(sum((gap + r) ** 2 for gap, r in row) < distance**2 for row in gaps):
        raise Refuted("a listed root is nearer than the bound")
    if distance <= 0:
        return "trivially"
    if record["proof"]:
        _check_distance(Premises(system), point, distance, record["proof"])
        return "a spectral proof"
    if complete and all(
        sum(max(gap - r, Fraction(0)) ** 2 for gap, r in row) >= distance**2 for row in gaps
    ):
        return "the list is complete"
    raise Unproved("it has no proof that can be replayed")


def check_nothing_in_reach(system: System, record: Any) -> str:
    """No root is within a distance of the point, and the variables' ranges allow none beyond."""
    premises, distance = Premises(system), read_number(record["lower_bound"])
    point = read_numbers(record["point"], len(system.variables))
    _check_distance(premises, point, distance, record["proof"])
    farthest = Fraction(0)
    for i, x in enumerate(point):
        reaches = [max(abs(end - x) for end in side or [x]) for side in premises.sides(i)]
        if not reaches:
            raise Refuted("a variable has no range, so a root may lie beyond the distance")
        farthest += min(reaches) ** 2
    if farthest >= distance**2:
        raise Refuted("the variables' ranges allow a root beyond the distance")
    return "a spectral proof"


def _check_distance(
    premises: Premises, point: list[Fraction], distance: Fraction, proof: Any
) -> None:
    """A root's squared distance is either above `limit`, or at least the proof's bound."""
    limit, squared = read_number(proof["limit"]), squared_distance(point)
    if limit >= distance**2:
        reach = Fraction(math.isqrt(limit.numerator), math.isqrt(limit.denominator))
        box = [(x - reach, x + reach) for x in point] if reach**2 >= limit else []
        if lower_bound(premises.assuming(limit - squared, box), squared, proof) >= distance**2:
            return
    raise Refuted("the spectral proof does not reach the bound on the distance")
