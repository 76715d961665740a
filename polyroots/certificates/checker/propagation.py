"""Constraint propagation on many boxes at once. An array has a column for each box."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from flint import arb

from polyroots.algebra.polynomial import powers
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.certificates.checker.intervals import Row, in_doubles
from polyroots.certificates.checker.outward import (
    TINY,
    Intervals,
    base_bounds,
    factor_bounds,
    power,
    product,
    stack,
    take,
)
from polyroots.certificates.checker.univariates import Univariates

_HIGHEST_DEGREE = 12  # of a polynomial in one variable that is taken as a whole
_MOST_PASSES = 60
_STRAGGLERS = 10  # passes end when at most one box in this many still shrinks
_CACHED_ENTRIES = 40_000  # arrays of this size stay in the processor's cache


class Reduction:
    """Combines the rows of an array that have the same key, from 0 up. Each key must occur."""

    def __init__(self, keys: Sequence[int] | Vector) -> None:
        keys = np.asarray(keys, int)
        order, counts = np.argsort(keys, kind="stable"), np.bincount(keys)
        starts = np.cumsum(counts) - counts
        self.size, self.longest = len(counts), int(counts.max(initial=0))
        self._classes = [
            (own := np.flatnonzero(counts == count), order[starts[own] + np.arange(count)[:, None]])
            for count in sorted(set(counts.tolist()))
        ]

    def __call__(self, operation: np.ufunc, values: Matrix) -> Matrix:
        result = np.empty((self.size, values.shape[1]))
        for own, members in self._classes:
            result[own] = operation.reduce(values[members], axis=0)
        return result

    def bounding_sums(self, parts: Intervals) -> Intervals:
        error = (self.longest + 2) * EPSILON
        low, high = parts[0] - error * np.abs(parts[0]), parts[1] + error * np.abs(parts[1])
        return self(np.add, low), self(np.add, high)


class Propagation:
    """The first `equations` rows are = 0, and the others ≥ 0. Each part must make up for the rest.

    A part is a term, or all the powers of one variable. Terms that share a power are divided by it
    together.
    """

    def __init__(self, rows: Sequence[Row], equations: int, variables: int) -> None:
        terms: list[tuple[int, list[tuple[int, int]], arb]] = []
        groups: list[tuple[int, int, dict[int, arb]]] = []
        for index, row in enumerate(rows):
            pure: dict[int, dict[int, arb]] = {}
            for m, c in row.items():
                if 0 < len(m) <= _HIGHEST_DEGREE and m[0] == m[-1]:
                    pure.setdefault(m[0], {})[len(m)] = c
                else:
                    terms.append((index, powers(m), c))
            for variable, own in pure.items():
                if len(own) > 1:
                    groups.append((index, variable, own))
                else:
                    terms += [(index, [(variable, e)], c) for e, c in own.items()]
        terms.sort(key=lambda term: len(term[1]))
        self._equations, self.entries = equations, len(rows) + 8 * len(groups)
        self._totals = Reduction([part[0] for part in (*terms, *groups)])
        self._group_rows, self._group_variables = (
            np.array([group[k] for group in groups], int) for k in range(2)
        )
        self._groups = Univariates([own for _, _, own in groups])

        # Every variable is among the powers, so that each has a bound.
        used = {pair for _, pairs, _ in terms for pair in pairs} | {
            (i, 1) for i in range(variables)
        }
        ordered = sorted(used, key=lambda pair: pair[::-1])
        place = {pair: k for k, pair in enumerate(ordered)}
        self._bases = {
            exponent: np.array([i for i, e in ordered if e == exponent])
            for exponent in sorted({e for _, e in used})
        }
        self._by_variable = Reduction([*(i for i, _ in ordered), *self._group_variables])

        self._classes: list[tuple[Intervals, Matrix]] = []  # terms with equally many factors
        members: list[int] = []
        keys, start = [], 0
        for width in sorted({len(pairs) for _, pairs, _ in terms}):
            alike = [term for term in terms if len(term[1]) == width]
            middles, errors = (part[:, None] for part in in_doubles([c for _, _, c in alike]))
            table = np.array([[place[pair] for pair in pairs] for _, pairs, _ in alike], int).T
            self._classes.append(((middles - 2 * errors, middles + 2 * errors), table))
            for slot in range(width):
                members += range(start, start + len(alike))
                keys += [(index, place[pairs[slot]]) for index, pairs, _ in alike]
            start += len(alike)
        shared = {key: k for k, key in enumerate(dict.fromkeys(keys))}
        self._members: Vector = np.array(members, np.intp)
        self._sharing = Reduction([shared[key] for key in keys])
        self._rows, self._powers = (np.array([key[k] for key in shared], int) for k in range(2))
        self._by_power = Reduction([*self._powers, *range(len(ordered))])
        self.entries += len(keys) + len(ordered)
        self.work = 0.0  # about in nanoseconds

    def contract(self, low: Matrix, high: Matrix) -> Intervals:
        """Passes are repeated on the boxes that still shrink. An empty one has some low > high."""
        low, high, active = low.copy(), high.copy(), np.arange(low.shape[1])
        size, stragglers = max(1, _CACHED_ENTRIES // self.entries), len(active) // _STRAGGLERS
        for _ in range(_MOST_PASSES):
            if len(active) <= min(stragglers, size // 8):
                break
            old = low[:, active], high[:, active]
            for part in np.array_split(active, -(-len(active) // size)):
                low[:, part], high[:, part] = self._revise(low.take(part, 1), high.take(part, 1))
            new = low[:, active], high[:, active]
            width = old[1] - old[0] + 1e-10 * (np.abs(old[1]) + 1e-3)
            marked = [
                np.abs(a - b) > np.minimum(0.15 * width, np.abs(b) / 2 + 0.1)
                for a, b in zip(old, new)
            ]
            active = active[(marked[0] | marked[1]).any(axis=0) & ~(new[0] > new[1]).any(axis=0)]
        return low, high

    def _revise(self, low: Matrix, high: Matrix) -> Intervals:
        count, box = low.shape[1], (low, high)
        self.work += 4e5 + 100 * count * self.entries
        raised = stack([power(take(box, own), e) for e, own in self._bases.items()])
        parts, cofactors = [], [(low[:0], high[:0])]
        for coefficients, table in self._classes:
            spread = tuple(np.broadcast_to(end, (len(end), count)) for end in coefficients)
            factors = [take(raised, slot) for slot in table]
            before = list(accumulate(factors, product, initial=(spread[0], spread[1])))
            after = list(accumulate(factors[:0:-1], product))[::-1]
            parts.append(before[-1])
            cofactors += [*map(product, before, after), *before[-2:-1]]
        sides = take(box, self._group_variables)
        ranges = self._groups.ranges(sides)
        values = stack([*parts, ranges])

        # How far some parts together may rise from their least value, or fall from their greatest
        margin = (3 * self._totals.longest + 6) * EPSILON
        rise = self._totals(np.add, margin * np.abs(values[0]) - values[0]) + TINY
        fall = self._totals(np.add, margin * np.abs(values[1]) + values[1]) + TINY
        rise[self._equations :] = np.inf

        least, most = (self._sharing(np.add, end[self._members]) for end in values)
        allowed = most - fall[self._rows], least + rise[self._rows]
        allowed = np.fmax(allowed[0], -np.inf), np.fmin(allowed[1], np.inf)
        cofactor = self._sharing.bounding_sums(stack(cofactors))
        found = take(raised, np.concatenate([self._powers, np.arange(len(raised[0]))]))
        tight = np.flatnonzero((allowed[0] > least) | (allowed[1] < most))
        chosen = [(a.take(tight), b.take(tight)) for a, b in (found, cofactor, allowed)]
        for ends, narrower in zip(found, factor_bounds(*chosen)):
            ends.put(tight, narrower)
        raised = self._by_power(np.fmax, found[0]), self._by_power(np.fmin, found[1])
        bounds, start = [], 0
        for exponent, own in self._bases.items():
            value = take(raised, np.arange(start, start := start + len(own)))
            bounds.append(base_bounds(take(box, own), exponent, value))

        rows = self._group_rows
        bounds.append(self._preimages(sides, (ranges[1] - fall[rows], ranges[0] + rise[rows])))
        found = stack(bounds)
        low = np.fmax(low, self._by_variable(np.fmax, found[0]))
        high = np.fmin(high, self._by_variable(np.fmin, found[1]))
        low[0, ((rise < 0) | (fall < 0)).any(axis=0)] = np.inf
        return low, high

    def _preimages(self, sides: Intervals, allowed: Intervals) -> Intervals:
        ends = np.array(sides)
        side, group, box = np.nonzero([self._groups.seem_excluded(end, allowed) for end in ends])
        if len(side):
            self.work += 4e5 + 500 * len(side)
            own = allowed[0][group, box], allowed[1][group, box]
            near, far = ends[side, group, box], ends[1 - side, group, box]
            ends[side, group, box] = self._groups.advanced(group, near, far, own)
        return ends[0], ends[1]
