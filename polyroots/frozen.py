"""A dataclass that is quick to define, since defining them is much of the program's start-up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)


@dataclass_transform(eq_default=False, frozen_default=True)
def frozen(own: _Class) -> _Class:
    """For internal values that are compared by identity. The type checker keeps them unchanged."""
    dataclass(eq=False, repr=False)(own)
    return own
