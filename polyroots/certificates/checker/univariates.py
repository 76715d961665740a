"""Ranges and preimages of polynomials in one variable, from their critical points."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_poly

from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.certificates.checker.intervals import in_doubles
from polyroots.certificates.checker.outward import TINY, Intervals, outward
from polyroots.precision import working_precision

_HALVINGS = 9


@lru_cache(256)
def _critical_points(coefficients: tuple[float, ...]) -> list[list[float]]:
    """For each real one: bounds on its place, and on the value there."""
    exact: Any = fmpq_poly([fmpq(*c.as_integer_ratio()) for c in coefficients])
    found = []
    with working_precision(256):
        for root, _ in exact.derivative().complex_roots():
            if root.imag.contains(0):
                balls: Any = root.real, arb_poly(list(coefficients))(root.real)
                found.append([float(end) for x in balls for end in (x.lower(), x.upper())])
    return found


class Univariates:
    """Each is a polynomial with doubles for coefficients, plus an error that is bounded by another.

    The first takes its extrema on an interval at the ends or at critical points. An array has a row
    for each polynomial, or an entry for each of `which`.
    """

    def __init__(self, polynomials: Sequence[dict[int, arb]]) -> None:
        size = max((max(own) for own in polynomials), default=1) + 1
        self._middles, errors = np.zeros((2, size, len(polynomials)))
        table = np.full((4, size - 2, len(polynomials)), np.nan)
        for k, own in enumerate(polynomials):
            self._middles[list(own), k], errors[list(own), k] = in_doubles([*own.values()])
            for place, row in enumerate(_critical_points(tuple(self._middles[:, k].tolist()))):
                table[:, place, k] = row
        errors += 2 * size * EPSILON * np.abs(self._middles) + 1e-280
        critical = np.array([*outward(table[0], table[1]), *outward(table[2], table[3])])
        self._tables = [self._middles, errors, critical]

    def ranges(self, x: Intervals) -> Intervals:
        return _range([part[..., None] for part in self._tables], *x)

    def advanced(self, which: Vector, end: Vector, other: Vector, allowed: Intervals) -> Vector:
        """A point from `end` towards `other`, short of which no value is allowed."""
        data = [part[..., which] for part in self._tables]
        for _ in range(_HALVINGS):
            middle = end / 2 + other / 2
            low, high = _range(data, np.minimum(end, middle), np.maximum(end, middle))
            clear = (low > allowed[1]) | (high < allowed[0])
            end, other = np.where(clear, middle, end), np.where(clear, other, middle)
        return end

    def seem_excluded(self, x: Matrix, allowed: Intervals) -> Matrix:
        values = _horner(self._middles[..., None], x)
        return (values < allowed[0]) | (values > allowed[1])


def _horner(coefficients: Matrix, x: Matrix) -> Matrix:
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def _range(tables: list[Matrix], low: Matrix, high: Matrix) -> Intervals:
    middles, errors, critical = tables
    first, last = _horner(middles, low), _horner(middles, high)
    least, most = np.minimum(first, last), np.maximum(first, last)
    for left, right, bottom, top in critical.swapaxes(0, 1):
        within = (left <= high) & (right >= low)
        least = np.where(within, np.minimum(least, bottom), least)
        most = np.where(within, np.maximum(most, top), most)
    error = 2 * _horner(errors, np.maximum(-low, high)) + TINY
    # A value that has overflowed may have any size.
    error = np.where(error < 1e280, error, np.nan)
    return least - error, most + error
