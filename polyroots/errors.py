"""The exceptions that callers can meet."""

from __future__ import annotations

from typing import Any


class PolyrootsError(Exception):
    """Base class of the library's errors."""


class InputError(PolyrootsError, ValueError):
    """Bad input or a bad option, with its place where it has one."""

    def __init__(
        self,
        cause: str,
        source: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause, self.source, self.line, self.column = cause, source, line, column

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class TooLargeError(PolyrootsError):
    """A computation was refused before it could exhaust the machine."""


class DownloadError(PolyrootsError):
    """The online database could not be reached, or did not give what was asked for."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds what had been found."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
