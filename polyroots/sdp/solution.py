"""What every solver is asked and what it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from polyroots.arrays import Matrix, Vector
from polyroots.control import Control


@dataclass(frozen=True)
class Solution:
    """A dual point with its bound, and an approximate primal matrix.

    bound: the spectral function at `multipliers`; above the optimal value, converged or not.
    value: ⟨C, X⟩ at the primal matrix, whose blocks are F Fᵀ for F in `factors`.
    residual: how far the primal matrix is from A(X) = b, relative to its size.
    converged: whether the residual and the gap between bound and value met the tolerance.
    """

    bound: float
    value: float
    multipliers: Vector
    factors: list[Matrix]
    residual: float
    converged: bool
    iterations: int

    @property
    def matrices(self) -> list[Matrix]:
        return [factor @ factor.T for factor in self.factors]


@dataclass(frozen=True)
class Advice:
    """A caller's answer to a look at the primal matrix.

    target: stop as soon as the bound is this low.
    stop: the caller has what it wanted.
    """

    target: float | None = None
    stop: bool = False


Adviser = Callable[[list[Matrix], int, float], Advice]  # given factors, iterations and ⟨C, X⟩


@dataclass(frozen=True)
class Request:
    """When to stop. `floor` is a value that every feasible matrix exceeds: a bound below it shows
    that there is none. Past the control's deadline a solver returns what it has."""

    tolerance: float = 1e-7
    iterations: int | None = None
    floor: float = -float("inf")
    adviser: Adviser | None = None
    control: Control = field(default_factory=Control)
    seed: int = 0
    value_scale: float | None = None  # replaces the program's own


def relative_gap(bound: float, value: float, scale: float) -> float:
    """The gap beside the value, or beside `scale` where the value is near zero."""
    return abs(bound - value) / max(abs(bound), abs(value), scale)
