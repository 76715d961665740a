"""The best points so far that are proved to be feasible."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from polyroots.algebra.system import Problem
from polyroots.arrays import Vector
from polyroots.caching import cached_property
from polyroots.claims.optimum import FeasiblePoint
from polyroots.moments.problem import Scale

if TYPE_CHECKING:
    from polyroots.optimize.feasible_points import FeasibilityProver

# These are for an objective of norm 1, in the ball's coordinates.
SAME_POINT = 1e-3
_SAME_ATTEMPT = 1e-9
_TIE = 1e-9
_PROGRESS = 1e-14
_CLOSE_TO_ESTIMATE = 1e-11
_NOISE = 1e-15  # a coordinate below this is zero

# From a point in the ball's coordinates and its rounded value: a proved point, and the work done.
PointProver = Callable[[Vector, float], tuple[FeasiblePoint | None, float]]


class ExactPoints:
    """The `PointProver` that works on the problem as it was given.

    `place` gives a point's exact coordinates, and variable i varies by about 2^exponents[i].
    """

    def __init__(
        self,
        problem: Problem,
        place: Callable[[Vector], Sequence[Fraction]],
        exponents: Sequence[int],
        scale: Scale,
    ) -> None:
        self._problem, self._place, self._exponents, self._scale = problem, place, exponents, scale

    @cached_property
    def _prover(self) -> FeasibilityProver:
        from polyroots.optimize.feasible_points import FeasibilityProver

        return FeasibilityProver(self._problem, self._exponents, self._scale.unit)

    def __call__(
        self, point: Vector, estimate: float, slack: float = _CLOSE_TO_ESTIMATE
    ) -> tuple[FeasiblePoint | None, float]:
        """The search ends with a value that is at most `slack` above the estimate."""
        before = self._prover.work
        exact = self._place(np.where(np.abs(point) < _NOISE, 0.0, point))
        found = self._prover.prove(exact, self._scale.exact(estimate + slack))
        return found, self._prover.work - before


class Incumbents:
    """`proved` tie for the lowest `value`; `points` are the same in the ball's coordinates."""

    def __init__(self, prove: PointProver, scale: Scale) -> None:
        self._prove, self._scale = prove, scale
        self._best: list[tuple[Vector, FeasiblePoint]] = []
        # A point, a value and a reach: within that, only a lower estimate is worth a proof.
        self._tried: list[tuple[Vector, float, float]] = []
        self.value = math.inf

    @property
    def points(self) -> list[Vector]:
        return [point for point, _ in self._best]

    @property
    def proved(self) -> list[FeasiblePoint]:
        return [found for _, found in self._best]

    def consider(self, point: Vector, estimate: float) -> float:
        """Keep a polished point if it may be new and good, and can be proved. Returns the work."""
        if not -math.inf < estimate < self.value + _TIE or any(
            earlier < estimate + _PROGRESS and math.dist(point, other) < reach
            for other, earlier, reach in self._tried
        ):
            return 0.0
        found, work = self._prove(point, estimate)
        self._tried.append((point, estimate, _SAME_ATTEMPT))
        if found is None:
            return work
        # The estimate at a point that is not quite feasible may be below all that can be reached.
        self._tried.append((point, self._scale.scaled(found.value), SAME_POINT))
        same = [p for u, p in self._best if math.dist(u, point) < SAME_POINT or p.x == found.x]
        if all(found.value < p.value for p in same):
            self.value = min(self.value, self._scale.scaled(found.value))
            self._best = [
                (other, p)
                for other, p in (*self._best, (point, found))
                if p not in same and self._scale.scaled(p.value) <= self.value + _TIE
            ]
        return work
