"""The stage that counts the regular roots by algebra, to see whether the homotopy has them all."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.polynomial import Polynomial
from polyroots.claims.evidence import BoundKind, RootBound, RootCount, SingularPart
from polyroots.claims.judge.roots import judge_list
from polyroots.precision import working_precision
from polyroots.roots.findings import Findings, begin
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.options import Options
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast
from polyroots.verify.verified import Verified

_FIRST_WORK = 0.003
_GUESS = 2  # times the work so far
_SURPLUS_WEIGHT = 10
_DISC_WORK = 5e-5
_CUBE_WORK = 5e-10
_PRECISION = 128


class CountStage(Resumable):
    """First modulo primes, which makes the list probable, and then over the rationals.

    Singular roots are solved apart, by exact algebra, if the stage `may_find_roots`.
    """

    name = "exact"

    def __init__(self, findings: Findings, homotopy: HomotopyStage, may_find_roots: bool) -> None:
        super().__init__(findings.control)
        self._findings, self._homotopy, self._may_find_roots = findings, homotopy, may_find_roots
        self._singular_roots: list[Verified] = []
        self._excluded: list[Verified] = []
        self._is_proving = False

    def forecast(self) -> Forecast | None:
        findings = self._findings
        if not (self.can_go_on and findings.presolved.exact and self._homotopy.has_tried_each_path):
            return None
        if findings.verdict.completeness == "proved":
            return None
        # With surplus equations its proof leaves the roots approximate, unlike exact algebra's.
        weight = _SURPLUS_WEIGHT if findings.presolved.surplus and self._is_proving else 1
        if self.expected:
            return Forecast(weight * self.expected, trusted=self._is_proving)
        # A basis takes about the cube of the number of roots.
        guess = max(_CUBE_WORK * self._homotopy.regular_count**3, _GUESS * self.spent)
        return Forecast(weight * (_FIRST_WORK + guess), _FIRST_WORK)

    def run(self) -> None:
        with suppress(GaveUp):
            self._count()

    def _count(self) -> None:
        from polyroots.algebra.rings import Ring
        from polyroots.algebra.root_bounds import has_at_most
        from polyroots.roots.exact.singular_set import SingularSet

        findings, homotopy = self._findings, self._homotopy
        ring = Ring(findings.presolved.variables, math.inf, findings.control)
        singular = SingularSet(ring, homotopy.square, findings.options.seed)
        sets: list[tuple[Sequence[Polynomial], int | None]] = []
        if singular.components is not None:
            sets.append((singular.components, None))
        if (regular := singular.isolated_count) != len(self._outside(sets)):
            multiple, regular = singular.multiple_roots
            sets += [(own.equations, own.multiplicity) for own in multiple]
        findings.control.tell("step", f"{regular} regular roots modulo a prime")
        if sets and not self._may_find_roots:
            return
        parts = [self._solve_part(*own) for own in sets]

        # A regular root that lies in a part is left to that part.
        in_all = regular + homotopy.regular_count - len(self._outside(sets))
        self.wait_until(lambda: homotopy.is_finished or homotopy.regular_count >= in_all)
        if homotopy.regular_count < in_all:
            findings.hand_over(homotopy.count_against(RootBound(BoundKind.MODULAR, in_all)))
            homotopy.seek(in_all)
        # The homotopy may change its discs while they are tested, so they are noted first.
        count = homotopy.count_against(RootBound(BoundKind.MODULAR, regular))
        if len(outside := self._outside(sets)) != regular:
            return
        count = self._hand_over_modular(replace(count, centres=count.centres[outside]), parts)

        self._is_proving = True
        equations = [part.equations for part in parts]
        larger = singular.ideal_without_regular_roots(equations, regular) if parts else []
        if has_at_most(regular, ring, homotopy.square, larger, equations):
            bound = RootBound(BoundKind.GROEBNER, regular)
            findings.hand_over(replace(count, bound=bound, singular_ideal=larger))

    def _solve_part(
        self, equations: Sequence[Polynomial], multiplicity: int | None
    ) -> SingularPart:
        """`multiplicity` is that of its roots in the counted system, if they are isolated."""
        from polyroots.roots.exact.solver import solve_exactly

        findings, own, presolved = self._findings, self._findings.options, self._findings.presolved
        whole, options = presolved.in_region, Options(digits=own.digits, seed=own.seed)
        system = replace(whole, equations=(*equations, *whole.equations))
        part = begin(system, options, self._control, presolved.exponents)
        with findings.control.muted():
            solve_exactly(part)
        self._excluded += part.excluded
        for root in part.roots:
            residual = findings.verifier.backward_error(root.centre)
            is_simple = any(
                r.multiplicity == 1 and r.overlaps(root) for r in findings.roots.near(root.point)
            )
            known = 1 if is_simple else None if presolved.surplus else multiplicity
            self._singular_roots.append(replace(root, residual=residual, multiplicity=known))
        return SingularPart(equations, part.solved)

    def _hand_over_modular(self, count: RootCount, parts: Sequence[SingularPart]) -> RootCount:
        findings, roots = self._findings, self._singular_roots
        simple = [root for root in count.roots if root.multiplicity == 1]
        count = replace(count, roots=[*simple, *roots], singular=parts)
        if parts:
            finite = all(judge_list(part.solved).infinite is False for part in parts)
            findings.take_exact(roots, self._excluded, finite)
        findings.hand_over(count)
        return count

    def _outside(self, sets: Sequence[tuple[Sequence[Polynomial], int | None]]) -> list[int]:
        """The numbers of the homotopy's discs that meet none of the sets."""
        from flint import acb, arb

        from polyroots.algebra.root_bounds import Outside

        centres, radii = (own.tolist() for own in self._homotopy.discs())
        if not sets:
            return [*range(len(centres))]
        units, found = self._findings.units.tolist(), []
        is_outside = Outside([equations for equations, _ in sets], len(units))
        with working_precision(_PRECISION):
            for number, disc in enumerate(zip(centres, radii)):
                self._control.spend(_DISC_WORK * len(sets))
                box = [acb(arb(x.real, r), arb(x.imag, r)) * u for x, r, u in zip(*disc, units)]
                found += [number] * is_outside(box)
        return found
