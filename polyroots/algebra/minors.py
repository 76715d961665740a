"""Minors of a Jacobian, modulo an ideal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from flint import fmpz_mpoly

from polyroots.algebra.ideals import Ideal


@dataclass(frozen=True)
class Minors:
    """The largest minors of the gradients of `rows`: the coordinates of their exterior product.

    `by_columns` has the remainders that are not zero, all times one nonzero number.
    """

    ideal: Ideal
    rows: tuple[fmpz_mpoly, ...]
    by_columns: Mapping[tuple[int, ...], fmpz_mpoly]

    @staticmethod
    def of(ideal: Ideal, rows: Iterable[fmpz_mpoly] = ()) -> Minors:
        minors = Minors(ideal, (), {(): ideal.ring.context.constant(1)})
        for row in rows:
            minors = minors.with_row(row)
        return minors

    def with_row(self, row: fmpz_mpoly) -> Minors:
        """By Laplace's expansion along it."""
        ring, sums = self.ideal.ring, dict[tuple[int, ...], fmpz_mpoly]()
        gradient = [(i, entry) for i in range(ring.size) if (entry := row.derivative(i)) != 0]
        for columns, minor in self.by_columns.items():
            for i, entry in gradient:
                if i not in columns:
                    ring.require(5e-6 + 5e-8 * len(minor) * len(entry))
                    wider = tuple(sorted((*columns, i)))
                    term = (-1) ** wider.index(i) * entry * minor
                    sums[wider] = sums[wider] + term if wider in sums else term
        scaled = {key: self.ideal.scaled_remainder(own) for key, own in sums.items() if own != 0}
        common = math.lcm(*(scale for _, scale in scaled.values()))
        kept = {key: own * (common // scale) for key, (own, scale) in scaled.items() if own != 0}
        return Minors(self.ideal, (*self.rows, row), kept)

    def nonzero(self) -> list[fmpz_mpoly]:
        """The simplest first."""
        return sorted(self.by_columns.values(), key=simplicity)


def simplicity(polynomial: fmpz_mpoly) -> tuple[int, int]:
    return int(polynomial.total_degree()), len(polynomial)
