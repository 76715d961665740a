"""A second run, from a start system whose paths must reach any curve or surface of roots."""

from __future__ import annotations

from polyroots.roots.homotopy.stage import ENDGAME_WORK, HomotopyStage
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast

_GUESS = 3  # times the first run


class ComponentSearch(Resumable):
    name = "homotopy"

    def __init__(self, homotopy: HomotopyStage) -> None:
        super().__init__(homotopy.findings.control)
        self._homotopy = homotopy
        self._planned: float | None = None

    def forecast(self) -> Forecast | None:
        homotopy = self._homotopy
        if not self.can_go_on or homotopy.findings.verdict.completeness != "partial":
            return None
        if self._planned is not None:
            return Forecast(max(self._planned - self.spent, self.spent / 4), trusted=True)
        if homotopy.is_finished and homotopy.may_have_missed_components:
            return Forecast(ENDGAME_WORK + _GUESS * homotopy.spent + self.spent, trusted=True)
        return None

    def run(self) -> None:
        option = self._homotopy.chooser.choose_reaching_components()
        self._planned = self.spent + option.work
        self._homotopy.seek_components(option)
