"""The stage for systems that presolve has already settled."""

from __future__ import annotations

from fractions import Fraction

from polyroots.claims.evidence import LinearSolution
from polyroots.roots.findings import Findings
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast


class LinearStage(Resumable):
    """The linear equations leave at most one point, or the bounds leave none."""

    name = "presolve"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings.control)
        self._findings, self._presolved = findings, findings.presolved

    def forecast(self) -> Forecast | None:
        presolved = self._presolved
        in_box = self._findings.options.method in ("auto", "interval") and presolved.stated_box
        if in_box and sum(p.degree <= 1 for p in presolved.equations) < presolved.variables:
            return None  # box search narrows the box far sooner than exact arithmetic
        subspace = presolved.subspace
        settled = subspace.inconsistent or not subspace.free or presolved.ranges.empty
        return Forecast(0.0, trusted=True) if settled and self.can_go_on else None

    def run(self) -> None:
        findings, subspace, root = self._findings, self._presolved.subspace, None
        if not subspace.inconsistent and not subspace.free:
            point = tuple(Fraction(image.constant_term) for image in subspace.images)
            root = findings.accept(findings.verifier.exact_root(point, multiplicity=1))
        findings.hand_over(LinearSolution([root] if root else []))
