"""The real points among sets of conjugates, in boxes that are far apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from polyroots.algebra.algebraic import Conjugates
from polyroots.algebra.constants import midpoint
from polyroots.algebra.rings import Ring
from polyroots.algebra.system import Condition
from polyroots.stopping import stoppable

_APART_BITS = 64


@dataclass(frozen=True, eq=False)
class AlgebraicPoint:
    part: Conjugates
    centre: tuple[Fraction, ...]
    radii: tuple[Fraction, ...]
    signs: tuple[int, ...]  # of the conditions

    def distance(self, other: AlgebraicPoint) -> Fraction:
        """Between the centres, in the coordinate where it is largest."""
        return max(abs(a - b) for a, b in zip(self.centre, other.centre))


def real_points(
    parts: Sequence[Conjugates], conditions: Sequence[Condition], bits: int, ring: Ring
) -> list[AlgebraicPoint]:
    """The precision rises until the boxes are apart, so `parts` must have each point once."""
    values = [[part.value(condition.polynomial) for condition in conditions] for part in parts]
    while True:
        points = []
        for part, own in zip(parts, values):
            with stoppable(ring.control):
                rows = part.real_points(own, bits)
            for row in rows:
                ring.control.spend(1e-4 + 1e-11 * bits**2)
                balls, rest = row[: len(part.coordinates)], row[len(part.coordinates) :]
                signs = tuple(int(v > 0) - int(v < 0) for v in rest)
                radii = tuple(2 * midpoint(ball.rad()) for ball in balls)
                points.append(AlgebraicPoint(part, tuple(map(midpoint, balls)), radii, signs))
        if not any(_near(a, b) for a, b in _neighbours(points)):
            return points
        bits *= 2
        ring.spend(1e-5 * bits)


def _neighbours(points: list[AlgebraicPoint]) -> Iterator[tuple[AlgebraicPoint, AlgebraicPoint]]:
    """The pairs that are near in the first coordinate."""
    reaches = [2**_APART_BITS * point.radii[0] for point in points]
    spans = sorted(
        (p.centre[0] - r, p.centre[0] + r, k) for k, (p, r) in enumerate(zip(points, reaches))
    )
    for place, (_, end, k) in enumerate(spans):
        for later in range(place + 1, len(spans)):
            if spans[later][0] > end:
                break
            yield points[k], points[spans[later][2]]


def _near(first: AlgebraicPoint, second: AlgebraicPoint) -> bool:
    pairs = zip(first.centre, second.centre, first.radii, second.radii)
    return all(abs(a - b) <= 2**_APART_BITS * (r + s) for a, b, r, s in pairs)
