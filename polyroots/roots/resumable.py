"""A stage that is written as one straight run, and is paused wherever it counts its work."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

from greenlet import getcurrent, greenlet

from polyroots.control import Clock, Control, OutOfTime
from polyroots.precision import precision_set_aside


class Resumable(ABC):
    """The run has a stack and a clock of its own, so its budgets do not feel the other stages."""

    def __init__(self, control: Control) -> None:
        self._control, self._clock = control, Clock(muted=control.clock.muted)
        self._stack: greenlet | None = None
        self._is_ready: Callable[[], bool] | None = None
        self.is_finished = False

    @abstractmethod
    def run(self) -> None: ...

    @property
    def spent(self) -> float:
        return self._clock.work

    @property
    def expected(self) -> float:
        """The work that its present step has announced, and not yet done."""
        return max(0.0, self._clock.due - self.spent)

    @property
    def overdue(self) -> float:
        """The work that it has done beyond that."""
        return max(0.0, self.spent - self._clock.due)

    @property
    def can_go_on(self) -> bool:
        return not self.is_finished and (self._is_ready is None or self._is_ready())

    def wait_until(self, is_ready: Callable[[], bool]) -> None:
        """Within `run`: take no turn until other stages have made this true."""
        self._is_ready = is_ready
        while not is_ready():
            self._pause()
        self._is_ready = None

    def advance(self, work: float) -> None:
        self._stack = stack = self._stack or greenlet(self.run)
        self._clock.alarm, self._clock.on_alarm = self.spent + work, self._pause
        stack.parent = getcurrent()
        try:
            with self._control.counting_on(self._clock):
                stack.switch()
        finally:
            self.is_finished = stack.dead

    def close(self) -> None:
        """Unwind a run that is paused, so that its threads end and its memory is free."""
        if self._stack:
            self._clock.alarm, self._stack.parent = math.inf, getcurrent()
            with self._control.counting_on(self._clock), suppress(OutOfTime):
                self._stack.throw()
        self.is_finished = True

    def _pause(self) -> None:
        assert self._stack is not None and self._stack.parent is not None
        with precision_set_aside():
            self._stack.parent.switch()
