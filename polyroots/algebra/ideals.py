"""Ideals over the rationals, by a basis that decides what lies in them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq, fmpq_mat, fmpz_mpoly

from polyroots.algebra import staircases
from polyroots.algebra.buchberger import groebner_basis, monomial_order
from polyroots.algebra.guided import guided_members
from polyroots.algebra.rings import Divisors, Ring, lead_of, limbs
from polyroots.algebra.staircases import Exponents

MOST_ROOTS = 3000
_UNGUIDED_WORK = 0.004
_UNGUIDED_GROWTH = 8  # of the coefficients' length


class Ideal:
    """`basis` generates it. So a remainder of 0 is a proof, and the staircase an upper bound.

    It is a Gröbner basis too, unless it was guided by an unlucky prime. What rests on that must ask
    for a `proved` one, all of whose S-polynomials are then reduced.
    """

    def __init__(self, ring: Ring, generators: Iterable[fmpz_mpoly], proved: bool = False) -> None:
        self.ring, self.generators = ring, [g for g in generators if g != 0]
        longest = _UNGUIDED_GROWTH * max(map(limbs, self.generators), default=1)
        if (basis := groebner_basis(ring, self.generators, _UNGUIDED_WORK, longest)) is None:
            self._use(sorted(guided_members(ring, self.generators), key=monomial_order))
            self._use([self._with_reduced_tail(member) for member in self.basis])
            left = [rest for g in self.generators if (rest := self.reduce(g)) != 0]
            basis = groebner_basis(ring, [*self.basis, *left]) if left or proved else self.basis
        self._use(basis or [])

    def _use(self, basis: list[fmpz_mpoly]) -> None:
        self.basis, self.leads = basis, [lead_of(member)[:-1] for member in basis]
        simplest_first = sorted(basis, key=lambda p: (p.total_degree(), len(p)))
        self._divisors = Divisors(self.ring, simplest_first)

    def _with_reduced_tail(self, member: fmpz_mpoly) -> fmpz_mpoly:
        head = self.ring.context.from_dict({lead_of(member): member.coefficient(0)})
        if member == head or self.is_everything:
            return member.primitive()[1]
        tail, scale = self.scaled_remainder(member - head)
        return (scale * head + tail).primitive()[1]

    @property
    def is_everything(self) -> bool:
        return any(not any(lead) for lead in self.leads)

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
