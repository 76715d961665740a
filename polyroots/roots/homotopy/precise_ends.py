"""The tracked system in ball arithmetic, for ends that double precision cannot decide."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import acb, arb, ctx

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import EPSILON, Vector
from polyroots.precision import working_precision
from polyroots.roots.findings import Findings
from polyroots.verify.krawczyk import Square, krawczyk, newton

_PRECISION = 160


class PreciseEnds:
    def __init__(self, square: Sequence[Polynomial], is_given: bool, findings: Findings) -> None:
        self._verifier, self._units = findings.verifier, findings.units
        self._control, given = findings.control, findings.verifier.balls
        self.balls = Square.whole(
            given if is_given else BallSystem(square, given.variables, given.constants)
        )

    def rules_out(self, point: Vector) -> bool:
        """Whether the tracked system's real root here is shown to miss a given equation."""
        with working_precision(_PRECISION + 8 * self.balls.system.height):
            start = [arb(x) for x in point.tolist()]
            sizes = self._verifier.sizes(start)
            centre = newton(self.balls, start, sizes)
            radii = [size * arb(2) ** -(ctx.prec // 2) for size in sizes]
            if centre is None or not krawczyk(self.balls, centre, radii):
                return False
            return self._verifier.misses(centre, radii)

    def disc(self, limit: Vector) -> tuple[Vector, Vector, bool] | None:
        """The centre and radii of a disc with a regular root, and whether that is real."""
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
        reach = 2 * EPSILON * np.abs(point) + np.array([float(r) for r in radii]) / self._units
        return point, reach, real
