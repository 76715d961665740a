"""Polynomials expanded about the centres of many boxes, as linear equations in bounded unknowns."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import product

import numpy as np

from polyroots.algebra.polynomial import Monomial, powers
from polyroots.arrays import EPSILON, Matrix
from polyroots.certificates.checker.intervals import IntervalRows, Row, in_doubles
from polyroots.certificates.checker.outward import TINY
from polyroots.certificates.checker.propagation import Reduction

_MOST_DIVISORS = 200  # a term with more is replaced by its tangent and a bound on the rest
_MOST_SHARED = 300


def _divisions(monomial: Monomial) -> list[tuple[Monomial, Monomial, int]]:
    """The terms of Π(c + d)^k: the monomial in d, that in c, and the binomial coefficient."""
    pairs = powers(monomial)
    return [
        (
            tuple(i for (i, _), k in zip(pairs, own) for _ in range(k)),
            tuple(i for (i, e), k in zip(pairs, own) for _ in range(e - k)),
            math.prod(math.comb(e, k) for (_, e), k in zip(pairs, own)),
        )
        for own in product(*(range(e + 1) for _, e in pairs))
    ]


def _is_short(monomial: Monomial) -> bool:
    return len(monomial) <= 40 and math.prod(e + 1 for _, e in powers(monomial)) <= _MOST_DIVISORS


def _affine_part(monomial: Monomial) -> tuple[int | None, float]:
    """(i, λ) with |u^monomial − λ·uᵢ| ≤ 1 − λ on the unit cube. For no i, uᵢ stands for 1."""
    odd = [i for i, e in powers(monomial) if e % 2]
    if len(monomial) < 2 or len(odd) > 1:
        return (odd[0] if odd else None), float(len(monomial) < 2)
    is_cube = len(monomial) == 3 and monomial[0] == monomial[2]
    return (odd[0] if odd else None), 0.75 if is_cube else 0.5


class TaylorModels:
    """With x = centre + radius·u, each row is within its error of matrix·(u, w, 1).

    w has an entry in [−1, 1] for each monomial of u that several rows share. It depends on u only.
    """

    def __init__(self, rows: Sequence[Row], variables: int) -> None:
        self._variables, self._count = variables, len(rows)
        long = [{m: c for m, c in row.items() if not _is_short(m)} for row in rows]
        self._long_rows = [k for k, row in enumerate(long) if row]
        self._long = IntervalRows([*filter(None, long)], variables) if any(long) else None
        terms = [(k, m, c) for k, row in enumerate(rows) for m, c in row.items() if _is_short(m)]
        terms += [(k, (), next(iter(row.values())) * 0) for k, row in enumerate(rows)]
        divisions = {m: _divisions(m) for m in {m for _, m, _ in terms}}
        monomials = sorted(
            {d for own in divisions.values() for d, _, _ in own}, key=lambda m: (len(m), m)
        )
        place = {m: k for k, m in enumerate(monomials)}
        self._levels = [
            np.array([(place[m], place[m[:-1]], m[-1]) for m in monomials if len(m) == degree]).T
            for degree in range(1, len(monomials[-1]) + 1)
        ]
        self._size = len(monomials)

        middles, errors = in_doubles([c for _, _, c in terms])
        parts = [(t, k, *part) for t, (k, m, _) in enumerate(terms) for part in divisions[m]]
        slots = {key: s for s, key in enumerate(dict.fromkeys((k, d) for _, k, d, _, _ in parts))}
        self._weights = np.array([middles[t] * binomial for t, _, _, _, binomial in parts])[:, None]
        self._cofactors = np.array([place[rest] for _, _, _, rest, _ in parts])
        self._by_slot = Reduction([slots[k, d] for _, k, d, _, _ in parts])
        self._slot_monomials = np.array([place[d] for _, d in slots])
        # A number passes through two sums and two tables. Each step errs by at most EPSILON / 2.
        sums = self._by_slot.longest + max(Counter(k for k, _ in slots).values())
        rounding = 0.6 * (sums + 2 * len(self._levels) + 8) * EPSILON
        self._errors = (errors + rounding * np.abs(middles))[:, None]
        self._term_monomials = np.array([place[m] for _, m, _ in terms])
        self._by_row = Reduction([k for k, _, _ in terms])

        uses = Counter(d for _, d in slots)
        common = [m for m in monomials if len(m) > 1 and uses[m] > 1][:_MOST_SHARED]
        columns = {m: variables + k for k, m in enumerate(common)}
        self.width = width = variables + len(common) + 1
        signed, unsigned, smears = [], [], []
        for (k, d), slot in slots.items():
            variable, share = _affine_part(d)
            if share:
                signed.append(
                    (k * width + (width - 1 if variable is None else variable), slot, share)
                )
            if d in columns:
                signed.append((k * width + columns[d], slot, 1 - share))
            elif share < 1 or not d:
                unsigned.append((k, slot, 1 - share))
            if len(d) > 1:
                smears += [(k * variables + i, slot, 3.0 * e) for i, e in powers(d)]
        self._signed, self._unsigned, self._smears = map(_Sums, (signed, unsigned, smears))
        self.entries = len(parts) + len(rows) * width + (self._long.entries if self._long else 0)

    def _table(self, points: Matrix) -> Matrix:
        table = np.ones((self._size, points.shape[1]))
        for own, parents, variables in self._levels:
            table[own] = table[parents] * points[variables]
        return table

    def __call__(self, centres: Matrix, radii: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """For boxes in columns: the matrices, the errors, and each variable's part in the bends."""
        count, variables, sizes = self._count, self._variables, np.abs(centres) + radii
        shifted = self._by_slot(np.add, self._weights * self._table(centres)[self._cofactors])
        shifted *= self._table(radii)[self._slot_monomials]
        # An underflow's error grows by at most the second table in the products that follow it.
        wobble = self._errors * self._table(sizes)[self._term_monomials]
        wobble += 1e-280 * self._table(1 + sizes)[self._term_monomials]
        errors = self._unsigned(np.abs(shifted), count) + self._by_row(np.add, wobble).T + TINY
        matrices = self._signed(shifted, count * self.width).reshape(-1, count, self.width)
        bends = self._smears(np.abs(shifted), count * variables).reshape(-1, count, variables)
        if self._long:
            values, slopes, rest, variation = self._long.linear_model(centres.T, radii.T)
            matrices[:, self._long_rows, :variables] += slopes
            matrices[:, self._long_rows, -1] += values
            errors[:, self._long_rows] += rest
            errors = errors * (1 + 4 * EPSILON) + EPSILON * np.abs(matrices).sum(axis=2)
            bends[:, self._long_rows] += 3 * variation
        return matrices, errors, bends


class _Sums:
    """A sparse matrix, from (target, source, weight). Its products have a row for each box."""

    def __init__(self, entries: list[tuple[int, int, float]]) -> None:
        targets, self._sources = (np.array([own[k] for own in entries], int) for k in range(2))
        self._weights = np.array([own[2] for own in entries]).reshape(-1, 1)
        self._targets, keys = np.unique(targets, return_inverse=True)
        self._reduction = Reduction(keys)

    def __call__(self, values: Matrix, size: int) -> Matrix:
        result = np.zeros((values.shape[1], size))
        result[:, self._targets] = self._reduction(np.add, self._weights * values[self._sources]).T
        return result
