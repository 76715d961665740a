"""Polynomials as text that reads back exactly."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from decimal import Decimal

from polyroots.algebra.low_rank import LowRank
from polyroots.algebra.polynomial import Polynomial, Rational, magnitude, powers

_WIDTH = 96


def number_text(value: Rational) -> str:
    """A short decimal where one is exact, and a fraction otherwise."""
    top, bottom = value.as_integer_ratio()
    places = next((k for k in range(min(bottom.bit_length(), 40)) if 10**k % bottom == 0), None)
    if places is None:
        return f"{Decimal(top)}/{Decimal(bottom)}"  # str() refuses long integers
    sign, digits, _ = Decimal(top * 10**places // bottom).as_tuple()
    return f"{Decimal((sign, digits, -places)):f}"


def polynomial_terms(
    polynomial: Polynomial, names: Sequence[str], spell: Callable[[Rational], str] = number_text
) -> list[str]:
    """The terms, highest degree first; each but the first begins with "+ " or "- "."""
    terms: list[str] = []
    for monomial in sorted(polynomial.terms, key=lambda m: (-len(m), m)):
        coefficient = polynomial.terms[monomial]
        factors = [names[i] + (f"^{e}" if e > 1 else "") for i, e in powers(monomial)]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, spell(magnitude(coefficient)))
        signs = ("- ", "+ ") if terms else ("-", "")
        terms.append(signs[coefficient > 0] + "*".join(factors))
    return terms or ["0"]


def _as_written(polynomial: Polynomial, names: Sequence[str]) -> list[str]:
    """A square that was not expanded stays a square."""
    if not isinstance(polynomial, LowRank):
        return polynomial_terms(polynomial, names)
    terms: list[str] = []
    for weight, form in polynomial.squares:
        inner = polynomial_terms(form, names)
        factor = "" if abs(weight) == 1 else f"{number_text(magnitude(weight))}*"
        inner[0] = f"{'+ ' if weight > 0 else '- '}{factor}({inner[0]}"
        inner[-1] += ")^2"
        terms += inner
    if polynomial.rest:
        first, *others = polynomial_terms(polynomial.rest, names)
        terms += [f"- {first[1:]}" if first[0] == "-" else f"+ {first}", *others]
    return [terms[0].removeprefix("+ "), *terms[1:]]


def wrapped(terms: Sequence[str]) -> str:
    """Terms on lines of moderate length; the indent marks a continued line."""
    lines = textwrap.wrap(
        " ".join(term.replace(" ", "\0") for term in terms),
        _WIDTH,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def equations_text(names: Sequence[str], equations: Sequence[Polynomial], comment: str) -> str:
    lines = [f"# {line}" for line in textwrap.wrap(comment, _WIDTH)]
    lines += [wrapped([*_as_written(p, names), "= 0"]) for p in equations]
    return "\n".join(lines) + "\n"
