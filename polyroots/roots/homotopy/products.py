"""Start systems that are products: total degree, and multihomogeneous (Morgan and Sommese 1987)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from polyroots.algebra.compiled import CompiledSystem, KernelSystem, Support
from polyroots.algebra.polynomial import Monomial
from polyroots.arrays import Matrix, Vector
from polyroots.frozen import frozen
from polyroots.roots.homotopy.cells import with_affine
from polyroots.roots.homotopy.starts import Start, homotopy_to, random_phases
from polyroots.roots.homotopy.tracking import Care, Ending, Homotopy
from polyroots.stopping import watch

_MOST_STATES = 5000
_MOST_TERMS, _USUAL_DEGREE = 100_000, 20
_STATE_WORK = 1e-5
_LONGEST_SEARCH = 0.3

Groups = tuple[tuple[int, ...], ...]


def degrees_of(support: Support) -> list[int]:
    return [max(map(len, terms)) for terms in support]


class TotalDegree(Start):
    """γ·(x_i^d − 1) for each equation."""

    name = "total degree"

    def __init__(self, target: CompiledSystem, random: np.random.Generator) -> None:
        self._degrees = degrees_of(target.support)
        self.count = math.prod(self._degrees)
        gammas, self._turns = random_phases(random, 2, target.variables)
        self._terms = [
            {(i,) * degree: gamma, (): -gamma * turn**degree}
            for i, (degree, gamma, turn) in enumerate(zip(self._degrees, gammas, self._turns))
        ]
        self.homotopy = homotopy_to(target, self._terms)

    def solutions(self, paths: Vector, care: Care, stop: Vector) -> tuple[Matrix, int]:
        digits = np.empty((len(paths), len(self._degrees)))
        for column, degree in enumerate(self._degrees):
            paths, digits[:, column] = np.divmod(paths, degree)
        return self._turns * np.exp(2j * np.pi * digits / self._degrees), 0


class ShiftedTotalDegree(TotalDegree):
    """With random constant and linear terms added, along a first leg on which no path diverges."""

    legs = 2

    def __init__(self, target: CompiledSystem, random: np.random.Generator) -> None:
        super().__init__(target, random)
        support = with_affine([list(terms) for terms in self._terms])
        plain = np.array([own.get(m, 0) for own, row in zip(self._terms, support) for m in row])
        affine = np.array([len(m) < 2 for row in support for m in row])
        shift = affine * random_phases(random, len(plain)) / (len(support) + 1)
        values = iter((plain + shift).tolist())
        self.homotopy = homotopy_to(target, [{m: next(values) for m in row} for row in support])
        kernel = KernelSystem(target.variables, support)
        self._first_leg = Homotopy(kernel, np.array([plain + shift, -shift]), 0 * plain)

    def solutions(self, paths: Vector, care: Care, stop: Vector) -> tuple[Matrix, int]:
        ends = self._first_leg.track(super().solutions(paths, care, stop)[0], care, stop)
        arrived = np.isin(ends.ending, (Ending.SETTLED, Ending.EXHAUSTED))
        return np.where(arrived[:, None], ends.last[0], np.nan), ends.steps


@frozen
class Grouping:
    """`ways[i][room]` counts the start points of equations i and later, given each group's room."""

    groups: Groups
    degrees: list[list[int]]  # by equation and group
    ways: list[dict[tuple[int, ...], int]]

    @property
    def count(self) -> int:
        return self.ways[0].get(tuple(map(len, self.groups)), 0)

    @property
    def entries(self) -> int:
        """The terms of the expanded start system."""
        sizes = list(map(len, self.groups))
        return sum(
            math.prod(math.comb(s + d, d) for s, d in zip(sizes, row)) for row in self.degrees
        )


def _grouping(support: Support, groups: Groups) -> Grouping:
    home = {variable: index for index, group in enumerate(groups) for variable in group}
    degrees = []
    for terms in support:
        row = [0] * len(groups)
        for places in {tuple(sorted(home[i] for i in monomial)) for monomial in terms}:
            for group in set(places):
                row[group] = max(row[group], places.count(group))
        degrees.append(row)
    ways: list[dict[tuple[int, ...], int]] = [{(0,) * len(groups): 1}]
    for row in reversed(degrees):
        more: Counter[tuple[int, ...]] = Counter()
        for room, count in ways[0].items():
            for group, degree in enumerate(row):
                if degree and room[group] < len(groups[group]):
                    more[(*room[:group], room[group] + 1, *room[group + 1 :])] += count * degree
        ways.insert(0, more)
    return Grouping(groups, degrees, ways)


def _states(groups: Groups) -> int:
    return math.prod(len(group) + 1 for group in groups)


