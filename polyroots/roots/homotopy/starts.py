"""What every start system offers, and the homotopy from it to the target."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from polyroots.algebra.compiled import CompiledSystem, KernelSystem, Support
from polyroots.algebra.polynomial import Monomial
from polyroots.arrays import Matrix, Vector
from polyroots.roots.homotopy.tracking import Care, Homotopy


def random_phases(random: np.random.Generator, *shape: int) -> Matrix:
    return np.exp(2j * np.pi * random.random(shape))


class Start(ABC):
    """A start system with `count` roots, numbered from 0."""

    name: str
    count: int
    homotopy: Homotopy
    legs = 1  # paths tracked for each root

    @abstractmethod
    def solutions(self, paths: Vector, care: Care, stop: Vector) -> tuple[Matrix, int]:
        """The start points of these paths (NaN where one is lost), and the steps that they took."""


def homotopy_to(target: CompiledSystem, start: Sequence[Mapping[Monomial, complex]]) -> Homotopy:
    """(1 − t)·target + t·start."""
    support: Support = [
        list(dict.fromkeys([*own, *terms])) for own, terms in zip(target.support, start)
    ]
    high, low = target.aligned(support)
    given = np.array([terms.get(m, 0) for row, terms in zip(support, start) for m in row], complex)
    return Homotopy(KernelSystem(target.variables, support), np.array([high, given - high]), low)
