"""Interval arithmetic on arrays, rounded outward. A NaN stands for a bound that is not known."""

from __future__ import annotations

import numpy as np

from polyroots.arrays import EPSILON, Matrix

Intervals = tuple[Matrix, Matrix]

TINY = 1e-150  # outweighs any underflow, and its square is not subnormal, which would be slow
_HUGE = 1e300  # an overflow towards the inside stops here
_ROOT_ERROR = 1e-12  # relative; far above what a library's pow, or rounding 1/k, can cause


def outward(low: Matrix, high: Matrix, error: float = 2 * EPSILON) -> Intervals:
    low, high = np.minimum(low, _HUGE), np.maximum(high, -_HUGE)
    low -= np.abs(low) * error + TINY
    high += np.abs(high) * error + TINY
    return low, high


def take(intervals: Intervals, index: Matrix) -> Intervals:
    return intervals[0][index], intervals[1][index]


def stack(parts: list[Intervals]) -> Intervals:
    return np.concatenate([low for low, _ in parts]), np.concatenate([high for _, high in parts])


def product(first: Intervals, second: Intervals) -> Intervals:
    p, q, r, s = (a * b for a in first for b in second)
    low = np.minimum(np.minimum(p, q), np.minimum(r, s))
    return outward(low, np.maximum(np.maximum(p, q), np.maximum(r, s)))


def power(base: Intervals, exponent: int) -> Intervals:
    low, high = base
    if exponent % 2 == 0:
        low, high = np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)
    ends = low, high
    for _ in range(exponent - 1):
        ends = ends[0] * low, ends[1] * high
    return outward(*ends, (exponent + 1) * EPSILON)


def _outside(x: Intervals, below: Matrix, above: Matrix) -> Intervals:
    """Bounds on the points of x that are ≤ `below` or ≥ `above`."""
    return np.where(x[0] > below, above, x[0]), np.where(x[1] < above, below, x[1])


def factor_bounds(x: Intervals, factor: Intervals, value: Intervals) -> Intervals:
    """Bounds on the points of x that some point of `factor` multiplies into `value`."""
    low, high = factor
    # A value of one sign is made positive. Otherwise a factor of one sign is.
    flip = (value[1] < 0) | ((value[0] <= 0) & (high < 0))
    low, high = np.where(flip, -high, low), np.where(flip, -low, high)
    least, most = np.where(flip, -value[1], value[0]), np.where(flip, -value[0], value[1])
    signed, positive, negative = least > 0, low > 0, high < 0
    above, below = outward(least / np.maximum(high, TINY), least / np.minimum(low, -TINY))
    gap = _outside(x, np.where(positive, -np.inf, below), np.where(negative, np.inf, above))
    far = outward(np.where(negative, most / high, least / low), most / low)
    return (
        np.fmax(
            np.where(signed, gap[0], x[0]),
            np.where((positive & ~signed) | (negative & signed), far[0], np.nan),
        ),
        np.fmin(np.where(signed, gap[1], x[1]), np.where(positive, far[1], np.nan)),
    )


def base_bounds(x: Intervals, exponent: int, value: Intervals) -> Intervals:
    """Bounds on the points of x whose power lies in `value`."""
    if exponent == 1:
        return value
    roots = (np.copysign(np.abs(v) ** (1 / exponent), v) for v in value)
    low, high = outward(next(roots), next(roots), _ROOT_ERROR)
    if exponent % 2:
        return low, high
    inner = np.fmax(low, 0.0)
    return _outside((np.fmax(x[0], -high), np.fmin(x[1], high)), -inner, inner)
