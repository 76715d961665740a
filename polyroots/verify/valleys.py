"""The shape of the backward error about a scaled point: flat, falling to infinity, or a valley."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix, Vector
from polyroots.verify.gauss_newton import SMALLEST_SIZE

NOISE = 2e-15  # of a backward error in doubles
_LARGE = 10  # a scaled coordinate
_COUNTING = 3  # a term's share of its equation, in times the error
_NEIGHBOURS, _BATCH = 3, 256


def is_nearly_singular(floats: FloatSystem, points: Matrix, error: float) -> Any:
    """For each scaled point: whether a change of this size may spoil its Jacobian's rank."""
    result = np.zeros(len(points), bool)
    for first in range(0, len(points), _BATCH):
        own = points[first : first + _BATCH]
        sizes = np.maximum(np.abs(own), SMALLEST_SIZE)
        with np.errstate(all="ignore"):
            weighted = floats.jacobians(own) * sizes[:, None] / floats.magnitudes(sizes)[:, :, None]
        least = np.linalg.svd(np.nan_to_num(weighted, posinf=0, neginf=0), compute_uv=False)[:, -1]
        result[first : first + _BATCH] = least < math.sqrt(error)
    return result


def is_at_infinity(floats: FloatSystem, point: Vector, most: float) -> bool:
    """Far along a common asymptote the error is small, since the lower terms no longer count.

    The terms that do count then keep their ratios as a large coordinate grows on.
    """
    if not (large := np.abs(point) > _LARGE).any() or floats.is_sparse:
        return False
    powers = (floats.factors[:, :, None] == np.arange(len(point))).sum(axis=1)
    with np.errstate(all="ignore"):
        terms = np.abs(np.append(point, 1.0)[floats.factors]).prod(axis=1)[:, None] * floats.sizes

    def freedom(kept: Any) -> int:
        """In how many ways the large coordinates can be scaled with those terms' ratios fixed."""
        ratios = np.vstack([powers[own] - powers[own][:1] for own in kept.T])
        gram = ratios.T @ ratios
        others = np.linalg.matrix_rank(gram * ~large)
        return int(large.sum() - np.linalg.matrix_rank(gram) + others)

    return freedom(terms > _COUNTING * most * terms.sum(axis=0)) > freedom(terms > 0)


def shares_a_valley(floats: FloatSystem, point: Vector, others: list[Vector]) -> bool:
    """Whether the error has no ridge on the way to one of the nearest others."""
    if not others:
        return False
    gaps = np.abs(np.array(others) - point) / np.maximum(np.abs(point), SMALLEST_SIZE)
    for k in np.argsort(gaps.max(axis=1))[:_NEIGHBOURS]:
        sizes = np.maximum(np.abs([point, others[k]]), 1.0)
        if (sizes.max(axis=0) > _LARGE * sizes.min(axis=0)).any():
            continue  # the ridge would be too narrow to see
        way = point + np.linspace(0, 1, 8)[:, None] * (others[k] - point)
        with np.errstate(all="ignore"):
            sizes = floats.magnitudes(np.abs(way).max(axis=0, keepdims=True)) + 1e-300
            heights = np.linalg.norm(floats.values(way) / sizes, axis=1)
        if gaps[k].max() < 1e-9 or heights.max() <= 1.1 * heights[[0, -1]].max() + NOISE:
            return True
    return False
