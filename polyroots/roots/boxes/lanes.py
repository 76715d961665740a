"""Calls to the kernel's branch and prune, each of them short, side by side where that pays."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.roots.boxes.formulation import Formulation
from polyroots.workers import Workers

_KERNEL_UNIT = 1e-9  # the kernel's unit of work, in those of `Control`
_CALL_WORK = 8e-5
_LANES = 8  # however many workers there are, so that the answer does not depend on them
_LONGEST_CALL = 0.02
_WORTH_THREADS = 0.002
_MOST_SMALL = 4  # a call returns once it holds this many, since a root to cut out is then likely
_ANY_DEPTH = 2**30
COARSE, FINE = 1e-6, 1e-13  # relative widths: a root is sought at the first; the second is the end


@dataclass(frozen=True)
class Outcome:
    """Each root in the given boxes is now in `boxes`, in `small`, or in a cut."""

    boxes: Matrix
    depths: Vector
    small: Matrix
    levels: Matrix  # for each depth: the boxes finished, those of them that were split, the work

    @property
    def work(self) -> float:
        return _CALL_WORK + 1e-8 * self.boxes.size + float(self.levels[:, 2].sum())


class Lanes:
    """Each lane learns for itself which contractors pay."""

    def __init__(self, formulation: Formulation, control: Control, workers: int) -> None:
        self._formulation, self._searches = formulation, [formulation.new_search()]
        self._workers, self._is_parallel = Workers(workers, control), workers > 1

    def share_out(self, boxes: Matrix, depths: Vector, cuts: Matrix, work: float) -> list[Outcome]:
        """At most about this much work in all. The last boxes go first."""
        count = min(len(boxes), math.ceil(min(work / _WORTH_THREADS, _LANES)))
        while len(self._searches) < count:
            self._searches.append(self._formulation.new_search())

        def task(lane: int, stop: Vector) -> Outcome:
            return self.run(boxes[lane::count], depths[lane::count], cuts, work / count, lane=lane)

        return list(self._workers.map(task, range(count), count == 1 or not self._is_parallel))

    def run(
        self,
        boxes: Matrix,
        depths: Vector,
        cuts: Matrix,
        work: float,
        resolution: float = COARSE,
        deepest: int = _ANY_DEPTH,
        lane: int = 0,
    ) -> Outcome:
        """One call, which takes one step at least."""
        left, left_depths, small, levels = self._searches[lane].run(
            np.ascontiguousarray(boxes),
            np.ascontiguousarray(depths, np.int32),
            cuts,
            resolution,
            deepest,
            max(int(min(work, _LONGEST_CALL) / _KERNEL_UNIT), 1),
            _MOST_SMALL,
        )
        return Outcome(
            np.frombuffer(left).reshape(-1, *boxes.shape[1:]),
            np.frombuffer(left_depths, np.int32),
            np.frombuffer(small).reshape(-1, *boxes.shape[1:]),
            np.frombuffer(levels).reshape(-1, 3) * [1, 1, _KERNEL_UNIT],
        )
