"""Narrow the variables' ranges by one constraint at a time, in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from polyroots.algebra.constants import to_fraction
from polyroots.algebra.polynomial import Polynomial, Rational, log2_magnitude, magnitude, powers
from polyroots.stopping import check, long_call, watch

Side = Fraction | None  # None: no bound on this side

_BITS = 40  # bounds are rounded outward to this many, so that they stay short
_RANGE_BITS = 1000
_FARTHEST = Fraction(2**_RANGE_BITS)
_LEAST = -_FARTHEST
_HIGH_DEGREE = 100  # from here on one exact power takes long
EXACT_INVERSE_UP_TO = 60


@dataclass(frozen=True)
class Ellipsoid:
    """`level` ≤ 1 at every solution, or = 1 if `is_surface`; it is definite in its variables."""

    level: Polynomial
    is_surface: bool
    source: Polynomial
    widths: dict[int, Fraction]


def round_up(value: Rational) -> Fraction:
    if not value:
        return Fraction(0)
    shift = max(math.floor(log2_magnitude(value)) - _BITS, -_RANGE_BITS)
    top, bottom = value.as_integer_ratio()
    if shift >= 0:
        return Fraction(-(-top // (bottom << shift)) << shift)
    return Fraction(-((-top << -shift) // bottom), 1 << -shift)


def root_above(value: Rational, index: int) -> Fraction:
    """A close upper bound on the index-th root of a number that is not negative."""
    if not value:
        return Fraction(0)
    whole, rest = divmod(log2_magnitude(value) / index, 1)
    root = Fraction(2**rest) * Fraction(2) ** int(whole)
    if index > _HIGH_DEGREE:
        check()
    while root**index < value:
        root = round_up(root * (1 + Fraction(1, 2**_BITS)))
    return root


class Narrowing:
    def __init__(self, variables: int) -> None:
        self.low: list[Side] = [None] * variables
        self.high: list[Side] = [None] * variables
        self.empty = False
        self.pinned: dict[int, Fraction] = {}
        self.open_sides = 2 * variables
        self.moved: list[int] = []

    def narrow(self, variable: int, low: Side, high: Side) -> bool:
        """Whether the range has become markedly smaller."""
        old_low, old_high = self.low[variable], self.high[variable]
        # Along a chain of equations bounds can square at each link; such ones are of no use.
        low = None if low is None or low < _LEAST else min(low, _FARTHEST)
        high = None if high is None or high > _FARTHEST else max(high, _LEAST)
        if low is None or (old_low is not None and old_low > low):
            low = old_low
        if high is None or (old_high is not None and old_high < high):
            high = old_high
        if low == old_low and high == old_high:
            return False
        self.low[variable], self.high[variable] = low, high
        self.moved.append(variable)
        self.open_sides -= (old_low is None) + (old_high is None) - (low is None) - (high is None)
        if low is None or high is None or old_low is None or old_high is None:
            self.empty |= low is not None and high is not None and low > high
            return (low is None, high is None) != (old_low is None, old_high is None)
        self.empty |= low > high
        return 10 * (high - low) < 9 * (old_high - old_low)

    def use_ellipsoid(self, quadric: Polynomial, is_surface: bool) -> Ellipsoid | None:
        """Use `quadric` ≥ 0 if its quadratic part is negative definite."""
        own = sorted(quadric.variables())
        if any(quadric.terms.get((i, i), 0) >= 0 for i in own):
            return None
        inverse = _inverse_curvature(quadric, own)
        if inverse is None:
            return None
        centre = {
            i: sum(entry * quadric.terms.get((j,), 0) for j, entry in row.items()) / Fraction(2)
            for i, row in inverse.items()
        }
        peak = quadric.constant_term + sum(
            quadric.terms.get((i,), 0) * centre[i] for i in own
        ) / Fraction(2)
        self.empty |= peak < 0
        widths = {
            i: 2 * root_above(max(Fraction(peak), Fraction(0)) * inverse[i][i], 2) for i in own
        }
        for i, width in widths.items():
            self.narrow(i, -round_up(width / 2 - centre[i]), round_up(centre[i] + width / 2))
        if peak <= 0:
            self.pinned |= centre
            return None
        return Ellipsoid(1 - quadric * (1 / Fraction(peak)), is_surface, quadric, widths)

    def use_leading_powers(self, polynomial: Polynomial) -> None:
        """Use `polynomial` ≥ 0 where negative pure powers outweigh the other leading terms."""
        degree, own = polynomial.degree, polynomial.variables()
        if degree % 2 or not own or any(polynomial.terms.get((i,) * degree, 0) >= 0 for i in own):
            return
        margins = {i: -Fraction(polynomial.terms[(i,) * degree]) for i in own}
        by_degree: dict[int, Rational] = {}
        for monomial, coefficient in polynomial.terms.items():
            if coefficient < 0 and all(exponent % 2 == 0 for _, exponent in powers(monomial)):
                continue
            if len(monomial) < degree:
                by_degree[len(monomial)] = by_degree.get(len(monomial), 0) + magnitude(coefficient)
            else:
                for i in monomial:  # a geometric mean is at most the arithmetic one
                    margins[i] -= Fraction(magnitude(coefficient), degree)
                    if margins[i] <= 0:
                        return
        if min(margins.values()) > 0:
            constant = by_degree.pop(0, 0)
            reach = _root_bound(by_degree | {degree: min(margins.values())}, constant)
            for i in own:
                self.narrow(i, -reach, reach)

    def use_polytope(self, faces: list[Polynomial]) -> None:
        """Bounds that only the linear constraints together give."""
        own = sorted(set().union(*(face.variables() for face in watch(faces))))
        distinct = {face.primitive() for face in watch(faces)}
        if all(self.low[i] is not None and self.high[i] is not None for i in own):
            return
        only_equations = all(-face in distinct for face in watch(distinct))
        if only_equations or len(faces) <= len(own) or all(len(f.variables()) < 2 for f in faces):
            return
        from polyroots.algebra.polytope import polytope_ranges

        for i in own:
            low, high, x = self.low[i], self.high[i], Polynomial.variable(i)
            faces += [*([] if low is None else [x - low]), *([] if high is None else [high - x])]
        for i, (low, high) in polytope_ranges(faces, own).items():
            self.narrow(i, -round_up(-low), round_up(high))

    def use_constraint(self, polynomial: Polynomial) -> bool:
        """Use `polynomial` ≥ 0: group the pure powers by variable, and bound each group."""
        own: dict[int, dict[int, Rational]] = {}
        mixed: Rational = 0
        for monomial, coefficient in polynomial.terms.items():
            if monomial and monomial[0] == monomial[-1]:
                own.setdefault(monomial[0], {})[len(monomial)] = coefficient
            elif (top := self._term_maximum(powers(monomial), coefficient)) is None:
                return False
            else:
                mixed += top
        tops, unbounded = {}, []
        for variable, group in own.items():
            tops[variable] = top = self._group_maximum(variable, group)
            unbounded += [variable] * (top is None)
            if len(unbounded) > 1:
                return False
        total = mixed + sum(top for top in tops.values() if top is not None)
        self.empty |= not unbounded and total < 0
        changed = False
        for variable in unbounded or own:
            others = total - (tops[variable] or 0)
            changed |= self.narrow(variable, *_where_nonnegative(own[variable], others))
        return changed

    def _term_maximum(self, factors: list[tuple[int, int]], coefficient: Rational) -> Side:
        low: Rational | float = coefficient
        high: Rational | float = coefficient
        for variable, exponent in factors:
            if exponent > _HIGH_DEGREE:
                check()
            left, right = self.low[variable], self.high[variable]
            ends = [
                (-math.inf if left is None else left) ** exponent,
                (math.inf if right is None else right) ** exponent,
            ]
            if exponent % 2 == 0 and (left is None or left < 0) and (right is None or right > 0):
                ends.append(0)
            corners = [_extended_product(a, b) for a in (low, high) for b in ends]
            low, high = min(corners), max(corners)
        return None if isinstance(high, float) else Fraction(high)

    def _group_maximum(self, variable: int, group: dict[int, Rational]) -> Side:
        if len(group) == 1 and 1 in group:
            end = (self.high if group[1] > 0 else self.low)[variable]
            return None if end is None else end * group[1]
        tops = [self._term_maximum([(variable, e)], c) for e, c in group.items()]
        known = [top for top in tops if top is not None]
        options = [sum(watch(known), Fraction(0))] if len(known) == len(tops) else []
        degree = max(group)
        if degree % 2 == 0 and group[degree] < 0:
            if degree == 2:
                options.append(Fraction(group.get(1, 0) ** 2, -4 * group[2]))
            else:
                reach = _root_bound(group, 0)
                options.append(
                    sum(
                        (magnitude(c) * reach**e for e, c in watch(group.items()) if e < degree),
                        Fraction(0),
                    )
                )
        return min(options, default=None)


def _extended_product(left: Rational | float, right: Rational | float) -> Rational | float:
    """Floats stand for the infinities only, and 0·∞ is 0."""
    if left == 0 or right == 0:
        return 0
    if isinstance(left, float) or isinstance(right, float):
        return math.inf if (left > 0) == (right > 0) else -math.inf
    return left * right


def _root_bound(group: dict[int, Rational], constant: Rational) -> Fraction:
    """Fujiwara's bound on the roots of a polynomial in one variable."""
    degree = max(group)
    lower = [(e, c) for e, c in [*group.items(), (0, constant)] if e < degree and c]
    sizes = [root_above(abs(Fraction(c, group[degree])), degree - e) for e, c in lower]
    return max(sizes, default=Fraction(0)) * min(len(sizes), 2)


