"""The square system to track, and the start system that reaches its roots at the least cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain

import numpy as np

from polyroots.algebra.compiled import CompiledSystem, Support
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import Vector
from polyroots.claims.evidence import BoundKind, RootBound
from polyroots.control import Control
from polyroots.frozen import frozen
from polyroots.roots.homotopy.batches import Job
from polyroots.roots.homotopy.cells import mixed_cells, with_affine, with_constants
from polyroots.roots.homotopy.polyhedral import Polyhedral
from polyroots.roots.homotopy.products import (
    Multihomogeneous,
    ShiftedTotalDegree,
    TotalDegree,
    best_grouping,
    degrees_of,
)
from polyroots.roots.homotopy.starts import Start
from polyroots.roots.homotopy.tracking import FAST, step_work
from polyroots.workers import Workers

STEPS_A_PATH = 90
MOST_PATHS = 2**60
_COUNTLESS = 10**100
_MONODROMY_FROM = 1.2  # work
_MONODROMY_SHARE, _LONGEST_MONODROMY = 3.0, 50.0  # diverging paths cost several times the plan
_SAMPLE = 24
_ONE_RUN_SHARE = 1.5
_FEW = 0.5  # of the sample at regular roots: up to here monodromy is worth trying
_QUICK_CELL_WORK, _UNMIXED_CELL_WORK = 0.6, 0.01
_GROUPING_SHARE = 0.04
_SURPLUS_COST = 2.0  # a path beyond the best bound diverges, which takes this much longer
_CHEAP_WORK = 0.05  # up to here the tightest bound is taken, whatever it costs
_CELL_SHARE = 0.3
_LONGEST_CELL_WORK = 120.0
_MIXING = 2**16
MIXING_WORK = 2e-6  # for each term


def squared(
    equations: Sequence[Polynomial],
    variables: int,
    random: np.random.Generator,
    control: Control,
    exponents: Sequence[int],
) -> list[Polynomial]:
    """Add random multiples of the surplus equations, which are those of lowest degree.

    All are first brought to one size in the scaled variables, so that none drowns another.
    """
    if len(equations) == variables:
        return list(equations)
    ranked = sorted(equations, key=lambda p: -p.degree)
    levelled = [p * (Fraction(2) ** -p.rounded(exponents)[1]) for p in control.watch(ranked, 4)]
    weights = random.integers(_MIXING, 2 * _MIXING, (variables, len(ranked))) * random.choice(
        (-1, 1), (variables, len(ranked))
    )

    def multiples(row: Vector) -> Iterator[Polynomial]:
        for surplus, weight in zip(levelled[variables:], row.tolist()):
            control.spend(MIXING_WORK * len(surplus.terms))
            yield surplus * weight

    return [
        Polynomial.sum(chain([own * _MIXING], multiples(row)))
        for own, row in zip(levelled, weights)
    ]


@frozen
class Option:
    """A start system that has been counted, but not yet built."""

    name: str
    count: int
    path_work: float
    build: Callable[[np.random.Generator], Start]
    bound: RootBound | None = None  # if its count is a proved bound
    reaches_components: bool = False  # see `Chooser.choose_reaching_components`
    has_base_locus: bool = False

    @property
    def work(self) -> float:
        return min(self.count, _COUNTLESS) * self.path_work


class Chooser:
    """Counts the start systems, spending on each only a share of what it might save."""

    def __init__(
        self,
        target: CompiledSystem,
        random: np.random.Generator,
        workers: Workers,
        control: Control,
    ) -> None:
        self._target, self._random, self._workers, self._control = target, random, workers, control
        self._path_work = STEPS_A_PATH * step_work(target.support)
        bezout = math.prod(degrees_of(target.support))
        build, bound = partial(TotalDegree, target), RootBound(BoundKind.BEZOUT, bezout)
        self._options = [Option(TotalDegree.name, bezout, self._path_work, build, bound)]
        self._add_grouping()

    @property
    def tightest(self) -> Option:
        """The option with the lowest bound on the number of roots."""
        return min(self._options, key=lambda option: (option.count, option.work))

    @property
    def cheapest(self) -> Option:
        tightest = self.tightest

        def cost(option: Option) -> float:
            surplus = min(option.count - tightest.count, _COUNTLESS)
            return option.work + _SURPLUS_COST * option.path_work * surplus

        return tightest if tightest.work < _CHEAP_WORK else min(self._options, key=cost)

    def choose(self) -> Option:
        allowed = min(max(_CELL_SHARE * self.cheapest.work, _CHEAP_WORK), _LONGEST_CELL_WORK)
        if self.cheapest.work < _MONODROMY_FROM:
            self._add_cells(allowed)
            return self.cheapest
        # Equal supports make the cells slow, unless they have few terms.
        unmixed = len({frozenset(terms) for terms in self._target.support}) == 1
        counted = self._add_cells(_UNMIXED_CELL_WORK if unmixed else min(allowed, _QUICK_CELL_WORK))
        roots = math.inf  # as a sample suggests
        if self.cheapest.work >= _MONODROMY_FROM:
            regular = self._regular_share()
            roots = regular * min(self.cheapest.count, _COUNTLESS)
            self._control.tell(
                "step", f"{regular:.0%} of a sample of {self.cheapest.count:,} paths reach a root"
            )
            if regular == 1:
                return self.cheapest
            if regular <= _FEW and (found := self._monodromy()) is not None:
                return found
        if not counted:
            self._add_cells(allowed)
        # Where paths diverge, a second run must look for curves, unless the first one does.
        cheapest, shifted = self.cheapest, self._shifted(self._path_work)
        needs_second = (
            roots < _FEW * min(cheapest.count, _COUNTLESS) and not cheapest.reaches_components
        )
        return (
            shifted if needs_second and shifted.work < _ONE_RUN_SHARE * cheapest.work else cheapest
        )

    def _shifted(self, path_work: float) -> Option:
        build = partial(ShiftedTotalDegree, self._target)
        return Option(TotalDegree.name, self._options[0].count, path_work, build, None, True)

    def choose_reaching_components(self) -> Option:
        """A start system in whose every equation the constant and linear terms are generic.

        Then some path ends at a generic point of each component of the roots (docs/proofs.md).
        From other start systems, all the paths of a component may go to infinity. One
        equation whose zeros are smooth needs no such terms, and the highest degree saves the most.
        """
        options = [self._shifted(2 * self._path_work)]
        own, support = with_constants(self._target.support), with_affine(self._target.support)
        for row in sorted(range(len(own)), key=lambda k: (-max(map(len, own[k])), len(own[k]))):
            if len(own[row]) < len(support[row]) and _is_smooth(self._target.equations[row]):
                support[row] = own[row]
                break
        if not _are_simplices(support):
            allowed = min(max(_CELL_SHARE * options[0].work, _CHEAP_WORK), _LONGEST_CELL_WORK)
            if (option := self._polyhedral(support, allowed)) is not None:
                options.append(replace(option, reaches_components=True))
        return min(options, key=lambda option: option.work)

    def _add_grouping(self) -> None:
        target, total = self._target, self._options[0]
        if total.work <= _CHEAP_WORK:
            return
        grouping = best_grouping(target.support, target.variables, _GROUPING_SHARE * total.work)
        if grouping is not None and grouping.count < total.count:
            work = self._path_work * (1 + grouping.entries / len(target.high)) / 2
            build = partial(Multihomogeneous, target, grouping)
            bound = RootBound(BoundKind.BEZOUT, grouping.count, grouping.groups)
            self._options.append(Option(Multihomogeneous.name, grouping.count, work, build, bound))

    def _add_cells(self, work: float) -> bool:
        """Whether the mixed volume is now known."""
        support = with_constants(self._target.support)
        if _are_simplices(support):
            return True
        if (option := self._polyhedral(support, work)) is not None:
            self._options.append(option)
        return option is not None

    def _polyhedral(self, support: Support, work: float) -> Option | None:
        found = mixed_cells(support, self._random, work, self._workers.local(), self._control)
        if found is None:
            return None
        count, build = int(found[1].sum()), partial(Polyhedral, self._target, *found)
        affine = all(len(terms) == len(more) for terms, more in zip(support, with_affine(support)))
        bound = RootBound(BoundKind.BKK, count)
        return Option(Polyhedral.name, count, 2 * self._path_work, build, bound, affine)

    def _regular_share(self) -> float:
        """Of a sample of the cheapest option's paths; a better option can save only the others."""
        option = self.cheapest
        if option.count >= MOST_PATHS:
            return 0.0
        paths = self._random.integers(option.count, size=_SAMPLE)
        job = Job(self._target, option.build(self._random))
        (outcome,) = self._workers.map(partial(job.track, FAST), [np.sort(paths)])
        self._control.spend(_SAMPLE * option.path_work)
        return len(outcome.regular) / _SAMPLE

    def _monodromy(self) -> Option | None:
        from polyroots.roots.homotopy.monodromy import Monodromy, solve_generic

        option = self.cheapest
        work = min(_MONODROMY_SHARE * option.work, _LONGEST_MONODROMY)
        generic = solve_generic(self._target, work, self._random, self._workers, self._control)
        if generic is None:
            return None
        return Option(
            Monodromy.name,
            len(generic.roots),
            self._path_work,
            partial(Monodromy, self._target, generic),
            reaches_components=generic.is_affine,
            has_base_locus=generic.has_base_locus,
        )


def _are_simplices(support: Support) -> bool:
    """Whether each Newton polytope is that of a dense polynomial, so that cells gain nothing."""
    return all(
        sum(len(m) == degree and m[0] == m[-1] for m in terms if m) == len(support)
        for terms, degree in zip(support, degrees_of(support))
    )


def _is_smooth(equation: Polynomial) -> bool:
    """A constant plus terms of one degree d is, since there x·∇f = −d·constant by Euler's rule."""
    return bool(equation.constant_term) and len({len(m) for m in equation.terms}) == 2
