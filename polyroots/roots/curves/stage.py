"""The stage for a large square system whose list no other stage can complete. It proves nothing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np

from polyroots.arrays import Matrix
from polyroots.roots.findings import Findings
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast

_CURVES, _FROM_ROOTS = 64, 52  # at a time; the others begin at random points
_IDLE_WORK, _IDLE_FACTOR = 4.0, 3  # with no new root it ends; and times the work up to the last
_GUESS = 0.5
_SAME = 2e-2  # a return this near to a known root is taken for it


class CurveStage(Resumable):
    """`is_needed`: whether a complete list is out of reach."""

    name = "curves"

    def __init__(self, findings: Findings, is_needed: Callable[[], bool]) -> None:
        super().__init__(findings.control)
        self._findings, self._is_needed = findings, is_needed
        self._last_fruitful = 0.0

    def forecast(self) -> Forecast | None:
        findings = self._findings
        if not self.can_go_on or findings.presolved.surplus:
            return None
        if findings.verdict.completeness != "partial" or not self._is_needed():
            return None
        return Forecast(_GUESS + self.spent - self._last_fruitful)

    def run(self) -> None:
        from polyroots.roots.curves.tracing import returns

        findings, system = self._findings, self._findings.verifier.floats
        random, visits = np.random.default_rng([findings.options.seed, 3]), Counter[int]()
        count = system.variables
        while self.spent < _IDLE_WORK + _IDLE_FACTOR * self._last_fruitful:
            known, starts = self._known(), random.normal(size=(_CURVES, count))
            directions = system.values(starts)
            if len(known):
                chosen = np.resize(sorted(range(len(known)), key=visits.__getitem__), _FROM_ROOTS)
                visits.update(chosen.tolist())
                # Freeing one equation mostly keeps a curve bounded; a few reach other roots.
                freed = np.eye(count)[random.integers(count, size=_FROM_ROOTS)]
                freed[::4] += random.normal(size=freed[::4].shape) / count
                starts[:_FROM_ROOTS], directions[:_FROM_ROOTS] = known[chosen], freed
            rough = returns(
                system, starts, directions, random.normal(size=starts.shape), self._control
            )
            for point in rough:
                self._control.spend(2e-5)
                gaps = np.linalg.norm(self._known() - point, axis=1)
                if (gaps > _SAME * (1 + np.linalg.norm(point))).all() and not findings.has_enough():
                    findings.verify_candidates(point[None, :] * system.units)
            if len(self._known()) > len(known):
                self._last_fruitful = self.spent

    def _known(self) -> Matrix:
        """Roots that fail a condition lead on to others too."""
        findings = self._findings
        points = [root.point for root in (*findings.roots, *findings.excluded)]
        return np.reshape(points, (len(points), len(findings.units))) / findings.units
