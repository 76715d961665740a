"""The common roots of polynomials in one variable, by greatest common divisors and no factoring."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq_poly, fmpz, fmpz_poly, nmod_poly

from polyroots.algebra.algebraic import Conjugates
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.rational_roots import without_rational_roots
from polyroots.stopping import long_call, spend

_X = fmpz_poly([0, 1])
_LARGE_PRIME = 2**31 - 1


def univariate_parts(
    equations: Sequence[Polynomial], conditions: Sequence[Polynomial]
) -> list[Conjugates]:
    """Coprime square-free parts whose roots are the common complex roots; some equation is not 0.

    The roots of a part have one multiplicity, and a condition is zero at all of them or at none.
    A rational root is a part of its own.
    """
    common = fmpz_poly(0)
    for equation in equations:
        common = _gcd(common, _dense(equation))
    lowest = next(k for k, c in enumerate(common.coeffs()) if c)
    factors = _square_free(fmpz_poly(common.coeffs()[lowest:]))
    for condition in map(_dense, conditions):
        shared = [(factor, _gcd(factor, condition), count) for factor, count in factors]
        factors = [(p, count) for f, g, count in shared for p in (g, f // g) if p.degree() > 0]
    parts = [_part(_X, lowest)] if lowest else []
    for factor, count in factors:
        linear, rest = without_rational_roots(factor)
        parts += [_part(own, count) for own in (*linear, rest) if own.degree() > 0]
    return parts


def _dense(polynomial: Polynomial) -> fmpz_poly:
    coefficients = [0] * (polynomial.degree + 1)
    for monomial, coefficient in polynomial.primitive().terms.items():
        coefficients[len(monomial)] = int(coefficient)
    return fmpz_poly(coefficients)


def _part(factor: fmpz_poly, count: int) -> Conjugates:
    minimal = fmpq_poly(factor)
    return Conjugates(minimal, [fmpq_poly(_X) % minimal], count, [1])


def _gcd_work(polynomial: fmpz_poly) -> float:
    degree, words = polynomial.degree(), 1 + polynomial.height_bits() / 64
    return float(1e-5 + 2e-6 * degree * words * (4 + words / 30))


def _are_plainly_coprime(first: fmpz_poly, second: fmpz_poly) -> bool:
    """A common factor would stay one modulo a prime that keeps the first one's degree."""
    spend(1e-5 + 3e-6 * first.degree())
    left, right = (nmod_poly(p, _LARGE_PRIME) for p in (first, second))
    return bool(left.degree() == first.degree() and left.gcd(right).degree() == 0)


def _gcd(first: fmpz_poly, second: fmpz_poly) -> fmpz_poly:
    if first == 0 or second == 0:
        return first + second
    if _are_plainly_coprime(first, second):
        return fmpz_poly(1)
    spend(work := max(_gcd_work(first), _gcd_work(second)))
    return fmpz_poly(long_call(work, _listed_gcd, first.coeffs(), second.coeffs()))


def _listed_gcd(first: list[fmpz], second: list[fmpz]) -> list[fmpz]:
    return fmpz_poly(first).gcd(fmpz_poly(second)).coeffs()


def _square_free(polynomial: fmpz_poly) -> list[tuple[fmpz_poly, int]]:
    if polynomial.degree() < 1:
        return []
    if _are_plainly_coprime(polynomial, polynomial.derivative()):
        return [(polynomial, 1)]
    spend(work := 2 * _gcd_work(polynomial))
    factors = long_call(work, _listed_square_free, polynomial.coeffs())
    return [(fmpz_poly(factor), count) for factor, count in factors]


def _listed_square_free(coefficients: list[fmpz]) -> list[tuple[list[fmpz], int]]:
    factors = fmpq_poly(coefficients).factor_squarefree()[1]
    return [(factor.numer().coeffs(), int(count)) for factor, count in factors]
