"""Least squares by combinations of a matrix's rows, for many right sides."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polyroots.arrays import Vector, dense
from polyroots.control import Control
from polyroots.sdp.linalg import semidefinite_solver
from polyroots.stopping import in_thread

_RIDGE, _LEAST_PIVOT = 1e-13, 1e-3
_SPARSE_FROM, _SPARSE_SHARE = 300, 0.1  # rows; of the entries of their Gram matrix


class RowSpace:
    """The a with the least |p − a·rows|² + Σ cost·a². The rows have about unit length, or none."""

    def __init__(self, rows: Any, costs: Vector, control: Control) -> None:
        self._count, self._used = len(costs), np.flatnonzero((rows != 0).sum(axis=1))
        if len(self._used) < self._count:
            rows, costs = rows[self._used], costs[self._used]
        entries = np.count_nonzero(rows) if isinstance(rows, np.ndarray) else rows.nnz
        self._rows = dense(rows) if 5 * entries > math.prod(rows.shape) else sparse.csr_array(rows)
        self._columns = self._rows.T  # which SciPy would make anew for each product
        count = len(costs)
        if count >= _SPARSE_FROM and _overlaps(self._rows) < _SPARSE_SHARE * count**2:
            self._solve, self.work = _sparse_solver(self._rows, costs + _RIDGE)
            control.spend(20 * self.work)
        else:
            control.spend(2e-11 * count**3 + 2e-11 * entries * count)
            gram = dense(self._rows @ self._columns)
            gram[np.diag_indices(count)] += costs
            self._solve, self.work = semidefinite_solver(gram, _RIDGE), 1e-9 * count**2
        self.work += 1e-9 * self._rows.size

    def use_products(self, operator: Any, work: float) -> None:
        """From now on this `LinearOperator`, which is quicker, stands for the rows."""
        self.work += work - 1e-9 * self._rows.size
        self._rows, self._columns = operator, operator.T

    def overlaps_solver(self, vectors: Any) -> Callable[[Vector], Vector]:
        """For the Gram matrix of the sparse columns' projections on the rows."""
        rows = sparse.csr_array(self._rows)
        return _sparse_solver(rows, np.full(rows.shape[0], _RIDGE), rows @ vectors)[0]

    def fit(self, target: Vector) -> tuple[Vector, Vector]:
        """The a, and what they leave of p."""
        amounts = np.zeros(self._count)
        amounts[self._used] = own = self._solve(self._rows @ target)
        return amounts, target - self._columns @ own


def _overlaps(rows: Any) -> float:
    """A bound on the entries of their Gram matrix, but for those of the fullest column."""
    if isinstance(rows, np.ndarray):
        return math.inf
    return float((np.sort(np.bincount(rows.nonzero()[1]))[:-1] ** 2).sum())


def _sparse_solver(
    rows: Any, ridges: Vector, border: Any = None
) -> tuple[Callable[[Vector], Vector], float]:
    """For G = rows·rowsᵀ + ridges, or else for borderᵀ·G⁻¹·border; and the work of one solve.

    Either is a Schur complement of an augmented system, which stays sparse where a column is full.
    """
    blocks = [[-sparse.eye_array(rows.shape[1]), rows.T], [rows, sparse.diags_array(ridges)]]
    system, count = sparse.block_array(blocks, format="csc"), len(ridges)
    if border is not None:
        count = border.shape[1]
        border = sparse.vstack([sparse.csr_array((rows.shape[1], count)), border])
        blocks = [[-system, border], [border.T, _RIDGE * sparse.eye_array(count)]]
        system = sparse.block_array(blocks, format="csc")
    factorize = partial(
        splu, system, "MMD_AT_PLUS_A", _LEAST_PIVOT, options={"SymmetricMode": True}
    )
    factor = in_thread(3e-6 * system.nnz, factorize)
    padding = np.zeros(system.shape[0] - count)
    return lambda right: factor.solve(np.concatenate([padding, right]))[-count:], 2e-9 * factor.nnz
