"""FLINT's polynomials over the integers, with a budget for the work on them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from flint import fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_mpoly_vec

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.staircases import divides
from polyroots.control import Control

_STEEP, _SPARSE = 40, 100  # degrees; terms
_LONGEST_STEP = 1.5  # work; Ctrl-C must wait for it
_NOTICED_WORK = 1e-4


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
        if (work := 3e-7 * self.size * len(polynomial.terms)) > _NOTICED_WORK:
            self.spend(work)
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
        self._spreading = [member for member in members if len(member) > 2]
        self._terms = max(map(len, members), default=0)
        self._limbs = max(map(limbs, members), default=0)
        ring.spend(3e-6 * (1 + len(members)))

    def reduce(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        """A nonzero multiple of the remainder."""
        if polynomial == 0 or not self._count:
            return polynomial.primitive()[1] if polynomial != 0 else polynomial
        terms, length = max(self._terms, len(polynomial)), max(self._limbs, limbs(polynomial))
        work = division_work(terms, self._count, length)
        if (fall := self._fall(polynomial)) > _STEEP:
            # Each degree on the way down may fill with terms, whose coefficients grow too.
            filled = fall * (fall / _STEEP) ** (min(self._ring.size, 3) - 2)
            work += fall * division_work(int(filled), int(filled), length + fall / 64) / _STEEP
        self._ring.require(work)
        return polynomial.reduction_primitive_part(self._members)  # type: ignore[attr-defined]

    def _fall(self, polynomial: fmpz_mpoly) -> int:
        """How many degrees a term of a sparse polynomial lies above a divisor that spreads it."""
        if polynomial.total_degree() <= _STEEP or len(polynomial) > _SPARSE:
            return 0
        leads, monomials = [*map(lead_of, self._spreading)], polynomial.monoms()
        self._ring.spend(1e-6 * len(leads) * (len(monomials) + 3))
        pairs = product(leads, (tuple(map(int, monomial)) for monomial in monomials))
        return max((sum(m) - sum(lead) for lead, m in pairs if divides(lead, m)), default=0)
