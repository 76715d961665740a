"""A system in ball arithmetic, at any precision."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain
from operator import mul
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, ctx

from polyroots.algebra.constants import Constant, Enclosable, coefficient_balls, enclose, to_ball
from polyroots.algebra.low_rank import LowRank
from polyroots.algebra.polynomial import Monomial, Polynomial, powers
from polyroots.caching import cached_property

_Row = tuple[list[int], list[Any]]  # positions in the table of monomials, and coefficients


class BallSystem:
    """Evaluates at real or complex balls, at flint's current precision.

    The forms of an equation of low rank are evaluated first, and then count as further variables.
    """

    def __init__(
        self,
        equations: Sequence[Polynomial],
        variables: int,
        constants: Sequence[Constant | Enclosable] = (),
    ) -> None:
        self.equations, self.variables, self.constants = list(equations), variables, constants
        self._positions: dict[Monomial, int] = {(): 0}
        self._recipes: list[tuple[int, int, int]] = []
        self._precision = 0

    @cached_property
    def _lifted(self) -> tuple[list[Polynomial], list[Polynomial]]:
        """The equations in the variables and the forms, and the forms."""
        equations: list[Polynomial] = []
        forms: list[Polynomial] = []
        for p in self.equations:
            if isinstance(p, LowRank) and not self.constants:
                squares = enumerate(p.squares, self.variables + len(forms))
                forms += [form for _, form in p.squares]
                p = p.rest + Polynomial({(i, i): weight for i, (weight, _) in squares})
            equations.append(p)
        return equations, forms

    @property
    def has_forms(self) -> bool:
        return bool(self._lifted[1])

    @cached_property
    def height(self) -> int:
        return max((p.height() for p in self.equations), default=0)

    @cached_property
    def work(self) -> float:
        every = chain(*self._lifted)
        return 1e-4 + 4e-7 * sum(len(p.terms) + sum(map(len, p.terms)) for p in every)

    def _position(self, monomial: Monomial) -> int:
        """A monomial is an earlier one times a power of its last variable."""
        if monomial not in self._positions:
            lower = 0
            end = 0
            for variable, exponent in powers(monomial):
                end += exponent
                if monomial[:end] not in self._positions:
                    self._positions[monomial[:end]] = len(self._positions)
                    self._recipes.append((lower, variable, exponent))
                lower = self._positions[monomial[:end]]
        return self._positions[monomial]

    def _prepare(self) -> None:
        if self._precision >= ctx.prec:
            return
        self._precision = ctx.prec
        constants = enclose(self.constants)
        lowered: dict[Monomial, list[tuple[int, int, int]]] = {}
        self._rows: list[_Row] = []
        self._partials: list[dict[int, _Row]] = []
        equations, forms = self._lifted
        self._forms = [
            ([m[0] for m in form.terms], [*map(to_ball, form.terms.values())]) for form in forms
        ]
        for equation in equations:
            terms = coefficient_balls(equation, self.variables + len(forms), constants)
            self._rows.append(([self._position(m) for m in terms], list(terms.values())))
            partials: dict[int, _Row] = {}
            for monomial, coefficient in terms.items():
                if monomial not in lowered:
                    lowered[monomial] = [
                        (variable, exponent, self._position(_without(monomial, variable)))
                        for variable, exponent in powers(monomial)
                    ]
                for variable, exponent, position in lowered[monomial]:
                    positions, coefficients = partials.setdefault(variable, ([], []))
                    positions.append(position)
                    coefficients.append(coefficient if exponent == 1 else coefficient * exponent)
            for symbol in [i for i in partials if i >= self.variables]:  # by the chain rule
                (position,), (coefficient,) = partials.pop(symbol)
                for variable, slope in zip(*self._forms[symbol - self.variables]):
                    positions, coefficients = partials.setdefault(variable, ([], []))
                    positions.append(position)
                    coefficients.append(coefficient * slope)
            self._partials.append(partials)

    def _table(self, point: Sequence[Any], dot: Callable[[_Row, Any], Any]) -> list[Any]:
        self._prepare()
        point = [*point, *(dot(form, point) for form in self._forms)] if self._forms else point
        table = [arb(1)]
        for lower, variable, exponent in self._recipes:
            table.append(table[lower] * ball_power(point[variable], exponent))
        return table

    def values(self, point: Sequence[Any]) -> list[Any]:
        table = self._table(point, _dot)
        return [_dot(row, table) for row in self._rows]

    def magnitudes(self, sizes: Sequence[Any]) -> list[Any]:
        """The sum of the terms' absolute values, at a point with no negative coordinate."""
        table = self._table(sizes, _absolute_dot)
        return [_absolute_dot(row, table) for row in self._rows]

    def jacobian(self, point: Sequence[Any], rows: Sequence[int] | None = None) -> Any:
        table = self._table(point, _dot)
        rows = range(len(self.equations)) if rows is None else rows
        result = matrix_type(point)(len(rows), self.variables)
        for place, row in enumerate(rows):
            for variable, partial in self._partials[row].items():
                result[place, variable] = _dot(partial, table)
        return result


def matrix_type(point: Sequence[Any]) -> Any:
    return acb_mat if isinstance(point[0], acb) else arb_mat


def _without(monomial: Monomial, variable: int) -> Monomial:
    place = monomial.index(variable)
    return monomial[:place] + monomial[place + 1 :]


def ball_power(base: Any, exponent: int) -> Any:
    """By squaring: flint's own power is undefined on a ball that contains zero."""
    if exponent == 1:
        return base
    half = ball_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _dot(row: _Row, table: list[Any]) -> Any:
    return sum(map(mul, row[1], map(table.__getitem__, row[0])), arb(0))


def _absolute_dot(row: _Row, table: list[Any]) -> Any:
    return _dot((row[0], list(map(abs, row[1]))), table)
