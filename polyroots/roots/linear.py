"""The stage for systems that presolve has already settled."""

from __future__ import annotations

from fractions import Fraction

from polyroots.caching import cached_property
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

    @cached_property
    def _degrees(self) -> list[int]:
        return [p.degree for p in self._presolved.equations]

    def forecast(self) -> Forecast | None:
        presolved, method, degrees = self._presolved, self._findings.options.method, self._degrees
        linear = sum(degree <= 1 for degree in degrees)
        if method in ("auto", "interval") and presolved.stated_box and linear < presolved.variables:
            return None  # box search narrows the box far sooner than exact arithmetic
        is_unlikely = 3 * linear < presolved.variables and all(degrees) and not presolved.conditions
        if method == "auto" and is_unlikely and not self._control.work:
            return None  # a small system is solved in less time than this takes to load
        subspace = presolved.subspace
        settled = subspace.inconsistent or not subspace.free or presolved.ranges.empty
        return Forecast(0.0, trusted=True) if settled and self.can_go_on else None

    def run(self) -> None:
        findings, subspace, root = self._findings, self._presolved.subspace, None
        if not subspace.inconsistent and not subspace.free:
            point = tuple(Fraction(image.constant_term) for image in subspace.images)
            root = findings.accept(findings.verifier.exact_root(point, multiplicity=1))
        findings.hand_over(LinearSolution([root] if root else []))
