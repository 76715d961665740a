"""Runs of expanded terms, such as `3*x^2*y - x/2 + 0.5`, which are most of any long input.

A run is one token. It follows a sign that begins a term, and ends where a term surely ends. Nothing
in it is ambiguous, so that it is read with a few steps a term, and not several for each symbol.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

from polyroots.algebra.polynomial import Monomial, Rational
from polyroots.formats import limits

_MOST_TERMS = 200
# These lengths keep a coefficient clear of every limit.
_NUMBER = r"[0-9]{1,600}+(?:\.[0-9]{1,100}+)?+(?:[eED][-+]?[0-9]{1,2}+)?+"
_DIVISOR = r"(?:/[1-9][0-9]{0,99}+)?+"
_COEFFICIENT = rf"(?:{_NUMBER}{_DIVISOR}|\(-?{_NUMBER}{_DIVISOR}\))"
_NAME = r"[A-Za-z_][A-Za-z0-9_]*+(?:\[[0-9]++\])?+"
_EXPONENT = r"(?:(?:\^|\*\*)[1-9][0-9]{0,3}+)?+"
_POWER = rf"(?![mM]..[iI][mM][iI]){_NAME}{_EXPONENT}"  # `minimize` is a keyword
_LETTER = rf"[A-Za-z][0-9]*+(?![\w\[]){_EXPONENT}"  # no word, function or index
_TIMES = r" ?\* ?"
# `2e1` is a number, and `2x10^3` may be one.
_BESIDE = rf"(?:{_TIMES}| |(?![eEdD]|[xX]10))"
_WRITTEN_OUT = (
    rf"(?:{_COEFFICIENT}{_TIMES})?+{_POWER}(?:{_TIMES}{_POWER})*+{_DIVISOR}"
    rf"|{_NUMBER}{_DIVISOR}"
)
_IMPLICIT = rf"(?:{_NUMBER}{_BESIDE})?+{_LETTER}(?:{_BESIDE}{_LETTER})*+"
# Not a decimal comma, and not a rule such as `-----`, below which the term could go on
_TERM_ENDS = r"(?=\s*+(?:[+;<>)]|,(?![0-9.])|(?!(?:[-=_*~–—─][^\S\n]?){3})[-=]|\Z))"

_PARTS = re.compile(
    r"([-+]?)\s*\(?(-?)(?:([0-9]+)(?:\.([0-9]+))?(?:[eED]([-+]?[0-9]+))?(?:/([0-9]+))?)?"
    r"\)?([^-+/]*)(?:/([0-9]+)\s*)?"
)
_FACTOR = re.compile(rf"({_NAME})(?:\^([0-9]+))?")
_NAMES = re.compile(_NAME)
_DECIMAL_EXPONENT = re.compile(r"[0-9][eED]")
_NAME_OR_NUMBER = re.compile(rf"({_NAME})|{_NUMBER}")


def run_pattern(plain: bool) -> str:
    """Plain text has products without `*`, and its line ends may separate equations."""
    gap = r"[ \t]*+" if plain else r"[ \t\n]*+"
    term = rf"(?>(?:{_WRITTEN_OUT}{'|' + _IMPLICIT if plain else ''}){_TERM_ENDS})"
    return rf"{gap}({term}(?:{gap}[-+]{gap}{term}){{0,{_MOST_TERMS}}})"


def run_names(run: str) -> list[str]:
    if _DECIMAL_EXPONENT.search(run):
        return list(filter(None, _NAME_OR_NUMBER.findall(run)))
    return _NAMES.findall(run)


class RunReader:
    """`symbol` gives a variable's index, and None for any other name."""

    def __init__(self, symbol: Callable[[str], int | None]) -> None:
        self._symbol = symbol
        self._factors: dict[str, Monomial] = {}

    def terms(self, signed_run: str) -> list[tuple[Monomial, Rational]] | None:
        """None if some name is no variable, or some degree is past the limit."""
        terms, known = [], self._factors
        parts = _PARTS.findall(signed_run.replace("**", "^").replace("*", " "))
        for sign, minus, whole, decimals, exponent, divisor, product, last_divisor in parts[:-1]:
            coefficient: Rational = int(sign + (whole + decimals or "1"))
            if minus:
                coefficient = -coefficient
            if decimals or exponent or divisor or last_divisor:
                shift = int(exponent or 0) - len(decimals)
                bottom = int(divisor or 1) * int(last_divisor or 1) * 10 ** max(-shift, 0)
                coefficient *= 10 ** max(shift, 0)
                coefficient = coefficient if bottom == 1 else Fraction(coefficient, bottom)
            monomial: Monomial = ()
            factors = product.split()
            for factor in factors:
                if (own := known.get(factor) or self._factor(factor)) is None:
                    return None
                monomial += own
                if len(monomial) > limits.EXPONENT:
                    return None
            terms.append((tuple(sorted(monomial)) if len(factors) > 1 else monomial, coefficient))
        return terms

    def _factor(self, text: str) -> Monomial | None:
        """A power, or powers with nothing between them."""
        monomial: Monomial = ()
        powers = _FACTOR.findall(text)
        for name, exponent in powers:
            if (symbol := self._symbol(name)) is None or len(monomial) > limits.EXPONENT:
                return None
            monomial += (symbol,) * int(exponent or 1)
        self._factors[text] = tuple(sorted(monomial)) if len(powers) > 1 else monomial
        return self._factors[text]
