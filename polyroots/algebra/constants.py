"""Irrational constants such as π and √2, enclosed at any precision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from polyroots.algebra.polynomial import Monomial, Polynomial, Rational
from polyroots.errors import InputError
from polyroots.precision import working_precision

FUNCTIONS = ("sin", "cos", "tan", "exp", "log", "asin", "acos", "atan", "sinh", "cosh", "tanh")

APPROXIMATION_BITS = 128


@dataclass(frozen=True)
class Constant:
    """`function(numerator / denominator)`, whose arguments' variables are earlier constants.

    `function` is "pi", "root" (the `index`-th, of a positive number) or one of `FUNCTIONS`.
    """

    function: str
    numerator: Polynomial
    denominator: Polynomial
    index: int = 0


class Enclosable(Protocol):
    """A number that comes from elsewhere, such as a coordinate of an earlier block's root."""

    def ball(self) -> Any: ...


def to_ball(value: Rational | float) -> Any:
    """A ball at the current precision around an exact number."""
    import flint

    return flint.arb(flint.fmpq(*value.as_integer_ratio()))


def to_fraction(value: Any) -> Fraction:
    """From one of FLINT's rational numbers."""
    return Fraction(int(value.p), int(value.q))


def midpoint(ball: Any) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    shift = int(exponent)
    return Fraction(int(mantissa) << max(shift, 0), 1 << max(-shift, 0))


def ball_value(polynomial: Polynomial, point: Sequence[Any]) -> Any:
    total = to_ball(0)
    for monomial, coefficient in polynomial.terms.items():
        term = to_ball(coefficient)
        for variable in monomial:
            term *= point[variable]
        total += term
    return total


def enclose(constants: Sequence[Constant | Enclosable]) -> list[Any]:
    """Balls around the constants, at the current precision."""
    from flint import arb

    balls: list[Any] = []
    for constant in constants:
        if not isinstance(constant, Constant):
            balls.append(constant.ball())
            continue
        argument = ball_value(constant.numerator, balls) / ball_value(constant.denominator, balls)
        if constant.function == "pi":
            balls.append(arb.pi())
        elif constant.function == "root":
            balls.append(argument.root(constant.index))
        elif constant.function in FUNCTIONS:
            balls.append(getattr(argument, constant.function)())
        else:
            raise InputError(f"unknown function '{constant.function}'")
    return balls


def coefficient_balls(
    polynomial: Polynomial, variable_count: int, balls: Sequence[Any]
) -> dict[Monomial, Any]:
    """The coefficients of a polynomial whose indices from `variable_count` on are constants."""
    coefficients: dict[Monomial, Any] = {}
    for monomial, coefficient in polynomial.terms.items():
        term = to_ball(coefficient)
        while monomial and monomial[-1] >= variable_count:
            term *= balls[monomial[-1] - variable_count]
            monomial = monomial[:-1]
        if (earlier := coefficients.setdefault(monomial, term)) is not term:
            coefficients[monomial] = earlier + term
    return coefficients


def approximate(
    polynomial: Polynomial,
    variable_count: int,
    constants: Sequence[Constant | Enclosable],
    accuracy: int = APPROXIMATION_BITS,
) -> Polynomial:
    """The polynomial with rational coefficients, each right to `accuracy` bits."""
    if not constants:
        return polynomial

    for bits in (accuracy + 32, 2 * accuracy, 32 * accuracy):
        with working_precision(bits):
            balls = coefficient_balls(polynomial, variable_count, enclose(constants))
            if all(ball.rel_accuracy_bits() > accuracy for ball in balls.values()):
                return Polynomial({m: midpoint(ball) for m, ball in balls.items()})
    raise InputError("the constants in a coefficient seem to cancel to zero; simplify it")
