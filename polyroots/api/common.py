"""What the public functions share."""

from __future__ import annotations

from typing import Any

from polyroots.algebra.system import Problem, System
from polyroots.control import Control, Level, Listener
from polyroots.errors import InputError
from polyroots.formats import values

MOST_ORDER = 500


def _log(level: Level, message: str) -> None:
    import logging  # the command has a listener of its own, and need not wait for this

    levels = {"progress": logging.DEBUG, "step": logging.INFO, "notice": logging.WARNING}
    logging.getLogger("polyroots").log(levels[level], message)


def make_control(time_limit: Any, listener: Listener = _log) -> Control:
    seconds = values.positive(time_limit, "the time limit")
    return Control(None if seconds is None else float(seconds), listener)


def as_system(read: System | Problem) -> System:
    if isinstance(read, Problem):
        raise InputError("this is an optimization problem; use minimize for it")
    return read
