"""The rational roots of a square-free polynomial, from its roots modulo a prime (Loos 1983).

Each is confirmed by exact division.
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq, fmpz, fmpz_poly, nmod_poly

from polyroots.algebra.evaluation import product_work
from polyroots.stopping import long_call, spend

_SMALL_PRIMES = [p for p in range(3, 140) if all(p % d for d in range(2, p))]
_FIRST_PRIME = 2**31 - 1
_SHORT_MODULUS = 600  # bits
_STEP = 256  # coefficients


def without_rational_roots(polynomial: fmpz_poly) -> tuple[list[fmpz_poly], fmpz_poly]:
    """Its linear factors, and what is left. It is not zero at 0."""
    if polynomial.degree() == 1:
        return [polynomial], fmpz_poly(1)
    if not _may_have_one(polynomial):
        return [], polynomial
    prime, factors = _good_prime(polynomial), []
    own, degree = [*map(int, polynomial.coeffs())], polynomial.degree()
    spend(work := 1e-4 + 5e-6 * degree * degree.bit_length())
    for residue in long_call(work, _roots_modulo, own, prime):
        for root in _candidates(own, residue, prime):
            if not root or polynomial[0] % root.p or polynomial.leading_coefficient() % root.q:
                continue
            spend(1e-5 + degree * (1e-7 + 1e-10 * polynomial.height_bits()))
            quotient, remainder = divmod(polynomial, linear := fmpz_poly([-root.p, root.q]))
            if remainder == 0:
                factors.append(linear)
                polynomial = quotient
                break
    return factors, polynomial


def _may_have_one(polynomial: fmpz_poly) -> bool:
    """It would be a root modulo each prime that does not divide the leading coefficient."""
    for prime in _SMALL_PRIMES:
        spend(1e-5 + 2e-7 * polynomial.degree())
        own, x = nmod_poly(polynomial, prime), nmod_poly([0, 1], prime)
        if own.degree() == polynomial.degree() and own.gcd(x**prime - x).degree() == 0:
            return False
    return True


def _good_prime(polynomial: fmpz_poly) -> int:
    prime = _FIRST_PRIME
    while True:
        if fmpz(prime).is_prime():
            spend(1e-5 + 1e-5 * polynomial.degree())
            own = nmod_poly(polynomial, prime)
            if own.degree() == polynomial.degree() and own.gcd(own.derivative()).degree() == 0:
                return prime
        prime += 2


def _roots_modulo(coefficients: list[int], prime: int) -> list[int]:
    return sorted(int(root) for root, _ in nmod_poly(fmpz_poly(coefficients), prime).roots())


def _candidates(coefficients: list[int], residue: int, modulus: int) -> Iterator[fmpq]:
    """Newton's steps lift the residue. A root times the lead is an integer below `bound`."""
    lead = coefficients[-1]
    bound = abs(lead * coefficients[0])
    while True:
        yield fmpq((lead * residue + modulus // 2) % modulus - modulus // 2, lead)
        if modulus > 2 * bound:
            return
        if modulus.bit_length() < _SHORT_MODULUS:
            yield _short_fraction(residue, modulus)
        value, slope, finer = fmpz(0), fmpz(0), fmpz(modulus) ** 2
        for k, c in enumerate(reversed(coefficients)):
            if not k % _STEP:
                spend(6 * min(_STEP, len(coefficients)) * product_work(finer.bit_length()))
            value, slope = (value * residue + c) % finer, (slope * residue + value) % finer
        residue, modulus = int((residue - value * pow(slope, -1, finer)) % finer), int(finer)


def _short_fraction(residue: int, modulus: int) -> fmpq:
    (before, top), (earlier, bottom) = (modulus, residue), (0, 1)
    while 2 * top * top > modulus:
        quotient = before // top
        before, top = top, before - quotient * top
        earlier, bottom = bottom, earlier - quotient * bottom
    return fmpq(top, bottom)
