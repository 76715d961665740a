"""The spectral stages. What they need is imported once they get a turn."""

from __future__ import annotations

import math
from collections.abc import Callable

from polyroots.caching import cached_property
from polyroots.roots.findings import Findings
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast
from polyroots.stopping import stoppable

_LOADING_WORK = 0.03
_GUESS = 200  # times the work so far: it may yet show that there is no root
_GUESS_FOR_SOME = 3  # where some roots, or the nearest, are all that is wanted
_DEFLATION_FROM_BITS = 12  # log₂ of the total degree; below, a homotopy is quick
_FIRST_ITERATIONS, _ALL_ITERATIONS = 50, 8000
# Beside a homotopy of this much work, a square system with few roots gets a share of that as a try.
_SHORTEST_RIVAL, _LONGEST_RIVAL, _TRIAL_SHARE = 10.0, 40.0, 0.4
_GUESS_WITHOUT_HOPE = 3000


class SpectralStage(Resumable):
    """`is_outdone`: whether another stage has been to all the roots that this one might find."""

    name = "spectral"

    def __init__(self, findings: Findings, is_outdone: Callable[[], bool]) -> None:
        super().__init__(findings.control)
        self._findings, self._options, self._is_outdone = findings, findings.options, is_outdone
        self._next_step = _LOADING_WORK

    @property
    def _is_asked_for(self) -> bool:
        return self._options.method == "spectral" or self._options.order is not None

    def forecast(self) -> Forecast | None:
        findings, options, verdict = self._findings, self._options, self._findings.verdict
        if not self.can_go_on:
            return None
        if options.method == "spectral" or (self._is_asked_for and not self.spent):
            return Forecast(0.0, trusted=True)
        if verdict.completeness != "partial" and findings.lacks_points:
            return Forecast(0.0, trusted=True)
        is_needed = verdict.completeness == "partial" and not self._is_outdone()
        if not is_needed and verdict.infinite is not None:
            return None
        so_far = self.spent + self._next_step
        if options.max_roots is not None or options.near is not None:
            return Forecast(_GUESS_FOR_SOME * so_far, self._next_step, is_needed)
        return Forecast(math.inf if findings.roots else _GUESS * so_far, self._next_step, is_needed)

    def run(self) -> None:
        with stoppable(self._control):
            self._search()

    def _search(self) -> None:
        from polyroots.roots.spectral.search import SpectralSearch

        search = SpectralSearch(self._findings)
        if not self._is_asked_for:
            self._next_step = search.setup_work()
            if self._next_step == math.inf:
                return
            self._control.end_turn(_LOADING_WORK)
        self._next_step = 0.0
        search.run()


class DeflationStage(Resumable):
    """`homotopy_work`: what all its paths are planned to take; infinite if out of reach."""

    name = "spectral"

    def __init__(self, findings: Findings, homotopy_work: Callable[[], float]) -> None:
        super().__init__(findings.control)
        self._findings, self._presolved = findings, findings.presolved
        self._homotopy_work = homotopy_work

    def forecast(self) -> Forecast | None:
        findings, presolved = self._findings, self._presolved
        if not self.can_go_on or presolved.surplus < 0 or findings.verdict.completeness == "proved":
            return None
        if findings.options.method == "spectral":
            return Forecast(_LOADING_WORK, trusted=True)
        if presolved.variables == 1 or presolved.total_degree_bits < _DEFLATION_FROM_BITS:
            return None
        if 4 * presolved.surplus >= presolved.variables:  # then low orders tend to be tight
            first = self._work(self._lowest_order, _FIRST_ITERATIONS)
            return Forecast(first + self.spent, 0.0 if self.spent else first)
        rival = self._homotopy_work()
        hope = self._work(order := max(self._lowest_order, 2), _ALL_ITERATIONS)
        has_few = len(findings.roots) < math.comb(presolved.variables + order - 1, order - 1)
        trial = _TRIAL_SHARE * min(rival, _LONGEST_RIVAL) if rival > _SHORTEST_RIVAL else 0.0
        if has_few and max(hope, self.spent) < trial:
            return Forecast(hope)
        if not findings.options.prove and rival < math.inf:
            return None
        first = self._work(self._lowest_order, _FIRST_ITERATIONS)
        return Forecast(_GUESS_WITHOUT_HOPE * (first + self.spent), 0.0 if self.spent else first)

    @cached_property
    def _lowest_order(self) -> int:
        return (max(p.degree for p in self._presolved.equations) + 1) // 2

    def _work(self, order: int, iterations: int) -> float:
        size = min(math.comb(self._presolved.variables + order, order), 10**6)
        return _LOADING_WORK + iterations * 1e-10 * size**3

    def run(self) -> None:
        from polyroots.roots.spectral.deflation import deflate

        with stoppable(self._control):
            deflate(self._findings)
