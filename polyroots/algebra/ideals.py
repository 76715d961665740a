"""Gröbner bases over the rationals, by Buchberger's algorithm on FLINT's polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq, fmpq_mat, fmpz_mpoly

from polyroots.algebra import staircases
from polyroots.algebra.guided import guided_members
from polyroots.algebra.rings import Divisors, Ring, lead_of, limbs, s_polynomial
from polyroots.algebra.staircases import Exponents, divides

MOST_ROOTS = 3000
_UNGUIDED_WORK = 0.003
_UNGUIDED_GROWTH = 8  # of the coefficients' length


def _lcm(left: Exponents, right: Exponents) -> Exponents:
    return tuple(map(max, left, right))


def _monomial_order(polynomial: fmpz_mpoly) -> tuple[int, list[int]]:
    lead = lead_of(polynomial)
    return sum(lead), [-exponent for exponent in reversed(lead)]


class Ideal:
    """Every S-polynomial of `basis` that Buchberger's criteria leave has been reduced to zero."""

    def __init__(self, ring: Ring, generators: Iterable[fmpz_mpoly]) -> None:
        self.ring, self.generators = ring, [g for g in generators if g != 0]
        if not self._complete(self.generators, None):
            self._complete(self.generators, guided_members(ring, self.generators))

    def _complete(
        self, generators: Sequence[fmpz_mpoly], guided: Sequence[fmpz_mpoly] | None
    ) -> bool:
        """From the start. With no `guided` members it ends early, if it is not soon done."""
        self._all: list[tuple[Exponents, fmpz_mpoly]] = []
        self._active: list[int] = []
        self._pairs: list[tuple[int, Exponents, int, int]] = []
        self._divisors, control = Divisors(self.ring, []), self.ring.control
        longest = _UNGUIDED_GROWTH * max(map(limbs, generators), default=1)
        end = control.work + _UNGUIDED_WORK
        for member in sorted(guided or (), key=_monomial_order):
            self._add(self.reduce(member))
        waiting = sorted(generators, key=_monomial_order, reverse=True)
        while (waiting or self._pairs) and not self.is_everything:
            if waiting and (not self._pairs or waiting[-1].total_degree() <= self._pairs[-1][0]):
                candidate = waiting.pop()
            else:
                _, _, left, right = self._pairs.pop()
                candidate = s_polynomial(self._all[left][1], self._all[right][1])
            if (remainder := self.reduce(candidate)) != 0:
                if guided is None and (control.work > end or limbs(remainder) > longest):
                    return False
                self._add(remainder)
        return True

    @property
    def basis(self) -> list[fmpz_mpoly]:
        return [self._all[k][1] for k in self._active]

    @property
    def leads(self) -> list[Exponents]:
        return [self._all[k][0] for k in self._active]

    @property
    def is_everything(self) -> bool:
        return bool(self._all) and not any(self._all[-1][0])

    def shortest_generators(self, generators: Sequence[fmpz_mpoly]) -> list[fmpz_mpoly]:
        """These generators of the ideal, or its basis if that has fewer members."""
        return min([g for g in generators if g != 0], self.basis, key=len)

    def reduce(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        """A nonzero multiple of the remainder."""
        return self._divisors.reduce(polynomial)

    def has_power(self, polynomial: fmpz_mpoly, highest: int) -> bool:
        """Whether some power up to this one is in the ideal. It is then 0 at each of its zeros."""
        power = base = self.reduce(polynomial)
        for _ in range(1, highest):
            if power == 0:
                break
            self.ring.require(5e-8 * len(power) * len(base) * limbs(power) * limbs(base) ** 0.5)
            power = self.reduce(power * base)
        return power == 0

    def scaled_remainder(self, polynomial: fmpz_mpoly) -> tuple[fmpz_mpoly, int]:
        """A multiple of the remainder, and by what. The marker's coefficient shows that."""
        marked = self.reduce(polynomial + self.ring.marker)
        scale = marked[(0,) * self.ring.size + (1,)]
        return marked - scale * self.ring.marker, int(scale)

    def _add(self, polynomial: fmpz_mpoly) -> None:
        """Gebauer and Möller's update, which drops the pairs that would reduce to zero."""
        lead, index = lead_of(polynomial)[:-1], len(self._all)
        self._all.append((lead, polynomial))
        self._pairs = [
            (degree, lcm, i, j)
            for degree, lcm, i, j in self._pairs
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
                self._pairs += [(degree, lcm, k, index)] if shares_a_variable else []
        self._pairs.sort(reverse=True)
        self._active = [k for k in self._active if not divides(lead, self._all[k][0])] + [index]
        # Reduced tails keep the coefficients as short as they can be.
        only_new = Divisors(self.ring, [polynomial])
        for k in self._active[:-1]:
            own_lead, member = self._all[k]
            if sum(own_lead) >= sum(lead) and member[(*lead, 0)] != 0:
                self._all[k] = own_lead, only_new.reduce(member)
        basis = sorted(self.basis, key=lambda p: (p.total_degree(), len(p)))
        self._divisors = Divisors(self.ring, basis)
        self.ring.spend(5e-5 + 1e-6 * len(self._pairs) + 1e-5 * len(basis))

    def staircase(self, most: int = MOST_ROOTS) -> list[Exponents] | None:
        return staircases.staircase(self.leads, self.ring.size, most, self.ring.spend)

    def dimension(self) -> int:
        return staircases.dimension(self.leads, self.ring.size, self.ring.spend)

    def multiplications(self, staircase: Sequence[Exponents]) -> list[fmpq_mat]:
        """For each variable, the matrix whose columns are its products with the staircase."""
        ring, place = self.ring, {monomial: k for k, monomial in enumerate(staircase)}
        remainders: dict[Exponents, list[tuple[int, int | fmpq]]] = {
            m: [(k, 1)] for m, k in place.items()
        }
        matrices = [fmpq_mat(len(place), len(place)) for _ in range(ring.size)]
        for i, matrix in enumerate(matrices):
            for column, monomial in enumerate(staircase):
                product = (*monomial[:i], monomial[i] + 1, *monomial[i + 1 :])
                if product not in remainders:
                    rest, scale = self.scaled_remainder(ring.context.from_dict({(*product, 0): 1}))
                    remainders[product] = [
                        (place[tuple(map(int, e[:-1]))], fmpq(c, scale)) for e, c in rest.terms()
                    ]
                    ring.spend(5e-6 * len(rest))
                for row, value in remainders[product]:
                    matrix[row, column] = value
        return matrices
