"""Give the stages turns of growing length, most to the best forecast, until the list is settled."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

from polyroots.claims.evidence import Obstacle
from polyroots.results.fields import StageReport
from polyroots.roots.findings import Findings
from polyroots.roots.patience import Patience
from polyroots.roots.stage import Forecast, Stage, Step

_SHORTEST_TURN = 0.02
_TURN_GROWTH = 0.25  # a turn of the best stage, as a part of all the work so far
_FAR_BEHIND = 100  # times the best forecast
_RIVAL_SHARE, _SURE_SHARE, _LEAST_SHARE = 0.4, 0.3, 0.02  # of the best stage's work
_LEAST_CHARGE = 1e-4  # so that a turn that counts no work still passes


def _shares(forecasts: dict[Stage, Forecast]) -> dict[Stage, float]:
    """A forecast may be far off, so a share falls only as its square root."""
    best, shares = min(forecasts.values(), key=lambda forecast: forecast.work), {}
    for stage, own in forecasts.items():
        if own.work <= best.work:
            shares[stage] = 1.0
        elif best.work:
            # A guess must not starve a stage that is sure to end.
            is_owed = own.trusted and not best.trusted and own.work < _FAR_BEHIND * best.work
            least = _SURE_SHARE if is_owed else _LEAST_SHARE
            shares[stage] = max(_RIVAL_SHARE * math.sqrt(best.work / own.work), least)
    return shares


def _turn(forecast: Forecast, due: float) -> float:
    """It ends once the forecast has proved too low, so that the stage is asked again."""
    return max(_SHORTEST_TURN, forecast.least_turn, min(due, forecast.work or math.inf))


class Plan:
    def __init__(self, findings: Findings) -> None:
        self._findings, self._control = findings, findings.control
        self._seconds: dict[str, float] = defaultdict(float)
        self._failed: list[Step] = []

    @property
    def reports(self) -> list[StageReport]:
        found = self._findings.by_stage
        return [StageReport(name, len(found[name]), own) for name, own in self._seconds.items()]

    def run(self, stages: Sequence[Stage]) -> None:
        with ExitStack() as closing:
            for stage in stages:
                closing.callback(stage.close)
            self._take_turns(stages)

    def add_detail(self, step: Step) -> None:
        """Such a step comes even to a settled list, and is not reported."""
        if (forecast := self._forecast(step)) is not None:
            self._guarded(step, partial(step.advance, forecast.work))

    def _take_turns(self, stages: Sequence[Stage]) -> None:
        """Fair queueing: of the turns that are due, the one that would be earned first is next."""
        findings, patience, spent = self._findings, Patience(self._findings), 0.0
        ahead: dict[Stage, float] = defaultdict(float)  # work that a stage has had beyond its share
        while not findings.settled:
            self._control.spend()
            forecasts = {s: forecast for s in stages if (forecast := self._forecast(s)) is not None}
            claim = findings.verdict.completeness
            waits = any(
                f.trusted and (claim == "partial" or not f.work) for f in forecasts.values()
            )
            if not (wanted := {s: f for s, f in forecasts.items() if waits or patience.allows(f)}):
                return
            shares = _shares(wanted)
            length = _TURN_GROWTH * (spent if waits else min(spent, patience.limit))
            turns = {s: _turn(wanted[s], length * share) for s, share in shares.items()}
            stage = min(shares, key=lambda s: (ahead[s] + turns[s]) / shares[s])
            work = self._take_turn(stage, turns[stage])
            ahead[stage] += work
            for other, share in shares.items():
                ahead[other] -= work * share / sum(shares.values())
            spent += work
            patience.use(work, renews=waits or findings.verdict.completeness != claim)

    def _forecast(self, stage: Step) -> Forecast | None:
        found: list[Forecast | None] = []
        if stage not in self._failed:
            self._guarded(stage, lambda: found.append(stage.forecast()))
        return found[0] if found else None

    def _take_turn(self, stage: Stage, work: float) -> float:
        """Returns the work that it took."""
        if stage.name not in self._seconds:
            self._control.tell("progress", f"{stage.name} stage")
        self._findings.credit_to(stage.name)
        before, start = self._control.work, time.perf_counter()
        try:
            self._guarded(stage, partial(stage.advance, work))
        finally:
            self._seconds[stage.name] += time.perf_counter() - start
            self._findings.credit_to(None)
        self._control.work += _LEAST_CHARGE
        return self._control.work - before

    def _guarded(self, stage: Step, action: Callable[[], None]) -> None:
        with self._control.surviving(f"the {stage.name} stage") as failures:
            action()
        for failure in failures:
            self._failed.append(stage)
            self._findings.hand_over(Obstacle(failure))
