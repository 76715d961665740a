"""The open boxes of a search, the order in which they are taken, and the work that they need.

The search is depth first, which shows little of the tree as a whole. So from time to time a survey
goes down it level by level, and takes a random sample of each. That gives Knuth's estimate of the
tree's cost (1975), stratified by depth (Chen 1992). Its boxes are finished like any others.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.roots.boxes.formulation import Formulation
from polyroots.roots.boxes.lanes import FINE, Lanes, Outcome
from polyroots.roots.options import Options

_SMALLEST_SAMPLE, _LARGEST_SAMPLE = 24, 256
_SURVEY_SHARE, _SURVEY_INTERVAL = 0.3, 3.0  # of the work so far
_HANDFUL = 8192  # sides in all, of the boxes that one round or one sample takes
_UNKNOWN_SUBTREE = 10.0  # boxes that one is taken to cost, before a survey has reached the bottom
_HOPELESS = 1e30


@dataclass
class _Survey:
    size: int
    depth: int = -1
    # The tree's last `sample` boxes stand for `weight` each, and so do the `children` before them.
    sample: int = 0
    children: int = 0
    weight: float = 1.0
    unseen: float = 0.0  # the work of the boxes above, that the samples have stood for


class Tree:
    """Each root is in an open box, in a `small` one, or in one of the cuts given to `grow`."""

    def __init__(self, formulation: Formulation, control: Control, options: Options) -> None:
        self._control, self._random = control, np.random.default_rng(options.seed)
        self._lanes = Lanes(formulation, control, options.workers)
        self._boxes, self._depths = formulation.whole[None], np.zeros(1, np.int32)
        self._handful = max(_HANDFUL // len(formulation.whole), 64)
        self._levels: Matrix = np.zeros((0, 3))
        self._survey: _Survey | None = _Survey(_SMALLEST_SAMPLE)
        # At the end of the last survey: the work, its estimate, and that by the levels
        self._surveyed: tuple[float, float, float] | None = None
        self.small: list[Matrix] = []
        self.work = 0.0

    @property
    def is_open(self) -> bool:
        return len(self._boxes) > 0

    @property
    def is_surveyed(self) -> bool:
        return self._surveyed is not None

    @property
    def boxes_seen(self) -> int:
        return int(self._levels[:, 0].sum())

    @property
    def _work_per_box(self) -> float:
        return float(self._levels[:, 2].sum()) / max(self.boxes_seen, 1)

    def grow(self, work: float, cuts: Matrix) -> None:
        """One round of calls to the kernel, of at most about this much work in all."""
        if (
            self._survey is None
            and self._surveyed
            and self.work > _SURVEY_INTERVAL * self._surveyed[0]
        ):
            size = _SURVEY_SHARE * self.boxes_seen / len(self._levels)
            self._survey = _Survey(
                int(np.clip(size, _SMALLEST_SAMPLE, min(_LARGEST_SAMPLE, self._handful // 2)))
            )
        if self._survey:
            self._control.spend(self._continue_survey(self._survey, work, cuts))
            return
        # With the deepest boxes first, the number of open ones stays bounded.
        top = slice(-self._handful, None)
        outcomes = self._lanes.share_out(
            self._boxes[top], self._depths[top], cuts, min(work, self.work)
        )
        self._control.spend(self._replace(self._handful, outcomes))

    def refine(self, boxes: Matrix, cuts: Matrix, count: int) -> Matrix:
        """What about `count` more boxes leave of small ones, to the end of double precision."""
        outcome = self._lanes.run(
            boxes, np.zeros(len(boxes)), cuts, count * self._work_per_box, FINE
        )
        self._control.spend(outcome.work)
        return np.vstack([outcome.small, outcome.boxes])

    def _replace(self, count: int, outcomes: list[Outcome]) -> float:
        """Put what is left of the last `count` boxes in their place, and return the work."""
        depths = np.concatenate([outcome.depths for outcome in outcomes])
        order = np.argsort(depths, kind="stable")
        self._boxes = np.vstack(
            [self._boxes[:-count], np.vstack([o.boxes for o in outcomes])[order]]
        )
        self._depths = np.concatenate([self._depths[:-count], depths[order]])
        for outcome in outcomes:
            self.small += [*outcome.small]
            if (missing := len(outcome.levels) - len(self._levels)) > 0:
                self._levels = np.vstack([self._levels, np.zeros((missing, 3))])
            self._levels[: len(outcome.levels)] += outcome.levels
        self.work += (work := 1e-9 * self._boxes.size + sum(outcome.work for outcome in outcomes))
        return work

    def _reorder(self, order: Vector) -> None:
        self._boxes, self._depths = self._boxes[order], self._depths[order]

    def _continue_survey(self, survey: _Survey, work: float, cuts: Matrix) -> float:
        if not survey.sample:
            self._draw_sample(survey)
        count = survey.sample + survey.children
        boxes, depths = self._boxes[-count:], self._depths[-count:]
        outcome = self._lanes.run(boxes, depths, cuts, work, deepest=survey.depth)
        work = self._replace(count, [outcome])
        survey.unseen += (survey.weight - 1) * float(outcome.levels[:, 2].sum())
        survey.sample = int((outcome.depths == survey.depth).sum())
        survey.children = len(outcome.depths) - survey.sample
        if not survey.sample and not (self._depths > survey.depth).any():
            self._reorder(np.argsort(self._depths, kind="stable"))
            self._survey, self._surveyed = None, (self.work, survey.unseen, self._by_levels())
        return work

    def _draw_sample(self, survey: _Survey) -> None:
        """From the next level, with chances by weight. The sample goes to the end."""
        survey.depth = int(self._depths[self._depths > survey.depth].min())
        level = np.flatnonzero(self._depths == survey.depth)
        weights = np.where(level >= len(self._depths) - survey.children, survey.weight, 1.0)
        chosen = level[
            np.argsort(self._random.exponential(size=len(level)) / weights)[: survey.size]
        ]
        is_chosen = np.zeros(len(self._depths), bool)
        is_chosen[chosen] = True
        self._reorder(np.argsort(is_chosen, kind="stable"))
        survey.sample, survey.children = len(chosen), 0
        survey.weight = min(float(weights.sum()) / len(chosen), _HOPELESS)

    def remaining_work(self) -> float:
        """By the last survey, unless the levels suggest more. At first it is a lower bound."""
        by_levels, survey = self._by_levels(), self._survey
        if survey is None or self._surveyed:
            then, estimate, by_levels_then = self._surveyed or (0.0, 0.0, 0.0)
            left = min(1.0, by_levels / by_levels_then) if by_levels_then else 0.0
            return max(by_levels, (estimate - (self.work - then)) * left)
        below = _UNKNOWN_SUBTREE * (survey.sample + survey.children) * survey.weight
        return max(by_levels, survey.unseen + below * self._work_per_box)

    def _by_levels(self) -> float:
        """Each open box is taken to be like those that were finished at its depth.

        It then costs c(d) = one box + 2·p(d)·c(d + 1), where p(d) is the share of those that were
        split. This is right near the end of a search, and too low before.
        """
        waiting = np.bincount(self._depths, minlength=len(self._levels)).tolist()
        levels = self._levels.tolist() + [[0, 0, 0]] * (len(waiting) - len(self._levels))
        cost = total = 0.0
        for (boxes, splits, _), count in zip(levels[::-1], waiting[::-1]):
            cost = min(1 + 2 * (splits + 0.5) / (boxes + 1) * cost, _HOPELESS)
            total += count * cost
        return total * self._work_per_box
