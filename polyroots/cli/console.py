"""Progress and notices on standard error."""

from __future__ import annotations

import sys
import time
from types import TracebackType
from typing import Any

from polyroots.control import Level

_QUIET_SECONDS = 0.5  # a run shorter than this shows no progress, and does not import rich


class Console:
    """A listener for `Control`."""

    def __init__(self, verbose: bool, quiet: bool) -> None:
        self._shown = {"notice": not quiet, "closing": not quiet, "step": verbose}
        self._animated = sys.stderr.isatty() and not quiet and not verbose
        self._start = time.monotonic()
        self._status: Any = None

    def __enter__(self) -> Console:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.clear()

    def clear(self) -> None:
        if self._status is not None:
            self._status.stop()
            self._status = None

    def __call__(self, level: Level, message: str) -> None:
        if self._shown.get(level):
            self.clear()
            print(f"note: {message}" if level == "notice" else message, file=sys.stderr, flush=True)
        elif level == "progress" and self._animated:
            self._animate(message)

    def _animate(self, message: str) -> None:
        if time.monotonic() - self._start < _QUIET_SECONDS:
            return
        from rich.console import Console as Terminal
        from rich.text import Text

        if self._status is None:
            self._status = Terminal(stderr=True).status(Text(message))
            self._status.start()
        self._status.update(Text(message))
