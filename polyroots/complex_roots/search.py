"""One run for the complex roots: the homotopy, and exact algebra where that leaves a doubt."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.complex_points import complex_points
from polyroots.algebra.rational_form import RationalForm
from polyroots.algebra.rings import Ring
from polyroots.algebra.system import System
from polyroots.claims.evidence import Parametrization, RootCount
from polyroots.claims.judge.complex_roots import ComplexFindings, NoIsolatedRoot, judge_complex
from polyroots.claims.judge.roots import Verdict
from polyroots.complex_roots.boxes import backward_error, from_balls
from polyroots.complex_roots.ends import Ends
from polyroots.control import Control, OutOfTime
from polyroots.errors import Interrupted
from polyroots.lifting.complex_form import complex_form
from polyroots.precision import working_precision
from polyroots.results.fields import Root, StageReport, Stop
from polyroots.results.roots import Roots
from polyroots.roots.exact.counting import CountStage
from polyroots.roots.exact.singular_set import SingularSet
from polyroots.roots.exact.solver import finite_solutions
from polyroots.roots.findings import begin
from polyroots.roots.homotopy.component_search import ComponentSearch
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.options import Options
from polyroots.roots.plan import Plan
from polyroots.roots.report import digits_needed, in_order, public_root
from polyroots.verify.verified import RootList, Verified

_PROOF_WORK, _DOUBT_WORK = 0.2, 5.0
_WITH_CONJUGATES = ", for this system and its conjugate together"


class ComplexSearch:
    def __init__(self, system: System, options: Options, control: Control) -> None:
        self.system, self._form, self._control = system, complex_form(system), control
        self._options = options
        self.findings = findings = begin(self._form.system, options, control)
        self._presolved, self._homotopy = findings.presolved, HomotopyStage(findings)
        self._plan, self._ends = Plan(findings), Ends(self._form, self._homotopy)
        self._exact: Parametrization | NoIsolatedRoot | None = None
        self._regular = self._multiple = 0
        self._modular: int | None = None
        self._has_curve, self._has_ends, self._exact_seconds = False, False, 0.0

    @property
    def roots(self) -> list[Verified]:
        found = self._exact.roots if isinstance(self._exact, Parametrization) else self._ends.roots
        if misses := self._ends.near_misses:
            # Algebra certifies a root only as part of a whole list, which this no longer is.
            return in_order([*misses, *(replace(r, certified=False) for r in found)], self._options)
        return in_order(found, self._options)

    @property
    def verdict(self) -> Verdict:
        real = self.findings.verdict if self._has_ends else Verdict("partial", "")
        counts = self._regular, self._multiple, self._modular, self._ends.lost
        has_curve = self._has_curve or real.infinite is True
        return judge_complex(
            ComplexFindings(real, self._exact, *counts, has_curve, bool(self._ends.near_misses))
        )

    def solve(self) -> Roots:
        try:
            self._search()
            homotopy, tolerance = self._homotopy, self.findings.tolerance
            if tolerance and self._presolved.surplus > 0 and homotopy.has_tried_each_path:
                self._ends.take_near_misses(homotopy.ends(), self.roots)
        except (OutOfTime, KeyboardInterrupt) as stop:
            if not self._regular and self._homotopy.has_begun:
                self._ends.take_in_doubles(self._homotopy.discs()[0])
            if isinstance(stop, OutOfTime):
                return self._result("time limit")
            raise Interrupted(self._result("interrupt")) from None
        is_refused = self.findings.is_too_large and self.verdict.completeness == "partial"
        return self._result("too large" if is_refused else None)

    def _search(self) -> None:
        if not all(p.degree for p in self._presolved.equations):
            self._exact = NoIsolatedRoot(True)
            return
        if self._presolved.surplus < 0:
            self._exact = NoIsolatedRoot(False)
        else:
            self._track()
        claim, is_certified = self.verdict.completeness, all(root.certified for root in self.roots)
        if self._options.method == "homotopy":
            return
        if claim == "proved" and is_certified and self._exact is None:
            return
        work = _PROOF_WORK if claim != "partial" and is_certified else _DOUBT_WORK
        work = math.inf if self._options.prove else work * (1 + self._control.work / 2)
        start = time.perf_counter()
        try:
            with self._control.surviving("exact algebra"):
                self._use_algebra(work)
        finally:
            self._exact_seconds = time.perf_counter() - start

    def _track(self) -> None:
        homotopy, findings = self._homotopy, self.findings
        self._plan.run([homotopy, ComponentSearch(homotopy), CountStage(findings, homotopy, False)])
        if homotopy.has_begun:
            centres, account = homotopy.discs()[0], homotopy.account
            singular = account.singular if account else None
            multiple = [*zip(singular.multiple_roots, singular.multiplicities)] if singular else []
            self._regular, self._multiple = len(centres), sum(count for _, count in multiple)
            self._has_curve = bool(
                singular and singular.on_components and not self._presolved.surplus
            )
            self._ends.take_in_balls(self._ends.take_in_doubles(centres), multiple)
        self._has_ends = True

    def _use_algebra(self, work: float) -> None:
        presolved, control = self._presolved, self._control
        if (
            presolved.exact
            and self._homotopy.has_tried_each_path
            and self.verdict.completeness == "partial"
        ):
            with suppress(GaveUp):
                ring = Ring(presolved.variables, work, control)
                singular = SingularSet(ring, self._homotopy.square, self._options.seed)
                self._modular = singular.isolated_count
                self._has_curve = singular.components is not None
        if (form := RationalForm.of(presolved.system, presolved.given_equations)) is None:
            return
        with suppress(GaveUp):
            ring = Ring(form.size, work, control)
            if (solutions := finite_solutions(replace(form, conditions=()), ring)) is None:
                self._has_curve = True
                return
            self._has_curve, bits = False, self.findings.verifier.bits + 64
            while True:
                found, count = RootList(np.ones(2 * self._form.count)), 0
                for part in solutions.parts:
                    degree, words = (
                        part.minimal.degree(),
                        (part.minimal.numer().height_bits() + bits) / 64,
                    )
                    ring.require(1e-4 + 3e-9 * degree**3 * words + 1e-6 * form.size * degree**2)
                    for point in complex_points(part, presolved.system.constants, bits):
                        if self._form.unit is None or point[self._form.unit].imag > 0:
                            with working_precision(2 * bits):
                                residual = backward_error(self.findings.verifier.balls, point)
                                found.add(
                                    from_balls(
                                        point[: self._form.count], residual, True, part.multiplicity
                                    )
                                )
                            count += 1
                if len(found) == count:
                    self._exact = Parametrization([*found], solutions)
                    return
                bits *= 2

    def _result(self, stopped: Stop | None) -> Roots:
        roots, verdict, names = self.roots, self.verdict, self.system.variables
        is_count = isinstance(verdict.basis, RootCount) and verdict.completeness != "partial"
        digits = digits_needed(roots, self._options.digits)
        stages = [
            replace(own, roots=len(self._ends.roots))
            for own in self._plan.reports
            if own.name == "homotopy"
        ]
        if isinstance(self._exact, Parametrization):
            stages.append(StageReport("exact", len(roots), self._exact_seconds))
        return Roots(
            names,
            tuple(_paired(public_root(root, names, digits)) for root in roots),
            verdict.completeness,
            None,
            verdict.infinite,
            None,
            tuple(stages),
            verdict.reason + _WITH_CONJUGATES * (is_count and self._form.unit is not None),
            stopped,
            infinite_proved=None if verdict.infinite is None else verdict.infinite_proved,
            _system=self.system,
            complex=True,
        )


def _paired(root: Root) -> Root:
    """From one that has the real and imaginary parts in turn."""
    radii, digits = root.radius, root.digits
    return replace(
        root,
        x=root.x[::2],
        imag=root.x[1::2],
        radius=radii
        and tuple(math.nextafter(a + b, math.inf) for a, b in zip(radii[::2], radii[1::2])),
        digits=digits and digits[::2],
        imag_digits=digits and digits[1::2],
    )
