"""The roots found so far, whichever stage found them. They outlive a time limit or Ctrl-C."""

from __future__ import annotations

from typing import Literal

import numpy as np

from polyroots.arrays import Matrix
from polyroots.control import Control
from polyroots.roots.options import Options
from polyroots.roots.presolve import Presolved
from polyroots.verify.conditions import judge
from polyroots.verify.gauss_newton import converge
from polyroots.verify.verified import RootList, Verified
from polyroots.verify.verifier import Verifier

Completeness = Literal["proved", "probable", "partial"]

_SAME_MULTIPLE_ROOT = 1e-4  # double precision cannot place a multiple root much better
_SAME_REFUSAL = 1e-6


class Findings:
    def __init__(self, presolved: Presolved, options: Options, control: Control) -> None:
        self._presolved, self._control = presolved, control
        self.verifier = Verifier(
            presolved.system,
            presolved.given_equations,
            presolved.exponents,
            options.digits,
            control,
        )
        self.roots = RootList(self.verifier.units)
        self.excluded = RootList(self.verifier.units)  # roots that fail a condition or the region
        self.of_stage = RootList(self.verifier.units)  # those that the running stage found itself
        self._refused: list[Matrix] = []
        self.completeness: Completeness = "partial"
        self.reason = ""  # what the claim of completeness rests on, or why there is none
        self.conditions_proved = True
        self.infinite: bool | None = None
        self.distance_bound = 0.0

    def begin_stage(self) -> None:
        self.of_stage = RootList(self.verifier.units)

    def missed_by_stage(self) -> int:
        """How many regular roots only an earlier stage has found."""
        if len(self.of_stage) == len(self.roots):
            return 0
        return sum(root.isolated is True and not self.of_stage.near(root.point) for root in self.roots)

    def claim(self, completeness: Completeness, reason: str) -> None:
        self.completeness, self.reason = completeness, reason

    def accept(self, root: Verified) -> Verified | None:
        """Record a verified root; return it if it meets the conditions."""
        verdict = judge(root, self._presolved.conditions, self.verifier)
        self.conditions_proved &= verdict.proved
        if verdict.root is None:
            self.excluded.add(root)
            return None
        self.of_stage.add(verdict.root)
        if self.roots.add(verdict.root):
            self._control.tell("progress", f"{len(self.roots)} real roots so far")
        if verdict.root.isolated is False:
            self.infinite = True
        return verdict.root

    def offer(
        self, candidates: Matrix, room: int | None = None, fresh: bool = False
    ) -> list[Verified]:
        """The roots, new or known, that rough candidates lead to; at most `room` new ones.

        `fresh` verifies a candidate however close it is to a known root.
        """
        reached: dict[int, Verified] = {}
        before = len(self.roots)
        if self._presolved.equations:
            candidates = converge(self.verifier.floats, candidates, self._control)
        for point in candidates:
            known = None if fresh else self._known(point, self.roots)
            if known is None and not self._dismissed(point):
                if room is not None and len(self.roots) - before >= room:
                    continue
                verified = self.verifier.verify(point)
                if verified is None:
                    self._refused.append(point)
                known = verified and self.accept(verified)
            if known is not None:
                reached[id(known)] = known
        return list(reached.values())

    @staticmethod
    def _known(point: Matrix, roots: RootList) -> Verified | None:
        loose = (r for r in roots.near(point, _SAME_MULTIPLE_ROOT) if r.multiplicity != 1)
        return next(iter(roots.near(point)), None) or next(loose, None)

    def _dismissed(self, point: Matrix) -> bool:
        reach = _SAME_REFUSAL * np.maximum(np.abs(point), self.verifier.units)
        refused = any((np.abs(point - other) <= reach).all() for other in self._refused)
        return refused or self._known(point, self.excluded) is not None
