"""A polynomial on a part of [0, 1], in fixed point, with a bound on the error.

A model of P on [a, a + w] is an integer polynomial q with ‖s·P(a + w·x) − q(x)‖ ≤ `error` for some
s > 0, where ‖·‖ adds the magnitudes of the coefficients. So on [0, 1] the values differ by at most
`error`, and the derivatives by at most deg P times that. Restricting to a part of [0, 1] puts in
a linear polynomial of norm at most 1, which cannot enlarge the error; each rounding adds to it.
High coefficients round to zero as the interval shrinks, so that most models have a low degree.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from flint import arb, arb_poly, fmpz, fmpz_poly

from polyroots.algebra.evaluation import Evaluator, product_work
from polyroots.caching import cached_property
from polyroots.precision import working_precision
from polyroots.stopping import long_call, spend

_ONE_PLUS_X = fmpz_poly([1, 1])
_GUARD_BITS = 16


@dataclass(frozen=True)
class Interval:
    """From `low` to `high`, over 2^`exponent`."""

    low: int
    high: int
    exponent: int

    def part(self, inner: Interval) -> Interval:
        """What `inner` is to [0, 1], the result is to this."""
        start, width = self.low << inner.exponent, self.high - self.low
        ends = start + width * inner.low, start + width * inner.high
        return Interval(*ends, self.exponent + inner.exponent)


@dataclass(frozen=True)
class Model:
    """`precision` is the bits that the largest term of P has in these units."""

    interval: Interval
    coefficients: list[fmpz]
    error: int
    precision: int
    full_degree: int

    @staticmethod
    def of(polynomial: Evaluator, interval: Interval, precision: int) -> Model:
        """From the exact polynomial, in the unit 2^-drop that is just above the interval."""
        degree, own = polynomial.degree, polynomial.coefficients
        spend(2e-5 + 2e-6 * degree)
        places = (interval.high - 1).bit_length()
        drop = interval.exponent - places
        top = max(c.bit_length() - drop * k for k, c in enumerate(own) if c)
        if interval.low == 0 and interval.high == 1 << places:
            shifts = (precision - top - drop * k for k in range(degree + 1))
            scaled = [c << s if s >= 0 else c >> -s for c, s in zip(own, shifts)]
            return Model(interval, *_trimmed(scaled, degree + 1), precision, degree)
        balls, error = _taylor_balls(polynomial, interval, places, precision)
        with working_precision(precision + 4 * _GUARD_BITS + 2 * degree.bit_length()):
            balls = [ball * arb((1, precision - top)) for ball in balls]
            rounded = [_floor(ball.mid()) for ball in balls]
            error += len(balls) + sum(int(_floor(ball.rad())) + 1 for ball in balls)
        return Model(interval, *_trimmed(rounded, error), precision, degree)

    def restricted(self, inner: Interval) -> Model:
        own, bits, degree = self.coefficients, inner.exponent, len(self.coefficients) - 1
        if (inner.low, inner.high) == (0, 1):
            spend(1e-5 + 4e-7 * degree)
            rounded = [c >> bits * k for k, c in enumerate(own)]
        else:
            work = _shift_work(degree, self.height + 2 * bits * degree)
            spend(work)
            rounded = long_call(work, _substituted, own, inner.low, inner.high - inner.low, bits)
        coefficients, error = _trimmed(rounded, self.error + len(own))
        return Model(
            self.interval.part(inner), coefficients, error, self.precision, self.full_degree
        )

    @cached_property
    def _polynomial(self) -> fmpz_poly:
        return fmpz_poly(self.coefficients)

    @cached_property
    def height(self) -> int:
        return int(self._polynomial.height_bits())

    @property
    def accuracy(self) -> int:
        """The bits by which the model stands above the error of its derivative."""
        return self.height - (self.error * self.full_degree).bit_length()

    @cached_property
    def end_signs(self) -> tuple[int, int]:
        """Those of P, and 0 for one that the model does not show."""
        return _sign(self.coefficients[0], self.error), _sign(self._polynomial(1), self.error)

    def has_no_root(self) -> bool:
        """Whether it is shown that P has none in the closed interval."""
        left, right = self.end_signs
        return left * right > 0 and self._stays_beyond(self._polynomial, self.error)

    def is_monotone(self) -> bool:
        slope, error = self._polynomial.derivative(), self.error * self.full_degree
        agree = _sign(slope[0], error) * _sign(slope(1), error) > 0
        return agree and self._stays_beyond(slope, error)

    def _stays_beyond(self, polynomial: fmpz_poly, margin: int) -> bool:
        """Whether |polynomial| > margin on [0, 1], by Descartes' rule of signs."""
        own = (polynomial if polynomial[0] > 0 else -polynomial).coeffs()
        own[0] -= margin + 1
        spend(1e-5 + 4e-7 * len(own))
        if own[0] + sum(c for c in own[1:] if c < 0) >= 0:
            return True
        if len(own) > 2 * self.precision:  # halving lowers such a degree, at the cost of this test
            return False
        spend(work := _shift_work(len(own), self.height + len(own)))
        return own[0] >= 0 and long_call(work, _has_no_negative_bernstein_coefficient, own)

    def cluster(self, bits: int) -> tuple[int, int] | None:
        """A guess at the centre of a cluster of roots, times 2^bits, and at their number.

        It is Newton's step for q/q′, from the end that is farther from the cluster.
        """
        own = self._polynomial
        end, slope = int(abs(own(1)) > abs(own[0])), own.derivative()
        value, first, second = own(end), slope(end), slope.derivative()(end)
        if (below := first * first - value * second) <= 0:
            return None
        centre = (end << bits) - (value * first << bits) // below
        count = (2 * first * first // below + 1) // 2
        return (int(centre), int(count)) if -2 <= centre <= 2 + (1 << bits) else None

    def root_guess(self) -> float:
        """In [0, 1], if the model is monotone and changes sign."""
        excess = max(self.height - 64, 0)
        own = [
            float(int(c >> excess)) for c in reversed(_trimmed(self.coefficients, 1 << excess)[0])
        ]
        low, high, x, rises = 0.0, 1.0, 0.5, self.end_signs[1] > 0
        for _ in range(30):
            spend(2e-7 * len(own))
            value = slope = 0.0
            for c in own:
                value, slope = value * x + c, slope * x + value
            low, high = (low, x) if (value > 0) == rises else (x, high)
            step = value / slope if slope else math.inf
            if abs(step) < 1e-13:
                break
            x = x - step if low < x - step < high else (low + high) / 2
        return x


def _sign(value: fmpz, margin: int) -> int:
    return 1 if value > margin else -1 if value < -margin else 0


def _floor(exact: arb) -> fmpz:
    mantissa, exponent = exact.man_exp()
    return mantissa << int(exponent) if exponent >= 0 else mantissa >> int(-exponent)


def _trimmed(coefficients: list[fmpz], error: int) -> tuple[list[fmpz], int]:
    """The highest coefficients, while they are as small as roundings, join the error."""
    length, small = len(coefficients), 1 + error // len(coefficients)
    while length > 1 and (size := abs(coefficients[length - 1])) <= small:
        length, error = length - 1, error + int(size)
    return coefficients[:length], error


def _shift_work(degree: int, bits: int) -> float:
    return 2e-5 + 1e-6 * degree + 4e-10 * degree * min(degree, 1500) * (4 + bits / 64)


def _substituted(coefficients: list[fmpz], low: int, width: int, bits: int) -> list[fmpz]:
    """q((low + width·x)/2^bits), with each coefficient rounded down."""
    total = bits * (len(coefficients) - 1)
    whole = fmpz_poly([c << total - bits * k for k, c in enumerate(coefficients)])
    return [c >> total for c in whole(fmpz_poly([low, width])).coeffs()] or [fmpz(0)]


def _has_no_negative_bernstein_coefficient(coefficients: list[fmpz]) -> bool:
    return bool(min(fmpz_poly(coefficients[::-1])(_ONE_PLUS_X).coeffs(), default=0) >= 0)


def _taylor_balls(
    polynomial: Evaluator, interval: Interval, places: int, precision: int
) -> tuple[list[arb], int]:
    """The first coefficients of P(a + w·x), and a bound on the rest in the model's units.

    Let u be the unit, n the degree, and A have the magnitudes of P's coefficients. With R = u/n,
    the rest from degree d on is at most (w/R)^d·A(a + R). As a + R ≤ u·(1 + 1/n), that is at most
    (w/R)^d·3(n + 1) times the largest term of A(u).
    """
    degree, width = polynomial.degree, interval.high - interval.low
    bits = precision + _GUARD_BITS + 2 * degree.bit_length()
    gain = places - (width * degree).bit_length()  # at most log₂(R/w)
    wanted = precision + (3 * degree + 3).bit_length()
    if gain <= 0 or 8 * (count := -(-wanted // gain)) > degree:
        work = 1e-4 + 40 * degree * degree.bit_length() * product_work(bits + degree)
        spend(work)
        parts = long_call(work, _shifted_balls, polynomial.coefficients, interval, bits)
        with working_precision(2 * bits):
            return [arb(arb(centre), arb(radius)) for centre, radius in parts], 0
    start, step = (arb((end, -interval.exponent)) for end in (interval.low, width))
    balls, own = [], polynomial.coefficients
    for k in range(count):
        spend(2e-6 * degree)
        value = Evaluator(own)(start, bits)
        with working_precision(bits):
            balls.append(value * step**k)
        own = (fmpz_poly(own).derivative() / (k + 1)).coeffs()
    return balls, 1


def _shifted_balls(
    coefficients: list[fmpz], interval: Interval, bits: int
) -> list[tuple[tuple[fmpz, fmpz], tuple[fmpz, fmpz]]]:
    """The mantissa and exponent of each coefficient's centre and radius."""
    with working_precision(bits):
        ends = interval.low, interval.high - interval.low
        inner = arb_poly([arb((end, -interval.exponent)) for end in ends])
        shifted = arb_poly([*map(arb, coefficients)])(inner).coeffs()
        return [(ball.mid().man_exp(), ball.rad().man_exp()) for ball in shifted]
