"""Interval Newton on many boxes at once, by combinations of their linear models."""

from __future__ import annotations

import numpy as np

from polyroots.arrays import EPSILON, Matrix
from polyroots.certificates.checker.outward import TINY, Intervals
from polyroots.certificates.checker.taylor_models import TaylorModels

_CHECKPOINTS = 5


def newton_step(models: TaylorModels, low: Matrix, high: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """The shrunken boxes, and each variable's influence on the equations; a column for each box.

    Any combination Y of the linear models vanishes at a root. Gauss-Jordan elimination suggests
    some on its way, and each is evaluated afresh, so its own rounding does not matter.
    """
    centres = low / 2 + high / 2
    radii = np.maximum(high - centres, centres - low) * (1 + 4 * EPSILON) + 1e-25
    model, errors, bends = models(centres, radii)
    (count, equations, width), variables = model.shape, len(low)
    sizes = np.abs(model).sum(axis=2) + errors
    overflown = ~(sizes < 1e290)
    model[overflown], errors[overflown], sizes[overflown] = 0.0, 1.0, 1.0
    bends[overflown] = 0.0
    influence = _influence(np.abs(model[:, :, :variables]), bends)
    influence = np.where(overflown.any(axis=1)[:, None], radii.T, influence)

    rounding = 2 * (equations + width + 4) * EPSILON
    errors = errors + rounding * sizes
    # Rows are scaled so that their remainders are 1. Then |Y| tells a combination's remainder.
    scales = 1 / (errors + np.abs(model[:, :, variables:-1]).sum(axis=2))
    table = np.concatenate(
        [model[:, :, :variables] * scales[:, :, None], np.tile(np.eye(equations), (count, 1, 1))],
        axis=2,
    )
    lower, upper, every = (
        -np.ones((count, variables)),
        np.ones((count, variables)),
        np.arange(count),
    )
    free, steps = np.ones((count, equations), bool), min(equations, variables)
    checkpoints = {round(steps * k / _CHECKPOINTS) for k in range(_CHECKPOINTS + 1)}
    for step in range(steps + 1):
        if step in checkpoints:
            combination = table[:, :, variables:] * scales[:, None, :]
            combined = combination @ model
            noise = (np.abs(combination) @ errors[:, :, None])[:, :, 0] + TINY
            noise += np.abs(combined[:, :, variables:-1]) @ np.ones(width - variables - 1)
            matrix, values = combined[:, :, :variables], combined[:, :, -1]
            lower, upper = _narrowed(matrix, values, noise, lower, upper, rounding)
        if step == steps:
            break
        entries = np.abs(table)
        shares = (
            entries[:, :, :variables] * (free / (entries @ np.ones(table.shape[2])))[:, :, None]
        )
        row, column = np.divmod(shares.reshape(count, -1).argmax(axis=1), variables)
        free[every, row] = False
        factors = table[every, :, column] / table[every, row, column][:, None]
        factors[~(np.abs(factors) < 1e100)] = factors[every, row] = 0
        table -= factors[:, :, None] * table[every, row][:, None, :]
    slack = 4 * EPSILON * (np.abs(centres) + radii)
    return (
        np.fmax(low, centres + radii * lower.T - slack),
        np.fmin(high, centres + radii * upper.T + slack),
        influence.T,
    )


def _influence(slopes: Matrix, bends: Matrix) -> Matrix:
    """Each row shares out one vote, which counts for less the more nearly linear the row is."""
    smears = slopes + bends
    totals = smears.sum(axis=2) + TINY
    weights = np.sqrt(bends.sum(axis=2) / totals) + 1e-3
    return ((weights / totals)[:, None, :] @ smears)[:, 0]


def _narrowed(
    matrix: Matrix, values: Matrix, noise: Matrix, lower: Matrix, upper: Matrix, rounding: float
) -> Intervals:
    """Bounds on the u in these with |values + matrix·u| ≤ noise; [2, −2] if there is none."""
    sizes = np.abs(matrix)
    middle = values + (matrix @ ((lower + upper) / 2)[:, :, None])[:, :, 0]
    spread = (sizes @ ((upper - lower) / 2 + rounding)[:, :, None])[:, :, 0]
    spread += noise * (1 + rounding) + rounding * np.abs(values)
    spread[~(spread + np.abs(middle) < 1e300)] = np.nan
    spread, pull = spread[:, :, None], np.sign(matrix) * middle[:, :, None]
    rise = np.fmin.reduce((spread - pull) / sizes, axis=1)
    fall = np.fmin.reduce((spread + pull) / sizes, axis=1)
    lower, upper = np.fmax(lower, upper - fall - rounding), np.fmin(upper, lower + rise + rounding)
    empty = (np.abs(middle) > spread[:, :, 0]).any(axis=1) | (lower > upper).any(axis=1)
    lower[empty], upper[empty] = 2.0, -2.0
    return lower, upper
