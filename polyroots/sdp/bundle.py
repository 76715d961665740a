"""The proximal bundle method (Kiwiel 1990) on the spectral function.

It minimizes a model made of cutting planes, plus a proximal term about the best point. The model's
dual is a QP on a simplex. When the bundle is full, the least used planes merge into one.
"""

from __future__ import annotations

import numpy as np

from polyroots.sdp.oracle import Oracle
from polyroots.sdp.program import Program
from polyroots.sdp.simplex import minimize_on_simplex
from polyroots.sdp.solution import Request, Solution

_EVALUATIONS = 5_000
_PLANES = 60
_DESCENT = 0.05
_GOOD_MODEL = 0.5
_NULL_STEPS_BEFORE_SHRINKING = 30
_STRIDES = 1e-4, 1e6
_STATIONARY = 1e-14


def solve_by_bundle(program: Program, request: Request) -> Solution:
    oracle = Oracle(program, request)
    centre = np.zeros(len(oracle.rhs))
    value, first = oracle(centre)
    planes, gram = np.zeros((_PLANES, len(centre))), np.zeros((_PLANES, _PLANES))
    errors, weights = np.zeros(_PLANES), np.zeros(_PLANES)
    planes[0], gram[0, 0], weights[0] = first, first @ first, 1.0
    count, stride, null_steps = 1, 1.0, 0
    while not oracle.should_stop(_EVALUATIONS):
        weights[:count] = minimize_on_simplex(
            stride * gram[:count, :count], errors[:count], weights[:count]
        )
        aggregate = weights[:count] @ planes[:count]
        predicted = stride * float(aggregate @ aggregate) + float(weights @ errors)
        if predicted < _STATIONARY:
            break
        step = -stride * aggregate
        reached, subgradient = oracle(centre + step)

        slot = count
        if count == _PLANES:
            slot, kept = np.lexsort((-errors, weights))[:2]
            if (total := weights[slot] + weights[kept]) > 0 and weights[slot] > 0:
                shares = weights[[slot, kept]] / total
                planes[kept] = shares @ planes[[slot, kept]]
                errors[kept], weights[kept] = shares @ errors[[slot, kept]], total
                gram[kept] = gram[:, kept] = planes @ planes[kept]
        count = min(count + 1, _PLANES)
        planes[slot], weights[slot] = subgradient, 0.0
        errors[slot] = max(value - reached + float(subgradient @ step), 0.0)
        gram[slot] = gram[:, slot] = planes @ subgradient

        if value - reached >= _DESCENT * predicted:
            errors[:count] = np.maximum(errors[:count] + reached - value - planes[:count] @ step, 0)
            if value - reached >= _GOOD_MODEL * predicted:
                stride = min(2 * stride, _STRIDES[1])
            centre, value, null_steps = centre + step, reached, 0
        elif (null_steps := null_steps + 1) % _NULL_STEPS_BEFORE_SHRINKING == 0:
            stride = max(stride / 2, _STRIDES[0])
    return oracle.solution()
