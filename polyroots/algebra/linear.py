"""Exact elimination of linear equations, and of equations that the others imply linearly."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from polyroots.algebra.polynomial import Monomial, Polynomial, log2_magnitude
from polyroots.arrays import Matrix
from polyroots.caching import cached_property
from polyroots.frozen import frozen
from polyroots.stopping import check, long_call, watch

_PIVOT_RANGE = 4.0  # bits by which a pivot may be smaller than the largest scaled coefficient
_SEEMS_DEPENDENT = 1e-12
_SPARSE_TERMS = 10  # an equation has at most this many, on average
_FILL_IN = 50  # the factor by which elimination may be expected to add terms


@frozen
class Subspace:
    """The solutions of the linear equations, with the `free` variables as coordinates.

    `images` gives every variable in those coordinates, and `equations` are the others, restricted.
    """

    free: tuple[int, ...]
    images: tuple[Polynomial, ...]
    equations: tuple[Polynomial, ...]

    @staticmethod
    def whole(equations: Sequence[Polynomial], variables: int) -> Subspace:
        images = tuple(map(Polynomial.variable, range(variables)))
        return Subspace(tuple(range(variables)), images, tuple(equations))

    @property
    def inconsistent(self) -> bool:
        return any(equation.degree == 0 for equation in self.equations)

    def restrict(self, polynomial: Polynomial) -> Polynomial:
        if len(self.free) == len(self.images):
            return polynomial
        return polynomial.substitute(self._by_variable)

    @cached_property
    def _by_variable(self) -> dict[int, Polynomial]:
        return dict(enumerate(self.images))

    @cached_property
    def _affine_map(self) -> Matrix:
        table = np.zeros((len(self.free) + 1, len(self.images)))
        for column, image in enumerate(self.images):
            for monomial, coefficient in image.terms.items():
                fits = log2_magnitude(coefficient) < 1020
                table[monomial[0] + 1 if monomial else 0, column] = coefficient if fits else np.nan
        return table

    def embed(self, points: Matrix) -> Matrix:
        return self._affine_map[0] + points @ self._affine_map[1:]


def eliminate_linear(equations: Sequence[Polynomial], exponents: Sequence[int]) -> Subspace:
    """Repeat until no equation is linear; `exponents` are the variables' units, for pivoting."""
    remaining = [equation for equation in equations if equation]
    rounds: list[dict[int, Polynomial]] = []
    while linear := [equation for equation in remaining if equation.degree == 1]:
        if rounds:
            check()
        others = [equation for equation in remaining if equation.degree != 1]
        products = (m for p in watch(others) for m in p.sketch().terms if len(m) > 1)
        uses = Counter(chain.from_iterable(products))
        terms = sum(len(p.terms) for p in linear)
        dense = _SPARSE_TERMS * len(linear) < terms > len(linear) * len(exponents) / _FILL_IN
        solve = _solve_dense if dense and len(linear) > _SPARSE_TERMS else _solve_sparse
        fresh, contradictions = solve(sorted(linear, key=lambda p: len(p.terms)), exponents, uses)
        rounds.append(fresh)
        remaining = [q for p in watch(others) if (q := p.substitute(fresh))] + contradictions
    if not rounds:
        return Subspace.whole(remaining, len(exponents))
    solved = rounds.pop()
    for fresh in reversed(rounds):
        solved |= {variable: p.substitute(solved) for variable, p in watch(fresh.items())}
    free = tuple(i for i in range(len(exponents)) if i not in solved)
    place = {variable: index for index, variable in enumerate(free)}
    images = (
        solved.get(i, Polynomial.variable(i)).renamed(place) for i in watch(range(len(exponents)))
    )
    return Subspace(free, tuple(images), tuple(p.renamed(place) for p in watch(remaining)))


_Solution = tuple[dict[int, Polynomial], list[Polynomial]]  # images, and equations such as 1 = 0


def _solve_sparse(
    linear: Sequence[Polynomial], exponents: Sequence[int], uses: Mapping[int, int]
) -> _Solution:
    """Of the large enough coefficients, the pivot is that of the variable with the fewest uses."""
    from polyroots.algebra.echelon import SparseEchelon, as_rational

    echelon, contradictions = SparseEchelon(), []
    for equation in watch(linear):
        row = echelon.reduced(equation)
        sizes = {
            m[0]: math.log2(abs(int(c.p))) - math.log2(int(c.q)) + exponents[m[0]]
            for m, c in row.items()
            if m
        }
        if sizes:
            least = max(sizes.values()) - _PIVOT_RANGE
            pivot = min((uses[i], -size, i) for i, size in sizes.items() if size >= least)[2]
            echelon.solve_for((pivot,), row)
        elif row:
            contradictions.append(Polynomial.constant(as_rational(row[()])))
    return {pivot[0]: image for pivot, image in echelon.images().items()}, contradictions


