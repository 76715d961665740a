"""Buchberger's algorithm over the rationals, on FLINT's polynomials."""

from __future__ import annotations

import math
from collections.abc import Iterable

from flint import fmpz_mpoly

from polyroots.algebra.rings import Divisors, Ring, lead_of, limbs, s_polynomial
from polyroots.algebra.staircases import Exponents, divides


def _lcm(left: Exponents, right: Exponents) -> Exponents:
    return tuple(map(max, left, right))


def monomial_order(polynomial: fmpz_mpoly) -> tuple[int, list[int]]:
    """A key that sorts by leading monomial."""
    lead = lead_of(polynomial)
    return sum(lead), [-exponent for exponent in reversed(lead)]


def groebner_basis(
    ring: Ring,
    generators: Iterable[fmpz_mpoly],
    most_work: float = math.inf,
    most_limbs: float = math.inf,
) -> list[fmpz_mpoly] | None:
    """A minimal one; None once the work, or the length of a coefficient, passes its limit."""
    basis, end = _GrowingBasis(ring), ring.control.work + most_work
    waiting = sorted(generators, key=monomial_order, reverse=True)
    while (waiting or basis.pairs) and not basis.is_everything:
        if waiting and (not basis.pairs or waiting[-1].total_degree() <= basis.pairs[-1][0]):
            candidate = waiting.pop()
        else:
            candidate = basis.next_s_polynomial()
        if (remainder := basis.divisors.reduce(candidate)) != 0:
            if ring.control.work > end or limbs(remainder) > most_limbs:
                return None
            basis.add(remainder)
    return basis.members


class _GrowingBasis:
    def __init__(self, ring: Ring) -> None:
        self._ring, self.divisors = ring, Divisors(ring, [])
        self._all: list[tuple[Exponents, fmpz_mpoly]] = []
        self._active: list[int] = []
        self.pairs: list[tuple[int, Exponents, int, int]] = []  # the lowest degree last

    @property
    def members(self) -> list[fmpz_mpoly]:
        return [self._all[k][1] for k in self._active]

    @property
    def is_everything(self) -> bool:
        return bool(self._all) and not any(self._all[-1][0])

    def next_s_polynomial(self) -> fmpz_mpoly:
        _, _, left, right = self.pairs.pop()
        return s_polynomial(self._all[left][1], self._all[right][1])

    def add(self, polynomial: fmpz_mpoly) -> None:
        """Gebauer and Möller's update, which drops the pairs that would reduce to zero."""
        lead, index = lead_of(polynomial)[:-1], len(self._all)
        self._all.append((lead, polynomial))
        self.pairs = [
            (degree, lcm, i, j)
            for degree, lcm, i, j in self.pairs
            if not divides(lead, lcm)
            or lcm in (_lcm(lead, self._all[i][0]), _lcm(lead, self._all[j][0]))
        ]
        fresh = []
        for k in self._active:
            lcm = _lcm(lead, self._all[k][0])
            fresh.append((sum(lcm), sum(lcm) < sum(lead) + sum(self._all[k][0]), lcm, k))
        minimal: list[Exponents] = []
        for degree, shares_a_variable, lcm, k in sorted(fresh):
            if not any(divides(other, lcm) for other in minimal):
                minimal.append(lcm)
                self.pairs += [(degree, lcm, k, index)] if shares_a_variable else []
        self.pairs.sort(reverse=True)
        self._active = [k for k in self._active if not divides(lead, self._all[k][0])] + [index]
        # Reduced tails keep the coefficients as short as they can be.
        only_new = Divisors(self._ring, [polynomial])
        for k in self._active[:-1]:
            own_lead, member = self._all[k]
            if sum(own_lead) >= sum(lead) and member[(*lead, 0)] != 0:
                self._all[k] = own_lead, only_new.reduce(member)
        basis = sorted(self.members, key=lambda p: (p.total_degree(), len(p)))
        self.divisors = Divisors(self._ring, basis)
        self._ring.spend(1e-4 + 2e-6 * len(self.pairs) + 3e-5 * len(basis))
