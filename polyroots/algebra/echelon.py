"""Exact Gaussian elimination on rows of monomials: sparse ones here, and dense ones in FLINT."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq, fmpz_mat

from polyroots.algebra.constants import to_fraction
from polyroots.algebra.polynomial import Monomial, Polynomial, Rational
from polyroots.stopping import check, long_call, watch

Row = dict[Monomial, fmpq]

_CHECK_EVERY = 2000  # operations


def as_rational(value: fmpq) -> Rational:
    return int(value.p) if value.q == 1 else to_fraction(value)


class SparseEchelon:
    """Each pivot as a combination of other monomials.

    Later pivots are put into an image only once it is needed, so that a chain takes linear time.
    """

    def __init__(self) -> None:
        self._images: dict[Monomial, Row] = {}
        self.operations = self._checked = 0

    def reduced(self, polynomial: Polynomial) -> Row:
        row = {m: fmpq(c.numerator, c.denominator) for m, c in polynomial.terms.items()}
        self._update([m for m in row if m in self._images])
        return self._substituted(row)

    def solve_for(self, pivot: Monomial, reduced: Row) -> None:
        factor = -1 / reduced[pivot]
        self._images[pivot] = {m: c * factor for m, c in reduced.items() if m != pivot}

    def images(self) -> dict[Monomial, Polynomial]:
        """With no pivot left in any of them."""
        self._update(list(self._images))
        return {
            pivot: Polynomial({m: as_rational(c) for m, c in row.items()})
            for pivot, row in watch(self._images.items())
        }

    def _update(self, waiting: list[Monomial]) -> None:
        images, done = self._images, set()
        while waiting:
            pivot = waiting[-1]
            inner = [] if pivot in done else [m for m in images[pivot] if m in images]
            if stale := [m for m in inner if m not in done]:
                waiting += stale
                continue
            if inner:
                images[pivot] = self._substituted(images[pivot])
            done.add(waiting.pop())

    def _substituted(self, row: Row) -> Row:
        total: Row = {}
        for monomial, weight in row.items():
            if (image := self._images.get(monomial)) is None:
                total[monomial] = total[monomial] + weight if monomial in total else weight
                continue
            for m, c in image.items():
                total[m] = total[m] + weight * c if m in total else weight * c
            self.operations += len(image) * (1 + weight.height_bits() // 1024)
            if self.operations > self._checked + _CHECK_EVERY:
                self._checked = self.operations
                check()
        return {m: c for m, c in total.items() if c}


def integer_rows(equations: Sequence[Polynomial], place: Mapping[Monomial, int]) -> list[list[int]]:
    rows = []
    for equation in watch(equations):
        row = [0] * len(place)
        for monomial, coefficient in equation.primitive().terms.items():
            row[place[monomial]] = coefficient.numerator
        rows.append(row)
    return rows


def dense_echelon(rows: list[list[int]]) -> dict[int, dict[int, fmpq]]:
    """The reduced echelon form: for each pivot's column, the other entries of its row."""
    rank, width = min(len(rows), len(rows[0])), max(len(rows), len(rows[0]))
    words = 1 + max(max(max(row), -min(row)) for row in watch(rows)).bit_length() / 16
    solving = 4e-9 * rank**3 * (1 + (width - rank) / 4) * words**1.5
    return long_call(solving + 5e-7 * rank * width, _reduced_rows, rows)


def _reduced_rows(rows: list[list[int]]) -> dict[int, dict[int, fmpq]]:
    echelon, divisor, rank = fmpz_mat(rows).rref()
    pivots, column = [], 0
    for k in range(rank):
        while not echelon[k, column]:
            column += 1
        pivots.append(column)
    others = sorted(set(range(len(rows[0]))).difference(pivots))
    return {
        pivot: {j: fmpq(entry, divisor) for j in others if (entry := echelon[k, j])}
        for k, pivot in enumerate(pivots)
    }
