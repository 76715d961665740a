"""Powers and elementary functions. Of a number they give a constant, and otherwise a function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from polyroots import limits
from polyroots.algebra.constants import FUNCTIONS, Constant, enclose, midpoint
from polyroots.algebra.functions import CIRCULAR, Function, Place
from polyroots.algebra.polynomial import Polynomial, Rational, magnitude
from polyroots.control import Control
from polyroots.errors import InputError
from polyroots.expressions.arithmetic import (
    CHECK_BITS,
    FIRST_FUNCTION,
    IMAGINARY,
    ONE,
    Arithmetic,
    Undefined,
    Value,
    as_argument,
    number,
    real_and_imaginary,
)
from polyroots.precision import working_precision

_SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31)


_QUOTIENTS = {"cot": ("cos", "sin"), "sec": (None, "cos"), "csc": (None, "sin")}
_SIMPLE_EXPONENT = 1000  # the largest denominator that a float such as 1/3 is taken to have
# cos(kπ/12), as multiples of square roots
_TWELFTHS = ({1: 4}, {6: 1, 2: 1}, {3: 2}, {2: 2}, {1: 2}, {6: 1, 2: -1}, {1: 0})


class Elementary(Arithmetic):
    """`place` tells where the function stands that is being applied."""

    def __init__(self, control: Control) -> None:
        super().__init__(control)
        self._functions: dict[Function, int] = {}
        self.place: Callable[[], Place] = lambda: (None, None, None)

    def pi(self) -> Value:
        return self._constant(Constant("pi", ONE, ONE))

    def power(self, base: Value, exponent: Value) -> Value:
        ratio = exponent.as_rational()
        if ratio is None:
            raise InputError("an exponent must be a plain number")
        if ratio.denominator > limits.EXPONENT > magnitude(ratio):
            simple = Fraction(ratio).limit_denominator(_SIMPLE_EXPONENT)
            if not simple or float(simple) != float(ratio):
                raise InputError(
                    f"the exponent must be a fraction of numbers up to {limits.EXPONENT}"
                )
            ratio = simple
        if abs(ratio.numerator) > limits.EXPONENT:
            raise InputError(f"the exponent is too large; the limit is {limits.EXPONENT}")
        if ratio.denominator > 1:
            base = self.root(base, ratio.denominator)
        if ratio < 0:
            base = self.invert(base)
        count = abs(ratio.numerator)
        denominator = {factor: e * count for factor, e in base.denominator.items() if count}
        return Value(self._raised(base.numerator, count), denominator)

    def apply(self, name: str, argument: Value) -> Value:
        if name in ("sqrt", "cbrt"):
            return self.root(argument, 2) if name == "sqrt" else self.odd_root(argument, 3)
        if name == "abs":
            return self._absolute(self.over_reals(argument))
        if name in _QUOTIENTS:
            top, bottom = (
                self.apply(own, argument) if own else number(1) for own in _QUOTIENTS[name]
            )
            return self.divide(top, bottom)
        if name not in FUNCTIONS:
            raise InputError(f"{name} is not among the functions that can be solved for")
        if name in CIRCULAR:
            terms = argument.numerator.terms
            if terms and terms[max(terms)] < 0:  # so that sin(1) and sin(−1) are one constant
                own = self.apply(name, -argument)
                return own if name == "cos" else -own
            if (turns := self._multiple_of_pi(argument)) is not None and (12 * turns) % 1 == 0:
                return self._at_twelfths(name, int(12 * turns))
        return self._symbol_for(name, argument)

    def extreme(self, name: str, values: Sequence[Value]) -> Value:
        """The "min" or "max", as (a + b ± |a − b|)/2."""
        result = values[0]
        for value in values[1:]:
            if IMAGINARY in result.symbols() | value.symbols():
                raise InputError(f"{name} needs real numbers")
            gap = self.apply("abs", self.add([result, -value]))
            doubled = self.add([result, value, gap if name == "max" else -gap])
            result = self.multiply(doubled, number(Fraction(1, 2)))
        return result

    def constant_sign(self, value: Value) -> int:
        """Of a real constant. One whose many digits are all zero is refused, unless it is 0."""
        sign = self.sign(self._times(value.numerator, self._expanded(value.denominator)))
        if value.numerator and not sign:
            raise InputError("some constants seem to cancel to zero; simplify them")
        return sign

    def odd_root(self, value: Value, index: int) -> Value:
        if not value.is_constant or IMAGINARY in value.symbols():
            return self._symbol_for("odd root", value, index)
        return (
            -self.root(-value, index) if self.constant_sign(value) < 0 else self.root(value, index)
        )

    def _absolute(self, value: Value) -> Value:
        if IMAGINARY in value.symbols():
            parts = (Value(part, value.denominator) for part in real_and_imaginary(value.numerator))
            return self.root(self.add([self.multiply(part, part) for part in parts]), 2)
        if value.is_constant or not value.numerator:
            return -value if value.numerator and self.constant_sign(value) < 0 else value
        terms = value.numerator.terms
        return self._symbol_for("abs", -value if terms[max(terms)] < 0 else value)

    def _at_twelfths(self, name: str, count: int) -> Value:
        """Of `count`·π/12, in radicals, which exact algebra can take."""
        if name == "tan":
            if count % 12 == 6:
                raise Undefined("tan is not defined at this number")
            sine, cosine = (self._at_twelfths(own, 2 * count) for own in ("sin", "cos"))
            return self.divide(sine, self.add([number(1), cosine]))
        count = (count - 6 * (name == "sin")) % 24
        count = min(count, 24 - count)
        terms = _TWELFTHS[min(count, 12 - count)].items()
        own = [self.multiply(number(Fraction(c, 4)), self.root(number(n), 2)) for n, c in terms]
        return self.add(own) if count <= 6 else -self.add(own)

    def _symbol_for(self, name: str, argument: Value, index: int = 0) -> Value:
        argument = self.over_reals(argument)
        if IMAGINARY in argument.symbols():
            raise InputError(f"{name} of a complex number is not supported")
        top, bottom = self._with_terms(argument.numerator), self._expanded(argument.denominator)
        if argument.is_constant:
            return self._constant(Constant(name, as_argument(top), as_argument(bottom), index))
        function = Function(name, top, bottom, index)
        if function not in self._functions:
            self.count_steps(len(top.terms) + 20)
            self._functions[replace(function, place=self.place())] = len(self._functions)
        return Value(Polynomial.variable(FIRST_FUNCTION + self._functions[function]))

    def root(self, value: Value, index: int) -> Value:
        ratio = value.as_rational()
        if ratio is None:
            return self._symbol_for("root", value, index)
        if ratio < 0 and index == 2:
            return self.multiply(self.imaginary_unit(), self.root(-value, 2))
        if ratio < 0:
            raise InputError("a fractional power of a negative number is ambiguous")
        from flint import fmpz

        self.charge(1, 0, value.numerator.height() * index)
        rest = ratio.numerator * ratio.denominator ** (index - 1)
        result = number(Fraction(1, ratio.denominator))
        # One symbol a prime makes √2·√3 and √6 the same polynomial.
        for prime in _SMALL_PRIMES:
            count = 0
            while rest and rest % prime == 0 and count < limits.EXPONENT:
                rest, count = rest // prime, count + 1
            result = self.multiply(result, number(prime ** (count // index)))
            if count % index:
                root = self._constant(Constant("root", Polynomial.constant(prime), ONE, index))
                result = self.multiply(result, self.power(root, number(count % index)))
        whole = int(fmpz(rest).root(index))
        if whole**index == rest:
            return self.multiply(result, number(whole))
        root = self._constant(Constant("root", Polynomial.constant(rest), ONE, index))
        return self.multiply(result, root)

    def _constant(self, constant: Constant) -> Value:
        if constant not in self._constants:
            from flint import arb

            self.charge(20 * len(self._constants), 0)
            with working_precision(CHECK_BITS):
                ball = enclose([*self._constants, constant])[-1]
                if not ball.is_finite():
                    raise InputError(f"{constant.function} is not defined at this number")
                if not abs(ball) < arb(10) ** limits.DIGITS or (
                    ball != 0 and abs(ball) < arb(10) ** -limits.DIGITS
                ):
                    raise InputError(f"this constant passes {limits.DIGITS} digits, the limit")
                if ball.is_exact():
                    return number(midpoint(ball))
            self._constants.append(constant)
        return Value(Polynomial.variable(-2 - self._constants.index(constant)))

    def _multiple_of_pi(self, value: Value) -> Rational | None:
        match list(value.numerator.terms.items()):
            case [((symbol,), multiple)] if symbol < IMAGINARY and not value.denominator:
                return multiple if self._constants[-2 - symbol].function == "pi" else None
        return None