def _colourings(support: Support, variables: int) -> Iterator[Groups]:
    """Variables that never meet in a term can share a group at no cost in degree."""
    shapes = {tuple(dict.fromkeys(m)) for terms in support for m in terms}
    meets = {pair for shape in watch(shapes, 1000) for pair in combinations(shape, 2)}
    for order in (
        range(variables),
        reversed(range(variables)),
        sorted(range(variables), key=lambda i: (i * 7) % 11),
    ):
        groups: list[list[int]] = []
        for i in order:
            fitting = (g for g in groups if all((min(i, j), max(i, j)) not in meets for j in g))
            if (group := next(fitting, None)) is None:
                groups.append([i])
            else:
                group.append(i)
        yield tuple(sorted(tuple(sorted(group)) for group in groups))


def best_grouping(support: Support, variables: int, work: float) -> Grouping | None:
    """Colour the variables, then merge groups while that lowers the Bézout number."""
    best, left = None, min(work, _LONGEST_SEARCH) / _STATE_WORK
    candidates = list(dict.fromkeys(_colourings(support, variables)))
    while candidates:
        before = best
        for groups in candidates:
            if len(groups) > 1 and _states(groups) <= min(left, _MOST_STATES):
                left -= _states(groups) + sum(map(len, support))
                found = _grouping(support, groups)
                if best is None or (found.count, found.entries) < (best.count, best.entries):
                    best = found
        if best is None or best is before or best.count > 8 * math.prod(degrees_of(support)):
            break
        candidates = [
            (*(g for g in best.groups if g not in pair), tuple(sorted(pair[0] + pair[1])))
            for pair in combinations(best.groups, 2)
        ]
    # Multiplying the forms out takes the terms times the square of the degree.
    cost = (
        0 if best is None else best.entries * max(1, max(degrees_of(support)) / _USUAL_DEGREE) ** 2
    )
    return best if cost <= _MOST_TERMS else None


class Multihomogeneous(Start):
    """Each equation is a product of random linear forms, each in one group of variables."""

    name = "multihomogeneous"

    def __init__(
        self, target: CompiledSystem, grouping: Grouping, random: np.random.Generator
    ) -> None:
        self._grouping, self.count = grouping, grouping.count
        self._forms = []  # by equation: rows of coefficients, with the constant last
        start = []
        for row in grouping.degrees:
            forms = np.zeros((sum(row), target.variables + 1), complex)
            terms: dict[Monomial, complex] = {(): 1.0}
            groups = [g for g, degree in zip(grouping.groups, row) for _ in range(degree)]
            for form, group in zip(forms, groups):
                form[[*group, -1]] = random_phases(random, len(group) + 1)
                factor = [((), complex(form[-1])), *(((i,), complex(form[i])) for i in group)]
                product: dict[Monomial, complex] = {}
                for monomial, coefficient in watch(terms.items(), 1000):
                    for extra, weight in factor:
                        key = tuple(sorted(monomial + extra))
                        product[key] = product.get(key, 0) + coefficient * weight
                terms = product
            largest = max(map(abs, terms.values()))
            start.append({monomial: c / largest for monomial, c in terms.items()})
            self._forms.append(forms)
        self.homotopy = homotopy_to(target, start)
        sizes = [len(group) + 1 for group in grouping.groups]
        self._strides = np.cumprod([1, *sizes[:-1]])
        self._ways = np.zeros((len(grouping.ways), math.prod(sizes)), np.int64)
        for table, ways in zip(self._ways, grouping.ways):
            # A count above the total belongs to a state that no path reaches.
            table[np.array(list(ways)) @ self._strides] = [
                min(w, self.count) for w in ways.values()
            ]

    def solutions(self, paths: Vector, care: Care, stop: Vector) -> tuple[Matrix, int]:
        """A path's number picks one form of each equation, as many in each group as it has room."""
        grouping, variables = self._grouping, len(self._forms)
        rooms = np.tile(list(map(len, grouping.groups)), (len(paths), 1))
        rest, chosen = paths.copy(), np.empty((len(paths), variables, variables + 1), complex)
        for equation, row in enumerate(grouping.degrees):
            undecided, first = np.ones(len(paths), bool), 0
            for group, degree in enumerate(row):
                left = rooms - np.eye(len(row), dtype=int)[group]
                ways = self._ways[equation + 1, np.maximum(left, 0) @ self._strides] * (
                    left[:, group] >= 0
                )
                here = undecided & (rest < degree * ways)
                factor, rest[here] = np.divmod(rest[here], ways[here])
                chosen[here, equation], rooms[here] = (
                    self._forms[equation][first + factor],
                    left[here],
                )
                undecided &= ~here
                rest[undecided] -= degree * ways[undecided]
                first += degree
        return np.linalg.solve(chosen[:, :, :-1], -chosen[:, :, -1:])[:, :, 0], 0
