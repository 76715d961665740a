"""The real roots of a square-free integer polynomial, each alone in an interval.

Signs, inverses and k-th roots bring them all into (0, 1]. That is divided until each part is shown
to have no root, or the polynomial is monotone on it. Newton's steps find clusters, as in Sagraloff
and Mehlhorn (2016). They only choose the parts; every decision rests on a model's error bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

from flint import arb, fmpz, fmpz_poly

from polyroots.algebra.evaluation import Evaluator, product_work
from polyroots.algebra.local_models import Interval, Model
from polyroots.algebra.refinement import Bracket, value_at
from polyroots.precision import working_precision
from polyroots.stopping import spend

_WHOLE, _HALVES = Interval(0, 1, 0), (Interval(0, 1, 1), Interval(1, 2, 1))
_LEAST_ACCURACY = 12
_SPARE_BITS = 64
_NEWTON_AFTER = 3  # halvings in a row that have left one half without a root
_FIRST_GRID = 4


@dataclass(frozen=True)
class RealRoot:
    """`sign`·y^(1/`power`), where y is the bracket's root; the power may be negative."""

    bracket: Bracket
    sign: int
    power: int

    def ball(self, bits: int) -> arb:
        """Right to about `bits` bits. A higher precision goes on from the last."""
        self.bracket.narrow(bits)
        own = self.bracket.interval
        spend(1e-5 + 10 * product_work(bits) * abs(self.power).bit_length())
        with working_precision(bits + 8):
            y = arb((own.low, -own.exponent)).union(arb((own.high, -own.exponent)))
            y = y if self.power > 0 else 1 / y
            return self.sign * (y if abs(self.power) == 1 else y.root(abs(self.power)))


def real_roots(polynomial: fmpz_poly) -> list[RealRoot]:
    """In rising order, for a square-free polynomial that is not zero at 0."""
    coefficients = polynomial.coeffs()
    if not (power := math.gcd(*(k for k, c in enumerate(coefficients) if c))):
        return []
    deflated = coefficients[::power]
    positive = mirrored = _positive_roots(deflated)
    if power % 2:
        mirrored = _positive_roots([-c if k % 2 else c for k, c in enumerate(deflated)])
    return [
        *(RealRoot(bracket, -1, side * power) for bracket, side in reversed(mirrored)),
        *(RealRoot(bracket, 1, side * power) for bracket, side in positive),
    ]


def _positive_roots(coefficients: list[fmpz]) -> list[tuple[Bracket, int]]:
    """In rising order, each with -1 if the bracket holds its inverse."""
    below, above = Evaluator(coefficients), Evaluator(coefficients[::-1])
    return [
        *((bracket, 1) for bracket in _roots_below_one(below)),
        *([] if sum(coefficients) else [(Bracket(below, Interval(1, 1, 0)), 1)]),
        *((bracket, -1) for bracket in reversed(_roots_below_one(above))),
    ]


def _roots_below_one(polynomial: Evaluator) -> list[Bracket]:
    """Descartes' rule holds for P(x)/(1 − x) too, whose coefficients are P's partial sums."""
    own, degree = polynomial.coefficients, polynomial.degree
    spend(1e-5 + 1e-6 * degree)
    changes = min(
        sum(a != b for a, b in pairwise(c > 0 for c in row if c)) for row in (own, accumulate(own))
    )
    if changes == 0:
        return []
    if changes == 1 and (at_one := sum(own)):
        return [Bracket(polynomial, _WHOLE, at_one > 0)] if (at_one > 0) != (own[0] > 0) else []
    cancelling = min(max(c.bit_length() for c in own), 3 * degree)
    precision = cancelling + _SPARE_BITS + 2 * degree.bit_length()
    return list(_subdivide(polynomial, Model.of(polynomial, _WHOLE, precision)))


def _subdivide(polynomial: Evaluator, whole: Model) -> Iterator[Bracket]:
    """From left to right. Each part answers for its left end, and not for its right."""
    waiting = [] if whole.has_no_root() else [(whole, 0, _FIRST_GRID)]
    while waiting:
        model, stalled, grid = waiting.pop()
        left, right = model.end_signs
        if left * right <= 0 and model.is_monotone():
            yield from _root_where_monotone(polynomial, model)
            continue
        if model.accuracy < _LEAST_ACCURACY:
            model = Model.of(polynomial, model.interval, 2 * model.precision)
            waiting += [] if model.has_no_root() else [(model, stalled, grid)]
            continue
        if stalled >= _NEWTON_AFTER:
            model, window = _newton_step(polynomial, model, grid)
            if window is not None:
                waiting += [] if window.has_no_root() else [(window, stalled, 2 * grid)]
                continue
            grid = max(grid // 2, _FIRST_GRID)
        halves = [half for half in map(model.restricted, _HALVES) if not half.has_no_root()]
        waiting += [(half, stalled + 1 if len(halves) == 1 else 0, grid) for half in halves[::-1]]


def _root_where_monotone(polynomial: Evaluator, model: Model) -> Iterator[Bracket]:
    interval, signs = model.interval, []
    for end, sign in zip((interval.low, interval.high), model.end_signs):
        if not sign:
            value = value_at(polynomial, end, interval.exponent, 2 * model.precision)[0]
            sign = int(value > 0) - int(value < 0)
        signs.append(sign)
    if signs[0] == 0:
        yield Bracket(polynomial, Interval(interval.low, interval.low, interval.exponent))
    elif signs[0] == -signs[1]:
        loss = max(model.precision - model.height, 0) + polynomial.degree.bit_length()
        guess = model.root_guess() if all(model.end_signs) else None
        yield Bracket(polynomial, interval, signs[1] > 0, loss, guess)


def _newton_step(polynomial: Evaluator, model: Model, grid: int) -> tuple[Model, Model | None]:
    """The model, maybe a more precise one; and that of a few cells, if there is no other root."""
    if len(model.coefficients) > 2 * model.precision or not (guess := model.cluster(grid)):
        return model, None
    needed = min(max(guess[1], 2), polynomial.degree) * grid + _SPARE_BITS // 2
    if model.accuracy < needed:
        model = Model.of(polynomial, model.interval, model.precision + 2 * needed)
        guess = model.cluster(grid) or guess
    cells = 1 << grid
    low = min(max(guess[0] - 2, 0), cells - 4)
    outside = (Interval(a, b, grid) for a, b in ((0, low), (low + 4, cells)) if a < b)
    if all(model.restricted(part).has_no_root() for part in outside):
        return model, model.restricted(Interval(low, low + 4, grid))
    return model, None
