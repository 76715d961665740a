"""A root that has passed the verifier, and a list that holds each root once."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property

LARGEST_BACKWARD_ERROR = 1e-12
LARGEST_DOUBLE = 1e308
_SAME_FLOATS = 1e-9
_TINIEST = 5e-324


@dataclass(frozen=True)
class Verified:
    """A real root at most `radii` from `centre` in each coordinate; proved so if `certified`.

    `isolated` is False for a sample of a curve or surface of roots, and None if that is unknown.
    """

    centre: tuple[Fraction | float, ...]
    radii: tuple[Fraction | float, ...]
    certified: bool
    residual: float
    multiplicity: int | None = None
    isolated: bool | None = None
    algebraic: bool = False  # proved by exact algebra, where Krawczyk's test may not apply
    isolation_proved: bool = True  # False where `isolated` comes from a numerical test

    @cached_property
    def point(self) -> Vector:
        """In doubles. A coordinate below their range keeps its sign."""
        return np.array([float(x) or _TINIEST * ((x > 0) - (x < 0)) for x in self.centre])

    @property
    def rounded_radii(self) -> tuple[float, ...]:
        """The box about `point`."""
        return tuple(
            math.nextafter(float(radius) + (0.0 if x == exact else math.ulp(x)), math.inf)
            for x, exact, radius in zip(self.point.tolist(), self.centre, self.radii)
        )

    def overlaps(self, other: Verified) -> bool:
        return all(
            abs(Fraction(a) - Fraction(b)) <= Fraction(r) + Fraction(s)
            for a, b, r, s in zip(self.centre, other.centre, self.radii, other.radii)
        )


class RootList:
    """Roots in the order found. Two whose boxes meet are one, and the better known is kept."""

    def __init__(self, units: Vector) -> None:
        self._units = units
        self._roots: list[Verified] = []
        self._points: Matrix = np.zeros((16, len(units)))
        self._reaches: Matrix = np.zeros((16, len(units)))

    def __len__(self) -> int:
        return len(self._roots)

    def __iter__(self) -> Iterator[Verified]:
        return iter(self._roots)

    def _within(self, point: Vector, reach: Vector) -> Sequence[int]:
        count = len(self._roots)
        first = np.abs(self._points[:count, 0] - point[0]) <= reach[0] + self._reaches[:count, 0]
        rows = np.flatnonzero(first)
        close = np.abs(self._points[rows] - point) <= reach + self._reaches[rows]
        return rows[close.all(axis=1)].tolist()

    def near(self, point: Vector, tolerance: float = _SAME_FLOATS) -> list[Verified]:
        reach = tolerance * np.maximum(np.abs(point), 1e-3 * self._units)
        return [self._roots[row] for row in self._within(point, reach)]

    def _meeting(self, root: Verified) -> tuple[list[int], Vector]:
        reach = 2 * np.array([float(r) for r in root.radii]) + 1e-15 * np.abs(root.point) + 1e-300
        rows = self._within(root.point, reach)
        return [row for row in rows if self._roots[row].overlaps(root)], reach

    def holds(self, root: Verified) -> bool:
        return bool(self._meeting(root)[0])

    def add(self, root: Verified) -> bool:
        """Whether the root is new."""
        same, reach = self._meeting(root)
        row = same[0] if same else len(self._roots)
        if not same:
            if row == len(self._points):
                self._points, self._reaches = (
                    np.vstack([a, a]) for a in (self._points, self._reaches)
                )
            self._roots.append(root)
        elif _knowledge(root) <= _knowledge(self._roots[row]):
            return False
        self._roots[row], self._points[row], self._reaches[row] = root, root.point, reach
        return not same


def _knowledge(root: Verified) -> tuple[bool, ...]:
    placed = root.isolated is not None
    return root.certified, placed, placed and root.isolation_proved, root.multiplicity is not None
