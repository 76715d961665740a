"""Splitting and shaving of many boxes at once: arrays of lows and highs, a column for each box."""

from __future__ import annotations

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.certificates.checker.propagation import Propagation

_SLICES = 4
_BATCH_ENTRIES = 100_000
_TRIAL_SHARE = 0.05  # of the other work
_WORTH, _KILL_BITS, _MOST_BITS = 1.5, 3.0, 10.0
_MANY_ORDERS = 100.0


def bits_gained(before: Matrix, after: Matrix) -> Vector:
    """By how many halvings each volume has shrunk. Sides that are all but points do not count."""
    least = 1e-13 * (np.abs(after[1]) + 1e-3)
    return np.log2((before[1] - before[0] + least) / (after[1] - after[0] + least)).sum(axis=0)


def split_points(low: Vector, high: Vector) -> Vector:
    """Off centre. A side that spans many orders of magnitude is split near 0, or between those."""
    far, near = np.maximum(-low, high), np.maximum(np.maximum(low, -high), 1.0)
    between = np.sqrt(far) * np.sqrt(near) * np.where(high > near, 1.0, -1.0)
    between = np.where((low < -near) & (high > near), -0.0171, between)
    return np.clip(
        np.where(far < _MANY_ORDERS * near, 0.47 * low + 0.53 * high, between), low, high
    )


class Shaving:
    """A side is cut into slices, and the box becomes the hull of what propagation leaves of them.

    It runs only while the volume that it removes is worth its work.
    """

    def __init__(self, propagation: Propagation) -> None:
        self._propagation, self._credit, self._next = propagation, 0.0, 0

    def contract(self, boxes: Matrix, other_work: float, price: float) -> Matrix:
        """`price` is the work of one round on one box without shaving."""
        self._credit += _TRIAL_SHARE * other_work
        boxes, variables = boxes.copy(), boxes.shape[1]
        capacity = max(1, _BATCH_ENTRIES // (_SLICES * self._propagation.entries))
        done = 0
        while done < variables and self._credit > 0:
            if not len(alive := np.flatnonzero(~(boxes[0] > boxes[1]).any(axis=0))):
                break
            count = min(max(1, capacity // len(alive)), variables - done)
            own = (self._next + np.arange(count)) % variables
            self._next, done, start = (
                (self._next + count) % variables,
                done + count,
                self._propagation.work,
            )
            before = boxes[..., alive]
            boxes[..., alive] = after = self._shave(before, own)
            empty = (after[0] > after[1]).any(axis=0)
            bits = np.where(empty, _KILL_BITS, np.fmin(bits_gained(before, after), _MOST_BITS))
            work = self._propagation.work - start
            self._credit = min(self._credit + _WORTH * price * bits.sum() - work, 20 * work)
        return boxes

    def _shave(self, boxes: Matrix, variables: Vector) -> Matrix:
        shape = (*boxes.shape[:2], len(variables), _SLICES, boxes.shape[2])
        slices = np.broadcast_to(boxes[:, :, None, None, :], shape).copy()
        low, high = boxes[:, variables, None, :]
        shares = (np.arange(1, _SLICES)[:, None] + 0.06) / _SLICES
        marks = np.clip((1 - shares) * low + shares * high, low, high)
        # Each slice ends where the next begins, so they cover the side.
        for k, variable in enumerate(variables):
            slices[1, variable, k, :-1] = slices[0, variable, k, 1:] = marks[k]
        flat = slices.reshape(2, shape[1], -1)
        low, high = (end.reshape(shape[1:]) for end in self._propagation.contract(*flat))
        empty = (low > high).any(axis=0)
        low, high = np.where(empty, np.inf, low), np.where(empty, -np.inf, high)
        return np.array([low.min(axis=2).max(axis=1), high.max(axis=2).min(axis=1)])
