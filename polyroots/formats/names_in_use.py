"""Which names occur in the code that a user's function runs."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

_LIBRARIES = sys.stdlib_module_names | {"numpy", "sympy"}


class Names:
    """Its `own` attributes, globals and texts, and the functions `of_libraries` that it calls."""

    def __init__(self) -> None:
        self.own: set[str] = set()
        self.of_libraries: set[str] = set()

    def call(self, function: Callable[[Any], Any], argument: Any) -> Any:
        before: Any = sys.getprofile()
        sys.setprofile(self._note)
        try:
            return function(argument)
        finally:
            if before is None or callable(before):
                sys.setprofile(before)
            else:
                before.enable()  # cProfile's is no function

    def _note(self, frame: FrameType, event: str, _: object) -> None:
        if event != "call":
            return
        code, package = frame.f_code, str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in _LIBRARIES:
            self.of_libraries.add(code.co_name)
        elif package != "polyroots":
            self.own.update(code.co_names, (c for c in code.co_consts if isinstance(c, str)))
