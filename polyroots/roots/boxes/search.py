"""Box search: prove that a bounded region holds no root but the listed ones."""

from __future__ import annotations

import math

import numpy as np

from polyroots.arrays import Matrix
from polyroots.caching import cached_property
from polyroots.claims.evidence import BoxCover
from polyroots.roots.boxes.candidates import RegularRoots
from polyroots.roots.boxes.cuts import Cuts
from polyroots.roots.boxes.formulation import Formulation
from polyroots.roots.boxes.tree import Tree
from polyroots.roots.findings import Findings

_ATTEMPTS, _ATTEMPT_BOXES = 3, 500  # to explain a small box by roots
_LEAST_ROUND = 1e-4  # cutting out known roots may have used up the work
_MOST_GIVEN_UP = 40


class BoxSearch:
    """Works in the scaled variables, and can be resumed after any amount of work."""

    def __init__(self, findings: Findings) -> None:
        self._findings, self._control = findings, findings.control
        self._variables = findings.presolved.variables
        formulation = Formulation(findings.presolved)
        self._tree = Tree(formulation, self._control, findings.options)
        self._cuts = Cuts(findings, formulation.whole)
        # An unresolved place rules out a proof. Then only a search that runs alone is of more use.
        self._patience = _MOST_GIVEN_UP if findings.options.method == "interval" else 0
        self._has_ended = False
        self._control.spend(formulation.work)

    @cached_property
    def _regular_roots(self) -> RegularRoots:
        return RegularRoots(self._findings)

    @property
    def is_surveyed(self) -> bool:
        """Whether the estimate rests on a sample of the whole tree. Before, it is far too low."""
        return self._tree.is_surveyed

    def remaining_work(self) -> float:
        """An estimate; infinite once there is nothing more to do."""
        if self._has_ended or self._cuts.given_up > self._patience:
            return math.inf
        return self._tree.remaining_work() + 1e-3 * len(self._tree.small)

    def run(self, work: float) -> None:
        findings, tree, cuts = self._findings, self._tree, self._cuts
        end, patience = self._control.work + work, self._patience
        while not self._has_ended and cuts.given_up <= patience and (tree.is_open or tree.small):
            if self._control.work >= end or findings.has_enough():
                return
            cuts.cut_out_known_roots()
            if tree.small:
                self._resolve_small_boxes(end)
                continue
            tree.grow(max(end - self._control.work, _LEAST_ROUND), cuts.boxes)
            self._control.tell(
                "progress", f"{tree.boxes_seen:,} boxes, {len(findings.roots)} real roots so far"
            )
        if self._has_ended or (cuts.given_up and not patience):
            return
        self._has_ended = True
        self._control.tell("step", f"{tree.boxes_seen:,} boxes, {cuts.given_up} places unresolved")
        exponents = findings.presolved.exponents
        findings.hand_over(
            BoxCover(cuts.roots, exponents, tree.boxes_seen, cuts.given_up, cuts.are_doubtful)
        )

    def _centres(self, boxes: Matrix) -> Matrix:
        return boxes[:, : self._variables].mean(axis=2)

    def _resolve_small_boxes(self, end: float) -> None:
        """A box leaves the tree only once it is explained or given up."""
        tree, cuts = self._tree, self._cuts
        if waiting := [box for box in tree.small if not cuts.hold(box)]:
            self._regular_roots.take(self._centres(np.array(waiting)))
            cuts.cut_out_known_roots()
        tree.small = [box for box in waiting if not cuts.hold(box)]
        while tree.small and cuts.given_up <= self._patience:
            if not self._resolve(tree.small[0]):
                cuts.give_up(self._centres(tree.small[0][None])[0])
            del tree.small[0]
            if self._control.work >= end:
                return

    def _resolve(self, box: Matrix) -> bool:
        """Whether a finer search leaves nothing of the box but roots that the verifier finds."""
        findings = self._findings
        boxes = self._tree.refine(box[None], self._cuts.boxes, 0)
        for attempt in range(_ATTEMPTS):
            if not len(boxes):
                break
            candidates = self._centres(boxes[:1]) * findings.units
            findings.verify_candidates(candidates, fresh=attempt > 0)
            self._cuts.cut_out_known_roots()
            boxes = self._tree.refine(boxes, self._cuts.boxes, _ATTEMPT_BOXES)
        return not len(boxes)
