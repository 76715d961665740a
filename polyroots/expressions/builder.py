"""Names and statements as they are read, ending in a `System`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from operator import itemgetter

from polyroots.algebra.constants import Constant
from polyroots.algebra.functions import Function
from polyroots.algebra.low_rank import LowRank
from polyroots.algebra.polynomial import Monomial, Polynomial, Rational
from polyroots.algebra.rounding import Rounding, shows_rounding
from polyroots.algebra.system import ComplexStatement, Condition, Problem, System
from polyroots.control import Control
from polyroots.errors import InputError
from polyroots.expressions.arithmetic import (
    CHECK_EVERY,
    FIRST_FUNCTION,
    IMAGINARY,
    ONE,
    Value,
    as_argument,
    number,
    real_and_imaginary,
)
from polyroots.expressions.elementary import Elementary

Terms = list[tuple[Monomial, Rational]]

_STEM_AND_DIGITS = re.compile(r"([^0-9]*)([0-9]*)")


def natural_key(name: str) -> str:
    """A sort key that puts x2 before x10. It is one string, since those are quick to compare."""
    stem = name.rstrip("0123456789")
    if stem.isalpha():
        digits = name[len(stem) :]
        return f"{stem}\0{len(digits.lstrip('0')):8}{digits}\0"
    parts = _STEM_AND_DIGITS.findall(name)[:-1]
    return "".join(f"{stem}\0{len(digits.lstrip('0')):8}{digits}\0" for stem, digits in parts)


def not_listed(name: str) -> InputError:
    return InputError(
        f"'{name}' is not among the listed variables; if it is a parameter, give it a value with"
        " `parameters`, or many with `sweep`"
    )


class Builder(Elementary):
    """Collects variables and statements."""

    def __init__(self, control: Control) -> None:
        super().__init__(control)
        self.names: dict[str, int] = {}
        self._equations: list[Polynomial] = []
        self._objective: tuple[Polynomial, bool] | None = None
        self._complex: dict[int, Polynomial] = {}  # equations, by the number of their first part
        self.rounding = Rounding.NONE

    @property
    def equation_count(self) -> int:
        return len(self._equations)

    def symbol(self, name: str) -> int:
        return self.names.setdefault(name, len(self.names))

    def variable(self, name: str) -> Value:
        return Value(Polynomial.variable(self.symbol(name)))

    def computed(self, value: Rational) -> Value:
        """A number that was given as a float."""
        if self.rounding < Rounding.COMPUTED and shows_rounding(value):
            self.rounding = Rounding.COMPUTED
        return number(value)

    def relate(self, left: Value, relation: str, right: Value) -> None:
        """Record `left relation right`, one of = != < <= > >=."""
        if relation in ("<", "<="):
            left, right, relation = right, left, relation.replace("<", ">")
        difference = self.add([left, -right]) if right.numerator else left
        if relation == "=":
            real, imaginary = real_and_imaginary(difference.numerator)
            if imaginary:
                self._complex[len(self._equations)] = difference.numerator
            self._equations += [real, imaginary] if real and imaginary else [real or imaginary]
        elif relation == "!=":
            self._require_nonzero(difference.numerator)
        else:
            difference = self.over_reals(difference)
            real, imaginary = real_and_imaginary(difference.numerator)
            if imaginary:
                raise InputError("an inequality cannot have complex coefficients")
            odd = {factor: e % 2 for factor, e in difference.denominator.items()}
            signed = self._times(real, self._expanded(odd))
            for own in self._without_absolute_value(signed):
                self._conditions.append(Condition(own, ">" if relation == ">" else ">="))

    def _without_absolute_value(self, polynomial: Polynomial) -> list[Polynomial]:
        """b − |a| ≥ 0 is b ± a ≥ 0, which needs no helper, and may be a pair of bounds."""
        if max(polynomial.variables(), default=0) < FIRST_FUNCTION:
            return [polynomial]
        match [(m, c) for m, c in polynomial.terms.items() if m and m[-1] >= FIRST_FUNCTION]:
            case [((symbol,), size)] if size < 0:
                own = [*self._functions][symbol - FIRST_FUNCTION]
                if own.name == "abs" and own.denominator == ONE:
                    return [polynomial.substitute({symbol: own.numerator * s}) for s in (1, -1)]
        return [polynomial]

    def equate(self, left: Terms, right: Terms) -> bool:
        """Record an equation in the variables alone, unless it would pass the limits."""
        terms = left
        if right:
            negated = [(monomial, -coefficient) for monomial, coefficient in right]
            terms = negated + left if len(right) > len(left) else left + negated
        if not self.charge_if_within_limit(terms):
            return False
        kept = dict(terms)
        is_collected = len(kept) == len(terms)
        self._equations.append(Polynomial(kept) if is_collected else Polynomial.collect(terms))
        return True

    def set_objective(self, value: Value, maximize: bool) -> None:
        if self._objective is not None:
            raise InputError("a problem has one objective, and this is a second")
        value = self.over_reals(value)
        objective = value.numerator
        if value.denominator:
            divisor = self._expanded(value.denominator)
            if max(divisor.variables()) >= 0:
                raise InputError("the objective must be a polynomial, with no variable divisor")
            reciprocal = Constant("root", ONE, as_argument(divisor * self.sign(divisor)), 1)
            objective = objective * self._constant(reciprocal).numerator * self.sign(divisor)
        if IMAGINARY in objective.variables():
            raise InputError("the objective cannot have complex coefficients")
        self._objective = objective, maximize

    def finish(self, order: Iterable[str] | None = None) -> System | Problem:
        """The system or problem, its variables in the given order or else sorted by name."""
        watch = self.control.watch
        if order is None:
            keys = {name: natural_key(name) for name in watch(self.names)}
            order = sorted(keys, key=keys.__getitem__)
        variables = tuple(order)
        place = {name: index for index, name in enumerate(watch(variables))}
        if len(place) < len(variables):
            raise InputError("a variable is listed twice")
        if unlisted := [name for name in self.names if name not in place]:
            raise not_listed(unlisted[0])
        if not variables:
            raise InputError("there is no variable to solve for")
        index = {symbol: place[name] for name, symbol in watch(self.names.items())}
        functions, constants = self._used_symbols()
        others = [
            *(-2 - k for k in constants),
            *(FIRST_FUNCTION + k for k in functions.values()),
        ]
        index |= {symbol: new for new, symbol in enumerate(others, len(variables))}
        same = all(symbol == new for symbol, new in index.items())

        def final(polynomial: Polynomial) -> Polynomial:
            if same:
                return polynomial
            if isinstance(polynomial, LowRank):
                self.count_steps(len(polynomial.variables()))
                return polynomial.renamed(index)
            terms: Iterable[tuple[Monomial, Rational]] = polynomial.terms.items()
            if len(polynomial.terms) > CHECK_EVERY:
                terms = watch(terms)
            self.count_steps(len(polynomial.terms))
            renamed: dict[Monomial, Rational] = {}
            for m, c in terms:
                if len(m) > 1:
                    renamed[tuple(sorted(itemgetter(*m)(index)))] = c
                else:
                    renamed[m and (index[m[0]],)] = c
            return Polynomial(renamed)

        rank = {old: new for new, old in enumerate(constants)}
        system = System(
            variables,
            tuple(self._equations),
            tuple(dict.fromkeys(watch(self._conditions))),
            tuple(
                replace(
                    c, numerator=c.numerator.renamed(rank), denominator=c.denominator.renamed(rank)
                )
                for c in map(self._constants.__getitem__, constants)
            ),
            tuple(functions),
            self._complex_statements(),
            rounding=self.rounding,
        ).mapped(final)
        if self._objective is None:
            return system
        return Problem(final(self._objective[0]), system, self._objective[1])

    def _used_symbols(self) -> tuple[dict[Function, int], list[int]]:
        """A constant that has dropped out, as π does from sin(π/6), would keep exact algebra away.

        A function that has dropped out still limits the domain, unless it is an absolute value.
        """
        if not self._constants and not self._functions:
            return {}, []
        stated = [*self._equations, *self._nonzero, *(c.polynomial for c in self._conditions)]
        stated += self._objective[:1] if self._objective else ()
        symbols, functions = set[int]().union(*(p.variables() for p in stated)), {}
        for function, k in reversed(self._functions.items()):
            if function.name != "abs" or FIRST_FUNCTION + k in symbols:
                functions[function] = k
                symbols |= function.symbols()
        used = {-2 - symbol for symbol in symbols if symbol < IMAGINARY}
        for k, constant in reversed([*enumerate(self._constants)]):
            if k in used:
                used |= constant.numerator.variables() | constant.denominator.variables()
        return dict(reversed(functions.items())), sorted(used)

    def _complex_statements(self) -> tuple[ComplexStatement, ...]:
        if not self._complex and not any(IMAGINARY in p.variables() for p in self._nonzero):
            return ()
        second_parts = {k + 1 for k, p in self._complex.items() if real_and_imaginary(p)[0]}
        equations = (
            self._complex.get(k, p) for k, p in enumerate(self._equations) if k not in second_parts
        )
        return (
            *(ComplexStatement(*real_and_imaginary(p), True) for p in equations),
            *(
                ComplexStatement(*real_and_imaginary(p), False)
                for p in dict.fromkeys(self._nonzero)
            ),
        )
