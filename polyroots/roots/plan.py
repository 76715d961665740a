"""Which stages run, in which order, and what survives when they are stopped."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from polyroots.algebra.system import System
from polyroots.control import Control, OutOfTime
from polyroots.errors import Interrupted
from polyroots.roots.findings import Findings
from polyroots.roots.homotopy.completion import Completion
from polyroots.roots.nearest import NearestSearch
from polyroots.roots.options import Options
from polyroots.roots.presolve import Presolved
from polyroots.roots.report import build_result
from polyroots.roots.result import Roots, Stage
from polyroots.roots.spectral import Budget, SpectralSearch


def solve(system: System, options: Options, control: Control) -> Roots:
    plan = _Plan(system, options, control)
    try:
        plan.run()
    except OutOfTime:
        return plan.result("time limit")
    except KeyboardInterrupt:
        raise Interrupted(plan.result("interrupt")) from None
    return plan.result(None)


class _Plan:
    def __init__(self, system: System, options: Options, control: Control) -> None:
        self._options, self._control = options, control
        self._presolved = Presolved(system, options)
        self._findings = Findings(self._presolved, options, control)
        self._stages: list[Stage] = []

    def result(self, stopped: str | None) -> Roots:
        variables = self._presolved.system.variables
        return build_result(variables, self._findings, self._options, self._stages, stopped)

    @contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        self._control.tell("progress", f"{name} stage")
        start = time.perf_counter()
        self._findings.begin_stage()
        try:
            yield
        finally:
            found = len(self._findings.of_stage)
            self._stages.append(Stage(name, found, time.perf_counter() - start))

    def run(self) -> None:
        presolved = self._presolved
        if presolved.subspace.inconsistent or not presolved.subspace.free or presolved.ranges.empty:
            with self._stage("presolve"):
                self._finish_exactly()
            return
        if self._options.method == "homotopy":
            with self._stage("homotopy"):
                Completion(presolved, self._findings, self._options, self._control).run()
            return
        with self._stage("spectral"):
            self._spectral(Budget.alone(self._options))

    def _finish_exactly(self) -> None:
        """The linear equations leave at most one point, or the bounds leave none."""
        findings, subspace = self._findings, self._presolved.subspace
        if not subspace.inconsistent and not subspace.free:
            point = tuple(Fraction(image.constant_term) for image in subspace.images)
            findings.accept(findings.verifier.exact_root(point, multiplicity=1))
        findings.claim("proved", "exact algebra")
        findings.infinite = False

    def _spectral(self, budget: Budget) -> None:
        presolved, findings, options = self._presolved, self._findings, self._options
        if options.near is not None:
            NearestSearch(presolved, findings, options, budget.without_roots, self._control).run()
        enough = options.max_roots is not None and len(findings.roots) >= options.max_roots
        if not enough and findings.completeness == "partial":
            SpectralSearch(presolved, findings, options, budget, self._control).run()
        if findings.completeness == "partial":
            findings.reason = "the spectral method finds some roots, not all"
