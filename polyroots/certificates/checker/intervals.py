"""Linear models of polynomials on many boxes at once, in doubles with a priori errors.

A NaN never proves anything, since each comparison with it is false. The solver's kernel shares no
code here.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import arb

from polyroots.algebra.constants import coefficient_balls, enclose
from polyroots.algebra.polynomial import Monomial, Polynomial, powers
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.certificates.checker.points import Points
from polyroots.precision import working_precision

_TINY = 1e-290  # outweighs any underflow

Row = dict[Monomial, arb]


def in_doubles(balls: Sequence[arb]) -> tuple[Vector, Vector]:
    """Middles, and bounds on their errors."""
    middles = np.array([float(c.mid()) for c in balls])
    radii = np.array([float(c.rad()) for c in balls])
    return middles, 2 * radii + 2 * EPSILON * np.abs(middles) + _TINY


class IntervalRows:
    """Polynomials with ball coefficients. An array has a row for each box."""

    def __init__(self, rows: Sequence[Row], variables: int) -> None:
        self.equations, self.variables = len(rows), variables
        monomials = [m for row in rows for m in row]
        balls = [c for row in rows for c in row.values()]
        self._middles, self._errors = in_doubles(balls)
        owners = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        self._sums = (owners[:, None] == np.arange(len(rows))).astype(float)
        degree = max(1, *map(len, monomials))
        self._rounding = 4 * (max(map(len, rows)) + 4 * degree + 4) * EPSILON
        # Short terms are padded with one more variable, which is 1.
        self._factors = np.array([m + (variables,) * (degree - len(m)) for m in monomials])
        pairs = [powers(m) for m in monomials]
        self._convex = np.array([len(own) == 1 and own[0][1] % 2 == 0 for own in pairs])
        self.entries = len(monomials) * degree + len(rows) * variables

    def linear_model(self, centres: Matrix, radii: Matrix) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """F(centre + radii·u) = value + slopes·u ± error for |u| ≤ 1; and how the slopes vary.

        The variation bounds |radius·∂F/∂x − slope| over the box. The centres and u may be complex.
        """
        ones, count = np.ones((len(centres), 1)), len(centres)
        middle, radius = np.hstack([centres, ones]), np.hstack([radii, 0 * ones])
        c, r = middle[:, self._factors], radius[:, self._factors]
        size, degree = np.abs(c), self._factors.shape[1]
        constant, linear, higher = (
            np.ones(c.shape[:2]),
            np.zeros(c.shape[:2]),
            np.zeros(c.shape[:2]),
        )
        for k in range(degree):
            higher = higher * (size[..., k] + r[..., k]) + linear * r[..., k]
            linear = linear * size[..., k] + constant * r[..., k]
            constant = constant * size[..., k] + _TINY
        whole = constant + linear + higher
        wobble = whole * (self._errors + self._rounding * np.abs(self._middles))
        # The remainder of a real even power has the sign of its coefficient.
        convex = self._convex & np.isrealobj(centres)
        shift = np.where(convex, higher * self._middles / 2, 0.0)
        spread = np.where(convex, 0.5, 1.0) * higher * np.abs(self._middles) + wobble
        sums = self._sums
        values, errors = (c.prod(axis=2) * self._middles + shift) @ sums, spread @ sums + _TINY

        shape = self.variables + 1, count, self.equations
        slopes, variation = np.zeros(shape, centres.dtype), np.zeros(shape)
        exact, least, most = (_all_but_one(own) * r for own in (c, size, size + r))
        weights = np.abs(self._middles)[:, None] + self._errors[:, None]
        change = (most - least) * weights + most * (
            self._errors[:, None] + self._rounding * weights
        )
        exact *= self._middles[:, None]
        for variable in range(self.variables):
            terms, slots = np.nonzero(self._factors == variable)
            slopes[variable] = exact[:, terms, slots] @ sums[terms]
            variation[variable] = change[:, terms, slots] @ sums[terms] + _TINY
        return values, slopes[:-1].transpose(1, 2, 0), errors, variation[:-1].transpose(1, 2, 0)


def scaled_rows(
    points: Points, polynomials: Sequence[Polynomial], exponents: Sequence[int]
) -> list[Row]:
    """In the variables over 2^exponents, with each row scaled to a largest coefficient of 1."""
    rows = []
    with working_precision(256 + 8 * points.equations.height):
        constants = enclose(points.system.constants)
        for polynomial in polynomials:
            terms = coefficient_balls(polynomial, len(exponents), constants)
            terms = {m: c * arb(2) ** sum(exponents[i] for i in m) for m, c in terms.items()}
            largest = max(abs(c).upper() for c in terms.values())
            rows.append({m: c / largest for m, c in terms.items()})
    return rows


def defects(slopes: Matrix, variation: Matrix) -> tuple[Matrix, Matrix]:
    """An approximate inverse Y of each square model, and a bound on |I − Y·J| on its box."""
    weights = 1 / (np.abs(slopes).sum(axis=2, keepdims=True) + _TINY)
    balanced = np.nan_to_num(slopes * weights, posinf=0.0, neginf=0.0)
    try:
        inverses = np.linalg.inv(balanced) * weights.transpose(0, 2, 1)
    except np.linalg.LinAlgError:
        inverses = np.linalg.pinv(balanced, 1e-16) * weights.transpose(0, 2, 1)
    rounding = 8 * (slopes.shape[1] + 4) * EPSILON * np.abs(slopes)
    exact = np.abs(np.eye(slopes.shape[1]) - inverses @ slopes)
    return inverses, exact + np.abs(inverses) @ (variation + rounding)


def holds_regular_root(rows: IntervalRows, centres: Matrix, radii: Matrix) -> Matrix:
    """Krawczyk's test on complex polydiscs: u − Y·F(centre + radii·u) contracts the unit one."""
    values, slopes, errors, variation = rows.linear_model(centres, radii)
    inverses, bounds = defects(slopes, variation)
    steps = (np.abs(inverses) @ (np.abs(values) + errors)[:, :, None])[:, :, 0]
    return (steps + bounds.sum(axis=2) < 0.99).all(axis=1)


def _all_but_one(factors: Matrix) -> Matrix:
    products = np.ones_like(factors)
    products[..., 1:] = np.cumprod(factors[..., :-1], axis=-1)
    products[..., :-1] *= np.cumprod(factors[..., :0:-1], axis=-1)[..., ::-1]
    return products
