"""Exact sums, products and quotients of polynomials, within the limits on input."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain

from polyroots import limits
from polyroots.algebra.constants import Constant, ball_value, enclose
from polyroots.algebra.low_rank import LONG_FORM, LONGEST_BITS, LowRank, sum_of_squares, total
from polyroots.algebra.polynomial import Monomial, Polynomial, Rational, powers
from polyroots.algebra.system import Condition
from polyroots.control import Control
from polyroots.errors import InputError
from polyroots.precision import working_precision

ONE = Polynomial.constant(1)
IMAGINARY = -1  # the symbol of √-1; constants count down from it, and variables up from 0
FIRST_FUNCTION = 1 << 40  # the symbols of functions count up from here
CHECK_BITS = 1024
CHECK_EVERY = 2000  # terms
_MANY_PRODUCTS = 50_000
_LONG_TERM = 32  # a degree from which a term counts as several
_UNEXPANDED_SAVING = 10  # a square that is kept as written needs only its coefficients as doubles


@dataclass(frozen=True)
class Value:
    """A numerator over a product of powers of polynomials."""

    numerator: Polynomial
    denominator: dict[Polynomial, int] = field(default_factory=dict)

    def as_rational(self) -> Rational | None:
        plain = not self.denominator and self.numerator.degree == 0
        return self.numerator.constant_term if plain else None

    @property
    def is_constant(self) -> bool:
        return max(self.symbols(), default=-1) < 0

    def symbols(self) -> set[int]:
        return self.numerator.variables().union(*(p.variables() for p in self.denominator))

    def __neg__(self) -> Value:
        return Value(-self.numerator, self.denominator)

    def conjugate(self) -> Value:
        """For real variables."""
        if IMAGINARY not in self.symbols():
            return self
        below = {_conjugate(factor): e for factor, e in self.denominator.items()}
        return Value(_conjugate(self.numerator), below)


class Undefined(InputError):
    """A number that does not exist. Where parameters lead to one, there is no root."""


def number(value: Rational) -> Value:
    return Value(Polynomial.constant(value))


class Arithmetic:
    """Its errors have no place; callers add it."""

    def __init__(self, control: Control) -> None:
        self.control, self._steps, self._work = control, 0, 0
        self._constants: list[Constant] = []
        self._conditions: list[Condition] = []
        self._nonzero: list[Polynomial] = []  # these may be complex, unlike the conditions

    def imaginary_unit(self) -> Value:
        return Value(Polynomial.variable(IMAGINARY))

    def charge(self, terms: int, degree: int, bits: int = 0) -> None:
        """Count the cost of an expansion before it is made."""
        if degree > limits.EXPONENT:
            raise InputError(f"a term has degree {degree}; the limit is {limits.EXPONENT}")
        if bits > limits.COEFFICIENT_BITS:
            raise InputError(f"a coefficient would pass {limits.COEFFICIENT_BITS} bits, the limit")
        self._work += terms * (1 + degree // _LONG_TERM + bits // 2048 + (bits // 8192) ** 2)
        if self._work > limits.EXPANDED_TERMS:
            raise InputError(
                f"expanding this passes the limit of {limits.EXPANDED_TERMS:,} products of terms,"
                " where one of a high degree or with a long coefficient counts as several"
            )
        self.count_steps(terms)

    def charge_if_within_limit(self, terms: Sequence[tuple[Monomial, Rational]]) -> bool:
        """For terms that were typed out, of which only the long ones count."""
        work = 0
        for monomial, _ in terms:
            if len(monomial) >= _LONG_TERM:
                work += 1 + len(monomial) // _LONG_TERM
        if self._work + work > limits.EXPANDED_TERMS:
            return False
        self._work += work
        self.count_steps(len(terms) + work)
        return True

    def count_steps(self, terms: int) -> None:
        """A long input stops at the time limit. A short one is always read."""
        self._steps += terms
        if self._steps > CHECK_EVERY:
            self._steps = 0
            self.control.check()

    def add(self, values: Sequence[Value]) -> Value:
        common: dict[Polynomial, int] = {}
        for value in values:
            for factor, exponent in value.denominator.items():
                common[factor] = max(common.get(factor, 0), exponent)
        parts = []
        for value in self.control.watch(values):
            part = value.numerator
            for factor, exponent in common.items():
                part = self._times(
                    part, self._raised(factor, exponent - value.denominator.get(factor, 0))
                )
            parts.append(part)
        if any(isinstance(part, LowRank) for part in parts):
            if all(map(_has_only_variables, parts)) and (kept := total(parts)):
                return Value(kept, common)
            parts = list(map(self._with_terms, parts))
        # The longest part is copied, and not added term by term.
        sizes = [len(part.terms) for part in parts]
        terms = dict(parts.pop(sizes.index(max(sizes))).terms)
        for part in parts:
            self.count_steps(len(part.terms))
            for monomial, c in part.terms.items():
                terms[monomial] = terms[monomial] + c if monomial in terms else c
        return Value(Polynomial(terms), common)

    def multiply(self, left: Value, right: Value) -> Value:
        denominator = dict(left.denominator)
        for factor, exponent in right.denominator.items():
            denominator[factor] = denominator.get(factor, 0) + exponent
        return Value(self._times(left.numerator, right.numerator), denominator)

    def invert(self, value: Value) -> Value:
        top, bottom = self._expanded(value.denominator), self._with_terms(value.numerator)
        # A conjugate with variables in it would bring zeros of its own among the complex numbers.
        if IMAGINARY in bottom.variables() and (
            len(bottom.terms) == 1 or max(bottom.variables()) < 0
        ):
            conjugate = _conjugate(bottom)
            top, bottom = self._times(top, conjugate), self._times(bottom, conjugate)
        if not bottom:
            raise Undefined("division by zero")
        leading = max(bottom.terms)
        scale = 1 / Fraction(bottom.terms[leading])
        if len(bottom.terms) == 1:
            factors = {Polynomial.variable(i): exponent for i, exponent in powers(leading)}
        else:
            factors = {bottom * scale: 1}
        for factor in factors:
            if max(factor.variables()) >= 0:
                self._require_nonzero(factor)
            elif self.sign(factor) == 0:
                raise InputError("division by a constant that seems to be zero")
        return Value(top * scale, factors)

    def divide(self, top: Value, bottom: Value) -> Value:
        return self.multiply(top, self.invert(bottom))

    def _require_nonzero(self, polynomial: Polynomial) -> None:
        self._nonzero.append(polynomial)
        is_complex = IMAGINARY in polynomial.variables()
        real = self._times(polynomial, _conjugate(polynomial)) if is_complex else polynomial
        self._conditions.append(Condition(real, "!="))

    def over_reals(self, value: Value) -> Value:
        """The same at real points, with no complex number in its denominator."""
        result = Value(value.numerator)
        for factor, exponent in value.denominator.items():
            top = ONE
            if IMAGINARY in factor.variables():
                top = self._raised(_conjugate(factor), exponent)
                factor = self._times(factor, _conjugate(factor))
            result = self.multiply(result, Value(top, {factor: exponent}))
        return result

    def _with_terms(self, polynomial: Polynomial) -> Polynomial:
        if not isinstance(polynomial, LowRank):
            return polynomial
        squares = (self._times(form, form) * weight for weight, form in polynomial.squares)
        return Polynomial.sum([*squares, polynomial.rest])

    def _times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if right == ONE:
            return left
        for kept, factor in ((left, right), (right, left)):
            if isinstance(kept, LowRank) and not factor.degree:
                self.charge(len(kept.variables()), 2, kept.height() + factor.height())
                return kept * factor.constant_term
        left, right = self._with_terms(left), self._with_terms(right)
        self.charge(
            len(left.terms) * len(right.terms),
            left.degree + right.degree,
            left.height() + right.height(),
        )
        product = left.times(right, self.count_steps)
        if any(len(m) > 1 and m[1] < 0 for m in product.terms):
            terms = self.control.watch(product.terms.items())
            return Polynomial.collect(self._simplified(m, c) for m, c in terms)
        return product

    def _simplified(self, monomial: Monomial, coefficient: Rational) -> tuple[Monomial, Rational]:
        """Use i² = -1 and (ⁿ√r)ⁿ = r, so that what cancels exactly is seen to."""
        kept: list[int] = []
        for symbol, exponent in powers(monomial):
            if symbol == IMAGINARY:
                coefficient, exponent = coefficient * (-1) ** (exponent // 2), exponent % 2
            elif symbol < 0:
                root = self._constants[-2 - symbol]
                if root.index and root.numerator.degree == 0 and root.denominator == ONE:
                    coefficient *= root.numerator.constant_term ** (exponent // root.index)
                    exponent %= root.index
            kept += [symbol] * exponent
        return tuple(kept), coefficient

    def _raised(self, base: Polynomial, count: int) -> Polynomial:
        if count <= 1:
            return base if count else ONE
        base = self._with_terms(base)
        if count == 2 and len(base.terms) >= LONG_FORM and _is_short_form(base):
            self.charge(len(base.terms) ** 2 // _UNEXPANDED_SAVING, 2)
            return sum_of_squares([(1, base)], Polynomial())
        if len(base.terms) <= 1:
            self.charge(1, base.degree * count, base.height() * count)
            return Polynomial.collect(
                self._simplified(tuple(sorted(m * count)), c**count) for m, c in base.terms.items()
            )
        width, symbols = len(base.terms), len(base.variables())
        terms = min(
            math.comb(count + width - 1, min(count, width - 1)),
            math.comb(base.degree * count + symbols, symbols),
        )
        if terms * count * width > _MANY_PRODUCTS and count > 2:
            bits = count * (base.height() + width.bit_length()) // 2
            self.charge(terms * width, base.degree * count, bits)
            return Polynomial.collect(self._power_terms(base, count))
        result = base
        for _ in range(count - 1):
            result = self._times(result, base)
        return result

    def _power_terms(self, base: Polynomial, count: int) -> Iterator[tuple[Monomial, Rational]]:
        """FLINT forms none of the lower powers."""
        from flint import fmpq, fmpq_mpoly_ctx

        symbols = sorted(base.variables())
        own = {
            tuple(map(m.count, symbols)): fmpq(c.numerator, c.denominator)
            for m, c in base.terms.items()
        }
        power = fmpq_mpoly_ctx.get(("x", len(symbols))).from_dict(own) ** count
        for exponents, c in self.control.watch(power.terms(), 256):
            monomial = tuple(chain.from_iterable((i,) * int(e) for i, e in zip(symbols, exponents)))
            coefficient = int(c.p) if c.q == 1 else Fraction(int(c.p), int(c.q))
            yield self._simplified(monomial, coefficient)

    def _expanded(self, factors: dict[Polynomial, int]) -> Polynomial:
        result = ONE
        for factor, exponent in factors.items():
            result = self._times(result, self._raised(factor, exponent))
        return result

    def sign(self, constant: Polynomial) -> int:
        """0 also where many digits of it are zero."""
        with working_precision(CHECK_BITS):
            ball = ball_value(as_argument(constant), enclose(self._constants))
            return int(ball > 0) - int(ball < 0)


def _has_only_variables(polynomial: Polynomial) -> bool:
    symbols = polynomial.variables()
    return min(symbols, default=0) >= 0 and max(symbols, default=0) < FIRST_FUNCTION


def _conjugate(polynomial: Polynomial) -> Polynomial:
    return Polynomial({m: -c if IMAGINARY in m else c for m, c in polynomial.terms.items()})


def _is_short_form(polynomial: Polynomial) -> bool:
    """Linear in the variables, with short coefficients."""
    is_linear = polynomial.degree == 1 and _has_only_variables(polynomial)
    return is_linear and polynomial.primitive().height() <= LONGEST_BITS


def as_argument(polynomial: Polynomial) -> Polynomial:
    return polynomial.renamed({symbol: -2 - symbol for symbol in polynomial.variables()})


def real_and_imaginary(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The real and imaginary parts."""
    terms = polynomial.sketch().terms.items()
    imaginary = {m: c for m, c in terms if m and m[0] < 0 and IMAGINARY in m}
    if not imaginary:
        return polynomial, Polynomial()
    return (
        Polynomial({m: c for m, c in polynomial.terms.items() if m not in imaginary}),
        Polynomial({tuple(i for i in m if i != IMAGINARY): c for m, c in imaginary.items()}),
    )
