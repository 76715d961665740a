"""A Python function of a vector, or one of NumPy's polynomials, as exact values."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from polyroots.errors import InputError
from polyroots.expressions.arithmetic import IMAGINARY, Value, number
from polyroots.expressions.builder import Builder
from polyroots.formats.agreement import is_complex, refuse_parts, require_agreement
from polyroots.formats.tape import Step, Tape
from polyroots.formats.values import exact

_ORTHOGONAL = {
    "Chebyshev": "chebyshevt_poly",
    "Legendre": "legendre_poly",
    "Hermite": "hermite_poly",
    "HermiteE": "hermite_prob_poly",
    "Laguerre": "laguerre_poly",
}


def trace(
    function: Callable[[Any], Any], names: Sequence[str], builder: Builder, complex_unknowns: bool
) -> list[Value]:
    if not names:
        raise InputError("there is no variable to solve for")
    tape = Tape(builder.control)
    tape.record(function, len(names))
    refuse_parts(function, len(names), tape, complex_unknowns)
    values = _exact_values(tape, names, builder)
    require_agreement(function, len(names), tape, complex_unknowns)
    return values


def number_value(given: Any, what: str, builder: Builder) -> Value:
    """One of Python's, NumPy's or SymPy's numbers, real or complex."""
    if getattr(given, "is_number", False) is True and not isinstance(given, numbers.Rational):
        from polyroots.formats.symbolic import SymbolicReader

        return SymbolicReader(builder).value(given)
    if is_complex(given):
        real, imaginary = (number_value(part, what, builder) for part in (given.real, given.imag))
        return builder.add([real, builder.multiply(imaginary, builder.imaginary_unit())])
    return (builder.computed if isinstance(given, float) else number)(exact(given, what))


def _exact_values(tape: Tape, names: Sequence[str], builder: Builder) -> list[Value]:
    def perform(step: Step, *operands: tuple[Value, bool]) -> tuple[Value, bool]:
        """Also whether it has a complex type on numbers, where √-1 is then no NaN."""
        values = [value for value, _ in operands]
        result = _exact_value(step, values, names, builder)
        is_typed = is_complex(step.given) or any(own for _, own in operands)
        is_radical = step.operation == "sqrt" or (
            step.operation == "power" and values[1].numerator.constant_term % 1
        )
        if is_radical and (is_typed or IMAGINARY in result.symbols()):
            raise InputError("the function takes a root of a complex or negative number")
        return result, is_typed and step.operation != "abs"

    return [value for value, _ in tape.replay(perform)]


def _exact_value(step: Step, values: list[Value], names: Sequence[str], builder: Builder) -> Value:
    match step.operation:
        case "unknown":
            return builder.variable(names[step.given])
        case "number":
            return number_value(step.given, "a number in the function", builder)
        case "exponent":
            return number(exact(step.given, "an exponent"))
        case "pi":
            return builder.pi()
        case "add":
            return builder.add(values)
        case "subtract":
            return builder.add([values[0], -values[1]])
        case "negative":
            return -values[0]
        case "multiply":
            return builder.multiply(*values)
        case "divide":
            return builder.multiply(values[0], builder.invert(values[1]))
        case "power":
            return builder.power(*values)
        case "conjugate":
            return values[0].conjugate()
        case "min" | "max":
            return builder.extreme(step.operation, values)
    return builder.apply(step.operation, *values)


def numpy_polynomial(given: Any, name: str | None, builder: Builder) -> Value:
    """Exactly: a change of basis or of domain in doubles would round it."""
    if isinstance(given, np.poly1d) and type(given).__call__ is not np.poly1d.__call__:
        raise InputError(
            f"{type(given).__name__} does not compute its values from its coefficients, which are"
            " rounded; use numpy.polynomial, as in Legendre.basis(n)"
        )
    name = name or (given.variable if isinstance(given, np.poly1d) else given.symbol)
    tape = Tape(builder.control)
    tape.record(partial(_terms, given), 1)
    return builder.add(_exact_values(tape, [name], builder))


def _terms(given: Any, unknowns: Sequence[Any]) -> list[Any]:
    x, is_old = unknowns[0], isinstance(given, np.poly1d)
    if not is_old:
        (a, b), (c, d) = (
            [exact(end, "a domain") for end in own] for own in (given.domain, given.window)
        )
        x = (x - a) * (d - c) / (b - a) + c
    kind = next((own.__name__ for own in type(given).__mro__ if own.__name__ in _ORTHOGONAL), None)
    terms = [x * 0]
    for degree, coefficient in enumerate(given.coeffs[::-1] if is_old else given.coef):
        if coefficient:
            terms.append(
                (x**degree if kind is None else _orthogonal(kind, degree, x)) * coefficient
            )
    return terms


def _orthogonal(kind: str, degree: int, x: Any) -> Any:
    import sympy

    result = x * 0
    for coefficient in getattr(sympy, _ORTHOGONAL[kind])(degree, polys=True).all_coeffs():
        result = result * x + coefficient
    return result
