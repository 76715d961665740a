"""The limited-memory bundle method (Haarala, Miettinen and Mäkelä 2007) on the spectral function.

The direction is a variable metric times an aggregate subgradient. A serious step moves, and adds a
BFGS pair. A null step stays: its subgradient is aggregated with the current and the aggregate one,
and the metric takes a rank-one (SR1) correction.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from polyroots.arrays import Vector
from polyroots.sdp.oracle import Oracle
from polyroots.sdp.program import Program
from polyroots.sdp.simplex import minimize_on_simplex
from polyroots.sdp.solution import Request, Solution

_EVALUATIONS = 20_000
_PAIRS = 30
_DESCENT = 1e-4  # share of the predicted decrease that a serious step must reach
_NULL_SLOPE = 0.25  # a null step's subgradient must cut off at least the rest of the prediction
_CURVATURE = 0.9
_TRIALS = 30
_SHORT_TRIALS = 3  # shorter steps tried before a null step is taken
_STATIONARY = 1e-15
_RESTARTS = 20


class _Metric:
    """Limited-memory BFGS, less the rank-one corrections made since the last serious step."""

    def __init__(self) -> None:
        self._pairs: deque[tuple[Vector, Vector, float]] = deque(maxlen=_PAIRS)
        self._corrections: list[Vector] = []
        self._scale = 1.0

    def __call__(self, vector: Vector) -> Vector:
        result, weights = vector.copy(), []
        for step, change, inverse in reversed(self._pairs):
            weights.append(inverse * float(step @ result))
            result -= weights[-1] * change
        result *= self._scale
        for (step, change, inverse), weight in zip(self._pairs, reversed(weights)):
            result += (weight - inverse * float(change @ result)) * step
        for correction in self._corrections:
            result -= float(correction @ vector) * correction
        return result

    def after_serious_step(self, step: Vector, change: Vector) -> None:
        self._corrections.clear()
        curvature = float(step @ change)
        if curvature > 1e-12 * np.linalg.norm(step) * np.linalg.norm(change):
            self._pairs.append((step, change, 1 / curvature))
            # The largest recent scale: at a kink the last one alone would shrink the metric to 0.
            self._scale = max(1 / (inverse * float(c @ c)) for _, c, inverse in self._pairs)

    def after_null_step(self, step: Vector, change: Vector, aggregate: Vector) -> None:
        excess = self(change) - step
        keeps_definite = float(aggregate @ excess) < 0 < float(change @ excess)
        if keeps_definite and len(self._corrections) < _PAIRS:
            self._corrections.append(excess / np.sqrt(change @ excess))


@dataclass(frozen=True)
class _Trial:
    step: Vector
    value: float
    subgradient: Vector
    error: float  # of the trial's linearization, at the current point
    serious: bool


def _line_search(
    oracle: Oracle, point: Vector, value: float, direction: Vector, predicted: float
) -> _Trial | None:
    length, low, high = 1.0, 0.0, np.inf
    accepted: _Trial | None = None
    for attempt in range(_TRIALS):
        step = length * direction
        reached, subgradient = oracle(point + step)
        slope = float(subgradient @ direction)
        error = max(value - reached + length * slope, 0.0)
        if reached <= value - _DESCENT * length * predicted:
            accepted, low = _Trial(step, reached, subgradient, 0.0, True), length
            if slope > -_CURVATURE * predicted or high < np.inf:
                return accepted
        else:
            if accepted is not None:
                return accepted
            if attempt >= _SHORT_TRIALS - 1 and slope - error >= -_NULL_SLOPE * predicted:
                return _Trial(step, reached, subgradient, error, False)
            high = length
        length = 3 * length if high == np.inf else low + 0.3 * (high - low)
    return accepted


def solve_by_lmbm(program: Program, request: Request) -> Solution:
    oracle, metric = Oracle(program, request), _Metric()
    point = np.zeros(len(oracle.rhs))
    value, subgradient = oracle(point)
    aggregate, aggregate_error, restarts = subgradient, 0.0, 0
    while restarts < _RESTARTS and not oracle.should_stop(_EVALUATIONS):
        direction = -metric(aggregate)
        predicted = 2 * aggregate_error - float(aggregate @ direction)
        stuck = not predicted > _STATIONARY
        trial = None if stuck else _line_search(oracle, point, value, direction, predicted)
        if trial is None:
            metric, aggregate, aggregate_error, restarts = _Metric(), subgradient, 0.0, restarts + 1
        elif trial.serious:
            metric.after_serious_step(trial.step, trial.subgradient - subgradient)
            point, value, subgradient = point + trial.step, trial.value, trial.subgradient
            aggregate, aggregate_error = subgradient, 0.0
        else:
            bundle = np.array([subgradient, trial.subgradient, aggregate])
            errors = np.array([0.0, trial.error, aggregate_error])
            gram = bundle @ np.array([metric(bundle[0]), metric(bundle[1]), -direction]).T
            weights = minimize_on_simplex((gram + gram.T) / 2, errors)
            metric.after_null_step(trial.step, trial.subgradient - subgradient, aggregate)
            aggregate, aggregate_error = weights @ bundle, float(weights @ errors)
    return oracle.solution()
