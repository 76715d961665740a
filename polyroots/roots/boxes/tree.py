"""The open boxes of a search, and an estimate of the work that they still need."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from polyroots._kernel import scalar
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.roots.boxes.formulation import Formulation
from polyroots.workers import Workers

_KERNEL_UNIT = 1e-9  # the kernel's unit of work, in those of `Control`
_CALL_WORK = 6e-5
_LANES = 8  # however many workers there are, so that the answer does not depend on them
_LONGEST_CALL = 0.02
_WORTH_THREADS = 0.002
_MOST_SMALL = 4  # a call returns once it holds this many, since a root to cut out is then likely
_COARSE, _FINE = (
    1e-6,
    1e-13,
)  # relative widths: a root is sought at the first; the second is the end


@dataclass(frozen=True)
class _Outcome:
    boxes: Matrix
    depths: Vector
    small: Matrix
    levels: Matrix  # for each depth: the boxes finished, those of them that were split, the work


class Tree:
    """Each root is in an open box, in a `small` one, or in one of the cuts given to `grow`."""

    def __init__(self, formulation: Formulation, control: Control, workers: int) -> None:
        self._constraints, self._control = formulation.constraints, control
        self._workers, self._is_parallel = Workers(workers, control), workers > 1
        self._boxes, self._depths = formulation.whole[None], np.zeros(1, np.int32)
        self._lanes: list[scalar.BoxSearch] = []  # each learns which contractors pay
        self._levels: Matrix = np.zeros((0, 3))
        self.small: list[Matrix] = []
        self.work = 0.0

    @property
    def is_open(self) -> bool:
        return len(self._boxes) > 0

    @property
    def boxes_seen(self) -> int:
        return int(self._levels[:, 0].sum())

    @property
    def _work_per_box(self) -> float:
        return float(self._levels[:, 2].sum()) / max(self.boxes_seen, 1)

    def grow(self, work: float, cuts: Matrix) -> None:
        """One round of calls to the kernel, of at most about this much work in all."""
        work = min(work, max(self.work, _WORTH_THREADS), _LANES * _LONGEST_CALL)
        count = min(_LANES, len(self._boxes), math.ceil(work / _WORTH_THREADS))
        share = min(work / count, _LONGEST_CALL)
        self._lanes += [
            scalar.BoxSearch(self._constraints) for _ in range(count - len(self._lanes))
        ]

        def run(lane: int, stop: Vector) -> _Outcome:
            boxes, depths = self._boxes[lane::count], self._depths[lane::count]
            return self._run(lane, boxes, depths, cuts, _COARSE, share)

        brief = not self._is_parallel or count == 1 or share < _WORTH_THREADS
        outcomes = list(self._workers.map(run, range(count), brief))
        # With the deepest boxes on top, the number of open ones stays bounded.
        depths = np.concatenate([outcome.depths for outcome in outcomes])
        order = np.argsort(depths, kind="stable")
        self._boxes, self._depths = np.vstack([o.boxes for o in outcomes])[order], depths[order]
        for outcome in outcomes:
            self.small += [*outcome.small]
            if (missing := len(outcome.levels) - len(self._levels)) > 0:
                self._levels = np.vstack([self._levels, np.zeros((missing, 3))])
            self._levels[: len(outcome.levels)] += outcome.levels
        self._spend(outcomes)

    def refine(self, boxes: Matrix, cuts: Matrix, count: int) -> Matrix:
        """What about `count` more boxes leave of small ones, to the end of double precision."""
        work = min(count * self._work_per_box, _LONGEST_CALL)
        outcome = self._run(0, boxes, np.zeros(len(boxes), np.int32), cuts, _FINE, work)
        self._spend([outcome])
        return np.vstack([outcome.small, outcome.boxes])

    def _run(
        self, lane: int, boxes: Matrix, depths: Vector, cuts: Matrix, resolution: float, work: float
    ) -> _Outcome:
        left, left_depths, small, levels = self._lanes[lane].run(
            np.ascontiguousarray(boxes),
            np.ascontiguousarray(depths),
            cuts,
            resolution,
            max(int(work / _KERNEL_UNIT), 1),
            _MOST_SMALL,
        )
        return _Outcome(
            np.frombuffer(left).reshape(-1, *boxes.shape[1:]),
            np.frombuffer(left_depths, np.int32),
            np.frombuffer(small).reshape(-1, *boxes.shape[1:]),
            np.frombuffer(levels).reshape(-1, 3) * [1, 1, _KERNEL_UNIT],
        )

    def _spend(self, outcomes: list[_Outcome]) -> None:
        work = sum(_CALL_WORK + 1e-8 * o.boxes.size + float(o.levels[:, 2].sum()) for o in outcomes)
        self.work += work
        self._control.spend(work)

    def remaining_work(self) -> float:
        """Each open box is taken to be like those that were finished at its depth.

        A box of depth d then costs c(d) = its own work + 2·p(d)·c(d + 1), where p(d) is the share
        of the boxes there that were split (Cornuéjols, Karamanov and Li 2006).
        """
        open_boxes = np.bincount(self._depths, minlength=len(self._levels)).tolist()
        each = self._work_per_box
        levels = self._levels.tolist() + [[0, 0, 0]] * (len(open_boxes) - len(self._levels))
        cost = total = 0.0
        for (boxes, splits, _), waiting in zip(levels[::-1], open_boxes[::-1]):
            cost = min(each + 2 * (splits + 0.5) / (boxes + 1) * cost, 1e30)
            total += waiting * cost
        return total
