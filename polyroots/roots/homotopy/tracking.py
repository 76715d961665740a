"""Calls to the kernel's path tracker, at three levels of care."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from polyroots.algebra.compiled import KernelSystem, Support
from polyroots.arrays import Matrix, Vector
from polyroots.frozen import frozen


class Ending(IntEnum):
    """Why the tracker left a path."""

    SETTLED = 0  # it came to rest like a path to a regular root
    EXHAUSTED = 1  # rounding errors hide its remaining motion
    FAR = 2  # a coordinate, or the time, left the range that is followed
    STALLED = 3
    TOO_MANY_STEPS = 4
    BAD_START = 5


@dataclass(frozen=True)
class Care:
    """The kernel's `Tolerances`, and whether to use double-double."""

    contraction: float
    correction: float
    floor: float
    settle: float
    steps: int
    wide: bool = False


FAST = Care(0.03, 0.05, 1e-2, 1e-7, 3000)
CAREFUL = Care(0.002, 0.002, 1e-6, 1e-11, 20_000)
WIDE = Care(0.002, 0.002, 1e-12, 1e-22, 20_000, wide=True)
ENDGAME = Care(0.01, 0.02, 1e-12, 1e-22, 600, wide=True)
WIDE_COST = 16  # of a step in double-double, in plain steps

_LATEST = 400.0  # t = 1e-174
_LARGEST_TERM = 280  # decimal digits


@frozen
class Ends:
    """Where paths ended, and where they were a little earlier. Time is s = −ln t."""

    points: Matrix  # by path: the five rows that the properties name
    facts: Matrix

    def __len__(self) -> int:
        return len(self.facts)

    def __getitem__(self, rows: Vector | slice) -> Ends:
        return Ends(self.points[rows], self.facts[rows])

    @staticmethod
    def joined(parts: list[Ends]) -> Ends:
        return Ends(
            np.concatenate([p.points for p in parts]), np.concatenate([p.facts for p in parts])
        )

    @property
    def last(self) -> tuple[Matrix, Matrix, Vector]:
        """Point, tangent and time."""
        return self.points[:, 0], self.points[:, 1], self.facts[:, 2]

    @property
    def earlier(self) -> tuple[Matrix, Matrix, Vector]:
        return self.points[:, 2], self.points[:, 3], self.facts[:, 3]

    @property
    def checkpoint(self) -> Matrix:
        """NaN where the path did not stop there."""
        return self.points[:, 4]

    @property
    def ending(self) -> Vector:
        return self.facts[:, 0]

    @property
    def steps(self) -> int:
        return int(self.facts[:, 1].sum())

    @property
    def noise(self) -> Vector:
        """The relative error that rounding causes in the last point."""
        return self.facts[:, 4]


def step_work(support: Support) -> float:
    """The work (see `Control`) of one step of one path."""
    entries = sum(len(monomial) + 8 for terms in support for monomial in terms)
    chains = 5e-9 * sum(max(map(len, terms), default=0) for terms in support)  # of products
    return 4e-7 + chains + 3e-10 * entries + 2e-10 * len(support) ** 3 + 5e-9 * len(support) ** 2


@frozen
class Homotopy:
    """Coefficients that are polynomials in t (a row for each power), with the target at t = 0."""

    kernel: KernelSystem
    coefficients: Matrix
    low: Vector

    def track(
        self,
        starts: Matrix,
        care: Care,
        stop: Vector,
        times: Vector | float = 0.0,
        rates: Matrix | None = None,
        horizon: float = np.inf,
    ) -> Ends:
        """A path is left once a coordinate is beyond `horizon`, or the range of doubles."""
        count, variables = starts.shape
        ends = Ends(np.full((count, 5, variables), np.nan, complex), np.zeros((count, 5)))
        degree = max(len(monomial) for terms in self.kernel.support for monomial in terms)
        farthest = min(10.0 ** min(_LARGEST_TERM / (degree + 1), 100), horizon)
        self.kernel.handle.track(
            self.coefficients,
            self.low if care.wide else None,
            rates,
            np.ascontiguousarray(starts, complex),
            np.ascontiguousarray(np.broadcast_to(times, count), float),
            (
                care.contraction,
                care.correction,
                care.floor,
                care.settle,
                farthest,
                _LATEST,
                care.steps,
            ),
            stop,
            ends.points,
            ends.facts,
        )
        return ends
