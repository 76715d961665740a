"""The spectral stages. What they need is imported once they get a turn."""

from __future__ import annotations

import math
from collections.abc import Callable

from polyroots.roots.findings import Findings
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast
from polyroots.stopping import stoppable

_LOADING_WORK = 0.03
_GUESS = 200  # times the work so far: it may yet show that there is no root
_GUESS_FOR_SOME = 3  # where some roots, or the nearest, are all that is wanted
_DEFLATION_FROM_BITS = 12  # log₂ of the total degree; below, a homotopy is quick
_FIRST_ITERATIONS = 50
_GUESS_WITH_SURPLUS, _GUESS_WITHOUT = 1, 3000  # surplus equations make low orders tight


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
    """`is_needed`: whether a homotopy is out of reach."""

    name = "spectral"

    def __init__(self, findings: Findings, is_needed: Callable[[], bool]) -> None:
        super().__init__(findings.control)
        self._findings, self._presolved, self._is_needed = findings, findings.presolved, is_needed

    def forecast(self) -> Forecast | None:
        findings, presolved = self._findings, self._presolved
        if not self.can_go_on or presolved.surplus < 0 or findings.verdict.completeness == "proved":
            return None
        if findings.options.method == "spectral":
            return Forecast(_LOADING_WORK, trusted=True)
        if presolved.variables == 1 or presolved.total_degree_bits < _DEFLATION_FROM_BITS:
            return None
        is_tight = 4 * presolved.surplus >= presolved.variables
        if not (is_tight or findings.options.prove or self._is_needed()):
            return None
        order = (max(p.degree for p in presolved.equations) + 1) // 2
        size = min(math.comb(presolved.variables + order, order), 10**6)
        first = _LOADING_WORK + _FIRST_ITERATIONS * 1e-10 * size**3
        guess = (_GUESS_WITH_SURPLUS if is_tight else _GUESS_WITHOUT) * (first + self.spent)
        return Forecast(guess, 0.0 if self.spent else first)

    def run(self) -> None:
        from polyroots.roots.spectral.deflation import deflate

        with stoppable(self._control):
            deflate(self._findings)
