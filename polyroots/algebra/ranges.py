"""Bounds on the variables that follow from the equations and inequalities, in exact arithmetic."""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from polyroots.algebra.low_rank import LowRank
from polyroots.algebra.narrowing import Ellipsoid, Narrowing, Side
from polyroots.algebra.polynomial import Polynomial
from polyroots.stopping import check, watch

Range = tuple[Fraction, Fraction]

_PASSES = 4
_CHECK_EVERY = 1000  # terms


@dataclass(frozen=True)
class Enclosure:
    """Each of `pieces` is ≥ 0 at every solution. `parts` is empty unless all are ellipsoids."""

    pieces: list[Polynomial]
    parts: list[Ellipsoid]

    @property
    def quadric(self) -> Polynomial:
        return Polynomial.sum(self.pieces)

    @property
    def is_surface(self) -> bool:
        return bool(self.parts) and all(part.is_surface for part in self.parts)


@dataclass(frozen=True)
class Ranges:
    """What is known of each variable; `empty` where the bounds contradict each other."""

    low: list[Side]
    high: list[Side]
    ellipsoids: list[Ellipsoid]
    empty: bool
    pinned: dict[int, Fraction]  # exact values, from ellipsoids that are single points

    def of(self, variable: int) -> Range | None:
        low, high = self.low[variable], self.high[variable]
        return None if low is None or high is None else (low, high)

    def _is_loose(self, ellipsoid: Ellipsoid) -> bool:
        """Whether other constraints confine some variable far more than the ellipsoid does."""
        spans = ((width, self.of(i)) for i, width in ellipsoid.widths.items())
        slack = 4 * (math.isqrt(len(ellipsoid.widths)) + 1)
        return any(known and 0 < slack * (known[1] - known[0]) < width for width, known in spans)

    def enclosure(self, variables: Sequence[int]) -> Enclosure | None:
        """An ellipsoid that holds every solution, and is bounded in `variables` at least."""
        wanted, used = set(variables), []
        snug = [e for e in self.ellipsoids if e.is_surface or not self._is_loose(e)]
        snug.sort(key=lambda e: (-len(e.widths), not e.is_surface, math.prod(e.widths.values())))
        for ellipsoid in snug:
            if ellipsoid.level.variables() & wanted:
                wanted -= ellipsoid.level.variables()
                used.append(ellipsoid)
        levels = [ellipsoid.level for ellipsoid in used]
        for variable in sorted(wanted):
            if (known := self.of(variable)) is None:
                return None
            middle = (known[0] + known[1]) / 2
            half = (known[1] - middle) or abs(middle) or Fraction(1)
            levels.append((Polynomial.variable(variable) - middle) ** 2 * half**-2)
        return Enclosure([1 - level for level in levels], [] if wanted else used)


def is_bound(inequality: Polynomial, variables: int) -> bool:
    """Whether it is linear in one variable, with rational coefficients."""
    own = inequality.variables()
    return inequality.degree == 1 and len(own) == 1 and min(own) < variables


def stated_box(inequalities: Sequence[Polynomial], variables: int) -> list[Range] | None:
    """The box that the bounds on single variables give, unless it is empty or has an open side."""
    lows: dict[int, list[Fraction]] = {}
    highs: dict[int, list[Fraction]] = {}
    for g in inequalities:
        if is_bound(g, variables):
            slope = g.terms[(i := min(g.variables()),)]
            (lows if slope > 0 else highs).setdefault(i, []).append(
                Fraction(-g.constant_term, slope)
            )
    box = [(max(lows[i]), min(highs[i])) for i in range(variables) if i in lows and i in highs]
    return box if len(box) == variables and all(low <= high for low, high in box) else None


def derive_ranges(
    equations: Sequence[Polynomial],
    inequalities: Sequence[Polynomial],
    variables: int,
    given: Mapping[int, tuple[Side, Side]] | None = None,
) -> Ranges:
    """Bounds from definite quadrics, then from each constraint given the bounds so far."""
    # One of low rank bounds no variable by itself, and has too many terms to be of use.
    equations, inequalities = (
        [p for p in own if not isinstance(p, LowRank)] for own in (equations, inequalities)
    )
    state = Narrowing(variables)
    for variable, (low, high) in (given or {}).items():
        state.narrow(variable, low, high)
    signed = [
        (p * sign, True)
        for p in watch(equations)
        if p.degree == 2
        for sign in (1, -1)
        if _may_be_bounded(p, sign)
    ]
    ellipsoids = [
        found
        for quadric, is_surface in watch(
            [*signed, *((g, False) for g in inequalities if g.degree == 2)]
        )
        if (found := state.use_ellipsoid(quadric, is_surface)) is not None
    ]
    nonnegative = [*inequalities, *equations, *(-p for p in watch(equations))]
    for polynomial in watch(nonnegative, 16) if state.open_sides else ():
        state.use_leading_powers(polynomial)
    if state.open_sides:  # bounds on large dense constraints are costly, and too wide to help
        unproductive = 0
    else:
        nonnegative = [p for p in nonnegative if p.degree == 1]
        unproductive = _PASSES // 2
    passes = _Passes(state, nonnegative)
    while unproductive < _PASSES and not state.empty:
        before = state.open_sides
        if not passes.make_one():
            break
        unproductive += state.open_sides == before
    if state.open_sides and not state.empty:
        state.use_polytope([p for p in nonnegative if p.degree == 1])
    return Ranges(state.low, state.high, ellipsoids, state.empty, state.pinned)


def contracted(
    ranges: Ranges,
    equations: Sequence[Polynomial],
    inequalities: Sequence[Polynomial],
    variable: int,
    sides: tuple[Side, Side],
) -> Ranges:
    """What is left of the ranges once this variable has these sides too."""
    state = Narrowing(len(ranges.low))
    for own in (*zip(range(len(ranges.low)), ranges.low, ranges.high), (variable, *sides)):
        state.narrow(*own)
    passes = _Passes(state, [*inequalities, *equations, *(-p for p in watch(equations))])
    for _ in range(_PASSES):
        if state.empty or not passes.make_one():
            break
    return replace(ranges, low=state.low, high=state.high, empty=ranges.empty or state.empty)


def _may_be_bounded(quadric: Polynomial, sign: int) -> bool:
    return all(sign * quadric.terms.get((i, i), 0) < 0 for i in quadric.variables())


class _Passes:
    """Over the constraints in order, but only those in which some bound has moved."""

    def __init__(self, state: Narrowing, constraints: Sequence[Polynomial]) -> None:
        self._state, self._constraints = state, constraints
        self._due, self._used = set(range(len(constraints))), 0
        self._users: dict[int, list[int]] = {}
        for index, constraint in enumerate(watch(constraints)):
            for variable in constraint.variables():
                self._users.setdefault(variable, []).append(index)

    def make_one(self) -> bool:
        """Whether some range has become markedly smaller."""
        waiting, changed, moved = sorted(self._due), False, self._state.moved
        while waiting:
            index = heapq.heappop(waiting)
            self._due.remove(index)
            self._used += len(self._constraints[index].terms)
            if self._used > _CHECK_EVERY:
                self._used = 0
                check()
            moved.clear()
            changed |= self._state.use_constraint(self._constraints[index])
            for user in {k for i in moved for k in self._users[i]} - self._due:
                self._due.add(user)
                if user > index:
                    heapq.heappush(waiting, user)
        return changed
