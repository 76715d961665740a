"""How a user's function is called: on a vector of unknowns, and with parameters by name."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polyroots.errors import InputError
from polyroots.formats.values import is_numpy_polynomial

_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
_ANY = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


@dataclass(frozen=True)
class Calling:
    """A function gets the parameters that it names: `fixed` ones as given, `swept` as symbols."""

    fixed: Mapping[str, Any] = field(default_factory=dict)
    swept: Sequence[str] = ()
    complex_unknowns: bool = False

    def unknowns(self, variables: Sequence[str]) -> list[str]:
        return [name for name in variables if name not in self.fixed and name not in self.swept]

    def taken_by(self, function: Callable[..., Any]) -> list[str]:
        """One with *args or **kwargs gets them all, since it may hide any."""
        names = [*self.fixed, *self.swept]
        if any(own.kind in _ANY for own in _arguments(function)):
            return names
        return [name for name in further_arguments([function]) if name in names]

    def on_vector(
        self, function: Callable[..., Any], variables: Sequence[str]
    ) -> tuple[Callable[[Any], Any], list[str]]:
        """It as a function of one vector, and the names of that vector's entries."""
        unknowns = self.unknowns(variables)
        if twice := [name for name in (*self.fixed, *self.swept) if variables.count(name) > 1]:
            raise InputError(f"'{twice[0]}' is both among the variables and a parameter")
        taken = self.taken_by(function)
        fixed = {name: _plain(value) for name, value in self.fixed.items() if name in taken}
        if texts := [name for name, value in fixed.items() if isinstance(value, str)]:
            raise InputError(f"for a function, the parameter {texts[0]} must be a number, not text")
        swept, count = [name for name in self.swept if name in taken], len(unknowns)

        def call(vector: Any) -> Any:
            return function(vector[:count], **fixed, **dict(zip(swept, vector[count:])))

        return call, [*unknowns, *swept]


def is_function(item: Any) -> bool:
    return callable(item) and not (hasattr(item, "free_symbols") or is_numpy_polynomial(item))


def further_arguments(functions: Iterable[Callable[..., Any]]) -> list[str]:
    """Those after the first that can be given by name."""
    further = (own for function in functions for own in _arguments(function)[1:])
    return [*dict.fromkeys(own.name for own in further if own.kind in _BY_NAME)]


def _plain(value: Any) -> Any:
    """As the other equations read it: a float32 as its shortest decimal, and an int64 unbounded."""
    own = value[()] if type(value) is np.ndarray else value
    if isinstance(own, np.inexact):
        return (np.float64 if isinstance(own, np.floating) else np.complex128)(str(own))
    return int(own) if isinstance(own, np.integer) else own


def _arguments(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return [*inspect.signature(function).parameters.values()]
    except (TypeError, ValueError):  # one that is written in C may have no signature
        return []
