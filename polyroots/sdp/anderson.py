"""Anderson acceleration (type II) of a fixed-point iteration x ← x + step(x)."""

from __future__ import annotations

import numpy as np

from polyroots.arrays import Vector

_RIDGE = 1e-8
_SINGLE_FROM = 20_000  # entries from which the history is bound by memory traffic


class Anderson:
    def __init__(self, size: int, memory: int) -> None:
        # The history only proposes a point, so rounding in it cannot spoil an answer.
        kind = np.float32 if size >= _SINGLE_FROM else np.float64
        self._step_changes = np.empty((memory, size), kind)
        self._image_changes = np.empty((memory, size), kind)
        self._gram = np.zeros((memory, memory))
        self._overlaps = np.zeros(memory)
        self.reset()

    def reset(self) -> None:
        self._count = 0
        self._previous: tuple[Vector, Vector] | None = None

    def next_point(self, image: Vector, step: Vector) -> Vector:
        """Extrapolate from `image` = x + `step`; neither may be changed afterwards."""
        previous, self._previous = self._previous, (image, step)
        if previous is None:
            return image
        slot = self._count % len(self._gram)
        self._count += 1
        used = min(self._count, len(self._gram))
        np.subtract(image, previous[0], out=self._image_changes[slot], casting="same_kind")
        np.subtract(step, previous[1], out=self._step_changes[slot], casting="same_kind")
        changes = self._step_changes[:used]
        self._gram[slot, :used] = self._gram[:used, slot] = changes @ changes[slot]
        overlaps = changes @ step.astype(changes.dtype, copy=False)
        gram = self._gram[:used, :used]
        ridge = _RIDGE if changes.dtype == np.float64 else 100 * _RIDGE
        damping = ridge * (np.diag(gram) + float(step @ step)) + 1e-300
        weights = np.linalg.solve(gram + np.diag(damping), overlaps)
        return image - weights.astype(changes.dtype) @ self._image_changes[:used]
