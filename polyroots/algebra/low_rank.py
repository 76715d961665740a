"""Quadrics such as (a·x)² − b, which have far more terms than data, and so are kept as written."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from polyroots.algebra.polynomial import Monomial, Polynomial, Rational, RationalPoint, magnitude
from polyroots.arrays import Indices, Vector
from polyroots.stopping import check

Square = tuple[Rational, Polynomial]  # a weight, and the linear form that is squared

LONG_FORM = 16  # variables for each square, from which expanding them does not pay
LONGEST_BITS = 300  # the terms then stay within the range of doubles


class LowRank(Polynomial):
    """Σ w·ℓ² + rest. It is made by `sum_of_squares`, and has its `terms` once they are asked for.

    The ℓ have integer coefficients and no constant, and `rest` is affine. The w have one sign, so
    that the square of each variable of an ℓ is a term.
    """

    __slots__ = ("_sketch", "rest", "squares")

    def __init__(self, squares: Sequence[Square], rest: Polynomial) -> None:
        self.squares, self.rest, self._degree = squares, rest, 2
        self._sketch: Polynomial | None = None
        self._variables = tuple(rest.variables().union(*(form.variables() for _, form in squares)))

    def __getattr__(self, name: str) -> dict[Monomial, Rational]:
        if name != "terms":
            raise AttributeError(name)
        self.terms = _expanded(self.squares, self.rest).terms
        return self.terms

    @property
    def term_count(self) -> int:
        return math.comb(len(self.variables()) + 1, 2) + len(self.rest.terms)

    @property
    def constant_term(self) -> Rational:
        return self.rest.constant_term

    def sketch(self) -> Polynomial:
        if self._sketch is None:
            squares = ((w, form.terms.items()) for w, form in self.squares)
            pure = ((m + m, w * (c * c)) for w, terms in squares for m, c in terms)
            self._sketch = Polynomial.collect(pure) + self.rest
        return self._sketch

    def height(self) -> int:
        return self.sketch().height()

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial) or other.degree != 2:
            return False
        pure = self.sketch().terms.items()
        return pure <= other.sketch().terms.items() and self.terms == other.terms

    __hash__ = Polynomial.__hash__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __add__(self, other: Polynomial | Rational) -> Polynomial:
        addend = other if isinstance(other, Polynomial) else Polynomial.constant(other)
        return total([self, addend]) or Polynomial.sum([self, addend])

    def __mul__(self, other: Polynomial | Rational) -> Polynomial:
        if isinstance(other, Polynomial):
            return self.times(other)
        return sum_of_squares([(w * other, form) for w, form in self.squares], self.rest * other)

    def is_zero_at(self, point: RationalPoint) -> bool:
        squares = sum(w * form(point.whole) ** 2 for w, form in self.squares)
        rest = (
            c * point.whole[m[0]] if m else c * point.common for m, c in self.rest.terms.items()
        )
        return not squares + point.common * sum(rest)

    def renamed(self, index: Mapping[int, int] | Sequence[int]) -> Polynomial:
        squares = [(w, form.renamed(index)) for w, form in self.squares]
        return sum_of_squares(squares, self.rest.renamed(index))

    def substitute(self, images: Mapping[int, Polynomial]) -> Polynomial:
        squares = [(w, form.substitute(images)) for w, form in self.squares]
        return sum_of_squares(squares, self.rest.substitute(images))

    def in_doubles(self) -> tuple[Indices, Indices, Vector, Polynomial]:
        """A positive multiple: the i ≤ j of its xᵢxⱼ, their rounded coefficients, and its rest."""
        weights = Polynomial({(k,): w for k, (w, _) in enumerate(self.squares)}).primitive().terms
        own = sorted(set().union(*(form.variables() for _, form in self.squares)))
        rows = [[form.terms.get((i,), 0) for i in own] for _, form in self.squares]
        largest = 2 * sum(
            magnitude(w) * max(c * c for c in row) for w, row in zip(weights.values(), rows)
        )
        kind: Any = np.int64 if largest < 2**63 else object
        forms = np.array(rows, kind)
        matrix = (forms.T * np.array([*weights.values()], kind)) @ forms
        first, second = np.nonzero(np.triu(matrix != 0))
        values = matrix[first, second].astype(float) * (1 + (first != second))
        rest = self.rest * (Fraction(weights[0,]) / self.squares[0][0])
        return np.array(own)[first], np.array(own)[second], values, rest


def sum_of_squares(squares: Sequence[Square], rest: Polynomial) -> Polynomial:
    """Σ w·p² + rest, for any polynomials. It is expanded unless it is worth being a `LowRank`."""
    squares = [(w, p) for w, p in squares if w and p]
    if rest.degree > 1 or any(p.degree != 1 for _, p in squares):
        return _expanded(squares, rest)
    plain, affine = [], [rest]
    for weight, p in squares:
        if offset := p.constant_term:
            p -= offset
            affine.append((p * 2 + offset) * (weight * offset))
        form, first = p.primitive(), next(iter(p.terms))
        weight *= Fraction(p.terms[first], form.terms[first]) ** 2
        plain.append((int(weight) if weight.denominator == 1 else weight, form))
    rest = Polynomial.sum(affine)
    return LowRank(plain, rest) if _is_worth_keeping(plain) else _expanded(plain, rest)


def total(parts: Sequence[Polynomial]) -> LowRank | None:
    """Their sum, if that is of low rank too."""
    squares = [own for part in parts if isinstance(part, LowRank) for own in part.squares]
    others = [part for part in parts if not isinstance(part, LowRank)]
    if any(part.degree > 1 for part in others) or not _is_worth_keeping(squares):
        return None
    rests = [part.rest for part in parts if isinstance(part, LowRank)]
    return LowRank(squares, Polynomial.sum([*rests, *others]))


def _is_worth_keeping(squares: Sequence[Square]) -> bool:
    """Many squares, or short ones, have about as few terms. Then they may also bound a variable."""
    if len({w > 0 for w, _ in squares}) != 1:
        return False
    if min(len(form.terms) for _, form in squares) < LONG_FORM * len(squares) ** 0.5:
        return False
    weights = Polynomial({(k,): w for k, (w, _) in enumerate(squares)}).primitive()
    variables = set().union(*(form.variables() for _, form in squares))
    return 2 * len(squares) <= len(variables) and all(
        p.height() <= LONGEST_BITS for p in (weights, *(form for _, form in squares))
    )


def _expanded(squares: Sequence[Square], rest: Polynomial) -> Polynomial:
    parts = (form.times(form, lambda _: check()) * weight for weight, form in squares)
    return Polynomial.sum([*parts, rest])
