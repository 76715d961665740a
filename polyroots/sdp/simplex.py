"""Small convex quadratic programs over the unit simplex, by a primal active-set method."""

from __future__ import annotations

import numpy as np

from polyroots.arrays import Matrix, Vector

_RIDGE = 1e-14


def minimize_on_simplex(gram: Matrix, linear: Vector, start: Vector | None = None) -> Vector:
    """The w ≥ 0 with Σw = 1 that minimizes ½ wᵀGw + cᵀw."""
    size = len(linear)
    scale = max(float(gram.diagonal().max()), 1e-300)
    gram, linear = gram / scale + _RIDGE * np.eye(size), linear / scale
    weights = (
        np.eye(size)[np.argmin(gram.diagonal() / 2 + linear)] if start is None else start.copy()
    )
    free = weights > 0
    for _ in range(4 * size + 10):
        rows = np.flatnonzero(free)
        system = np.ones((len(rows) + 1, len(rows) + 1))
        system[:-1, :-1], system[-1, -1] = gram[np.ix_(rows, rows)], 0.0
        solution = np.linalg.solve(system, np.append(-linear[rows], 1.0))
        goal = solution[:-1]
        if (goal < 0).any():
            ratios = np.where(goal < 0, weights[rows] / np.maximum(weights[rows] - goal, 1e-300), 2)
            blocking = rows[ratios.argmin()]
            weights[rows] += ratios.min() * (goal - weights[rows])
            weights[blocking], free[blocking] = 0.0, False
            continue
        weights[rows] = goal
        slopes = np.where(free, 0.0, gram @ weights + linear + solution[-1])
        if slopes.min() > -10 * _RIDGE:
            break
        free[slopes.argmin()] = True
    weights = np.maximum(weights, 0.0)
    return weights / weights.sum()
