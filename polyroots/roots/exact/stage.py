"""The stage of exact algebra. What it needs is imported once it gets a turn."""

from __future__ import annotations

import math
from contextlib import suppress

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.rational_form import RationalForm
from polyroots.caching import cached_property
from polyroots.roots.findings import Findings
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast

_FIRST_WORK = 0.006
_GUESS = 4  # times the work so far
_MOST_BITS = 60


class ExactStage(Resumable):
    name = "exact"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings.control)
        self._findings, self._presolved = findings, findings.presolved

    @cached_property
    def _applies(self) -> bool:
        presolved = self._presolved
        return RationalForm.of(presolved.in_region, presolved.given_equations) is not None

    @cached_property
    def _generic_work(self) -> float:
        """Dense equations of these degrees take about the cube of their number of roots."""
        presolved = self._presolved
        degrees = sorted(p.degree or 1 for p in presolved.equations)[: presolved.variables]
        bits = sum(map(math.log2, degrees)) - 2 * max(presolved.surplus, 0)
        words = 1 + max((p.height() for p in presolved.equations), default=0) / 16
        return _FIRST_WORK + 1e-6 * 8.0 ** min(bits, _MOST_BITS) * words

    def forecast(self) -> Forecast | None:
        if not self.can_go_on or not self._applies:
            return None
        if self._presolved.variables == 1:
            return Forecast(0.0, trusted=True)
        terms = sum(p.term_count for p in self._presolved.equations)
        first = _FIRST_WORK + 1e-6 * terms * self._presolved.variables
        if self.expected:  # by a basis, which is then checked and solved
            return Forecast(_GUESS * self.expected + self.spent)
        return Forecast(
            max(self._generic_work, _GUESS * max(self.spent, first - _FIRST_WORK)), first
        )

    def run(self) -> None:
        from polyroots.roots.exact.solver import solve_exactly

        with suppress(GaveUp):
            solve_exactly(self._findings)
