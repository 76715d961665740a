"""From the ends of paths to verified real roots of the system as given."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import acb, arb, ctx

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import EPSILON, Vector
from polyroots.precision import working_precision
from polyroots.roots.findings import Findings
from polyroots.verify.batch import Discs
from polyroots.verify.krawczyk import Square, krawczyk, newton
from polyroots.verify.verified import RootList, Verified
from polyroots.verify.verifier import LARGEST_BACKWARD_ERROR, LARGEST_DOUBLE

_FULL_ACCURACY = 8 * EPSILON
_ROOT_WORK = 6e-5
_PRECISION = 160
CLUSTER = 1e-11  # the least relative radius within which singular ends are one


class Collector:
    """`square` is the system that is tracked: the given one, or random combinations of it."""

    def __init__(self, square: Sequence[Polynomial], findings: Findings) -> None:
        self._presolved = presolved = findings.presolved
        self.square, self.findings, self._control = square, findings, findings.control
        self._verifier, self._units = findings.verifier, findings.verifier.units
        self.is_given = len(presolved.equations) == presolved.variables
        self._slow_discs: dict[bytes, tuple[Vector, Vector] | None] = {}
        self.roots = RootList(self._units)  # those that the paths have led to
        self._undecided, self._out_of_range = RootList(self._units), False

    @property
    def undecided(self) -> int:
        """How many real roots of `square` no run could either verify or rule out."""
        settled = (self.roots, self.findings.excluded)
        doubts = (box for box in self._undecided if not any(own.holds(box) for own in settled))
        return len([*doubts]) + self._out_of_range

    def fits(self, end: Vector) -> bool:
        """Whether doubles can hold this point in the variables as given."""
        return bool((np.abs(end) < LARGEST_DOUBLE / 4 / np.maximum(self._units, 1.0)).all())

    def accept(self, root: Verified) -> None:
        if (admitted := self.findings.accept(root)) is not None:
            self.roots.add(admitted)

    def take_regular(self, discs: Discs) -> None:
        with np.errstate(over="ignore"):
            centres, radii = (
                part[discs.real].real * self._units for part in (discs.centres, discs.radii)
            )
        in_range = np.isfinite(centres).all(axis=1)
        self._out_of_range |= not in_range.all()
        centres, radii = centres[in_range], radii[in_range]
        self._control.work += _ROOT_WORK * len(centres)
        residuals = discs.residuals[discs.real][in_range]
        accurate = ((centres == 0) | (radii <= _FULL_ACCURACY * np.abs(centres))).all(axis=1)
        accurate &= residuals <= LARGEST_BACKWARD_ERROR
        for centre, radius, residual, good in zip(centres, radii, residuals.tolist(), accurate):
            root = Verified(
                tuple(centre.tolist()), tuple((radius + 5e-324).tolist()), True, residual, 1, True
            )
            if good and self.is_given and not self._verifier.wants_digits:
                self.accept(root)
            else:
                self._take_real(root)

    def _take_real(self, enclosure: Verified) -> None:
        """A proved real root of `square`, which needs more digits or may miss other equations."""
        self._control.spend()
        if not self.is_given:
            self.findings.rejected.append(enclosure.point)
            if self._verifier.rules_out(enclosure):
                return
        root = self._verifier.verify(enclosure.point)
        if root is not None and root.overlaps(enclosure):
            self.accept(root)
        elif self.is_given or not self._ruled_out_precisely(enclosure.point):
            self._undecided.add(enclosure)

    @cached_property
    def balls(self) -> Square:
        presolved = self._presolved
        if self.is_given:
            return Square.whole(self._verifier.balls)
        return Square.whole(
            BallSystem(self.square, presolved.variables, presolved.system.constants)
        )

    def _ruled_out_precisely(self, point: Vector) -> bool:
        with working_precision(_PRECISION + 8 * self.balls.system.height):
            start = [arb(x) for x in point.tolist()]
            sizes = self._verifier.sizes(start)
            centre = newton(self.balls, start, sizes)
            radii = [size * arb(2) ** -(ctx.prec // 2) for size in sizes]
            if centre is None or not krawczyk(self.balls, centre, radii):
                return False
            return self._verifier.misses(centre, radii)

    def certify_slowly(self, limit: Vector, error: float) -> tuple[Vector, Vector] | None:
        """A disc for a root too ill-conditioned for double precision; a real one is also taken."""
        if (key := limit.tobytes()) not in self._slow_discs:
            self._slow_discs[key] = self._ball_disc(limit, error)
        return self._slow_discs[key]

    def _ball_disc(self, limit: Vector, error: float) -> tuple[Vector, Vector] | None:
        if not self.fits(limit):
            return None
        self._control.spend(10 * self.balls.system.work)
        with working_precision(_PRECISION + self.balls.system.height):
            start = [acb(x) for x in (limit * self._units).tolist()]
            sizes = self._verifier.sizes(start)
            centre = newton(self.balls, start, sizes)
            if centre is None:
                return None
            radii = [size * arb(2) ** -(ctx.prec // 2) for size in sizes]
            real = all(abs(x.imag) < radius for x, radius in zip(centre, radii))
            if real:
                centre = [acb(x.real) for x in centre]
            if not krawczyk(self.balls, centre, [radius / 2 for radius in radii]):
                return None
        point = np.array([complex(x) for x in centre]) / self._units
        if not is_close(point, limit, error + CLUSTER):
            return None
        reach = 2 * EPSILON * np.abs(point) + np.array([float(r) for r in radii]) / self._units
        if real:
            place, width = (tuple((part * self._units).tolist()) for part in (point.real, reach))
            self._take_real(Verified(place, width, True, 0.0))
        return point, reach


def is_close(refined: Vector, rough: Vector, error: float) -> bool:
    return bool((np.abs(refined - rough) <= 30 * error * (np.abs(rough) + 1.0)).all())
