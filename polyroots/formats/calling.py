"""How a user's function is called: on a vector of unknowns, and with parameters by name."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from polyroots.formats.values import is_numpy_polynomial

_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class Calling:
    """A function gets the parameters that it names: `fixed` ones as given, `swept` as symbols."""

    fixed: Mapping[str, Any] = field(default_factory=dict)
    swept: Sequence[str] = ()
    complex_unknowns: bool = False

    def on_vector(
        self, function: Callable[..., Any], variables: Sequence[str]
    ) -> tuple[Callable[[Any], Any], list[str]]:
        """It as a function of one vector, and the names of that vector's entries."""
        unknowns = [name for name in variables if name not in self.fixed and name not in self.swept]
        taken = further_arguments([function])
        fixed = {name: value for name, value in self.fixed.items() if name in taken}
        swept, count = [name for name in self.swept if name in taken], len(unknowns)

        def call(vector: Any) -> Any:
            return function(vector[:count], **fixed, **dict(zip(swept, vector[count:])))

        return call, [*unknowns, *swept]


def is_function(item: Any) -> bool:
    return callable(item) and not (hasattr(item, "free_symbols") or is_numpy_polynomial(item))


def further_arguments(functions: Iterable[Callable[..., Any]]) -> list[str]:
    """Those after the first that can be given by name."""
    names: list[str] = []
    for function in functions:
        try:
            further = [*inspect.signature(function).parameters.values()][1:]
        except (TypeError, ValueError):  # one that is written in C may have no signature
            continue
        names += [own.name for own in further if own.kind in _BY_NAME]
    return [*dict.fromkeys(names)]
