"""The local minima of the backward error, from rough candidates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.verify.gauss_newton import SMALLEST_SIZE, least_squares, refitted, rough_errors
from polyroots.verify.valleys import NOISE, is_at_infinity, shares_a_valley
from polyroots.verify.verified import Verified
from polyroots.verify.verifier import Verifier

_PROMISING, CLOSE = 1e3, 30  # times the square root of the error that is sought; times that error
_MOST_CANDIDATES, _MOST_POLISHED = 2000, 60  # the second in variables
_STALLED = 1e-9  # an error at which Gauss-Newton may stop in a badly scaled system
_SAME, _ZERO = 1e-6, 1e-12
_REWEIGHINGS = 3
_MOST_STEPS = 40  # along a curve of near misses the fit would creep on for long
_HELD, _MARGIN = 1e7, 1e-14  # a boundary's weight, and how far inside it the point stays


def near_misses(
    verifier: Verifier,
    candidates: Matrix,
    known: Iterable[Verified],
    most: float,
    control: Control,
    tries: int | None = None,
) -> Iterator[Verified]:
    """Those with an error of at most `most` that lie apart from the `known` roots.

    The best candidates come first, and of those that doubles cannot tell apart, the earlier.
    """
    floats, units = verifier.floats, verifier.units
    starts, errors = with_zeros(floats, candidates / units, most)
    order = np.argsort(np.maximum(errors, NOISE), kind="stable")
    order = order[: _MOST_CANDIDATES + int((errors <= most).sum())]
    order = order[errors[order] <= _PROMISING * math.sqrt(most)]
    # Beside a fold the Gauss-Newton step is long, and the real part is itself the better start.
    moved = least_squares(floats, starts[order] * units, control)[0] / units
    points, errors = with_zeros(floats, np.vstack([starts[order], moved]), most)
    seen = [root.point / units for root in known]
    tried: list[Vector] = []
    for k in np.argsort(np.maximum(errors, NOISE), kind="stable"):
        if errors[k] > max(CLOSE * most, _STALLED) or len(tried) == tries:
            return
        if _is_among(points[k], tried):
            continue
        control.spend(1e-3 + 30 * floats.work)
        tried.append(point := points[k])
        if errors[k] > NOISE and len(point) <= _MOST_POLISHED:
            point = _polished(floats, point)
        own = _at(verifier, point, most)
        if own.residual > most or is_at_infinity(floats, point := own.point / units, most):
            continue
        if not shares_a_valley(floats, point, seen):
            seen.append(point)
            yield own


def within_error(
    verifier: Verifier,
    points: Matrix,
    known: Iterable[Verified],
    most: float,
    is_wanted: Callable[[Verified], bool],
) -> Iterator[Verified]:
    """Those of the scaled points that will do unmoved, and lie apart from the `known` roots."""
    floats, units = verifier.floats, verifier.units
    seen = [root.point / units for root in known]
    points, errors = with_zeros(floats, points, most)
    for point in points[errors <= CLOSE * most]:
        own = _at(verifier, point, most)
        if own.residual <= most and not shares_a_valley(floats, point, seen) and is_wanted(own):
            seen.append(point)
            yield own


def moved_inside(
    verifier: Verifier, bounded: FloatSystem, points: Matrix, most: float, control: Control
) -> Matrix:
    """The least errors on the boundary, for those scaled points that are just outside.

    `bounded` has the equations, and then the inequalities, each as "≥ 0".
    """
    count = len(verifier.floats.degrees)
    with np.errstate(all="ignore"):
        levels = bounded.values(points) / bounded.magnitudes(np.maximum(np.abs(points), 1.0))
    lowest = levels[:, count:].min(axis=1)
    close = points[(lowest < NOISE) & (lowest > -CLOSE * math.sqrt(most))]
    close = close if bounded.variables <= _MOST_POLISHED else close[:0]
    moved = [_polished(bounded, point, count) for point in control.watch(close, 1)]
    return np.reshape(moved, close.shape)


def with_zeros(floats: FloatSystem, points: Matrix, most: float) -> tuple[Matrix, Vector]:
    """The scaled points, small coordinates made zero where that helps, and their rough errors."""
    errors = rough_errors(floats, points)
    for limit in (most, CLOSE * most, math.sqrt(CLOSE * most)):
        snapped = np.where(np.abs(points) < limit, 0.0, points)
        rows = np.flatnonzero((snapped != points).any(axis=1) & (errors > most))
        own = rough_errors(floats, snapped[rows])
        rows, own = rows[own < errors[rows] / 2], own[own < errors[rows] / 2]
        points = points.copy()
        points[rows], errors[rows] = snapped[rows], own
    return points, errors


def _at(verifier: Verifier, point: Vector, most: float) -> Verified:
    """The point with its exact error; refitted, if only rough errors find it good enough."""

    def measured(own: Vector) -> Verified:
        centre = tuple((own * verifier.units).tolist())
        return Verified(centre, (0.0,) * len(own), False, verifier.backward_error(centre))

    choices = (np.where(np.abs(point) < _ZERO, 0.0, point), point)
    best = min(map(measured, choices), key=lambda own: max(own.residual, NOISE))
    if (
        best.residual > most
        and np.abs(point).min() < SMALLEST_SIZE
        and len(point) <= _MOST_POLISHED
    ):
        return measured(refitted(verifier.floats, point, most))
    return best


def _is_among(point: Vector, others: list[Vector]) -> bool:
    reach = _SAME * np.maximum(np.abs(point), SMALLEST_SIZE)
    return bool(others) and bool((np.abs(np.array(others) - point) <= reach).all(axis=1).any())


def _polished(floats: FloatSystem, point: Vector, equations: int | None = None) -> Vector:
    """By Levenberg-Marquardt, with the weights of the point that it ends at.

    The rows after the `equations` are inequalities. One that fails is then held at its boundary.
    """
    from scipy.optimize import least_squares as fit

    count = len(floats.degrees)
    gains = (np.arange(count) < (equations or count)).astype(float)
    # It wants a residual for each variable, so some may have to be repeated with no weight.
    rows = np.arange(max(len(point), count))
    places = rows % count
    for _ in range(_REWEIGHINGS):
        sizes = np.maximum(np.abs(point), SMALLEST_SIZE)
        with np.errstate(all="ignore"):
            magnitudes, values = floats.magnitudes(sizes[None])[0], floats.values(point[None])[0]
            if not np.isfinite(values / magnitudes).all():
                break
            gains[(gains == 0) & (values < NOISE * magnitudes)] = _HELD
            margins = (gains == _HELD) * _MARGIN * magnitudes
            point = fit(
                lambda x, w, margins: (floats.values(x[None])[0] - margins)[places] * w,
                point,
                lambda x, w, _: floats.jacobians(x[None])[0, places] * w[:, None],
                method="lm",
                ftol=1e-15,
                xtol=1e-15,
                gtol=1e-15,
                x_scale=sizes,
                max_nfev=_MOST_STEPS,
                args=((gains / magnitudes)[places] * (rows < count), margins),
            ).x
    return point
