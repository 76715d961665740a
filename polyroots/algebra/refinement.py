"""One simple root in an interval, narrowed by signs that ball arithmetic has proved.

The secant picks a cell of a grid, which is finer each time that it was right (Abbott 2014).
"""

from __future__ import annotations

from flint import arb

from polyroots.algebra.evaluation import Evaluator
from polyroots.algebra.local_models import Interval
from polyroots.precision import working_precision

_GUARD_BITS = 24
_GUESSED_BITS = 36


def value_at(polynomial: Evaluator, top: int, exponent: int, bits: int) -> tuple[arb, int]:
    """At top/2^exponent, a ball that is exactly zero or has a sign; and the precision it took.

    The point and the coefficients are exact, so at some precision the value is too.
    """
    x = arb((top, -exponent))
    while not ((value := polynomial(x, bits)) > 0 or value < 0 or value.is_zero()):
        bits *= 2
    return value, bits


class Bracket:
    """The polynomial's only root in the open interval, where it changes sign; or a single point.

    `loss` is about the bits that cancel in a value there. `guess` is the root's place, from 0 to 1.
    """

    def __init__(
        self,
        polynomial: Evaluator,
        interval: Interval,
        rises: bool = True,
        loss: int = 0,
        guess: float | None = None,
    ) -> None:
        self._polynomial, self.interval = polynomial, interval
        self._rises, self._loss, self._guess = rises, loss, guess
        self._values: list[arb | None] = [None, None]  # at the ends
        self._grid, self._gained = 2 if guess is None else _GUESSED_BITS, 0

    def narrow(self, bits: int) -> None:
        """To a relative width of 2^-bits."""
        while (width := self.interval.high - self.interval.low) << bits > self.interval.low:
            missing = bits + 1 + width.bit_length() - self.interval.low.bit_length()
            grid = min(self._grid, missing) if self.interval.low else self._grid
            hit = self._step(grid)
            self._grid = max(2 * grid, self._grid) if hit else max(1, grid // 2)

    def _step(self, grid: int) -> bool:
        """Whether the root is in a cell next to the point that was picked."""
        start, low, high = self.interval, 0, 1 << grid
        point = min(max(self._pick(grid), 1), high - 1)
        for _ in range(2):
            if not low < point < high:
                break
            place = start.part(Interval(point, point, grid))
            value = self._value(place.low, place.exponent, 3 * grid)
            if value.is_zero():
                low = high = point
            elif (value > 0) == self._rises:
                high, self._values[1], point = point, value, point - 1
            else:
                low, self._values[0], point = point, value, point + 1
        self.interval = start.part(Interval(low, high, grid))
        self._gained += grid + 1 - max(high - low, 1).bit_length()
        return high - low <= 1

    def _pick(self, grid: int) -> int:
        if (guess := self._guess) is not None:
            self._guess = None
            return round(guess * 2**grid)
        if grid == 1:
            return 1
        ends = self.interval.low, self.interval.high
        left, right = self._values[:] = [
            self._value(end, self.interval.exponent, grid) if value is None else value
            for end, value in zip(ends, self._values)
        ]
        with working_precision(grid + _GUARD_BITS):
            share = left.mid() / (left.mid() - right.mid()) * arb((1, grid)) + 0.5
            return int(share.mid().floor().unique_fmpz() or 0) if share.is_finite() else 1

    def _value(self, top: int, exponent: int, ahead: int) -> arb:
        bits = self._loss + self._gained + ahead + _GUARD_BITS
        value, taken = value_at(self._polynomial, top, exponent, bits)
        if not value.is_zero():
            self._loss += taken - bits
        return value
