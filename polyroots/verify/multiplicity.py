"""The multiplicity of a root, from its local dual space (Mourrain 1997), in floating point.

The dual space grows by one order at a time. It stops growing exactly if the root is isolated, so
this is also the local dimension test of Bates, Hauenstein, Peterson and Sommese (2009).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from flint import acb_mat, arb

from polyroots.algebra.polynomial import Monomial
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.verify.taylor import TaylorModel

_MOST_ENTRIES = {complex: 1_500_000, object: 60_000}  # so that no step is too long to be stopped
_ENTRY_WORK = {complex: 2e-9, object: 1e-6}
_CLEAR_GAP = 100.0  # a singular value this close to the tolerance decides nothing
_PRECISE_RANK = 1e-11
_AMPLIFICATION = 2**48  # of the coefficients' errors, over all the orders of the dual space


def multiplicity(
    equations: Sequence[Mapping[Monomial, complex]],
    point: Vector,
    most: int,
    tolerance: float,
    control: Control,
) -> int | None:
    """The dimension of the dual space; above `most` if it passes that, None if it is unclear."""
    return _dimension(equations, point, most, partial(_null_space, tolerance=tolerance), control)


def precise_multiplicity(model: TaylorModel, most: int, control: Control) -> int | None:
    """Like `multiplicity`, but what doubles take for zero must be zero to the model's accuracy.

    So a tight cluster of roots is not taken for one. It works at the current precision.
    """
    origin = np.zeros(len(model.exponents), object)
    return _dimension(
        model.precise,
        origin,
        most,
        partial(_precise_null_space, noise=model.noise, control=control),
        control,
    )


def _dimension(
    equations: Sequence[Mapping[Monomial, Any]],
    point: Vector,
    most: int,
    null_space: Callable[[Matrix], Matrix | None],
    control: Control,
) -> int | None:
    variables, kind = len(point), object if point.dtype == object else complex
    sizes = np.maximum(np.abs(point), 1.0)
    shifts = np.zeros((variables, 1, 1), kind)  # multiplication by each (x_k − point_k)/size_k
    while (known := shifts.shape[1]) <= most:
        columns = variables * known
        entries = columns * (len(equations) + known * (1 + math.comb(variables, 2)))
        if entries > _MOST_ENTRIES[kind] * max(1, variables // 2):
            return None
        control.spend(2e-4 + entries * (2e-9 * columns + 2 * _ENTRY_WORK[kind]))
        old = shifts[:, 1:, :].transpose(1, 0, 2).reshape(known - 1, variables * known)
        conditions = [_values(equations, point, sizes, shifts, control), _commutators(shifts)]
        if (fresh := null_space(np.vstack([*conditions, old.astype(complex).conj()]))) is None:
            return None
        if not len(fresh):
            return known
        grown = np.zeros((variables, known + len(fresh), known + len(fresh)), kind)
        grown[:, :known, :known] = shifts
        grown[:, known:, :known] = fresh.reshape(-1, variables, known).transpose(1, 0, 2)
        shifts = grown
    return known


def _null_space(matrix: Matrix, tolerance: float) -> Matrix | None:
    """As rows."""
    _, singular, right = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    if ((singular > tolerance) & (singular < _CLEAR_GAP * tolerance)).any():
        return None
    return right[int(np.sum(singular > tolerance)) :].conj()


def _precise_null_space(matrix: Matrix, noise: arb, control: Control) -> Matrix | None:
    """By iterative refinement; None if the residual stops above the noise."""
    rounded = matrix.astype(complex)
    if (rough := _null_space(rounded, _PRECISE_RANK)) is None or not len(rough):
        return rough
    cutoff = _PRECISE_RANK / max(float(np.linalg.norm(rounded, 2)), _PRECISE_RANK)
    exact, inverse = acb_mat(matrix.tolist()), acb_mat(np.linalg.pinv(rounded, cutoff).tolist())
    columns, before = acb_mat(rough.T.tolist()), arb(1)
    while True:
        control.spend(2e-7 * matrix.size * len(rough))
        residual = (exact * columns).mid()
        size = max(abs(entry).upper() for entry in residual.entries())
        if size <= noise or not 16 * size < before:
            is_null = size <= noise * _AMPLIFICATION
            return np.array(columns.transpose().tolist(), object) if is_null else None
        columns, before = (columns - inverse * residual).mid(), size


def _values(
    equations: Sequence[Mapping[Monomial, Any]],
    point: Vector,
    sizes: Vector,
    shifts: Matrix,
    control: Control,
) -> Matrix:
    """Each equation's value under a new functional, as a linear form in its unknown shifts."""
    known, entry_work = shifts.shape[1], _ENTRY_WORK[object if shifts.dtype == object else complex]
    table: dict[Monomial, tuple[Vector, Matrix, float]] = {
        (): (np.eye(known, dtype=shifts.dtype)[0], np.zeros_like(shifts[:, 0]), 1.0)
    }
    rows = []
    for terms in equations:
        row: Matrix = np.zeros_like(shifts[:, 0])
        scale = 0.0
        for monomial, coefficient in terms.items():
            for length, variable in enumerate(monomial, 1):
                if monomial[:length] not in table:
                    control.spend(1e-5 + entry_work * known * (known + len(point)) / 2)
                    old, form, size = table[monomial[: length - 1]]
                    form = point[variable] * form
                    form[variable] += sizes[variable] * old
                    new = point[variable] * old + sizes[variable] * (shifts[variable] @ old)
                    table[monomial[:length]] = new, form, size * sizes[variable]
            row += table[monomial][1] * coefficient
            scale += float(abs(coefficient)) * table[monomial][2]
        rows.append(row.ravel() / (scale or 1.0))
    return np.array(rows)


def _commutators(shifts: Matrix) -> Matrix:
    variables, known = shifts.shape[:2]
    pairs = list(combinations(range(variables), 2))
    rows = np.zeros((len(pairs), known, variables, known), shifts.dtype)
    for block, (first, second) in zip(rows, pairs):
        block[:, first], block[:, second] = shifts[second].T, -shifts[first].T
    return rows.reshape(-1, variables * known)
