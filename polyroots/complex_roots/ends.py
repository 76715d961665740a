"""From the ends of a homotopy's paths to complex roots of the system as given."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import acb, arb

from polyroots.algebra.balls import BallSystem
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.complex_roots.boxes import backward_error, from_balls, from_disc
from polyroots.lifting.complex_form import ComplexForm
from polyroots.precision import working_precision
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.verify import singular
from polyroots.verify.batch import certify
from polyroots.verify.gauss_newton import refitted, rough_errors
from polyroots.verify.krawczyk import Square, enclose_root
from polyroots.verify.valleys import is_at_infinity, shares_a_valley
from polyroots.verify.verified import LARGEST_BACKWARD_ERROR, LARGEST_DOUBLE, RootList, Verified

_FULL_ACCURACY = 8 * EPSILON
_DOUBLINGS = 3


class Ends:
    """`lost` ends gave no root of their own, and were not ruled out."""

    def __init__(self, form: ComplexForm, homotopy: HomotopyStage) -> None:
        self._form, self._homotopy, self._findings = form, homotopy, homotopy.findings
        self._units, self._control = self._findings.units, self._findings.control
        self.roots = RootList(np.repeat(self._units[: form.count], 2))
        self.lost = 0
        self.near_misses: list[Verified] = []

    def _is_wanted(self, end: Vector) -> bool:
        return self._form.unit is None or end[self._form.unit].imag > 0

    def take_in_doubles(self, centres: Matrix) -> list[Vector]:
        """Returns those of the regular roots that need more."""
        centres = centres[[self._is_wanted(centre) for centre in centres]]
        if self._findings.presolved.surplus or self._findings.options.digits or not len(centres):
            return [*centres]
        discs, count, left = certify(self._homotopy.target, centres, True), self._form.count, []
        with np.errstate(all="ignore"):
            places, radii = discs.centres * self._units, discs.radii * self._units
            good = ((places == 0) | (radii <= _FULL_ACCURACY * np.abs(places))).all(axis=1)
            good &= discs.certified & (np.abs(places) < LARGEST_DOUBLE).all(axis=1)
        for k, residual in enumerate(discs.residuals.tolist()):
            is_good = good[k] and residual <= LARGEST_BACKWARD_ERROR
            if not (
                is_good
                and self.roots.add(
                    from_disc(places[k, :count], radii[k, :count], discs.real[k], residual)
                )
            ):
                left.append(centres[k])
        return left

    def take_in_balls(
        self, regular: Sequence[Vector], multiple: Sequence[tuple[Vector, int]]
    ) -> None:
        if not regular and not multiple:
            return
        given, square = self._findings.verifier.balls, self._homotopy.square
        tracked = BallSystem(square, given.variables, given.constants)
        for end, count in [*((end, 1) for end in regular), *multiple]:
            if self._is_wanted(end):
                self.lost += not any(self._take(tracked, end, count, k) for k in range(_DOUBLINGS))

    def _take(self, tracked: BallSystem, end: Vector, count: int, doubling: int) -> bool:
        """Whether the end is settled."""
        verifier, is_square = self._findings.verifier, not self._findings.presolved.surplus
        bits = (verifier.bits + 64 + tracked.height) << 2 * doubling
        self._control.spend(20 * tracked.work)
        with working_precision(2 * bits):
            start = [(acb(x) * unit).mid() for x, unit in zip(end.tolist(), self._units.tolist())]
            if count == 1:
                point = enclose_root(Square.whole(tracked), start)
            else:
                point = self._multiple_root(tracked, start, bits)
            if point is None:
                return False
            if not is_square and any(value != 0 for value in verifier.balls.values(point)):
                return True
            residual = backward_error(verifier.balls, point)
            own = count if is_square or count == 1 else None
            root = from_balls(point[: self._form.count], residual, is_square and count == 1, own)
        is_vague = any(
            0 < abs(Fraction(x)) < r * 2**verifier.bits for x, r in zip(root.centre, root.radii)
        )
        if residual > LARGEST_BACKWARD_ERROR or (is_vague and doubling < _DOUBLINGS - 1):
            return False
        return self.roots.add(root)

    def take_near_misses(self, ends: Matrix, exact: Sequence[Verified]) -> None:
        """Those that, once fitted, solve all the equations to the tolerance and are not `exact`."""
        verifier, most, count = self._findings.verifier, self._findings.tolerance, self._form.count
        floats = verifier.floats
        seen = [root.point.view(complex) / self._units[:count] for root in exact]
        for end in filter(self._is_wanted, ends[rough_errors(floats, ends) <= math.sqrt(most)]):
            self._control.spend(30 * floats.work)
            point = refitted(floats, end, most).astype(complex)
            for part in (point.real, point.imag):
                part[np.abs(part) < EPSILON * np.abs(point)] = 0.0
            with working_precision(2 * verifier.bits):
                own = [*map(acb, (point * self._units).tolist())]
                root = from_balls(own[:count], backward_error(verifier.balls, own), False, None)
            if root.residual > most or is_at_infinity(floats, point, most):
                continue
            # The helper variables of a root that is close by are close to this point's.
            if not shares_a_valley(floats, point, [np.append(x, point[count:]) for x in seen]):
                seen.append(point[:count])
                self.near_misses.append(replace(root, isolated=None))

    def _multiple_root(self, tracked: BallSystem, start: list[acb], bits: int) -> list[acb] | None:
        """Its balls are only an estimate."""
        sizes = self._findings.verifier.sizes(start)
        if (refined := singular.refine(tracked, start, sizes, bits, self._control)) is None:
            return None
        margins = [arb(0, refined.reach(bits) * size) for size in sizes]
        return [x + acb(margin, margin) for x, margin in zip(refined.point, margins)]
