"""How much work may go to stages that have no sure end. The weaker the claim, the more."""

from __future__ import annotations

import math

from polyroots.roots.findings import Findings
from polyroots.roots.stage import Forecast

# Work, by what is still open
_PARTIAL, _WANTED_PROOF, _UNKNOWN_INFINITE, _PROOF = 10.0, 4.0, 2.0, 0.15
_PARTIAL_FACTOR, _PARTIAL_MOST, _PROOF_SHARE = 50, 100.0, 0.1  # with the work before
_NEARLY_DONE, _FIRST_LOOK = 3, 0.25  # times the limit, for a stage that is sure to end
_FAR_OFF, _FAR_OFF_SHARE = 100, 0.1


class Patience:
    """It starts anew when a stage has been waited for, and when the claim has risen."""

    def __init__(self, findings: Findings) -> None:
        self._findings, self._before, self._used = findings, 0.0, 0.0

    def use(self, work: float, renews: bool) -> None:
        self._used += work
        if renews:
            self._before, self._used = self._before + self._used, 0.0

    @property
    def limit(self) -> float:
        findings, verdict, before = self._findings, self._findings.verdict, self._before
        if findings.options.prove and verdict.completeness != "proved":
            return math.inf
        if verdict.completeness == "partial":
            return _PARTIAL + min(_PARTIAL_FACTOR * before, _PARTIAL_MOST + before)
        # Bounds that the user states ask for the proof that a box search can give.
        if verdict.completeness == "probable" and (
            findings.presolved.stated_box
            or not all(root.certified or root.isolated is False for root in findings.roots)
        ):
            return _WANTED_PROOF + _PROOF_SHARE * before
        return (_UNKNOWN_INFINITE if verdict.infinite is None else _PROOF) + _PROOF_SHARE * before

    def allows(self, forecast: Forecast) -> bool:
        limit, used = self.limit, self._used
        if forecast.trusted:
            return used + forecast.work <= _NEARLY_DONE * limit or used < _FIRST_LOOK * limit
        share = _FAR_OFF_SHARE if forecast.work > _FAR_OFF * limit else 1.0
        return used + forecast.least_turn < share * limit
