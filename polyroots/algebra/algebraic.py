"""Finitely many points whose coordinates are polynomials in one algebraic number."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from flint import arb, fmpq, fmpq_poly, nmod_poly

from polyroots.algebra.evaluation import Evaluator
from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.algebra.real_roots import RealRoot, real_roots
from polyroots.caching import cached_property
from polyroots.precision import working_precision

_PRIME = 2**61 - 1
_SHARED_DEGREE = 20  # up to here a product is kept for longer monomials


def _composed(outer: fmpq_poly, inner: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    result = fmpq_poly(0)
    for coefficient in reversed(outer.coeffs()):
        result = (result * inner + coefficient) % modulus
    return result


@dataclass(frozen=True)
class Conjugates:
    """The points `coordinates`(t) over the roots t of the irreducible polynomial `minimal`.

    A `denominator`(t) divides each coordinate. It keeps the coefficients of a large set short
    (Rouillier 1999). `same_points` needs sets that are `expanded`.

    Those of `univariate_parts` are only square-free, and serve for the signs of its conditions.
    """

    minimal: fmpq_poly
    coordinates: Sequence[fmpq_poly]
    multiplicity: int
    form: Sequence[int | fmpq]  # t = Σ form·coordinates
    denominator: fmpq_poly | None = None

    def expanded(self) -> Conjugates:
        """With no denominator."""
        if self.denominator is None:
            return self
        minimal = self.minimal
        inverse = (self.denominator % minimal).xgcd(minimal)[1]
        coordinates = [c % minimal * inverse % minimal for c in self.coordinates]
        return replace(self, coordinates=coordinates, denominator=None)

    def is_zero(self, polynomial: fmpq_poly) -> bool:
        """At these values of t. A remainder over the rationals would be far longer than this."""
        top, minimal = polynomial.numer(), self.minimal.numer()
        minimal //= minimal.content()
        if (image := nmod_poly(minimal, _PRIME)) != 0 and nmod_poly(top, _PRIME) % image != 0:
            return False
        return top % minimal == 0

    def projected(self, variables: int) -> Conjugates:
        """The first coordinates alone; the form must not use the others."""
        return replace(self, coordinates=self.coordinates[:variables], form=self.form[:variables])

    def same_points(self, other: Conjugates) -> bool:
        if self.minimal.degree() != other.minimal.degree():
            return False
        own = sum((w * c for w, c in zip(self.form, other.coordinates)), fmpq_poly(0))
        images = [_composed(p, own, other.minimal) for p in (self.minimal, *self.coordinates)]
        return images == [0, *other.coordinates]

    def value(self, polynomial: Polynomial) -> fmpq_poly:
        """The polynomial at these points, as one in t. It is zero at one of them only if at all.

        With a denominator it is that times an even power of it, which has the same sign.
        """
        if self.denominator is not None:
            cleared = self._cleared(polynomial)
            return fmpq_poly(0) if self.is_zero(cleared) else cleared
        if list(self.coordinates) == [fmpq_poly([0, 1])]:
            dense = [fmpq(0)] * (polynomial.degree + 1)
            for monomial, c in polynomial.terms.items():
                dense[len(monomial)] = fmpq(c.numerator, c.denominator)
            own = fmpq_poly(dense)  # reducing it would lengthen the coefficients
            return fmpq_poly(0) if self.is_zero(own) else own
        terms = polynomial.terms.items()
        parts = (self._product(m) * fmpq(c.numerator, c.denominator) for m, c in terms)
        return sum(parts, fmpq_poly(0))

    def _cleared(self, polynomial: Polynomial) -> fmpq_poly:
        """Times the least even power of the denominator that clears it, by Horner's rule."""
        assert self.denominator is not None
        degree, total = polynomial.degree, fmpq_poly(0)
        by_degree = [fmpq_poly(0)] * (degree + degree % 2 + 1)
        for monomial, c in polynomial.terms.items():
            term = self._product(monomial) * fmpq(c.numerator, c.denominator)
            by_degree[len(monomial)] = by_degree[len(monomial)] + term
        for own in by_degree:
            total = total * self.denominator + own
        return total

    @cached_property
    def _products(self) -> dict[Monomial, fmpq_poly]:
        return {(): fmpq_poly(1)}

    def _product(self, monomial: Monomial) -> fmpq_poly:
        """Of coordinates. With no denominator it is reduced."""
        table = self._products
        known = next(k for k in range(len(monomial), -1, -1) if monomial[:k] in table)
        product = table[monomial[:known]]
        for length, variable in enumerate(monomial[known:], known + 1):
            product = product * self.coordinates[variable]
            product = product if self.denominator else product % self.minimal
            if length == len(monomial) or length < _SHARED_DEGREE:
                table[monomial[:length]] = product
        return product

    def real_points(self, others: Sequence[fmpq_poly], bits: int) -> list[list[arb]]:
        """Like `real_values`, for the coordinates and then the others."""
        count = len(self.coordinates)
        if self.denominator is None:
            return self.real_values([*self.coordinates, *others], bits)
        rows = self.real_values([self.denominator, *self.coordinates, *others], bits + 4)
        with working_precision(bits + 32):
            return [[*(x / below for x in row[:count]), *row[count:]] for below, *row in rows]

    @cached_property
    def _roots(self) -> Sequence[RealRoot]:
        return real_roots(self.minimal.numer())

    def real_values(self, polynomials: Sequence[fmpq_poly], bits: int) -> list[list[arb]]:
        """For each real point, in rising t, balls right to `bits` bits; a zero is exactly zero."""
        if self.minimal.degree() == 1:
            with working_precision(bits + 32):
                return [[arb(p(-self.minimal[0] / self.minimal[1])) for p in polynomials]]
        quotients = [(Evaluator(p.numer().coeffs()), p.denom()) for p in polynomials]
        rows: list[list[arb]] = []
        precision = bits + 32
        while len(rows) < len(self._roots):
            t = self._roots[len(rows)].ball(precision)
            tops = [top(t, precision) for top, _ in quotients]
            if all(p == 0 or v.rel_accuracy_bits() > bits + 1 for p, v in zip(polynomials, tops)):
                with working_precision(precision):
                    rows.append([v / bottom for v, (_, bottom) in zip(tops, quotients)])
            else:
                precision *= 2
        return rows


@dataclass(frozen=True)
class FiniteSet:
    """t = Σ `form`·x takes a different value at each point.

    Some power of each of `nilpotent` is in the points' ideal, and with them it has no multiplicity.
    """

    form: Sequence[int]
    parts: Sequence[Conjugates]
    nilpotent: Sequence[Polynomial] = ()


def distinct(parts: Iterable[Conjugates]) -> list[Conjugates]:
    """Two sets of conjugates are equal or disjoint, but may be written in different parameters."""
    kept: list[Conjugates] = []
    for part in parts:
        if not any(other.same_points(part) for other in kept):
            kept.append(part)
    return kept
