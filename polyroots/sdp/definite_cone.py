"""The blocks that are zero on known vectors, and at least their floor on the rest of their face."""

from __future__ import annotations

import itertools
import math

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.frozen import frozen
from polyroots.sdp.layout import Layout
from polyroots.sdp.linalg import top_eigenpairs
from polyroots.stopping import long_call, watch

_CALL_WORK = 6e-5
_NEGLIGIBLE = 1e-4  # of the largest weight


@frozen
class Stack:
    """Neighbouring blocks of one shape, at these `places` of the layout, with their bases."""

    places: slice
    known: Matrix
    rests: Matrix
    floor: float

    def blocks(self, flat: Matrix) -> Matrix:
        count, size, _ = self.rests.shape
        return flat[..., self.places].reshape(*flat.shape[:-1], count, size, size)


class DefiniteCone:
    """`known` and `rests` have each block's bases."""

    def __init__(self, layout: Layout, vectors: Matrix) -> None:
        self._layout = layout
        self.known, self.rests = zip(*(block.bases(vectors) for block in layout.blocks))
        self.stacks: list[Stack] = []
        shapes = [
            (k.shape, r.shape, b.floor) for k, r, b in zip(self.known, self.rests, layout.blocks)
        ]
        for (*_, floor), group in itertools.groupby(range(len(shapes)), shapes.__getitem__):
            own = list(group)
            known, rests = (np.array([each[k] for k in own]) for each in (self.known, self.rests))
            places = slice(layout.starts[own[0]], layout.starts[own[-1] + 1])
            self.stacks.append(Stack(places, known, rests, floor))
        self.work = sum(_CALL_WORK + _stack_work(stack.rests) for stack in self.stacks)

    def nearest(self, flat: Vector) -> Vector:
        result = flat.copy()
        for own in self.stacks:
            data = own.blocks(flat), own.known, own.rests, own.floor
            result[own.places] += long_call(_stack_work(own.rests), _least_change, *data).ravel()
        return result

    def compress(self, flat: Vector) -> list[Matrix]:
        """Each block, on the rest."""
        return [rest.T @ own @ rest for rest, own in zip(self.rests, self._layout.split(flat))]

    def compress_each(self, rows: Matrix) -> Matrix:
        """The same of each row, with its blocks end to end."""
        parts = [own.rests.mT @ own.blocks(rows) @ own.rests for own in watch(self.stacks)]
        return np.hstack([own.reshape(len(rows), math.prod(own.shape[1:])) for own in parts])

    def expand(self, compressed: Vector) -> Vector:
        """The adjoint of that."""
        own = np.split(compressed, np.cumsum([rest.shape[1] ** 2 for rest in self.rests]))
        blocks = (
            r @ part.reshape(r.shape[1], r.shape[1]) @ r.T for r, part in zip(self.rests, own)
        )
        return np.concatenate([block.ravel() for block in blocks])

    def schur_factors(self, weight: Vector, with_crossings: Vector) -> list[Matrix]:
        """For each block, F with F Fᵀ ≈ `weight` less its part on the known vectors.

        The entries between those and the rest are taken from `with_crossings`.
        """
        pairs = [top_eigenpairs(own, len(own)) for own in self.compress(weight)]
        least = _NEGLIGIBLE * max(values.max(initial=0.0) for values, _ in pairs)
        factors, blocks = [], zip(self._layout.blocks, self._layout.split(with_crossings))
        for (block, own), rest, (values, vectors) in zip(blocks, self.rests, pairs):
            kept = values > least
            columns = own @ (rest @ (vectors[:, kept] / np.sqrt(values[kept])))
            factors.append(columns - block.kernel @ (block.kernel.T @ columns))
        return factors


def _stack_work(rests: Matrix) -> float:
    count, size, dimension = rests.shape
    return count * dimension * (8e-8 * dimension + 4e-11 * dimension**2 + 1e-10 * size**2)


def _least_change(blocks: Matrix, known: Matrix, rests: Matrix, floor: float) -> Matrix:
    values, vectors = np.linalg.eigh(rests.mT @ blocks @ rests)
    short = int((values < floor).sum(axis=1).max())
    lacking = np.sqrt(np.maximum(floor - values[:, None, :short], 0.0))
    factor = rests @ (vectors[:, :, :short] * lacking)
    images = blocks @ known
    half = (rests @ (rests.mT @ images) + known @ (known.mT @ images) / 2) @ known.mT
    return np.asarray(factor @ factor.mT - half - half.mT)