def _where_nonnegative(group: dict[int, Rational], constant: Rational) -> tuple[Side, Side]:
    """A range that holds every x with Σ c·xᵉ + constant ≥ 0."""
    degree = max(group)
    leading = Fraction(group[degree])
    if degree == 1:
        root = -constant / leading
        return (-round_up(-root), None) if leading > 0 else (None, round_up(root))
    if degree == 2 and leading < 0:
        centre = -group.get(1, 0) / (2 * leading)
        half = root_above(max(centre**2 - constant / leading, Fraction(0)), 2)
        return -round_up(half - centre), round_up(centre + half)
    reach = _root_bound(group, constant)
    falls_left = (leading > 0) == (degree % 2 == 1)
    return -reach if falls_left else None, reach if leading < 0 else None


def _inverse_curvature(
    quadric: Polynomial, own: list[int]
) -> dict[int, dict[int, Fraction]] | None:
    """The inverse of A in c + bᵀx − xᵀAx, by rows, if A is positive definite."""
    if all(len(m) < 2 or m[0] == m[1] for m in quadric.terms):
        return {i: {i: -1 / Fraction(quadric.terms[(i, i)])} for i in own}
    if len(own) > EXACT_INVERSE_UP_TO:
        return None
    mixed = ((m, c) for m, c in quadric.terms.items() if len(m) == 2 and m[0] != m[1])
    if any(c * c >= 4 * quadric.terms[i, i] * quadric.terms[j, j] for (i, j), c in mixed):
        return None  # as for the square of a linear form, at the first term

    def entry(terms: Mapping[tuple[int, ...], Rational | float], i: int, j: int) -> Fraction:
        return -Fraction(terms.get((min(i, j), max(i, j)), 0)) / (1 if i == j else 2)

    rounded = quadric.rounded()[0]
    if np.linalg.eigvalsh([[float(entry(rounded, i, j)) for j in own] for i in own])[0] < -1e-9:
        return None
    rows = [[entry(quadric.terms, i, j) for j in own] for i in own]
    work = 2e-9 * len(own) ** 4 * (1 + quadric.primitive().height() / 16) ** 1.5
    inverse = long_call(work, _inverse_if_definite, rows)
    return None if inverse is None else {i: dict(zip(own, row)) for i, row in zip(own, inverse)}


def _inverse_if_definite(matrix: list[list[Fraction]]) -> list[list[Fraction]] | None:
    from flint import fmpq, fmpq_mat

    rows = [[fmpq(*entry.as_integer_ratio()) for entry in row] for row in matrix]
    if any(fmpq_mat([row[:k] for row in rows[:k]]).det() <= 0 for k in range(1, len(rows) + 1)):
        return None
    return [[to_fraction(x) for x in row] for row in fmpq_mat(rows).inv().tolist()]
