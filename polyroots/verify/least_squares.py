"""The local minima of the backward error, from rough candidates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.verify.gauss_newton import least_squares, rough_errors
from polyroots.verify.verified import Verified
from polyroots.verify.verifier import Verifier

_NOISE = 2e-15  # of a backward error in doubles
_PROMISING, _CLOSE = 1e3, 30  # times the square root of the error that is sought; times that error
_MOST_CANDIDATES, _MOST_POLISHED = 2000, 60  # the second in variables
_SAME, _ZERO, _SMALL = 1e-6, 1e-12, 1e-3
_REWEIGHINGS, _NEIGHBOURS = 3, 3
_MOST_STEPS = 40  # along a curve of near misses the fit would creep on for long
_BATCH = 256


def near_misses(
    verifier: Verifier, candidates: Matrix, known: Iterable[Verified], most: float, control: Control
) -> list[Verified]:
    """Those with an error of at most `most` that lie apart from the `known` roots, best first.

    Of candidates that doubles cannot tell apart, the earlier is taken.
    """
    floats, units = verifier.floats, verifier.units
    errors = rough_errors(floats, candidates / units)
    order = np.argsort(np.maximum(errors, _NOISE), kind="stable")
    order = order[: _MOST_CANDIDATES + int((errors <= most).sum())]
    order = order[errors[order] <= _PROMISING * math.sqrt(most)]
    # Beside a fold the Gauss-Newton step is long, and the real part is itself the better start.
    moved, moved_errors = least_squares(floats, candidates[order], control)
    points = np.vstack([candidates[order], moved]) / units
    errors = np.concatenate([errors[order], moved_errors])
    seen, found = [root.point / units for root in known], []
    tried: list[Vector] = []
    for k in np.argsort(np.maximum(errors, _NOISE), kind="stable"):
        if errors[k] > _CLOSE * most or _is_among(points[k], tried):
            continue
        control.spend(1e-3 + 30 * floats.work)
        tried.append(point := points[k])
        if errors[k] > _NOISE and len(point) <= _MOST_POLISHED:
            point = _polished(floats, point)
        own = _at(verifier, point)
        if own.residual <= most and not _shares_a_valley(floats, own.point / units, seen):
            seen.append(own.point / units)
            found.append(own)
    return sorted(found, key=lambda miss: miss.residual)


def within_error(
    verifier: Verifier,
    points: Matrix,
    known: Iterable[Verified],
    most: float,
    is_wanted: Callable[[Verified], bool],
) -> list[Verified]:
    """Those of the scaled points that will do unmoved, and lie apart from the `known` roots."""
    floats, units = verifier.floats, verifier.units
    seen, found = [root.point / units for root in known], []
    for point in points[rough_errors(floats, points) <= _CLOSE * most]:
        own = _at(verifier, point)
        if own.residual <= most and not _shares_a_valley(floats, point, seen) and is_wanted(own):
            seen.append(point)
            found.append(own)
    return found


def is_nearly_singular(floats: FloatSystem, points: Matrix, error: float) -> Any:
    """For each scaled point: whether a change of this size may spoil its Jacobian's rank."""
    result = np.zeros(len(points), bool)
    for first in range(0, len(points), _BATCH):
        own = points[first : first + _BATCH]
        sizes = np.maximum(np.abs(own), _SMALL)
        with np.errstate(all="ignore"):
            weighted = floats.jacobians(own) * sizes[:, None] / floats.magnitudes(sizes)[:, :, None]
        least = np.linalg.svd(np.nan_to_num(weighted, posinf=0, neginf=0), compute_uv=False)[:, -1]
        result[first : first + _BATCH] = least < math.sqrt(error)
    return result


def _at(verifier: Verifier, point: Vector) -> Verified:
    """A coordinate that is zero but for noise would make its own terms look wrong."""
    choices = (np.where(np.abs(point) < _ZERO, 0.0, point), point)
    centres = [tuple((own * verifier.units).tolist()) for own in choices]
    pairs = ((centre, verifier.backward_error(centre)) for centre in centres)
    centre, error = min(pairs, key=lambda pair: max(pair[1], _NOISE))
    return Verified(centre, (0.0,) * len(point), False, error)


def _is_among(point: Vector, others: list[Vector]) -> bool:
    reach = _SAME * np.maximum(np.abs(point), _SMALL)
    return bool(others) and bool((np.abs(np.array(others) - point) <= reach).all(axis=1).any())


def _polished(floats: FloatSystem, point: Vector) -> Vector:
    """By Levenberg-Marquardt, with the weights of the point that it ends at."""
    from scipy.optimize import least_squares as fit

    # It wants a residual for each variable, so some may have to be repeated with no weight.
    count = len(floats.degrees)
    rows = np.arange(max(len(point), count))
    for _ in range(_REWEIGHINGS):
        sizes = np.maximum(np.abs(point), _SMALL)
        with np.errstate(all="ignore"):
            weights = 1 / floats.magnitudes(sizes[None])[0]
            if not np.isfinite(floats.values(point[None]) * weights).all():
                break
            point = fit(
                lambda x, w: floats.values(x[None])[0, rows % count] * w,
                point,
                lambda x, w: floats.jacobians(x[None])[0, rows % count] * w[:, None],
                method="lm",
                ftol=1e-15,
                xtol=1e-15,
                gtol=1e-15,
                x_scale=sizes,
                max_nfev=_MOST_STEPS,
                args=(weights[rows % count] * (rows < count),),
            ).x
    return point


def _shares_a_valley(floats: FloatSystem, point: Vector, others: list[Vector]) -> bool:
    """Whether the error has no ridge on the way to one of the nearest others."""
    if not others:
        return False
    gaps = np.abs(np.array(others) - point) / np.maximum(np.abs(point), _SMALL)
    for k in np.argsort(gaps.max(axis=1))[:_NEIGHBOURS]:
        way = point + np.linspace(0, 1, 8)[:, None] * (others[k] - point)
        with np.errstate(all="ignore"):
            sizes = floats.magnitudes(np.abs(way).max(axis=0, keepdims=True)) + 1e-300
            heights = np.linalg.norm(floats.values(way) / sizes, axis=1)
        if gaps[k].max() < 1e-9 or heights.max() <= 1.1 * heights[[0, -1]].max() + _NOISE:
            return True
    return False
