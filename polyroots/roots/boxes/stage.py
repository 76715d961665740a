"""The box stage, for systems whose variables are all bounded."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from polyroots.caching import cached_property
from polyroots.errors import InputError, TooLargeError
from polyroots.roots.findings import Findings
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast

if TYPE_CHECKING:
    from polyroots.roots.boxes.search import BoxSearch

_SHORTEST_ROUND, _ROUND_GROWTH = 0.003, 0.1
_FIRST_GUESS = 0.01  # a first turn is cheap, and often enough
_LONGEST_WAIT = 600.0


class BoxStage(Resumable):
    name = "interval"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings.control)
        self._findings, self._presolved = findings, findings.presolved
        self._is_asked_for = findings.options.method == "interval"
        self._search: BoxSearch | None = None

    @cached_property
    def _unbounded(self) -> list[str]:
        if self._presolved.stated_box:
            return []
        names = self._presolved.system.variables
        return [name for i, name in enumerate(names) if not self._presolved.ranges.of(i)]

    def forecast(self) -> Forecast | None:
        findings, search = self._findings, self._search
        if not self.can_go_on or findings.verdict.completeness == "proved":
            return None
        if self._is_asked_for:
            return Forecast(0.0, trusted=True)
        if not self._control.work and not self._presolved.stated_box:
            return None  # a small system is solved in less time than deriving bounds takes
        # No box about a singular root can be resolved.
        if self._unbounded or any(root.multiplicity != 1 for root in findings.roots):
            return None
        if search is None:
            return Forecast(_FIRST_GUESS)
        work = max(search.remaining_work(), _SHORTEST_ROUND)
        if not search.is_surveyed:
            return Forecast(work + self.spent)
        return Forecast(work, trusted=work < _LONGEST_WAIT)

    def run(self) -> None:
        from polyroots.roots.boxes.search import BoxSearch

        if self._unbounded:
            names = ", ".join(self._unbounded[:5])
            raise InputError(
                f"box search needs bounds on {names}; give them with --box or --radius"
            )
        try:
            self._search = search = BoxSearch(self._findings)
        except TooLargeError:
            if self._is_asked_for:
                raise
            return
        while search.remaining_work() < math.inf and not self._findings.has_enough():
            search.run(max(_SHORTEST_ROUND, _ROUND_GROWTH * self.spent))
