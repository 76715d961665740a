"""Systems of equations with side conditions, and optimization problems."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from polyroots.algebra.constants import Constant, approximate
from polyroots.algebra.polynomial import Polynomial
from polyroots.caching import cached_property

Relation = Literal[">", ">=", "!="]


@dataclass(frozen=True)
class Condition:
    """`polynomial relation 0`."""

    polynomial: Polynomial
    relation: Relation


@dataclass(frozen=True, repr=False)
class System:
    """Polynomial equations in real variables, exactly as given. Make one with `read_system`.

    Only `variables` is public. In the polynomials, an index past the variables is a constant.
    """

    variables: tuple[str, ...]
    equations: tuple[Polynomial, ...]
    conditions: tuple[Condition, ...] = ()
    constants: tuple[Constant, ...] = ()

    def __repr__(self) -> str:
        return f"<System of {len(self.equations)} equations in {', '.join(self.variables)}>"

    def rational(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial itself, or a very close one where it has irrational constants."""
        return approximate(polynomial, len(self.variables), self.constants)

    def degree(self, polynomial: Polynomial) -> int:
        """In the variables, without the constants."""
        if not self.constants:
            return polynomial.degree
        return max((sum(i < len(self.variables) for i in m) for m in polynomial.terms), default=0)

    @cached_property
    def rational_equations(self) -> tuple[Polynomial, ...]:
        """The equations through `rational`, less those that are identically zero."""
        return tuple(self.rational(p) for p in self.equations if p)


@dataclass(frozen=True)
class Problem:
    """Minimize or maximize `objective` over the points that satisfy `constraints`."""

    objective: Polynomial
    constraints: System
    maximize: bool = False

    @property
    def minimized(self) -> Polynomial:
        return -self.objective if self.maximize else self.objective
