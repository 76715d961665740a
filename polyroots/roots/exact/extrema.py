"""The local extrema of a height on a real algebraic set, by lowering its complex dimension.

This follows Aubry, Rouillier and Safey El Din (2002), but needs no radical or equidimensional
ideal. Each step is one of claims/surveys.py, and is taken only where its hypothesis is checked.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz_mpoly

from polyroots.algebra.algebraic import FiniteSet
from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.ideals import Ideal
from polyroots.algebra.minors import Minors, simplicity
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.rational_form import RationalForm
from polyroots.algebra.rings import Ring
from polyroots.claims.surveys import Critical, Factored, OnAndOff, Step
from polyroots.roots.exact.finite import expanded, solve_finite


class SpecialHeight(GaveUp):
    """The height is constant on a curve of the set. Another one will do."""


def extrema_by_strata(
    ring: Ring,
    system: RationalForm,
    closed: Sequence[int],
    height: Polynomial | None,
    independent: int,
) -> dict[tuple[int, ...], Step]:
    """A tree for each set of the `closed` conditions that may hold with equality.

    An extremum at which just those hold so is one on their zeros too, since the others are strict
    about it. Variables from `independent` on must be functions of those before.
    """
    strata: dict[tuple[int, ...], Step] = {}
    waiting: list[tuple[int, ...]] = [()]
    while waiting:
        active = waiting.pop()
        equations = [*system.equations, *(system.conditions[k].polynomial for k in active)]
        generators = [ring.from_exact(p) for p in equations if p]
        strata[active] = step = _extrema(ring, generators, height, independent)
        if not isinstance(step, FiniteSet):
            waiting += [(*active, k) for k in closed if k > max(active, default=-1)]
    return strata


def _extrema(
    ring: Ring, generators: Sequence[fmpz_mpoly], height: Polynomial | None, independent: int
) -> Step:
    ideal = Ideal(ring, generators)
    if (dimension := ideal.dimension()) <= 0:
        return expanded(solve_finite(ideal, ring.size - independent), ring)
    generators = ideal.shortest_generators(generators)

    def with_equations(*more: fmpz_mpoly) -> Step:
        return _extrema(ring, [*generators, *more], height, independent)

    def split_at(divisor: fmpz_mpoly) -> Step:
        # A certificate's divisor is read without its content, which would change its inverse.
        larger, divisor = ring.resized(ring.size + 1), ring.from_exact(ring.to_exact(divisor))
        inverse = larger.adopt(divisor) * larger.variables[-1] - 1
        off = _extrema(larger, [*map(larger.adopt, generators), inverse], height, independent)
        return OnAndOff(ring.to_exact(divisor), with_equations(divisor), off)

    for member in (*ideal.basis, *generators):
        factors = ring.factor(member)
        if all(ideal.reduce(factor) != 0 for factor, _ in factors):
            exact = [(ring.to_exact(factor), exponent) for factor, exponent in factors]
            return Factored(exact, [with_equations(factor) for factor, _ in factors])

    order = sorted(generators, key=simplicity)
    minors = _chart(ideal, order, ring.size - dimension)
    # Such a minor is zero on the components of top dimension, so it parts them from the rest.
    if len(minors.rows) > ring.size - dimension:
        return split_at(minors.nonzero()[0])
    if height is None:
        # Each chart fails at some smooth points too, but few of them are common to all.
        others = [_chart(ideal, own, len(minors.rows)) for own in _other_orders(order, minors.rows)]
        charts = [minors, *(own for own in others if len(own.rows) <= len(minors.rows))]
        singular = [minor for chart in charts for minor in chart.nonzero()]
        return Critical([[*map(ring.to_exact, c.rows)] for c in charts], with_equations(*singular))
    if critical := minors.with_row(ring.from_exact(height)).nonzero():
        return Critical([[*map(ring.to_exact, minors.rows)]], with_equations(*critical))
    if Ideal(ring, [*generators, minors.nonzero()[0]]).is_everything:
        raise SpecialHeight
    return split_at(minors.nonzero()[0])


def _chart(ideal: Ideal, generators: Sequence[fmpz_mpoly], most: int) -> Minors:
    """Each generator in turn is taken if it leaves some minor. It ends with one over `most`."""
    minors = Minors.of(ideal)
    for generator in generators:
        if len(minors.rows) <= most and (wider := minors.with_row(generator)).by_columns:
            minors = wider
    return minors


def _other_orders(
    generators: Sequence[fmpz_mpoly], chosen: Sequence[fmpz_mpoly]
) -> list[list[fmpz_mpoly]]:
    """Of those of one degree, the ones that were not chosen come first."""
    if len(generators) == len(chosen):
        return []
    return [sorted(generators, key=lambda g: (g.total_degree(), g in chosen))]