def _solve_dense(
    linear: Sequence[Polynomial], exponents: Sequence[int], uses: Mapping[int, int]
) -> _Solution:
    from polyroots.algebra.echelon import as_rational, dense_echelon, integer_rows

    own = sorted(set().union(*(p.variables() for p in watch(linear))))
    if len(own) > len(linear):
        first = dict.fromkeys(_likely_pivots(linear, own, exponents, uses))
        own = [*first, *(i for i in own if i not in first)]
    columns: list[Monomial] = [*((i,) for i in own), ()]
    rows = dense_echelon(integer_rows(linear, {m: k for k, m in enumerate(columns)}))
    contradictions = [Polynomial.constant(1)] if rows.pop(len(own), None) is not None else []
    images = {
        own[pivot]: Polynomial({columns[j]: as_rational(-c) for j, c in row.items()})
        for pivot, row in watch(rows.items(), 1)
    }
    return images, contradictions


def _likely_pivots(
    linear: Sequence[Polynomial], own: list[int], exponents: Sequence[int], uses: Mapping[int, int]
) -> list[int]:
    """Those of `_solve_sparse`, found in doubles. They only set the order of the columns."""
    table = _rounded_rows(
        linear, {m: k for k, m in enumerate([*((i,) for i in own), ()])}, exponents
    )[:, :-1]
    counts, pivots = np.array([uses[i] for i in own]), []
    for k in watch(range(len(table))):
        sizes = np.abs(table[k])
        if (largest := sizes.max()) > _SEEMS_DEPENDENT:
            column = np.lexsort((-sizes, counts, sizes < largest * 2**-_PIVOT_RANGE))[0]
            table[k + 1 :] -= np.outer(table[k + 1 :, column], table[k] / table[k, column])
            table[k + 1 :, column] = 0
            pivots.append(own[column])
    return pivots


def _rounded_rows(
    equations: Sequence[Polynomial],
    place: Mapping[Monomial, int],
    exponents: Sequence[int] | None = None,
) -> Matrix:
    table = np.zeros((len(equations), len(place)))
    for row, equation in watch(zip(table, equations)):
        terms = equation.rounded(exponents)[0]
        row[list(map(place.__getitem__, terms))] = list(terms.values())
    return table


def support_of(equations: Sequence[Polynomial]) -> list[Monomial]:
    """All their monomials, the highest degrees first."""
    return sorted({m for p in equations for m in p.terms}, key=lambda m: (-len(m), m))


def independent(equations: Sequence[Polynomial]) -> list[Polynomial]:
    """Some of the equations, of which the others are exact linear combinations."""
    nonzero = [equation for equation in equations if equation]
    if len(nonzero) < 2:
        return nonzero
    if any(type(p) is not Polynomial for p in nonzero) and _seem_independent_unexpanded(nonzero):
        return nonzero
    uses = Counter(chain.from_iterable(p.terms for p in watch(nonzero)))
    # An equation with a monomial of its own is in no linear relation.
    shared = [k for k, p in enumerate(watch(nonzero)) if 1 not in map(uses.__getitem__, p.terms)]
    if not shared:
        return nonzero
    shared.sort(key=lambda k: _simplicity(nonzero[k]))
    candidates = [nonzero[k] for k in shared]
    if (implied := _implied_if_sparse(candidates, uses)) is None:
        implied = _implied_if_dense(candidates)
    if not implied:
        return nonzero
    dropped = {shared[k] for k in implied}
    return sorted((p for k, p in enumerate(nonzero) if k not in dropped), key=_simplicity)


def _simplicity(equation: Polynomial) -> tuple[int, int]:
    return equation.degree, len(equation.terms)


def _implied_if_sparse(
    equations: Sequence[Polynomial], uses: Mapping[Monomial, int]
) -> list[int] | None:
    """The places of those that earlier ones imply. None if the rows are dense, or become so."""
    terms = sum(len(p.terms) for p in equations)
    if terms > _SPARSE_TERMS * len(equations):
        return None
    from polyroots.algebra.echelon import SparseEchelon

    echelon, implied = SparseEchelon(), []
    for place, equation in enumerate(watch(equations)):
        if row := echelon.reduced(equation):
            echelon.solve_for(min(row, key=uses.__getitem__), row)
        else:
            implied.append(place)
        if echelon.operations > _FILL_IN * terms:
            return None
    return implied


def _implied_if_dense(equations: Sequence[Polynomial]) -> list[int]:
    support = dict.fromkeys(chain.from_iterable(p.terms for p in watch(equations)))
    place, count = {monomial: k for k, monomial in enumerate(support)}, len(equations)
    if count <= len(place):
        work = 1e-10 * count**2 * (len(place) + 2 * count)
        if long_call(work, _seem_independent, _rounded_rows(equations, place)):
            return []
    from polyroots.algebra.echelon import dense_echelon, integer_rows

    columns = [list(column) for column in watch(zip(*integer_rows(equations, place)))]
    return sorted(set(range(count)).difference(dense_echelon(columns)))


def _seem_independent_unexpanded(equations: Sequence[Polynomial]) -> bool:
    from polyroots.algebra.floating import FloatSystem

    symbols = 1 + max(max(p.variables(), default=0) for p in equations)
    rows = FloatSystem(equations, [0] * symbols).coefficients.T
    if not isinstance(rows, np.ndarray) or len(rows) > rows.shape[1]:
        return False
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return long_call(2e-11 * len(rows) * rows.size, _seem_independent, rows)


def _seem_independent(rows: Matrix) -> bool:
    squares = np.linalg.eigvalsh(rows @ rows.T)
    return bool(squares[0] > _SEEMS_DEPENDENT * squares[-1])
