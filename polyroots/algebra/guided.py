"""Members of an ideal, made by only those steps that give something new modulo a prime.

This is Traverso's trace (1988), on the homogenized generators, where coefficients stay as short as
they are in a reduced basis. The prime only chooses the steps. Each is taken in exact arithmetic, so
every polynomial made lies in the ideal, whatever the prime.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz_mpoly

from polyroots.algebra.modular import ModularIdeal, ModularRing, Round, primes, traced_rounds
from polyroots.algebra.rings import Divisors, Ring, division_work, lead_of, limbs, s_polynomial

_MOST_GROWTH = 6


def guided_members(ring: Ring, generators: Sequence[fmpz_mpoly]) -> list[fmpz_mpoly]:
    """A minimal Gröbner basis, unless the prime is one of the few unlucky ones."""
    prime = next(primes(generators))
    affine, projective = (ModularRing(ring.size + k, prime, ring.spend) for k in (0, 1))
    wanted = set(ModularIdeal(affine, affine.images(generators)).leads)
    forms = [
        ring.context.from_dict({(*m[:-1], g.total_degree() - sum(m)): c for m, c in g.terms()})
        for g in generators
    ]
    steps, missing = [], set(wanted)
    for step in traced_rounds(projective, projective.images(forms)):
        steps.append(step)
        if not (missing := missing - {lead[:-1] for lead in step.leads}):
            break
    members: list[fmpz_mpoly] = []
    found: dict[tuple[int, ...], fmpz_mpoly] = {}
    for number, step in enumerate(steps):
        ring.control.expect(_work_left(steps[number:], members or forms))
        fresh = _take_round(ring, step, forms, members)
        if sorted(fresh) != sorted(step.leads):
            break
        members += [fresh[lead] for lead in step.leads]
        found |= {lead[:-1]: member for lead, member in fresh.items() if lead[:-1] in wanted}
    ring.control.expect(0.0)
    return [member.subs({ring.size: 1}) for member in found.values()]


def _work_left(steps: Sequence[Round], members: Sequence[fmpz_mpoly]) -> float:
    """The coefficients tend to grow with each round, for a while."""
    terms, length, total = max(map(len, members)), max(map(limbs, members)), 0.0
    for number, step in enumerate(steps, 1):
        rows, longer = len(step.sources), length * min(1.6**number, _MOST_GROWTH)
        total += rows * division_work(terms, len(members) + rows * number, longer)
        total += rows**2 * division_work(terms, 1, longer) / 2
    return total


def _take_round(
    ring: Ring, step: Round, forms: Sequence[fmpz_mpoly], members: Sequence[fmpz_mpoly]
) -> dict[tuple[int, ...], fmpz_mpoly]:
    """The new members, by their leading monomials, in reduced echelon form."""
    lower, fresh = Divisors(ring, members), dict[tuple[int, ...], fmpz_mpoly]()
    for left, right in step.sources:
        source = forms[left] if right < 0 else s_polynomial(members[left], members[right])
        member = Divisors(ring, [*fresh.values()]).reduce(lower.reduce(source))
        if member == 0:
            break
        lead, only_new = lead_of(member), Divisors(ring, [member])
        fresh = {k: only_new.reduce(own) if own[lead] != 0 else own for k, own in fresh.items()}
        fresh[lead] = member
    return fresh
