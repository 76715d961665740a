"""What the plan knows of a stage."""

from __future__ import annotations

from typing import Protocol

from polyroots.frozen import frozen


@frozen
class Forecast:
    """The `work` still needed to finish. It is infinite for a stage that only finds some roots.

    A turn shorter than `least_turn` is of no use. A stage that is `trusted` is known to come to an
    end, so the plan waits for it. Otherwise the forecast is a guess. With no `work` at all, the
    stage is what was asked for, and goes on alone.
    """

    work: float
    least_turn: float = 0.0
    trusted: bool = False


class Step(Protocol):
    """A way to find roots, or evidence about them. Work is as `Control` counts it.

    It gives each root and each piece of evidence to the findings as soon as it has it, so that they
    outlive a time limit or a failure. It makes no claim.
    """

    @property
    def name(self) -> str: ...

    def forecast(self) -> Forecast | None:
        """From what has been seen so far; None if it can add nothing as things stand."""

    def advance(self, work: float) -> None:
        """Go on for about this much work."""


class Stage(Step, Protocol):
    """A step that is taken in turns, and may hold threads or memory between them."""

    def close(self) -> None:
        """There will be no further turn."""
