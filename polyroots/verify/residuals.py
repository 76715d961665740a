"""The backward error of a point: the largest |p(x)| / Σ|terms of p at x| over the equations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import prod
from operator import mul

from flint import arb, arb_poly

from polyroots.algebra.balls import BallSystem, ball_power
from polyroots.algebra.constants import coefficient_balls, enclose, to_ball
from polyroots.algebra.polynomial import Monomial, powers
from polyroots.caching import cached_property
from polyroots.control import Control
from polyroots.precision import working_precision

_BITS = 128


class _Values(dict[int, arb]):
    """Of numbered monomials at a point, each computed when it is first asked for."""

    def __init__(self, point: Sequence[arb], factors: Sequence[list[tuple[int, int]]]) -> None:
        self._point, self._factors = point, factors

    def __missing__(self, index: int) -> arb:
        own = (ball_power(self._point[i], exponent) for i, exponent in self._factors[index])
        self[index] = value = prod(own, start=arb(1))
        return value


class Residuals:
    def __init__(self, system: BallSystem, control: Control) -> None:
        self._system, self._control = system, control
        self._factors: list[list[tuple[int, int]]] = []

    def __call__(self, centre: Sequence[Fraction | float]) -> float:
        """At the point rounded to doubles."""
        with working_precision(_BITS):
            point = [arb(float(x)) if abs(float(x)) > 1e-300 else to_ball(x) for x in centre]
            sums = self._by_horner if len(point) == 1 else self._by_terms
            sums = self._by_forms if self._system.has_forms else sums
            return max((float(abs(v.mid()) / s) for v, s in sums(point) if s > 0), default=0.0)

    def _by_horner(self, point: Sequence[arb]) -> Iterator[tuple[arb, arb]]:
        return ((own(point[0]), sizes(abs(point[0]))) for own, sizes in self._univariate)

    def _by_forms(self, point: Sequence[arb]) -> Iterator[tuple[arb, arb]]:
        return zip(self._system.values(point), self._system.magnitudes([*map(abs, point)]))

    def _by_terms(self, point: Sequence[arb]) -> Iterator[tuple[arb, arb]]:
        value_of: Callable[[int], arb] = _Values(point, self._factors).__getitem__
        for indices, coefficients in self._control.watch(self._rows, 32):
            terms = list(map(mul, coefficients, map(value_of, indices)))
            yield sum(terms, arb(0)), sum(map(abs, terms), arb(0))

    def _coefficients(self) -> Iterator[dict[Monomial, arb]]:
        constants = enclose(self._system.constants)
        for equation in self._control.watch(self._system.equations, 32):
            yield coefficient_balls(equation, self._system.variables, constants)

    @cached_property
    def _rows(self) -> list[tuple[list[int], list[arb]]]:
        index: dict[Monomial, int] = {}
        rows = [
            ([index.setdefault(m, len(index)) for m in terms], list(terms.values()))
            for terms in self._coefficients()
        ]
        self._factors[:] = map(powers, index)
        return rows

    @cached_property
    def _univariate(self) -> list[tuple[arb_poly, arb_poly]]:
        pairs = []
        for terms in self._coefficients():
            dense = [arb(0)] * (max(map(len, terms), default=0) + 1)
            for monomial, coefficient in terms.items():
                dense[len(monomial)] = coefficient
            pairs.append((arb_poly(dense), arb_poly(list(map(abs, dense)))))
        return pairs
