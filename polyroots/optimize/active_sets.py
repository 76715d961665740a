"""Equations that the active constraints at a point might follow from, and that are regular there.

Nothing here needs to be right: a guess counts only once `verify.feasible` has proved it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.constants import enclose, to_ball
from polyroots.algebra.least_norm import matrix_of
from polyroots.algebra.polynomial import Polynomial, log2_magnitude
from polyroots.algebra.system import System
from polyroots.arrays import Vector
from polyroots.verify.feasible import BallPolynomial, row_scale
from polyroots.verify.vanishing import MOST_SYMBOLS, SmallRing, radical_relations

_INDEPENDENT = 1e-4
_LARGEST_SELECTION = 4_000_000  # entries of a Jacobian whose rows are chosen from
_LARGEST_MINOR = 4
_MOST_TERMS = 2000  # of a polynomial that is factored or differentiated
_ROUNDS = 6
_PIVOT_RANGE = 4.0


class Linearization:
    """Polynomials near a point, with variable i in the unit 2^exponents[i]. Use it at the
    precision at which it is made."""

    def __init__(self, system: System, point: Sequence[Fraction], exponents: Sequence[int]) -> None:
        self.system, self.point, self.exponents = system, point, exponents
        self.count, self._constants = len(point), enclose(system.constants)
        self.balls = [to_ball(x).mid() for x in point]
        self.units = [arb(2) ** exponent for exponent in exponents]

    def enclosed(self, polynomial: Polynomial) -> BallPolynomial:
        return BallPolynomial(polynomial, self.count, self._constants)

    def normal(self, polynomial: Polynomial) -> tuple[float, dict[int, float]]:
        """About how far the zero set is, with the value's sign, and the unit gradient."""
        enclosed = self.enclosed(polynomial)
        value, gradient = enclosed(self.balls), enclosed.gradient(self.balls, self.units)
        if not (scale := row_scale(gradient)) > 0:
            return (np.inf if value > 0 else -np.inf if value < 0 else 0.0), {}
        return float((value * scale).mid()), {i: float(e * scale) for i, e in gradient.items()}

    def regular_part(self, equations: Sequence[Polynomial]) -> tuple[list[Polynomial], list[int]]:
        """Equations with independent gradients, the simplest first, and a variable for each."""
        steps = np.cos(np.arange(1, self.count + 1) ** 2.0).tolist()
        aside = [x + unit * (step / 16) for x, unit, step in zip(self.balls, self.units, steps)]
        chosen, pivots, rows = list[Polynomial](), list[int](), list[Vector]()
        for equation in sorted(equations, key=lambda p: (p.degree, len(p.terms))):
            enclosed = self.enclosed(equation)
            gradient = enclosed.gradient(self.balls, self.units)
            # A gradient that vanishes at the point is seen to be short only beside one elsewhere.
            scale = row_scale(gradient).min(row_scale(enclosed.gradient(aside, self.units)))
            row = np.zeros(self.count)
            row[list(gradient)] = [float(entry * scale) for entry in gradient.values()]
            for pivot, earlier in zip(pivots, rows):
                if row[pivot]:
                    row -= row[pivot] * earlier
            if abs(row[pivot := int(np.abs(row).argmax())]) > _INDEPENDENT:
                chosen.append(equation)
                pivots.append(pivot)
                rows.append(row / row[pivot])
        return chosen, pivots


@dataclass(frozen=True)
class ActiveSet:
    """The variables in `solved` are put in terms of the others, which must solve `equations`."""

    solved: Mapping[int, Polynomial]
    equations: Sequence[Polynomial]

    def eliminated(self, near: Linearization, widest: float = np.inf) -> ActiveSet:
        """With the linear equations in at most `widest` variables solved exactly, in their order.

        One that has become constant is dropped.
        """
        solved, remaining, count = dict(self.solved), list(self.equations), near.count
        while True:
            fresh: dict[int, Polynomial] = {}
            users: dict[int, set[int]] = {}
            others = []
            for given in remaining:
                equation = given.substitute(fresh) if given.variables() & fresh.keys() else given
                own = [m for m in equation.terms if m and m[0] < count]
                if not own:
                    continue
                if len(own) > widest or any(len(m) > 1 for m in own):
                    others.append(equation)
                    continue
                sizes = {i: log2_magnitude(equation.terms[i,]) + near.exponents[i] for (i,) in own}
                least = max(sizes.values()) - _PIVOT_RANGE
                pivot = min((i for i in sizes if sizes[i] >= least), key=lambda i: i in users)
                image = Polynomial.variable(pivot) - equation * Fraction(1, equation.terms[pivot,])
                changed = users.pop(pivot, set())
                fresh |= {i: fresh[i].substitute({pivot: image}) for i in changed} | {pivot: image}
                for i in image.variables():
                    users.setdefault(i, set()).update(changed, [pivot])
            if not fresh:
                distinct = {frozenset((q := p.primitive(), -q)): p for p in others}
                return ActiveSet(solved, list(distinct.values()))
            solved = {i: image.substitute(fresh) for i, image in solved.items()} | fresh
            remaining = [p.substitute(fresh) for p in others]


def regular_sets(active: Sequence[Polynomial], near: Linearization) -> Iterator[ActiveSet]:
    """The constraints as they are, and then less those that seem to follow from the others."""
    current = ActiveSet({}, active).eliminated(near, widest=1)
    yield current
    current = current.eliminated(near)
    if len(current.equations) * near.count <= _LARGEST_SELECTION:
        yield ActiveSet(current.solved, near.regular_part(current.equations)[0])


