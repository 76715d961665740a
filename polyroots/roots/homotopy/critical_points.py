"""Fewer equations than variables: a homotopy finds the critical points of a distance."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from polyroots.algebra.distance import Distance
from polyroots.algebra.fritz_john import fritz_john_system
from polyroots.algebra.polynomial import Polynomial, log2_magnitude
from polyroots.caching import cached_property
from polyroots.claims.evidence import CriticalPoints
from polyroots.precision import working_precision
from polyroots.roots.findings import Findings, begin
from polyroots.roots.homotopy.stage import HOPELESS, HomotopyStage
from polyroots.roots.options import Options
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast
from polyroots.verify.rank import is_on_manifold
from polyroots.verify.verified import Verified
from polyroots.verify.zeros import to_balls

_SETUP_WORK, _PATH_WORK = 0.02, 2e-4
_WAIT = 100.0  # work


class CriticalPointStage(Resumable):
    """An isolated root is a singular one, and each part of the real set has a nearest point."""

    name = "homotopy"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings.control)
        self._findings, self._presolved = findings, findings.presolved

    @cached_property
    def _distance(self) -> Distance:
        """To a random point, with each variable in its own unit."""
        random, count = (
            np.random.default_rng(self._findings.options.seed),
            self._presolved.variables,
        )
        numerators = random.integers(2**10, 2**20, count) * random.choice((-1, 1), count)
        units = [Fraction(2) ** exponent for exponent in self._presolved.exponents]
        centre = [unit * Fraction(k, 2**20) for unit, k in zip(units, numerators.tolist())]
        return Distance(centre, [unit**-2 for unit in units])

    @cached_property
    def _equations(self) -> list[Polynomial]:
        """Scaled so that their multipliers are of like size."""
        presolved = self._presolved
        return [
            given * Fraction(2) ** -rational.rounded(presolved.exponents)[1]
            for given, rational in zip(presolved.given_equations, presolved.equations)
        ]

    @cached_property
    def homotopy(self) -> HomotopyStage:
        own = self._findings.options
        system = fritz_john_system(self._presolved.system, self._equations, self._distance)
        options = Options(seed=own.seed, workers=own.workers)
        return HomotopyStage(begin(system, options, self._control))

    def forecast(self) -> Forecast | None:
        """The Fritz John system has about one equation of the highest degree for each variable."""
        presolved, findings = self._presolved, self._findings
        if not self.can_go_on or findings.verdict.completeness == "proved":
            return None
        degree = max((p.degree for p in presolved.equations), default=1)
        bits = presolved.total_degree_bits + presolved.variables * math.log2(max(degree, 2))
        work = _SETUP_WORK + _PATH_WORK * 2 ** min(bits, 100)
        is_asked_for = findings.options.method == "homotopy"
        return Forecast(
            max(work - self.spent, self.spent), _SETUP_WORK, is_asked_for or work < _WAIT
        )

    def run(self) -> None:
        findings, points = self._findings, self.homotopy.findings
        if points.presolved.surplus < 0 or self.homotopy.rough_work > HOPELESS:
            return
        try:
            self.homotopy.run_to_the_end()
        finally:
            self._clock.alarm = math.inf  # Ctrl-C may be on its way, and must not wait for a turn
            for point in points.roots:
                place = point.point[: self._presolved.variables]
                if not findings.roots.near(place) and (root := findings.verifier.verify(place)):
                    findings.accept(root)
        singular = sum(not self._is_smooth(point) for point in points.roots)
        findings.hand_over(CriticalPoints(self._equations, self._distance, points.solved, singular))

    def _is_smooth(self, point: Verified) -> bool:
        count, equations = self._presolved.variables, self._findings.verifier.balls
        bits = -min(0.0, *(log2_magnitude(Fraction(r)) for r in point.radii if r))
        with working_precision(128 + int(bits) + equations.height):
            return is_on_manifold(equations, [], to_balls(point.centre, point.radii)[:count])
