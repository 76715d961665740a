"""The equations about a root, in units that fit its own surroundings.

Far from the origin, doubles cannot tell a cluster of roots from one multiple root, or a curve
beside a root from one through it. Moving the root to the origin in high precision parts them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb, ctx

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.constants import coefficient_balls, enclose, midpoint
from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.algebra.scaling import scale_exponents
from polyroots.caching import cached_property
from polyroots.control import Control

_FAINTEST = 1e-9  # of an equation's largest term; fainter lowest terms are lost in doubles


@dataclass(frozen=True)
class TaylorModel:
    """F(root + 2^exponents·u), each equation scaled to a largest coefficient of 1."""

    precise: list[dict[Monomial, acb]]
    exponents: list[int]
    noise: arb  # the coefficients' error

    @cached_property
    def equations(self) -> list[dict[Monomial, complex]]:
        return [{m: complex(c) for m, c in terms.items()} for terms in self.precise]

    @property
    def is_resolved(self) -> bool:
        """Whether doubles can still see the terms that decide the root's order."""
        for terms in filter(None, self.equations):
            order = min(map(len, terms))
            if max(abs(c) for m, c in terms.items() if len(m) == order) < _FAINTEST:
                return False
        return True


def taylor_model(system: BallSystem, root: Sequence[arb | acb], control: Control) -> TaylorModel:
    """At the current precision. A coefficient whose ball holds zero is taken to be zero."""
    constants, moved = enclose(system.constants), []
    for equation in system.equations:
        terms = {
            m: acb(c) for m, c in coefficient_balls(equation, system.variables, constants).items()
        }
        for variable, place in enumerate(root):
            control.spend(3e-6 * len(terms))
            terms = _translated(terms, variable, acb(place))
        moved.append({m: c for m, c in terms.items() if m and not c.contains(0)})
    sizes = [Polynomial({m: midpoint(abs(c).upper()) for m, c in terms.items()}) for terms in moved]
    exponents, equations = scale_exponents(sizes, system.variables), []
    for terms in moved:
        scaled = {m: c * arb(2) ** sum(exponents[i] for i in m) for m, c in terms.items()}
        largest = max((abs(c).upper() for c in scaled.values()), default=arb(1))
        equations.append({m: c / largest for m, c in scaled.items()})
    errors = (c.rad() for terms in equations for c in terms.values())
    noise = max([arb(2) ** -ctx.prec, *errors])
    return TaylorModel([{m: c.mid() for m, c in t.items()} for t in equations], exponents, noise)


def _translated(terms: dict[Monomial, acb], variable: int, place: acb) -> dict[Monomial, acb]:
    moved: dict[Monomial, acb] = {}
    for monomial, coefficient in terms.items():
        exponent = monomial.count(variable)
        first = monomial.index(variable) if exponent else 0
        for kept in range(exponent, -1, -1):
            lower = monomial[: first + kept] + monomial[first + exponent :]
            moved[lower] = moved.get(lower, acb(0)) + coefficient * math.comb(exponent, kept)
            coefficient = coefficient * place
    return moved
