"""The variable's blocks: each on the complement of a known kernel, in groups of known trace."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polyroots.arrays import Matrix
from polyroots.sdp.linalg import product

# A nearly dependent kernel vector is dropped: a larger face is always valid.
_RANK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class TraceGroup:
    """Blocks whose traces add up to `trace`, or to at most that if `bounded`."""

    blocks: range
    trace: float
    bounded: bool = False


class Face:
    """The positive semidefinite matrices U Z Uᵀ, where U spans the complement of the kernel.

    U is kept as a product of reflections I − W T Wᵀ, so that a small kernel costs little.
    """

    def __init__(self, size: int, kernel: Matrix | None = None) -> None:
        self.size = size
        self.kernel = np.zeros((size, 0))
        self.kernel_weights = np.zeros((0, 0))  # `kernel` is the given vectors times these
        if kernel is not None and kernel.size:
            left, values, right = np.linalg.svd(kernel, full_matrices=False)
            rank = min(int(np.sum(values > _RANK_TOLERANCE * values[0])), size - 1)
            self.kernel, self.kernel_weights = left[:, :rank], right[:rank].T / values[:rank]
        self._rank = rank = self.kernel.shape[1]
        self.dimension = size - rank
        self._basis: Matrix | None = None
        if 6 * rank > size:
            self._basis = np.linalg.qr(self.kernel, mode="complete")[0][:, rank:].copy()
        elif rank:
            packed, scales = np.linalg.qr(self.kernel, mode="raw")
            self._reflectors = np.tril(packed.T, -1) + np.eye(size, rank)
            overlaps = np.triu(self._reflectors.T @ self._reflectors, 1)
            triangle = np.linalg.solve(np.eye(rank) + scales[:, None] * overlaps, np.diag(scales))
            self._scaled = self._reflectors @ triangle

    def compress(self, matrix: Matrix) -> Matrix:
        """Uᵀ M U for a symmetric M."""
        rank = self._rank
        if self._basis is not None:
            return product(product(self._basis.T, matrix), self._basis)
        if not rank:
            return matrix
        image = product(matrix, self._scaled)
        half = (image - 0.5 * self._reflectors @ (self._scaled.T @ image))[rank:]
        tail = self._reflectors[rank:]
        result = product(np.hstack([half, tail]), -np.hstack([tail, half]).T)
        result += matrix[rank:, rank:]
        return result

    def expand(self, vectors: Matrix) -> Matrix:
        """U times the columns."""
        rank = self._rank
        if self._basis is not None:
            return product(self._basis, vectors)
        if not rank:
            return vectors
        result = product(-self._scaled, product(self._reflectors[rank:].T, vectors))
        result[rank:] += vectors
        return result
