"""FLINT's polynomials over the integers, with a budget for the work on them."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_mpoly_vec

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.polynomial import Polynomial
from polyroots.control import Control

_LONGEST_STEP = 1.5  # work; Ctrl-C must wait for it


class Ring:
    """Polynomials in `size` variables, with a budget. One more variable is kept as a marker."""

    def __init__(self, size: int, work: float, control: Control) -> None:
        self.size, self.control, self._end = size, control, control.work + work
        self.context = fmpz_mpoly_ctx.get(("x", size + 1), "degrevlex")
        *self.variables, self.marker = self.context.gens()

    def resized(self, size: int) -> Ring:
        """With another number of variables, on what is left of the budget."""
        return Ring(size, self._end - self.control.work, self.control)

    def spend(self, work: float) -> None:
        self.control.spend(work)
        if self.control.work > self._end:
            raise GaveUp

    def require(self, work: float) -> None:
        """Spend ahead of a step that cannot be interrupted."""
        longest = min(_LONGEST_STEP, self.control.seconds_left() + _LONGEST_STEP / 2)
        self.control.spend()
        if self.control.work + work > self._end or work > longest:
            raise GaveUp
        self.spend(work)

    def from_exact(self, polynomial: Polynomial) -> fmpz_mpoly:
        """A positive multiple of the polynomial."""
        terms = {}
        for monomial, coefficient in polynomial.primitive().terms.items():
            exponents = [0] * (self.size + 1)
            for variable in monomial:
                exponents[variable] += 1
            terms[tuple(exponents)] = int(coefficient)
        return self.context.from_dict(terms)

    def to_exact(self, polynomial: fmpz_mpoly) -> Polynomial:
        terms = polynomial.to_dict().items()
        return Polynomial(
            {tuple(i for i, e in enumerate(row) for _ in range(e)): int(c) for row, c in terms}
        )

    def factor(self, polynomial: fmpz_mpoly) -> list[tuple[fmpz_mpoly, int]]:
        """Over the rationals, since python-flint overflows in sorting long integer factors."""
        self.spend(1e-4 + 2e-5 * len(polynomial))
        rational = fmpq_mpoly_ctx.get(("x", self.size + 1), "degrevlex")
        factors = rational.from_dict(polynomial.to_dict()).factor()[1]
        return [
            (self.context.from_dict({e: c.p for e, c in factor.to_dict().items()}), int(exponent))
            for factor, exponent in factors
        ]

    def adopt(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        """A polynomial of a smaller ring."""
        extra = (0,) * (self.size + 1 - polynomial.context().nvars())
        return self.context.from_dict({(*e, *extra): c for e, c in polynomial.to_dict().items()})


def limbs(polynomial: fmpz_mpoly) -> int:
    """The length of a typical coefficient, in words."""
    ends = (polynomial.coefficient(k).bit_length() for k in (0, len(polynomial) - 1))
    return 1 + int(max(ends)) // 64


def lead_of(polynomial: fmpz_mpoly) -> tuple[int, ...]:
    """With the marker's exponent last."""
    return tuple(map(int, polynomial.monomial(0)))


def s_polynomial(left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
    return left.spoly(right)  # type: ignore[attr-defined]


def division_work(terms: int, divisors: int, length: float) -> float:
    """Of one remainder, where the polynomials have these many terms of `length` words."""
    return 1e-5 + terms * min(terms, 2 * divisors + 2) * (5e-8 + 6e-9 * length**1.4)


class Divisors:
    """Polynomials to divide by, in the order in which they are tried."""

    def __init__(self, ring: Ring, members: Sequence[fmpz_mpoly]) -> None:
        self._ring, self._count = ring, len(members)
        self._members = fmpz_mpoly_vec(members, ring.context)
        self._terms = max(map(len, members), default=0)
        self._limbs = max(map(limbs, members), default=0)
        ring.spend(3e-6 * (1 + len(members)))

    def reduce(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        """A nonzero multiple of the remainder."""
        if polynomial == 0 or not self._count:
            return polynomial.primitive()[1] if polynomial != 0 else polynomial
        terms, length = max(self._terms, len(polynomial)), max(self._limbs, limbs(polynomial))
        self._ring.require(division_work(terms, self._count, length))
        return polynomial.reduction_primitive_part(self._members)  # type: ignore[attr-defined]