def simplified_sets(active: Sequence[Polynomial], near: Linearization) -> Iterator[ActiveSet]:
    """For a singular point: take the factors that vanish there, then a Gröbner basis, and then add
    the minors of the Jacobian that vanish there (deflation)."""
    current = ActiveSet({}, active).eliminated(near)
    for _ in range(_ROUNDS):
        if len(current.equations) * near.count > _LARGEST_SELECTION:
            return
        factors = [_vanishing_factor(p, near) for p in current.equations]
        current = _with_basis(ActiveSet(current.solved, factors).eliminated(near), near)
        regular, pivots = near.regular_part(current.equations)
        yield ActiveSet(current.solved, regular)
        if len(regular) == len(current.equations):
            return
        # Equations that agree only near the point may do so outright once the rest is fixed.
        free = set(range(near.count)) - current.solved.keys() - set(pivots)
        fixing = [Polynomial.variable(i) - near.point[i] for i in sorted(free)]
        sliced = ActiveSet(current.solved, [*fixing, *current.equations]).eliminated(near)
        sliced = _with_basis(sliced, near)
        yield ActiveSet(sliced.solved, near.regular_part(sliced.equations)[0])
        minors = [
            minor
            for equation in current.equations
            if equation not in regular
            for minor in _bordered_minors(equation, regular, pivots, near.count)
        ]
        if not minors:
            return
        current = ActiveSet(current.solved, [*current.equations, *minors]).eliminated(near)


def _vanishing_factor(polynomial: Polynomial, near: Linearization) -> Polynomial:
    if len(polynomial.terms) > _MOST_TERMS:
        return polynomial
    ring = SmallRing([polynomial])
    try:
        factors = ring.to_flint(polynomial).factor()[1]
    except OverflowError:  # python-flint sorts the factors by machine integers
        return polynomial
    return min((ring.from_flint(f) for f, _ in factors), key=lambda f: abs(near.normal(f)[0]))


def _with_basis(current: ActiveSet, near: Linearization) -> ActiveSet:
    if len(current.equations) < 2:
        return current
    generators = [*current.equations, *radical_relations(near.system)]
    if len((ring := SmallRing(generators)).symbols) <= MOST_SYMBOLS:
        with suppress(GaveUp):
            if not (ideal := ring.ideal(generators)).is_everything:
                basis = [*map(ring.from_flint, ideal.basis), *current.equations]
                return ActiveSet(current.solved, basis).eliminated(near)
    return current


def _bordered_minors(
    equation: Polynomial, regular: Sequence[Polynomial], pivots: Sequence[int], count: int
) -> list[Polynomial]:
    """They vanish where the equation's gradient depends on those of its regular neighbours."""
    neighbours = [k for k, pivot in enumerate(pivots) if pivot in equation.variables()]
    rows, columns = [*(regular[k] for k in neighbours), equation], [pivots[k] for k in neighbours]
    if len(rows) > _LARGEST_MINOR or np.prod([float(len(p.terms)) for p in rows]) > _MOST_TERMS:
        return []
    gradients = [p.gradient() for p in rows]
    others = {i for gradient in gradients for i in gradient if i < count} - set(pivots)
    return [minor for i in sorted(others) if (minor := _determinant(gradients, [*columns, i]))]


def _determinant(rows: Sequence[Mapping[int, Polynomial]], columns: list[int]) -> Polynomial:
    if not rows:
        return Polynomial.constant(1)
    return Polynomial.sum(
        rows[0][i] * _determinant(rows[1:], columns[:k] + columns[k + 1 :]) * (-1) ** k
        for k, i in enumerate(columns)
        if i in rows[0]
    )


def step_inside(
    equations: Sequence[Polynomial], inequalities: Sequence[Polynomial], near: Linearization
) -> tuple[list[Fraction], list[Polynomial]] | None:
    """A point close by at which some of the inequalities hold strictly, and the rest of them.

    A linear program finds a direction along the equations that enters as many as it can.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    normals = [near.normal(p) for p in (*equations, *inequalities)]
    rows = sparse.csr_array(matrix_of([row for _, row in normals], near.count))
    fixed, loose = len(equations), len(inequalities)
    # The unknowns: the direction's positive and negative parts, and how far it enters each.
    entered = sparse.eye_array(fixed + loose, loose, k=-fixed)
    table = sparse.hstack([-rows, rows, entered], format="csr")
    answer = linprog(
        [1e-5] * (2 * near.count) + [-1.0] * loose,
        table[fixed:],
        np.zeros(loose),
        table[:fixed],
        np.zeros(fixed),
        [(0, None)] * (2 * near.count) + [(0, 1)] * loose,
    )
    if answer.status != 0:
        return None
    forward, backward, depths = np.split(answer.x, [near.count, 2 * near.count])
    misses = [abs(distance) for distance, _ in normals[:fixed]] + [-d for d, _ in normals[fixed:]]
    if depths.max() < 0.5 or not (length := 16 * max(1e-16, *misses)) < 1:
        return None
    moves = np.ldexp(length * (forward - backward), near.exponents).tolist()
    point = [x + Fraction(move) for x, move in zip(near.point, moves)]
    return point, [g for g, depth in zip(inequalities, depths) if depth < 0.5]
