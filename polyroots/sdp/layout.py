"""Symmetric blocks, end to end in one vector, that add up to one large matrix."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polyroots.arrays import Indices, Matrix, Vector
from polyroots.frozen import frozen

_RANK_TOLERANCE = 1e-9


@frozen
class Block:
    """It lies on these `rows` of the large matrix. Off its `kernel` it is to be ⪰ `floor`·I.

    The columns of the `kernel` are orthonormal. Blocks that overlap have none.
    """

    rows: Indices
    kernel: Matrix
    floor: float = 1.0

    @property
    def dimension(self) -> int:
        return len(self.rows) - self.kernel.shape[1]

    def bases(self, vectors: Matrix) -> tuple[Matrix, Matrix]:
        """Orthonormal, off the kernel: of what this block sees of the vectors, and of the rest."""
        own = vectors[self.rows]
        known = span(own - self.kernel @ (self.kernel.T @ own))
        taken = np.hstack([self.kernel, known])
        return known, np.linalg.qr(taken, mode="complete")[0][:, taken.shape[1] :]


def span(vectors: Matrix) -> Matrix:
    """An orthonormal basis. The columns are parts of vectors of about unit length."""
    left, values, _ = np.linalg.svd(vectors, full_matrices=False)
    return np.asarray(left[:, values > _RANK_TOLERANCE])


class Layout:
    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks, sizes = list(blocks), [len(block.rows) for block in blocks]
        self.size = 1 + max(int(block.rows.max()) for block in blocks)
        self.overlaps = sum(sizes) > self.size
        self.starts: list[int] = np.cumsum([0, *np.square(sizes)]).tolist()
        self.length = self.starts[-1]

    def split(self, flat: Vector) -> list[Matrix]:
        """The blocks, as views."""
        places = zip(self.blocks, self.starts, self.starts[1:])
        return [flat[start:end].reshape(len(block.rows), -1) for block, start, end in places]

    def symmetric(self, flat: Vector) -> Vector:
        return np.concatenate([(own + own.T).ravel() for own in self.split(flat)]) / 2

    def total(self, flat: Vector) -> Matrix:
        matrix = np.zeros((self.size, self.size))
        for block, own in zip(self.blocks, self.split(flat)):
            matrix[np.ix_(block.rows, block.rows)] += own
        return matrix

    def spread(self, matrix: Matrix) -> Vector:
        """The adjoint of `total`."""
        return np.concatenate([matrix[np.ix_(b.rows, b.rows)].ravel() for b in self.blocks])
