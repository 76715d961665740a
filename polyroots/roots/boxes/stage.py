"""The box stage, for systems whose variables are all bounded."""

from __future__ import annotations

import math
from contextlib import suppress

from polyroots.errors import InputError, TooLargeError
from polyroots.roots.findings import Findings
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast

_FIRST_WORK, _ENDLESS = 0.03, 1e9
_GUESS = 3  # times the work so far


class BoxStage(Resumable):
    name = "interval"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings.control)
        self._findings, self._presolved = findings, findings.presolved

    def _unbounded(self) -> list[str]:
        names = self._presolved.system.variables
        return [name for i, name in enumerate(names) if not self._presolved.ranges.of(i)]

    def forecast(self) -> Forecast | None:
        findings = self._findings
        if not self.can_go_on:
            return None
        if findings.options.method == "interval":
            return Forecast(0.0, trusted=True)
        simple = all(root.multiplicity == 1 for root in findings.roots)
        if self._unbounded() or not simple or findings.verdict.completeness == "proved":
            return None
        return Forecast(_FIRST_WORK + _GUESS * self.spent, _FIRST_WORK)

    def run(self) -> None:
        from polyroots.roots.boxes.search import BoxSearch

        if unbounded := self._unbounded():
            names = ", ".join(unbounded[:5])
            raise InputError(
                f"box search needs bounds on {names}; give them with --box or --radius"
            )
        if self._findings.options.method == "interval":
            BoxSearch(self._findings).run(math.inf)
        else:
            with suppress(TooLargeError):
                BoxSearch(self._findings).run(_ENDLESS)
