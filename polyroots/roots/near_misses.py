"""Points that almost solve a system, as measured or rounded coefficients leave them.

Such a point is a root of a nearby system. If isolated there, it lies beside a complex root of the
square system, or of the squared one: the real parts of those roots lead to it, whichever random
choices were made. Otherwise it is on one of the `NearCurves`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.algebra.rounding import BACKWARD_ERROR, Rounding
from polyroots.algebra.system import System
from polyroots.arrays import Matrix
from polyroots.claims.evidence import NearMisses
from polyroots.roots.findings import Findings
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.near_curves import NearCurves
from polyroots.roots.stage import Forecast
from polyroots.verify.least_squares import moved_inside, near_misses, within_error
from polyroots.verify.valleys import is_nearly_singular
from polyroots.verify.verified import RootList, Verified

_WORTH_TELLING, _HINT_TRIES = 1e-2, 20  # a backward error, and candidates
_PATH_WORK = 20.0
_TYPED_WORK, _COMPUTED_WORK = 0.1, 2.0
_CURVE_WORK = 0.3  # beyond the work so far, where no tolerance was asked for
_SAME = 1e-6
_RESIDUE = Fraction(1, 10**14)


def tell_of_residue(findings: Findings) -> None:
    """Such an equation has no small backward error anywhere, and may as well be meant."""
    presolved = findings.presolved
    if presolved.system.rounding is not Rounding.COMPUTED or presolved.surplus <= 0:
        return
    rows = (p.sketch().terms.values() for p in presolved.equations)
    sizes = [Fraction(max(max(row), -min(row))) for row in rows if row]
    if min(sizes) < _RESIDUE * min(Fraction(1), max(sizes)):
        findings.control.tell(
            "notice",
            f"an equation has no coefficient above {float(min(sizes)):.1g}; if that is what"
            " rounding left of zero, as of cos(pi/2), leave it out, since it excludes true roots",
        )


class NearMissStage:
    name = "near miss"

    def __init__(
        self, findings: Findings, homotopy: HomotopyStage, solve: Callable[[System], Findings]
    ) -> None:
        self._solve = solve
        self._findings, self._homotopy, self._presolved = findings, homotopy, findings.presolved
        is_exact = findings.options.tolerance == 0
        self._rounding = Rounding.NONE if is_exact else findings.presolved.system.rounding
        self._wants_hint = not findings.roots and self._presolved.surplus > 0
        self._listed = max(findings.tolerance, BACKWARD_ERROR if self._rounding else 0.0)
        self._may_track = findings.options.method in ("auto", "homotopy")
        self._is_whole = True
        self._unwanted: list[Verified] = []

    def forecast(self) -> Forecast | None:
        options, equations = self._findings.options, self._presolved.equations
        if self._findings.has_enough() or not equations or not all(p.degree for p in equations):
            return None
        if options.tolerance or self._wants_hint:
            return Forecast(math.inf if options.prove and self._findings.tolerance else _PATH_WORK)
        if self._rounding is Rounding.COMPUTED:
            return Forecast(
                math.inf if options.prove else _COMPUTED_WORK + self._findings.control.work
            )
        return Forecast(_TYPED_WORK) if self._rounding and self._presolved.surplus >= 0 else None

    def advance(self, work: float) -> None:
        findings, ends = self._findings, self._ends(work)
        curves = self._curves(work, ends)
        starts = np.vstack([ends, curves.points])
        # A complex pair may stand for two minima, one on either side of its real part.
        starts = np.vstack([starts.real, (starts.real + starts.imag)[starts.imag.any(axis=1)]])
        if self._listed:
            self._take(self._minima(starts, self._listed))
            self._take_samples(curves.samples)
            self._take_unmoved(self._flat(curves.points.real))
        if findings.options.tolerance and self._presolved.inequalities:
            self._take_unmoved(self._on_boundaries())
        if self._wants_hint and not findings.roots and findings.near_miss is None:
            hints = [*self._minima(starts, _WORTH_TELLING, _HINT_TRIES)]
            self._take(miss for miss in hints if miss.residual <= self._listed)
            if not findings.roots:
                findings.near_miss = min(hints, key=lambda miss: miss.residual, default=None)
        if findings.tolerance and not self._is_whole:
            cause = "there are too many paths; --prove tracks them all"
            if not self._may_track:
                cause = "that takes a homotopy, which this method lacks"
            message = f"not every point that nearly solves the system was sought: {cause}"
            findings.control.tell("notice", message)

    def _ends(self, work: float) -> Matrix:
        """Of the paths to the isolated complex roots."""
        findings, presolved, ends = self._findings, self._presolved, None
        if presolved.surplus < 0 or not (presolved.surplus or presolved.total_degree_bits):
            return np.zeros((0, presolved.variables))  # a square linear system has its one root
        # A run that other stages have overtaken has not gone back to its difficult paths.
        if self._may_track and self._homotopy.account is None:
            with findings.control.muted():
                apart = HomotopyStage(Findings(presolved, findings.options, findings.control))
            if (ends := apart.ends_within(work)) is not None:
                self._homotopy = apart
        if ends is None and self._homotopy.has_tried_each_path:
            ends = self._homotopy.ends()
        self._is_whole = ends is not None
        return np.zeros((0, presolved.variables)) if ends is None else ends

    def _curves(self, work: float, ends: Matrix) -> NearCurves:
        findings, is_asked_for = self._findings, bool(self._findings.options.tolerance)
        matters = is_asked_for or not findings.roots
        allowed = work if matters else min(work, _CURVE_WORK + findings.control.work)
        curves = NearCurves(findings, self._listed, allowed)
        if not (is_asked_for or (findings.tolerance and not findings.verdict.infinite)):
            return curves
        if not self._may_track:
            self._is_whole = False
        # Roots that use up a bound leave no room for a curve, here and wherever they stay regular.
        elif not self._homotopy.meets_bound or len(self._flat(ends)):
            curves.seek(self._solve if findings.options.method == "auto" else None)
            self._is_whole &= curves.is_whole or not matters
        return curves

    def _flat(self, points: Matrix) -> Matrix:
        singular = is_nearly_singular(self._findings.verifier.floats, points, self._listed)
        return np.asarray(points[singular])

    def _take_samples(self, points: Matrix) -> None:
        """As they are: along a curve the least error may be where a condition fails.

        A minimum stands for its whole valley. An exact root does not, since it seems isolated.
        """
        findings, reach = self._findings, math.sqrt(self._listed)
        minima = [miss for e in findings.evidence if isinstance(e, NearMisses) for miss in e.roots]
        exact = RootList(findings.units)
        for root in (root for root in findings.roots if root not in minima):
            exact.add(root)

        def is_apart(miss: Verified) -> bool:
            return not exact.near(miss.point, reach) and self._is_wanted(miss)

        if any(within_error(findings.verifier, points, (), self._listed, is_apart)):
            self._take(within_error(findings.verifier, points, minima, self._listed, is_apart))
            findings.control.tell(
                "notice",
                "to that accuracy the roots seem to form a curve or surface, of which some points"
                " are listed; an equation, such as a conserved sum, may be missing",
            )

    def _take_unmoved(self, points: Matrix) -> None:
        verifier, known = self._findings.verifier, self._findings.roots
        self._take(within_error(verifier, points, known, self._listed, self._is_wanted))

    def _minima(self, starts: Matrix, most: float, tries: int | None = None) -> Iterator[Verified]:
        findings = self._findings
        with np.errstate(over="ignore"):
            candidates = [*starts * findings.units, *findings.rejected]
        known = RootList(findings.units)
        for root in findings.roots:
            known.add(root)
        for root in findings.excluded:
            if self._rounding and findings.is_excluded_by_rounding(root):
                candidates.append(root.point)
            else:
                known.add(root)
        if new := [point for point in candidates if not known.near(point)]:
            verifier, control = findings.verifier, findings.control
            for miss in near_misses(verifier, np.array(new), known, most, control, tries):
                if self._is_wanted(miss):
                    yield miss
                else:
                    self._unwanted.append(miss)

    def _on_boundaries(self) -> Matrix:
        """From the roots and minima that just fail an inequality."""
        findings, presolved = self._findings, self._presolved
        outside = [root.point / findings.units for root in (*findings.excluded, *self._unwanted)]
        points = np.reshape(outside, (-1, presolved.variables))
        bounded = FloatSystem([*presolved.equations, *presolved.inequalities], presolved.exponents)
        return moved_inside(findings.verifier, bounded, points, self._listed, findings.control)

    def _is_wanted(self, miss: Verified) -> bool:
        """Whether it meets the conditions, and is no point of a curve of exact roots."""
        findings = self._findings
        if not (
            findings.holds_to_rounding(miss) if self._rounding else findings.admission(miss).root
        ):
            return False
        if findings.verdict.infinite is False:
            return True
        exact, reach = findings.verifier.verify(miss.point), np.abs(miss.point) + findings.units
        return exact is None or bool((np.abs(exact.point - miss.point) > _SAME * reach).any())

    def _take(self, misses: Iterable[Verified]) -> None:
        """Each as it comes, since the time may end. With no tolerance they are only told of."""
        findings = self._findings
        for miss in misses:
            if findings.tolerance:
                findings.roots.add(miss)
                findings.hand_over(NearMisses([miss], findings.options.tolerance is None))
            elif not findings.roots:
                findings.near_miss = miss
                return
            else:
                findings.control.tell(
                    "notice",
                    "if the long decimals are rounded, the system has further roots to that"
                    f" rounding; --tolerance {BACKWARD_ERROR:g} lists them",
                )
                return
