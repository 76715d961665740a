"""Sparse polynomials with exact rational coefficients."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from operator import mul
from typing import Any

from polyroots.stopping import check, watch

Rational = int | Fraction
Monomial = tuple[int, ...]  # ascending variable indices, each once per power

_SHORT_DIVISOR = 512  # bits
_CHECK_EVERY = 2000  # terms


def magnitude(value: Rational) -> Rational:
    return value if value >= 0 else -value


def powers(monomial: Monomial) -> list[tuple[int, int]]:
    """The (variable, exponent) pairs of a monomial."""
    pairs, start = [], 0
    while start < len(monomial):
        end = bisect_right(monomial, monomial[start], start)
        pairs.append((monomial[start], end - start))
        start = end
    return pairs


def log2_magnitude(value: Rational) -> float:
    """log₂|value|, also for values beyond the range of a float."""
    return math.log2(abs(value.numerator)) - math.log2(value.denominator)


class RationalPoint(dict[Monomial, int]):
    """Monomials at a point, times the power `degree` of its common denominator.

    Integers are much faster than fractions, and dense equations share their monomials' values.
    """

    def __init__(self, point: Sequence[Fraction], degree: int) -> None:
        self.common, self._degree = math.lcm(*(x.denominator for x in point)), degree
        self.whole = [int(x * self.common) for x in point]

    def __missing__(self, m: Monomial) -> int:
        start = self.common ** (self._degree - len(m))
        self[m] = value = math.prod(map(self.whole.__getitem__, m), start=start)
        return value


def all_vanish(equations: Sequence[Polynomial], point: Sequence[Fraction]) -> bool:
    """Exactly."""
    values = RationalPoint(point, max((p.degree for p in equations), default=0))
    return all(p.is_zero_at(values) for p in watch(equations, 16))


class Polynomial:
    """A map from monomials to nonzero coefficients. It is never changed once made."""

    __slots__ = ("_degree", "_variables", "terms")

    def __init__(self, terms: Mapping[Monomial, Rational] | None = None) -> None:
        # Copying a dict hashes no monomial again, which at high degrees is most of the cost.
        self.terms: dict[Monomial, Rational] = dict(terms or ())
        self._degree = -1
        self._variables: tuple[int, ...] | None = None
        if not all(self.terms.values()):
            for monomial in [m for m, c in self.terms.items() if not c]:
                del self.terms[monomial]

    @staticmethod
    def constant(value: Rational) -> Polynomial:
        return Polynomial({(): value})

    @staticmethod
    def variable(index: int) -> Polynomial:
        return Polynomial({(index,): 1})

    @staticmethod
    def collect(terms: Iterable[tuple[Monomial, Rational]]) -> Polynomial:
        """The sum of terms whose monomials may repeat."""
        total: dict[Monomial, Rational] = {}
        for monomial, coefficient in terms:
            count = len(total)
            earlier = total.setdefault(monomial, coefficient)  # one hash, which may be long
            if len(total) == count:
                total[monomial] = earlier + coefficient
        return Polynomial(total)

    @staticmethod
    def sum(parts: Iterable[Polynomial]) -> Polynomial:
        return Polynomial.collect(term for part in parts for term in part.terms.items())

    @property
    def degree(self) -> int:
        if self._degree < 0:
            self._degree = max(map(len, self.terms), default=0)
        return self._degree

    @property
    def term_count(self) -> int:
        """Or a bound, where the terms have not been formed (see `LowRank`)."""
        return len(self.terms)

    def sketch(self) -> Polynomial:
        """The terms that can be had cheaply. Each variable is in one, and each degree."""
        return self

    @property
    def constant_term(self) -> Rational:
        return self.terms.get((), 0)

    def variables(self) -> set[int]:
        if self._variables is None:
            short = [m[:1] if len(m) > 8 and m[0] == m[-1] else m for m in self.terms]
            self._variables = tuple(set().union(*short))
        return set(self._variables)

    def height(self) -> int:
        """The bits of the longest numerator or denominator."""
        parts = chain.from_iterable([c.as_integer_ratio() for c in self.terms.values()])
        return max(map(int.bit_length, parts), default=0)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return f"Polynomial({self.terms!r})"

    def __neg__(self) -> Polynomial:
        return Polynomial({m: -c for m, c in self.terms.items()})

    def __add__(self, other: Polynomial | Rational) -> Polynomial:
        addend = other if isinstance(other, Polynomial) else Polynomial.constant(other)
        return Polynomial.sum((self, addend))

    __radd__ = __add__

    def __sub__(self, other: Polynomial | Rational) -> Polynomial:
        return self + -other

    def __rsub__(self, other: Rational) -> Polynomial:
        return -self + other

    def __mul__(self, other: Polynomial | Rational) -> Polynomial:
        if not isinstance(other, Polynomial):
            return Polynomial({m: c * other for m, c in self.terms.items()})
        return self.times(other)

    def times(self, other: Polynomial, count: Callable[[int], None] | None = None) -> Polynomial:
        """The product. `count` is told of the products of terms as they are formed."""
        (rows, first_scale), (columns, second_scale) = self._cleared(), other._cleared()
        total: dict[Monomial, Rational] = {}
        known = total.get
        for k, (left, a) in enumerate(rows):
            # A square has each mixed product twice.
            row = [(left, a), *((m, 2 * c) for m, c in rows[k + 1 :])] if other is self else columns
            for right, b in row:
                ordered = not left or not right or left[-1] <= right[0]
                monomial = left + right if ordered else tuple(sorted(left + right))
                total[monomial] = known(monomial, 0) + a * b
            if count is not None:
                count(len(row))
        if (scale := first_scale * second_scale) > 1:
            total = {m: Fraction(c, scale) for m, c in total.items()}
        return Polynomial(total)

    def _cleared(self) -> tuple[list[tuple[Monomial, Rational]], int]:
        """Integer terms and their divisor, if that is short: integers multiply far faster."""
        common = 1
        for denominator in {c.denominator for c in self.terms.values()}:
            if (common := math.lcm(common, denominator)).bit_length() > _SHORT_DIVISOR:
                return list(self.terms.items()), 1
        whole = [(m, c.numerator * (common // c.denominator)) for m, c in self.terms.items()]
        return list(whole), common

    def __rmul__(self, other: Rational) -> Polynomial:
        return self * other

    def __pow__(self, exponent: int) -> Polynomial:
        result = Polynomial.constant(1)
        for _ in range(exponent):
            result = result * self
        return result

    def __call__(self, point: Sequence[Any]) -> Any:
        """The value at a point, in the arithmetic of its coordinates."""
        return sum(math.prod((point[i] for i in m), start=c) for m, c in self.terms.items())

    def is_zero_at(self, point: RationalPoint) -> bool:
        terms = self.primitive().terms
        return not sum(map(mul, terms.values(), map(point.__getitem__, terms)))

    def gradient(self) -> dict[int, Polynomial]:
        """The partial derivatives that are not zero."""
        parts: dict[int, dict[Monomial, Rational]] = {}
        for monomial, coefficient in watch(self.terms.items(), _CHECK_EVERY):
            place = 0
            for variable, exponent in powers(monomial):
                lowered = monomial[:place] + monomial[place + 1 :]
                parts.setdefault(variable, {})[lowered] = coefficient * exponent
                place += exponent
        return {variable: Polynomial(terms) for variable, terms in parts.items()}

    def renamed(self, index: Mapping[int, int] | Sequence[int]) -> Polynomial:
        """The polynomial with variable `i` replaced by variable `index[i]`."""
        terms = watch(self.terms.items(), _CHECK_EVERY)
        return Polynomial.collect((tuple(sorted(map(index.__getitem__, m))), c) for m, c in terms)

    def substitute(self, images: Mapping[int, Polynomial]) -> Polynomial:
        """The polynomial with each variable in `images` replaced, all at once."""
        if not any(i in images for i in self.variables()):
            return self
        cofactors: dict[Monomial, dict[Monomial, Rational]] = {}
        for monomial, coefficient in watch(self.terms.items(), _CHECK_EVERY):
            replaced = tuple(i for i in monomial if i in images)
            kept = tuple(i for i in monomial if i not in images) if replaced else monomial
            cofactors.setdefault(replaced, {})[kept] = coefficient
        parts, formed = [], 0

        def count(products: int) -> None:
            nonlocal formed
            if (formed := formed + products) > _CHECK_EVERY:
                formed = 0
                check()

        for replaced, terms in cofactors.items():
            part = Polynomial(terms)
            for variable in replaced:
                part = part.times(images[variable], count)
            parts.append(part)
        return Polynomial.sum(watch(parts))

    def primitive(self) -> Polynomial:
        """The positive multiple whose coefficients are coprime integers."""
        whole = self.terms
        if set(map(type, whole.values())) != {int}:
            common = math.lcm(*(c.denominator for c in whole.values()))
            whole = {m: c.numerator * (common // c.denominator) for m, c in whole.items()}
        content = math.gcd(*whole.values())  # type: ignore[arg-type]
        return Polynomial(whole if content == 1 else {m: c // content for m, c in whole.items()})

    def rounded(self, exponents: Sequence[int] | None = None) -> tuple[dict[Monomial, float], int]:
        """Correctly rounded coefficients of 2^-shift · p(2^exponents · x), and the shift.

        The shift brings the largest coefficient near 1, so that none overflows.
        """
        gains = [0] * len(self.terms)
        if exponents is not None and any(exponents):
            exponent_of = exponents.__getitem__
            gains = [sum(map(exponent_of, m)) for m in self.terms]
        ratios = [c.as_integer_ratio() for c in self.terms.values()]
        shift = max(
            (top.bit_length() - low.bit_length() + gain for (top, low), gain in zip(ratios, gains)),
            default=0,
        )
        values = (
            (top << (gain - shift)) / low if gain >= shift else top / (low << (shift - gain))
            for (top, low), gain in zip(ratios, gains)
        )
        return dict(zip(self.terms, values)), shift
